"""The code for a residue that matches nothing, such as one in a loop that the template lacks.

Such a loop must still come back to the template. A small network weighs a few *aims*, which point at the
template's residues after the trail's end, and the null's odds of each region rise along their sum.
"""

import math

import numpy as np

from protmml._arrays import Floats
from protmml._jit import kernel, subroutine
from protmml.alignment.candidates import put
from protmml.alignment.tracks import Track, tilted_sums
from protmml.alignment.trail import Trail
from protmml.distributions.kernels.exponential import fast_exp
from protmml.structures.frames import atom
from protmml.structures.geometry import Frame, Vector, dot, in_frame, minus

_AHEAD = (0, 3, 6, 10, 15, 22)  # the residues after the trail's end that are aimed at
N_AIMS = len(_AHEAD) + 2  # the last two are at all the residues after the end, and at all before it
# Where each group of features starts, after the aims themselves.
_REACHES, _DIRECTIONS, _PROGRESS = 3 * N_AIMS, 4 * N_AIMS, 4 * N_AIMS + 6
_USUALNESS, N_FEATURES = _PROGRESS + 11, _PROGRESS + 13


@subroutine
def _centre(posed: Floats, here: Vector, start: int, stop: int, fading: float) -> tuple[Vector, np.float32]:
    """Return the mean offset of some of the template's atoms, with the near and early ones counting most."""
    x = y = z = np.float32(0)
    total, one, rate = np.float32(1e-3), np.float32(1), np.float32(fading)
    for j in range(np.uintp(start), np.uintp(stop)):
        offset = minus(atom(posed, j), here)
        spread = one + dot(offset, offset) / np.float32(50)
        weight = one / (spread**2 * (one + rate * np.float32(j - start)))
        x, y, z = x + weight * offset[0], y + weight * offset[1], z + weight * offset[2]
        total += weight
    return (x / total, y / total, z / total), total


@subroutine
def _describe_aims(posed: Floats, here: Vector, axes: Frame, end: int, row: Floats) -> None:
    for k in range(len(_AHEAD)):
        j = min(end + _AHEAD[k], len(posed) - 2)
        aim = in_frame(axes, _centre(posed, here, j - 1, j + 2, 0)[0])
        reach = math.sqrt(dot(aim, aim) + 4)
        put(row, 3 * k, aim, 1 / reach)
        row[_REACHES + k] = 3 * reach / (reach + 12) - 1.5
    for k, (start, stop, fading) in enumerate(((end, len(posed), 0.1), (0, end, 0.0)), len(_AHEAD)):
        aim, weight = _centre(posed, here, start, stop, fading)
        put(row, 3 * k, in_frame(axes, aim), 1 / math.sqrt(dot(aim, aim) + 16))
        row[_REACHES + k] = 3 * weight / (weight + 3) - 1


@subroutine
def _describe_progress(n: int, m: int, t: int, trail: Trail, row: Floats) -> None:
    """Describe how long ago the trail ended, how good it is, and how much of each chain is left."""
    last, end, score = trail.ends[t, 0], trail.ends[t, 1], trail.scores[t]
    spare = m - end - (n - t)
    row[0], row[1], row[2] = 6 / (4 + t - last) - 0.5, 40 / (20 + t - last) - 1, 2 * score / (score + 10) - 1
    row[3], row[4] = 6 * (score + 1) / (last + 10) - 1.5, 6 * (score + 1) / (end + 10) - 1.5
    row[5], row[6] = 6 / (5 + n - t), 2 * spare / (20 + abs(spare))
    row[7], row[8] = 16 / (8 + m - end) - 0.5, 4 / (2 + end)
    row[9], row[10] = 2 * (n - 120) / (n + 120), 2 * (m - 120) / (m + 120)


@kernel
def guide_features(target: Track, template: Track, posed: Floats, first: int, trail: Trail) -> Floats:
    """Return the network's inputs for the target's directions from `first` on, each varying by about 1."""
    features = np.empty((len(target.placed) - first, N_FEATURES), np.float32)
    for k, t in enumerate(target.placed[first:]):
        frame, row = target.frames[first + k], features[k]
        axes = atom(frame, 0), atom(frame, 1), atom(frame, 2)
        _describe_aims(posed, atom(target.xyz, t - 1), axes, trail.ends[t, 1], row)
        for back in range(2):
            put(row, _DIRECTIONS + 3 * back, atom(target.vectors, t - 1 - back), 1)
        _describe_progress(len(target.xyz), len(posed), t, trail, row[_PROGRESS:])
        row[_USUALNESS], row[_USUALNESS + 1] = target.usualness[t], template.usualness[-1]
    return features


@subroutine
def set_tilts(outputs: Floats, features: Floats, centres: Floats, tilts: Floats) -> None:
    """Put one direction's factor for each region in `tilts`."""
    x = y = z = np.float32(0)
    for k in range(N_AIMS):
        weight, at = outputs[k], 3 * k
        x, y, z = x + weight * features[at], y + weight * features[at + 1], z + weight * features[at + 2]
    for g in range(len(tilts)):
        value = x * centres[0, g] + y * centres[1, g] + z * centres[2, g]
        tilts[g] = fast_exp(min(max(value, np.float32(-30)), np.float32(30)))


@kernel
def guided_gains(outputs: Floats, features: Floats, target: Track, centres: Floats) -> Floats:
    """Return how much likelier than under the null each residue is if it is unmatched, (n,)."""
    gains, tilts = np.ones(len(target.xyz)), np.empty(centres.shape[1], np.float32)
    for k, t in enumerate(target.placed[len(target.placed) - len(outputs) :]):
        set_tilts(outputs[k], features[k], centres, tilts)
        before, after = tilted_sums(target, t, tilts)
        gains[t] = after / before
    return gains
