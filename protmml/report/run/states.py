"""The main states of a hidden Markov model: where they lie, and which follows which."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from protmml._arrays import Floats, Ints
from protmml.distributions.directional.conventions import to_angles, to_vectors
from protmml.evaluation.parameters import Contour
from protmml.report.labels import add_label
from protmml.report.run.maps import DensityMap, draw_contours, spread_apart

# Dark enough to carry a white number.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#B5478A", "#A87400", "#6A51A3"),
    *("#B2182B", "#1B7F8C", "#5F7A00", "#555555"),
)
MAIN_STATES = len(_COLOURS)
MIN_DRAWN = 0.2  # the probability of a transition that gets an arrow
_DISC = 0.11  # inches: the radius of a numbered disc
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center_baseline"}


def markov_figure(
    density: DensityMap, table: pd.DataFrame, contours: Sequence[Contour], matrix: Floats, title: str
) -> Figure:
    """Draw the main states on the map, and below it their likely transitions.

    `table` is the `component_table`, and `matrix` is the (K, K) transition matrix.
    """
    weights = table["weight"].to_numpy()
    rows, lumps = lump_states(to_vectors(table[["theta", "phi"]].to_numpy(), "protein"), weights)
    main, colours = table.iloc[rows], _COLOURS[: len(rows)]
    figure = Figure(figsize=(8, 6.2))
    axes = density.draw_across(figure, 0.5, 0.45, title, "Greys")
    draw_contours(axes, [contours[row] for row in rows], colours, np.full(len(rows), 1.3))
    shades = np.array(colours)[lumps]
    axes.scatter(table["phi"], table["theta"], s=4 + 300 * weights, c=shades, linewidths=0)

    # Everything else is placed in inches, on one canvas over the whole figure.
    canvas = figure.add_axes((0, 0, 1, 1), xlim=(0, 8), ylim=(0, 6.2), autoscale_on=False)
    canvas.set_axis_off()
    to_inches = axes.transData + figure.dpi_scale_trans.inverted()
    corners = to_inches.transform(np.column_stack([density.window.phi, density.window.theta]))
    means = np.clip(to_inches.transform(main[["phi", "theta"]].to_numpy()), *corners)
    places = spread_apart(means, corners, _DISC)
    canvas.add_collection(
        LineCollection(list(np.stack([means, places], axis=1)), colors=colours, linewidths=1)
    )
    in_a_row = np.column_stack([np.linspace(0, 8, len(rows) + 2)[1:-1], np.full(len(rows), 1.2)])
    _draw_transitions(canvas, in_a_row, lumped_transitions(matrix, weights, lumps), colours)
    for centres in places, in_a_row:
        canvas.scatter(
            centres[:, 0], centres[:, 1], s=(144 * _DISC) ** 2, c=colours, edgecolors="white", zorder=3
        )
        for (x, y), number in zip(centres, main["component"], strict=True):
            add_label(canvas, x, y, str(number), color="white", size=8, weight="bold", **_CENTRED)
    caption = f"Arrows: transitions of {MIN_DRAWN:.0%} or more"
    if len(rows) < len(table):
        caption += ". A disc stands for all the states (dots) of its colour."
    add_label(canvas, 0.2, 2.42, caption, size=9)
    return figure


def lump_states(means: Floats, weights: Floats) -> tuple[Ints, Ints]:
    """Gather states with nearby means into at most `MAIN_STATES` lumps, ordered by φ.

    Return the most visited state of each lump, and the lump of each state. Simply taking the most visited
    states of a large model would show little but helix. The centres are chosen greedily, as in k-medoids.
    """
    lumps = np.arange(len(means))
    if len(means) > MAIN_STATES:
        distances, nearest = np.arccos(np.clip(means @ means.T, -1, 1)), np.full(len(means), np.inf)
        centres = []
        for _ in range(MAIN_STATES):
            centres.append(np.argmin(np.minimum(distances, nearest) @ weights))
            nearest = np.minimum(nearest, distances[centres[-1]])
        lumps = np.unique(distances[centres].argmin(axis=0), return_inverse=True)[1]
    main = np.array([np.argmax(np.where(lumps == lump, weights, -1)) for lump in range(lumps.max() + 1)])
    order = np.argsort(to_angles(means[main], "protein")[:, 1], kind="stable")
    return main[order], np.argsort(order)[lumps]


def lumped_transitions(matrix: Floats, weights: Floats, lumps: Ints) -> Floats:
    """Return the transition matrix of the lumps. A state counts by how often it is visited."""
    members = np.eye(lumps.max() + 1)[lumps]
    return members.T @ (weights[:, None] * matrix) @ members / (weights @ members)[:, None]


def _draw_transitions(canvas: Axes, centres: Floats, matrix: Floats, colours: Sequence[str]) -> None:
    """Draw an arc diagram: arrows to the right pass above the row of states, and those to the left below."""
    arcs, heads, arc_colours, widths = [], [], [], []
    pairs = np.argwhere(matrix >= MIN_DRAWN)
    spans = np.union1d(abs(pairs[:, 1] - pairs[:, 0]), range(6))
    for source, target in pairs:
        # Each span in use gets a height of its own, which keeps nested arrows and their labels apart.
        height = 0.05 + np.mean(spans <= abs(target - source))
        start, end = centres[source], centres[target]
        points = _loop(start) if source == target else _arc(start, end, height)
        probability, tip = matrix[source, target], points[-1]
        along = (tip - points[-3]) / np.linalg.norm(tip - points[-3])
        size = 0.06 + 0.05 * probability
        base, across = tip - size * along, size / 2 * along[::-1] * [1, -1]
        is_before_head = np.linalg.norm(points - tip, axis=1) > 0.8 * size
        arcs.append(points[is_before_head])
        heads.append([tip, base + across, base - across])
        arc_colours.append(colours[source])
        widths.append(0.4 + 3 * probability)
        x, y = points[len(points) // 2] + ([-0.13, 0] if source == target else [0, 0])
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
        canvas.text(x, y, f"{100 * probability:.0f}", size=7.5, color=colours[source], bbox=box, **_CENTRED)
    canvas.add_collection(LineCollection(arcs, colors=arc_colours, linewidths=widths))
    canvas.add_collection(PolyCollection(heads, facecolors=arc_colours, edgecolors="none", zorder=2))


def _arc(start: Floats, end: Floats, height: float) -> Floats:
    """Return half an ellipse between two discs, without the parts that lie under them."""
    half, angles = (end[0] - start[0]) / 2, np.linspace(0, np.pi, 121)
    height *= np.sign(half)
    points = (start + end) / 2 + np.column_stack([-half * np.cos(angles), height * np.sin(angles)])
    return points[np.minimum(*(np.linalg.norm(points - disc, axis=1) for disc in (start, end))) > _DISC]


def _loop(centre: Floats) -> Floats:
    """Return a small circle that leaves a disc on its left and comes back to it."""
    angles = np.linspace(0.8, 2 * np.pi - 0.8, 41)
    return centre + [-0.15, 0] + 0.09 * np.column_stack([np.cos(angles), np.sin(angles)])
