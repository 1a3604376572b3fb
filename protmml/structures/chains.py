"""A batch of chains with their labels: the one value that fitting, scoring and checking all read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise
from types import ModuleType
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from protmml._arrays import Floats, Ints
from protmml._segments import cut_lengths, positions_in_segments
from protmml.structures.amino_acids import without_placeholders
from protmml.structures.arrays import frame_sequences, validate_spacing
from protmml.structures.bonds import LONGEST_CONSECUTIVE_STEP
from protmml.structures.geometry import SHORTEST_STEP, TYPICAL_STEP
from protmml.structures.records import Mask
from protmml.structures.structure import SHORTEST_SEGMENT, Structure

if TYPE_CHECKING:
    import pandas as pd

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
UNKNOWN = len(AMINO_ACIDS)
_CODES = np.full(256, UNKNOWN, np.int8)
_CODES[list(AMINO_ACIDS.encode())] = np.arange(UNKNOWN)
_LETTERS = np.frombuffer(f"{AMINO_ACIDS}X".encode(), "S1")

# The table of chains has each chain's id and its model's number in the file, and these fields of `Structure`.
_HEADER = ("domain", "source", "sccs", "method", "resolution", "is_experimental", "has_models")
_TABLE = np.dtype([("chain", object), ("model", int), *((name, object) for name in _HEADER)])


def amino_acid_codes(letters: Iterable[str]) -> Ints:
    """Return each upper-case letter's index in `AMINO_ACIDS`, or `UNKNOWN` for anything else."""
    if not isinstance(letters, str):
        letters = "".join(each if isinstance(each, str) and len(each) == 1 else "X" for each in letters)
    return _CODES[np.frombuffer(letters.encode("ascii", "replace"), np.uint8)]


def sequence_codes(sequences: Iterable[str]) -> Ints:
    """Return the codes that a model is told for some chains, end to end. Placeholders are `UNKNOWN`."""
    return amino_acid_codes("".join(map(without_placeholders, sequences)))


def amino_acid_letters(codes: Ints) -> str:
    """Return the letters of amino-acid codes, with X for `UNKNOWN`."""
    return _LETTERS[codes].tobytes().decode()


@cache
def _kernels() -> ModuleType:
    """Import the compiled loops on first use, so that reading structures does not wait for numba."""
    from protmml.structures import frames

    return frames


@dataclass(frozen=True, eq=False)
class Chains:
    """The n residues of some chains, end to end in unbroken segments, and the N directions that they give.

    Each residue after a segment's third has a direction, which places it. `len` counts the directions.

    Chains that were read from structures have labels, which every selection, join and move keeps:

    - `table` has a row for each chain, with its id as "chain", its "model", and its structure's "domain",
      "source", "sccs", "method", "resolution", "is_experimental" and "has_models".
    - `residues` has (n,) columns: the author's "number" with any insertion code, the "letter", and the
      "b_factor" as text. Reading with `keep_labels` adds the texts "name", "altloc", "occupancy" and
      "position", which is mmCIF's label_seq_id.
    """

    sizes: Ints  # (segments,) residues in each segment
    # (segments, 3) numbers for each segment's structure, model and chain. A change of number starts another.
    owners: Ints
    sequence: Ints  # (n,) amino-acid codes, as a model is told them: see `sequence_codes`
    coordinates: Floats | None  # (n, 3) C-alphas in Å, or None where only the directions are known
    directions: tuple[Floats, Floats] | None = None  # `vectors` and `r`, or None to work them out when needed
    residues: Mapping[str, NDArray] = field(default_factory=dict)
    # (segments,) each one's row of `table`, so that the labels hold however `owners` groups the segments
    segment_table: NDArray | None = None

    def __len__(self) -> int:
        return len(self.placed)

    # Making chains

    @classmethod
    def from_coordinates(
        cls, xyz: Floats, sequence: Ints | None = None, sizes: Ints | None = None, owners: Ints | None = None
    ) -> Self:
        """Return (n, 3) C-alphas as chains. By default they are one segment, and no segment sees another."""
        sizes = np.array([len(xyz)]) if sizes is None else sizes
        sequence = np.full(len(xyz), UNKNOWN, np.int8) if sequence is None else sequence
        return cls(
            sizes, _alone(sizes) if owners is None else owners, sequence, np.ascontiguousarray(xyz, float)
        )

    @classmethod
    def from_structures(cls, structures: Iterable[Structure]) -> Self:
        """Return every chain of the structures, with its labels. There must be at least one."""
        traces, owners, rows = [], [], []
        for i, structure in enumerate(structures):
            header = [getattr(structure, name) for name in _HEADER]
            for j, trace in enumerate(structure.traces):
                traces.append(trace)
                owners.append((i, trace.model, j))
                rows.append((trace.chain, trace.model, *header))
        sizes, letters = [trace.segment_lengths for trace in traces], "".join(trace.aa for trace in traces)
        counts = list(map(len, sizes))
        return cls(
            np.concatenate(sizes),
            np.repeat(owners, counts, axis=0),
            sequence_codes(trace.aa for trace in traces),
            np.concatenate([trace.xyz for trace in traces]),
            residues=_joined([t.labels for t in traces]) | {"letter": np.frombuffer(letters.encode(), "S1")},
            segment_table=np.array(rows, _TABLE).repeat(counts),
        )

    @classmethod
    def from_frames(cls, xyz: Floats, sequence: object = None) -> Self:
        """Return a user's (n, 3) or (frames, n, 3) C-alphas as models of one chain, cut at its breaks."""
        count, size = len(xyz) if xyz.ndim == 3 else 1, xyz.shape[-2]
        codes = None if sequence is None else sequence_codes(frame_sequences(sequence, [size] * count))
        points = xyz.reshape(-1, 3)
        sizes, owners = _kernels().find_segments(points, size, SHORTEST_STEP, LONGEST_CONSECUTIVE_STEP)
        chains = cls.from_coordinates(points, codes, sizes, owners)
        if len(sizes) > count:
            validate_spacing(xyz.reshape(count, size, 3), has_direction=len(chains) > 0)
        return chains

    @classmethod
    def from_directions(cls, vectors: Floats, r: Floats, aa: Ints | int, lengths: Ints) -> Self:
        """Return segments of `lengths` directions each, given the amino acids `aa` that those place."""
        sizes = lengths + 3
        chains = cls(sizes, _alone(sizes), np.full(sizes.sum(), UNKNOWN, np.int8), None, (vectors, r))
        chains.sequence[chains.placed] = aa
        return chains

    @classmethod
    def from_table(cls, table: "pd.DataFrame") -> Self:
        """Return one direction for each row of a table of directions, in the table's order."""
        theta, phi = (np.radians(table[name].to_numpy(float)) for name in ("theta", "phi"))
        vectors = np.column_stack([np.cos(theta), np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)])
        aa: Ints | int = UNKNOWN
        if "aa" in table:
            indices, letters = table["aa"].factorize()
            text = amino_acid_letters(amino_acid_codes([*letters, "X"])[indices])
            bounds = pairwise([*first_rows(table, ["domain", "model", "chain"]).tolist(), len(table)])
            aa = sequence_codes(text[start:stop] for start, stop in bounds)
        r = table["r"].to_numpy(float) if "r" in table else np.full(len(table), TYPICAL_STEP)
        starts = first_rows(table, ["domain", "model", "chain", "segment"])
        return cls.from_directions(vectors, r, aa, np.diff(starts, append=len(table)))

    @classmethod
    def join(cls, parts: "Sequence[Chains]") -> Self:
        """Return all the parts' segments, in order. No structure runs on from one part into the next."""

        def joined(name: str) -> NDArray:
            return np.concatenate([getattr(part, name) for part in parts])

        owners = joined("owners")
        owners[:, 0] = owners[:, 0] * len(parts) + np.repeat(range(len(parts)), [len(p.sizes) for p in parts])
        owners[:, 0] = _numbered(owners[:, :1])
        return cls(
            joined("sizes"),
            owners,
            joined("sequence"),
            None if all(part.coordinates is None for part in parts) else joined("xyz"),
            (joined("vectors"), joined("r")),
            _joined([part.residues for part in parts]),
            None if parts[0].segment_table is None else joined("segment_table"),
        )

    # A value for each residue, (n,)

    @cached_property
    def xyz(self) -> Floats:
        """The coordinates in Å as they were read, or else rebuilt with every segment at the same start."""
        if self.coordinates is not None:
            return self.coordinates
        xyz = _kernels().OPENING[np.minimum(positions_in_segments(self.sizes), 2)]
        vectors, r = np.ascontiguousarray(self.vectors, float), np.array(self.r, float)
        _kernels().place_atoms(xyz, self.placed, vectors, r)
        return xyz

    @cached_property
    def letters(self) -> str:
        """The one-letter codes as they were read, whatever `with_sequence` has told the models since."""
        return self.residues["letter"].tobytes().decode()

    @cached_property
    def segment(self) -> Ints:
        """Each residue's segment, from 0."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def chain(self) -> Ints:
        """Each residue's chain, from 0 through the whole batch."""
        return np.repeat(_numbered(self.owners), self.sizes)

    @cached_property
    def model(self) -> Ints:
        """Each residue's model, from 0 through the whole batch."""
        return np.repeat(_numbered(self.owners[:, :2]), self.sizes)

    @cached_property
    def structure(self) -> Ints:
        """Each residue's structure, from 0."""
        return np.repeat(_numbered(self.owners[:, :1]), self.sizes)

    # A value for each chain

    @cached_property
    def chain_sizes(self) -> Ints:
        """The number of residues in each chain."""
        return np.bincount(self.chain)

    @cached_property
    def chain_starts(self) -> Ints:
        """The first residue of each chain."""
        return np.cumsum(self.chain_sizes) - self.chain_sizes

    @cached_property
    def table(self) -> NDArray:
        """The labels of each chain, as a structured array."""
        if self.segment_table is None:
            raise ValueError("these chains have no labels, as they were not read from structures")
        return self.segment_table[self.segment[self.chain_starts]]

    @cached_property
    def sequences(self) -> list[str]:
        """The `letters` of each chain."""
        return [self.letters[rows] for rows in slices(self.chain)]

    # A value for each direction, (N,), or for each segment that has any

    @cached_property
    def placed(self) -> Ints:
        """The residue that each direction places."""
        if len(self.sizes) == 1:
            return np.arange(3, self.sizes[0])
        return np.flatnonzero(positions_in_segments(self.sizes) >= 3)

    @cached_property
    def _directions(self) -> tuple[Floats, Floats]:
        return self.directions or _kernels().directions(self.coordinates, self.placed)

    @property
    def vectors(self) -> Floats:
        """The unit vectors, (N, 3)."""
        return self._directions[0]

    @property
    def r(self) -> Floats:
        """The bond lengths in Å."""
        return self._directions[1]

    @cached_property
    def aa(self) -> Ints:
        """The amino acid of the residue that each direction places."""
        return self.sequence[self.placed]

    @cached_property
    def positions(self) -> Ints:
        """Each direction's position in its segment, from 0."""
        return positions_in_segments(self.lengths)

    @cached_property
    def lengths(self) -> Ints:
        """The number of directions in each segment that has any."""
        return self.sizes[self.sizes >= SHORTEST_SEGMENT] - 3

    @property
    def starts(self) -> Ints:
        """The first direction of each segment that has any."""
        return np.cumsum(self.lengths) - self.lengths

    def by_residue(self, values: Floats, missing: float = np.nan) -> Floats:
        """Return (N,) values as (n,), with `missing` for each residue that no direction places."""
        result = np.full(len(self.sequence), missing)
        result[self.placed] = values
        return result

    def sum_by_chain(self, values: Floats) -> Floats:
        """Return each chain's total of (N,) values. Every chain must have a direction."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.chain[self.placed], prepend=-1)))

    def count_by_chain(self, is_counted: Mask) -> Ints:
        """Return how many of each chain's residues an (n,) mask picks."""
        return np.bincount(self.chain[is_counted], minlength=len(self.chain_sizes))

    def split_by_chain(self, values: NDArray) -> list[NDArray]:
        """Return (n, ...) values as an array for each chain."""
        return [values[rows] for rows in slices(self.chain)]

    def models(self) -> list[Ints]:
        """Return the residues of each model."""
        return [np.arange(rows.start, rows.stop) for rows in slices(self.model)]

    # Changing and selecting

    def moved(self, xyz: Floats) -> Self:
        """Return the same residues and segments at other (n, 3) coordinates."""
        return replace(self, coordinates=np.ascontiguousarray(xyz, float), directions=None)

    def with_sequence(self, sequence: Ints) -> Self:
        """Return the same chains with these amino-acid codes, (n,). The `letters` stay as they were read."""
        return replace(self, sequence=np.asarray(sequence, np.int8), directions=self._directions)

    def with_letters(self, letters: str) -> Self:
        """Return the same chains as if they had been read with these n one-letter codes."""
        residues = {**self.residues, "letter": np.frombuffer(letters.encode(), "S1")}
        codes = sequence_codes(letters[rows] for rows in slices(self.chain))
        return replace(self.with_sequence(codes), residues=residues)

    def without_sequence(self) -> Self:
        """Return the same chains with every amino acid unknown."""
        return self.with_letters("X" * len(self.sequence))

    def reversed(self) -> Self:
        """Return all the residues in the opposite order."""
        kept = np.arange(len(self.sequence))[::-1]
        return self._taken(kept, self.sizes[::-1].copy(), self.owners[::-1].copy(), self.xyz, None)

    def chain_at(self, index: int) -> Self:
        """Return one chain, counted from 0 through the whole batch."""
        start = self.chain_starts[index]
        kept = np.arange(start, start + self.chain_sizes[index])
        sizes = self.sizes[self.segment[start] : self.segment[kept[-1]] + 1]
        rows = np.arange(*self.placed.searchsorted([start, start + len(kept)]))
        return self._taken(kept, sizes, np.full((len(sizes), 3), (0, 0, self.chain[start])), self.xyz, rows)

    def split(self) -> list[Self]:
        """Return each chain by itself."""
        return [self.chain_at(index) for index in range(len(self.chain_sizes))]

    def ranges(self, starts: Ints, sizes: Ints, models: Ints | None = None) -> Self:
        """Return ranges of residues, with their breaks and chains.

        Consecutive ranges with the same number in `models` form one model. By default each is its own.
        """
        places = positions_in_segments(sizes)
        kept = np.repeat(starts, sizes) + places
        firsts = np.flatnonzero((places == 0) | (np.diff(self.segment[kept], prepend=0) != 0))
        model = np.repeat(np.arange(len(sizes)) if models is None else models, sizes)[firsts]
        owners = np.column_stack([model, np.zeros_like(model), self.chain[kept[firsts]]])
        sizes = np.diff(firsts, append=len(kept))
        rows = np.searchsorted(self.placed, kept[positions_in_segments(sizes) >= 3])
        return self._taken(kept, sizes, owners, self.xyz, rows)

    def pieces(self, starts: Ints, lengths: Ints) -> Self:
        """Return a segment for each range of directions. A range must lie within one segment."""
        rows, sizes = np.repeat(starts, lengths) + positions_in_segments(lengths), lengths + 3
        kept = np.repeat(self.placed[starts] - 3, sizes) + positions_in_segments(sizes)
        return self._taken(
            kept, sizes, self.owners[self.segment[self.placed[starts]]], self.coordinates, rows
        )

    def select(self, keep: Mask | Ints) -> Self:
        """Return the segments that a mask or a list of indices picks, among those that have a direction."""
        return self.pieces(self.starts[keep], self.lengths[keep])

    def cut(self, longest: int) -> Self:
        """Return the same directions, with segments of over `longest` of them cut into pieces."""
        lengths = cut_lengths(self.lengths, longest)
        return self.pieces(np.cumsum(lengths) - lengths, lengths)

    def _taken(self, kept: Ints, sizes: Ints, owners: Ints, xyz: Floats | None, rows: Ints | None) -> Self:
        """Return the residues `kept` as these segments, with the directions `rows` if those still hold."""
        table = self.segment_table
        return type(self)(
            sizes,
            owners,
            self.sequence[kept],
            None if xyz is None else xyz.take(kept, axis=0),
            None if rows is None else (self.vectors.take(rows, axis=0), self.r[rows]),
            {name: column.take(kept) for name, column in self.residues.items()},
            None if table is None else table[self.segment[kept[np.cumsum(sizes) - sizes]]],
        )


def slices(numbers: Ints) -> list[slice]:
    """Return the residues of each chain, model or structure, given `Chains.chain` or its like."""
    stops = np.cumsum(np.bincount(numbers)).tolist()
    return list(map(slice, [0, *stops], stops))


def first_rows(table: "pd.DataFrame", columns: Sequence[str]) -> Ints:
    """Return a table's first row, and each row in which one of these columns changes, if it has them."""
    is_first = np.arange(len(table)) == 0
    for name in table.columns.intersection(columns):
        is_first[1:] |= np.diff(table[name].factorize()[0]) != 0
    return np.flatnonzero(is_first)


def _joined(parts: Sequence[Mapping[str, NDArray]]) -> dict[str, NDArray]:
    """Return the parts' columns end to end."""
    if any(part.keys() != parts[0].keys() for part in parts):
        raise ValueError("chains can be joined only if they have the same labels")
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _alone(sizes: Ints) -> Ints:
    """Give each segment its own structure number, so that it sees no other."""
    return np.arange(len(sizes))[:, None] * np.array([1, 0, 0])


def _numbered(rows: Ints) -> Ints:
    """Return a number for each row, from 0, that goes up wherever a row differs from the one before."""
    return np.cumsum(np.diff(rows, axis=0, prepend=rows[:1]).any(axis=1))
