"""Rigid motions inside compiled loops. A pose is a (3, 4) array: a rotation, then a translation in Å.

The search fits a thousand poses for each pair of chains, which is too many for a call of NumPy each.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.structures.frames import atom
from protmml.structures.geometry import Vector, dot, minus

_SQUARINGS = 14  # enough to part two eigenvalues that differ by a thousandth
# A kernel need not check an unsigned index for counting from the end.
unsigned: Callable[[Any], int] = np.uintp  # type: ignore[assignment]


@subroutine
def turned(pose: Floats, a: Vector) -> Vector:
    """Return a vector after the pose's rotation."""
    return dot(atom(pose, 0), a), dot(atom(pose, 1), a), dot(atom(pose, 2), a)


@subroutine
def moved(pose: Floats, a: Vector) -> Vector:
    """Return a point after the pose's rotation and translation."""
    x, y, z = turned(pose, a)
    return x + pose[0, 3], y + pose[1, 3], z + pose[2, 3]


@subroutine
def squared_distance(a: Vector, b: Vector) -> float:
    """Return |a - b|²."""
    offset = minus(a, b)
    return dot(offset, offset)


@subroutine
def set_rotation(pose: Floats, s: float, p: float, q: float, r: float) -> None:
    """Give a pose the rotation of a quaternion of any length, whose real part is `s`."""
    two = 2 / (s * s + p * p + q * q + r * r)
    pose[0, 0], pose[0, 1], pose[0, 2] = (
        1 - two * (q * q + r * r),
        two * (p * q - s * r),
        two * (p * r + s * q),
    )
    pose[1, 0], pose[1, 1], pose[1, 2] = (
        two * (p * q + s * r),
        1 - two * (p * p + r * r),
        two * (q * r - s * p),
    )
    pose[2, 0], pose[2, 1], pose[2, 2] = (
        two * (p * r - s * q),
        two * (q * r + s * p),
        1 - two * (p * p + q * q),
    )


@subroutine
def _leading_eigenvector(
    a: float, b: float, c: float, d: float, e: float, f: float, g: float, h: float, i: float, j: float
) -> tuple[float, float, float, float]:
    """Return that of a symmetric 4 × 4 matrix with no trace, from its upper triangle, at any length.

    Squaring it again and again, unlike the closed form, needs no care where points lie in a line.
    """
    shift = math.sqrt(a * a + e * e + h * h + j * j + 2 * (b * b + c * c + d * d + f * f + g * g + i * i))
    a, e, h, j = a + shift + 1e-9, e + shift, h + shift, j + shift
    for _ in range(_SQUARINGS):
        scale = 1 / (a + e + h + j) ** 2
        a, b, c, d, e, f, g, h, i, j = (
            scale * (a * a + b * b + c * c + d * d),
            scale * (a * b + b * e + c * f + d * g),
            scale * (a * c + b * f + c * h + d * i),
            scale * (a * d + b * g + c * i + d * j),
            scale * (b * b + e * e + f * f + g * g),
            scale * (b * c + e * f + f * h + g * i),
            scale * (b * d + e * g + f * i + g * j),
            scale * (c * c + f * f + h * h + i * i),
            scale * (c * d + f * g + h * i + i * j),
            scale * (d * d + g * g + i * i + j * j),
        )
        if a + e + h + j > 1 - 1e-7:
            break
    if a >= max(e, h, j):
        return a, b, c, d
    if e >= max(h, j):
        return b, e, f, g
    return (c, f, h, i) if h >= j else (d, g, i, j)


@kernel
def fit_pose(moving: Floats, fixed: Floats, pairs: Ints, weights: Floats, pose: Floats) -> None:
    """Set `pose` to the weighted least-squares fit of (k, 2) pairs of atoms (Horn 1987), if k > 0."""
    total = ax = ay = az = bx = by = bz = xx = xy = xz = yx = yy = yz = zx = zy = zz = 0.0
    for k in range(len(pairs)):
        weight = np.float64(weights[k])
        x, y, z = atom(moving, unsigned(pairs[k, 0]))
        u, v, w = atom(fixed, unsigned(pairs[k, 1]))
        p, q, r = weight * x, weight * y, weight * z
        total, ax, ay, az = total + weight, ax + p, ay + q, az + r
        bx, by, bz = bx + weight * u, by + weight * v, bz + weight * w
        xx, xy, xz = xx + p * u, xy + p * v, xz + p * w
        yx, yy, yz = yx + q * u, yy + q * v, yz + q * w
        zx, zy, zz = zx + r * u, zy + r * v, zz + r * w
    if total <= 0:
        return
    bx, by, bz = bx / total, by / total, bz / total
    xx, xy, xz = xx - ax * bx, xy - ax * by, xz - ax * bz
    yx, yy, yz = yx - ay * bx, yy - ay * by, yz - ay * bz
    zx, zy, zz = zx - az * bx, zy - az * by, zz - az * bz
    s, p, q, r = _leading_eigenvector(
        xx + yy + zz, yz - zy, zx - xz, xy - yx, xx - yy - zz,
        xy + yx, zx + xz, yy - xx - zz, yz + zy, zz - xx - yy,
    )  # fmt: skip
    set_rotation(pose, s, p, q, r)
    x, y, z = turned(pose, (ax / total, ay / total, az / total))
    pose[0, 3], pose[1, 3], pose[2, 3] = bx - x, by - y, bz - z


@kernel
def refit_pose(
    moving: Floats, fixed: Floats, pairs: Ints, scale: float, weights: Floats, pose: Floats
) -> float:
    """Return Σ 1 / (1 + d² / scale²) over the pairs, and change `pose` so as to raise it.

    `weights` is room for a number for each pair.
    """
    total = 0.0
    for k in range(len(pairs)):
        there = moved(pose, atom(moving, unsigned(pairs[k, 0])))
        nearness = scale**2 / (scale**2 + squared_distance(there, atom(fixed, unsigned(pairs[k, 1]))))
        total, weights[k] = total + nearness, nearness * nearness
    fit_pose(moving, fixed, pairs, weights, pose)
    return total


def inverse(pose: Floats) -> Floats:
    """Return the pose that undoes this one."""
    return np.column_stack([pose[:, :3].T, -pose[:, 3] @ pose[:, :3]])
