"""`protmml check`."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from protmml.checking import DEFAULT_MODEL, VERDICTS
from protmml.cli._copies import Copies
from protmml.cli._output_kinds import PAGE, RESULTS
from protmml.cli._outputs import validate_outputs
from protmml.cli._reading import reading_options
from protmml.cli.score import FILE
from protmml.errors import noting_warnings
from protmml.ready_made import find_model

_UNCHECKED = 2.0  # the B-factor of an atom with no p: the middle of the scale, neither sound nor an outlier
_FAILED = 3  # the exit code of --fail-on
_NAMED_PATHS = 10


def _command_line(context: click.Context) -> str:
    """Return the command as it was given, with at most a few of its paths."""
    paths = context.params["paths"]
    words = ["protmml", "check", *paths[:_NAMED_PATHS]]
    for option in context.command.params:
        if (
            isinstance(option, click.Option)
            and context.get_parameter_source(str(option.name)) is click.core.ParameterSource.COMMANDLINE
        ):
            given = context.params[str(option.name)]
            for value in given if option.multiple else [given]:
                words += [option.opts[-1]] if option.is_flag else [option.opts[-1], str(value)]
    return shlex.join(words) + f" (and {len(paths) - _NAMED_PATHS:,} more paths)" * (
        len(paths) > _NAMED_PATHS
    )


@contextmanager
def _failing_if_nothing_is_judged(
    output: Path | None, fail_on: str | None, asked_for_all: bool
) -> Iterator[None]:
    """Give each input its row even if none has a chain to judge, and then end with the reader's error."""
    from protmml.checking.tables import unjudged_table, with_models_last
    from protmml.checking.unjudged import unjudged_in
    from protmml.structures.problems import NoUsableStructure
    from protmml.tables.writer import write_table

    try:
        yield
    except NoUsableStructure as error:
        unjudged = unjudged_in(error.structures)
        # Files with no C-alpha at all are more likely a slip, which should not replace an earlier table.
        if output and unjudged and (fail_on or any(each.residues for each in unjudged)):
            table = unjudged_table(unjudged)
            write_table(table if asked_for_all else with_models_last(table), output)
        if not fail_on:
            raise
        click.ClickException(str(error)).show()
        raise click.exceptions.Exit(_FAILED) from error


@click.command("check", short_help="Say which residues of a structure to look at, and why.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--model",
    default=DEFAULT_MODEL,
    show_default=True,
    metavar="MODEL",
    help="The null model: a file, or a name from `protmml models`.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="A row for each chain. Default: standard output, unless it is a terminal.",
)
@click.option("--per-residue", type=FILE, help="Also write each residue's p, causes and secondary structure.")
@click.option("--regions", type=FILE, help="Also write each region to look at, with its likeliest culprit.")
@click.option(
    "--report",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write one self-contained HTML page.",
)
@click.option(
    "--b-factors",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for a copy of each structure, with -log10 p in the B-factor column.",
)
@click.option("--assembly", metavar="ID", help="Check this biological assembly of each file, such as 1.")
@click.option("--register", is_flag=True, help="Also search for stretches of sequence on the wrong atoms.")
@click.option("--first-model", is_flag=True, help="Check only each file's first model. Default: all of them.")
@click.option(
    "--fail-on",
    type=click.Choice(VERDICTS[1:]),
    help=f"Exit with {_FAILED} if any chain's verdict is this one or worse.",
)
@reading_options
def command(
    paths: tuple[str, ...],
    model: str,
    output: Path | None,
    per_residue: Path | None,
    regions: Path | None,
    report: Path | None,
    b_factors: Path | None,
    assembly: str | None,
    register: bool,
    first_model: bool,
    fail_on: str | None,
    options: Any,
) -> None:
    """Find unusual geometry, bad bonds, clashes, cis bonds and unlikely folds, from C-alphas alone.

    A PATH is a structure file, a folder, or a tar or zip archive. Each residue gets a p, and is an outlier
    below 0.005. Each chain gets a z for its shape and a fold_z, both near 0 for real chains, and a verdict:
    sound, look or doubtful. So does whatever could not be judged. The reasons go to standard error.
    """
    if output is None and "-" not in (str(per_residue), str(regions)) and not sys.stdout.isatty():
        output = Path("-")
    if click.get_current_context().params["all_models"] and first_model:
        raise click.UsageError("give --first-model or --all-models, not both")
    asked_for_all = options.all_models
    options = replace(options, assembly=assembly, all_models=not first_model)
    outputs = {RESULTS: [output, per_residue, regions], PAGE: [report]}
    validate_outputs((find_model(model), *paths), outputs, options)
    if copies := b_factors and Copies(b_factors, "check", paths, options):
        options = copies.options

    from protmml.checking.inputs import structures_to_check
    from protmml.cli._read_ahead import read_ahead

    with ExitStack() as stack:
        read = stack.enter_context(read_ahead(structures_to_check(paths, options, keep_text=bool(b_factors))))

        import numpy as np

        from protmml.checking.check import checked_batches
        from protmml.checking.regions import checked_chains
        from protmml.checking.tables import chains_table, regions_table, residues_table, with_models_last
        from protmml.null.files import load_null
        from protmml.report.check.findings import MOST_CHAINS, CheckSummary, verdict_lines
        from protmml.storage.atomic import write_text
        from protmml.tables.writer import table_writer

        null, summary = load_null(model), CheckSummary(MOST_CHAINS)
        stack.enter_context(_failing_if_nothing_is_judged(output, fail_on, asked_for_all))
        notes = stack.enter_context(noting_warnings())
        writers = [
            (stack.enter_context(table_writer(path)), make_table)
            for path, make_table in (
                (output, lambda checked, _: chains_table(checked)),
                (per_residue, lambda checked, _: residues_table(checked)),
                (regions, lambda _, each_chain: regions_table(each_chain)),
            )
            if path
        ]
        for structures, checked in checked_batches(null, read, register):
            summary.add(each_chain := checked_chains(checked), checked.unjudged)
            for write, make_table in writers:
                table = make_table(checked, each_chain)
                write(table if asked_for_all else with_models_last(table))
            if copies:
                copies.write(structures, np.log10(1 / checked.residues.p), _UNCHECKED)
    for line in verdict_lines(summary):
        click.echo("".join(char if char.isprintable() else "?" for char in line), err=True)
    context = click.get_current_context()
    if report:
        from protmml.report.check.page import check_page

        write_text(report, check_page(summary, Path(model).name, _command_line(context), notes))
    if fail_on and any(summary.verdicts[word] for word in VERDICTS[VERDICTS.index(fail_on) :]):
        context.exit(_FAILED)
