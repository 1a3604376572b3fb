"""What reading a file gives: C-alpha traces, and an account of every C-alpha."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from protmml._arrays import Floats, Ints
from protmml.structures.records import Mask, Strings, to_floats

SHORTEST_SEGMENT = 4  # residues that give a direction
NOT_FOUND = "not found"  # the status of what was asked for by name, and is not there
NOT_CHOSEN = "chain not chosen"  # the reason for dropping a chain that `ReadOptions.chains` leaves out


@dataclass(frozen=True, eq=False)
class Trace:
    """The n kept C-alphas of one chain in one model, in chain order. Outside this package, use `Chains`.

    Every segment has at least four residues, unless the chain was read with `keep_short`.
    """

    chain: str
    aa: str
    xyz: Floats  # (n, 3) in Å
    segment: Ints  # (n,) counts the chain's segments from 1
    records: Ints  # (n,) each atom's index among the file's atoms named CA, in all models
    model: int
    labels: dict[str, Strings] = field(repr=False)  # (n,) texts, which become `Chains.residues`

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def b_factors(self) -> Floats:
        """Return each C-alpha's B-factor in Å², or a prediction's pLDDT, (n,). It is NaN if not given."""
        return to_floats(self.labels["b_factor"])

    @property
    def directions(self) -> int:
        """Return the number of 4-mers, each of which has a row in a table of directions."""
        return int(np.count_nonzero(self.segment[3:] == self.segment[:-3]))

    @property
    def segment_lengths(self) -> Ints:
        """Return the number of residues in each segment."""
        return np.bincount(self.segment)[1:]

    @property
    def is_bonded(self) -> Mask:
        """Return whether each residue is in the same segment as the next, (n - 1,)."""
        return self.segment[1:] == self.segment[:-1]


class Loss(NamedTuple):
    """The residues that one chain of one model lost. A model with no chain at all has the chain ""."""

    model: int
    chain: str
    dropped: dict[str, int]  # by reason


@dataclass
class Account:
    """Where a file's C-alphas went: `seen` is `kept` plus all that were `dropped`."""

    seen: int = 0
    kept: int = 0
    dropped: dict[str, int] = field(default_factory=dict)  # by reason
    breaks: int = 0
    repairs: list[str] = field(default_factory=list)
    lost_chains: dict[str, str] = field(default_factory=dict)  # for each chain that was dropped, the reason
    losses: list[Loss] = field(default_factory=list)  # the part of `dropped` that is known to be a chain's

    def drop(self, reason: str, count: int) -> None:
        """Count some C-alphas as dropped for `reason`."""
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + int(count)

    def plus(self, other: "Account") -> "Account":
        """Return the counts and repairs of two parts of one file together."""
        dropped = dict(Counter(self.dropped) + Counter(other.dropped))
        repairs = list(dict.fromkeys(self.repairs + other.repairs))
        return Account(
            self.seen + other.seen, self.kept + other.kept, dropped, self.breaks + other.breaks, repairs
        )

    def note(self, repair: str) -> None:
        """Record something that was put right or assumed, once however many models need it."""
        if repair not in self.repairs:
            self.repairs.append(repair)

    @property
    def dropped_why(self) -> str:
        """Return the counts by reason as text, such as "later model: 312; ligand: 1"."""
        return "; ".join(f"{reason}: {count}" for reason, count in self.dropped.items())

    @property
    def why_empty(self) -> str:
        """Return the reason to give when no chain was kept."""
        if not self.seen:
            return "no C-alpha atoms"
        return f"no four consecutive C-alphas are left ({self.dropped_why})"


@dataclass(frozen=True, eq=False)
class Structure:
    """The traces of one file, model by model. If it gave none, `skipped` says why."""

    domain: str
    source: str
    traces: tuple[Trace, ...] = ()
    account: Account = field(default_factory=Account)
    sccs: str | None = None
    skipped: str | None = None
    skipped_as: str = "skipped"  # its status, which may also be "duplicate", "filtered" or NOT_FOUND
    format: str | None = None  # of `text`: "pdb" or "cif"
    text: bytes | None = field(default=None, repr=False)
    has_models: bool = False  # every model was asked for, so tables end in a column `model`
    method: str | None = None  # in the header's words, such as "X-RAY DIFFRACTION". ";" separates several.
    resolution: float | None = None  # Å
    is_experimental: bool = False  # the header shows an experiment, so the B-factors are no pLDDT
    obsolete: str = ""  # what became of the entry, if its header says that it is obsolete
    is_array: bool = False  # it came as an array, whose rows number its residues
    part: int = 0  # a long trajectory comes as consecutive Structures of one name, which this counts
    times: dict[int, float] = field(default_factory=dict)  # in ps, of each model of a trajectory

    @property
    def chain_ids(self) -> list[str]:
        """The id of each chain that was kept, in every model."""
        return [trace.chain for trace in self.traces]

    @property
    def b_factors(self) -> Floats:
        """The B-factor of every C-alpha that was kept, or NaN where it has none."""
        return np.concatenate([trace.b_factors for trace in self.traces])
