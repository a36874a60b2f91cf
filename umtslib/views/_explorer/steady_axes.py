"""Axis limits that hold still under a slider, yet never hide data.

An interval is an array (low, high). Room is measured in spans of the first picture's axis, and on
the axis's own scale, so that on a log axis it stands for decades.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from umtslib.network.checks import Array

Interval = tuple[float, float]

_HEADROOM = 0.3  # kept free above and below the first picture's data, for the curves to move in
_LOG_STEP = 0.5  # a log axis grows by this much at a time
_MAP_STEP = 0.1  # and a map by this much: it shrinks in both directions when one axis grows
_DIGITS = 9  # a smaller difference between two limits is only rounding
_OUTWARD = np.array([-1, 1])  # the way in which each end of an interval grows


def hold_limits(ax: Any, name: str, first: Interval | None) -> Interval:
    """Set the limits of axis ``name`` ("x" or "y"), and return them, low first.

    They are those of the `first` picture, widened in large steps if the data need it. So they
    depend on the data alone, and not on the pictures in between. An end that the drawing function
    set is left where it is. For the first picture itself, `first` is None.
    """
    axis = ax.xaxis if name == "x" else ax.yaxis
    get_limits = ax.get_xlim if name == "x" else ax.get_ylim
    set_limits = ax.set_xlim if name == "x" else ax.set_ylim
    is_inverted = axis.get_inverted()
    drawn = np.sort(get_limits())
    # After set_ylim(bottom=0), Matplotlib takes the top for fixed too. So we take an end for free
    # if autoscaling leaves it where it is.
    ax.autoscale(True, axis=name)
    is_free = np.isclose(drawn, np.sort(get_limits()), rtol=10.0**-_DIGITS, atol=0)
    data = _data_interval(ax, name)

    if first is None:
        start = drawn
        is_filled = (drawn == data).all()  # by a heat map, say
        is_height_of_chart = name == "y" and ax.get_aspect() == "auto" and not is_filled
        room = np.full(2, _HEADROOM if is_height_of_chart else 0.0)
    else:
        start = np.array(first)
        has_data = data[0] <= data[1]
        room = _room_for(np.clip(data, *drawn), start, axis) if has_data else np.zeros(2)

    wide = _widened(start, room, axis, otherwise=drawn)
    if data[0] >= 0:  # no room is kept for negative watts
        wide[0] = max(wide[0], min(start[0], 0))
    held = np.where(room > 0, wide, start)
    low, high = np.where(is_free, held, drawn).tolist()
    set_limits((high, low) if is_inverted else (low, high))
    return low, high


def _data_interval(ax: Any, name: str) -> Array:
    """Return the range of the data in all panels that share the axis; (inf, -inf) if none."""
    sharing = ax.get_shared_x_axes() if name == "x" else ax.get_shared_y_axes()
    boxes = [each.dataLim for each in sharing.get_siblings(ax)]
    ends = np.array([box.intervalx if name == "x" else box.intervaly for box in boxes])
    return np.array([ends[:, 0].min(), ends[:, 1].max()])


def _room_for(data: Array, start: Array, axis: Any) -> Array:
    """Return the room to add at each end of `start` to take in `data`, rounded up to a step."""
    scale = axis.get_transform()
    ends = scale.transform(start)
    overshoot = _OUTWARD * (scale.transform(data) - ends) / (ends[1] - ends[0])
    needed = np.maximum(overshoot, 0).round(_DIGITS)
    if axis.axes.get_aspect() != "auto":
        return np.ceil(needed / _MAP_STEP) * _MAP_STEP
    if axis.get_scale() == "linear":
        return 2 ** np.ceil(np.log2(1 + needed)) - 1  # 0, 1, 3, 7, ...: the span doubles each time
    return np.ceil(needed / _LOG_STEP) * _LOG_STEP


def _widened(start: Array, room: Array, axis: Any, otherwise: Array) -> Array:
    """Return `start` with `room` added at each end, or `otherwise` where no float is so large."""
    scale = axis.get_transform()
    ends = scale.transform(start)
    wanted = ends + _OUTWARD * room * (ends[1] - ends[0])
    with np.errstate(over="ignore"):  # as on a log axis of hundreds of decades
        wide = scale.inverted().transform(wanted)
    return np.where(np.isclose(scale.transform(wide), wanted), wide, otherwise)
