"""The command `protmml score`."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from protmml.cli._copies import Copies
from protmml.cli._output_kinds import PLOT, RESULTS
from protmml.cli._outputs import validate_outputs, validate_plot_name
from protmml.cli._reading import reading_options
from protmml.errors import InputWarning

if TYPE_CHECKING:
    from protmml.null.scoring.scored import Scored
    from protmml.structures import Structure

FILE = click.Path(dir_okay=False, allow_dash=True, path_type=Path)


@click.command("score", short_help="Score structures under a null model.")
@click.argument("model")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "-o", "--output", type=FILE, default="-", help="A row for each chain. Default: standard output."
)
@click.option(
    "--per-residue", type=FILE, help="Also write each residue's bits, state and secondary structure."
)
@click.option("--secondary", is_flag=True, help="Add each chain's sequence and its string of H, E and C.")
@click.option(
    "--plot",
    type=FILE,
    help="Draw bits along the first chains, or through their frames, in this .png, .svg or .pdf file.",
)
@click.option(
    "--b-factors",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for a copy of each structure, with bits in the B-factor column.",
)
@click.option(
    "--accuracy",
    type=float,
    metavar="Å",
    help="State atoms to this. Default: 0.001, or that of the model's run.",
)
@reading_options
def command(
    model: str,
    paths: tuple[str, ...],
    output: Path,
    per_residue: Path | None,
    secondary: bool,
    plot: Path | None,
    b_factors: Path | None,
    accuracy: float | None,
    options: Any,
) -> None:
    """Say how many bits each chain costs under MODEL.

    MODEL is a model file, or a name from `protmml models`. A PATH is a structure file, a folder, or a tar or
    zip archive, or with --topology a trajectory; or else every PATH is a table of directions. Helices cost
    the fewest bits, so use `protmml check` to judge whether a chain is sound.
    """
    from protmml.ready_made import find_model

    validate_plot_name(plot)
    validate_outputs((find_model(model), *paths), {RESULTS: [output, per_residue], PLOT: [plot]}, options)
    if copies := b_factors and Copies(b_factors, "bits", paths, options):
        options = copies.options

    from protmml.cli._read_ahead import read_ahead
    from protmml.null.scoring.inputs import inputs_of

    inputs = inputs_of(paths, options, keep_text=b_factors is not None, secondary=secondary)
    with ExitStack() as stack:
        inputs = inputs._replace(structures=stack.enter_context(read_ahead(inputs.structures)))

        from protmml.null.files import at_accuracy, load_null
        from protmml.null.scoring.chain_code import uniform_direction_bits
        from protmml.null.scoring.tables import reference_of, scored_batches
        from protmml.tables.writer import table_writer

        null = at_accuracy(load_null(model), accuracy)
        reference, drawing = reference_of(null), _Drawing() if plot else None
        write_chains = stack.enter_context(table_writer(output, decimals=4))
        write_residues = per_residue and stack.enter_context(table_writer(per_residue, decimals=4))
        for structures, scored in scored_batches(null, inputs):
            write_chains(scored.chain_columns(reference, secondary))
            if write_residues:
                write_residues(scored.residue_table())
            if drawing:
                drawing.add(scored, structures)
            if copies:
                unscored = uniform_direction_bits(null.accuracy)  # which saves nothing
                copies.write(structures, scored.chains.by_residue(scored.bits), unscored)
    if plot and drawing:
        drawing.save(plot)


class _Drawing:
    """What `--plot` shows: the chains that have several frames, or if there are none, the first chains."""

    def __init__(self) -> None:
        from protmml.report.frames import FrameScores

        self._frames = FrameScores()
        self._first: Scored | None = None

    def add(self, scored: "Scored", structures: "list[Structure]") -> None:
        self._first = self._first or scored
        times = {(each.domain, model): time for each in structures for model, time in each.times.items()}
        self._frames.add(scored.by_chain(), times)

    def save(self, path: Path) -> None:
        from protmml.report.scores import MOST_CHAINS, by_chain, score_figure
        from protmml.report.style import save

        assert self._first is not None
        if self._frames.series:
            figure, shown, is_complete = (
                self._frames.figure(),
                len(self._frames.series),
                self._frames.is_complete,
            )
        else:
            residues = self._first.residue_table()
            figure, shown = score_figure(residues), MOST_CHAINS
            is_complete = len(by_chain(residues)) <= MOST_CHAINS
        if not is_complete:
            warnings.warn(f"{path} shows only the first {shown} chains", InputWarning, stacklevel=2)
        save(figure, path)
