"""Any family of the mixture engine as an emission, in which an observation depends on its state alone."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml.distributions.family import Family
from protmml.markov.emissions.protocol import Emissions
from protmml.markov.posteriors import Posteriors
from protmml.markov.sequences import Sequences
from protmml.mixture.message import component_costs
from protmml.mixture.model import sample_components


@dataclass(frozen=True, eq=False)
class FamilyEmissions(Emissions):
    """One component of a family for each state. `Emissions` documents the methods."""

    family: Family
    params: Floats  # (K, P), as the family lays them out

    @classmethod
    def one_state(cls, family: Family, observations: Floats) -> Self:
        """Fit a single state to (rows, dimension) observations, for a search to start from."""
        stats = family.prepare(observations).accumulate(np.ones((1, len(observations))))
        return cls(family, family.estimate(stats))

    @property
    def log_accuracy(self) -> float:
        return self.family.log_accuracy

    @property
    def table(self) -> Floats:
        return self.params

    def with_table(self, table: Floats) -> Self:
        return replace(self, params=table)

    @cached_property
    def _coefficients(self) -> Floats:
        return self.family.coefficients(self.params)

    def log_densities(self, sequences: Sequences, start: int, stop: int) -> Floats:
        data = self.family.prepare(sequences.observations[start:stop])
        return np.ascontiguousarray(data.logits(self._coefficients).T)

    def accumulate(self, sequences: Sequences, posteriors: Posteriors) -> Floats:
        weights = posteriors.table(len(self.params)).T.toarray(order="C")
        return self.family.prepare(sequences.observations).accumulate(weights)

    def estimate(self, stats: Floats) -> Self:
        return self.with_table(self.family.estimate(stats, self.params))

    def cost(self, stats: Floats) -> tuple[Floats, Floats]:
        costs = component_costs(self.family, self.params, stats[:, 0])
        return costs, self.family.free_parameters(self.params)

    def merge_losses(self, stats: Floats, first: Ints, second: Ints) -> Floats:
        # With each row given to its own state, `apart` is a lower bound for the mixture of the pair.
        pooled = stats[first] + stats[second]
        apart = np.sum(self._coefficients * stats, axis=1) + stats[:, 0] * np.log(stats[:, 0])
        together = np.sum(self.family.coefficients(self.family.estimate(pooled)) * pooled, axis=1)
        return np.maximum(apart[first] + apart[second] - together - pooled[:, 0] * np.log(pooled[:, 0]), 0)

    def sample(self, states: Ints, rng: np.random.Generator) -> Floats:
        return sample_components(self.family, self.params, states.ravel(), rng).reshape(*states.shape, -1)
