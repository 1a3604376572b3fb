"""Baum-Welch with MML estimates, and the message length of a hidden Markov model.

A search trains stepwise on random batches, whose size follows K and not N, and then measures on every row.
"""

import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats
from protmml._threads import ordered_map
from protmml.markov.model import EmissionsT, HiddenMarkov
from protmml.markov.sequences import Sequences
from protmml.markov.transitions import Transitions
from protmml.mixture.message import MessageLength, two_parts, weights_cost

TRAINING_FLOOR = 5e-4  # a narrower beam than scoring's, which is faster and moves no estimate
_TASKS_AT_ONCE = 16  # each returns K² counts
# The pseudo-count of escapes from each state while every transition is listed.
_SMOOTHING = 5.0
_ROWS_PER_STATE, _FEWEST_ROWS = 250, 2000  # in a batch
_LARGEST_SHARE = 0.25  # of the rows in a batch; on small data, larger ones cost time and gain nothing
_STEP_SIZE = 0.85  # the share of the running counts that each batch replaces
_AVERAGED_BATCHES = 6  # at the end, to reduce the noise


@dataclass(frozen=True)
class ExpectedCounts:
    """What an E-step finds. Counts add up, over data and over states."""

    rows: float
    log_likelihood: float
    emissions: Floats  # (K, S) sufficient statistics; column 0 counts the visits to each state
    transitions: Floats  # (K + 1, K)

    def __add__(self, other: "ExpectedCounts") -> "ExpectedCounts":
        return ExpectedCounts(*map(operator.add, vars(self).values(), vars(other).values()))

    def __mul__(self, factor: float) -> "ExpectedCounts":
        return ExpectedCounts(*(factor * value for value in vars(self).values()))


def _expect_task(model: HiddenMarkov, task: Sequences) -> ExpectedCounts:
    log_likelihood, beams, transition_counts = model.smooth(task, TRAINING_FLOOR)
    stats = model.emissions.accumulate(task, beams.posteriors())
    return ExpectedCounts(len(task), log_likelihood, stats, transition_counts)


def expect(model: HiddenMarkov, parts: Iterable[Sequences]) -> ExpectedCounts:
    """Run the E-step over all the parts, which are read one at a time."""
    tasks, total = (task for sequences in parts for task in sequences.tasks()), None
    while some := list(islice(tasks, _TASKS_AT_ONCE)):
        for counts in ordered_map(lambda task: _expect_task(model, task), some):
            total = total + counts if total else counts
    assert total is not None
    total.emissions[:, 0] += 1e-6  # a state that no row reached still needs an estimate
    return total


def maximise(counts: ExpectedCounts, start: EmissionsT, sparsity: float = 0.0) -> HiddenMarkov[EmissionsT]:
    """Run the M-step. A `sparsity` of 1 lists the transitions that MML would, and 0 lists them all."""
    weights = counts.emissions[:, 0] + 0.5
    weights /= weights.sum()
    if sparsity:
        transitions = Transitions.sparse(weights, counts.transitions, sparsity)
    else:
        transitions = Transitions.dense(weights, counts.transitions, _SMOOTHING)
    return HiddenMarkov(start.estimate(counts.emissions), transitions)


def message_length(model: HiddenMarkov, counts: ExpectedCounts) -> MessageLength:
    """Return the two-part message length in nats.

    K and the weights are stated as a mixture's are (Kasarapu and Allison 2015, Eq 41).
    """
    parts = [model.emissions.cost(counts.emissions), model.transitions.cost(counts.transitions.sum(axis=1))]
    parameters = weights_cost(model.transitions.weights, counts.rows) + sum(cost.sum() for cost, _ in parts)
    n_free = len(model) - 1 + sum(free.sum() for _, free in parts)
    data = -counts.log_likelihood - counts.rows * model.emissions.log_accuracy
    return two_parts(float(parameters), float(n_free), data)


class Trained(NamedTuple):
    """A model in which every transition is listed, and the counts that it was estimated from."""

    model: HiddenMarkov
    counts: ExpectedCounts


class Measured(NamedTuple):
    """A model with sparse transitions, and its message length in nats."""

    model: HiddenMarkov
    length: MessageLength


@dataclass(frozen=True)
class Trainer:
    """Runs EM on one set of sequences."""

    sequences: Sequences
    rng: np.random.Generator

    def subsample(self, rows: float) -> Sequences:
        """Draw whole segments until they hold that many rows, or all of them."""
        order = self.rng.permutation(len(self.sequences.lengths))
        return self.sequences.take(
            order[: np.searchsorted(np.cumsum(self.sequences.lengths[order]), rows) + 1]
        )

    def train(self, model: HiddenMarkov, steps: int) -> Trained:
        """Run that many steps of stepwise EM (Cappé and Moulines 2009)."""
        counts, rows = None, len(self.sequences)
        batch_rows = max(_FEWEST_ROWS, min(_ROWS_PER_STATE * len(model), _LARGEST_SHARE * rows))
        for left in range(steps, 0, -1):
            batch = self.subsample(batch_rows)
            new = expect(model, [batch]) * (rows / len(batch))
            share = _STEP_SIZE if left > _AVERAGED_BATCHES else 1 / (2 + _AVERAGED_BATCHES - left)
            share = max(share, len(batch) / rows)
            counts = counts * (1 - share) + new * share if counts else new
            model = maximise(counts, model.emissions)
        assert counts is not None
        return Trained(model, counts)

    def measure(self, model: HiddenMarkov, sparsities: tuple[float, ...] = (1.0,)) -> Measured:
        """Take a step of exact EM at each sparsity, and return the model with its message length."""
        for sparsity in sparsities:
            counts = expect(model, [self.sequences])
            model = maximise(counts, model.emissions, sparsity)
        log_likelihood = model.log_density(self.sequences, TRAINING_FLOOR).sum()
        return Measured(model, message_length(model, replace(counts, log_likelihood=log_likelihood)))
