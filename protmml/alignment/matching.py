"""Which residues match under a pose: a conditional random field that learned from experts' alignments.

A *cell* is a pair of residues that lie close. A small network gives each cell the odds of being matched, and
further odds if the cell before it on the diagonal is matched too. An alignment is a run of cells that
ascends in both chains, and its weight is the product of those odds.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.alignment.layers import Weights, activations
from protmml.alignment.poses import fit_pose, moved, squared_distance, turned, unsigned
from protmml.alignment.shapes import BURIAL, END, SPAN, TWIST, Shape, along
from protmml.distributions.kernels.exponential import fast_exp
from protmml.structures.chains import UNKNOWN
from protmml.structures.frames import atom
from protmml.structures.geometry import dot, minus

N_FEATURES = 32
_REACH = 9.0  # Å between the residues of a cell
_LEAST_COSINE = -0.3  # between their tangents, unless they are within half that distance
_MOST_IN_A_ROW = 32  # cells; only a heap of overlapping atoms has more
_LARGEST_LOG_ODDS = 12.0
_RESCALE_AT = 1e100
_POSES_KEPT = (6, 4, 3)  # in each round of weighing the alignments and refitting the pose to them
_REFIT_SCALE = 5.0  # Å, the distance at which a match has half its weight in the refit
_TEMPERATURE = 1.5  # nats of score that make one pose e times as likely as another
_LEAST_CONFIDENCE = 0.3  # of a match that is reported
_HALF_NEAR = np.float32(9.0)  # Å², the squared distance whose nearness is 1/2


@kernel
def posed(shape: Shape, pose: Floats) -> Shape:
    """Return a chain's atoms and axes after a pose."""
    xyz, axes = np.empty_like(shape.xyz), np.empty_like(shape.axes)
    for i in range(len(xyz)):
        xyz[i, 0], xyz[i, 1], xyz[i, 2] = moved(pose, atom(shape.xyz, i))
        for k in range(3):
            axes[k, i, 0], axes[k, i, 1], axes[k, i, 2] = turned(pose, atom(shape.axes[k], i))
    return Shape(xyz, axes, shape.bounds, shape.sequence, shape.surroundings, shape.traits)


@kernel
def squared_distances(first: Floats, second: Floats) -> Floats:
    """Return those between (n, 3) and (m, 3) float32 atoms, (n, m)."""
    columns, squares = np.empty((3, len(second)), np.float32), np.empty((len(first), len(second)), np.float32)
    for j in range(len(second)):
        columns[0, j], columns[1, j], columns[2, j] = atom(second, j)
    for i in range(len(first)):
        x, y, z = atom(first, i)
        for j in range(len(second)):
            u, v, w = x - columns[0, j], y - columns[1, j], z - columns[2, j]
            squares[i, j] = u * u + v * v + w * w
    return squares


@kernel
def _find_cells(first: Shape, second: Shape, squares: Floats) -> Ints:
    """Return each cell's two residues and the cell before it on its diagonal, or -1, (cells, 3)."""
    n, m = squares.shape
    cells, count = np.empty((n * _MOST_IN_A_ROW, 3), np.int32), 0
    near, latest = np.empty(m + 1, np.int32), np.full(n + m, -1, np.int32)
    for i in range(n):
        found, row = 0, squares[i]
        for j in range(m):
            near[np.uintp(found)] = j
            found += row[j] < np.float32(_REACH**2)
        for j in near[: min(found, _MOST_IN_A_ROW)]:
            cosine = dot(atom(first.axes[0], i), atom(second.axes[0], j))
            if cosine > _LEAST_COSINE or row[j] < _REACH**2 / 4:
                before = latest[j - i + n]
                cells[count, 0], cells[count, 1] = i, j
                is_bonded = i > first.bounds[i, 0] and j > second.bounds[j, 0]
                cells[count, 2] = before if is_bonded and before >= 0 and cells[before, 0] == i - 1 else -1
                latest[j - i + n], count = count, count + 1
    return cells[:count]


@subroutine
def _nearness(square: np.float32) -> np.float32:
    return _HALF_NEAR / (_HALF_NEAR + square)


@kernel
def _cell_features(first: Shape, second: Shape, likeness: Floats, squares: Floats, cells: Ints) -> Floats:
    """Return the network's inputs, each scaled to vary by about 1.

    They are the cell's nearness and that of its rivals, how its residues' axes agree, their likeness, how
    close the chains are overall, the residues' traits and amino acids, and the cells on either side of it.
    """
    (n, m), features = squares.shape, np.zeros((len(cells), N_FEATURES), np.float32)
    best_in_row, best_in_column = np.zeros(n, np.float32), np.zeros(m, np.float32)
    for c in range(len(cells)):
        i, j = np.uintp(cells[c, 0]), np.uintp(cells[c, 1])
        features[c, 0] = near = _nearness(squares[i, j])
        best_in_row[i], best_in_column[j] = max(best_in_row[i], near), max(best_in_column[j], near)
    closeness = 4 * (best_in_row**2).sum() / (best_in_row.sum() + 1) - 2
    for c in range(len(cells)):
        i, j, row = cells[c, 0], cells[c, 1], features[c]
        a, b, offset = first.traits[i], second.traits[j], minus(atom(first.xyz, i), atom(second.xyz, j))
        row[1], row[2] = best_in_row[i] + best_in_column[j] - 2 * row[0], np.sqrt(squares[i, j]) / 3 - 2
        for k in range(3):
            ours, theirs = atom(first.axes[k], i), atom(second.axes[k], j)
            row[3 + k], row[6 + k] = dot(ours, theirs), abs(dot(offset, ours) + dot(offset, theirs)) / 6
        row[9], row[10], row[11] = 2 * likeness[i, j], closeness, max(a[END], b[END])
        row[12], row[13] = (a[SPAN] + b[SPAN]) / 2, abs(a[SPAN] - b[SPAN])
        row[14], row[15] = (a[TWIST] + b[TWIST]) / 2, abs(a[TWIST] - b[TWIST])
        row[16], row[17] = (a[BURIAL] + b[BURIAL]) / 2 - 1, abs(a[BURIAL] - b[BURIAL])
        row[18] = first.sequence[i] == second.sequence[j] != UNKNOWN
        for side in range(2):
            at = 19 + 6 * side
            for steps in range(1, 5):
                p, q = i + (2 * side - 1) * steps, j + (2 * side - 1) * steps
                if p != along(first.bounds, i, p - i) or q != along(second.bounds, j, q - j):
                    break
                u, v = unsigned(p), unsigned(q)
                change = minus(minus(atom(first.xyz, u), atom(second.xyz, v)), offset)
                share = np.float32(2 if steps == 1 else 2 / 3)
                place = at + 3 * (steps > 1)
                row[place] += share * _nearness(squares[u, v])
                row[place + 1] += share * _nearness(np.float32(4 / steps) * dot(change, change))
                row[place + 2] += share * likeness[u, v]
        row[31] = cells[c, 2] >= 0
    return features


def cells_and_features(first: Shape, second: Shape, likeness: Floats, pose: Floats) -> tuple[Ints, Floats]:
    """Return the cells when the first chain has this pose, (cells, 3), and the network's inputs for them."""
    first = posed(first, pose)
    squares = squared_distances(first.xyz, second.xyz)
    cells = _find_cells(first, second, squares)
    return cells, _cell_features(first, second, likeness, squares, cells)


@kernel
def sum_alignments(cells: Ints, log_odds: Floats) -> tuple[float, Floats]:
    """Return ln of the total weight of all alignments, and its derivatives by the (cells, 2) log odds.

    The first derivative is the probability that the cell is matched. A Fenwick tree over the second chain
    holds the weights of the alignments that end in earlier rows.
    """
    count, width = len(cells), 1
    odds = np.empty(2 * count)
    for k, value in enumerate(log_odds.ravel()):
        odds[k] = fast_exp(min(np.float64(value), _LARGEST_LOG_ODDS))
    for c in range(count):
        width = max(width, cells[c, 1] + 2)
    tree, ends, scales = np.zeros(width), np.zeros(count + 1), np.ones(count + 1)
    empty, total, log_scale, start = 1.0, 1.0, 0.0, 0
    for c in range(count):
        before, node = empty, cells[c, 1]
        while node > 0:
            before, node = before + tree[np.uintp(node)], node & (node - 1)
        ends[c] = odds[2 * c] * (before + odds[2 * c + 1] * ends[cells[c, 2]] * scales[cells[c, 2]])
        total += ends[c]
        if c + 1 == count or cells[c + 1, 0] != cells[c, 0]:
            scale = 1 / total if total > _RESCALE_AT else 1.0
            if scale != 1:
                tree *= scale
                empty, total, log_scale = empty * scale, 1.0, log_scale - math.log(scale)
            for done in range(start, c + 1):
                scales[done], node = scale, cells[done, 1] + 1
                while node < width:
                    tree[np.uintp(node)] += scale * ends[done]
                    node += node & -node
            start = c + 1

    # The same steps backwards. `after` is the weight of all that may follow a cell, over the total.
    slopes, after, last, stop = np.empty((count, 2), np.float32), np.zeros(count + 1), 1 / total, count
    tree[:] = 0
    for c in range(count - 1, -1, -1):
        later, node = last + after[c], cells[c, 1] + 1
        while node < width:
            later, node = later + tree[np.uintp(node)], node + (node & -node)
        after[c], before = later * scales[c] * odds[2 * c], cells[c, 2]
        after[before] = after[c] * odds[2 * c + 1]
        slopes[c, 0], slopes[c, 1] = (
            ends[c] * later * scales[c],
            ends[before] * scales[before] * after[before],
        )
        if c == 0 or cells[c - 1, 0] != cells[c, 0]:
            if scales[c] != 1:
                tree *= scales[c]
                last *= scales[c]
            for done in range(c, stop):
                node = cells[done, 1]
                while node > 0:
                    tree[np.uintp(node)] += after[done]
                    node &= node - 1
            stop = c
    return log_scale + math.log(total), slopes


class Matching(NamedTuple):
    """All the alignments under one pose."""

    pose: Floats
    cells: Ints  # (cells, 3)
    probabilities: Floats  # (cells,) of being matched
    score: float  # ln of the total weight


def matching_at(weights: Weights, first: Shape, second: Shape, likeness: Floats, pose: Floats) -> Matching:
    """Weigh all the alignments of two chains when the first has this pose."""
    cells, features = cells_and_features(first, second, likeness, pose)
    score, slopes = sum_alignments(cells, activations(weights, features)[-1])
    return Matching(pose, cells, slopes[:, 0].copy(), score)


@kernel
def refitted(first: Floats, second: Floats, matching: Matching, scale: float) -> Floats:
    """Return the pose that fits the likely matches best. One that is `scale` Å off has half its weight."""
    pose, cells, weights = matching.pose.copy(), matching.cells, matching.probabilities.copy()
    for c in range(len(cells)):
        there = moved(pose, atom(first, cells[c, 0]))
        weights[c] /= 1 + squared_distance(there, atom(second, cells[c, 1])) / scale**2
    fit_pose(first, second, cells, weights, pose)
    return pose


def best_matchings(
    weights: Weights,
    first: Shape,
    second: Shape,
    likeness: Floats,
    poses: Sequence[Floats] | Floats,
    kept: Sequence[int] = _POSES_KEPT,
) -> list[Matching]:
    """Refine the first few poses, and return the matchings under the best of them, best first."""
    matchings = [matching_at(weights, first, second, likeness, pose) for pose in poses[: kept[0]]]
    for count in kept[1:]:
        best = sorted(matchings, key=lambda each: -each.score)[:count]
        poses = [refitted(first.xyz, second.xyz, each, _REFIT_SCALE) for each in best]
        matchings = [matching_at(weights, first, second, likeness, pose) for pose in poses]
    return sorted(matchings, key=lambda each: -each.score)


@kernel
def _best_alignment(pairs: Ints, gains: Floats) -> Ints:
    """Return the places, among (k, 2) pairs in ascending order, of the alignment with the most gain."""
    totals, links, best = np.zeros(len(pairs) + 1), np.full(len(pairs), -1), -1
    for c in range(len(pairs)):
        for other in range(c):
            is_before = pairs[other, 0] < pairs[c, 0] and pairs[other, 1] < pairs[c, 1]
            if is_before and totals[other] > totals[links[c]]:
                links[c] = other
        totals[c] = totals[links[c]] + gains[c]
        best = c if totals[c] > totals[best] else best
    path, count = np.empty(len(pairs), np.intp), 0
    while best >= 0:
        path[len(pairs) - 1 - count], count, best = best, count + 1, links[best]
    return path[len(pairs) - count :]


def consensus(matchings: Sequence[Matching]) -> tuple[Ints, Floats]:
    """Return the (k, 2) matches of which most are expected to be right, and the probability of each."""
    odds = np.exp([(each.score - matchings[0].score) / _TEMPERATURE for each in matchings])
    shares = np.concatenate(
        [x * each.probabilities for x, each in zip(odds / odds.sum(), matchings, strict=True)]
    )
    cells = np.concatenate([each.cells for each in matchings])[shares > shares.max() / 100].astype(np.intp)
    width = cells[:, 1].max() + 1
    keys, places = np.unique(cells[:, 0] * width + cells[:, 1], return_inverse=True)
    probabilities = np.minimum(np.bincount(places, shares[shares > shares.max() / 100]), 1)
    gains = probabilities - _LEAST_CONFIDENCE * probabilities.max()
    pairs = np.column_stack(np.divmod(keys[gains > 0], width))
    chosen = _best_alignment(pairs, gains[gains > 0])
    return pairs[chosen], probabilities[gains > 0][chosen]
