"""The saving is the difference of two exact code lengths."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation

import protmml
from protmml.alignment import hidden
from protmml.alignment.aligner import NULL_MODEL
from protmml.alignment.code import bits_saved
from protmml.alignment.pose_code import Stated, place_probability, rounded, state_pose
from protmml.alignment.shapes import in_own_frame
from protmml.structures import Chains
from protmml.structures.superposition import superpose

GRID = 4000  # directions
STILL = Stated(np.eye(3, 4, dtype=np.float32), (0, 0), 0.0)


def saved(aligner, target, template, stated=STILL):
    coded = (aligner.prepare(chain).coded for chain in (target, template))
    return bits_saved(aligner.code, aligner.centres, *coded, stated)


def test_the_null_is_the_shipped_one(aligner, real):
    odds = aligner.regions.odds(aligner.null, real[0])
    assert_allclose(np.log(odds.density), protmml.load_null(NULL_MODEL).log_density(real[0]), atol=1e-4)
    assert_allclose([odds.prior.sum(axis=1), odds.posterior.sum(axis=1)], 1, atol=1e-5)


@pytest.mark.parametrize(("residue", "shift"), [(19, 0), (30, 0), (30, 12)])
def test_the_next_directions_probabilities_sum_to_one_given_a_template(aligner, frames, residue, shift):
    """The sum is over an even grid of the sphere. Only the last row of the target's track depends on it.

    A template that is shifted far matches nothing, and only guides the chain.
    """
    null, (ours, theirs) = aligner.null, (frame.xyz[10 : residue + 14] for frame in frames[:2])
    chain = in_own_frame(Chains.from_coordinates(ours[: residue + 1]))
    target, template = aligner.prepare(chain).coded, aligner.prepare(Chains.from_coordinates(theirs))
    fitted = np.column_stack(superpose(chain.xyz, template.shape.xyz[: residue + 1]))
    pose = Stated(np.float32(fitted + np.pad([[shift]] * 3, [(0, 0), (3, 0)])), (5, 5), 0.0)
    heights, turns = np.linspace(-1, 1, 2 * GRID + 1)[1::2], np.arange(GRID) * np.pi * (3 - 5**0.5)
    vectors = np.column_stack([heights, *np.sqrt(1 - heights**2) * [np.cos(turns), np.sin(turns)]])
    mixture = null.predict_row(chain, len(chain) - 1).take(np.zeros(GRID, int))
    everywhere = SimpleNamespace(mixtures=lambda _: [(slice(None), mixture)])
    odds, track = aligner.regions.odds(everywhere, SimpleNamespace(vectors=vectors)), target.track
    ratios, earlier = [], bits_saved(aligner.code, aligner.centres, target, template.coded, pose)[:-1]
    for track.vectors[-1], track.posterior[-1], track.density[-1] in zip(vectors, *odds[1:], strict=True):
        track.xyz[-1] = track.xyz[-2] + 3.8 * track.vectors[-1] @ track.frames[-1]
        bits = bits_saved(aligner.code, aligner.centres, target, template.coded, pose)
        assert (bits[:-1] == earlier).all()
        ratios.append(2 ** bits[-1])
    assert max(ratios) > (1.1 if shift else 2)
    assert 4 * np.pi * np.mean(odds.density * ratios) == pytest.approx(1, abs=0.02)  # the error of the grid


def test_no_residues_cost_depends_on_a_later_atom(aligner, frames):
    xyz = frames[0].xyz[10:50]
    bent = np.vstack([xyz[:25], Rotation.from_rotvec([0, 1, 0]).apply(xyz[25:] - xyz[24]) + xyz[24]])
    before, after = (saved(aligner, *map(Chains.from_coordinates, (x, xyz))) for x in (xyz, bent))
    assert_allclose(after[:25], before[:25], atol=1e-4)
    assert after[25] < before[25] - 1


def test_the_amino_acids_probabilities_sum_to_one_given_a_template(aligner, real):
    template = Chains.from_coordinates(real[0].xyz[:30], real[0].sequence[:30])
    codes, totals = template.sequence.copy(), []
    for codes[15] in range(21):
        totals.append(2 ** saved(aligner, template.with_sequence(codes.copy()), template).sum())
    profile, ratios = aligner.prepare(template).coded.track.profile[15], np.array(totals[:20]) / totals[20]
    assert ratios.argmax() == template.sequence[15]
    assert profile @ ratios == pytest.approx(1, abs=1e-4)


def test_chains_from_the_null_save_k_bits_at_most_once_in_two_to_the_k(aligner, real):
    decoys = protmml.sample(NULL_MODEL, length=40, n=200, seed=0)
    prepared = [aligner.prepare(Chains.from_coordinates(xyz)) for xyz in decoys]
    savings = np.array(
        [aligner.align(a, b).saving for a, b in zip(prepared[::2], prepared[1::2], strict=True)]
    )
    # With the pose fixed beforehand nothing is paid for it, and the bound is at its tightest.
    template = aligner.prepare(Chains.from_coordinates(real[0].xyz[:40])).coded
    fixed = np.array(
        [bits_saved(aligner.code, aligner.centres, x.coded, template, STILL).sum() for x in prepared]
    )
    for k, each in itertools.product(range(1, 9), (savings, fixed)):
        assert np.sum(each >= k) <= stats.binom(len(each), 2.0**-k).ppf(0.99)


def test_the_forward_algorithm_is_the_sum_over_every_path():
    rng = np.random.default_rng(0)
    pairs = np.argwhere(rng.random((6, 7)) < [[0.6], [0.6], [0], [0.6], [0.6], [0.6]]).copy()
    odds = rng.lognormal(size=(len(pairs), 4))

    def total(t, last, is_matched):
        if t == 6:
            return 1
        choices = [(1, total(t + 1, last, False))]
        for (row, j), own in zip(pairs, odds, strict=True):
            if row == t and j > last:
                move = hidden.RESUME if not is_matched else hidden.CONTINUE if j == last + 1 else hidden.JUMP
                choices.append((own[move], own[hidden.GAIN] * total(t + 1, j, True)))
        weights, values = zip(*choices, strict=True)
        return np.average(values, weights=weights)

    assert hidden.forward(pairs, odds, 6, 7, False).ratios.prod() == pytest.approx(total(0, -1, False))


def test_the_probabilities_of_all_poses_sum_to_one():
    for count in 1, 7, 3000:
        assert sum(place_probability(k, count) for k in range(count)) == pytest.approx(1)
    values, shares = zip(*dict(rounded(x, 2.0, 0.8) for x in np.arange(-999, 999, 0.7)).items(), strict=True)
    assert_allclose(
        shares, np.diff(stats.t(2, scale=0.8).cdf(np.add.outer(values, [-1, 1]))).ravel(), rtol=1e-4
    )
    assert sum(shares) == pytest.approx(1, abs=1e-5)


def test_the_receiver_can_rebuild_the_pose_from_what_was_paid_for(aligner, frames):
    """It has the anchor's two frames and six whole numbers. The pose that it gets is near the one found."""
    target, template = (aligner.prepare(frame).coded.track for frame in frames[:2])
    matches = np.arange(12, 62, dtype=np.int32).repeat(2).reshape(-1, 2)
    fit, step = superpose(target.xyz[12:62], template.xyz[12:62]), 2 / (2.2 * len(target.xyz) ** 0.38)
    points = np.column_stack([target.xyz[12:62], np.ones(50)])
    for turn in Rotation.from_rotvec(np.random.default_rng(0).normal(0, 0.4, (30, 3))).as_matrix():
        pose = np.column_stack([turn @ fit.rotation, fit.translation]).astype(np.float32)
        stated, (i, j), bits = state_pose(pose, target, template, matches, np.ones(50, np.float32), 0.5)
        start, end = target.xyz[target.placed[i] - 1], template.xyz[template.placed[j] - 1]
        turns = 4 * Rotation.from_matrix(template.frames[j] @ stated[:, :3] @ target.frames[i].T).as_mrp()
        shifts = template.frames[j] @ (stated @ [*start, 1] - end)
        assert_allclose([turns / step, shifts / 2], np.round([turns / step, shifts / 2]), atol=1e-3)
        shares = [rounded(x, step, 0.12)[1] for x in turns] + [rounded(x, 2, 0.8)[1] for x in shifts]
        places = [place_probability(k, len(target.placed)) for k in (i, j)]
        assert bits == pytest.approx(-np.log2(shares + places).sum())
        assert np.linalg.norm(points @ (stated - pose).T, axis=1).mean() < 3


def test_nothing_is_saved_before_the_anchor(aligner, real):
    chain = Chains.from_coordinates(real[0].xyz[:40], real[0].sequence[:40])
    bits = saved(aligner, chain, chain, STILL._replace(anchor=(12, 12)))
    assert not bits[:15].any() and bits[15:].sum() > 25


def test_a_template_that_never_helps_saves_nothing_and_its_pose_is_paid_for(aligner, frames):
    layer, guide = aligner.code["2"].copy(), np.zeros_like(aligner.code["guide2"])
    layer[-1, : hidden.GAIN] = -1000
    idle = replace(aligner, code=aligner.code | {"2": layer, "guide2": guide})
    found = idle.align(idle.prepare(frames[0]), idle.prepare(frames[1]))
    assert_allclose(found.bits, 0, atol=1e-5)
    assert -30 < found.saving < -10
