"""The template's residues that the target's next one may match, and what the receiver knows of each.

Nothing here reads the atom that is being sent, or any later one.
"""

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.alignment.matching import squared_distances
from protmml.alignment.shapes import along
from protmml.alignment.tracks import Track
from protmml.structures.frames import atom
from protmml.structures.geometry import TYPICAL_STEP, Frame, Vector, dot, in_frame, minus

_MOST = 8  # candidates for one residue
_REACH = 12.0  # Å between the target's last atom and the one before a candidate
_WORST_MISFIT = 170.0  # Å², of that distance and of the differences between the last two steps
_BEHIND = 6  # the last atoms of both chains that the network sees
_AHEAD = (1, 2, 4, 6)  # the template's atoms after the candidate that the network sees
_MEMORIES = (0.2, 0.04)  # the weight of the latest residue in each running mean of how well the chains agree

# Where each group of features starts.
_OWN, _STEP, _TOWARDS = GUESSES = 0, 3, 6  # the template's own direction, its step, and the way to its atom
_NEARNESSES, DRIFTS = 9, 15  # of the two chains' last atoms
_ONWARD = 33  # the template's atoms ahead
_LIKENESSES, _CHANGES = 45, 48  # of the two chains' last directions
_HOW_FAR, _FORESEEN = 54, 55  # the candidate's distance, and the null's odds of the template's region
_SO_FAR = 57  # the running means
_SHIFTS = 60  # how many more residues the template has before the candidate, and after it
# Offsets in θ and φ from the template's own direction: of the other two guesses, of the null's nearby mass,
# and of the target's earlier directions from the template's. The first `N_OFFSETS` also place the peak.
OFFSETS, _NULL_OFFSETS, _TURNS, N_OFFSETS = 64, 68, 70, 4
_MASS = 74
TRAIL, N_FEATURES = 76, 83  # `follow_trail` fills in the last ones


@kernel
def find_candidates(target: Track, bounds: Ints, template: Floats, first: int) -> Ints:
    """Return each candidate's residue in the target and in the posed (m, 3) template, in ascending order.

    The target's directions before `first` have none.
    """
    xyz, squares = target.xyz, squared_distances(target.xyz, template)
    pairs, count = np.empty((_MOST * len(target.placed), 2), np.intp), 0
    near, misfits = np.empty(len(template), np.intp), np.empty(len(template), np.float32)
    for t in target.placed[first:]:
        found, kept, row = 0, 0, squares[t - 1]
        for j in range(len(template) - 1):
            near[np.uintp(found)] = j
            found += row[j] < np.float32(_REACH**2)
        for j in near[:found]:
            last = minus(atom(template, j), atom(xyz, t - 1))
            second = minus(minus(atom(template, along(bounds, j, -1)), atom(xyz, t - 2)), last)
            third = minus(minus(atom(template, along(bounds, j, -2)), atom(xyz, t - 3)), last)
            near[kept], misfits[kept] = j, row[j] + dot(second, second) + dot(third, third) / 2
            kept += misfits[kept] < _WORST_MISFIT and j < bounds[j, 1]
        for k in range(kept):
            rank = 0
            for other in range(kept if kept > _MOST else 0):
                rank += (misfits[other] < misfits[k]) | ((misfits[other] == misfits[k]) & (other < k))
            if rank < _MOST:
                pairs[count, 0], pairs[count, 1] = t, near[k] + 1
                count += 1
    return pairs[:count]


@subroutine
def put(row: Floats, at: int, vector: Vector, scale: float) -> None:
    """Write three features, each times `scale`."""
    factor = np.float32(scale)
    row[at], row[at + 1], row[at + 2] = factor * vector[0], factor * vector[1], factor * vector[2]


@subroutine
def _describe_places(
    target: Track, bounds: Ints, posed: Floats, t: int, j: int, axes: Frame, row: Floats
) -> float:
    """Describe where the template's atoms lie against the target's. Return how near the last few are."""
    xyz, here, agreement = target.xyz, atom(posed, j), np.float32(0)
    towards = in_frame(axes, minus(here, atom(xyz, t - 1)))
    reach = np.sqrt(dot(towards, towards) + np.float32(0.01))
    put(row, _STEP, in_frame(axes, minus(here, atom(posed, j - 1))), 1 / TYPICAL_STEP)
    put(row, _TOWARDS, towards, 1 / reach)
    row[_HOW_FAR] = reach / 3 - 2
    last = in_frame(axes, minus(atom(posed, j - 1), atom(xyz, t - 1)))
    for k in range(_BEHIND):
        theirs, ours = atom(posed, along(bounds, j, -1 - k)), atom(xyz, max(t - 1 - k, target.bounds[t, 0]))
        offset = in_frame(axes, minus(theirs, ours))
        nearness = np.float32(6) / (np.float32(6) + dot(offset, offset))
        row[_NEARNESSES + k], agreement = 3 * nearness - 1, agreement + nearness
        if k == 0:
            put(row, DRIFTS, offset, np.sqrt(nearness) / 1.5)
        else:
            change = minus(offset, last)
            put(row, DRIFTS + 3 * k, change, 1.5 / np.sqrt(np.float32(k + 1) + dot(change, change)))
    for k in range(len(_AHEAD)):
        ahead = minus(atom(posed, along(bounds, j, _AHEAD[k])), here)
        put(row, _ONWARD + 3 * k, in_frame(axes, ahead), 1 / (1 + 1.5 * _AHEAD[k]))
    return np.float64(agreement) / _BEHIND


@subroutine
def _describe_directions(target: Track, template: Track, t: int, j: int, row: Floats) -> None:
    """Describe how the two chains' last directions differ, and how the guesses at the next one do."""
    put(row, _OWN, atom(template.vectors, j), 1)
    for k in range(3):
        earlier, ours = max(j - 1 - k, 0), atom(target.vectors, t - 1 - k)
        change = minus(atom(template.vectors, earlier), ours)
        row[_LIKENESSES + k] = np.float32(0.4) / (np.float32(0.2) + dot(change, change)) - 1
        if k < 2:
            put(row, _CHANGES + 3 * k, change, 1.5)
            for axis in range(2):
                row[_TURNS + 2 * k + axis] = 3 * dot(atom(template.tangents[earlier], axis), ours)
    for k, at in enumerate((_STEP, _TOWARDS)):
        for axis in range(2):
            guess = row[at], row[at + 1], row[at + 2]
            row[OFFSETS + 2 * k + axis] = 2 * dot(atom(template.tangents[j], axis), guess)


@subroutine
def _describe_null(target: Track, template: Track, t: int, j: int, centres: Floats, row: Floats) -> None:
    """Describe how much of the null's prediction lies near the template's direction, and on which side."""
    prior, posterior, own = target.prior[t], template.posterior[j], atom(template.vectors, j)
    foreseen = x = y = z = np.float32(0)
    mass = np.float32(1e-4)
    for g in range(len(prior)):
        u, v, w = centres[0, g], centres[1, g], centres[2, g]
        nearness = np.float32(1) / (np.float32(7) - np.float32(6) * dot(own, (u, v, w)))
        weight = prior[g] * (nearness * nearness) * (nearness * nearness)
        foreseen += prior[g] * posterior[g]
        mass, x, y, z = mass + weight, x + weight * u, y + weight * v, z + weight * w
    for axis in range(2):
        row[_NULL_OFFSETS + axis] = 5 * dot(atom(template.tangents[j], axis), (x, y, z)) / mass
    row[_FORESEEN], row[_FORESEEN + 1] = 4 * np.sqrt(foreseen) - 1, 4 * np.sqrt(np.sqrt(foreseen)) - 2
    row[_MASS], row[_MASS + 1] = 4 * np.sqrt(mass) - 2, 4 * np.sqrt(np.sqrt(mass)) - 3


@kernel
def candidate_features(
    target: Track, template: Track, posed: Floats, first: int, pairs: Ints, centres: Floats
) -> Floats:
    """Return the network's inputs for the candidates, each scaled to vary by about 1.

    Vectors are in the frame of the target's last three atoms. `centres` are the regions', (3, regions).
    """
    features = np.empty((len(pairs), N_FEATURES), np.float32)
    direction, best, quick, slow, total, count = first, 0.0, 0.3, 0.3, 1.5, 5
    for c in range(len(pairs)):
        t, j, row = pairs[c, 0], pairs[c, 1], features[c]
        while target.placed[direction] < t:
            quick, slow = quick + _MEMORIES[0] * (best - quick), slow + _MEMORIES[1] * (best - slow)
            direction, total, count, best = direction + 1, total + best**2, count + (best > 0.2), 0.0
        frame = target.frames[direction]
        axes = atom(frame, 0), atom(frame, 1), atom(frame, 2)
        best = max(best, _describe_places(target, template.bounds, posed, t, j, axes, row))
        _describe_directions(target, template, t, j, row)
        _describe_null(target, template, t, j, centres, row)
        put(row, _SO_FAR, (4 * quick - 1.5, 5 * slow - 1.5, 6 * total / count - 1.5), 1)
        for k, shift in enumerate((j - t, len(posed) - j - len(target.xyz) + t)):
            row[_SHIFTS + k], row[_SHIFTS + 2 + k] = 2 * shift / (20 + abs(shift)), 30 / (15 + abs(shift)) - 1
    return features
