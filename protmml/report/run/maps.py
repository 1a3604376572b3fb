"""(θ, φ) maps of the density of directions, and contours to draw on them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from protmml._arrays import Floats, Ints
from protmml.distributions.directional.conventions import to_angles, to_vectors
from protmml.evaluation.parameters import Contour
from protmml.evaluation.shapes import HELIX, STRAND
from protmml.null.kinds.histogram import area_shares, coarsen, degree_counts
from protmml.report.labels import add_label
from protmml.report.style import Scale, add_axes, add_colour_scale, fill
from protmml.structures.chains import Chains

_CROPPED_SHARE = 0.0005  # of the data, at most, beyond each edge
_LOG_DENSITIES = (-1, 2.5)  # base 10: the ends of the colour scale
_DARKEST = 0.62  # of a palette; dark curves and numbers must show on it

Box = tuple[float, float, float, float]


class Window(NamedTuple):
    """The edges of a map, in degrees."""

    theta: tuple[int, int]
    phi: tuple[int, int]

    @classmethod
    def around(cls, counts: Ints) -> Self:
        """Return the window that holds nearly all of the (180, 360) counts."""
        return cls(_data_range(counts.sum(axis=1), 6), _data_range(counts.sum(axis=0), 30))

    def shows(self, theta: float, phi: float) -> bool:
        """Return whether the point lies inside."""
        return self.theta[0] <= theta <= self.theta[1] and self.phi[0] <= phi <= self.phi[1]

    def crop(self, bins: Any) -> Any:
        """Return the part inside, of square bins that cover the sphere."""
        return bins[tuple(slice(*(edge * len(bins) // 180 for edge in edges)) for edges in self)]

    def add_axes(self, figure: Figure, box: Box, title: str, *, names_theta: bool = True) -> Axes:
        """Add an empty map, with ticks that suit its size."""

        def scale(edges: tuple[int, int], inches: float, label: str) -> Scale:
            step = next(step for step in (10, 15, 30, 60, 120, 180) if np.ptp(edges) / step <= 2.2 * inches)
            return Scale.of(edges, range(0, 361, step), label)

        width, height = box[2:] * figure.get_size_inches()
        x, y = scale(self.phi, min(width, 3), "φ (degrees)"), scale(self.theta, height, "θ (degrees)")
        return add_axes(figure, box, title, x, y if names_theta else y._replace(label=""))

    def name_peaks(self, axes: Axes) -> None:
        """Write "helix" and "strand" along the top of the map."""
        style: dict[str, Any] = {"color": "#0072B2", "weight": "bold", "size": 9, "ha": "center", "va": "top"}
        for name, (_, phi) in ("helix", HELIX), ("strand", STRAND):
            if self.phi[0] < phi < self.phi[1]:
                add_label(axes, phi, 0.99, name, transform=axes.get_xaxis_transform(), **style)


@dataclass(frozen=True)
class DensityMap:
    """The density of directions, to be drawn in bins of `width` degrees."""

    shares: Floats  # (180, 360): of the directions, in each bin of one degree
    width: int
    window: Window

    @classmethod
    def of(cls, corpus: Iterable[Chains]) -> Self:
        """Crop the map to the directions, and bin them more finely where there are more of them."""
        counts = degree_counts(corpus)
        total = counts.sum()
        return cls(
            counts / total, 1 if total > 200_000 else 2 if total > 20_000 else 3, Window.around(counts)
        )

    def of_model(self, log_density: Callable[[Floats], Floats]) -> Self:
        """Return the same map of a model, given its ln f(x) for unit vectors. Too low a density is blank."""
        centres = self.window.crop(np.indices(self.shares.shape).transpose(1, 2, 0) + 0.5)
        relative = np.zeros(self.shares.shape)
        inside = self.window.crop(relative)
        inside.flat = 4 * np.pi * np.exp(log_density(to_vectors(centres.reshape(-1, 2), "protein")))
        relative[relative < 10.0 ** _LOG_DENSITIES[0]] = 0
        return replace(self, shares=relative * area_shares(1), width=1)

    @property
    def log_density(self) -> Floats:
        """The window's (θ bins, φ bins), in base 10 and relative to uniform, with NaN in an empty bin."""
        density = self.window.crop(coarsen(self.shares, self.width) / area_shares(self.width))
        return np.log10(np.where(density > 0, density, np.nan))

    def draw(self, figure: Figure, box: Box, title: str, colours: str, *, names_theta: bool = True) -> Axes:
        """Draw the map, and return its axes."""
        axes, (low, high) = self.window.add_axes(figure, box, title, names_theta=names_theta), _LOG_DENSITIES
        shades = _DARKEST * np.clip((self.log_density - low) / (high - low), 0, 1)
        fill(axes, colormaps[colours](shades, bytes=True))
        return axes

    def draw_across(self, figure: Figure, bottom: float, height: float, title: str, colours: str) -> Axes:
        """Draw the map and its colour scale across the figure, and return the map's axes."""
        axes, (low, high) = self.draw(figure, (0.08, bottom, 0.81, height), title, colours), _LOG_DENSITIES
        ticks = {(power - low) / (high - low): f"{10.0**power:g}" for power in range(low, int(high) + 1)}
        add_colour_scale(axes, colormaps[colours](np.linspace(0, _DARKEST, 64)), ticks, "density ÷ uniform")
        self.window.name_peaks(axes)
        return axes


def _data_range(counts: Ints, step: int) -> tuple[int, int]:
    """Return multiples of `step` degrees that enclose nearly all the counts, with a small margin."""
    low, high = np.searchsorted(np.cumsum(counts) / counts.sum(), [_CROPPED_SHARE, 1 - _CROPPED_SHARE])
    return max(int(low - 2) // step * step, 0), min(int(high + 6 + step) // step * step, len(counts))


def map_lines(points: Floats) -> list[Floats]:
    """Return a curve as (φ, θ) lines. One that crosses φ = 0 gets a copy that enters from the other side."""
    theta, phi = to_angles(points, "protein").T
    phi = np.unwrap(phi, period=360)
    turns = range(int(phi.min() // 360), int(phi.max() // 360) + 1)
    return [np.column_stack([phi - 360 * turn, theta]) for turn in turns]


def draw_contours(axes: Axes, contours: Sequence[Contour], colours: Sequence[str], widths: Floats) -> None:
    """Draw each contour on a map, in its own colour and line width."""
    pieces = [map_lines(contour.points[::5]) for contour in contours]
    owners = np.repeat(np.arange(len(pieces)), list(map(len, pieces)))
    lines = [line for piece in pieces for line in piece]
    collection = LineCollection(lines, colors=np.array(colours)[owners], linewidths=widths[owners])
    axes.add_collection(collection, autolim=False)


def spread_apart(points: Floats, corners: Floats, radius: float) -> Floats:
    """Return places near `points`, inside the corners, at which discs cover no point and no other disc."""
    turns = np.arange(len(points)) * 2.4  # a different nudge for each, as components may share a mean
    places = points + radius * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(60):
        offsets = places[:, None] - np.vstack([places, points])
        distances = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        pushes = offsets / distances * np.maximum(2.2 * radius - distances, 0) / 2
        places = np.clip(places + pushes.sum(axis=1), corners[0] + radius, corners[1] - radius)
    return places
