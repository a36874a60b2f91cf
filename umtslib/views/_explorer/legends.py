"""Legends go under their panels. Inside one, some value of a slider would put data behind them."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.offsetbox import HPacker, VPacker
from matplotlib.transforms import ScaledTranslation

from umtslib.views import _matplotlib_internals as internals

_Y_AXIS_PX = 60  # the part of a panel's column that its y axis takes
_ENTRY_GAP_PT = 12
_ROW_GAP_PT = 3


def mark_missing(figure: Figure) -> None:
    """Say why in the legends, if a curve that they list is nowhere to be seen."""
    heights: dict[str, list[float]] = defaultdict(list)  # by label, as shares of their axis
    for ax in figure.axes:
        low, high = ax.get_ylim()
        for line in ax.lines:
            if line.get_transform() is ax.transData:
                y = np.asarray(line.get_xydata())[:, 1]
                heights[str(line.get_label())] += ((y - low) / (high - low)).tolist()
    for legend in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        for text in legend.get_texts():
            own = np.array(heights[text.get_text()] + heights[f"_{text.get_text()} bound"])
            if own.size and np.isnan(own).all():
                text.set_text(f"{text.get_text()}: no answer")
            elif own.size and (np.nanmin(own) > 1 or np.nanmax(own) < 0):
                text.set_text(f"{text.get_text()}: off the scale")


def is_inside(legend: Legend) -> bool:
    """Tell whether a legend was left inside its panel, with no place given by `bbox_to_anchor`."""
    return legend.axes is not None and legend.get_bbox_to_anchor() is legend.axes.bbox


def wrap(legend: Legend) -> None:
    """Set a legend's entries in rows that fit under its panel, like words in lines."""
    figure: Any = legend.figure
    renderer = figure.canvas.get_renderer()
    room = _room_px(legend.axes)
    gap = renderer.points_to_pixels(_ENTRY_GAP_PT)
    rows: list[list[Any]] = []
    free = room
    for entry in internals.legend_entries(legend):
        width = entry.get_bbox(renderer).width
        if not rows or width > free:
            rows.append([])
            free = room
        rows[-1].append(entry)
        free -= width + gap
    if rows:
        lines: list[Any] = [HPacker(pad=0, sep=_ENTRY_GAP_PT, children=row) for row in rows]
        box = VPacker(pad=0, sep=_ROW_GAP_PT, align="center", children=lines)
        internals.replace_legend_entries(legend, box)
    legend.set_loc("upper center")
    legend.borderaxespad = 0.1


def drops_px(legends: list[Legend]) -> list[float]:
    """Return how far under its panel each legend goes: past the x axis, and past a twin's."""
    taken_px: dict[tuple, float] = {}
    drops = []
    for legend in legends:
        panel: Any = legend.axes
        place = _place(panel)
        twins = [ax for ax in panel.figure.axes if _place(ax) == place]
        boxes = [ax.xaxis.get_tightbbox() for ax in twins if ax.axison]
        axis_depths = [panel.bbox.y0 - box.y0 for box in boxes if box is not None]
        drop = taken_px.get(place, round(max([0, *axis_depths])))
        taken_px[place] = drop + round(legend.get_window_extent().height) + 1
        drops.append(drop)
    return drops


def move_under_panels(legends: list[Legend], drops_px: list[float]) -> None:
    """Put each legend this far under the middle of its panel."""
    for legend, drop_px in zip(legends, drops_px, strict=True):
        panel: Any = legend.axes
        down = ScaledTranslation(0, -drop_px / panel.figure.dpi, panel.figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0.5, 0), panel.transAxes + down)
        legend.get_frame().set_edgecolor("white")


def _place(ax: Axes) -> tuple:
    """Return a panel's rectangle, which it shares with its twin axes."""
    return ax.get_position(original=True).bounds


def _room_px(ax: Any) -> float:
    """Return the width for a panel's legend. The layout is not known yet, so go by its columns."""
    if ax.get_subplotspec() is None:
        return ax.bbox.width
    spec = ax.get_subplotspec().get_topmost_subplotspec()
    widths = spec.get_gridspec().get_width_ratios()
    share = sum(widths[column] for column in spec.colspan) / sum(widths)
    return share * ax.figure.bbox.width - _Y_AXIS_PX
