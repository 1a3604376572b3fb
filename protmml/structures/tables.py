"""Make one table for a batch of structures. A DataFrame for each file would cost more than reading it."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from protmml.structures.chains import Chains
from protmml.structures.geometry import angles
from protmml.structures.identical import fingerprints
from protmml.structures.structure import SHORTEST_SEGMENT, Account, Structure

if TYPE_CHECKING:
    import pandas as pd  # imported where it is used, so that reading alone starts quickly

_BATCH_RESIDUES = 50_000
_BATCH_FILES = 2_000
_BATCH_BYTES = 64 << 20
COUNTS = ("chains", "seen", "kept", "dropped", "breaks", "directions")


def batches(structures: Iterable[Structure]) -> Iterator[list[Structure]]:
    """Yield one or more lists of structures, long enough to vectorise and short enough to hold."""
    batch: list[Structure] = []
    residues = size = count = 0
    for structure in structures:
        batch.append(structure)
        residues += structure.account.kept
        size += len(structure.text or b"")
        if residues >= _BATCH_RESIDUES or len(batch) >= _BATCH_FILES or size >= _BATCH_BYTES:
            yield batch
            batch, residues, size, count = [], 0, 0, count + 1
    if batch or not count:
        yield batch


def _categorical(values: list[str], rows: np.ndarray) -> "pd.Categorical":
    import pandas as pd

    codes, distinct = pd.factorize(np.array(values, dtype=object))
    return pd.Categorical.from_codes(codes[rows], pd.Index(distinct, dtype=str), validate=False)


def directions_of(chains: Chains) -> "pd.DataFrame":
    """Return a row for each direction of labelled chains, named after the residue that it places."""
    import pandas as pd

    table, placed = chains.table, chains.placed
    chain = chains.chain[placed]
    # Tables count only the segments that have a direction, from 1 in each chain.
    before = np.cumsum(np.append(0, chains.sizes >= SHORTEST_SEGMENT))
    segment = before[chains.segment[placed]] - before[chains.segment[chains.chain_starts]][chain] + 1
    letters = chains.residues["letter"].view(np.uint8)[placed]
    present = np.flatnonzero(np.bincount(letters))
    r, theta, phi = (values[placed - 3] for values in angles(chains.xyz))
    columns = {
        "domain": _categorical(table["domain"].tolist(), chain),
        "chain": _categorical(table["chain"].tolist(), chain),
        "segment": segment.astype(np.int32),
        "residue": _categorical(chains.residues["number"].tolist(), placed),
        "aa": _categorical([chr(code) for code in present], np.searchsorted(present, letters)),
        "r": r,
        "theta": theta,
        "phi": phi,
        "sccs": _categorical([sccs or "" for sccs in table["sccs"]], chain),
    }
    if table["has_models"].any():
        columns["model"] = table["model"][chain]
    return pd.DataFrame(columns, copy=False)


def directions_table(structures: Iterable[Structure]) -> "pd.DataFrame":
    """Return `directions_of` all the structures' chains, which is an empty table if they have none."""
    import pandas as pd

    if usable := [structure for structure in structures if structure.traces]:
        return directions_of(Chains.from_structures(usable))
    names = ["domain", "chain", "segment", "residue", "aa", "r", "theta", "phi", "sccs"]
    return pd.DataFrame(columns=names, dtype=float)


class Accounting:
    """A row for each file so far, which says what became of it and of its C-alphas."""

    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._latest, self._chains, self._directions = Account(), 0, 0  # of the last file's parts together

    def add(self, structures: Iterable[Structure]) -> Self:
        """Add some structures. The parts of a trajectory share one row."""
        for structure in structures:
            if structure.part:
                self._rows.pop()
                self._latest = self._latest.plus(structure.account)
            else:
                self._latest, self._chains, self._directions = structure.account, 0, 0
            self._chains += len(structure.traces)
            self._directions += sum(trace.directions for trace in structure.traces)
            account = self._latest
            status = ("read", "") if self._chains else (structure.skipped_as, structure.skipped or "")
            counts = self._chains, account.seen, account.kept, sum(account.dropped.values()), account.breaks
            notes = account.dropped_why, "; ".join(account.repairs), structure.obsolete
            self._rows.append(
                (structure.domain, structure.source, *status, *counts, self._directions, *notes)
            )
        return self

    def __len__(self) -> int:
        return len(self._rows)

    def columns(self) -> dict[str, list[Any]]:
        """Return the columns of `table` as lists."""
        names = ["domain", "source", "status", "reason", *COUNTS, "dropped_why", "repairs", "obsolete"]
        return {name: [row[i] for row in self._rows] for i, name in enumerate(names)}

    def table(self) -> "pd.DataFrame":
        """Return the rows."""
        import pandas as pd

        columns = self.columns()
        return pd.DataFrame(columns) if self._rows else pd.DataFrame([], columns=list(columns))


def accounting_table(structures: Iterable[Structure]) -> "pd.DataFrame":
    """Return the table of the structures' `Accounting`."""
    return Accounting().add(structures).table()


def fingerprint_table(structures: Iterable[Structure]) -> "pd.DataFrame":
    """Return a row for each chain, for `identical_chains`. Its model is text, and "" unless all were read."""
    import pandas as pd

    chains = [(structure, trace) for structure in structures for trace in structure.traces]
    marks = fingerprints([trace for _, trace in chains])
    rows = [
        (structure.domain, trace.chain, str(trace.model) * structure.has_models, mark)
        for (structure, trace), mark in zip(chains, marks, strict=True)
    ]
    return pd.DataFrame(rows, columns=["domain", "chain", "model", "fingerprint"])
