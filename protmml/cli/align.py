"""The command `protmml align`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from protmml.cli._output_kinds import FASTA, PLOT, RESULTS
from protmml.cli._outputs import validate_outputs, validate_plot_name
from protmml.cli._progress import progress_bar
from protmml.cli._reading import reading_options
from protmml.cli._superposed import Superposed
from protmml.cli.fit import COUNT
from protmml.cli.score import FILE
from protmml.errors import warn

if TYPE_CHECKING:
    from protmml.alignment.batch import Result
    from protmml.alignment.pairs import Pairs


_PLOTTED = 4  # pairs


@click.command("align", short_help="Say whether structures are related, and which residues match.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH [PATH...]")
@click.option(
    "--pairs",
    "table",
    type=FILE,
    metavar="TABLE",
    help="Align only the pairs in its columns first and second.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="A row for each pair. Default: standard output, unless one pair is shown in a terminal.",
)
@click.option("--per-residue", type=FILE, help="Also write each match, with its distance and confidence.")
@click.option("--fasta", type=FILE, help="Also write each alignment as two FASTA records.")
@click.option(
    "--superposed",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="A folder for each pair's second structure, moved onto the first.",
)
@click.option("--plot", type=FILE, help="Draw the pairs that save most in this .png, .svg or .pdf file.")
@click.option("-c", "--cores", type=COUNT, help="Default: every core. The results do not depend on it.")
@reading_options
def command(
    paths: tuple[str, ...],
    table: Path | None,
    output: Path | None,
    per_residue: Path | None,
    fasta: Path | None,
    superposed: Path | None,
    plot: Path | None,
    cores: int | None,
    options: Any,
) -> None:
    """Align each chain of the first PATH with each chain of the others, or the chains of one PATH in pairs.

    A PATH is a structure file, a folder, a tar or zip archive, or with --topology a trajectory. Two chains
    are related if their saving is above 0: one then takes fewer bits to send given the other than alone. p is
    the share of unrelated pairs that save as much. A chain needs 10 to 4,000 residues.
    """
    validate_plot_name(plot)
    inputs = [*paths, str(table)] if table else paths
    validate_outputs(inputs, {RESULTS: [output, per_residue], FASTA: [fasta], PLOT: [plot]}, options)
    if copies := superposed and Superposed(superposed, paths, options):
        options = copies.options

    if table:  # which chooses the files, so none can be read ahead
        from protmml.alignment.pairs import Pairs

        pairs = Pairs.listed(table, paths, options, bool(copies))
    else:
        pairs = _read_pairs(paths, options, bool(copies))

    from protmml.alignment.aligner import ready_aligner
    from protmml.alignment.batch import aligned_blocks
    from protmml.alignment.tables import DECIMALS, matches_table, pairs_table
    from protmml.report.align import text
    from protmml.tables.writer import byte_writer, table_writer

    if copies:
        copies.validate(pairs)
    total, has_models, done, related, best = len(pairs), pairs.has_models, 0, 0, list["Result"]()
    if (
        output is None
        and "-" not in (str(per_residue), str(fasta))
        and (total > 1 or not sys.stdout.isatty())
    ):
        output = Path("-")
    with ExitStack() as stack:
        writers = [
            (stack.enter_context(table_writer(path, decimals=DECIMALS)), make_table)
            for path, make_table in ((output, pairs_table), (per_residue, matches_table))
            if path
        ]
        write_fasta = fasta and stack.enter_context(byte_writer(fasta))
        # Rows that scroll up a terminal would tear the bar, and show the progress themselves.
        is_scrolling = sys.stdout.isatty() and "-" in map(str, (output, per_residue, fasta))
        show = None if total == 1 or is_scrolling else stack.enter_context(progress_bar(total, "pairs"))
        for results in aligned_blocks(ready_aligner(), pairs, cores):
            for write, make_table in writers:
                write(make_table(results, has_models))
            if write_fasta:
                write_fasta("".join(map(text.fasta, results)).encode())
            if copies:
                for result in results:
                    copies.write(result)
            best = _best([*best, *results])
            done, related = done + len(results), related + sum(_saving(each) > 0 for each in results)
            if show:
                show(done)
    if total == 1:
        _describe(results[0])
    else:
        click.echo(f"{related:,} of {total:,} pairs are related, with a saving above 0 bits.", err=True)
    if plot:
        _draw(best, plot)


def _read_pairs(paths: tuple[str, ...], options: Any, keep_text: bool) -> "Pairs":
    """Return the pairs of some paths, which are read while the aligner loads."""
    from protmml.alignment.inputs import sides_of
    from protmml.cli._read_ahead import read_ahead

    with ExitStack() as stack:
        sides = [stack.enter_context(read_ahead(side)) for side in sides_of(paths, options, keep_text)]

        from protmml.alignment.aligner import ready_aligner
        from protmml.alignment.pairs import Pairs

        ready_aligner()
        return Pairs.read(paths, sides, options)


def _saving(result: "Result") -> float:
    return result.alignment.saving if result.alignment else -float("inf")


def _best(results: list["Result"]) -> list["Result"]:
    """Return the few aligned pairs that save most, which are those that a plot shows."""
    return sorted((each for each in results if each.alignment), key=_saving, reverse=True)[:_PLOTTED]


def _describe(result: "Result") -> None:
    """Print one pair's sentence and its alignment."""
    from protmml.report.align.text import alignment_rows, sentence

    click.echo(sentence(result), err=True)
    if result.alignment:
        click.echo(
            "\n" + alignment_rows(result.first.chain(), result.second.chain(), result.alignment), err=True
        )


def _draw(results: list["Result"], path: Path) -> None:
    from protmml.alignment.aligner import Plotted
    from protmml.report.align.plot import alignment_figure
    from protmml.report.style import save

    pairs = [Plotted((a.name, b.name), a.chain(), alignment) for a, b, alignment in results if alignment]
    if pairs:
        save(alignment_figure(pairs), path)
    else:
        warn(f"{path} was not drawn, as no pair was long enough to align")
