"""The chains that one job has read, kept so that a later job can take them in any order.

A shard is a file of residues, and a table with a row for each chain that says where its residues start.
"""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from protmml._arrays import Ints
from protmml.datasets.selection import KEPT
from protmml.null.residue_files import append_residues
from protmml.structures import Structure, fingerprint_table
from protmml.structures.chains import Chains, amino_acid_letters
from protmml.tables.reader import concat_tables, read_own_table

MOST_ROWS = 250_000  # that are held in memory at once. It bounds the size of a corpus file too.
TEXT = ("domain", "chain", "status", "sccs", "group", "method", "sequence", "fingerprint", "source", "model")
_COUNTS = ("residues", "directions", "start")
COLUMNS = (*TEXT, "resolution", *_COUNTS)


def chain_table(rows: pd.DataFrame | list[dict]) -> pd.DataFrame:
    """Return the rows with all of a shard's columns, which are empty where they were not given."""
    table = pd.DataFrame(rows).reindex(columns=list(COLUMNS))
    table[list(TEXT)] = table[list(TEXT)].astype(object).fillna("")
    table[list(_COUNTS)] = table[list(_COUNTS)].astype(float).fillna(0).astype(int)
    return table.astype({"resolution": float})


def read_chain_table(path: Path) -> pd.DataFrame:
    """Return the table of a shard."""
    return chain_table(read_own_table(path, text=TEXT))


def append_chains(file: IO[bytes], chains: Chains, names: pd.DataFrame, owner: Ints) -> pd.DataFrame:
    """Add residues to a shard's file, and return their rows. `owner` is each residue's row in `names`."""
    sizes, letters = np.bincount(owner), amino_acid_letters(chains.sequence)
    starts, offset = np.cumsum(sizes) - sizes, append_residues(file, chains)
    sequences = [letters[at : at + size].replace("X", "") for at, size in zip(starts, sizes, strict=True)]
    counts = {"residues": sizes, "directions": np.bincount(owner[chains.placed]), "start": offset + starts}
    return chain_table(names.assign(status=KEPT, sequence=sequences, **counts))


def append_structures(file: IO[bytes], batch: list[Structure]) -> tuple[Chains, pd.DataFrame]:
    """Add the chains of some structures to a shard's file, and return them and their rows."""
    chains = Chains.from_structures(batch)
    headers = {name: chains.table[name].tolist() for name in ("sccs", "method", "resolution", "source")}
    return chains, append_chains(file, chains, fingerprint_table(batch).assign(**headers), chains.chain)


def append_table(file: IO[bytes], chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Add a table of directions to a shard's file, and yield the rows of its chains."""
    for table in _whole_domains(chunks):
        chains = Chains.from_table(table)
        segments = table.iloc[chains.starts].reindex(columns=["domain", "model", "chain", "sccs", "group"])
        segments = segments.astype(object).map(_as_text)
        is_first = (segments != segments.shift()).any(axis=1).to_numpy()
        owner = np.repeat(np.cumsum(is_first) - 1, chains.sizes)
        directions = np.split(chains.vectors, chains.starts[is_first][1:])
        marks = [f"x{hashlib.blake2b(each.tobytes(), digest_size=8).hexdigest()} 0" for each in directions]
        yield append_chains(file, chains, segments[is_first].assign(fingerprint=marks), owner)


def _as_text(cell: object) -> str:
    return cell if isinstance(cell, str) else "" if pd.isna(cell) else f"{cell:.15g}"


def _whole_domains(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Yield the same rows, cut only between domains unless one is too long to hold."""
    rest = pd.DataFrame()
    for chunk in chunks:
        table = concat_tables([rest, chunk])
        cut = 0
        if "domain" in table:
            changes = np.flatnonzero(np.diff(pd.factorize(table["domain"])[0]))
            cut = changes[-1] + 1 if len(changes) else 0
        if len(table) - cut > MOST_ROWS:
            cut = len(table)
        rest = table.iloc[cut:].copy()
        if "domain" in rest:  # or every name ever read would be carried along
            rest["domain"] = rest["domain"].astype("category").cat.remove_unused_categories()
        if cut:
            yield table.iloc[:cut]
    if len(rest):
        yield rest
