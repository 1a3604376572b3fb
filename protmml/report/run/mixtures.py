"""A mixture's contours over the data (Kasarapu 2015, Figure 17).

Below them, its density is beside the data's (Kasarapu and Allison 2015, Figure 26).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from protmml.evaluation.parameters import Contour
from protmml.report.labels import add_label
from protmml.report.run.maps import DensityMap, Window, draw_contours, spread_apart
from protmml.report.style import INK

_HELIX_PEAK = Window((76, 102), (32, 72))
_MAX_NUMBERED, _MAX_ENLARGED = 40, 14
_DISC = 0.085  # inches: the radius of a numbered disc
_COLOURS = "YlOrRd"
_NUMBER: dict[str, Any] = {"size": 7, "color": INK, "ha": "center", "va": "center_baseline", "zorder": 4}


def mixture_figure(
    data: DensityMap, fitted: DensityMap, table: pd.DataFrame, contours: Sequence[Contour], title: str
) -> Figure:
    """Draw the contours, the helix peak enlarged, and both densities. `table` is the `component_table`."""
    figure = Figure(figsize=(8, 6.2))
    axes = data.draw_across(figure, 0.5, 0.45, title, _COLOURS)
    weights = table["weight"].to_numpy()
    widths = 0.35 + np.sqrt(weights / weights.max())
    draw_contours(axes, contours, [INK + "cc"] * len(contours), widths)
    table = table.sort_values("weight", ascending=False, kind="stable")
    is_enlarged = np.array(list(map(_HELIX_PEAK.shows, table["theta"], table["phi"])))
    _number_clear_ones(axes, data.window, table[~is_enlarged].head(_MAX_NUMBERED))

    left, width = 0.08, 0.41
    if is_enlarged.any():
        (bottom, top), (first, last) = _HELIX_PEAK
        axes.plot([first, last, last, first, first], [bottom, bottom, top, top, bottom], "#0072B2", lw=1)
        peak = replace(data, width=1, window=_HELIX_PEAK)
        inset = peak.draw(figure, (left, 0.08, 0.27, 0.29), "The helix peak, enlarged", _COLOURS)
        rows = table.index[is_enlarged]
        draw_contours(inset, [contours[row] for row in rows], [INK + "cc"] * len(rows), widths[rows])
        _number_with_discs(inset, table[is_enlarged].head(_MAX_ENLARGED))
        left, width = 0.405, 0.255
    for place, (name, density) in enumerate({"The data": data, "The fitted density": fitted}.items()):
        box = (left + (width + 0.055) * place, 0.08, width, 0.29)
        density.draw(figure, box, name, _COLOURS, names_theta=box[0] == 0.08)
    return figure


def _number_clear_ones(axes: Axes, window: Window, table: pd.DataFrame) -> None:
    """Write each component's number at its mean, unless that would cover an earlier one."""
    numbered: list[tuple[float, float]] = []
    clear_phi, clear_theta = np.ptp(window.phi) / 45, np.ptp(window.theta) / 30
    for row in table.itertuples():
        is_clear = all(
            abs(row.phi - phi) > clear_phi or abs(row.theta - theta) > clear_theta for phi, theta in numbered
        )
        if is_clear and window.shows(row.theta, row.phi):
            add_label(axes, row.phi, row.theta, str(row.component), **_NUMBER)
            numbered.append((row.phi, row.theta))


def _number_with_discs(axes: Axes, table: pd.DataFrame) -> None:
    """Write every component's number on a white disc, with a line to its mean."""
    to_inches = axes.transData + axes.figure.dpi_scale_trans.inverted()
    means = table[["phi", "theta"]].to_numpy()
    corners = to_inches.transform(np.column_stack([axes.get_xlim(), axes.get_ylim()]))
    places = to_inches.inverted().transform(spread_apart(to_inches.transform(means), corners, _DISC))
    lines = LineCollection(list(np.stack([means, places], axis=1)), colors=INK, linewidths=0.6)
    axes.add_collection(lines, autolim=False)
    axes.plot(*means.T, ".", color=INK, markersize=4)
    axes.plot(*places.T, "o", color="white", markersize=144 * _DISC, mec=INK, mew=0.5, zorder=3)
    for (phi, theta), number in zip(places, table["component"], strict=True):
        add_label(axes, phi, theta, str(number), **_NUMBER)
