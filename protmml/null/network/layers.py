"""The network's weights and its forward pass, in float32.

docs/model-files.md gives the forward pass as formulae.
"""

from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats
from protmml.markov.emissions.kent_kernels import FEATURES_PER_LAG
from protmml.null.network.adjusted import ADJUSTMENTS
from protmml.null.network.inputs import LAGS, N_BOND_FEATURES, N_CODES, Context, NetworkInputs
from protmml.null.network.messages import Messages, pass_messages, round_shapes
from protmml.null.network.neighbours import N_CENTROID_FEATURES
from protmml.null.network.pairs import N_PAIR_FEATURES, PairLayer, pair_layer
from protmml.null.network.probes import Probes

Weights = dict[str, Floats]
_LAGGED = FEATURES_PER_LAG * LAGS


class NetworkSize(NamedTuple):
    """The widths of the layers."""

    hidden: int  # units in each of the two main layers
    rank: int  # numbers that describe a state to the output layer
    belief: int  # numbers that summarise the Markov model's prediction
    amino_acid: int  # numbers that describe an amino acid
    pair_hidden: int  # units in the pair function
    pair_outputs: int  # of the pair function for each probe, of which the first four are adjustments
    rounds: int = 0  # of message passing
    message: int = 0  # numbers that a row leaves for later ones in each round


def weight_shapes(
    size: NetworkSize, states: int, probes: int, context: Context
) -> dict[str, tuple[int, int]]:
    """Return the shape of each matrix, by its name in a model file."""
    shapes = {
        "belief_embedding": (states, size.belief),
        "from_belief": (size.belief, size.hidden),
        "from_directions": (_LAGGED, size.hidden),
        "first_bias": (1, size.hidden),
        "second": (size.hidden, size.hidden),
        "second_bias": (1, size.hidden),
        "output": (size.hidden, ADJUSTMENTS * size.rank),
        "state_embedding": (size.rank, states),
    }
    if context.sequence:
        shapes["amino_acid_embedding"] = (N_CODES, size.amino_acid)
        shapes["from_sequence"] = (len(context.window) * size.amino_acid, size.hidden)
    if context.neighbours:
        shapes["pair_first"] = (N_PAIR_FEATURES, size.pair_hidden)
        shapes["pair_output"] = (size.pair_hidden, size.pair_outputs)
        shapes["from_probes"] = (probes * size.pair_outputs, size.hidden)
        shapes["from_centroids"] = (N_CENTROID_FEATURES, size.hidden)
    if context.sequence and context.neighbours:
        shapes["pair_neighbour"] = shapes["pair_residue"] = (N_CODES, size.pair_hidden)
    if context.assembly:
        shapes["from_bonds"] = (N_BOND_FEATURES, size.hidden)
    for index in range(size.rounds):
        shapes |= round_shapes(index, size.hidden, size.message)
    return shapes


def state_basis(weights: Weights, probes: Probes) -> Floats:
    """Return the matrix, (rank + probes, K), that spreads the network's few outputs over the K states."""
    return np.concatenate([weights["state_embedding"], probes.shares])


class Layers(NamedTuple):
    """The values of each layer for n rows, from the inputs to the output."""

    belief: Floats  # (n, K) the square roots of the Markov model's predictions
    pairs: PairLayer | None
    features: dict[str, Floats]  # what the first layer reads, by the name of the matrix that reads it
    first: Floats  # (n, units)
    second: Floats  # (n, units)
    messages: Messages | None
    hidden: Floats  # (n, units) what the output layer reads
    codes: Floats  # (4 × n, rank + probes) the adjustments before they are spread over the states
    basis: Floats  # the `state_basis` that spreads them
    adjustments: Floats  # (4, n, K)


def forward(weights: Weights, probes: Probes, inputs: NetworkInputs, memory: list[Floats]) -> Layers:
    """Apply the network. `memory` holds the messages of earlier rows, and receives those of these rows."""
    count, belief, pairs, messages = len(inputs), np.sqrt(inputs.predictions), None, None
    features = {
        "from_belief": belief @ weights["belief_embedding"],
        "from_directions": inputs.lagged[:, :_LAGGED],
    }
    if inputs.windows is not None:
        features["from_sequence"] = weights["amino_acid_embedding"].take(inputs.windows, 0).reshape(count, -1)
    if inputs.bonds is not None:
        features["from_bonds"] = inputs.bonds
    if inputs.neighbours:
        pairs = pair_layer(weights, probes.axes, inputs)
        features["from_probes"] = pairs.outputs.reshape(count, -1)
        features["from_centroids"] = inputs.neighbours.centroids

    first = np.maximum(sum((x @ weights[name] for name, x in features.items()), weights["first_bias"]), 0)
    second = np.maximum(first @ weights["second"] + weights["second_bias"], 0)
    hidden = first + second
    if memory:
        assert inputs.neighbours and inputs.links
        messages = pass_messages(weights, inputs.neighbours, inputs.links, hidden, memory)
        hidden = messages.hidden

    codes = (hidden @ weights["output"]).reshape(count, ADJUSTMENTS, -1).transpose(1, 0, 2)
    if pairs:  # a probe's first outputs directly adjust the states near it
        codes = np.concatenate([codes, pairs.outputs[:, :, :ADJUSTMENTS].transpose(2, 0, 1)], axis=2)
    codes, basis = codes.reshape(ADJUSTMENTS * count, -1), state_basis(weights, probes)
    adjustments = (codes @ basis).reshape(ADJUSTMENTS, count, -1)
    return Layers(belief, pairs, features, first, second, messages, hidden, codes, basis, adjustments)
