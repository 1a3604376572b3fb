"""The best local alignment of two sequences, 32 columns at a time.

Clustering aligns more pairs the more relatives there are, and Biopython's aligner, against which the tests
hold this, is many times slower. The second sequence is cut into `LANES` stripes of equal width. Its residue
`lane * width + step` lies in that lane of that step, so the columns of one step never wait for each other.

O. Gotoh (1982). An improved algorithm for matching biological sequences. J. Mol. Biol. 162, 705-708.
M. Farrar (2007). Striped Smith-Waterman speeds database searches six times over other SIMD implementations.
Bioinformatics 23, 156-161.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from protmml._arrays import Ints
from protmml._jit import kernel, subroutine
from protmml.distributions.kernels.vectors import Lanes, basic_operations, intrinsic, signed

GAP_OPENING = 10  # a gap costs this, and 1 for each of its residues
LANES = 32
_DEAREST_GAP = 2**14  # more than any score, and safe to subtract in 16 bits

_lanes = Lanes(types.int16, LANES)
load, store, broadcast, maximum = basic_operations(_lanes, stride=LANES)


def _shift_by(count: int) -> Any:
    """Return the operation that moves each value up so many lanes, and fills the first ones with 0."""

    def emit(builder: Any, values: Any) -> Any:
        places = ir.VectorType(ir.IntType(32), LANES)(list(range(LANES - count, 2 * LANES - count)))
        return builder.shuffle_vector(_lanes.vector(None), values, places)

    return intrinsic(lambda _context, _values: signed(_lanes, (_lanes,), emit))


_shift_1, _shift_2, _shift_4, _shift_8, _shift_16 = map(_shift_by, (1, 2, 4, 8, 16))


@subroutine
def _entering(leaving: Any, width: int) -> Any:
    """Return the best gap that enters each stripe, given the best that opens in each and leaves it."""
    gaps = _shift_1(leaving)
    gaps = maximum(gaps, _shift_1(gaps) - broadcast(min(width, _DEAREST_GAP)))
    gaps = maximum(gaps, _shift_2(gaps) - broadcast(min(2 * width, _DEAREST_GAP)))
    gaps = maximum(gaps, _shift_4(gaps) - broadcast(min(4 * width, _DEAREST_GAP)))
    gaps = maximum(gaps, _shift_8(gaps) - broadcast(min(8 * width, _DEAREST_GAP)))
    return maximum(gaps, _shift_16(gaps) - broadcast(min(16 * width, _DEAREST_GAP)))


@kernel
def _gains(second: Ints, scores: Ints) -> Ints:
    """Return each code's score against each residue, (codes, steps, LANES). Past the end it is -1."""
    width = -(-len(second) // LANES)
    gains = np.full((len(scores), width * LANES), -1, np.int16)
    for lane in range(LANES):
        for step, theirs in enumerate(second[lane * width : (lane + 1) * width]):
            for code in range(len(scores)):
                gains[code, np.uintp(step * LANES + lane)] = scores[code, theirs]
    return gains.reshape(len(scores), width, LANES)


@kernel
def _paired_scores(first: Ints, gains: Ints) -> tuple[Ints, Ints]:
    """Return the best score of an alignment that ends by pairing each two residues, (rows, steps, LANES).

    The second array has the best in each stripe up to each row, (rows, LANES).
    """
    width = gains.shape[1]
    paired, most = np.empty((len(first), width, LANES), np.int16), np.empty((len(first), LANES), np.int16)
    above, down = np.zeros((width, LANES), np.int16), np.zeros((width, LANES), np.int16)
    zero, one, opening, best = broadcast(0), broadcast(1), broadcast(GAP_OPENING), broadcast(0)
    for row in range(len(first)):
        diagonal, across = _shift_1(load(above, width - 1)), zero
        for step in range(width):
            score = diagonal + load(gains, first[row] * width + step)
            store(paired, row * width + step, score)
            diagonal, across = load(above, step), maximum(across, score - opening) - one
            best = maximum(best, score)
        store(most, row, best)
        across = _entering(across, width)
        for step in range(width):
            score, gap = load(paired, row * width + step), load(down, step)
            store(above, step, maximum(maximum(score, zero), maximum(gap, across)))
            store(down, step, maximum(gap, score - opening) - one)
            across = maximum(across, score - opening) - one
    return paired, most


@subroutine
def _score_at(paired: Ints, row: int, column: int) -> int:
    return paired[row, column % paired.shape[1], column // paired.shape[1]]


@subroutine
def _best_pair(paired: Ints, most: Ints) -> tuple[int, int, int]:
    """Return the row and the column at which a best alignment ends, and its score."""
    row = step = lane = 0
    for other in range(LANES):
        lane = other if most[-1, other] > most[-1, lane] else lane
    while most[row, lane] < most[-1, lane]:
        row += 1
    while paired[row, step, lane] != most[row, lane] > 0:
        step += 1
    return row, lane * paired.shape[1] + step, most[row, lane]


@subroutine
def _earlier_pair(paired: Ints, row: int, column: int, score: int) -> tuple[int, int]:
    """Return the pair through which an alignment has this score here: this one, or one before a gap."""
    for gap in range(1, max(row, column) + 1 if _score_at(paired, row, column) != score else 0):
        if gap <= row and _score_at(paired, row - gap, column) == score + GAP_OPENING + gap:
            return row - gap, column
        if gap <= column and _score_at(paired, row, column - gap) == score + GAP_OPENING + gap:
            return row, column - gap
    return row, column


@kernel
def align_locally(first: Ints, second: Ints, scores: Ints) -> tuple[int, int, int, int]:
    """Return the score, the identical pairs, the pairs, and how many residues of `first` they span.

    The sequences are (2, n): the codes that index `scores`, and those that are compared for identity, where 0
    is identical to nothing. The score must stay under 2¹⁴.
    """
    paired, most = _paired_scores(first[0], _gains(second[0], scores))
    row, column, best = _best_pair(paired, most)
    last_row, identical, pairs = row, 0, 0
    while best:
        identical, pairs = identical + (first[1, row] == second[1, column] != 0), pairs + 1
        before = _score_at(paired, row, column) - scores[first[0, row], second[0, column]]
        if before == 0:
            break
        row, column = _earlier_pair(paired, row - 1, column - 1, before)
    return int(best), identical, pairs, (last_row + 1 - row) * (best > 0)
