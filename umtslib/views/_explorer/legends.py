"""Legends go under their panels. Inside one, some value of a slider would put data behind them."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

_Y_AXIS_PX = 60  # the part of a panel's column that its y axis takes
# In font sizes: the sample in an entry, the gap to its text, and the gap to the next column.
_SPACING: dict[str, Any] = {"handlelength": 1.8, "handletextpad": 0.5, "columnspacing": 1.0}
_GETTERS = (  # of what can be seen of a text, a line or a patch
    *("get_text", "get_color", "get_alpha", "get_facecolor", "get_edgecolor", "get_hatch"),
    *("get_linestyle", "get_linewidth", "get_marker", "get_markersize", "get_markerfacecolor"),
)


def all_of(figure: Figure) -> list[Legend]:
    """Return the legends of the figure and of its panels."""
    return [legend for ax in figure.axes if (legend := ax.get_legend())] + figure.legends


def described(legend: Legend) -> list[Any]:
    """Return the place of a legend, and the words and look of each entry."""
    look: list[Any] = [legend.get_window_extent().bounds, legend.get_visible()]
    for part in legend.get_title(), legend.get_frame(), *legend.texts, *legend.legend_handles:
        look += [getattr(part, getter)() for getter in _GETTERS if hasattr(part, getter)]
    return look


def mark_missing(figure: Figure) -> None:
    """Say why in the legends, if a curve that they list is nowhere to be seen."""
    heights: dict[str, list[float]] = defaultdict(list)  # by label, as shares of their axis
    for ax in figure.axes:
        low, high = ax.get_ylim()
        for line in ax.lines:
            if line.get_transform() is ax.transData:
                y = np.asarray(line.get_xydata())[:, 1]
                heights[str(line.get_label())] += ((y - low) / (high - low)).tolist()
    for legend in all_of(figure):
        for text in legend.get_texts():
            own = np.array(heights[text.get_text()] + heights[f"_{text.get_text()} bound"])
            if own.size and np.isnan(own).all():
                text.set_text(f"{text.get_text()}: no answer")
            elif own.size and (np.nanmin(own) > 1 or np.nanmax(own) < 0):
                text.set_text(f"{text.get_text()}: off the scale")


def in_rows(figure: Figure) -> list[Legend]:
    """Replace each legend that was left inside a panel by one that fits under it. Return those."""
    made = []
    for ax in figure.axes:
        old = ax.get_legend()
        if not old or not old.texts or old.get_bbox_to_anchor() is not ax.bbox:
            continue
        labels = [text.get_text() for text in old.texts]
        # Of error bars, the old legend hands over the bar without its marker.
        whole = {each.get_label(): each for each in ax.containers if hasattr(each, "has_yerr")}
        handles: list[Any] = list(map(whole.get, labels, old.legend_handles))
        look: dict[str, Any] = {"loc": "upper center", "frameon": False, "borderaxespad": 0.1}
        look |= {"prop": old.prop, "labelcolor": [text.get_color() for text in old.texts]}
        title = old.get_title().get_text()
        made.append(ax.legend(handles, labels, title=title, ncols=_columns(old), **look | _SPACING))
    return made


def drops_px(legends: list[Legend]) -> list[float]:
    """Return how far under its panel each legend goes: past the x axis, and past a twin's."""
    taken_px: dict[tuple, float] = {}
    drops = []
    for legend in legends:
        panel: Any = legend.axes
        place = panel.get_position().bounds
        twins = [ax for ax in panel.figure.axes if ax.get_position().bounds == place]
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


def _columns(legend: Any) -> int:
    """Return the most columns in which a legend fits under its panel."""
    font_px = legend.prop.get_size_in_points() * legend.figure.dpi / 72
    extra_px = sum(_SPACING.values()) * font_px
    widths = [text.get_window_extent().width + extra_px for text in legend.texts]
    for columns in range(len(widths), 1, -1):
        if sum(map(max, np.array_split(widths, columns))) <= _room_px(legend.axes):
            return columns
    return 1


def _room_px(ax: Any) -> float:
    """Return the width for a panel's legend. The layout is not known yet, so go by its columns."""
    if ax.get_subplotspec() is None:
        return ax.bbox.width
    spec = ax.get_subplotspec().get_topmost_subplotspec()
    widths = spec.get_gridspec().get_width_ratios()
    share = sum(widths[column] for column in spec.colspan) / sum(widths)
    return share * ax.figure.bbox.width - _Y_AXIS_PX
