"""The pairs that the code is fitted to, each with the pose that the search finds for it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from protmml.alignment.aligner import stated_poses
from protmml.alignment.code import Coded
from protmml.alignment.matching import best_matchings
from protmml.alignment.search import find_poses
from protmml.alignment.shapes import Shape, in_own_frame
from protmml.alignment.tracks import Track
from scripts.aligner.code import ODD, RELATED, UNRELATED, Example

_LOOK_ALIKES = 0.25  # the share of unrelated pairs that is kept, as those that save most
_EASY, _EASY_KEPT = 30.0, 0.15  # the bits above which relatives teach little, and the share of them kept
_REPEATS = 6  # of each irregular domain, among those that are set against their mirror images
_NOISE = (0.1, 0.7)  # Å on each axis, in rough copies


class Examples:
    """Makes examples from pairs of domains, with an aligner that has no code yet."""

    def __init__(self, aligner, chains):
        self.aligner, self.chains, self.sides, self.embeddings = aligner, {}, {}, {}
        for key, chain in chains.items():
            self._add(key, chain)

    def _add(self, key, chain):
        aligner, shape = self.aligner, Shape.of(chain)
        odds = aligner.regions.odds(aligner.null, chain)
        self.sides[key] = shape, Track.of(chain, shape, odds, shape.profile(aligner.profile))
        self.chains[key], self.embeddings[key] = chain, shape.embedding(aligner.embedding)

    def _moved(self, key, xyz):
        """Add a copy of a domain with its atoms elsewhere, and return its key."""
        self._add(copy := (key, len(self.sides)), in_own_frame(self.chains[key].moved(xyz)))
        return copy

    def of(self, a, b, margin):
        """Return the example of two domains. Its search is shorter than the command's."""
        first, second, likeness = self.sides[a], self.sides[b], self.embeddings[a] @ self.embeddings[b].T
        poses = find_poses(first[0], second[0], likeness)
        best = best_matchings(self.aligner.matching, first[0], second[0], likeness, poses, (2, 1))
        return Example(first, second, *stated_poses(first[1], second[1], best), margin)

    def savings(self, code, examples):
        """Return the bits that each example saves under this code."""
        aligner = replace(self.aligner, code=code)
        return [aligner.saving(*(Coded.of(code, *side) for side in x[:2]), [x.stated])[0] for x in examples]

    def hard_relatives(self, code, examples, rng):
        """Return the examples that save little under this code, and a few of the others."""
        savings = zip(examples, self.savings(code, examples), strict=True)
        return [example for example, saving in savings if saving < _EASY or rng.random() < _EASY_KEPT]

    def look_alikes(self, code, pairs, margin=UNRELATED):
        """Return the examples of the unrelated pairs that save most under this code."""
        examples = [self.of(*pair, margin) for pair in pairs]
        order = np.argsort(self.savings(code, examples))[::-1]
        return [examples[k] for k in order[: math.ceil(_LOOK_ALIKES * len(pairs))]]

    def odd_pairs(self, code, relatives, unrelated, rng):
        """Return examples of mirror images and rough copies, which the null foresees badly.

        A mirror image is unrelated to its original. Two chains that are odd alike are as the originals are.
        """

        @cache
        def mirrored(key):
            return self._moved(key, -self.chains[key].xyz)

        def rough(key):
            return self._moved(key, rng.normal(self.chains[key].xyz, rng.uniform(*_NOISE)))

        keys = [pair[0] for pair in unrelated]
        # An irregular chain differs least from its mirror image, and few domains are irregular.
        irregular = sorted(self.chains, key=lambda key: self.sides[key][1].usualness[-1])[: len(keys) // 8]
        originals = keys + irregular * _REPEATS + [rough(key) for key in keys[::2]]
        examples = self.look_alikes(code, [(key, mirrored(key)) for key in originals], ODD)
        related = relatives + [(key, key) for key in keys[: len(relatives)]]
        for change in mirrored, rough:
            examples += self.look_alikes(code, [map(change, pair) for pair in unrelated], ODD)
            examples += [self.of(*map(change, pair), RELATED) for pair in related]
        return examples
