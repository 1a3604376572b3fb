"""The gradient of the bits that a template saves, by the weights of the code's network."""

from collections.abc import Callable

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel
from protmml.alignment import code, guide
from protmml.alignment.candidates import GUESSES, N_OFFSETS, OFFSETS
from protmml.alignment.code import Coded, agreement, peak, set_tilts, share_of, sharpness
from protmml.alignment.hidden import CONTINUE, GAIN, JUMP, RESUME, Forward, forward, move_odds
from protmml.alignment.layers import Weights, backpropagate
from protmml.alignment.pose_code import Stated
from protmml.alignment.shapes import Shape
from protmml.alignment.tracks import Track, tilted_sums
from protmml.structures.chains import UNKNOWN
from protmml.structures.frames import atom

_UNLIKELY = 1e-3  # a candidate whose derivatives are all smaller is left out of the gradient
_TINY = np.float32(1e-9)  # a smaller derivative is taken as 0, since subnormal numbers are slow


@kernel
def backward(pairs: Ints, odds: Floats, done: Forward) -> Floats:
    """Return the derivatives of Σ ln `done.ratios` by the logarithms of the (candidates, 4) odds."""
    ratios, matched, unmatched, starts = done
    slopes, rest = np.zeros(odds.shape), np.ones(unmatched.shape[1])
    after = np.ones(len(pairs))  # like `rest` for the unmatched states: the odds of all that follows
    for t in range(len(ratios) - 1, -1, -1):
        earlier, start, stop = starts[max(t - 1, 0)], starts[t], starts[t + 1]
        for c in range(start, stop):
            slopes[c, GAIN] = matched[c] * after[c]
            after[c] *= odds[c, GAIN] / ratios[t]
        for last in range(earlier, start):
            choices, total = 1.0, rest[pairs[last, 1] + 1] / ratios[t]
            for c in range(start, stop):
                weight = move_odds(pairs, odds, last, c)
                choices, total = choices + weight, total + weight * after[c]
            after[last] = total / choices
            for c in range(start, stop):
                share = matched[last] * move_odds(pairs, odds, last, c) / choices
                slopes[c, CONTINUE if pairs[c, 1] == pairs[last, 1] + 1 else JUMP] += share * (
                    after[c] - after[last]
                )
        low, resuming, occupied, old = 0, 0.0, 0.0, unmatched[t]
        for c in range(start, stop + 1):
            high, choices, onward = pairs[c, 1] + 1 if c < stop else len(rest), 1.0, 0.0
            for later in range(c, stop):
                choices, onward = choices + odds[later, RESUME], onward + odds[later, RESUME] * after[later]
            share = 1 / (choices * (ratios[t - 1] if t else 1.0))
            for k in range(np.uintp(low), np.uintp(high)):
                rest[k] = (rest[k] / ratios[t] + onward) / choices
                resuming, occupied = resuming + share * old[k], occupied + share * old[k] * rest[k]
            low = high
            if c < stop:
                slopes[c, RESUME] = odds[c, RESUME] * (resuming * after[c] - occupied)
    return slopes


@kernel
def _output_slopes(
    slopes: Floats,
    outputs: Floats,
    features: Floats,
    pairs: Ints,
    target: Coded,
    template: Track,
    centres: Floats,
) -> tuple[Floats, Floats]:
    """Return the derivatives by the outputs, and the probability that each match is a substitution."""
    result, substituted = np.zeros_like(outputs), np.zeros(len(pairs))
    tilts, track = np.empty(centres.shape[1], np.float32), target.track
    for c in range(len(pairs)):
        t, j, row, out, matched = pairs[c, 0], pairs[c, 1], outputs[c], result[c], slopes[c, GAIN]
        for move in range(GAIN):
            out[move] = slopes[c, move]
        alike = agreement(track, template, t, j)
        share = share_of(row[code.SUBSTITUTION_ODDS] + row[code.SUBSTITUTION_ODDS + 1] * alike)
        part = share * target.substitutions[t, template.sequence[j]]
        substituted[c] = matched * part / (part + 1 - share)
        out[code.SUBSTITUTION_ODDS] = slope = substituted[c] - matched * share
        out[code.SUBSTITUTION_ODDS + 1] = slope * alike

        set_tilts(row, features[c], template.posterior[j], centres, tilts)
        before, after = tilted_sums(track, t, tilts)
        density, u, v = peak(row, features[c], template.tangents[j], atom(track.vectors, t))
        share = share_of(row[code.PEAK_ODDS])
        part = share * density / track.density[t]
        peaked = matched * part / (part + (1 - share) * after / before)
        out[code.PEAK_ODDS] = peaked - matched * share
        pull = peaked * (code.PEAK_FREEDOM + 2) / (code.PEAK_FREEDOM + u * u + v * v)
        for k, offset in enumerate((u, v)):
            width = row[code.PEAK_WIDTHS + k]
            out[code.PEAK_WIDTHS + k] = (pull * offset**2 - peaked) * (code.NARROWEST < width < code.WIDEST)
            out[code.PEAK_MEANS + k] = slope = pull * offset * sharpness(width)
            for at in range(k, 2 * N_OFFSETS, 2):
                out[code.OFFSET_WEIGHTS + at] = slope * features[c, OFFSETS + at]

        prior, posterior, own, terms = (
            track.prior[t],
            track.posterior[t],
            template.posterior[j],
            out[code.REGION_TERMS :],
        )
        up, down = np.float32((matched - peaked) / after), np.float32((matched - peaked) / before)
        x = y = z = total = np.float32(0)
        for g in range(len(tilts) if matched - peaked > _TINY else 0):
            terms[g] = term = tilts[g] * (up * posterior[g] - down * prior[g])
            x, y, z = x + term * centres[0, g], y + term * centres[1, g], z + term * centres[2, g]
            total += term * own[g]
        out[code.OWN_REGION] = code.GUESS_SCALE * total
        for k, at in enumerate(GUESSES):
            along = x * features[c, at] + y * features[c, at + 1] + z * features[c, at + 2]
            out[code.GUESS_WEIGHTS + k] = code.GUESS_SCALE * along
        for k in range(len(out)):
            out[k] = out[k] if abs(out[k]) > _TINY else np.float32(0)
    return result, substituted


@kernel
def _guide_slopes(
    unmatched: Floats, outputs: Floats, features: Floats, target: Track, centres: Floats
) -> Floats:
    """Return the derivatives by the guide's outputs, given the probability that each residue is unmatched."""
    result, tilts = np.empty_like(outputs), np.empty(centres.shape[1], np.float32)
    for k, t in enumerate(target.placed[len(target.placed) - len(outputs) :]):
        guide.set_tilts(outputs[k], features[k], centres, tilts)
        before, after = tilted_sums(target, t, tilts)
        x = y = z = 0.0
        for g in range(len(tilts)):
            term = tilts[g] * (target.posterior[t, g] / after - target.prior[t, g] / before)
            x, y, z = x + term * centres[0, g], y + term * centres[1, g], z + term * centres[2, g]
        for aim in range(guide.N_AIMS):
            along = x * features[k, 3 * aim] + y * features[k, 3 * aim + 1] + z * features[k, 3 * aim + 2]
            result[k, aim] = unmatched[t] * along
    return result


def _substitution_slopes(
    table: Floats, target: Track, template: Track, pairs: Ints, shares: Floats
) -> Floats:
    """Return the derivatives by the table of substitutions, given the probability of each match."""
    shape, factors = (len(target.xyz), UNKNOWN + 1), np.exp(table)
    places = np.ravel_multi_index((pairs[:, 0], template.sequence[pairs[:, 1]]), shape)
    counts = np.bincount(places, shares, np.prod(shape)).reshape(shape)[:, :UNKNOWN]
    counts[target.sequence == UNKNOWN] = 0
    seen = np.eye(UNKNOWN + 1, UNKNOWN)[target.sequence].T @ counts
    return (seen - factors * (target.profile.T @ (counts / (target.profile @ factors)))).astype(np.float32)


def saving_and_gradient(
    weights: Weights, centres: Floats, target: Track, template: tuple[Shape, Track], stated: Stated
) -> tuple[float, Callable[[], Weights]]:
    """Return the nats that the template saves on the target, and a function that works out their gradient."""
    inputs = {"target": code.target_inputs(target), "template": code.template_inputs(*template)}
    track, (ours, theirs) = template[1], (inputs[name] @ weights[name] for name in inputs)
    coded = Coded(target, ours, ours, code.substitution_odds(weights, target))
    found = code.predict(weights, centres, coded, Coded(track, theirs, theirs, theirs), stated)
    done = forward(found.pairs, found.odds, len(target.xyz), len(track.xyz), True)

    def gradient() -> Weights:
        slopes = backward(found.pairs, found.odds, done)
        unmatched = 1 - np.bincount(found.pairs[:, 0], slopes[:, GAIN], len(target.xyz))
        by_aims = _guide_slopes(unmatched, found.guide_values[-1], found.guide_values[0], target, centres)
        kept = np.flatnonzero(abs(slopes) @ np.ones(4) > _UNLIKELY)
        pairs, values = found.pairs[kept], [each.take(kept, axis=0) for each in found.values]
        slopes, substituted = _output_slopes(
            slopes[kept], values[-1], values[0], pairs, coded, track, centres
        )
        result, by_first = backpropagate(weights, values, slopes)
        for side, name in enumerate(inputs):
            result[name] = inputs[name].take(pairs[:, side], axis=0).T @ by_first
        result["substitutions"] = _substitution_slopes(
            weights["substitutions"], target, track, pairs, substituted
        )
        return result | backpropagate(weights, found.guide_values, by_aims, code.GUIDE)[0]

    return np.log(done.ratios * found.unmatched).sum(), gradient
