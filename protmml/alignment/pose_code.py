"""The code for a superposition: a residue of each chain, and how the one's frame lies in the other's.

Those two residues are the *anchor*. The target's atoms before it are sent under the null alone, so the
receiver has both frames. In relatives the anchor comes early and its frames nearly agree, and that is cheap
to say. The turn and the shift between the frames are six numbers, each rounded to a grid.
"""

import math
from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.alignment.poses import moved, set_rotation, turned
from protmml.alignment.tracks import Track
from protmml.structures.frames import atom
from protmml.structures.geometry import dot, minus

_SPACING = 2.0  # Å between shifts, and that one step of turn moves an atom at a typical radius
_TURN_SCALE, _SHIFT_SCALE = 0.12, 0.8  # radians and Å, of the priors
_EARLY = 12.0  # directions; half of the early anchors come before this
_ANYWHERE = 0.1  # the share of anchors that lie anywhere in the chain, as those of a later domain do
_LEAST_PROBABILITY = 0.1  # of a match that is tried as the anchor


class Stated(NamedTuple):
    """A superposition as the message has it."""

    pose: Floats  # (3, 4) lays the target on the template
    anchor: tuple[int, int]  # a direction of the target, and one of the template
    bits: float


@subroutine
def place_probability(direction: int, count: int) -> float:
    """Return the prior probability that the anchor is this one of a chain's directions."""
    early = (_EARLY + count) * _EARLY / ((_EARLY + direction) * (_EARLY + direction + 1))
    return (_ANYWHERE + (1 - _ANYWHERE) * early) / count


@subroutine
def _share_above(x: float) -> float:
    root = math.sqrt(2 + x * x)
    return 1 / (root * (root + x))


@subroutine
def rounded(value: float, step: float, scale: float) -> tuple[float, float]:
    """Return the nearest multiple of `step`, and its share of Student's t with two degrees of freedom."""
    place, width = round(value / step), step / scale
    return place * step, _share_above((abs(place) - 0.5) * width) - _share_above((abs(place) + 0.5) * width)


@subroutine
def _round_turn(turn: Floats, step: float) -> float:
    """Round a rotation to the grid, and return its probability.

    The three numbers are 4 tan(angle / 4) times the axis, which is finite even for half a turn.
    """
    real = math.sqrt(max(1.0 + turn[0, 0] + turn[1, 1] + turn[2, 2], 1e-6)) / 2
    factor = 1 / (real * (1 + real))
    x, p = rounded(factor * (turn[2, 1] - turn[1, 2]), step, _TURN_SCALE)
    y, q = rounded(factor * (turn[0, 2] - turn[2, 0]), step, _TURN_SCALE)
    z, r = rounded(factor * (turn[1, 0] - turn[0, 1]), step, _TURN_SCALE)
    set_rotation(turn, 2 - (x * x + y * y + z * z) / 8, x, y, z)
    return p * q * r


@subroutine
def _round_pose(
    pose: Floats, pivot: Floats, target: Track, template: Track, anchor: tuple[int, int], work: Floats
) -> float:
    """Put the nearest pose that this anchor can state in `work[0]`, and return its probability.

    Rounding moves `pivot`, a point of the target, as little as it can.
    """
    ours, theirs, stated, turn = target.frames[anchor[0]], template.frames[anchor[1]], work[0], work[1]
    for a in range(3):
        for b in range(3):
            turn[a, b] = dot(atom(theirs, a), turned(pose, atom(ours, b)))
    # The radius of gyration of a compact chain of n residues is about 2.2 n^0.38 Å.
    probability = _round_turn(turn, _SPACING / (2.2 * min(len(target.xyz), len(template.xyz)) ** 0.38))
    for a in range(3):
        for b in range(3):
            stated[a, b] = dot(atom(theirs.T, a), turned(turn, atom(ours.T, b)))
    start, end = atom(target.xyz, target.placed[anchor[0]] - 1), template.placed[anchor[1]] - 1
    wanted = minus(moved(pose, atom(pivot, 0)), turned(stated, minus(atom(pivot, 0), start)))
    offset = minus(wanted, atom(template.xyz, end))
    for a in range(3):
        stated[a, 3] = template.xyz[end, a] - dot(atom(stated, a), start)
    for k in range(3):
        shift, p = rounded(dot(atom(theirs, k), offset), _SPACING, _SHIFT_SCALE)
        probability *= p
        for a in range(3):
            stated[a, 3] += shift * theirs[k, a]
    probability *= place_probability(anchor[0], len(target.placed))
    return probability * place_probability(anchor[1], len(template.placed))


@kernel
def _directions(track: Track) -> Ints:
    """Return the direction that places each residue, or -1."""
    directions = np.full(len(track.xyz), -1)
    for direction, residue in enumerate(track.placed):
        directions[residue] = direction
    return directions


@kernel
def state_pose(
    pose: Floats, target: Track, template: Track, matches: Ints, probabilities: Floats, worth: float
) -> Stated:
    """Choose an anchor among the likely (k, 2) matches, and round the pose to its grid.

    A match that comes before the anchor saves nothing, so each counts as `worth` bits against it.
    """
    pivot, earlier = np.zeros((1, 3)), np.zeros(len(target.xyz) + 1)
    total = probabilities.sum() + 1e-9
    for k, probability in enumerate(probabilities):
        earlier[matches[k, 0] + 1] += probability
        for axis in range(3):
            pivot[0, axis] += probability / total * target.xyz[matches[k, 0], axis]
    for residue in range(len(target.xyz)):
        earlier[residue + 1] += earlier[residue]
    ours, theirs = _directions(target), _directions(template)
    work, best = np.empty((2, 3, 4), np.float32), (0, 0)
    least = -math.log2(_round_pose(pose, pivot, target, template, best, work))
    for k, probability in enumerate(probabilities):
        anchor, lost = (ours[matches[k, 0]], theirs[matches[k, 1]]), worth * earlier[matches[k, 0]]
        if probability > _LEAST_PROBABILITY and min(anchor) >= 0 and lost < least:
            bits = lost - math.log2(_round_pose(pose, pivot, target, template, anchor, work))
            least, best = (bits, anchor) if bits < least else (least, best)
    bits = -math.log2(_round_pose(pose, pivot, target, template, best, work))
    return Stated(work[0].copy(), best, bits)
