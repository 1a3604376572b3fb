"""The code for one chain, the target, given another that is laid over it, the template.

For a matched residue, a network gives two densities and the odds between them. One is the null with the odds
of each region of the sphere multiplied by a *tilt*. The other is a *peak* near the template's own direction.
`guide` has the code for an unmatched one. The amino acids are sent last, when the whole shape is known.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.alignment.candidates import GUESSES, N_OFFSETS, OFFSETS, candidate_features, find_candidates
from protmml.alignment.guide import guide_features, guided_gains
from protmml.alignment.hidden import GAIN, forward
from protmml.alignment.layers import Weights, activations
from protmml.alignment.pose_code import Stated
from protmml.alignment.poses import squared_distance
from protmml.alignment.shapes import Shape, along
from protmml.alignment.tracks import Track, tilted_sums
from protmml.alignment.trail import follow_trail
from protmml.distributions.kernels.exponential import fast_exp
from protmml.structures.chains import UNKNOWN
from protmml.structures.frames import atom
from protmml.structures.geometry import Vector, dot

# Where the network's outputs start, after the log odds of the three moves.
GUESS_WEIGHTS = 3  # of each guess at the direction, in the tilts
OWN_REGION = 6  # the weight of the template's own region, in the tilts
PEAK_ODDS, PEAK_MEANS, PEAK_WIDTHS = 7, 8, 10  # its log odds, and its place and log width in θ and φ
OFFSET_WEIGHTS = 12  # of each guess's offsets, in the peak's place
# The log odds that the template's amino acid says something of the target's, and their rise with `agreement`.
SUBSTITUTION_ODDS = 20
REGION_TERMS = 22  # one for each region, in the tilts

GUIDE = "guide"  # the name of the second network among the weights
GUESS_SCALE = np.float32(3)
PEAK_FREEDOM = 6  # the degrees of freedom of the peak, which is Student's t
NARROWEST, WIDEST = -2.5, 4.0  # the limits of the peak's log width
_PEAK_UNIT = 0.15  # radians
_LARGEST_LOG_ODDS = 15.0


def target_inputs(track: Track) -> Floats:
    """Return what the receiver knows of each residue before it is sent, whatever the template."""
    n = len(track.xyz)
    earlier, places = np.vstack([np.zeros((3, 3), np.float32), track.vectors]), np.arange(n)[:, None]
    columns = [2 * np.sqrt(track.prior), track.usualness[:-1, None], *(earlier[k : k + n] for k in range(3))]
    return np.hstack([*columns, 10 / (5 + places), 10 / (5 + places[::-1])], dtype=np.float32)


def template_inputs(shape: Shape, track: Track) -> Floats:
    """Return what the network sees of each residue of a template, whatever the target."""
    foreseen = np.sum(track.prior * track.posterior, axis=1, keepdims=True) ** 0.25
    columns = [shape.surroundings, shape.traits, 4 * foreseen - 2, 2 * np.sqrt(track.prior)]
    return np.hstack([*columns, np.full_like(foreseen, track.usualness[-1])])


def substitution_odds(weights: Weights, track: Track) -> Floats:
    """Return how much likelier each residue's amino acid is, given each one in the template, (n, 21)."""
    odds, factors = np.ones((len(track.xyz), UNKNOWN + 1), np.float32), np.exp(weights["substitutions"])
    known = np.flatnonzero(track.sequence != UNKNOWN)
    odds[known, :UNKNOWN] = factors[track.sequence[known]] / (track.profile[known] @ factors)
    return odds


class Coded(NamedTuple):
    """A chain's track, with the part of the network's work that needs no other chain."""

    track: Track
    as_target: Floats  # (n, units) its terms in the first layer
    as_template: Floats
    substitutions: Floats  # (n, 21)

    @classmethod
    def of(cls, weights: Weights, shape: Shape, track: Track) -> Self:
        """Do that work."""
        as_target = target_inputs(track) @ weights["target"]
        as_template = template_inputs(shape, track) @ weights["template"]
        return cls(track, as_target, as_template, substitution_odds(weights, track))


@kernel
def _chain_terms(as_target: Floats, as_template: Floats, pairs: Ints) -> Floats:
    terms = np.empty((len(pairs), as_target.shape[1]), np.float32)
    for c in range(len(pairs)):
        row, ours, theirs = terms[c], as_target[pairs[c, 0]], as_template[pairs[c, 1]]
        for unit in range(len(row)):
            row[unit] = ours[unit] + theirs[unit]
    return terms


@subroutine
def share_of(log_odds: float) -> float:
    """Return the probability that has these log odds."""
    return 1 / (1 + fast_exp(min(-np.float64(log_odds), 2 * _LARGEST_LOG_ODDS)))


@subroutine
def set_tilts(outputs: Floats, features: Floats, own: Floats, centres: Floats, tilts: Floats) -> None:
    """Put one candidate's factor for each region in `tilts`. `own` is the template's posterior."""
    x = y = z = np.float32(0)
    for k in range(len(GUESSES)):
        weight, at = GUESS_SCALE * outputs[GUESS_WEIGHTS + k], GUESSES[k]
        x, y, z = x + weight * features[at], y + weight * features[at + 1], z + weight * features[at + 2]
    terms, weight, mean = outputs[REGION_TERMS:], GUESS_SCALE * outputs[OWN_REGION], np.float32(0)
    for g in range(len(tilts)):
        tilts[g] = terms[g] + x * centres[0, g] + y * centres[1, g] + z * centres[2, g] + weight * own[g]
        mean += own[g] * tilts[g]
    # Any level would do. This one keeps the regions that matter within the range of float32.
    for g in range(len(tilts)):
        value = tilts[g] - mean
        tilts[g] = fast_exp(value if value < np.float32(60) else np.float32(60))


@subroutine
def sharpness(log_width: float) -> float:
    """Return one over the peak's width."""
    return fast_exp(-min(max(np.float64(log_width), NARROWEST), WIDEST))


@subroutine
def peak(outputs: Floats, features: Floats, tangents: Floats, vector: Vector) -> tuple[float, float, float]:
    """Return the peak's density at a direction, and how many widths off that lies in θ and in φ.

    The peak lies in the plane that touches the sphere at the template's direction. A stereographic
    projection maps the whole sphere to that plane, and stretches areas by the square of `stretch`.
    """
    stretch = 2 / max(1.0 + dot((features[0], features[1], features[2]), vector), 1e-6) / _PEAK_UNIT
    u = stretch * dot(atom(tangents, 0), vector) - outputs[PEAK_MEANS]
    v = stretch * dot(atom(tangents, 1), vector) - outputs[PEAK_MEANS + 1]
    for k in range(0, 2 * N_OFFSETS, 2):
        u -= outputs[OFFSET_WEIGHTS + k] * features[OFFSETS + k]
        v -= outputs[OFFSET_WEIGHTS + k + 1] * features[OFFSETS + k + 1]
    a, b = sharpness(outputs[PEAK_WIDTHS]), sharpness(outputs[PEAK_WIDTHS + 1])
    u, v = a * u, b * v
    height = (1 / (1 + (u * u + v * v) / PEAK_FREEDOM)) ** (PEAK_FREEDOM // 2 + 1) / (2 * math.pi)
    return a * b * stretch**2 * height, u, v


@subroutine
def agreement(target: Track, template: Track, t: int, j: int) -> float:
    """Return how alike two residues' directions and the next ones are, from -2 to 2.

    Only the amino acids may depend on this, as they are sent after every atom.
    """
    total = -2.0
    for ahead in range(2):
        ours, theirs = along(target.bounds, t, ahead), along(template.bounds, j, ahead)
        total += 0.4 / (0.2 + squared_distance(atom(target.vectors, ours), atom(template.vectors, theirs)))
    return total


@kernel
def candidate_odds(
    outputs: Floats, features: Floats, pairs: Ints, target: Coded, template: Track, centres: Floats
) -> Floats:
    """Return the odds that `forward` takes, (candidates, 4), from the network's inputs and outputs."""
    odds, tilts, track = np.empty((len(pairs), 4)), np.empty(centres.shape[1], np.float32), target.track
    for c in range(len(pairs)):
        t, j, row = pairs[c, 0], pairs[c, 1], outputs[c]
        for move in range(GAIN):
            odds[c, move] = fast_exp(min(np.float64(row[move]), _LARGEST_LOG_ODDS))
        set_tilts(row, features[c], template.posterior[j], centres, tilts)
        before, after = tilted_sums(track, t, tilts)
        density = peak(row, features[c], template.tangents[j], atom(track.vectors, t))[0]
        share = share_of(row[PEAK_ODDS])
        odds[c, GAIN] = (1 - share) * after / before + share * density / track.density[t]
        share = share_of(
            row[SUBSTITUTION_ODDS] + row[SUBSTITUTION_ODDS + 1] * agreement(track, template, t, j)
        )
        odds[c, GAIN] *= 1 - share + share * target.substitutions[t, template.sequence[j]]
    return odds


class Predictions(NamedTuple):
    """What the two networks make of one pose, for a target of n residues."""

    pairs: Ints  # (candidates, 2)
    values: list[Floats]  # of every layer, for the candidates
    guide_values: list[Floats]  # for the directions from the anchor on
    odds: Floats  # (candidates, 4) as `forward` takes them, with each gain over that of staying unmatched
    unmatched: Floats  # (n,) those gains


def predict(weights: Weights, centres: Floats, target: Coded, template: Coded, stated: Stated) -> Predictions:
    """Run both networks. `centres` are those of the regions, (3, regions)."""
    ours, theirs, first = target.track, template.track, stated.anchor[0]
    posed = (theirs.xyz - stated.pose[:, 3]) @ stated.pose[:, :3]
    pairs = find_candidates(ours, theirs.bounds, posed, first)
    features = candidate_features(ours, theirs, posed, first, pairs, centres)
    trail = follow_trail(ours, posed, (ours.placed[first], theirs.placed[stated.anchor[1]]), pairs, features)
    values = activations(weights, features, _chain_terms(target.as_target, template.as_template, pairs))
    guide_values = activations(weights, guide_features(ours, theirs, posed, first, trail), name=GUIDE)
    odds = candidate_odds(values[-1], features, pairs, target, theirs, centres)
    unmatched = guided_gains(guide_values[-1], guide_values[0], ours, centres)
    odds[:, GAIN] /= unmatched[pairs[:, 0]]
    return Predictions(pairs, values, guide_values, odds, unmatched)


def bits_saved(weights: Weights, centres: Floats, target: Coded, template: Coded, stated: Stated) -> Floats:
    """Return the bits that the template saves on each of the target's residues, (n,), given the pose."""
    found = predict(weights, centres, target, template, stated)
    done = forward(found.pairs, found.odds, len(target.track.xyz), len(template.track.xyz), False)
    return np.log2(done.ratios * found.unmatched)
