"""A hidden Markov model as an immutable value: its densities, its posteriors, and draws from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple, Self, TypeVar

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._threads import ordered_map
from protmml.markov import forward_backward
from protmml.markov.emissions.protocol import Emissions
from protmml.markov.forward_backward import BACKWARD, BEAM_WIDTH, FILTERED
from protmml.markov.posteriors import Posteriors
from protmml.markov.sequences import Sequences
from protmml.markov.transitions import Transitions

if TYPE_CHECKING:
    from scipy import sparse

EmissionsT = TypeVar("EmissionsT", bound=Emissions)

SCORING_FLOOR = 1e-5  # states that are less likely than this leave the beam
_BLOCK_SIZE = 32_768  # log densities computed at a time, so that they stay in the CPU's cache
_FEW_ROWS = 4096  # not worth sharing among threads
_NO_PREDICTIONS = np.empty((0, 0), np.float32)
_SEGMENTS_AT_ONCE = 4096


class Beams(NamedTuple):
    """The likely states of each row, laid out as `forward_backward` describes."""

    ends: Ints
    states: Ints
    values: Floats

    @classmethod
    def empty(cls, rows: int, size: int) -> "Beams":
        """Reserve room for every state in every row. Memory that no beam reaches is never touched."""
        room = rows * size + 1
        return cls(np.zeros(rows + 1, np.int32), np.empty(room, np.uint32), np.empty((room, BEAM_WIDTH)))

    def posteriors(self) -> Posteriors:
        """Return P(state | the whole segment), after both passes."""
        values = self.values[: self.ends[-1]]
        return Posteriors(self.ends, self.states[: self.ends[-1]], values[:, FILTERED] * values[:, BACKWARD])


class Smoothed(NamedTuple):
    """What the forward and backward passes find."""

    log_likelihood: float
    beams: Beams
    transition_counts: Floats  # (K + 1, K); the last row counts the states that segments start in


@dataclass(frozen=True, eq=False)
class HiddenMarkov(Generic[EmissionsT]):
    """K states, each with an emission, and the transitions between them."""

    emissions: EmissionsT
    transitions: Transitions
    # (inputs, symbols, K): what each symbol of each input adds to the log odds of entering each state.
    # Model files of version 1 may hold these. They are evaluated and sampled, but never fitted.
    input_effects: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))

    def __len__(self) -> int:
        return len(self.transitions.weights)

    @cached_property
    def input_odds(self) -> Floats:
        """The exponential of `input_effects`."""
        return np.ascontiguousarray(np.exp(self.input_effects))

    def canonical(self) -> Self:
        """Return the same model, which has no inputs, with the most visited state first."""
        order = np.argsort(-self.transitions.weights, kind="stable")
        return replace(self, emissions=self.emissions.take(order), transitions=self.transitions.take(order))

    def _filter(
        self,
        sequences: Sequences,
        rows: range,
        floor: float,
        beams: Beams,
        predictions: Floats = _NO_PREDICTIONS,
    ) -> Floats:
        """Return ln f of each of the rows, which follow any that `beams` has seen."""
        log_density, block = np.empty(len(rows)), max(_BLOCK_SIZE // len(self), 1)
        given = (sequences.positions, sequences.symbols, self.transitions.matrix32, self.input_odds, floor)
        keeps_beams = len(beams.ends) > len(sequences)
        for at in range(0, len(rows), block):
            start, stop = rows.start + at, min(rows.start + at + block, rows.stop)
            log_emissions = self.emissions.log_densities(sequences, start, stop)
            forward_backward.forward(
                log_emissions, start, *given, log_density[at:], predictions[at:], keeps_beams, *beams
            )
        return log_density

    def log_density(self, sequences: Sequences, floor: float = SCORING_FLOOR) -> Floats:
        """Return ln f(x) for each row, (rows,), given the earlier rows of its segment."""

        def of_task(task: Sequences) -> Floats:
            return self._filter(task, range(len(task)), floor, Beams.empty(1, len(self)))

        if len(sequences) <= _FEW_ROWS:
            return of_task(sequences)
        return np.concatenate(ordered_map(of_task, sequences.tasks()))

    def predictions(
        self, sequences: Sequences, rows_at_once: int, log_density: Floats | None = None
    ) -> Iterator[Floats]:
        """Yield P(state | the earlier rows of the segment) in float32, in blocks of (rows_at_once, K).

        A (rows,) `log_density` is filled in on the way, at no extra cost.
        """
        beams = Beams.empty(1, len(self))
        for start in range(0, len(sequences), rows_at_once):
            rows = range(start, min(start + rows_at_once, len(sequences)))
            predictions = np.empty((len(rows), len(self)), np.float32)
            logs = self._filter(sequences, rows, SCORING_FLOOR, beams, predictions)
            if log_density is not None:
                log_density[rows.start : rows.stop] = logs
            yield predictions

    def smooth(self, sequences: Sequences, floor: float) -> Smoothed:
        """Run the forward and backward passes, with beams of the states that are likelier than `floor`."""
        beams, matrix = Beams.empty(len(sequences), len(self)), self.transitions.matrix32
        log_likelihood = float(self._filter(sequences, range(len(sequences)), floor, beams).sum())
        counts = np.zeros(matrix.shape)
        forward_backward.backward(sequences.positions, matrix, *beams, counts)
        counts[:-1] *= matrix[:-1]
        return Smoothed(log_likelihood, beams, counts)

    def posteriors(
        self, sequences: Sequences, floor: float = SCORING_FLOOR, least: float = 1e-4
    ) -> "sparse.csr_array":
        """Return P(state | the whole segment), (rows, K), without the entries below `least`."""
        from scipy import sparse

        def of_task(task: Sequences) -> sparse.csr_array:
            return self.smooth(task, floor).beams.posteriors().table(len(self), least)

        tables = ordered_map(of_task, sequences.tasks())
        return sparse.vstack([sparse.csr_array((0, len(self))), *tables], "csr")


def choose(odds: Floats, rng: np.random.Generator) -> Ints:
    """Draw one column for each row of (n, K) odds, in proportion to them."""
    sums = np.cumsum(odds, axis=1)
    return np.minimum(np.sum(sums < rng.random((len(odds), 1)) * sums[:, -1:], axis=1), odds.shape[1] - 1)


def next_states(model: HiddenMarkov, previous: Ints, symbols: Ints, rng: np.random.Generator) -> Ints:
    """Draw the state after each of `previous`, where K stands for the start. `symbols` is (n, inputs)."""
    size, transitions = len(model), model.transitions
    if not len(model.input_odds):
        found = np.searchsorted(transitions.cumulative, previous + rng.random(len(previous)))
        return np.clip(found - previous * size, 0, size - 1)
    factors = model.input_odds[np.arange(len(model.input_odds)), symbols]
    return choose(transitions.matrix[previous] * factors.prod(axis=1, where=symbols[:, :, None] >= 0), rng)


def draw_segments(model: HiddenMarkov, symbols: Ints, rng: np.random.Generator) -> Floats:
    """Draw (segments, steps, dimension) observations, for `symbols` of shape (segments, steps, inputs)."""
    states = np.empty(symbols.shape[:2], np.intp)
    for start in range(0, len(states), _SEGMENTS_AT_ONCE):
        rows = slice(start, start + _SEGMENTS_AT_ONCE)
        previous = np.full(len(states[rows]), len(model))
        for step in range(symbols.shape[1]):
            previous = states[rows, step] = next_states(model, previous, symbols[rows, step], rng)
    return model.emissions.sample(states, rng)
