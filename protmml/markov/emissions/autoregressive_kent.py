"""Kent emissions whose mean depends on the directions before it.

A state's tilt is linear in the last few directions, and lies in the plane of its major and minor axes. The
whole distribution is turned that way by 2 atan(|tilt| / 2). A turn keeps areas, so Kent's normaliser,
estimate and cost all still hold.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml.distributions.kent.estimation import BETA, KAPPA, LOG_NORMALISER, WIDTH
from protmml.distributions.kent.family import KentFamily
from protmml.distributions.kent.sampling import sample_kent
from protmml.markov.emissions import kent_kernels
from protmml.markov.emissions.from_family import FamilyEmissions
from protmml.markov.emissions.kent_kernels import (
    FEATURES_PER_LAG,
    PRIOR_SD,
    PRODUCTS,
    RESPONSE,
    lagged_features,
)
from protmml.markov.emissions.protocol import Emissions
from protmml.markov.posteriors import Posteriors
from protmml.markov.sequences import Sequences

KENT = KentFamily()


def turn(points: Floats, half_tilts: Floats, frames: Floats) -> Floats:
    """Return (n, 3) directions from points in their states' own axes, turned by twice (n, 2) `half_tilts`."""
    along = points[:, 0] - np.sum(half_tilts * points[:, 1:], axis=1)
    h = 2 * along / (1 + np.sum(half_tilts * half_tilts, axis=1))
    turned = np.column_stack([h - points[:, 0], points[:, 1:] + half_tilts * h[:, None]])
    return np.einsum("ni,nij->nj", turned, frames)


def next_features(earlier: Floats, lags: int) -> Floats:
    """Return the lagged features of the direction that follows each of (n, steps, 3) earlier ones."""
    features, latest = np.zeros((len(earlier), lags, FEATURES_PER_LAG)), earlier[:, ::-1][:, :lags]
    features[:, : latest.shape[1], 0], features[:, : latest.shape[1], 1:] = 1, latest
    return features.reshape(len(earlier), FEATURES_PER_LAG * lags)


def _products(stats: Floats, width: int) -> tuple[Floats, Floats]:
    """Return the features' products with the response, (K, 3, D), and with each other, (K, D, D)."""
    products = stats[:, PRODUCTS:].reshape(len(stats), 3 + width, width)
    return products[:, :3], np.ascontiguousarray(products[:, 3:])


@dataclass(frozen=True, eq=False)
class AutoregressiveKent(Emissions):
    """A Kent distribution and a regression for each state. `Emissions` documents the shared methods."""

    params: Floats  # (K, P), as the Kent family lays them out
    coefficients: Floats  # (K, 2, FEATURES_PER_LAG × lags) of the tilt along the major and the minor axis

    @classmethod
    def unturned(cls, params: Floats, lags: int) -> Self:
        """Return plain Kent states, with room for a regression on that many earlier directions."""
        return cls(params, np.zeros((len(params), 2, FEATURES_PER_LAG * lags)))

    @property
    def log_accuracy(self) -> float:
        return KENT.log_accuracy

    @property
    def table(self) -> Floats:
        return np.hstack([self.params, self.coefficients.reshape(len(self.params), -1)])

    def with_table(self, table: Floats) -> Self:
        return type(self)(table[:, :WIDTH].copy(), table[:, WIDTH:].reshape(len(table), 2, -1).copy())

    @property
    def lags(self) -> int:
        """The most earlier directions that a state may depend on."""
        return self.coefficients.shape[2] // FEATURES_PER_LAG

    @property
    def frames(self) -> Floats:
        """Each state's mean, major and minor axes as rows, (K, 3, 3)."""
        return self.params[:, :9].reshape(-1, 3, 3)

    @cached_property
    def orders(self) -> Ints:
        """The number of earlier directions that each state depends on."""
        is_used = self.coefficients.reshape(len(self.params), 2, self.lags, FEATURES_PER_LAG).any(axis=(1, 3))
        return np.max(is_used * np.arange(1, self.lags + 1), axis=1, initial=0)

    @cached_property
    def informations(self) -> Floats:
        """One point's Fisher information for a turn towards the major and the minor axis, (K, 2)."""
        return kent_kernels.turn_informations(self.params[:, KAPPA].copy(), self.params[:, BETA].copy())

    @cached_property
    def _constants(self) -> Floats:
        return self.params[:, : LOG_NORMALISER + 1].T.copy()

    @cached_property
    def half_tilt_matrix(self) -> Floats:
        """The matrix that takes lagged features to every state's p and then every state's q, in float32."""
        shape = (self.coefficients.shape[2], 2 * len(self.params))
        return np.ascontiguousarray(self.coefficients.transpose(2, 1, 0).reshape(shape) / 2, np.float32)

    def log_densities(self, sequences: Sequences, start: int, stop: int) -> Floats:
        features = lagged_features(sequences.observations, sequences.positions, start, stop, self.lags)
        return self.log_densities_after(sequences.observations[start:stop], features)

    def log_densities_after(self, vectors: Floats, features: Floats) -> Floats:
        """Return the (n, K) log densities of (n, 3) directions, given their lagged features in float32."""
        logs = np.empty((len(vectors), len(self.params)))
        kent_kernels.log_densities(vectors, features @ self.half_tilt_matrix, self._constants, logs)
        return logs

    def accumulate(self, sequences: Sequences, posteriors: Posteriors) -> Floats:
        features = lagged_features(sequences.observations, sequences.positions, 0, len(sequences), self.lags)
        width = features.shape[1]
        stats = np.zeros((len(self.params), PRODUCTS + (3 + width) * width))
        constants = np.ascontiguousarray(np.hstack([self._constants.T, self.informations]))
        coefficients = np.ascontiguousarray(self.coefficients)
        kent_kernels.accumulate(sequences.observations, features, constants, coefficients, *posteriors, stats)
        return stats

    def estimate(self, stats: Floats) -> Self:
        """Return Kent's MML estimate, and a ridge regression on as many lags as pay for themselves."""
        new = self.unturned(KENT.estimate(stats[:, :RESPONSE], self.params), self.lags)
        products, grams = _products(stats, self.coefficients.shape[2])
        # The Kent mean takes the average response, so that a state's tilt is 0 on average.
        average = stats[:, RESPONSE:PRODUCTS] / stats[:, :1]
        products = new.frames[:, 1:] @ (products - average[:, :, None] * grams[:, :1])
        new.coefficients[:] = PRIOR_SD * new.informations[:, :, None] * products
        kent_kernels.regress(kent_kernels.precision_roots(new.informations, grams), new.coefficients)
        return new

    def cost(self, stats: Floats) -> tuple[Floats, Floats]:
        width = self.coefficients.shape[2]
        roots = kent_kernels.precision_roots(self.informations, _products(stats, width)[1])
        roots = np.diagonal(roots, axis1=2, axis2=3)
        each = np.log(np.sqrt(2 * np.pi) * roots) + (self.coefficients / PRIOR_SD) ** 2 / 2
        is_stated = np.arange(width) < FEATURES_PER_LAG * self.orders[:, None, None]
        costs, n_free = FamilyEmissions(KENT, self.params).cost(stats[:, :RESPONSE])
        costs = costs + np.log(self.lags + 1) + np.sum(each * is_stated, axis=(1, 2))
        return costs, n_free + 2.0 * FEATURES_PER_LAG * self.orders

    def merge_losses(self, stats: Floats, first: Ints, second: Ints) -> Floats:
        return FamilyEmissions(KENT, self.params).merge_losses(stats[:, :RESPONSE], first, second)

    def sample(self, states: Ints, rng: np.random.Generator) -> Floats:
        (segments, steps), points = states.shape, np.empty((states.size, 3))
        counts = np.bincount(states.ravel()).tolist()
        shapes = zip(self.params[:, KAPPA], self.params[:, BETA], counts, strict=False)
        draws = [sample_kent(kappa, beta, n, rng) for kappa, beta, n in shapes if n]
        points[np.argsort(states.ravel(), kind="stable")] = np.concatenate(draws)

        vectors = points.reshape(segments, steps, 3)
        for step, now in enumerate(states.T):
            vectors[:, step] = self.place(vectors[:, step], now, vectors[:, :step])
        return vectors

    def place(self, points: Floats, states: Ints, earlier: Floats) -> Floats:
        """Return directions from (n, 3) points in their states' axes, after (n, steps, 3) earlier ones."""
        features = next_features(earlier, self.lags)
        half_tilts = np.einsum("nad,nd->na", self.coefficients[states], features) / 2
        return turn(points, half_tilts, self.frames[states])
