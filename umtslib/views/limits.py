"""Axis limits that hold still under a slider, yet never hide data."""

from __future__ import annotations

from typing import Any

import numpy as np

Interval = tuple[float, float]

HEADROOM = 0.4  # of the data's span, added to an end that has to move
LEAST_FILL = 0.3  # the axis closes in once the data fill less of it than this


def steady(ax: Any, name: str, held: Interval | None) -> Interval:
    """Set the limits of axis ``name`` ("x" or "y"), to ``held`` if the data still suit them.

    An end that the drawing function set is left where it is. Returns the new limits, low first.
    """
    axis = getattr(ax, f"{name}axis")
    limits = getattr(ax, f"get_{name}lim")
    asked = limits()
    # After set_ylim(bottom=0) the top is frozen too. It is known by being where the data put it.
    ax.autoscale(True, axis=name)
    free = np.isclose(sorted(asked), sorted(limits()), rtol=1e-9, atol=0)
    new = np.array(sorted(asked))
    if held is not None and free.any():
        scale = axis.get_transform()
        wanted, old = scale.transform(new), scale.transform(np.array(held))
        old = np.where(free, old, wanted)
        span = wanted[1] - wanted[0]
        roomy = wanted + HEADROOM * span * np.array([-1, 1])
        # The data may use up half of matplotlib's margin before an end has to move.
        sharing = getattr(ax, f"get_shared_{name}_axes")().get_siblings(ax)
        ends = np.array([getattr(each.dataLim, f"interval{name}") for each in sharing])
        data = ends[:, 0].min(), ends[:, 1].max()
        needed = (wanted + scale.transform(np.clip(data, *new))) / 2
        moves = np.array([needed[0] < old[0], needed[1] > old[1]])
        if span < LEAST_FILL * (np.maximum(old, wanted)[1] - np.minimum(old, wanted)[0]):
            moves = np.array([old[0] < roomy[0], old[1] > roomy[1]]) | moves
        with np.errstate(over="ignore"):
            moved = scale.inverted().transform(roomy)
        # On a log axis of hundreds of decades, the room may not fit in a float.
        moved = np.where(np.isclose(scale.transform(moved), roomy), moved, new)
        if data[0] >= 0:
            moved[0] = max(moved[0], min(new[0], 0))  # no room is kept for negative watts
        new = np.where(free, np.where(moves, moved, held), new)
    low, high = float(new[0]), float(new[1])
    getattr(ax, f"set_{name}lim")((low, high) if asked[0] <= asked[1] else (high, low))
    return low, high
