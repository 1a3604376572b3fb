"""The script that fits what the aligner ships."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from protmml.alignment.aligner import WEIGHTS
from protmml.alignment.pose_code import Stated
from scripts import train_aligner
from scripts.aligner import data
from scripts.aligner.code_gradient import saving_and_gradient
from scripts.aligner.significance import fit_significance


def test_the_gradient_of_the_saving(aligner, frames):
    target, template = (aligner.prepare(frame.ranges(np.array([10]), np.array([40]))) for frame in frames[:2])

    def at(weights):
        sides = target.coded.track, (template.shape, template.coded.track)
        return saving_and_gradient(
            weights, aligner.centres, *sides, Stated(np.eye(3, 4, dtype=np.float32), (0, 0), 0.0)
        )

    for name, slope in at(aligner.code)[1]().items():
        step = 1e-3 * slope / np.linalg.norm(slope)
        above, below = (at(aligner.code | {name: aligner.code[name] + x})[0] for x in (step, -step))
        assert (above - below) / 2 == pytest.approx(np.sum(step * slope), rel=0.02)


def test_p_is_calibrated_at_each_length():
    rng = np.random.default_rng(0)
    lengths = rng.choice([30, 100, 400], (3000, 2))
    laws = {n: stats.gumbel_r(-np.log(n) * 5, n**0.3) for n in (30, 100, 400)}
    fitted = fit_significance([laws[min(pair)].ppf(rng.random()) for pair in lengths], lengths)
    for n, law in laws.items():
        for p in 0.5, 0.05, 0.005:
            assert fitted.p(law.isf(p), n, 400) == pytest.approx(p, rel=0.5)


def test_a_short_training_tells_relatives_from_others(frames, real):
    pieces = [chain.ranges(np.array([k]), np.array([45])) for chain in real[:6] for k in (0, 3, 6)]
    folds = [f"a.{k // 3}" for k in range(len(pieces))]
    domains = pd.DataFrame({"sccs": folds, "class": "a", "fold": folds, "superfamily": folds, "residues": 45})
    domains["chain"] = np.fromiter(pieces, object)
    matches = np.arange(10, 62, dtype=np.int32).repeat(2).reshape(-1, 2)
    experts = [data.ExpertPair("malidup", frames[0], frame, matches) for frame in frames[1:3]]
    aligner = train_aligner.train(domains, experts, effort=0.015)
    first, second, other = map(aligner.prepare, (frames[5], frames[6], real[7]))
    assert aligner.align(first, second).saving > 0 > aligner.align(first, other).saving


def test_the_weights_are_small_and_carry_their_credit():
    assert WEIGHTS.stat().st_size < 1_000_000
    assert train_aligner.CREDIT in WEIGHTS.read_text("utf-8")
