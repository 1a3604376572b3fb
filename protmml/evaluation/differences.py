"""Whether two groups of chains have different directions: the bits that two models save, and a p.

Both come from counts in one binary tree of cells. Counts add up, so no permutation needs a fit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaln

from protmml._arrays import Floats, Ints
from protmml.evaluation.verdicts import DIFFER, NO_DIFFERENCE, TOO_FEW_CLUSTERS
from protmml.mixture.message import BIT

THE_REST = "the rest"  # the name of all the domains outside a group
DEPTH = 8  # by then the cells at the helix peak are one degree wide, and cannot be split
CELLS = 2**DEPTH
PERMUTATIONS = 999
FALSE_DISCOVERY_RATE = 0.05
_MOST_PERMUTATIONS = 50_000  # each array of their counts takes 100 MB
_HALF = math.log(0.5)
_TIE = 1e-6  # the same split of the clusters, added up in another order, differs by less


def tree_cells(counts: Ints) -> Ints:
    """Return the cell of each one-degree bin, (180, 360), given the bins' counts.

    Each box is split at its median along its wider spread, `DEPTH` times. Cells 2i and 2i + 1 are siblings.
    """
    boxes = [(slice(0, 180), slice(0, 360))]
    for _ in range(DEPTH):
        boxes = [half for box in boxes for half in _halves(counts, *box)]
    cells = np.empty(counts.shape, int)
    for number, box in enumerate(boxes):
        cells[box] = number
    return cells


def _halves(counts: Ints, rows: slice, columns: slice) -> list[tuple[slice, slice]]:
    box = counts[rows, columns]
    if not (total := box.sum()):
        return [(rows, columns), (slice(0, 0), columns)]
    margins = box.sum(axis=1) / total, box.sum(axis=0) / total
    means = [margin @ np.arange(len(margin)) for margin in margins]
    spreads = [each @ (np.arange(len(each)) - mean) ** 2 for each, mean in zip(margins, means, strict=True)]
    # A degree of φ is sin θ times as long as one of θ.
    is_by_phi = bool(spreads[1] * math.sin(math.radians(rows.start + means[0] + 0.5)) ** 2 > spreads[0])
    whole = (rows, columns)[is_by_phi]
    cut = whole.start + 1 + int(np.argmin(abs(np.cumsum(margins[is_by_phi]) - 0.5)))
    parts = slice(whole.start, cut), slice(cut, whole.stop)
    return [(rows, part) if is_by_phi else (part, columns) for part in parts]


def _split_log_probability(counts: NDArray) -> Floats:
    """Return the log probability of how each node's points part, under a Beta(½, ½) prior on the share."""
    left, right = counts[..., ::2], counts[..., 1::2]
    return gammaln(left + 0.5) + gammaln(right + 0.5) - gammaln(left + right + 1) - math.log(math.pi)


def saving(one: NDArray, other: NDArray) -> Floats:
    """Return the bits that two models save over one, given each group's counts, (..., CELLS).

    The code for two models spends a bit at each node on whether the groups differ anywhere below it and, if
    so, another on whether they differ at that node. It sums over those choices, so it loses at most one bit.
    """
    log_ratio = np.zeros(one.shape)
    while one.shape[-1] > 1:
        here = _split_log_probability(one) + _split_log_probability(other)
        here -= _split_log_probability(one + other)
        below, one, other = (each[..., ::2] + each[..., 1::2] for each in (log_ratio, one, other))
        log_ratio = _HALF + np.logaddexp(0, _HALF + np.logaddexp(0, here) + below)
    return log_ratio[..., 0] / BIT


@dataclass(frozen=True)
class _Deals:
    """The ways to deal clusters to two groups. Rows are in the order of their clusters."""

    starts: Ints  # each cluster's first row
    rows: Ints  # how many it has
    is_shared: NDArray[np.bool_]  # whether it lies in both groups
    n_first: int  # the clusters that lie in the first group alone

    @classmethod
    def of(cls, clusters: Ints, is_first: NDArray[np.bool_]) -> Self:
        names, rows = np.unique(clusters, return_counts=True)
        has_first = np.isin(names, clusters[is_first])
        return cls(rows.cumsum() - rows, rows, has_first & (rows > 1), int(np.sum(has_first & (rows == 1))))

    @property
    def count(self) -> int:
        apart = int(np.sum(~self.is_shared))
        return math.comb(apart, self.n_first) * math.prod(self.rows[self.is_shared].tolist())

    @property
    def least_p(self) -> float:
        """The p of the largest difference. Where the groups can change places, two deals give it."""
        is_even = 2 * self.n_first == np.sum(~self.is_shared) and np.all(self.rows[self.is_shared] == 2)
        return (2 if is_even else 1) / self.count

    def draw(self, permutations: int, seed: int) -> Iterator[tuple[list[int], Ints]]:
        """Yield the first group's unshared clusters, and its rows of the shared ones.

        If there are no more deals than `permutations`, each comes once.
        """
        starts, rows = self.starts[self.is_shared], self.rows[self.is_shared]
        apart = len(self.rows) - len(rows)
        if self.count <= permutations:
            for own, places in product(combinations(range(apart), self.n_first), np.ndindex(*rows)):
                yield list(own), starts + np.array(places, int)
        else:
            rng = np.random.default_rng(seed)
            for _ in range(permutations):
                yield rng.choice(apart, self.n_first, replace=False).tolist(), starts + rng.integers(rows)


# The `counts`, `clusters` and `is_first` of `permutation_p`. They are made when needed, as they may be large.
Comparison = Callable[[], tuple[Ints, Ints, NDArray[np.bool_]]]


def significance(comparisons: Sequence[Comparison], seed: int) -> pd.DataFrame:
    """Return each comparison's `p`, its `q` by Benjamini and Hochberg, and its `verdict`.

    With too few clusters, no difference could be significant. Such a comparison has no p or q, and does not
    count against the others (Tarone 1990).
    """
    least = np.array([_Deals.of(*make()[1:]).least_p for make in comparisons])
    tested = np.flatnonzero(least < FALSE_DISCOVERY_RATE)
    p, q = np.full((2, len(comparisons)), np.nan)
    # Among many comparisons, one that no permutation matched may need more of them to stand out.
    more = min(round(4 * len(tested) / FALSE_DISCOVERY_RATE), _MOST_PERMUTATIONS)
    rows = tested
    for permutations in sorted({PERMUTATIONS, max(more, PERMUTATIONS)}):
        if len(rows):
            for row in rows.tolist():
                counts, clusters, is_first = comparisons[row]()
                p[row] = permutation_p(counts, clusters, is_first, seed, permutations)
            q[tested] = q_values(p[tested])
            is_unmatched = p <= np.maximum(least, 1 / (permutations + 1))
            rows = np.flatnonzero(is_unmatched & (q >= FALSE_DISCOVERY_RATE))
    is_powerless = np.isnan(q)
    is_powerless[rows] = True  # these gave the least p that they could, so their failure says nothing
    verdicts = np.select([is_powerless, q < FALSE_DISCOVERY_RATE], [TOO_FEW_CLUSTERS, DIFFER], NO_DIFFERENCE)
    return pd.DataFrame({"p": p, "q": q, "verdict": verdicts})


def q_values(p: Floats) -> Floats:
    """Return p adjusted by Benjamini and Hochberg's method. SciPy's version is slow to import."""
    order, q = np.argsort(p)[::-1], np.empty(len(p))
    q[order] = np.minimum.accumulate(p[order] * (len(p) / np.arange(len(p), 0, -1)))
    return q


def permutation_p(
    counts: Ints, clusters: Ints, is_first: NDArray[np.bool_], seed: int, permutations: int = PERMUTATIONS
) -> float:
    """Return the chance of so large a difference if whole clusters had been dealt to the groups at random.

    `counts`, (rows, CELLS), has a row for each group's part of each cluster. `clusters` numbers each row's
    cluster, and `is_first` marks the rows of the first group.

    Clusters that lie on one side are permuted among themselves. One that lies on both, as a protein and its
    prediction do, has the first group's name moved among its own rows. Rows above the median size are scaled
    down to it, or a few long trajectories would seem to differ from any set of single chains.
    """
    order = np.argsort(clusters, kind="stable")
    counts, is_first, sizes = counts[order], is_first[order], counts.sum(axis=1)[order]
    counts = np.multiply(counts, np.minimum(np.median(sizes) / sizes, 1)[:, None], dtype=np.float32)
    deals = _Deals.of(clusters[order], is_first)
    apart = np.add.reduceat(counts, deals.starts)[~deals.is_shared]

    firsts = np.array(
        [
            apart[own].sum(axis=0, dtype=float) + counts[shared].sum(axis=0, dtype=float)
            for own, shared in deals.draw(permutations, seed)
        ]
    )
    observed = counts[is_first].sum(axis=0, dtype=float)
    if deals.count > permutations:  # a full set of deals has the real one already
        firsts = np.vstack([observed, firsts])
    real = np.argmin(np.abs(firsts - observed).sum(axis=1))
    both = counts.sum(axis=0, dtype=float)
    # The saving finds a large change in a few cells. It misses a slight one in many, since it is mostly helix
    # content, in which chains differ anyway. So the rarer statistic decides, and the other breaks ties.
    statistics = saving(firsts, np.maximum(both - firsts, 0)), _distances(firsts, both)
    as_large = [len(each) - np.searchsorted(np.sort(each), each - _TIE) for each in statistics]
    ranks = np.min(as_large, axis=0) * (len(firsts) + 1) + np.max(as_large, axis=0)
    return float(np.mean(ranks <= ranks[real]))


def _distances(firsts: Floats, both: Floats) -> Floats:
    """Return how far each permutation's first group, (permutations, CELLS), lies from both groups' counts.

    It is the sum over nodes of z², for the group's excess in the left child, against all the permutations.
    """
    distances = np.zeros(len(firsts))
    while len(both) > 1:
        left, both_left = firsts[:, ::2], both[::2]
        firsts, both = left + firsts[:, 1::2], both_left + both[1::2]
        squares = (left - firsts * both_left / np.maximum(both, _TIE)) ** 2
        distances += np.sum(squares / (squares.mean(axis=0) + _TIE), axis=1)
    return distances
