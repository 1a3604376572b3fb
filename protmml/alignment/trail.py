"""The *trail*: the best alignment of the target's atoms so far, by a plain score that is not learned.

It tells the code's networks how far along the template the target has come, and how well they have agreed.
The hidden states know that too, but only after the networks have run.
"""

from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel
from protmml.alignment.candidates import DRIFTS, TRAIL
from protmml.alignment.poses import squared_distance
from protmml.alignment.tracks import Track
from protmml.structures.frames import atom

# A match scores (_BASE - _DRIFT × how the last two steps differ) × nearness - _TOLL.
_BASE, _DRIFT, _TOLL = 1.3, 0.25, 0.12
_HALF_NEAR = 12.0  # Å², the squared distance whose nearness is 1/2
_GAP = 1.0  # the cost of a gap of any length


class Trail(NamedTuple):
    """Where the trail ends when each of the target's n residues is about to be sent."""

    ends: Ints  # (n, 2) the residues of the target and of the template that follow its last match
    scores: Floats  # (n,)


@kernel
def follow_trail(
    target: Track, posed: Floats, anchor: tuple[int, int], pairs: Ints, features: Floats
) -> Trail:
    """Return the trail from the anchor's two residues, and fill in how each candidate lies against it.

    A candidate is scored by the two atoms before its own, which the receiver has.
    """
    n, m = len(target.xyz), len(posed)
    trail = Trail(np.zeros((n, 2), np.intp), np.zeros(n))
    # By the template's residue: the best score before it, and the row, score and run of its last candidate.
    before, rows, totals, runs = np.zeros(m + 1), np.full(m, -2), np.zeros(m), np.zeros(m)
    (last, theirs), top, stop = anchor, 0.0, 0
    for t in range(anchor[0], n):
        start = stop
        while stop < len(pairs) and pairs[stop, 0] == t:
            stop += 1
        for c in range(stop - 1, start - 1, -1):
            j, drift = pairs[c, 1], 0.0
            for k in range(DRIFTS + 3, DRIFTS + 9):
                drift += features[c, k] ** 2
            square = squared_distance(atom(posed, j - 1), atom(target.xyz, t - 1))
            gain = (_BASE - _DRIFT * drift) * _HALF_NEAR / (_HALF_NEAR + square) - _TOLL
            goes_on = rows[j - 1] == t - 1 and totals[j - 1] > before[j] - _GAP
            rows[j], runs[j] = t, gain + goes_on * runs[j - 1]
            totals[j], later = gain + (totals[j - 1] if goes_on else before[j] - _GAP), j + 1
            while later <= m and before[later] < totals[j]:
                before[later], later = totals[j], later + 1
            if totals[j] > top:
                top, last, theirs = totals[j], t, j
        for c in range(start, stop):
            j, row = pairs[c, 1], features[c, TRAIL:]
            row[0], row[1] = 4 / (2 + top - totals[j]) - 1, 3 * runs[j] / (3 + abs(runs[j])) - 1
            row[2], row[3] = 2 * (j - theirs) / (8 + abs(j - theirs)), 6 / (4 + t - last) - 0.5
            row[4], row[5] = 6 * (top + 1) / (t + 10) - 1.5, 6 * (top + 1) / (j + 10) - 1.5
            row[6] = 8 / (2 + t - anchor[0]) * (j - t == anchor[1] - anchor[0])
        trail.ends[t, 0], trail.ends[t, 1], trail.scores[t] = last, theirs, top
    return trail
