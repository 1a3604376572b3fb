"""Split states, and merge the pairs that matter least."""

from dataclasses import replace

import numpy as np
from scipy import sparse, special

from protmml._arrays import Floats, Ints
from protmml._jit import kernel
from protmml._threads import ordered_map
from protmml.markov.em import TRAINING_FLOOR, ExpectedCounts, Trained, maximise
from protmml.markov.forward_backward import merge_losses
from protmml.markov.model import Beams, HiddenMarkov
from protmml.markov.posteriors import Posteriors
from protmml.markov.sequences import Sequences

_MERGE_CANDIDATES = 2  # partners that each state is tried with
_LEAST_OVERLAPPING = 1e-4  # smaller posteriors are left out of the overlap between two states
_LEAST_POSTERIOR = 0.01  # rows that a state explains less than this have no say in its split
_SHARPNESS = 1.5  # log odds between the two children, for each standard deviation along the split's axis
_AXIS_CHANCES = (0.25, 0.5, 0.25)  # of splitting on the observation before, the one emitted or the one after


def _windows(sequences: Sequences) -> Floats:
    """Return each observation beside the one before it and the one after it, (rows, 3, dimension)."""
    rows, is_first = np.arange(len(sequences)), sequences.positions == 0
    neighbours = [rows - ~is_first, rows, rows + ~np.roll(is_first, -1)]
    return sequences.observations[np.column_stack(neighbours)]


def _split_scores(windows: Floats, weights: Floats, rng: np.random.Generator) -> Floats:
    """Return one state's rows, standardised, along an axis on which they vary widely.

    The axis is a principal one of the observations or, by chance, of those before or after them. So children
    can differ in what they emit or in their context, and a round that fails is not simply repeated.
    """
    values = windows[:, rng.choice(3, p=_AXIS_CHANCES)]
    values = values - weights @ values
    values /= abs(values).max() or 1.0
    covariance = values.T @ (values * weights[:, None])
    # Two steps of the power method from a random start favour the wide axes, but do not insist on one.
    scores = values @ (covariance @ (covariance @ rng.standard_normal(len(covariance))))
    return scores / (np.sqrt(weights @ scores**2) + 1e-300)


def split(model: HiddenMarkov, chosen: Ints, sequences: Sequences, rng: np.random.Generator) -> HiddenMarkov:
    """Share each chosen state's rows between it and a new state, and estimate every state again."""
    posteriors = model.posteriors(sequences, TRAINING_FLOOR, _LEAST_POSTERIOR).tocsc()
    children, windows = posteriors[:, chosen], _windows(sequences)
    for child, parent in enumerate(chosen):
        entries = slice(*posteriors.indptr[parent : parent + 2])
        rows, weights = posteriors.indices[entries], posteriors.data[entries]
        shares = special.expit(_SHARPNESS * _split_scores(windows[rows], weights / weights.sum(), rng))
        children.data[slice(*children.indptr[child : child + 2])] *= shares
        posteriors.data[entries] *= 1 - shares
    posteriors = sparse.hstack([posteriors, children], "csr")

    size, parents = len(model), np.append(np.arange(len(model)), chosen)
    emissions = model.emissions.take(parents)
    stats = emissions.accumulate(sequences, Posteriors.of(posteriors))
    stats[:, 0] += 1e-6

    # Each transition of the parents is shared out as the children's rows follow each other.
    follows = np.flatnonzero(sequences.positions > 0)
    pairs = (posteriors[follows - 1].T @ posteriors[follows]).toarray()
    pairs = np.vstack([pairs, posteriors[sequences.starts].sum(axis=0)]) + 0.1
    sources, totals = np.append(parents, size), np.zeros((size + 1, size))
    np.add.at(totals, np.ix_(sources, parents), pairs)
    departures = np.append(np.bincount(parents, stats[:, 0]), len(sequences.lengths))
    counts = pairs * (departures[:, None] * model.transitions.matrix / totals)[np.ix_(sources, parents)]
    return maximise(ExpectedCounts(len(sequences), np.nan, stats, counts), emissions)


def _smoothed_beams(model: HiddenMarkov, task: Sequences) -> Beams:
    """Return the beams after both passes, without their spare room."""
    ends, states, values = model.smooth(task, TRAINING_FLOOR).beams
    return Beams(ends, states[: ends[-1]].copy(), values[: ends[-1]].copy())


@kernel
def _add_overlaps(ends: Ints, states: Ints, values: Floats, overlaps: Floats) -> None:
    """Add the products of each row's posteriors to the (K, K) `overlaps`."""
    likely, shares = np.empty(len(overlaps) + 1, np.uintp), np.empty(len(overlaps) + 1)
    for row in range(len(ends) - 1):
        count = 0
        for i in range(ends[row], ends[row + 1]):
            likely[count], shares[count] = states[i], values[i]
            count += values[i] > _LEAST_OVERLAPPING
        for i in range(count):
            for j in range(count):
                overlaps[likely[i], likely[j]] += shares[i] * shares[j]


def _confused_pairs(model: HiddenMarkov, beams: list[Beams]) -> tuple[Ints, Ints]:
    """Pair each state with the few whose posteriors overlap its own the most."""
    overlaps = np.zeros((len(model), len(model)))
    for each in beams:
        _add_overlaps(*each.posteriors(), overlaps)
    norms = np.sqrt(np.diag(overlaps)) + 1e-9
    overlaps = overlaps / np.outer(norms, norms) - 2 * np.eye(len(model))
    partners = np.argsort(-overlaps, axis=1, kind="stable")[:, : min(_MERGE_CANDIDATES, len(model) - 1)]
    pairs = np.stack(np.broadcast_arrays(np.arange(len(model))[:, None], partners), axis=2).reshape(-1, 2)
    return tuple(np.unique(np.sort(pairs, axis=1), axis=0).T.copy())


def cheapest_pairs(trained: Trained, sequences: Sequences, count: int) -> tuple[Ints, Ints]:
    """Return up to `count` pairs, with no state in common, whose merging loses the least likelihood.

    The loss has two parts. That of the transitions is 0 for states that are never likely at the same row,
    so that of the emissions is added.
    """
    model, counts = trained
    beams = ordered_map(lambda task: _smoothed_beams(model, task), sequences.tasks())
    weights, (first, second) = model.transitions.weights, _confused_pairs(model, beams)
    share = weights[first] / (weights[first] + weights[second])
    parts = ordered_map(lambda each: merge_losses(first, second, share, len(model), *each), beams)
    losses = np.sum(parts, axis=0) * counts.rows / len(sequences)
    losses += model.emissions.merge_losses(counts.emissions, first, second)
    chosen, is_taken = list[int](), np.zeros(len(model), bool)
    for pair in np.argsort(losses, kind="stable"):
        if len(chosen) < count and not (is_taken[first[pair]] or is_taken[second[pair]]):
            is_taken[first[pair]] = is_taken[second[pair]] = True
            chosen.append(pair)
    return first[chosen], second[chosen]


def merge(trained: Trained, first: Ints, second: Ints) -> HiddenMarkov:
    """Add the counts of each state of `second` to those of its partner in `first`, and estimate again."""
    model, counts = trained

    def pooled(array: Floats) -> Floats:
        array = array.copy()
        array[first] += array[second]
        return np.delete(array, second, axis=0)

    merged = replace(
        counts, emissions=pooled(counts.emissions), transitions=pooled(pooled(counts.transitions).T).T
    )
    return maximise(merged, model.emissions.take(np.delete(np.arange(len(model)), second)))
