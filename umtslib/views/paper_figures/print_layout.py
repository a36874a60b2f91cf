"""Fitting a drawn figure to the width of a page or a column: its type, ticks, titles and caption.

Lengths are in pixels unless a name says otherwise.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator

from umtslib.network import checks
from umtslib.views.style import literal

STYLES = ("full", "bare")
SMALLEST_TYPE_PT = 7  # what journals commonly allow in a figure
_NARROWEST_IN = 3  # under this, 7 pt type leaves no room for the data
_WIDEST_IN = 30  # enough for a poster; more is likely a width in other units
_FULL_TYPE_FROM_IN = 5.5  # a narrower panel gets smaller type and markers
_LABEL_PT = 10
_CAPTION_PT = 9
_MARGIN_IN = 0.08  # kept clear on each side of a title or a caption
_TICK_SPACING = 1.4  # the least distance between two tick labels' centres, in their widths
_BETWEEN_WORDS = re.compile(r" (?!\d)")  # not before a number, as in "NodeB 8"

# A paragraph of a caption, as the pieces between which a line had best be broken.
Paragraph = Sequence[str]


def checked_width(width_in: float | None, usual_in: float) -> float:
    """Return the width that was asked for, or else the figure's usual one."""
    if width_in is None:
        return usual_in
    return checks.number("figure_width_in", width_in, _NARROWEST_IN, _WIDEST_IN)


def legend_entries(fig: Figure) -> list[Any]:
    """Return one entry for each label in the figure's panels."""
    by_label: dict[str, Any] = {}
    for ax in fig.axes:
        for entry, label in zip(*ax.get_legend_handles_labels(), strict=True):
            by_label.setdefault(label, entry)
    return list(by_label.values())


def fit(
    fig: Figure,
    width_in: float | None,
    style: str,
    entries: Sequence[Any],
    caption: Sequence[Paragraph],
) -> None:
    """Give a figure its width, and put its caption and the legend of `entries` under it.

    The figure comes at its usual size, without room for those two, and grows to hold them.
    `width_in` is in inches, from 3 up, and the type stays at 7 pt or more. The `style` "bare"
    leaves out the titles and the caption, for a document that has its own.
    """
    checks.one_of("figure_style", style, STYLES)
    if style == "bare":
        caption = []
        for ax in fig.axes:
            ax.set_title("")
    usual_width_in, usual_height_in = fig.get_size_inches()
    width_in = checked_width(width_in, usual_width_in)
    first: Any = fig.axes[0]
    columns = first.get_gridspec().ncols
    panel_width_in = width_in / columns
    scale = max(panel_width_in / _FULL_TYPE_FROM_IN, SMALLEST_TYPE_PT / _LABEL_PT)
    scale = min(scale, 1)  # of the type and the markers
    stretch = width_in / usual_width_in
    if first.get_aspect() == "auto":  # a map keeps its shape, but a chart needs room for its labels
        stretch = max(stretch, scale)
    height_in = usual_height_in * stretch

    fig.set_size_inches(width_in, height_in)
    for ax in fig.axes:
        _shrink(ax, scale)
    if entries or caption:
        legend = _legend(fig, entries, caption, scale)
        fig.set_figheight(height_in + legend.get_window_extent().height / fig.dpi)
    fig.align_ylabels()
    layout: Any = fig.get_layout_engine()
    layout.execute(fig)
    for ax in fig.axes:
        ax.apply_aspect()
        _wrap_title(ax, columns)
        _thin_names(ax)


def _smaller(size_pt: Any, scale: float) -> float:
    return max(size_pt * scale, SMALLEST_TYPE_PT)


def _shrink(ax: Axes, scale: float) -> None:
    """Scale a panel's type and markers."""
    for text in ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts:
        text.set_fontsize(_smaller(text.get_fontsize(), scale))
    for axis in ax.xaxis, ax.yaxis:
        size_pt = axis.get_major_ticks(1)[0].label1.get_fontsize()
        axis.set_tick_params(which="both", labelsize=_smaller(size_pt, scale))
    for line in ax.lines:
        line.set_markersize(line.get_markersize() * scale)
        line.set_markeredgewidth(line.get_markeredgewidth() * scale)


def _legend(
    fig: Figure, entries: Sequence[Any], caption: Sequence[Paragraph], scale: float
) -> Legend:
    """Add a legend with as many columns as fit, and with the caption as its title."""
    room = fig.bbox.width - 2 * _MARGIN_IN * fig.dpi
    look: dict[str, Any] = {"fontsize": _smaller(_LABEL_PT, scale), "columnspacing": 1.2}
    for rows in range(1, max(len(entries), 1) + 1):
        fig.legends.clear()
        columns = max(math.ceil(len(entries) / rows), 1)
        labels = [entry.get_label() for entry in entries]
        legend = fig.legend(
            entries, labels, loc="outside lower center", ncols=columns, frameon=False, **look
        )
        if legend.get_window_extent().width <= room:
            break
    title = legend.get_title()
    title.set(fontsize=_smaller(_CAPTION_PT, scale), multialignment="center")
    lines = []
    for paragraph in caption:
        lines += _lines(title, [literal(piece) for piece in paragraph], room)
    legend.set_title("\n".join(lines))
    return legend


def _lines(text: Text, pieces: Paragraph, room: float) -> list[str]:
    """Join `pieces` into lines that fit the `room` in the font of `text`."""
    canvas: Any = text.get_figure().canvas  # type: ignore[union-attr]
    renderer = canvas.get_renderer()
    font = text.get_fontproperties()

    def fits(line: str) -> bool:
        width, _, _ = renderer.get_text_width_height_descent(line, font, ismath=False)
        return width <= room

    if fits(whole := " ".join(pieces)):
        return [whole]
    lines: list[str] = []
    for piece in pieces:
        for part in [piece] if fits(piece) else _BETWEEN_WORDS.split(piece):
            if lines and fits(f"{lines[-1]} {part}"):
                lines[-1] += f" {part}"
            else:
                lines.append(part)
    return lines


def _wrap_title(ax: Any, columns: int) -> None:
    """Break a title, which is centred on its panel, so that it stays within the panel's column."""
    column_width = ax.figure.bbox.width / columns
    centre = (ax.bbox.x0 + ax.bbox.x1) / 2 % column_width
    room = 2 * (min(centre, column_width - centre) - _MARGIN_IN * ax.figure.dpi)
    ax.title.set_text("\n".join(_lines(ax.title, ax.get_title().split("\n"), room)))


def _thin_names(ax: Axes) -> None:
    """Name only every second or third NodeB on the horizontal axis, if all would collide."""
    formatter = ax.xaxis.get_major_formatter()
    labels = ax.get_xticklabels()
    if not isinstance(formatter, FixedFormatter) or len(labels) < 2:
        return
    places = list(ax.get_xticks())
    spacing = ax.bbox.width * (places[1] - places[0]) / ax.viewLim.width
    widest = max(label.get_window_extent().width for label in labels)
    if (every := math.ceil(_TICK_SPACING * widest / spacing)) > 1:
        ax.xaxis.set_major_locator(FixedLocator(places[::every]))
        ax.xaxis.set_major_formatter(FixedFormatter(formatter.seq[::every]))
        ax.xaxis.set_minor_locator(FixedLocator(places))
