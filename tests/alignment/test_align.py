"""`protmml.align`, and the parts of its search."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

import protmml
from protmml.alignment.matching import sum_alignments
from protmml.alignment.poses import fit_pose
from protmml.structures import Chains, read_structures
from protmml.structures.superposition import superpose

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def moved(xyz, seed=0):
    return Rotation.random(rng=seed).apply(xyz) + np.array([30, -200, 7])


def test_a_chain_matches_itself_wherever_it_lies(real):
    xyz = real[0].xyz
    found = protmml.align(xyz, moved(xyz))
    assert found.saving > len(xyz) and found.p < 1e-10
    assert found.matches.tolist() == [[k, k] for k in range(len(xyz))]
    assert_allclose(moved(xyz) @ found.rotation.T + found.translation, xyz, atol=1e-8)
    assert_allclose([found.rmsd, found.tm_first, found.tm_second], [0, 1, 1], atol=1e-5)
    assert np.isnan(found.identity)


def test_the_frames_of_an_ensemble_are_related_and_in_register(frames):
    for frame in frames[1::4]:
        found = protmml.align(frames[0].xyz, frame.xyz)
        assert found.saving > 20
        assert {(k, k) for k in range(12, 62)} <= set(map(tuple, found.matches.tolist()))


def test_unrelated_chains_save_nothing(aligner, real):
    prepared = list(map(aligner.prepare, real))
    found = [aligner.align(*pair) for pair in itertools.combinations(prepared, 2)]
    assert max(each.saving for each in found) < 0
    assert 0.3 < np.median([each.p for each in found]) < 0.8


def test_a_mirror_image_is_unrelated_to_its_original_but_not_to_itself(aligner, real):
    for chain in real:
        mirrored = aligner.prepare(chain.moved(-chain.xyz))
        assert (
            aligner.align(aligner.prepare(chain), mirrored).saving
            < 0
            < aligner.align(mirrored, mirrored).saving
        )


def test_no_real_domain_is_related_to_its_mirror_image(aligner, shared):
    """Those that come closest are short and irregular."""
    chains = Chains.from_structures(read_structures(shared / "data" / "cath-domains.tar.xz")).split()
    for chain in (each for each in chains if len(each.xyz) < 90):
        assert aligner.align(aligner.prepare(chain), aligner.prepare(chain.moved(-chain.xyz))).saving < 0


@pytest.mark.parametrize(("hand", "noise"), [(-1, 0), (1, 0.4)])
def test_chains_are_not_related_just_for_being_odd_alike(aligner, real, hand, noise):
    rng = np.random.default_rng(0)
    odd = [[aligner.prepare(x.moved(rng.normal(hand * x.xyz, noise))) for x in real] for _ in range(2)]
    assert np.mean([aligner.align(*pair).saving > 0 for pair in itertools.combinations(odd[0], 2)]) < 0.04
    assert min(aligner.align(*pair).saving for pair in zip(*odd, strict=True)) > 0


def test_a_domain_is_found_at_the_end_of_a_long_chain(real):
    pieces = [chain.xyz + 100 * k for k, chain in enumerate(real)]
    found = protmml.align(np.vstack(pieces), real[-1].xyz)
    assert found.saving > len(real[-1].xyz)
    assert set(np.diff(found.matches).ravel()) == {-sum(map(len, pieces[:-1]))}


@pytest.mark.parametrize("is_related", [True, False])
def test_moving_or_swapping_changes_nothing(frames, real, is_related):
    first, second = (chain.xyz for chain in (frames if is_related else real)[:2])
    found, swapped = protmml.align(first, second), protmml.align(moved(second, 1), moved(first, 2))
    assert (swapped.saving, swapped.p) == (found.saving, found.p)
    assert (swapped.tm_second, swapped.tm_first) == (found.tm_first, found.tm_second)
    assert_array_equal(swapped.matches[:, ::-1], found.matches)
    assert_array_equal(swapped.confidence, found.confidence)
    assert_allclose(swapped.distances, found.distances)


def test_a_sequence_helps_and_a_placeholder_counts_as_none(frames):
    first, second, letters = frames[0].xyz, frames[1].xyz, frames[0].letters
    none, blank, known = (
        protmml.align(first, second, first_sequence=x, second_sequence=x)
        for x in (None, "A" * len(first), letters)
    )
    assert blank.saving == none.saving < known.saving
    assert known.identity > 0.9


def test_matches_count_the_rows_of_an_array_across_its_breaks(real):
    xyz = real[0].xyz.copy()
    missing = [0, 20, 21, 22, 26, 40]
    xyz[missing] = np.nan
    found = protmml.align(xyz, real[0].xyz[5:])
    assert found.saving > 50
    assert found.matches.tolist() == [[k, k - 5] for k in range(5, len(xyz)) if k not in missing]
    assert len(found.bits) == len(xyz) and not found.bits[missing].any()


def test_one_domain_of_a_hinge_is_matched_whole(real):
    xyz = max((chain.xyz for chain in real), key=len)
    half = 2 * len(xyz) // 3
    bent = np.vstack(
        [xyz[:half], Rotation.from_rotvec([0, 1.2, 0]).apply(xyz[half:] - xyz[half - 1]) + xyz[half - 1]]
    )
    found = protmml.align(xyz, bent)
    assert found.saving > 100
    assert found.matches[:half].tolist() == [[k, k] for k in range(half)]


def test_long_chains_keep_their_numbers_in_range():
    xyz = protmml.sample("scop40-markov", length=1200, seed=0)[0]
    found = protmml.align(xyz, xyz)
    assert found.saving > 1200 and found.p > 0
    assert len(found.matches) == 1200 and found.confidence.min() > 0.9


def test_the_tm_score_is_the_largest_over_all_superpositions(frames):
    first, second = frames[0].xyz, frames[1].xyz[8:]
    found = protmml.align(first, second)
    fixed, mobile = (
        first[found.matches[:, 0]],
        (second @ found.rotation.T + found.translation)[found.matches[:, 1]],
    )
    for score, length in (found.tm_first, len(first)), (found.tm_second, len(second)):

        def loss(motion, length=length):
            squares = np.sum(
                (Rotation.from_rotvec(motion[:3]).apply(mobile) + motion[3:] - fixed) ** 2, axis=1
            )
            return -np.sum(1 / (1 + squares / (1.24 * (length - 15) ** (1 / 3) - 1.8) ** 2)) / length

        assert score == pytest.approx(-minimize(loss, np.zeros(6)).fun, abs=1e-3)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda xyz: xyz[:9], "second chain is too short"),
        (lambda xyz: np.stack([xyz, xyz]), "has 2 chains or models"),
        (
            lambda _: np.arange(4001)[:, None] * [3, 0, 0] + np.arange(4001)[:, None] % 2 * [0, 2, 0],
            "4,001 residues",
        ),
    ],
)
def test_what_cannot_be_aligned_is_refused(real, source, cause):
    with pytest.raises(protmml.InputError, match=cause):
        protmml.align(real[0].xyz, source(real[0].xyz))


def test_a_chain_is_chosen_by_its_id(tmp_path, real):
    protmml.write_structure([real[0].xyz, real[1].xyz], path := tmp_path / "two.pdb")
    with pytest.raises(protmml.InputError, match=r"two_A, two_B.*first_chain"):
        protmml.align(path, real[1].xyz)
    assert protmml.align(path, real[1].xyz, first_chain="B").rmsd < 0.01


def test_a_straight_line_gets_an_answer(real):
    line = np.arange(30)[:, None] * [3.8, 0, 0]
    assert protmml.align(line, real[0].xyz).saving < 0
    assert protmml.align(line, line).rmsd < 1e-6


def test_the_compiled_fit_is_kabschs():
    rng = np.random.default_rng(0)
    (moving, fixed), weights = rng.normal(0, 9, (2, 20, 3)).astype(np.float32), rng.random(20, np.float32)
    pose, pairs = np.zeros((3, 4), np.float32), np.arange(20, dtype=np.int32).repeat(2).reshape(-1, 2)
    fit_pose(moving, fixed, pairs, weights, pose)
    assert_allclose(pose, np.column_stack(superpose(moving, fixed, weights)), atol=1e-4)


def test_the_weights_of_all_alignments_add_up():
    pairs = list(itertools.product(range(4), range(3)))
    cells = np.int32([(i, j, pairs.index((i - 1, j - 1)) if i and j else -1) for i, j in pairs])
    log_odds = np.random.default_rng(0).normal(size=(len(cells), 2)).astype(np.float32)
    total, matched = 0.0, np.zeros(len(cells))
    for path in itertools.chain.from_iterable(itertools.combinations(range(12), k) for k in range(4)):
        if (np.diff(cells[list(path), :2], axis=0) > 0).all():
            weight = np.prod(
                [np.exp(log_odds[c, 0]) * (1 + np.exp(log_odds[c, 1]) * (cells[c, 2] in path)) for c in path]
            )
            total, matched[list(path)] = total + weight, matched[list(path)] + weight
    score, slopes = sum_alignments(cells, log_odds)
    assert_allclose([score, *slopes[:, 0]], [np.log(total), *matched / total], rtol=1e-4)


def test_p_falls_as_the_saving_rises_at_every_length(aligner):
    for lengths in (10, 10), (10, 4000), (150, 90), (4000, 4000):
        p = [aligner.significance.p(saving, *lengths) for saving in range(-100, 3000, 5)]
        assert p[0] > 0.99 and 0 < p[-1] < 1e-20 and np.all(np.diff(p) <= 0)
