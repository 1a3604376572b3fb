"""Which chains `protmml align` sets against which."""

import glob
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from protmml.alignment.aligner import SHORTEST, validate_length
from protmml.alignment.inputs import sides_of
from protmml.errors import InputError
from protmml.structures import Chains, ReadOptions, Structure, review
from protmml.structures.io.names import domain_name, unnumbered
from protmml.structures.structure import NOT_FOUND
from protmml.structures.tables import Accounting
from protmml.structures.traces import TOO_SHORT


@dataclass(frozen=True, eq=False)
class Member:
    """One chain of one model of a structure."""

    structure: Structure
    id: str
    model: int
    place: int | None  # among the structure's traces, or None if it is too short to be one

    @property
    def name(self) -> str:
        """Its name in a sentence."""
        model = f", model {self.model}" if self.structure.has_models else ""
        return f"{self.structure.domain}{model}, chain {self.id}"

    @property
    def label(self) -> str:
        """Its name as one word."""
        model = [str(self.model)] if self.structure.has_models else []
        return "_".join([*self.structure.domain.split(), *model, *self.id.split()])

    def __len__(self) -> int:
        return 0 if self.place is None else len(self.structure.traces[self.place])

    @property
    def is_too_short(self) -> bool:
        """Whether it has too few residues to be aligned."""
        return len(self) < SHORTEST

    def chain(self) -> Chains:
        """Return its residues, with their labels."""
        assert self.place is not None
        return Chains.from_structures([replace(self.structure, traces=(self.structure.traces[self.place],))])


def members_of(given: Iterable[Structure]) -> list[Member]:
    """Return every chain of the structures, and report those that could not be read."""
    structures = list(given)
    members = []
    for each in structures:
        members += [Member(each, trace.chain, trace.model, k) for k, trace in enumerate(each.traces)]
        lost = [chain for chain, why in each.account.lost_chains.items() if why == TOO_SHORT]
        members += [Member(each, chain, 1, None) for chain in lost if chain not in each.chain_ids]
    if not members or any(each.traces for each in structures):
        review(Accounting().add(structures).columns())
    return members


def _read_sides(given: Iterable[Iterable[Structure]], options: ReadOptions) -> list[list[Structure]]:
    """Read the `sides_of` some paths, and raise InputError if a chosen chain is on neither."""
    sides = list(map(list, given))
    ids = {name for each in itertools.chain(*sides) for name in (*each.chain_ids, *each.account.lost_chains)}
    if ids and (absent := set(options.chains) - ids - set(map(unnumbered, ids))):
        raise InputError(f"no structure has a protein chain {' or '.join(sorted(absent))}")
    return sides


@dataclass(frozen=True)
class Pairs:
    """Pairs of chains. They are made one at a time, so that their number takes no memory."""

    # Each chain of a block's first list goes with each of its second, or with each later one if that is None.
    blocks: Sequence[tuple[Sequence[Member], Sequence[Member] | None]]

    def __post_init__(self) -> None:
        for member in self.members():
            validate_length(member.name, len(member))

    def members(self) -> set[Member]:
        """Return the chains that are in any pair."""
        return {member for firsts, seconds in self.blocks for member in (*firsts, *(seconds or ()))}

    @property
    def has_models(self) -> bool:
        """Whether every model of some file was read, so that a chain's name needs its model."""
        return any(member.structure.has_models for member in self.members())

    def __len__(self) -> int:
        return sum(len(a) * (len(a) - 1) // 2 if b is None else len(a) * len(b) for a, b in self.blocks)

    def __iter__(self) -> Iterator[tuple[Member, Member]]:
        for firsts, seconds in self.blocks:
            yield from (
                itertools.combinations(firsts, 2) if seconds is None else itertools.product(firsts, seconds)
            )

    @classmethod
    def read(cls, paths: Sequence[str], sides: Iterable[Iterable[Structure]], options: ReadOptions) -> Self:
        """Pair each chain of the first path with each of the others. One path's chains go with each other."""
        first, others = _read_sides(sides, options)
        firsts = members_of(first)
        if len(paths) > 1:
            return cls([(firsts, members_of(others))])
        if len(firsts) < 2:
            raise InputError(f"{paths[0]} has only one chain. Give a second structure to align it with.")
        return cls([(firsts, None)])

    @classmethod
    def listed(cls, table: Path, paths: Sequence[str], options: ReadOptions, keep_text: bool) -> Self:
        """Return the pairs that a table names, by domain and perhaps by chain."""
        from protmml.tables.reader import read_table  # which loads pandas

        columns = ("first", "second", "first_chain", "second_chain")
        rows = read_table(table, text=columns, required=columns[:2], header=True)
        if rows.empty:
            raise InputError(f"{table}: the table has no pairs")
        # Only the files that the table names are parsed.
        names = {form for name in {*rows["first"], *rows["second"]} for form in (name, domain_name(name))}
        options = replace(
            options, include=options.include or tuple(glob.escape(unnumbered(x)) for x in names)
        )
        sides = list(map(_by_domain, _read_sides(sides_of(paths, options, keep_text), options)))
        # A model and its target may share a name. Each column then prefers its own side.
        found = {"first": sides[1] | sides[0], "second": sides[0] | sides[1]}

        def chains_in(column: str) -> Iterator[Sequence[Member]]:
            ids = rows.get(f"{column}_chain", itertools.repeat(None))
            for line, name, chain in zip(rows.index, rows[column], ids, strict=False):
                yield _look_up(found[column], name, chain, f"{table}, line {line}")

        return cls(list(zip(chains_in("first"), chains_in("second"), strict=True)))


def _by_domain(structures: Iterable[Structure]) -> dict[str, list[Member]]:
    found, present = defaultdict(list), [each for each in structures if each.skipped_as != NOT_FOUND]
    for member in members_of(present) if present else ():
        found[member.structure.domain].append(member)
    return dict(found)


def _look_up(found: dict[str, list[Member]], name: str, chain: object, place: str) -> Sequence[Member]:
    """Return the chains of a domain, or the one with this id. A file's name serves for its domain's."""
    if not (members := found.get(name) or found.get(domain_name(name))):
        raise InputError(
            f"{place}: no usable structure is called {name}. A name is a file's, less its endings."
        )
    if not isinstance(chain, str) or not chain:
        return members
    if not (chosen := [member for member in members if member.id == chain]):
        ids = ", ".join(dict.fromkeys(member.id for member in members))
        raise InputError(f"{place}: {name} has no chain {chain}. Its chains are {ids}.")
    return chosen
