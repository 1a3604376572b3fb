"""What a hidden Markov model asks of its emissions."""

from typing import Protocol, Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml.markov.posteriors import Posteriors
from protmml.markov.sequences import Sequences


class Emissions(Protocol):
    """The distributions of K states, as an immutable value. Each may depend on a segment's earlier rows.

    Statistics are (K, S) arrays that add up over rows and over states, and whose column 0 is the count.
    """

    @property
    def log_accuracy(self) -> float:
        """The logarithm of the volume to which one observation is stated."""

    @property
    def table(self) -> Floats:
        """All the parameters, with one row for each state."""

    def with_table(self, table: Floats) -> Self:
        """Return emissions of the same kind, with any number of such rows."""

    def take(self, states: Ints) -> Self:
        """Return the emissions of these states, in this order."""
        return self.with_table(self.table[states])

    def log_densities(self, sequences: Sequences, start: int, stop: int) -> Floats:
        """Return the log density of rows `start` to `stop` under each state, (rows, K), in C order."""

    def accumulate(self, sequences: Sequences, posteriors: Posteriors) -> Floats:
        """Return the statistics of all the rows, weighted by the (rows, K) posteriors."""

    def estimate(self, stats: Floats) -> Self:
        """Return the estimate from statistics that these emissions accumulated."""

    def cost(self, stats: Floats) -> tuple[Floats, Floats]:
        """Return each state's -ln h + ½ ln |F| in nats, and its number of free parameters."""

    def merge_losses(self, stats: Floats, first: Ints, second: Ints) -> Floats:
        """Return the least log likelihood that is lost if each pair of states shares one emission."""

    def sample(self, states: Ints, rng: np.random.Generator) -> Floats:
        """Draw (segments, steps, dimension) observations for (segments, steps) states."""
