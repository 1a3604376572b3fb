"""Rounds of message passing, in which each row reads what earlier rows have worked out.

In a round, every row leaves a vector in a slot of a memory. It reads the vectors of its neighbours, that of
an earlier row of its own chain, and their running mean. Nothing is read from a later row.
"""

from typing import NamedTuple, Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel
from protmml.null.network.grid import REACH
from protmml.null.network.neighbours import ALONG, WIDTH, Neighbours

MOST_ROUNDS = 6
STEPS_BACK = 2 ** np.arange(MOST_ROUNDS)  # how far back the earlier row is that each round reads
MEAN_SPAN = 64  # rows that the running mean averages over
N_EDGE_FEATURES = 21
_EDGES = {f"edge_{index}" for index in range(MOST_ROUNDS)}
_ZERO, _ONE, _REACH2 = np.float32(0), np.float32(1), np.float32(REACH**2)


class Links(NamedTuple):
    """The slots that n rows write and read. Slot 0 holds zeros, and is read in place of a missing row."""

    own: Ints  # (n,)
    earlier: Ints  # (n, MOST_ROUNDS)
    mean_shares: Floats  # (n,) each row's share in the running mean
    neighbours: Ints  # (neighbours,)
    is_across: Floats  # (neighbours,) 1 for one in another segment, and otherwise 0

    def take(self, rows: Ints) -> Self:
        """Return the links of these rows. The neighbours' arrays stay whole."""
        return self._replace(
            own=self.own[rows], earlier=self.earlier.take(rows, 0), mean_shares=self.mean_shares[rows]
        )


def _memory_width(message: int) -> int:
    """Return the length of a slot, which holds a vector and the running mean of its first quarter."""
    return message + message // 4


def round_shapes(index: int, hidden: int, message: int) -> dict[str, tuple[int, int]]:
    """Return the shape of each matrix of a round, by its name in a model file."""
    shapes = {
        "send": (hidden, 2 * message),
        "edge": (N_EDGE_FEATURES, message),
        "own": (hidden, hidden),
        "read": (message + _memory_width(message), hidden),
        "bias": (1, hidden),
        "update": (hidden, hidden),
    }
    return {f"{name}_{index}": shape for name, shape in shapes.items()}


def count_rounds(weights: dict) -> int:
    """Return the number of rounds that a network's weights, or its document, has."""
    return len(_EDGES & weights.keys())


def blank_memory(weights: dict[str, Floats], rows: int) -> list[Floats]:
    """Return each round's memory, with a slot for that many rows after slot 0."""
    widths = (_memory_width(weights[f"edge_{index}"].shape[1]) for index in range(count_rounds(weights)))
    return [np.zeros((rows + 1, width), np.float32) for width in widths]


@kernel
def _describe_edges(descriptions: Floats, is_across: Floats) -> tuple[Floats, Floats]:
    """Return each neighbour's features, and a weight that falls smoothly to 0 at the edge of sight."""
    features = np.empty((len(descriptions), N_EDGE_FEATURES), np.float32)
    windows = np.empty(len(descriptions), np.float32)
    for j in range(len(descriptions)):
        x, y, z = descriptions[j, 0], descriptions[j, 1], descriptions[j, 2]
        square = x * x + y * y + z * z
        distance, windows[j] = np.sqrt(square + np.float32(1e-6)), (_ONE - square / _REACH2) / np.float32(2)
        x, y, z = x / distance, y / distance, z / distance
        features[j, 0], features[j, 1], features[j, 2] = _ONE, 4 - distance / 2, is_across[j]
        features[j, 3], features[j, 4], features[j, 5] = x, y, z
        for i in range(3):
            at = ALONG + 3 * i
            features[j, 6 + i] = (
                x * descriptions[j, at] + y * descriptions[j, at + 1] + z * descriptions[j, at + 2]
            )
        for i in range(WIDTH - ALONG):
            features[j, 9 + i] = descriptions[j, ALONG + i]
    return features, windows


class Routes(NamedTuple):
    """The `Links` of consecutive rows, with only their own neighbours and the weight of each."""

    own: Ints
    earlier: Ints
    mean_shares: Floats
    spans: Ints
    neighbours: Ints
    windows: Floats


@kernel
def _exchange(routes: Routes, step: int, memory: Floats, sent: Floats, edges: Floats, read: Floats) -> None:
    """Write each row's slot in round `step`, and add what the row reads to `read`, which starts as zeros.

    Each neighbour's row of `edges` is replaced with its message.
    """
    size = edges.shape[1]
    for row in range(len(sent)):
        slot, last = memory[routes.own[row]], memory[routes.earlier[row, 0]]
        earlier, share = memory[routes.earlier[row, step]], routes.mean_shares[row]
        vector, query, out, copied = sent[row, :size], sent[row, size:], read[row], read[row, size:]
        for unit in range(size):
            slot[unit], copied[unit] = vector[unit], earlier[unit]
        for unit in range(size, len(slot)):
            slot[unit] = copied[unit] = last[unit] + share * (slot[unit - size] - last[unit])
        for edge in range(np.uintp(routes.spans[row, 0]), np.uintp(routes.spans[row, 1])):
            window, other = routes.windows[edge], np.uintp(routes.neighbours[edge])
            for unit in range(size):
                value = edges[edge, unit] + memory[other, unit] + query[unit]
                edges[edge, unit] = value = value if value > _ZERO else _ZERO
                out[unit] += window * value


# The units before a round, the neighbours' messages, what the rows read, and the round's inner layer.
_Round = tuple[Floats, Floats, Floats, Floats]


class Messages(NamedTuple):
    """The values of all the rounds, for n rows."""

    routes: Routes
    edge_features: Floats  # (neighbours, N_EDGE_FEATURES)
    rounds: list[_Round]
    hidden: Floats  # (n, units) after the last round


def pass_messages(
    weights: dict[str, Floats], neighbours: Neighbours, links: Links, hidden: Floats, memory: list[Floats]
) -> Messages:
    """Apply every round to the (n, units) `hidden` units of consecutive rows, and write their slots."""
    own = slice(neighbours.spans[0, 0], neighbours.spans[-1, 1])
    features, windows = _describe_edges(neighbours.descriptions[own], links.is_across[own])
    spans = neighbours.spans - own.start
    routes = Routes(links.own, links.earlier, links.mean_shares, spans, links.neighbours[own], windows)
    rounds: list[_Round] = []
    for i, slots in enumerate(memory):
        edges = features @ weights[f"edge_{i}"]
        read: Floats = np.zeros((len(hidden), len(weights[f"read_{i}"])), np.float32)
        _exchange(routes, i, slots, hidden @ weights[f"send_{i}"], edges, read)
        inner = hidden @ weights[f"own_{i}"]
        inner += read @ weights[f"read_{i}"]
        inner += weights[f"bias_{i}"]
        np.maximum(inner, 0, out=inner)
        rounds.append((hidden, edges, read, inner))
        hidden = hidden + inner @ weights[f"update_{i}"]
    return Messages(routes, features, rounds, hidden)
