"""What is to be scored. Nothing here needs a model or numba, so that reading can start before they load."""

import os
import sys
from collections.abc import Generator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from protmml.datasets.source import is_table
from protmml.errors import InputError
from protmml.structures import ReadOptions, Structure, load_structures
from protmml.structures.io.recognition import holds_structures


class Inputs(NamedTuple):
    """Tables of directions, or else structures that are yet to be read."""

    tables: list[Any]
    structures: Generator[Structure, None, None]


def inputs_of(
    source: Any,
    options: ReadOptions,
    *,
    sequence: str | Sequence[str] | None = None,
    keep_text: bool = False,
    secondary: bool = False,
) -> Inputs:
    """Return what `source` holds. Raise InputError if that is tables, and an option needs atoms."""
    if tables := tables_in(source):
        asked = {each.name: getattr(options, each.name) != each.default for each in fields(options)}
        asked |= {"sequence": sequence is not None, "b_factors": keep_text, "secondary": secondary}
        if unserved := [name for name in asked if asked[name] and name != "all_models"]:
            raise InputError(
                f"{table_name(tables[0])} is a table of directions, which cannot serve "
                f"{', '.join(unserved)}. Leave that out, or score the structures themselves."
            )

    def structures() -> Generator[Structure, None, None]:
        if not tables:
            whole = replace(options, keep_short=True)  # `chain_bits` codes those residues too
            yield from load_structures(source, whole, sequence=sequence, keep_text=keep_text)

    return Inputs(tables, structures())


def table_name(table: Any) -> str:
    """Return what a path or a DataFrame is called in messages and results."""
    return os.fspath(table) if isinstance(table, str | os.PathLike) else "table"


def tables_in(source: Any) -> list[Any]:
    """Return the paths or DataFrames in `source` if every one is a table of directions, and else none."""
    pandas = sys.modules.get("pandas")  # slow to import, and there is no DataFrame without it

    def is_one(item: Any) -> bool:
        if isinstance(item, str | os.PathLike):  # a structure may have been saved as .txt or .dat
            is_file = os.path.isfile(item)  # noqa: PTH113  (Path's raises OSError for a file's text)
            return is_file and is_table(Path(item)) and not holds_structures(Path(item))
        return pandas is not None and isinstance(item, pandas.DataFrame) and {"theta", "phi"} <= set(item)

    items = list(source) if isinstance(source, list | tuple | set) else [source]
    return items if all(map(is_one, items)) else []
