"""The report's figures for one model or alignment, as its `plot` method returns them."""

import io
import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from protmml.errors import InputError

if TYPE_CHECKING:
    from protmml._arrays import Floats
    from protmml.alignment.aligner import Plotted
    from protmml.mixture.fitted import FittedMixture
    from protmml.null.model import NullModel
    from protmml.structures.chains import Chains

_DRAWS, _MOST_DRAWN_NUMBERS = 2000, 2_000_000


def displayable(figure: Figure) -> Figure:
    """Return the figure, able to show itself in a notebook that has not imported pyplot."""
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def null_figure(model: "NullModel", source: Any, name: str | None) -> Figure:
    """Return one of `DRAWINGS` for a null model, over the source's directions or else the example's."""
    from protmml.null.kinds import KINDS
    from protmml.ready_made import EXAMPLE_CHAINS
    from protmml.report.run.drawings import DRAWINGS, Backdrop
    from protmml.report.run.maps import DensityMap

    names = KINDS[model.kind].figures or ("density",)
    if (name := name or names[0]) not in names:
        raise InputError(f"a {model.kind} model has no figure {name!r}. Choose from: {', '.join(names)}.")
    parts = _chains_in(EXAMPLE_CHAINS if source is None else source)
    caption = f"{'the example’s ' * (source is None)}{sum(map(len, parts)):,} residues"
    drawn = DRAWINGS[name].make(model, Backdrop(DensityMap.of(parts), parts[0], caption))
    if drawn is None:
        raise InputError(f"this model has no network, so it has no figure {name!r}")
    return displayable(drawn[0])


def _chains_in(source: Any) -> list["Chains"]:
    """Return the chains of any structures or tables of directions that `score` takes, in batches."""
    from protmml.null.scoring.inputs import tables_in
    from protmml.structures import Chains, load_structures
    from protmml.structures.problems import reviewed
    from protmml.tables.directions import read_directions, validated_directions

    return [
        Chains.from_table(
            validated_directions(each, "table") if hasattr(each, "columns") else read_directions(each)
        )
        for each in tables_in(source)
    ] or list(map(Chains.from_structures, reviewed(load_structures(source))))


def pair_figure(pair: "Plotted") -> Figure:
    """Return the plot of `protmml align` for one pair of chains."""
    from protmml.report.align.plot import alignment_figure

    return displayable(alignment_figure([pair]))


def mixture_figure(model: "FittedMixture", points: Any, weights: "Floats | None") -> Figure:
    """Return the plot of `protmml fit`, over these checked points, or else over draws from the mixture."""
    from protmml.report.fit.plots import fit_figure

    if model.record.n_samples is None:  # as in a file that was written by hand
        model = replace(model, record=replace(model.record, n_samples=math.nan))
    is_drawn = points is None
    if is_drawn:
        count = min(_DRAWS, max(_MOST_DRAWN_NUMBERS // model.mixture.family.dimension, 50))
        points, _ = model.mixture.sample(count, np.random.default_rng(0))
    figure = fit_figure(model, points, np.ones(points.shape[0]) if weights is None else weights)
    if is_drawn:
        figure.supxlabel(f"Shown over {points.shape[0]:,} draws from the model, not over its data.", size=9)
    return displayable(figure)
