"""Arrows for data points beyond a chart's axes, and pointed ends for its colour bar."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

# Places are in axes coordinates: from 0 to 1 across the chart, and from 0 to 1 up it.
_SLACK = 1e-3  # under a pixel, so that a point on the edge is not off it
_ROUNDING = 1e-9  # a value that passes a colour bar by this share of its range is still on it
_FAR = 1e100  # stands in for infinity, which a transform would turn into NaN
_MOST_POINTS = 29  # that get an arrow each; more would crowd, and are marked as a curve is
_ARROWS_ALONG_EDGE = 8  # for a curve that is beyond the whole of an edge
_PALEST = 0.65  # a colour with more red, green and blue on average is too pale for an arrow
_DARKENING = 0.6  # and is multiplied by this
_ARROW = Path(  # points up, with its tip at the origin
    [(0, -1), (0, 0), (-0.3, -0.45), (0, 0), (0.3, -0.45)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_SHARED_COLOUR = (0.25, 0.25, 0.25)  # of an arrow that stands for points of several colours
_TIP_DIGITS = 9  # tips that agree to this many digits differ only by rounding
_POINTED_ENDS = {  # of a colour bar, by whether values lie under it and over it
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}
#: The ``gid`` of an error bar or band. It gets no arrow, since it visibly runs into the edge.
ERROR_BAR = "error_bar"


class _Edge(NamedTuple):
    """An edge of a chart, which lies where the `coordinate` (0 for x, 1 for y) equals `level`."""

    name: str
    coordinate: int
    level: int
    arrow_turn_deg: float


_EDGES = (
    _Edge("top", coordinate=1, level=1, arrow_turn_deg=0),
    _Edge("bottom", coordinate=1, level=0, arrow_turn_deg=180),
    _Edge("left", coordinate=0, level=0, arrow_turn_deg=90),
    _Edge("right", coordinate=0, level=1, arrow_turn_deg=-90),
)


@dataclass(frozen=True)
class _Series:
    """Some data of one colour: their (n, 2) places, and whether they read as a curve."""

    places: np.ndarray
    colour: Any
    is_curve: bool = False


class _Arrows(Line2D):
    """The arrows of one colour on one edge."""


def mark_off_scale(ax: Axes) -> bool:
    """Mark the data that lie outside the axis limits of a finished chart.

    An explorer does this automatically. A data point beyond a limit gets an arrow on that edge. The
    arrow has the colour of the point, or is grey if several points share it. In a dense curve or
    band only some points get an arrow. Error bars and maps get no arrows. A colour bar gets a
    pointed end where the values exceed its range.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes, with their data, scales and limits already set. If any of these change, call this
        function again.

    Returns
    -------
    bool
        Whether any arrow was put on an edge, so that a caption can explain them.

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> lines = ax.plot([1, 2, 3], [40, 242, 60], "o")
    >>> limits = ax.set_ylim(-100, 100)
    >>> mark_off_scale(ax)
    True
    """
    extend_colour_bars(ax)
    is_map = ax.get_aspect() != "auto"
    if is_map or ax.name != "rectilinear":
        return False
    for earlier in [line for line in ax.lines if isinstance(line, _Arrows)]:
        earlier.remove()
    ax.get_xlim()  # makes matplotlib work out any limits that it has put off
    colours: dict[tuple[_Edge, tuple], set[tuple]] = defaultdict(set)  # of the points at each tip
    for series in [*_lines(ax), *_collections(ax), *_bars_and_steps(ax)]:
        for edge, places in _beyond(series):
            for tip in places.round(_TIP_DIGITS).tolist():
                colours[edge, tuple(tip)].add(_arrow_colour(series.colour))
    tips = defaultdict(list)
    for (edge, tip), own in colours.items():
        tips[edge, own.pop() if len(own) == 1 else _SHARED_COLOUR].append(tip)
    for (edge, colour), group in tips.items():
        _add_arrows(ax, edge, np.array(group), colour)
    return bool(tips)


def extend_colour_bars(ax: Axes) -> None:
    """Give each colour bar of `ax` a pointed end where the values pass it."""
    for shading in [*ax.images, *ax.collections]:
        bar: Any = shading.colorbar
        values = shading.get_array()
        # Contours, and bars with boundaries of their own, have their ends settled when made.
        if bar is None or values is None or bar.boundaries is not None:
            continue
        values = np.ma.compressed(values)
        low, high = shading.get_clim()
        slack = _ROUNDING * (high - low)
        under = bar.extend in ("min", "both") or bool((values < low - slack).any())
        over = bar.extend in ("max", "both") or bool((values > high + slack).any())
        extend = _POINTED_ENDS[under, over]
        if extend != bar.extend:  # Matplotlib sets the ends only when it makes a bar
            label = bar.ax.get_xlabel() or bar.ax.get_ylabel()
            same = {"ticks": bar.locator, "format": bar.formatter, "location": bar.ticklocation}
            bar.solids.remove()
            ax.figure.colorbar(shading, cax=bar.ax, extend=extend, label=label, **same)


def _data(ax: Axes, artists: Iterable[Any]) -> list[Any]:
    """Return those of the `artists` that are visible, and are no error bars."""
    error_bars = []
    for container in ax.containers:
        if isinstance(container, ErrorbarContainer):
            _, caps, bars = container.lines
            error_bars += [*caps, *bars]
    shown = [each for each in artists if each.get_visible()]
    return [each for each in shown if each.get_gid() != ERROR_BAR and each not in error_bars]


def _lines(ax: Axes) -> Iterator[_Series]:
    for line in _data(ax, ax.lines):
        joined = line.get_linestyle() != "None"
        marked = line.get_marker() not in ("None", "none", "", " ")
        if joined or marked:
            places = _places(ax, line.get_xydata(), line.get_transform())
            is_curve = joined and len(places) > _MOST_POINTS
            yield _Series(places, line.get_color(), is_curve)


def _collections(ax: Axes) -> Iterator[_Series]:
    for each in _data(ax, ax.collections):
        colours = [*each.get_facecolor(), *each.get_edgecolor()]
        if not colours:
            continue
        colour = colours[0] if each.get_array() is None else "0.3"
        if isinstance(each, PathCollection):
            yield _Series(_places(ax, each.get_offsets(), each.get_offset_transform()), colour)
        elif isinstance(each, LineCollection | PolyCollection):
            is_band = isinstance(each, PolyCollection)
            for path in each.get_paths():
                yield _Series(_places(ax, path.vertices, each.get_transform()), colour, is_band)


def _bars_and_steps(ax: Axes) -> Iterator[_Series]:
    """Yield the far end of each bar and step. The end that it stands on is no data."""
    for bars in ax.containers:
        if isinstance(bars, BarContainer) and len(bars):
            middle_of_end = (0.5, 1) if bars.orientation == "vertical" else (1, 0.5)
            ends = [bar.get_patch_transform().transform(middle_of_end) for bar in bars]
            yield _Series(_places(ax, ends, ax.transData), bars[0].get_facecolor())
    for steps in ax.patches:
        if isinstance(steps, StepPatch):
            heights, edges, _ = steps.get_data()
            middles = (edges[:-1] + edges[1:]) / 2
            tops = _places(ax, np.column_stack([middles, heights]), ax.transData)
            has_height = np.abs(tops[:, 1]) > _SLACK
            colour = steps.get_facecolor() if steps.get_fill() else steps.get_edgecolor()
            yield _Series(tops[has_height], colour)


def _places(ax: Axes, points: Any, transform: Transform) -> np.ndarray:
    """Return points in axes coordinates. A gap stays NaN."""
    points = np.ma.filled(np.ma.asarray(points, float), np.nan).reshape(-1, 2)
    pixels = transform.transform(np.clip(points, -_FAR, _FAR))
    return (pixels - ax.bbox.min) / ax.bbox.size


def _beyond(series: _Series) -> Iterator[tuple[_Edge, np.ndarray]]:
    """Yield each edge that the series passes, and the places on it for the arrows' tips."""
    places = series.places
    if not _outside(places).any():
        return
    places = places[~np.isnan(places).any(axis=1)]
    outside = _outside(places)
    past_corner = outside.all(axis=1)
    # A place past a corner counts as past the top or the bottom. For a curve it counts only if
    # the curve is marked nowhere else.
    if series.is_curve and outside[~past_corner].any():
        outside[past_corner] = False
    else:
        outside[past_corner, 0] = False
    for edge in _EDGES:
        nearer_level = np.where(places[:, edge.coordinate] > 0.5, 1, 0)
        is_past = outside[:, edge.coordinate] & (nearer_level == edge.level)
        tips = np.clip(places[is_past], 0, 1)
        if series.is_curve or len(tips) > _MOST_POINTS:
            tips = _thinned(tips, along=1 - edge.coordinate)
        if len(tips):
            yield edge, tips


def _outside(places: np.ndarray) -> np.ndarray:
    """Tell for each coordinate of each place whether it is off the scale."""
    return np.abs(places - 0.5) > 0.5 + _SLACK


def _thinned(tips: np.ndarray, along: int) -> np.ndarray:
    """Keep the middle one of the tips in each stretch of their edge."""
    tips = tips[np.argsort(tips[:, along])]
    stretch = np.minimum(tips[:, along] * _ARROWS_ALONG_EDGE, _ARROWS_ALONG_EDGE - 1).astype(int)
    _, first, count = np.unique(stretch, return_index=True, return_counts=True)
    return tips[first + count // 2]


def _arrow_colour(colour: Any) -> tuple:
    rgb = np.array(to_rgb(colour))
    return tuple(rgb * _DARKENING if rgb.mean() > _PALEST else rgb)


def _add_arrows(ax: Axes, edge: _Edge, tips: np.ndarray, colour: tuple) -> None:
    turn = Affine2D().rotate_deg(edge.arrow_turn_deg)
    arrows = _Arrows(tips[:, 0], tips[:, 1], linestyle="none", label=f"_off the {edge.name}")
    arrows.set(marker=_ARROW.transformed(turn), markersize=20, markeredgewidth=1.3)
    arrows.set(color=colour, markerfacecolor="none", zorder=4)
    # The white outline shows an arrow on a bar of its own colour.
    arrows.set_path_effects([patheffects.withStroke(linewidth=2.8, foreground="white")])
    arrows.set(transform=ax.transAxes, clip_on=False, in_layout=False)
    ax.add_artist(arrows)
