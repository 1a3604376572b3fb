import numpy as np
import pytest
from scipy.stats import false_discovery_control
from sklearn.metrics import roc_auc_score

from protmml.evaluation.differences import q_values
from protmml.evaluation.held_out import bootstrap_rates
from protmml.evaluation.noise import roc_area


def test_roc_area_matches_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    low, high = rng.integers(0, 10, 50), rng.integers(3, 12, 70)
    assert roc_area(low, high) == pytest.approx(roc_auc_score([0] * 50 + [1] * 70, [*low, *high]))


def test_bootstrap_spread_matches_the_ratio_estimators_standard_error_and_is_paired():
    rng = np.random.default_rng(0)
    residues = rng.integers(50, 400, 300)
    bits = residues * rng.normal(25, 1, 300)
    rate = bits.sum() / residues.sum()
    rates = bootstrap_rates(np.column_stack([bits, bits - 2 * residues]), residues, seed=0)
    assert rates[:, 0].std() == pytest.approx(
        np.linalg.norm(bits - rate * residues) / residues.sum(), rel=0.05
    )
    assert rates[:, 0] - rates[:, 1] == pytest.approx(2)


def test_q_values_match_scipy_with_ties():
    p = np.random.default_rng(0).integers(1, 30, 40) ** 2 / 29**2
    assert q_values(p).tolist() == pytest.approx(false_discovery_control(p))
