"""The compiled forward and backward passes. They see emissions only as blocks of log densities.

Few states can explain any one observation, so each row keeps a beam: the states whose probability, given the
rows so far, is above a floor. The beam depends on the past alone, so the density stays a proper one.

Row t's beam is `states[ends[t]:ends[t + 1]]`, with its numbers in the same rows of `beam`. The transition
matrix comes in float32, to stay in the CPU's cache, and its last row is for the start of a segment.
"""

import math
from typing import Any

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.distributions.kernels.exponential import fast_exp

# The columns of a beam.
FILTERED = 0  # P(state | the rows so far)
OUTFLOW = 1  # FILTERED over the state's total odds of moving on, which is 1 unless inputs change it
LIKELIHOOD_RATIO = 2  # FILTERED over the state's predicted probability
BACKWARD = 3  # the backward message, scaled so that FILTERED × BACKWARD is the posterior
BEAM_WIDTH = 4

_Index = int | np.intp
_ZERO, _FOUR = np.uintp(0), np.uintp(4)  # unsigned places are not checked for counting from the end
NEGLIGIBLE = 1e-3  # a state with a posterior below this is left out of the sums
_SAFE_RANGE = 1e-100, 1e100  # a row's density outside this is computed again, relative to its largest term


@subroutine
def _fill_input_odds(odds: Floats, symbols: Ints, row: int, factors: Floats) -> None:
    """Fill in the factor by which a row's inputs scale the odds of entering each state."""
    for k in range(len(factors)):
        factors[k] = 1.0
    for channel in range(symbols.shape[1]):
        symbol = symbols[row, channel]
        if symbol >= 0:
            for k in range(len(factors)):
                factors[k] *= odds[channel, symbol, k]


@subroutine
def _total_odds(matrix: Floats, source: _Index, factors: Floats) -> float:
    total = 0.0
    for k in range(len(factors)):
        total += matrix[source, k] * factors[k]
    return total


@subroutine
def _predict(
    matrix: Floats, states: Ints, beam: Floats, first: _Index, last: _Index, predicted: Floats
) -> None:
    """Add the transitions out of a beam, four states at a time to save on stores."""
    for a in range(first, last, 4):
        b, c, d = min(a + 1, last - 1), min(a + 2, last - 1), min(a + 3, last - 1)
        p, q = np.float32(beam[a, OUTFLOW]), np.float32(beam[b, OUTFLOW] * (b > a))
        r, s = np.float32(beam[c, OUTFLOW] * (c > b)), np.float32(beam[d, OUTFLOW] * (d > c))
        w, x, y, z = states[a], states[b], states[c], states[d]
        for k in range(len(predicted)):
            predicted[k] += p * matrix[w, k] + q * matrix[x, k] + r * matrix[y, k] + s * matrix[z, k]


@subroutine
def _exponentials(logs: Floats, offset: float, values: Floats) -> None:
    for i in range(len(logs)):
        exponent = logs[i] - offset
        values[i] = fast_exp(exponent if exponent < 600 else 600.0)


@kernel
def forward(
    log_emissions: Floats,
    first_row: int,
    positions: Ints,
    symbols: Ints,
    matrix: Floats,
    odds: Floats,
    floor: float,
    log_density: Floats,
    predictions: Floats,
    keeps_beams: bool,
    ends: Ints,
    states: Ints,
    beam: Floats,
) -> None:
    """Filter a (rows, K) block that starts at `first_row`, and fill in `log_density` for its rows.

    Blocks must come in order. `predictions`, unless empty, receives P(state | the earlier rows). Without
    `keeps_beams`, each beam overwrites the last, and `ends` has only two entries.
    """
    size, has_inputs = log_emissions.shape[1], symbols.shape[1] > 0
    predicted = np.empty(size, np.float32)
    joint, densities, factors = np.empty(size), np.empty(log_emissions.shape), np.empty(size)
    _exponentials(
        log_emissions.ravel(), 0.0, densities.ravel()
    )  # at once, as a row is too short to vectorise
    for k in range(size):
        factors[k] = 1.0
    latest = first_row if keeps_beams else 1
    first, last = np.intp(ends[max(latest - 1, 0)]), np.intp(ends[latest])
    for row in range(first_row, first_row + len(log_emissions)):
        if has_inputs:
            _fill_input_odds(odds, symbols, row, factors)
        if positions[row] == 0:
            share = 1 / _total_odds(matrix, size, factors) if has_inputs else 1.0
            for k in range(size):
                predicted[k] = share * matrix[size, k]
        else:
            for i in range(first, last if has_inputs else first):
                beam[i, OUTFLOW] = beam[i, FILTERED] / _total_odds(matrix, np.intp(states[i]), factors)
            for k in range(size):
                predicted[k] = 0.0
            _predict(matrix, states, beam, first, last, predicted)
        if len(predictions):
            for k in range(size):
                predictions[row - first_row, k] = predicted[k] * factors[k]

        at, offset, total = np.uintp(row - first_row), 0.0, 0.0  # a view would have its references counted
        for _ in range(2):
            total = 0.0
            if has_inputs:
                for k in range(size):
                    densities[at, k] *= factors[k]
            for k in range(size):
                joint[k] = predicted[k] * densities[at, k]
                total += joint[k]
            log_density[at] = math.log(total) + offset
            if _SAFE_RANGE[0] < total < _SAFE_RANGE[1]:
                break
            offset = log_emissions[at, 0]
            for k in range(size):
                offset = max(offset, log_emissions[at, k])
            _exponentials(log_emissions[at], offset, densities[at])

        least = floor * total
        first = last = last if keeps_beams else np.intp(0)
        for k in range(size):  # no branch, since it could not be predicted
            states[np.uintp(last)] = k
            last += joint[k] > least
        kept = 0.0
        for k in range(size):
            kept += joint[k] if joint[k] > least else 0.0
        for i in range(np.uintp(first), np.uintp(last)):
            k = states[i]
            beam[i, FILTERED] = beam[i, OUTFLOW] = joint[k] / kept
            beam[i, LIKELIHOOD_RATIO] = densities[at, k] / kept
        ends[row + 1 if keeps_beams else 1] = last


@subroutine
def _four(values: Any, j: Any) -> Any:
    return values[j], values[j + np.uintp(1)], values[j + np.uintp(2)], values[j + np.uintp(3)]


@kernel
def backward(
    positions: Ints, matrix: Floats, ends: Ints, states: Ints, beam: Floats, transition_counts: Floats
) -> None:
    """Fill in the beams' backward messages, and add up the expected transitions, (K + 1, K).

    All but the last row of `transition_counts` are still to be multiplied by `matrix`.
    """
    size = matrix.shape[1]
    # The next row's likely states. They are taken four at a time, as the end of a short loop is mispredicted.
    targets, evidence, n_targets = np.zeros(size + 3, np.uintp), np.zeros(size + 3), _ZERO
    messages, flows = np.zeros(size), np.zeros(size)
    for row in range(len(positions) - 1, -1, -1):
        first, count = np.uintp(ends[row]), np.uintp(ends[row + 1] - ends[row])
        is_last = row == len(positions) - 1 or positions[row + 1] == 0
        for j in range(_ZERO, _ZERO if is_last else n_targets, _FOUR):
            (w, x, y, z), (p, q, r, s) = _four(targets, j), _four(evidence, j)
            for i in range(count):
                k = states[first + i]
                messages[i] += p * matrix[k, w] + q * matrix[k, x] + r * matrix[k, y] + s * matrix[k, z]
        for i in range(count):
            outflow = 1.0 if is_last else beam[first + i, OUTFLOW]
            posterior, messages[i] = messages[i] * outflow, 0.0
            beam[first + i, BACKWARD] = 1.0 if is_last else posterior / beam[first + i, FILTERED]
            flows[i] = outflow * (posterior > NEGLIGIBLE)
        for j in range(_ZERO, _ZERO if is_last else n_targets, _FOUR):
            (w, x, y, z), (p, q, r, s) = _four(targets, j), _four(evidence, j)
            for i in range(count):
                k, flow = states[first + i], flows[i]
                transition_counts[k, w] += flow * p
                transition_counts[k, x] += flow * q
                transition_counts[k, y] += flow * r
                transition_counts[k, z] += flow * s
        n_targets = _ZERO
        for i in range(first, first + count):
            posterior = beam[i, FILTERED] * beam[i, BACKWARD]
            targets[n_targets], evidence[n_targets] = states[i], beam[i, LIKELIHOOD_RATIO] * beam[i, BACKWARD]
            n_targets += np.uintp(posterior > NEGLIGIBLE / 10)
            if positions[row] == 0:
                transition_counts[size, states[i]] += posterior
        for j in range(3):
            evidence[n_targets + np.uintp(j)] = 0.0


@kernel
def merge_losses(
    first: Ints, second: Ints, share: Floats, size: int, ends: Ints, states: Ints, beam: Floats
) -> Floats:
    """Estimate the log likelihood that the transitions lose if each pair of states is merged.

    Each row is treated alone. The two states' forward probabilities are added there, and then divided again,
    with `share` going to the first.
    """
    losses, filtered, messages = np.zeros(len(first)), np.zeros(size), np.zeros(size)
    for row in range(len(ends) - 1):
        for i in range(ends[row], ends[row + 1]):
            filtered[states[i]], messages[states[i]] = beam[i, FILTERED], beam[i, BACKWARD]
        for pair in range(len(first)):
            a, b = first[pair], second[pair]
            apart = filtered[a] * messages[a] + filtered[b] * messages[b]
            if apart > NEGLIGIBLE:
                # A state outside the beam has no backward message, so it borrows its partner's.
                of_a, of_b = messages[a] or messages[b], messages[b] or messages[a]
                together = (filtered[a] + filtered[b]) * (share[pair] * of_a + (1 - share[pair]) * of_b)
                losses[pair] -= math.log(max(1 - apart, 0.0) + together)
        for i in range(ends[row], ends[row + 1]):
            filtered[states[i]] = messages[states[i]] = 0.0
    return losses
