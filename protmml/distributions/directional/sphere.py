"""What the families on the ordinary sphere have in common."""

import math
from typing import Any, ClassVar

import numpy as np

from protmml._arrays import Floats
from protmml.distributions.data.dense import DenseData
from protmml.distributions.directional.columns import listed_angle_pairs
from protmml.distributions.directional.family import ACCURACY, DirectionalFamily, largest_kappa, unit_points
from protmml.distributions.family import Columns, Components, Family
from protmml.distributions.validation import fields
from protmml.distributions.validation.inputs import FitInput
from protmml.errors import InputError

# The features of a direction are 1, x, y, z, then these products.
ROWS, COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def sphere_features(points: Floats, count: int = 10) -> Floats:
    """Return the first `count` of (1, x, y, z, xx, yy, zz, xy, xz, yz) for each point, (N, count)."""
    features = np.empty((len(points), count))
    features[:, 0], features[:, 1:4] = 1.0, points
    for place, row, column in zip(range(4, count), ROWS, COLUMNS, strict=False):
        np.multiply(features[:, 1 + row], features[:, 1 + column], out=features[:, place])
    return features


def tangent_frames(means: Floats) -> Floats:
    """Return right-handed frames, (K, 3, 3), whose first rows are `means`."""
    second = np.cross(means, np.eye(3)[np.argmin(abs(means), axis=1)])
    second /= np.linalg.norm(second, axis=1, keepdims=True)
    return np.stack([means, second, np.cross(means, second)], axis=1)


def mean_directions(sums: Floats) -> tuple[Floats, Floats]:
    """Return the direction and the length of each resultant. A zero resultant points along the first axis."""
    lengths = np.sqrt(np.einsum("ij,ij->i", sums, sums))
    means = sums / np.maximum(lengths, 1e-150)[:, None]
    if (is_zero := lengths < 1e-150).any():
        means[is_zero] = np.eye(1, sums.shape[1])
    return means, lengths


def described_frame(mean: Floats, major: Floats) -> dict[str, list[float]]:
    """Return a component's three axes for a model file, with the major's largest coordinate positive."""
    major = major * np.sign(major[np.argmax(abs(major))])
    return {"mean": mean.tolist(), "major": major.tolist(), "minor": np.cross(mean, major).tolist()}


def stated_frames(components: Components) -> Floats:
    """Return the exact frames, (K, 3, 3), that are nearest to the axes in a model file."""
    frames = np.stack([fields.unit_vectors(components, f, 3) for f in ("mean", "major", "minor")], axis=1)
    skew = abs(frames @ frames.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    fields.require(skew < 0.01, "major", "be at right angles to mean and minor")
    left, _, right = np.linalg.svd(frames)
    return left @ right


class SphereFamily(DirectionalFamily):
    """A family of unit vectors in three dimensions, stated to `accuracy` radians."""

    dimension = 3
    n_features: ClassVar[int]

    def __init__(self, estimator: str = "mml", accuracy: float = ACCURACY) -> None:
        self.estimator = self._valid_estimator(estimator)
        if not 0 < accuracy <= 1:
            raise InputError(f"the accuracy of a direction must be above 0 and at most 1, not {accuracy}")
        self.accuracy, self.log_accuracy = accuracy, 2 * math.log(accuracy)
        self.max_kappa = largest_kappa(accuracy)

    @classmethod
    def choose_columns(cls, names: list[str], are_picked: bool, convention: str | None) -> Columns:
        columns, convention = super().choose_columns(names, are_picked, convention)
        if len(columns) != 3 and not convention:
            raise InputError(
                f"{cls.name} needs three coordinates or two angles ({listed_angle_pairs()}), and has "
                f"{', '.join(names[:20])}. Pick them with --columns, and say what the angles are with "
                "--convention."
            )
        return columns, convention

    @classmethod
    def for_data(cls, given: FitInput) -> tuple[Family, Any]:
        if (columns := given.matrix.shape[1]) != 3:
            raise InputError(
                f"{cls.name} takes 3 columns, not {columns}: give two angles a convention, or use vonmises "
                "for one angle, or vmf in any dimension"
            )
        family = cls(given.estimator, given.one_accuracy(ACCURACY))
        return family, unit_points(given, are_axes=family.space.is_axial)

    def settings(self) -> dict[str, Any]:
        return {"estimator": self.estimator, "accuracy": self.accuracy}

    def prepare(self, points: Floats, weights: Floats | None = None) -> DenseData:
        return DenseData.of(sphere_features(points, self.n_features), weights, 3)
