"""Results as curves, each in its method's style."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike

from umtslib.errors import InputError
from umtslib.views.style import literal, method_style

_QUANTITIES = {
    "mean_w": ("Mean power (W)", "mean_ci_w"),
    "std_w": ("Standard deviation (W)", "std_ci_w"),
    "outage": ("Outage probability", "outage_ci"),
}
_MOST_NAMES = 25


def plot_method(
    ax: Axes,
    method: str,
    x: ArrayLike,
    y: ArrayLike,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
    **changes: Any,
) -> Line2D:
    """Draw ``y`` against ``x`` in a method's style, labelled for the legend.

    Parameters
    ----------
    interval
        ``(low, high)`` at each x, drawn as error bars.
    **changes
        Line properties by their full names, such as ``label`` or ``linestyle``.
    """
    (line,) = ax.plot(x, y, **method_style(method, **changes))
    if interval is not None:
        at, low, high = np.broadcast_arrays(np.atleast_1d(x), *interval)
        # One broken line draws many times faster than errorbar's collections.
        ends = np.column_stack([low, high, np.full(len(at), np.nan)]).ravel()
        label = f"_{line.get_label()} interval"
        ax.plot(np.repeat(at, 3), ends, "_-", color=line.get_color(), lw=0.8, ms=4, label=label)
    return line


def plot_by_nodeb(
    ax: Axes,
    result: Any,
    quantity: str = "mean_w",
    *,
    nodebs: Sequence[str | int] | None = None,
    **changes: Any,
) -> Line2D:
    """Draw one quantity of a solver's result for each NodeB, with intervals if it has them.

    The NodeBs stand at x = 1, 2, ... and both axes get their labels.

    Parameters
    ----------
    quantity
        "mean_w", "std_w" or "outage".
    nodebs
        The names to show, in order. By default all.
    **changes
        As for `plot_method`.
    """
    offered = [name for name in _QUANTITIES if hasattr(result, name)]
    if quantity not in offered:
        raise InputError(f"quantity must be one of {', '.join(offered)}, not {quantity!r}.")
    row_of = {name: row for row, name in enumerate(result.names)}
    names = list(row_of if nodebs is None else map(str, nodebs))
    if unknown := [name for name in names if name not in row_of]:
        raise InputError(f"No NodeB is named {unknown[0]!r}.")
    rows = [row_of[name] for name in names]
    label, interval_name = _QUANTITIES[quantity]
    ends = getattr(result, interval_name, None)
    interval = None if ends is None else (ends[0][rows], ends[1][rows])
    x = np.arange(1, len(rows) + 1)
    line = plot_method(ax, result.method, x, getattr(result, quantity)[rows], interval, **changes)

    every = -(-len(x) // _MOST_NAMES) or 1
    shown = [literal(name) for name in names[::every]]
    # set_xticks would visit every tick each time a slider moves.
    ax.xaxis.set_major_locator(FixedLocator(x[::every].tolist()))
    ax.xaxis.set_major_formatter(FixedFormatter(shown))
    room = 13 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi  # in characters
    angle = 90 if sum(map(len, shown)) > room else 0
    first = ax.xaxis.majorTicks[0].label1
    if (first.get_fontsize(), first.get_rotation()) != (8, angle):
        ax.tick_params("x", labelsize=8, labelrotation=angle)
    ax.set_xlabel("NodeB")
    ax.set_ylabel(label)
    ax.set_xlim(0.3, len(x) + 0.7)
    return line
