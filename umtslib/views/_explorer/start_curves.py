"""The first picture's curves, which stay in grey once they have moved."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from umtslib.views._explorer.readback import is_automatic_label

_ZORDER = 1.6  # over bands and bars, an overlay's too, and under the present curves


class Curve(NamedTuple):
    """A curve's label, its (n, 2) points, and the keywords that draw it as a `Line2D`."""

    label: str
    points: np.ndarray
    look: dict[str, Any]


def curves(ax: Axes) -> list[Curve]:
    """Return a chart's lines, steps and bars. A label that starts with _ keeps one out."""
    if ax.get_aspect() != "auto":  # a map
        return []
    found = []
    for line in filter(_is_wanted, ax.lines):
        if line.get_transform() is ax.transData:
            # A marked line is known by its line; all its markers would only be clutter.
            marker = line.get_marker() if line.get_linestyle() == "None" else "none"
            look = {"ls": line.get_linestyle(), "ds": line.get_drawstyle(), "marker": marker}
            points = np.array(line.get_xydata())
            found.append(Curve(str(line.get_label()), points, look | {"ms": 4}))
    for steps in ax.patches:
        if isinstance(steps, StepPatch) and _is_wanted(steps):
            heights, edges, _ = steps.get_data()
            points = np.column_stack([edges, np.append(heights, heights[-1])])
            found.append(Curve(str(steps.get_label()), points, {"ds": "steps-post"}))
    for bars in filter(_is_wanted, ax.containers):
        if isinstance(bars, BarContainer) and bars.orientation == "vertical":
            tops = [(bar.get_center()[0], bar.get_y() + bar.get_height()) for bar in bars]
            dashes = {"ls": "none", "marker": "_", "ms": 10, "mew": 2}
            found.append(Curve(str(bars.get_label()), np.reshape(tops, (-1, 2)), dashes))
    return [curve for curve in found if np.isfinite(curve.points).all(axis=1).any()]


def add_in_grey(ax: Axes, first: list[Curve]) -> bool:
    """Draw in grey those of the `first` curves that have since moved, and say if there were any."""
    now = {curve.points.tobytes() for curve in curves(ax)}
    moved = [curve for curve in first if curve.points.tobytes() not in now]
    for curve in moved:
        line = Line2D(*curve.points.T, color="0.66", lw=1.0, zorder=_ZORDER, **curve.look)
        line.set_label(f"_{curve.label} at the start")
        ax.add_artist(line)
    return bool(moved)


def _is_wanted(drawn: Any) -> bool:
    label = str(drawn.get_label())
    return is_automatic_label(label) or not label.startswith("_")
