"""The regions of a chain to look at, each with its likeliest culprit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from protmml._arrays import Ints
from protmml.checking.confidence import CONFIDENT
from protmml.checking.faults import JOINED, Cause
from protmml.checking.results import Checked, ResidueResults
from protmml.checking.verdict import Verdict
from protmml.structures.chains import Chains, slices
from protmml.structures.problems import counted
from protmml.structures.records import Mask

_NEAR = 3  # outliers at most this far apart are one region, as one misplaced atom can flag them all
_DETAILS = 3  # faults that are spelled out for one region


class Region(NamedTuple):
    """Consecutive residues to look at. Places in the chain count from 0."""

    first: int
    last: int
    why: str  # the names of its residues' causes, or "joined", "register" or "unsure"
    detail: str
    p: float = np.nan  # the smallest, of outliers
    culprit: int | None = None  # the outlier that is likeliest to be misplaced, unless several tie
    shift: int = 0


def _groups(is_member: Mask, gap: int) -> list[Ints]:
    """Return the places of the members, split wherever two are more than `gap` apart."""
    rows = np.flatnonzero(is_member)
    return np.split(rows, np.flatnonzero(np.diff(rows) > gap) + 1) if len(rows) else []


@dataclass(frozen=True, eq=False)
class CheckedChain:
    """One chain, and what was found in it."""

    chain: Chains
    labels: np.void  # its row of `Chains.table`
    residues: ResidueResults
    verdict: Verdict
    radius: float  # of gyration, in Å

    @cached_property
    def numbers(self) -> list[str]:
        """The author's number of each residue."""
        return self.chain.residues["number"].tolist()

    def label(self, *places: int) -> str:
        """Return a residue's name, such as "K23", or that of a range, such as "K23-G25"."""
        return "-".join(f"{self.chain.letters[i]}{self.numbers[i]}" for i in sorted(set(places)))

    @cached_property
    def regions(self) -> list[Region]:
        """Joints, register errors, bad steps and clashes, other outliers by p, and then the unsure parts."""
        shift, is_unsure = self.residues.shift, self.residues.plddt < CONFIDENT
        joints = [i for i, own in enumerate(self.residues.faults) for fault in own if fault.is_joint]
        shifted = [rows for value in np.unique(shift[shift != 0]) for rows in _groups(shift == value, 1)]
        flagged = _groups((self.residues.causes != 0) & ~is_unsure, _NEAR)
        return [
            *(Region(i, i, "joined", JOINED) for i in joints),
            *sorted(map(self._register_error, shifted)),
            *map(self._flagged, sorted(flagged, key=self._rank)),
            *map(self._unsure, _groups(is_unsure, 1)),
        ]

    def _causes(self, rows: Ints) -> Cause:
        return Cause(int(np.bitwise_or.reduce(self.residues.causes[rows])))

    def _rank(self, rows: Ints) -> tuple[bool, float]:
        """Return a key that sorts bad bonds and clashes first, and then by the smallest p."""
        least_p = np.fmin.reduce(self.residues.p[rows], initial=1)
        return not self._causes(rows) & (Cause.BOND | Cause.CLASH), least_p

    def _register_error(self, rows: Ints) -> Region:
        shift, gain = int(self.residues.shift[rows[0]]), self.residues.shift_bits[rows[0]]
        move = f"{counted(abs(shift), 'place')} towards the {'NC'[shift > 0]} terminus"
        detail = f"suspected: the sequence would fit shape and burial {gain:.0f} bits better {move}"
        return Region(int(rows[0]), int(rows[-1]), "register", detail, shift=shift)

    def _unsure(self, rows: Ints) -> Region:
        outliers = counted(int(self.residues.is_outlier[rows].sum()), "outlier")
        detail = f"pLDDT under {CONFIDENT:.0f}; {outliers} not counted"
        return Region(int(rows[0]), int(rows[-1]), "unsure", detail)

    def _flagged(self, rows: Ints) -> Region:
        p = self.residues.p[rows]
        faults = [[fault for fault in own if not fault.is_joint] for own in self.residues.faults[rows]]
        details = [
            f"{self.numbers[i]}: {fault.detail}"
            for i, own in zip(rows, faults, strict=True)
            for fault in own
            if not fault.is_repeat
        ]
        if len(details) > _DETAILS:
            details[_DETAILS:] = [f"and {len(details) - _DETAILS} more"]
        # A misplaced atom has a part in every fault that it causes, and its neighbours only in one.
        blame = list(zip(map(len, faults), -np.fmin(p, 1), strict=True))
        culprit = int(rows[blame.index(max(blame))]) if blame.count(max(blame)) == 1 else None
        why = self._causes(rows).names
        return Region(int(rows[0]), int(rows[-1]), why, "; ".join(details), np.fmin.reduce(p), culprit)


def checked_chains(checked: Checked) -> list[CheckedChain]:
    """Return each chain of a batch with its own results."""
    chains, radii = checked.chains, checked.radius.tolist()
    residues = map(checked.residues.at, slices(chains.chain))
    return list(map(CheckedChain, chains.split(), chains.table, residues, checked.verdicts, radii))
