"""The cost of domains that a model was not fitted to."""

from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from protmml._arrays import Floats, Ints
from protmml.evaluation.nesting import next_simpler
from protmml.structures.chains import Chains

RESAMPLES = 2000
FEWEST_CLUSTERS = 3  # for an interval
_DRAWS_AT_ONCE = 100_000


def bootstrap_rates(bits: Floats, residues: Ints, seed: int) -> Floats:
    """Return bits per residue, (RESAMPLES, models), over clusters drawn with replacement.

    `bits` is (clusters, models) and `residues` is (clusters,). Every model sees the same draws, so
    differences between models are paired.
    """
    rng, count = np.random.default_rng(seed), len(residues)
    rates = np.empty((RESAMPLES, bits.shape[1]))
    for block in np.array_split(rates, min(1 + RESAMPLES * count // _DRAWS_AT_ONCE, RESAMPLES)):
        drawn = rng.integers(count, size=(len(block), count)) + count * np.arange(len(block))[:, None]
        times_drawn = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        block[:] = times_drawn @ bits / (times_drawn @ residues)[:, None]
    return rates


def interval(estimate: float, resampled: Floats, clusters: int) -> tuple[float, float]:
    """Return a 95% interval by Student's t, with the standard error of the bootstrap's resamples.

    The middle 95% of the resamples would hold the truth only four times in five with five clusters. With
    fewer than `FEWEST_CLUSTERS`, the spread is anyone's guess, and the bounds are NaN.
    """
    if clusters < FEWEST_CLUSTERS:
        return np.nan, np.nan
    margin = stdtrit(clusters - 1, 0.975) * resampled.std() * np.sqrt(clusters / (clusters - 1))
    return estimate - margin, estimate + margin


# By kind of model, a function that returns the bits of each direction.
Scorers = Mapping[str, Callable[[Chains], Floats]]

BASELINE = "histogram"


def bits_by_label(chains: Chains, labels: Sequence[str], scorers: Scorers) -> pd.DataFrame:
    """Sum `residues` and each scorer's bits over the segments that share a label, one row per label."""
    sums = {name: np.add.reduceat(bits(chains), chains.starts) for name, bits in scorers.items()}
    return pd.DataFrame({"residues": chains.lengths} | sums, labels).groupby(level=0).sum()


class Rates:
    """Several models' bits per residue on the same clusters, with 95% intervals.

    `clusters` is from `bits_by_label`, with a row for each cluster or fold of the split. Related domains
    cost much the same, so resampling single domains would make the intervals too narrow.
    """

    def __init__(self, clusters: pd.DataFrame, seed: int) -> None:
        residues, bits = clusters["residues"].to_numpy(), clusters.drop(columns="residues")
        self._clusters = len(clusters)
        self.means = bits.sum() / residues.sum()
        self._resampled = dict(zip(bits, bootstrap_rates(bits.to_numpy(), residues, seed).T, strict=True))

    def of(self, model: Hashable) -> dict[str, float]:
        """Return the columns `bits_per_residue`, `low` and `high`."""
        low, high = interval(self.means[model], self._resampled[model], self._clusters)
        return {"bits_per_residue": self.means[model], "low": low, "high": high}

    def difference(self, name: str, model: Hashable, less: Hashable) -> dict[str, float]:
        """Return one model's rate less another's, paired by cluster, as `name`, `name_low` and `name_high`.

        They are NaN if either model is not there.
        """
        values = [np.nan] * 3
        if model in self._resampled and less in self._resampled:
            mean = self.means[model] - self.means[less]
            values = [mean, *interval(mean, self._resampled[model] - self._resampled[less], self._clusters)]
        return dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))


def held_out_rates(clusters: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return each kind's `Rates`, its `saving` over the histogram, and its `gain` over the `simpler` kind."""
    rates, rows = Rates(clusters, seed), []
    for kind in rates.means.index:
        simpler = next_simpler(kind, rates.means.index)
        rows.append(
            rates.of(kind)
            | rates.difference("saving", BASELINE, kind)
            | {"simpler": simpler}
            | rates.difference("gain", simpler, kind)
        )
    return pd.DataFrame(rows)
