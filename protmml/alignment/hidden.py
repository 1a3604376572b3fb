"""The forward algorithm, which sums over every alignment of the target to the template.

The hidden state is the template's last matched residue, and whether the target's last residue matched. At
each residue the choices are to stay unmatched, with weight 1, or to match a later candidate. The weights
are divided by their sum over the choices that are open.
"""

from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine

# The columns of a candidate's odds: to match it straight after the residue before it, straight after another,
# or after an unmatched residue. The last is how much likelier the direction is than if it were unmatched.
CONTINUE, JUMP, RESUME, GAIN = range(4)
_NEGLIGIBLE = 1e-150  # a state's probability is taken as 0 below this, since subnormal numbers are slow


class Forward(NamedTuple):
    """What the forward algorithm leaves, for a target of n residues and a template of m."""

    ratios: Floats  # (n,) each residue's probability given the template, over that if nothing were matched
    matched: Floats  # (candidates,) the probability of each, given the target up to and with its residue
    unmatched: Floats  # (n + 1, m + 1) that of each other state before each residue, or only the last row
    starts: Ints  # (n + 1,) each residue's first candidate


@subroutine
def move_odds(pairs: Ints, odds: Floats, last: int, candidate: int) -> float:
    """Return the weight of matching a candidate when the last residue matched candidate `last`."""
    skip = pairs[candidate, 1] - pairs[last, 1]
    return odds[candidate, CONTINUE] if skip == 1 else odds[candidate, JUMP] if skip > 1 else 0.0


@kernel
def forward(pairs: Ints, odds: Floats, n: int, m: int, keep: bool) -> Forward:
    """Sum over the alignments, given the (candidates, 2) residues and their (candidates, 4) odds.

    Place k of `unmatched` is the state in which only the template's residues from k on may still match.
    `keep` keeps it for every residue, as training needs.
    """
    ratios, matched, starts = np.ones(n), np.zeros(len(pairs)), np.zeros(n + 1, np.intp)
    unmatched, stop, scale = np.zeros((n + 1 if keep else 1, m + 1)), 0, 1.0
    unmatched[0, 0] = 1
    for t in range(n):
        earlier, start = starts[max(t - 1, 0)], stop
        while stop < len(pairs) and pairs[stop, 0] == t:
            stop += 1
        starts[t + 1] = stop
        old, new = unmatched[t * keep], unmatched[(t + 1) * keep]
        low, total, resuming = 0, 0.0, 0.0
        for c in range(start, stop + 1):
            high, choices, mass = pairs[c, 1] + 1 if c < stop else m + 1, 1.0, 0.0
            for later in range(c, stop):
                choices += odds[later, RESUME]
            share = scale / choices
            for k in range(np.uintp(low), np.uintp(high)):
                value = old[k] * share
                new[k] = value if value > _NEGLIGIBLE else 0.0
                mass += value
            low, total, resuming = high, total + mass, resuming + mass
            if c < stop:
                matched[c] = resuming * odds[c, RESUME]
        for last in range(earlier, start):
            choices = 1.0
            for c in range(start, stop):
                choices += move_odds(pairs, odds, last, c)
            share = matched[last] / choices
            new[pairs[last, 1] + 1] += share
            total += share
            for c in range(start, stop):
                matched[c] += share * move_odds(pairs, odds, last, c)
        for c in range(start, stop):
            total += matched[c] * odds[c, GAIN]
        for c in range(start, stop):
            value = matched[c] * odds[c, GAIN] / total
            matched[c] = value if value > _NEGLIGIBLE else 0.0
        ratios[t], scale = total, 1 / total  # `unmatched` is divided by the total when it is next read
    return Forward(ratios, matched, unmatched, starts)
