"""The compiled density, sums and regression of the autoregressive Kent emission.

A state's tilt (2p, 2q) turns its distribution. For a direction y in the state's own axes, the direction
turned back is z = (h - y1, y2 - p h, y3 - q h), where h = 2 (y1 + p y2 + q y3) / (1 + p² + q²).
"""

import math

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.distributions.kent.normaliser import moments
from protmml.distributions.kernels import simd
from protmml.distributions.kernels.packed import aligned_zeros
from protmml.distributions.kernels.simd import LANES, SUM_LANES
from protmml.markov.forward_backward import NEGLIGIBLE

# A state's constants, which follow the nine of its axes.
KAPPA, BETA, LOG_NORMALISER, MAJOR_INFORMATION, MINOR_INFORMATION = range(9, 14)
# The columns of a state's statistics: Kent's ten, the regression's response, its products with the
# features, and then the features' products with each other.
RESPONSE, PRODUCTS = 10, 13
FEATURES_PER_LAG = 4  # 1, x, y and z
PRIOR_SD = 0.3  # of a coefficient, which is normal about 0
_ROWS_AT_ONCE = 128  # of one state, so that they stay in the CPU's first cache
_POSTERIOR, _FEATURES = 5, 6  # places among the columns in which those rows are gathered


def lagged_features(vectors: Floats, positions: Ints, start: int, stop: int, lags: int) -> Floats:
    """Return (1, x, y, z) of each row's earlier directions, latest first, and 0 before the segment starts."""
    features = np.zeros((stop - start, FEATURES_PER_LAG * lags), np.float32)
    _fill_lags(vectors, positions, start, lags, features)
    return features


@kernel
def _fill_lags(vectors: Floats, positions: Ints, start: int, lags: int, features: Floats) -> None:
    for place in range(len(features)):
        row = start + place
        for lag in range(min(lags, positions[row])):
            earlier, at = np.uintp(row - 1 - lag), np.uintp(FEATURES_PER_LAG * lag)
            features[place, at] = 1.0
            for i in range(3):
                features[place, at + np.uintp(1 + i)] = vectors[earlier, i]


@kernel
def log_densities(vectors: Floats, half_tilts: Floats, constants: Floats, logs: Floats) -> None:
    """Fill in (rows, K) log densities. `half_tilts` is (rows, 2K), every p before every q."""
    size = constants.shape[1]
    for row in range(len(vectors)):
        x, y, z = vectors[row, 0], vectors[row, 1], vectors[row, 2]
        major, minor, out = half_tilts[row, :size], half_tilts[row, size:], logs[row]
        for k in range(size):
            y1 = constants[0, k] * x + constants[1, k] * y + constants[2, k] * z
            y2 = constants[3, k] * x + constants[4, k] * y + constants[5, k] * z
            y3 = constants[6, k] * x + constants[7, k] * y + constants[8, k] * z
            p, q = np.float64(major[k]), np.float64(minor[k])
            h = 2 * (y1 + p * y2 + q * y3) / (1 + p * p + q * q)
            z2, z3 = y2 - p * h, y3 - q * h
            exponent = constants[KAPPA, k] * (h - y1) + constants[BETA, k] * (z2 * z2 - z3 * z3)
            out[k] = exponent - constants[LOG_NORMALISER, k]


@kernel
def _by_state(ends: Ints, states: Ints, posteriors: Floats, size: int) -> tuple[Ints, Ints, Floats]:
    """Sort the posteriors that are not negligible by state. Return each state's end, the rows and values."""
    places = np.zeros(size + 1, np.intp)
    for i in range(ends[-1]):
        places[states[i] + 1] += posteriors[i] >= NEGLIGIBLE
    for k in range(size):
        places[k + 1] += places[k] + 1  # a spare place takes the last negligible one, to save a branch
    rows, values = np.empty(places[size], np.uintp), np.empty(places[size])
    for row in range(len(ends) - 1):
        for i in range(ends[row], ends[row + 1]):
            place = np.uintp(places[states[i]])
            rows[place], values[place] = row, posteriors[i]
            places[states[i]] += posteriors[i] >= NEGLIGIBLE
    return places, rows, values


@kernel
def _add_kent_sums(state: Floats, work: Floats, count: int, sums: Floats) -> None:
    """Add the sums of `work`'s columns (x, y, z, p, q, posterior), and put responses in place of x, y, z."""
    xs, ys, zs, ps, qs, posteriors = work[0], work[1], work[2], work[3], work[4], work[5]
    m1, m2, m3, a1, a2, a3 = state[0], state[1], state[2], state[3], state[4], state[5]
    b1, b2, b3, kappa, beta = state[6], state[7], state[8], state[KAPPA], state[BETA]
    major_step, minor_step = 1 / state[MAJOR_INFORMATION], 1 / state[MINOR_INFORMATION]
    n = su = sv = sw = uu = vv = ww = uv = uw = vw = r1 = r2 = r3 = 0.0
    for i in range(count):
        x, y, z, p, q, posterior = xs[i], ys[i], zs[i], ps[i], qs[i], posteriors[i]
        y1, y2, y3 = m1 * x + m2 * y + m3 * z, a1 * x + a2 * y + a3 * z, b1 * x + b2 * y + b3 * z
        scale = 1 / (1 + p * p + q * q)
        h = 2 * scale * (y1 + p * y2 + q * y3)
        z1, z2, z3 = h - y1, y2 - p * h, y3 - q * h
        u, v, w = z1 * m1 + z2 * a1 + z3 * b1, z1 * m2 + z2 * a2 + z3 * b2, z1 * m3 + z2 * a3 + z3 * b3
        pu, pv, pw = posterior * u, posterior * v, posterior * w
        n, su, sv, sw = n + posterior, su + pu, sv + pv, sw + pw
        uu, vv, ww, uv, uw, vw = uu + pu * u, vv + pv * v, ww + pw * w, uv + pu * v, uw + pu * w, vw + pv * w
        slope = scale * (kappa - 2 * beta * (p * z2 - q * z3))
        along = posterior * (2 * p + z2 * (slope - beta * h) * major_step)
        across = posterior * (2 * q + z3 * (slope + beta * h) * minor_step)
        x, y, z = along * a1 + across * b1, along * a2 + across * b2, along * a3 + across * b3
        xs[i], ys[i], zs[i], r1, r2, r3 = x, y, z, r1 + x, r2 + y, r3 + z
    for a, term in enumerate((n, su, sv, sw, uu, vv, ww, uv, uw, vw, r1, r2, r3)):
        sums[a] += term


@subroutine
def _fill_half_tilts(coefficients: Floats, work: Floats, count: int) -> None:
    """Fill in p and q of the flat `work` from its features, given one state's (2, D) coefficients."""
    for at in range(0, count, LANES):
        p = q = simd.broadcast(0.0)
        for a in range(coefficients.shape[1]):
            feature = simd.load(work, (_FEATURES + a) * _ROWS_AT_ONCE + at)
            p = simd.multiply_add(simd.broadcast(coefficients[0, a] / 2), feature, p)
            q = simd.multiply_add(simd.broadcast(coefficients[1, a] / 2), feature, q)
        simd.store(work, 3 * _ROWS_AT_ONCE + at, p)
        simd.store(work, 4 * _ROWS_AT_ONCE + at, q)


@subroutine
def _add_products(work: Floats, count: int, width: int, sums: Floats) -> None:
    """Add to running sums the features' products with the responses, and each pair of features' once."""
    for at in range(0, count, LANES):
        posterior = simd.load(work, _POSTERIOR * _ROWS_AT_ONCE + at)
        for a in range(3 + width):
            if a < 3:
                left = simd.load(work, a * _ROWS_AT_ONCE + at)
            else:
                left = posterior * simd.load(work, (_FEATURES + a - 3) * _ROWS_AT_ONCE + at)
            for b in range(width if a < 3 else a - 2):
                right = simd.load(work, (_FEATURES + b) * _ROWS_AT_ONCE + at)
                simd.add_products(sums, (a * width + b) * SUM_LANES, left, right)


@subroutine
def _move_products(sums: Floats, width: int, products: Floats) -> None:
    """Add the running sums to the flat (3 + D, D) `products`, and clear them."""
    for a in range(3 + width):
        for b in range(width if a < 3 else a - 2):
            total = 0.0
            for lane in range(SUM_LANES):
                place = np.uintp((a * width + b) * SUM_LANES + lane)
                total, sums[place] = total + sums[place], 0.0
            products[a * width + b] += total
            if b < a - 3:
                products[(3 + b) * width + a - 3] += total


@kernel
def accumulate(
    vectors: Floats,
    features: Floats,
    constants: Floats,
    coefficients: Floats,
    ends: Ints,
    states: Ints,
    posteriors: Floats,
    stats: Floats,
) -> None:
    """Add each state's Kent statistics of the directions turned back, and the sums of its regression.

    `constants` has a row for each state here. The response is the tilt after one step of Fisher scoring, as
    a vector in space. A state's rows are gathered, so that its sums run in vector arithmetic.
    """
    width = features.shape[1]
    stops, rows, values = _by_state(ends, states, posteriors, len(stats))
    # A state's rows are gathered as columns: x, y, z, p, q, the posterior, and then the features.
    flat = aligned_zeros((_FEATURES + width) * _ROWS_AT_ONCE)
    work, sums = flat.reshape(-1, _ROWS_AT_ONCE), aligned_zeros((3 + width) * width * SUM_LANES)
    for k in range(len(stats)):
        for start in range(stops[k - 1] + 1 if k else 0, stops[k], _ROWS_AT_ONCE):
            count = min(stops[k] - start, _ROWS_AT_ONCE)
            for i in range(np.uintp(count)):
                row, work[_POSTERIOR, i] = rows[np.uintp(start) + i], values[np.uintp(start) + i]
                work[0, i], work[1, i], work[2, i] = vectors[row, 0], vectors[row, 1], vectors[row, 2]
                for lag in range(np.uintp(width // FEATURES_PER_LAG)):
                    for b in range(FEATURES_PER_LAG):
                        a = np.uintp(FEATURES_PER_LAG) * lag + np.uintp(b)
                        work[np.uintp(_FEATURES) + a, i] = features[row, a]
            padded = -(-count // LANES) * LANES
            for i in range(count, padded):
                work[_POSTERIOR, i] = 0.0
            _fill_half_tilts(coefficients[k], flat, padded)
            _add_kent_sums(constants[k], work, padded, stats[k])
            _add_products(flat, padded, width, sums)
        _move_products(sums, width, stats[k, PRODUCTS:])


@kernel
def turn_informations(kappas: Floats, betas: Floats) -> Floats:
    """Return a point's Fisher information for a turn towards each axis, (K, 2) (Kasarapu 2015, §6)."""
    informations = np.empty((len(kappas), 2))
    for k in range(len(kappas)):
        _, u, q, variance, _, _ = moments(kappas[k], betas[k])
        along, across = kappas[k] * (1 - u) + betas[k] * q, betas[k] * (2 - 3 * (2 * u - variance - u * u))
        informations[k, 0], informations[k, 1] = max(along - across, 1e-3), max(along + across, 1e-3)
    return informations


@kernel
def precision_roots(informations: Floats, grams: Floats) -> Floats:
    """Return Cholesky factors of the coefficients' posterior precision over the prior's, (K, 2, D, D)."""
    size, width, _ = grams.shape
    roots = np.zeros((size, 2, width, width))
    for k in range(size):
        for axis in range(2):
            root, scale = roots[k, axis], PRIOR_SD**2 * informations[k, axis]
            for a in range(width):
                for b in range(a + 1):
                    rest = (a == b) + scale * grams[k, a, b]
                    for c in range(b):
                        rest -= root[a, c] * root[b, c]
                    # A pivot is under 1 only by rounding.
                    root[a, b] = math.sqrt(max(rest, 1.0)) if a == b else rest / root[b, b]
    return roots


@kernel
def regress(roots: Floats, values: Floats) -> None:
    """Put coefficients in place of the (K, 2, D) `values`, on as many lags as pay for themselves.

    The values are the slopes of the log likelihood at 0, in units of `PRIOR_SD`. One factorisation gives
    the evidence of every order, since they are nested.
    """
    for k in range(len(roots)):
        gain, best, used = 0.0, 0.0, 0
        for a in range(values.shape[2]):
            for axis in range(2):
                root, row = roots[k, axis], values[k, axis]
                for b in range(a):
                    row[a] -= root[a, b] * row[b]
                row[a] /= root[a, a]
                gain += row[a] ** 2 / 2 - math.log(root[a, a])
            if (a + 1) % FEATURES_PER_LAG == 0 and gain > best:
                best, used = gain, a + 1
        for axis in range(2):
            root, row = roots[k, axis], values[k, axis]
            for a in range(len(row) - 1, -1, -1):
                for b in range(a + 1, used):
                    row[a] -= root[b, a] * row[b]
                row[a] = row[a] / root[a, a] if a < used else 0.0
            for a in range(used):
                row[a] *= PRIOR_SD
