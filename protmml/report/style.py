"""The colours, axes and file formats that the figures share."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from protmml._arrays import Floats
from protmml.null.kinds import KINDS
from protmml.report.labels import add_label
from protmml.storage.atomic import atomic_path

DPI = 130
INK = "#12233f"

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ("#E69F00", "#0072B2", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999999", "#F0E442")

# In an SVG, text stays editable and the same figure gives the same bytes. The rest saves time.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "protmml", "text.hinting": "no_hinting"}
_OPTIONS: dict[str, dict] = {
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 2}},  # by which a command knows its own plots
}


def colour_of(kind: str) -> str:
    """Return the colour of a kind of model, which is the same in every figure. Real chains are black."""
    kinds = sorted(KINDS, key=lambda name: (KINDS[name].sees_assembly, KINDS[name].is_baseline))
    colours = (*PALETTE, "#882255", "#332288")
    return colours[kinds.index(kind) % len(colours)] if kind in kinds else "#000000"


class Scale(NamedTuple):
    """One axis of a panel: its ends, the text of its ticks by their values, and its label."""

    limits: tuple[float, float]
    ticks: Mapping[float, str]
    label: str = ""

    @classmethod
    def of(cls, limits: tuple[float, float], ticks: Iterable[float] | None = None, label: str = "") -> Self:
        """Return a scale whose ticks show their own values. By default they are a few round numbers."""
        values = (
            MaxNLocator(5, steps=(1, 2, 5, 10), integer=True).tick_values(*limits) if ticks is None else ticks
        )
        return cls(limits, {value: f"{value:g}" for value in values}, label)


def add_axes(figure: Figure, box: tuple[float, float, float, float], title: str, x: Scale, y: Scale) -> Axes:
    """Add axes at a fixed place, with a scale on the left and one below.

    The scales are one collection of lines and plain text, which take half the time of matplotlib's ticks.
    """
    axes = figure.add_axes(box, xlim=x.limits, ylim=y.limits, autoscale_on=False)
    axes.set_axis_off()
    axes.set_title(title, size=10, y=1, loc="left")
    across, up = 1 / np.multiply(box[2:], figure.get_size_inches())  # an inch, as a share of the axes
    write = partial(add_label, axes, transform=axes.transAxes, size=9)
    lines: list[Any] = [[(0, 1), (0, 0), (1, 0)]]
    for place, text in _tick_places(x):
        lines.append([(place, 0), (place, -0.05 * up)])
        write(place, -0.09 * up, text, ha="center", va="top")
    for place, text in _tick_places(y):
        lines.append([(0, place), (-0.05 * across, place)])
        write(-0.09 * across, place, text, ha="right", va="center_baseline")
    write(0.5, -0.28 * up, x.label, ha="center", va="top")
    axes.text(
        -0.44 * across, 0.5, y.label, transform=axes.transAxes, size=9, ha="right", va="center", rotation=90
    )
    frame = LineCollection(lines, colors="black", linewidths=0.8, transform=axes.transAxes, clip_on=False)
    axes.add_collection(frame, autolim=False)
    return axes


def _tick_places(scale: Scale) -> list[tuple[float, str]]:
    low, high = scale.limits
    return [((at - low) / (high - low), text) for at, text in scale.ticks.items() if low <= at <= high]


def fill(axes: Axes, pixels: NDArray) -> None:
    """Cover the axes with an RGBA image, whose first row is the lowest."""
    extent = (*axes.get_xlim(), *axes.get_ylim())
    axes.imshow(pixels, origin="lower", extent=extent, aspect="auto", interpolation="none")


def add_colour_scale(axes: Axes, colours: Floats, ticks: Mapping[float, str], label: str) -> None:
    """Draw RGBA colours as a scale to the right of the axes, with ticks by their height from 0 to 1.

    One image costs far less to draw than matplotlib's colour bar, which has axes of its own.
    """
    inch = 1 / (axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi)
    place: dict[str, Any] = {"extent": (1 + 0.1 * inch, 1 + 0.22 * inch, 0, 1), "transform": axes.transAxes}
    axes.imshow(colours[:, None], origin="lower", aspect="auto", interpolation="none", clip_on=False, **place)
    for height, text in ticks.items():
        add_label(axes, 1 + 0.26 * inch, height, text, transform=axes.transAxes, size=8, va="center_baseline")
    axes.text(1 + 0.62 * inch, 0.5, label, transform=axes.transAxes, size=8, va="center", rotation=90)


def save(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's ending names."""
    ending = path.suffix[1:].lower()
    options: dict[str, Any] = _OPTIONS.get(ending, {})
    with atomic_path(path) as scratch, rc_context(_SETTINGS):  # type: ignore[arg-type]
        figure.savefig(scratch, dpi=DPI, format=ending, **options)


def save_with_svg(figure: Figure, png: Path) -> None:
    """Write the figure as a PNG, and as an SVG of the same name for the page and for print."""
    save(figure, png)
    save(figure, png.with_suffix(".svg"))
