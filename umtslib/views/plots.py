"""Results as curves, each in its method's style."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from umtslib.errors import InputError
from umtslib.views._results import by_nodeb
from umtslib.views.off_scale import ERROR_BAR, mark_off_scale
from umtslib.views.style import literal, method_style

_MOST_NAMES = 25  # on an axis; of more NodeBs only every second or third is named
_CHARACTERS_PER_INCH = 13  # of those names; if they need more room, they are turned upright
_FAINT_ALPHA = 0.3
_MOST_OVER_SOUND = 3  # a scale ends at this many times its highest figure that is not doubtful
# Colours and markers for a user's own methods, unlike those of ours.
_OWN_LOOKS = [("#56B4E9", "v"), ("#882255", "P"), ("#999933", "h"), ("#332288", "*")]
_LOOK = "_in_look_"
DOTS: dict[str, Any] = {"marker": ".", "markersize": 7, "markerfacecolor": "auto"}
_BOUND_PT = 17
# The usual sign for an upper bound: a bar at the bound, and an arrow down from it.
_BOUND_SIGN = Path(
    [(-0.45, 0), (0.45, 0), (0, 0), (0, -1), (-0.3, -0.55), (0, -1), (0.3, -0.55)],
    [Path.MOVETO, Path.LINETO] * 3 + [Path.LINETO],
)


class _NodeBLabels(FixedFormatter):
    """Tick labels that remember the `names` of all NodeBs on their axis, shown or not."""

    names: Sequence[str]


class DoubtedLine(Line2D):
    """A curve whose `doubtful` points are drawn faint. Its data are those of all points."""

    doubtful: np.ndarray

    def shows_faint(self) -> bool:
        """Tell whether a faint point is in view."""
        y = np.asarray(self.get_ydata(), float)
        low, high = cast(Axes, self.axes).get_ylim()
        return bool((self.doubtful & (low <= y) & (y <= high)).any())

    def draw(self, renderer: Any) -> None:
        """Draw the doubtful points and the lines up to them faint, and the rest as usual."""
        y = np.asarray(self.get_ydata(), float)
        faint = self.doubtful.copy()
        if self.get_linestyle() != "None":  # a line to a doubtful point needs its other end too
            faint[1:] |= self.doubtful[:-1]
            faint[:-1] |= self.doubtful[1:]
        for shown, alpha in (faint, _FAINT_ALPHA), (~self.doubtful, self.get_alpha()):
            self.set(ydata=np.where(shown, y, np.nan), alpha=alpha)
            super().draw(renderer)
        self.set_ydata(y)


def has_faint_points(ax: Axes) -> bool:
    """Tell whether any point in `ax` is drawn faint."""
    return any(isinstance(line, DoubtedLine) and line.shows_faint() for line in ax.lines)


def plot_method(
    ax: Axes,
    method: str,
    x: ArrayLike,
    y: ArrayLike,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
    *,
    doubtful: ArrayLike = False,
    **changes: Any,
) -> Line2D:
    """Draw ``y`` against ``x`` in a method's style, with a label for the legend.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    method : str
        The name of a solver. Any other name gets a separate colour and marker.
    x, y : array_like
    interval
        ``(low, high)`` at each x, drawn as error bars. An estimate of 0 with an interval that
        starts at 0 shows only that the true value is small. Such a point is left out of the curve,
        and ``high`` is drawn as an upper bound. The picture is then also correct on a logarithmic
        axis.
    doubtful
        Marks the points to draw in a faint colour. You can pass a result's ``doubtful``.
    **changes
        Line properties by their full names, such as ``label`` or ``linestyle``.

    Returns
    -------
    matplotlib.lines.Line2D

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> plot_method(ax, "state", [20, 24], [6e-4, 0.022], doubtful=[True, False]).get_label()
    'state'
    """
    look = _style(ax, method)
    unseen = np.array(False)
    if interval is not None:
        at, estimate, low, high = np.broadcast_arrays(np.atleast_1d(x), np.asarray(y), *interval)
        unseen = (estimate == 0) & (low == 0) & (high > 0)
    if unseen.any():
        y = np.where(unseen, np.nan, estimate)
        if look["marker"] == "none":  # or a point between two bounds would not show
            look |= DOTS
    marks = np.broadcast_to(np.asarray(doubtful, bool), np.shape(np.atleast_1d(y)))
    line = _add_curve(ax, x, y, marks, **look | changes)
    if interval is not None:
        # One broken line draws many times faster than errorbar's collections.
        ends = np.column_stack([low, high, np.full(len(at), np.nan)])
        ends[unseen] = np.nan
        bars = _add_curve(
            ax, np.repeat(at, 3), ends.ravel(), np.repeat(marks, 3), color=line.get_color()
        )
        bars.set(marker="_", markersize=4, linewidth=0.8)
        bars.set(label=f"_{line.get_label()} interval", gid=ERROR_BAR)
    if unseen.any():
        plot_upper_bounds(line, at[unseen], high[unseen])
    return line


def _add_curve(ax: Axes, x: Any, y: Any, doubtful: np.ndarray, **look: Any) -> Line2D:
    """Do as ``ax.plot``, with a `DoubtedLine` if any point is doubtful."""
    (line,) = ax.plot(x, y, **look)  # which sees to the units and the limits
    if not doubtful.any():
        return line
    doubted = DoubtedLine(*line.get_data(), **look)
    doubted.doubtful = doubtful
    line.remove()
    return ax.add_line(doubted)


def plot_upper_bounds(
    curve: Line2D, x: ArrayLike, bounds: ArrayLike, label: str = "none seen: upper bound"
) -> None:
    """Draw the sign for "at most this" where a curve's simulation saw nothing, and list it once."""
    ax = cast(Axes, curve.axes)
    look: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none"}
    (signs,) = ax.plot(x, bounds, marker=_BOUND_SIGN, ms=_BOUND_PT, **look)
    signs.set(color=curve.get_color(), label=f"_{curve.get_label()} bound")
    if label not in [line.get_label() for line in ax.lines]:
        # The sign hangs from its point, so the legend gets one that is raised to its line of text.
        raised = _BOUND_SIGN.transformed(Affine2D().translate(0, 0.5))
        ax.plot([], [], marker=raised, ms=_BOUND_PT / 2, color="black", label=label, **look)


def _style(ax: Axes, method: str) -> dict[str, Any]:
    """Return a method's style. A user's own methods keep theirs throughout a figure."""
    if not isinstance(method, str):
        raise InputError(f"method must be a name, such as 'direct', not a {type(method).__name__}.")
    with suppress(InputError):
        return method_style(method)
    # The gid of each such line holds the method's name and the number of its look.
    gids = [str(line.get_gid()) for panel in ax.figure.axes for line in panel.lines]
    numbers = dict(gid.rsplit(_LOOK, 1) for gid in gids if _LOOK in gid)
    number = int(numbers.get(method, len(numbers)))
    colour, marker = _OWN_LOOKS[number % len(_OWN_LOOKS)]
    gid = f"{method}{_LOOK}{number}"
    return method_style("direct", label=literal(method), color=colour, marker=marker, gid=gid)


def plot_by_nodeb(
    ax: Axes,
    result: Any,
    quantity: str = "mean_w",
    *,
    nodebs: Sequence[str | int] | None = None,
    **changes: Any,
) -> Line2D:
    """Draw one quantity of a solver's result for each NodeB, with any confidence intervals.

    The NodeBs are placed at x = 1, 2, ..., and both axes are labelled. Doubtful points are faint. A
    NodeB that is already on the axis keeps its position.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    result
        The result of a solver, or any object with the field `quantity`. If it has no field
        ``names``, its NodeBs are assumed to be those already on the axis, or else are numbered from
        1.
    quantity
        "mean_w", "std_w" or "outage". Some results also have "power_w" (`solve_snapshot` and
        `likeliest_overload`), "users" (`likeliest_overload`), "share_by_nodeb" (`satisfied_users`)
        or "used_share" (`code_blocking`).
    nodebs
        The names of the NodeBs to show, in order. By default all are shown.
    **changes
        As for `plot_method`.

    Returns
    -------
    matplotlib.lines.Line2D

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> line = plot_by_nodeb(ax, umtslib.direct(umtslib.hexagonal()), "std_w")
    """
    found = by_nodeb(result, quantity)
    on_axis = _nodebs_on(ax)
    names = found.names or _stand_in_names(len(found.values), on_axis)
    row_of = {name: row for row, name in enumerate(names)}
    shown = list(names if nodebs is None else map(str, nodebs))
    if unknown := [name for name in shown if name not in row_of]:
        raise InputError(f"No NodeB is named {unknown[0]!r}.")
    rows = [row_of[name] for name in shown]
    in_order = list(dict.fromkeys([*on_axis, *shown]))
    x_of = {name: x for x, name in enumerate(in_order, 1)}
    x = np.array([x_of[name] for name in shown])
    interval = None if found.interval is None else tuple(found.interval[:, rows])
    changes.setdefault("doubtful", found.doubtful[rows])
    line = plot_method(ax, found.method, x, found.values[rows], interval, **changes)
    if in_order != list(on_axis):
        name_nodebs(ax, in_order)
    ax.set_ylabel(found.label)
    if np.isinf(found.values[rows]).any():  # as in an infeasible snapshot
        mark_off_scale(ax)
    return line


def _nodebs_on(ax: Axes) -> Sequence[str]:
    """Return the NodeBs that already stand on the horizontal axis."""
    labels = ax.xaxis.get_major_formatter()
    return labels.names if isinstance(labels, _NodeBLabels) else ()


def _stand_in_names(count: int, on_axis: Sequence[str]) -> Sequence[str]:
    """Name the NodeBs of a result that does not: as those on the axis, or else by number."""
    return on_axis if len(on_axis) == count else [str(number + 1) for number in range(count)]


def plot_comparison(
    axes: Sequence[Axes],
    table: pd.DataFrame,
    marks: pd.DataFrame,
    label: str,
    *,
    relative: bool = True,
) -> None:
    """Draw some methods on one axes, and on a second, if given, how far off Monte Carlo they are.

    `table` and `marks` are what `paper.comparison.tabulate` returns. Rows that are NodeBs stand
    at x = 1, 2, ..., and others at the numbers in the index. Points off the scale get arrows.
    """
    rows_are_nodebs = table.index.name == "nodeb"
    x = np.arange(1, len(table) + 1) if rows_are_nodebs else table.index.to_numpy()
    sampled = table["monte_carlo"]
    gap = table.sub(sampled, axis=0)
    if relative:
        gap = 100 * gap.div(sampled.where(sampled > 0), axis=0)
    for ax, numbers in zip(axes, (table, gap), strict=False):
        for method in marks:
            interval = (numbers["low"], numbers["high"]) if method == "monte_carlo" else None
            plot_method(ax, method, x, numbers[method], interval, doubtful=marks[method])
    top, *lower = axes
    # Near the pole a doubtful value may be huge, and must not flatten the reliable ones.
    highest_sound = table[list(marks)].mask(marks).max(axis=None)
    ceiling = _MOST_OVER_SOUND * highest_sound
    if table.max(axis=None) > ceiling > 0:
        top.set_ylim(0, ceiling)
    top.set_ylabel(label)
    for bottom in lower:
        bottom.lines[0].set_linewidth(0.8)
        bottom.margins(y=0.12)
        if relative and gap.max(axis=None) > 100:
            bottom.set_ylim(-100, 100)
        bottom.set_ylabel(f"Difference\n({'% of Monte Carlo' if relative else '% points'})", size=9)
    if rows_are_nodebs:
        name_nodebs(axes[-1], list(table.index))
    for ax in axes:
        mark_off_scale(ax)


def name_nodebs(ax: Axes, names: Sequence[str]) -> None:
    """Label the horizontal axis with the NodeBs that stand at x = 1, 2, ..."""
    every = max(math.ceil(len(names) / _MOST_NAMES), 1)
    shown = [literal(name) for name in names[::every]]
    # set_xticks would visit every tick each time a slider moves.
    ax.xaxis.set_major_locator(FixedLocator(range(1, len(names) + 1, every)))
    labels = _NodeBLabels(shown)
    labels.names = names
    ax.xaxis.set_major_formatter(labels)
    width_in = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    is_crowded = sum(map(len, shown)) > _CHARACTERS_PER_INCH * width_in
    ax.tick_params("x", labelsize=8, labelrotation=90 if is_crowded else 0)
    ax.set_xlabel("NodeB")
    ax.set_xlim(0.3, len(names) + 0.7)
