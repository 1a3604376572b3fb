"""How well a score tells real chains from the same chains with noise on their atoms."""

import math

import numpy as np
import pandas as pd

from protmml._arrays import Floats
from protmml.evaluation.held_out import Scorers
from protmml.null.model import uniform_bits
from protmml.structures.chains import Chains

NOISE = 0.3  # Å, the standard deviation of each coordinate
_MIN_NOISY = 150  # segments; with one noisy copy each of a few dozen, the uniform model's area varies by 0.1
_MAX_COPIES = 6


def roc_area(low: Floats, high: Floats) -> float:
    """Return the chance that a value of `high` exceeds a value of `low`, with ties counted as half."""
    below, up_to = (np.sort(low).searchsorted(high, side).sum() for side in ("left", "right"))
    return float((below + up_to) / 2 / (len(low) * len(high)))


def with_noise(chains: Chains, rng: np.random.Generator, noise: float = NOISE) -> Chains:
    """Return the chains with Gaussian noise of `noise` Å on every coordinate.

    No segment is cut where the noise makes a bond too long, so both versions have the same residues.
    """
    return chains.moved(rng.normal(chains.xyz, noise))


def noise_table(scorers: Scorers, chains: Chains, rng: np.random.Generator) -> pd.DataFrame:
    """Return, for each scorer, the ROC area of noisy segments against real ones, by bits per residue.

    Noise lengthens bonds on average, and every model charges 2 log2 r, so even the uniform model scores
    well above 0.5. `gain_over_uniform` is the part of the area that is due to the model itself.
    """
    copies = min(math.ceil(_MIN_NOISY / len(chains.lengths)), _MAX_COPIES)
    versions = (chains, with_noise(Chains.join([chains] * copies), rng))

    def rates(kind: str) -> list[Floats]:
        bits = scorers.get(kind, uniform_bits)
        return [np.add.reduceat(bits(version), version.starts) / version.lengths for version in versions]

    baseline, rows = roc_area(*rates("uniform")), []
    for kind in scorers:
        real, noisy = rates(kind)
        area = roc_area(real, noisy)
        rows.append((kind, len(real), real.mean(), noisy.mean(), area, area - baseline))
    columns = ["model", "chains", "real_bits", "noisy_bits", "roc_area", "gain_over_uniform"]
    return pd.DataFrame(rows, columns=columns)
