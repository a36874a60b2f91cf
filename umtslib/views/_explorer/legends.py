"""Legends go under their panels. Inside one, some value of a slider would put data behind them."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.offsetbox import HPacker, VPacker
from matplotlib.transforms import ScaledTranslation

_Y_AXIS_PX = 60  # the part of a panel's column that its y axis takes
_ENTRY_GAP_PT, _ROW_GAP_PT = 12, 3


def is_inside(legend: Legend) -> bool:
    """Tell whether a legend was left inside its panel, with no place given by `bbox_to_anchor`."""
    return legend.axes is not None and legend.get_bbox_to_anchor() is legend.axes.bbox


def wrap(legend: Legend) -> None:
    """Set a legend's entries in rows that fit under its panel, like words in lines."""
    figure: Any = legend.figure
    renderer, room = figure.canvas.get_renderer(), _room_px(legend.axes)
    gap = renderer.points_to_pixels(_ENTRY_GAP_PT)
    _title, table = legend.get_children()[0].get_children()
    columns: list[Any] = table.get_children()
    rows: list[list[Any]] = []
    free = -1.0
    for entry in (entry for column in columns for entry in column.get_children()):
        width = entry.get_bbox(renderer).width
        if width > free:
            rows.append([])
            free = room
        rows[-1].append(entry)
        free -= width + gap
    lines: list[Any] = [HPacker(pad=0, sep=_ENTRY_GAP_PT, children=row) for row in rows]
    columns[:] = [VPacker(pad=0, sep=_ROW_GAP_PT, align="center", children=lines)] if rows else []
    table.set_figure(figure)
    legend.set_loc("upper center")
    legend.borderaxespad = 0.1


def drops_px(legends: list[Legend]) -> list[float]:
    """Return how far under its panel each legend goes: past the x axis, and past a twin's."""
    lowest: dict[tuple, float] = {}
    drops = []
    for legend in legends:
        panel: Any = legend.axes
        twins = [ax for ax in panel.figure.axes if _cell(ax) == _cell(panel)]
        boxes = [ax.xaxis.get_tightbbox() for ax in twins if ax.axison]
        under_axis = max([0, *(panel.bbox.y0 - box.y0 for box in boxes if box is not None)])
        drop = lowest.get(_cell(panel), round(under_axis))
        lowest[_cell(panel)] = drop + round(legend.get_window_extent().height) + 1
        drops.append(drop)
    return drops


def hang(legend: Legend, drop_px: float) -> None:
    """Put a legend this far under the middle of its panel."""
    panel: Any = legend.axes
    down = ScaledTranslation(0, -drop_px / panel.figure.dpi, panel.figure.dpi_scale_trans)
    legend.set_bbox_to_anchor((0.5, 0), panel.transAxes + down)
    legend.get_frame().set_edgecolor("white")


def _cell(ax: Axes) -> tuple:
    return ax.get_position(original=True).bounds


def _room_px(ax: Any) -> float:
    """Return the width for a panel's legend. The layout is not known yet, so go by its columns."""
    if ax.get_subplotspec() is None:
        return ax.bbox.width
    spec = ax.get_subplotspec().get_topmost_subplotspec()
    widths = spec.get_gridspec().get_width_ratios()
    share = sum(widths[column] for column in spec.colspan) / sum(widths)
    return share * ax.figure.bbox.width - _Y_AXIS_PX
