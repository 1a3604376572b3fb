"""Score tables of directions in place of structures."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from protmml._arrays import Floats, Ints
from protmml._segments import positions_in_segments
from protmml.errors import InputError, warn
from protmml.null.model import NullModel
from protmml.null.scoring.inputs import table_name
from protmml.null.scoring.scored import Scored
from protmml.structures.chains import Chains, first_rows
from protmml.structures.geometry import TYPICAL_STEP

if TYPE_CHECKING:
    import pandas as pd

_CHAIN_NAMES = ("domain", "model", "chain")


@dataclass(frozen=True, eq=False)
class ScoredRows(Scored):
    """Scored chains from a table of directions. Columns that need coordinates are left blank."""

    rows: "pd.DataFrame"
    source: str

    @cached_property
    def _starts(self) -> Ints:
        return first_rows(self.rows, _CHAIN_NAMES)

    @cached_property
    def _directions(self) -> Ints:
        return np.diff(self._starts, append=len(self.rows))

    @cached_property
    def _r_bits(self) -> Floats:
        return (
            self.model.bond_length_bits(self.chains) if "r" in self.rows else np.full(len(self.rows), np.nan)
        )

    def _named(self, **defaults: Any) -> "pd.DataFrame":
        """Return the rows, with any of `domain`, `chain` and these columns that the table lacks."""
        defaults |= {"domain": Path(self.source).name.partition(".")[0], "chain": ""}
        return self.rows.assign(**{name: value for name, value in defaults.items() if name not in self.rows})

    def _labels(self) -> tuple[Any, np.ndarray]:
        import pandas as pd

        rows = self._named(model=1, residue=positions_in_segments(self._directions) + 4)
        firsts = rows.iloc[self._starts]
        models = pd.to_numeric(firsts["model"].astype(object), errors="coerce")
        return firsts.assign(model=models), rows["residue"].to_numpy(str)

    def chain_columns(self, reference: Floats, secondary: bool = False) -> dict[str, Any]:
        firsts = self._named().iloc[self._starts]
        segments = self._sums((self.chains.positions == 0) * 1.0).astype(int)
        return {
            **{name: firsts[name].tolist() for name in ("domain", "chain")},
            **self._chain_costs(reference),
            "chain_bits": np.full(len(firsts), np.nan),
            "source": [self.source] * len(firsts),
            "residues": self._directions + 3 * segments,
            "breaks": segments - 1,
            **({"model": firsts["model"].tolist()} if "model" in firsts else {}),
        }

    def residue_table(self) -> "pd.DataFrame":
        rows = self._named(segment=1, residue="", aa="X", r=np.nan)
        table = rows[["domain", "chain", "segment", "residue", "aa", "r", "theta", "phi"]]
        models = {"model": rows["model"]} if "model" in rows else {}
        return table.assign(**self._residue_costs(), secondary="", **models)


def scored_tables(model: NullModel, tables: list[Any]) -> Iterator[ScoredRows]:
    """Read and score the tables, a batch at a time."""
    from protmml.tables.directions import read_directions_chunks, validated_directions

    has_models = set()
    for table in tables:
        name, is_file = table_name(table), isinstance(table, str | os.PathLike)
        chunks = read_directions_chunks(name) if is_file else [validated_directions(table, name)]
        for count, rows in enumerate(_whole_chains(chunks)):
            if not count:
                _review_columns(model, rows, name)
            has_models.add("model" in rows)
            if len(has_models) > 1:
                raise InputError(f"{name}: only some of the tables have a model column. Score those apart.")
            chains = Chains.from_table(rows)
            yield ScoredRows(model, chains, model.bits(chains), rows, name)


def _review_columns(model: NullModel, rows: "pd.DataFrame", name: str) -> None:
    """Refuse a table that lacks a column that the model needs, and warn if it lacks one that would help."""
    if "r" not in rows and model.network:  # made-up bond lengths would misplace the atoms that it sees
        raise InputError(
            f"{name} has no column r, which a {model.kind} model needs. Add the bond lengths, score the "
            "structures themselves, or use a Markov model."
        )
    if "r" not in rows:
        warn(f"{name} has no column r, so every bond is taken to be {TYPICAL_STEP} Å long")
    if model.needs_sequence and "aa" not in rows:
        warn(f"{name} has no column aa, so every amino acid is taken as unknown")
    if model.network:
        warn(
            f"{name} lacks the first three residues of each segment, and where the segments lie, so a "
            f"{model.kind} model gives the structures themselves slightly different bits"
            + (". Each segment is taken alone." if model.sees_assembly else "")
        )


def _whole_chains(chunks: Iterable["pd.DataFrame"]) -> Iterator["pd.DataFrame"]:
    """Yield the same rows in chunks that each hold whole chains."""
    from protmml.tables.reader import concat_tables

    rest: list[pd.DataFrame] = []
    for chunk in chunks:
        if rest and (cut := first_rows(chunk, _CHAIN_NAMES)[-1]):
            yield concat_tables([*rest, chunk.iloc[:cut]]).reset_index(drop=True)
            rest, chunk = [], chunk.iloc[cut:]
        rest.append(chunk)
    yield concat_tables(rest).reset_index(drop=True)
