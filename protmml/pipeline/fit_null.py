"""Fit one null model in this process, by the steps that a run takes."""

import json
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from protmml import __version__, _threads
from protmml.datasets.labels import Labels
from protmml.datasets.names import suggest
from protmml.errors import InputError, warn
from protmml.mixture.problem import Step
from protmml.null.accuracy import validated_accuracy
from protmml.null.bond_lengths import fit_bond_lengths, read_bond_lengths
from protmml.null.corpus import Corpus
from protmml.null.files import load_null
from protmml.null.kinds import KINDS
from protmml.null.model import NullModel
from protmml.null.scoring.inputs import tables_in
from protmml.pipeline.config.reading import schema
from protmml.pipeline.index import ALL, SHARD_INDEX, Group, read_group
from protmml.pipeline.progress import bar, say, throttled
from protmml.pipeline.shards import append_structures
from protmml.pipeline.steps import record_inputs
from protmml.pipeline.steps.fit import fit_group, progress_line
from protmml.pipeline.steps.summarise import Choices, build_corpus
from protmml.structures import ReadOptions, Structure, load_structures
from protmml.structures.io.names import numbered
from protmml.structures.problems import counted, reviewed
from protmml.tables.directions import read_directions_chunks, validated_directions
from protmml.tables.writer import write_table

_SECONDS_BETWEEN_LINES = 5

Printer = Callable[[str], None]


def fit_null(
    source: Any,
    kind: str = "kent",
    seed: int = 0,
    *,
    sequence: str | Sequence[str] | None = None,
    breaks: str = "split",
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
    chains: Iterable[str] = (),
    min_plddt: float | None = None,
    predicted: bool = False,
    all_models: bool | None = None,
    topology: Any = None,
    max_identity: float | None = None,
    accuracy: float | None = None,
    cores: int | None = None,
    progress: bool = True,
) -> NullModel:
    """Fit a null model to structures. It is the model that `protmml run` fits to the group `all`.

    Parameters
    ----------
    source : path, structure, array, DataFrame, or a list of one of these
        Structures or tables of directions, in any form that `score` takes.
    kind : str, default "kent"
        One of "uniform", "histogram", "vmf", "kent", "markov", "spatial" and "global". The last three may
        end in "-sequence", to be conditional on the amino acids.
    seed : int, default 0
        The same seed and data give the same model.
    sequence, breaks, include, exclude, chains, min_plddt, predicted, all_models, topology
        As for `score`.
    max_identity : float, optional
        Keep one chain of each cluster of sequences that are at least this identical, from 0 to 1.
    accuracy : float, optional
        ε in Å, at which the model's costs are given. The default is 0.001.
    cores : int, optional
        How many to use. The default is all. The model does not depend on it.
    progress : bool, default True
        Print the number of components and the message length to standard error every few seconds.

    Returns
    -------
    NullModel
        As from `load_null`. Its ``save(path)`` writes the model file, and its ``plot(source)`` draws it.

    Raises
    ------
    InputError
        If `source` has no usable chain, or no sequence for a kind that needs one. Other bad files, copies of
        a chain, and fewer directions than a run would fit give an InputWarning.

    Examples
    --------
    >>> import protmml
    >>> decoys = protmml.sample("scop40-kent", length=103, n=10, seed=0)
    >>> model = protmml.fit_null(decoys, "vmf", progress=False)
    >>> model
    <vmf null model: ... components, fitted to 1,000 directions at ... bits each>
    """
    _validate(kind, seed, max_identity, cores)
    accuracy = None if accuracy is None else validated_accuracy(accuracy)
    options = ReadOptions(breaks, include, exclude, chains, min_plddt, all_models)  # type: ignore[arg-type]
    options = replace(options, predicted=predicted, topology=topology)
    source = list(source) if isinstance(source, Iterator | set) else source
    tell: Printer = say if progress else lambda line: None
    show = throttled(tell, _SECONDS_BETWEEN_LINES)

    with tempfile.TemporaryDirectory(prefix="protmml-") as name:
        folder = Path(name)
        with _threads.threads(cores):
            group = _read_group(source, sequence, options, max_identity, folder, show)
        _review(group, kind)
        tell(f"Fitting to {counted(group.residues, 'direction')} of {counted(group.domains, 'domain')}")
        record = _source_record(source, options, max_identity, folder)

        # Whatever a run's steps hand on in a file is read back here too, since a file rounds its numbers.
        exact = fit_bond_lengths(Corpus(group.paths))
        of_r = read_bond_lengths(exact.document()) if exact else None

        def fitted(kind: str) -> NullModel:
            start = fitted(first) if (first := KINDS[kind].starts_from) else None
            began, path = time.monotonic(), folder / f"{kind}.json"

            def on_step(step: Step) -> None:
                show(progress_line(kind, step.components, step.bits, step.seconds))

            model = fit_group(
                group,
                kind,
                path,
                training=False,
                source=record,
                seed=int(seed),
                threads=cores or _threads.available_cores(),
                checkpoints=folder,
                progress=on_step,
                bond_lengths=of_r,
                start=start,
                accuracy=accuracy,
            )
            tell(
                progress_line(kind, model.n_components, model.length.total, time.monotonic() - began)
                + ", done"
            )
            return load_null(path)

        return fitted(kind)


def _validate(kind: Any, seed: Any, max_identity: Any, cores: Any) -> None:
    if not isinstance(kind, str):
        raise InputError('give the structures first, and then the name of a kind, such as "kent"')
    if kind not in KINDS:
        raise InputError(f"there is no kind of null model {kind!r:.60}. {suggest(kind, KINDS)}")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}")
    if max_identity is not None and not (isinstance(max_identity, Real) and 0 <= float(max_identity) <= 1):
        raise InputError(f"max_identity must be from 0 to 1, not {max_identity!r}")
    if cores is not None and not isinstance(cores, Integral):
        raise InputError(f"cores must be a whole number, or None for all, not {cores!r}")


def _read_group(
    source: Any, sequence: Any, options: ReadOptions, max_identity: float | None, folder: Path, show: Printer
) -> Group:
    """Write the corpus of a run on this source into the folder, and return its group `all`."""
    choices = Choices(
        chains=options.chains,
        max_identity=max_identity,
        include=options.include,
        exclude=options.exclude,
        breaks=options.breaks,
    )
    if tables := tables_in(source):
        if sequence is not None or options.min_plddt is not None:
            raise InputError("sequence and min_plddt do not apply to a table of directions. Leave them out.")
        shards, chunks = [], [choices.table_filters.validated(*_chunks_of(table)) for table in tables]
    else:
        structures = load_structures(source, options, sequence=sequence)
        shards, chunks = [_write_shard(_frames_apart(structures), folder, show)], []

    def on_pairs(done: int, total: int) -> None:
        show(f"Clustering the sequences {bar(done, total)} pairs")

    build_corpus(shards, chunks, Labels(), choices, folder / "corpus", on_pairs)
    return read_group(folder / "corpus" / SHARD_INDEX, ALL)


def _chunks_of(table: Any) -> tuple[Iterator[pd.DataFrame], str]:
    """Return the rows of a DataFrame or a file of directions, and its name for messages."""
    if isinstance(table, pd.DataFrame):
        return iter([validated_directions(table, "table")]), "table"
    return read_directions_chunks(table), os.fspath(table)


def _frames_apart(structures: Iterable[Structure]) -> Iterator[Structure]:
    """Yield the structures, with each chain of a user's arrays as a domain, so that it sees no other."""
    for structure in structures:
        if not structure.is_array:
            yield structure
            continue
        for trace in structure.traces:
            yield replace(
                structure, domain=numbered(structure.domain, trace.model), traces=(trace,), has_models=False
            )


def _write_shard(structures: Iterable[Structure], folder: Path, show: Printer) -> tuple[Path, Path]:
    """Write the structures as one shard, and return its table of chains and its file of residues."""
    table, residues, rows = folder / "chains.tsv", folder / "residues.bin", []
    with residues.open("wb") as file:
        for batch in reviewed(structures):
            rows.append(append_structures(file, batch)[1])
            show(f"Read {counted(sum(map(len, rows)), 'chain')}")
    write_table(rows, table)
    return table, residues


def _review(group: Group, kind: str) -> None:
    if KINDS[kind].needs_sequence and not group.has_sequence:
        raise InputError(
            f"{kind} needs the amino acids, and the source has no sequence, or one kind of residue "
            "throughout. Give `sequence` with an array, or choose a kind that needs none, such as markov."
        )
    if group.residues < (fewest := schema()["properties"]["min_residues"]["default"]):
        warn(f"the model will be poor, with {counted(group.residues, 'direction')}. A run asks for {fewest}.")


def _source_record(source: Any, options: ReadOptions, max_identity: float | None, folder: Path) -> dict:
    """Return what the model file says of its data. Files get the checksum by which a run knows them."""
    settings = {name: value for name, value in vars(options).items() if value and not name.startswith("_")}
    settings |= {} if max_identity is None else {"max_identity": float(max_identity)}
    items = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | os.PathLike) and _can_be_read_again(item) for item in items):
        return {"data": "data given in Python", "protmml": __version__, "options": settings}
    named = {"source": list(map(os.fspath, items)), "ids": None, "group_table": None, "credit": None}
    record = folder / "source.json"
    local = [Path(item).absolute() for item in (*items, *options.topology)]
    record_inputs.run(
        local, record, folder / "inputs.tsv", named | settings | {"topology": [*options.topology]}
    )
    return json.loads(record.read_text(encoding="utf-8"))


def _can_be_read_again(path: Any) -> bool:
    return os.path.isfile(path) or os.path.isdir(path)  # noqa: PTH112, PTH113  (Path's would raise for text)
