"""Fit the code's network: first by the likelihood of relatives, and then to tell them from look-alikes.

Any weights give an exact code, so the second stage is free to spend them where they decide the verdict.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from protmml.alignment import code, guide
from protmml.alignment.candidates import N_FEATURES
from protmml.alignment.hidden import CONTINUE, JUMP, RESUME
from protmml.alignment.layers import random_layers
from protmml.alignment.pose_code import Stated
from protmml.alignment.shapes import Shape
from protmml.alignment.tracks import Track
from protmml.structures.chains import UNKNOWN
from scripts.aligner.ascent import ascend
from scripts.aligner.code_gradient import saving_and_gradient

# There are only a few hundred superfamilies to learn from. Wider layers do no better on others.
_HIDDEN, _GUIDE_HIDDEN = (64, 64), (48, 48)
# In the second stage, a relative pulls until it saves more than its margin, and always a little. An unrelated
# pair pushes once it nears its own. Margins and their softness are in bits. Odd pairs, such as mirror
# images, vary widely, so theirs is lower.
RELATED, UNRELATED, ODD = 4.0, 0.0, -15.0
_SOFTNESS, _ALWAYS, _PUSH = 6.0, 0.02, 2.0
_WEAK = 0.1  # a weaker pull is made now and then at this strength, which saves working out most of them


class Example(NamedTuple):
    """Two chains, and the pose that the search found for them."""

    first: tuple[Shape, Track]
    second: tuple[Shape, Track]
    stated: tuple[Stated, Stated]
    margin: float  # RELATED, UNRELATED or ODD

    def directions(self):
        """Return the target, the template and the pose, for each of the two directions."""
        there, back = self.stated
        return (self.first[1], self.second, there), (self.second[1], self.first, back)


def first_weights(shape, track, rng):
    """Return random weights, with which a match is likely to go on and is drawn to the template."""
    weights = random_layers((N_FEATURES, *_HIDDEN, code.REGION_TERMS + track.prior.shape[1]), rng)
    biases = weights[str(len(_HIDDEN))][-1]
    biases[[CONTINUE, JUMP, RESUME]], biases[code.GUESS_WEIGHTS : code.OWN_REGION] = (2, -4, -3), 0.3
    for name, inputs in (
        ("target", code.target_inputs(track)),
        ("template", code.template_inputs(shape, track)),
    ):
        weights[name] = rng.normal(0, 0.03, (inputs.shape[1], _HIDDEN[0])).astype(np.float32)
    weights |= random_layers((guide.N_FEATURES, *_GUIDE_HIDDEN, guide.N_AIMS), rng, code.GUIDE)
    return weights | {"substitutions": 2 * np.eye(UNKNOWN, dtype=np.float32)}


def fit_likelihood(relatives, centres, steps, rng):
    """Return weights for `bits_saved` that compress these examples best. `centres` is (3, regions)."""

    def gradient(weights, direction):
        return saving_and_gradient(weights, centres, *direction)[1]()

    directions = [direction for example in relatives for direction in example.directions()]
    initial = first_weights(*relatives[0].first, rng)
    return ascend(initial, gradient, directions, rng, steps=steps, batch=16, rate=0.004, decay=0.05)


def fit_contrast(initial, examples, centres, steps, rng):
    """Return weights under which the relatives among the examples save bits, and the others do not."""

    def gradient(weights, example):
        nats, gradients = zip(
            *(saving_and_gradient(weights, centres, *x) for x in example.directions()), strict=True
        )
        saving = np.mean(nats) / np.log(2) - np.mean([x.bits for x in example.stated])
        above = expit((saving - example.margin) / _SOFTNESS)
        pull = _ALWAYS + 1 - above if example.margin == RELATED else -_PUSH * above
        if abs(pull) < _WEAK * rng.random():
            return {}
        factor, (there, back) = np.float32(np.sign(pull) * max(abs(pull), _WEAK)), (x() for x in gradients)
        return {name: factor * (there[name] + back[name]) for name in there}

    return ascend(initial, gradient, examples, rng, steps=steps, batch=12, rate=0.001, decay=0.05)
