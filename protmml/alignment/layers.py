"""The small networks of the aligner: rectified linear layers in float32, with their gradient."""

from itertools import pairwise

import numpy as np

from protmml._arrays import Floats
from protmml._jit import kernel

# The layers are "0", "1" and so on, after the network's name if there are two. Biases are in the last row.
Weights = dict[str, Floats]


def random_layers(widths: tuple[int, ...], rng: np.random.Generator, name: str = "") -> Weights:
    """Return the starting weights of layers of these widths, from the inputs to the outputs."""
    layers: Weights = {}
    for depth, (inputs, outputs) in enumerate(pairwise(widths)):
        spread = (0.2 if depth == len(widths) - 2 else 1) / np.sqrt(inputs)
        layers[f"{name}{depth}"] = rng.normal(0, spread, (inputs + 1, outputs)).astype(np.float32)
    return layers


@kernel
def _add_biases(values: Floats, biases: Floats, lowest: np.float32) -> None:
    for row in range(len(values)):
        for column in range(len(biases)):
            value = values[row, column] + biases[column]
            values[row, column] = value if value > lowest else lowest


def activations(
    weights: Weights, inputs: Floats, extra: Floats | None = None, name: str = ""
) -> list[Floats]:
    """Return the (rows, width) values of every layer, from the inputs to the outputs.

    `extra` is added to the first layer's sums.
    """
    values, depth = [inputs], sum(key[:-1] == name for key in weights)
    for index in range(depth):
        layer = weights[f"{name}{index}"]
        sums = values[-1] @ layer[:-1]
        if index == 0 and extra is not None:
            sums += extra
        _add_biases(sums, layer[-1], np.float32(0 if index < depth - 1 else -np.inf))
        values.append(sums)
    return values


def backpropagate(
    weights: Weights, values: list[Floats], slopes: Floats, name: str = ""
) -> tuple[Weights, Floats]:
    """Return the derivatives by the layers and by the first layer's sums, given those by the outputs."""
    gradient: Weights = {}
    ones = np.ones(len(slopes), np.float32)
    for index in reversed(range(len(values) - 1)):
        gradient[f"{name}{index}"] = np.vstack([values[index].T @ slopes, ones @ slopes])
        if index:
            slopes = slopes @ weights[f"{name}{index}"][:-1].T
            slopes *= values[index] > 0
    return gradient, slopes
