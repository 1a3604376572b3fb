"""One chain's directions with the null model's odds for them, as the code's compiled loops read them."""

from typing import NamedTuple, Self

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._jit import kernel, subroutine
from protmml.alignment.regions import RegionOdds
from protmml.alignment.shapes import Shape
from protmml.null.network.adjusted import tangent_axes
from protmml.structures.chains import Chains
from protmml.structures.frames import frame_before

_NO_DIRECTION = (0.28, -0.96, 0.0)  # stands in at a segment's first three residues


@kernel
def _frames(xyz: Floats, placed: Ints) -> Floats:
    frames = np.empty((len(placed), 3, 3), np.float32)
    for row, residue in enumerate(placed):
        for k, axis in enumerate(frame_before(xyz, residue)):
            frames[row, k, 0], frames[row, k, 1], frames[row, k, 2] = axis
    return frames


def _usualness(density: Floats) -> Floats:
    """Return a running mean that is about 0 in a protein, and far below in a mirror image or a rough model.

    Where the null fails like that, any template that fails alike would seem to help.
    """
    foreseen = (density / (1 + density) - 0.6) * (density > 0)
    return (5 * np.append(0, np.cumsum(foreseen)) / np.arange(5, len(foreseen) + 6)).astype(np.float32)


class Track(NamedTuple):
    """A chain of n residues with N directions, in its own frame."""

    xyz: Floats  # (n, 3) in Å
    bounds: Ints  # (n, 2) the first and the last residue of each one's segment
    sequence: Ints  # (n,)
    profile: Floats  # (n, 20) the probability of each amino acid, given the whole chain's shape
    placed: Ints  # (N,) the residue that each direction places
    frames: Floats  # (N, 3, 3) the axes of each direction
    vectors: Floats  # (n, 3) the direction that places each residue
    tangents: Floats  # (n, 2, 3) the unit vectors towards larger θ and larger φ there
    prior: Floats  # (n, regions) as in `RegionOdds`, and 0 at a residue with no direction
    posterior: Floats  # (n, regions)
    density: Floats  # (n,)
    usualness: Floats  # (n + 1,) how well the null foresaw the residues before each, and then all

    @classmethod
    def of(cls, chain: Chains, shape: Shape, odds: RegionOdds, profile: Floats) -> Self:
        """Return the track of one chain, which is in its own frame."""

        def by_residue(values: Floats, missing: tuple[float, ...] | float = 0.0) -> Floats:
            spread = np.full((len(shape.xyz), *values.shape[1:]), missing, np.float32)
            spread[chain.placed] = values
            return spread

        frames, vectors = _frames(chain.xyz, chain.placed), by_residue(chain.vectors, _NO_DIRECTION)
        prior, posterior, density = map(by_residue, odds)
        return cls(
            *(shape.xyz, shape.bounds, shape.sequence, profile, chain.placed, frames, vectors),
            tangent_axes(vectors).astype(np.float32),
            *(prior, posterior, density, _usualness(density)),
        )


@subroutine
def tilted_sums(target: Track, residue: int, tilts: Floats) -> tuple[float, float]:
    """Return Σ prior × tilt and Σ posterior × tilt. Tilting multiplies the density by their ratio."""
    prior, posterior = target.prior[residue], target.posterior[residue]
    before = after = np.float32(0)
    for g in range(len(tilts)):
        before, after = before + prior[g] * tilts[g], after + posterior[g] * tilts[g]
    return np.float64(before), np.float64(after)
