"""The gradient of the log likelihood by backpropagation. A name `by_x` holds the derivatives by x."""

import numpy as np

from protmml._arrays import Floats
from protmml.null.network.adjusted import ADJUSTMENTS
from protmml.null.network.inputs import N_CODES, NetworkInputs
from protmml.null.network.layers import Layers, Weights, forward
from protmml.null.network.messages import Messages, blank_memory
from protmml.null.network.model import Network
from protmml.null.network.pairs import PairLayer
from protmml.null.network.training import kernels


def log_likelihood_gradient(
    network: Network, inputs: NetworkInputs, vectors: Floats, factors: Floats | None = None
) -> tuple[float, Weights]:
    """Return the log likelihood of the rows' (n, 3) directions, and its gradient.

    Each row's part of the gradient is multiplied by its entry of `factors`. If the network passes messages,
    the rows must be those of whole assemblies.
    """
    layers = forward(network.weights, network.probes, inputs, blank_memory(network.weights, len(inputs)))
    slopes, half_tilts = layers.adjustments, network.states.half_tilts(inputs.lagged)
    logs = kernels.log_density_backward(vectors, inputs.predictions, half_tilts, network.states.table, slopes)
    if factors is not None:
        slopes *= factors[:, None]
    return float(logs.sum()), _backward(network, inputs, layers, slopes)


def _backward(network: Network, inputs: NetworkInputs, layers: Layers, slopes: Floats) -> Weights:
    """Return the gradient, given the (4, n, K) derivatives by the adjustments. It overwrites `layers`."""
    weights, count, rank = network.weights, len(inputs), len(network.weights["state_embedding"])
    slopes = slopes.reshape(ADJUSTMENTS * count, -1)
    by_code = (slopes @ layers.basis.T).reshape(ADJUSTMENTS, count, -1)
    by_output = by_code[:, :, :rank].transpose(1, 0, 2).reshape(count, -1)
    by_hidden: Floats = by_output @ weights["output"].T
    gradient: Weights = {
        "state_embedding": layers.codes[:, :rank].T @ slopes,
        "output": layers.hidden.T @ by_output,
    }
    if layers.messages:
        by_hidden = _messages_backward(weights, layers.messages, by_hidden, gradient)
    ones = np.ones((1, count), np.float32)  # a product sums narrow columns far faster than `sum` does
    by_second = by_hidden * (layers.second > 0)
    by_first = (by_hidden + by_second @ weights["second"].T) * (layers.first > 0)
    gradient |= {
        "second": layers.first.T @ by_second,
        "second_bias": ones @ by_second,
        "first_bias": ones @ by_first,
        "belief_embedding": layers.belief.T @ (by_first @ weights["from_belief"].T),
        **{name: features.T @ by_first for name, features in layers.features.items()},
    }
    if inputs.windows is not None:
        by_amino_acid = (by_first @ weights["from_sequence"].T).reshape(inputs.windows.size, -1)
        gradient["amino_acid_embedding"] = sums = np.zeros_like(weights["amino_acid_embedding"])
        kernels.add_rows(sums, inputs.windows.ravel(), by_amino_acid)
    if layers.pairs:
        by_probe = (by_first @ weights["from_probes"].T).reshape(layers.pairs.outputs.shape)
        by_probe[:, :, :ADJUSTMENTS] += by_code[:, :, rank:].transpose(1, 2, 0)
        gradient |= _pairs_backward(weights, layers.pairs, by_probe.reshape(len(layers.pairs.sums), -1))
    return gradient


def _messages_backward(weights: Weights, messages: Messages, by_hidden: Floats, gradient: Weights) -> Floats:
    """Add the rounds' matrices to `gradient`, and return the derivatives by the units before the rounds."""
    by_memory = blank_memory(weights, len(by_hidden))
    for i, (hidden, edges, read, inner) in reversed(list(enumerate(messages.rounds))):
        by_inner = by_hidden @ weights[f"update_{i}"].T
        by_inner *= inner > 0
        by_sent: Floats = np.zeros((len(hidden), 2 * edges.shape[1]), np.float32)
        by_read = by_inner @ weights[f"read_{i}"].T
        kernels.exchange_backward(messages.routes, i, by_memory[i], by_sent, edges, by_read)
        gradient |= {
            f"send_{i}": hidden.T @ by_sent,
            f"edge_{i}": messages.edge_features.T @ edges,
            f"own_{i}": hidden.T @ by_inner,
            f"read_{i}": read.T @ by_inner,
            f"bias_{i}": by_inner.sum(axis=0, keepdims=True),
            f"update_{i}": inner.T @ by_hidden,
        }
        by_hidden = by_hidden + by_inner @ weights[f"own_{i}"].T
        by_hidden += by_sent @ weights[f"send_{i}"].T
    return by_hidden


def _pairs_backward(weights: Weights, layer: PairLayer, by_probe: Floats) -> Weights:
    """Return the gradient of the pair function's matrices, given the derivatives by its outputs."""
    pairs, codes, hidden, sums, _ = layer
    by_offset: Floats = np.zeros((N_CODES**2, hidden.shape[1]), np.float32)
    by_sum = by_probe @ weights["pair_output"].T
    kernels.add_up_backward(hidden, pairs.windows, pairs.targets, codes, by_offset, by_sum)
    gradient: Weights = {"pair_output": sums.T @ by_probe, "pair_first": pairs.features.T @ hidden}
    if "pair_residue" in weights:
        by_offset = by_offset.reshape(N_CODES, N_CODES, -1)
        gradient |= {"pair_residue": by_offset.sum(axis=1), "pair_neighbour": by_offset.sum(axis=0)}
    return gradient
