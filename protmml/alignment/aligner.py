"""Align two chains: search for poses, choose the matches, and count the bits that the best pose saves."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

import protmml
from protmml._arrays import Floats, Ints
from protmml.alignment.code import Coded, bits_saved
from protmml.alignment.layers import Weights
from protmml.alignment.matching import Matching, best_matchings, consensus, refitted
from protmml.alignment.pose_code import Stated, state_pose
from protmml.alignment.poses import inverse
from protmml.alignment.regions import Null, Regions
from protmml.alignment.search import find_poses
from protmml.alignment.shapes import Shape, in_own_frame
from protmml.alignment.significance import Significance
from protmml.alignment.tm_score import tm_score
from protmml.alignment.tracks import Track
from protmml.errors import InputError
from protmml.null.files import load_null
from protmml.ready_made import FOLDER, shipped_models
from protmml.structures.chains import UNKNOWN, Chains
from protmml.structures.geometry import radius_of_gyration
from protmml.structures.superposition import rmsd, superpose

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WEIGHTS = FOLDER / "aligner.json"
# `pdb-global` also predicts part of what relatives share, so fewer of them save bits under it.
NULL_MODEL = "scop40-spatial"
NETWORKS = ("embedding", "profile", "matching", "code")
WEIGHT_UNIT = 1 / 1024  # weights are stored as whole multiples of this
SHORTEST, LONGEST = 10, 4000  # residues in a chain that can be aligned

# The code tries the best few poses. For each: the distance in Å at which a match has half its weight in the
# last refit, and the `worth` that chooses the anchor. They differ, so that equal poses give other messages.
_TRIES = ((3.0, 0.5), (6.0, 0.2), (2.0, 1.0))


@dataclass(frozen=True, eq=False)
class Alignment:
    """Whether two chains are related, and which of their residues match.

    Attributes
    ----------
    saving : float
        The bits saved by sending one chain given the other, less the cost of the superposition, as the mean
        of both directions. Above 0, the chains are related.
    p : float
        The share of unrelated pairs of these lengths that save as much.
    matches : (k, 2) array of int
        The matched residues of the first and of the second chain, counted from 0.
    confidence : (k,) array
        The probability that each match is the one that an expert would make.
    rotation : (3, 3) array
    translation : (3,) array
        ``second @ rotation.T + translation`` lays the second chain on the first, with the least RMSD over
        the matches.
    distances : (k,) array
        The distance in Å between each match's C-alphas, after that superposition.
    rmsd : float
        Their root mean square, in Å.
    identity : float
        The share of matches with the same amino acid, or NaN if either chain has no sequence.
    tm_first, tm_second : float
        The TM-scores of the matches, for the length of the first and of the second chain.
    bits : (n,) array
        The bits that the second chain saves on each residue of the first, before the superposition is paid.
    """

    saving: float
    p: float
    matches: Ints
    confidence: Floats
    rotation: Floats
    translation: Floats
    distances: Floats
    rmsd: float
    identity: float
    tm_first: float
    tm_second: float
    bits: Floats
    _plotted: "Plotted | None" = None

    def plot(self) -> "Figure":
        """Draw the bits saved on each residue of the first chain, and the distance to its match.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of ``protmml align --plot``.
        """
        return protmml._figures().pair_figure(self._plotted)

    def __repr__(self) -> str:
        return f"<Alignment of {len(self.matches)} residues, saving {self.saving:.1f} bits, p = {self.p:.2g}>"


class Plotted(NamedTuple):
    """What the plot of one pair needs."""

    names: tuple[str, str]
    first: Chains
    alignment: Alignment  # with no place for a missing residue


class Prepared(NamedTuple):
    """All the work on one chain that does not depend on the other."""

    xyz: Floats  # (n, 3) as it was given
    shape: Shape
    embedding: Floats
    coded: Coded
    rank: tuple[int, bytes, float]  # puts a pair in an order that owes nothing to how it was given


def stated_poses(first: Track, second: Track, matchings: Sequence[Matching]) -> list[tuple[Stated, Stated]]:
    """Return each matching's pose as it is stated with the first chain as the target, and with the second."""
    stated = []
    for matching, (scale, worth) in zip(matchings, _TRIES, strict=False):
        pose, cells = refitted(first.xyz, second.xyz, matching, scale), matching.cells
        there = state_pose(pose, first, second, cells.take([0, 1], axis=1), matching.probabilities, worth)
        back = state_pose(
            inverse(pose), second, first, cells.take([1, 0], axis=1), matching.probabilities, worth
        )
        stated.append((there, back))
    return stated


@dataclass(frozen=True, eq=False)
class Aligner:
    """A null model, and all that was fitted for aligning under it."""

    null: Null
    regions: Regions
    embedding: Weights
    profile: Weights
    matching: Weights
    code: Weights
    significance: Significance

    @classmethod
    def read(cls, document: dict[str, Any], null: Null) -> Self:
        """Return the aligner that the contents of its file describe."""
        networks: dict[str, Weights] = {
            network: {name: np.array(x, np.float32) * WEIGHT_UNIT for name, x in document[network].items()}
            for network in NETWORKS
        }
        tables: dict[str, Any] = {name: np.array(x) for name, x in document["significance"].items()}
        regions = Regions(np.array(document["regions"], np.float32))
        return cls(null, regions, **networks, significance=Significance(**tables))

    @cached_property
    def centres(self) -> Floats:
        """Those of the regions, (3, regions)."""
        return np.ascontiguousarray(self.regions.centres.T)

    def prepare(self, chain: Chains) -> Prepared:
        """Do the work on one chain, which must have a direction."""
        own = in_own_frame(chain)
        shape = Shape.of(own)
        track = Track.of(own, shape, self.regions.odds(self.null, own), shape.profile(self.profile))
        rank = len(own.xyz), shape.sequence.tobytes(), float(radius_of_gyration(own.xyz))
        return Prepared(
            chain.xyz, shape, shape.embedding(self.embedding), Coded.of(self.code, shape, track), rank
        )

    def saving(
        self, first: Coded, second: Coded, choices: Sequence[tuple[Stated, Stated]]
    ) -> tuple[float, list[Floats]]:
        """Return the bits saved with everything paid for, and those saved on each chain's residues.

        The sender of each chain states whichever of the poses makes its message shortest.
        """
        best = []
        for side, (target, template) in enumerate([(first, second), (second, first)]):
            bits = [bits_saved(self.code, self.centres, target, template, x[side]) for x in choices]
            savings = [own.sum() - stated[side].bits for own, stated in zip(bits, choices, strict=True)]
            best.append((max(savings), bits[np.argmax(savings)]))
        return float(best[0][0] + best[1][0]) / 2, [bits for _, bits in best]

    def align(self, first: Prepared, second: Prepared) -> Alignment:
        """Align two prepared chains."""
        is_swapped = second.rank < first.rank
        a, b = (second, first) if is_swapped else (first, second)
        likeness = a.embedding @ b.embedding.T
        poses = find_poses(a.shape, b.shape, likeness)
        matchings = best_matchings(self.matching, a.shape, b.shape, likeness, poses)
        stated = stated_poses(a.coded.track, b.coded.track, matchings)
        saving, bits = self.saving(a.coded, b.coded, stated)
        matches, confidence = consensus(matchings)
        scores = [tm_score(a.shape.xyz, b.shape.xyz, matches, len(each.xyz)) for each in (first, second)]

        matches = matches[:, ::-1].copy() if is_swapped else matches
        fixed, mobile = first.xyz[matches[:, 0]], second.xyz[matches[:, 1]]
        motion = superpose(mobile, fixed)
        moved = motion.apply(mobile)
        return Alignment(
            saving=saving,
            p=self.significance.p(saving, len(a.xyz), len(b.xyz)),
            matches=matches,
            confidence=confidence,
            rotation=motion.rotation,
            translation=motion.translation,
            distances=np.linalg.norm(moved - fixed, axis=1),
            rmsd=float(rmsd(moved, fixed)),
            identity=_identity(first.shape.sequence, second.shape.sequence, matches),
            tm_first=scores[0],
            tm_second=scores[1],
            bits=bits[is_swapped],
        )


def validate_length(name: str, residues: int) -> None:
    """Raise InputError if a chain is too long to align."""
    if residues > LONGEST:
        raise InputError(
            f"{name} has {residues:,} residues, and the most that can be aligned is {LONGEST:,}. "
            "Cut it into domains, or leave it out."
        )


def _identity(first: Ints, second: Ints, matches: Ints) -> float:
    if UNKNOWN in (first.min(), second.min()):
        return np.nan
    ours, theirs = first[matches[:, 0]], second[matches[:, 1]]
    return float(np.mean((ours == theirs) & (ours != UNKNOWN)))


def ready_null() -> Null:
    """Return the null model that the shipped aligner must beat."""
    network = load_null(shipped_models()[NULL_MODEL]).network
    assert network
    return network


@cache
def ready_aligner() -> Aligner:
    """Return the aligner that ships with the package."""
    return Aligner.read(json.loads(WEIGHTS.read_text(encoding="utf-8")), ready_null())
