"""Paint a figure quickly, over the saved background of an earlier one.

Most of Matplotlib's time goes on the layout, the ticks and the legends. These form the background,
which is painted again only when they change. All else is painted over it each time. Matplotlib's
manual calls this "blitting".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations, compress
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter
from PIL import Image

from umtslib.views._explorer import legends
from umtslib.views._explorer.frames import data, is_colour_bar, panels, styles, titles

_FULL_HEIGHT_TEXT = "lp"  # one letter that rises and one that descends


class Background:
    """The pixels and the layout of the last figure that was painted in full."""

    def __init__(self) -> None:
        self._look = ""

    def paint(self, fig: Figure) -> Image.Image:
        """Return the picture of a figure that has not yet been laid out."""
        canvas: Any = fig.canvas
        moved_legends = legends.in_rows(fig)
        look = _look(fig)
        if look != self._look:
            self._look = ""  # until the new background is whole
            self._drops_px = legends.drops_px(moved_legends)
            legends.move_under_panels(moved_legends, self._drops_px)
            self._find_layout(fig)
            self._apply_layout(fig)
            self._legends_in_front = list(map(_covers_a_panel, legends.all_of(fig)))
            with _hidden(self._foreground(fig)):
                canvas.draw()
            self._pixels = canvas.copy_from_bbox(fig.bbox)
            self._look = look
        legends.move_under_panels(moved_legends, self._drops_px)
        self._apply_layout(fig)
        if _has_data_on_top(fig):
            canvas.restore_region(self._pixels)
            for artist in self._foreground(fig):
                fig.draw_artist(artist)
        else:
            canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def _find_layout(self, fig: Any) -> None:
        """Run the constrained layout so that neither the data nor a title's words affect it."""
        words = {title: title.get_text() for title in titles(fig)}
        for title, text in words.items():
            title.set_text("\n".join(_FULL_HEIGHT_TEXT for _ in text.splitlines()))
        with _hidden([artist for ax in panels(fig) for artist in data(ax)]):
            fig.set_layout_engine("constrained")
            fig.get_layout_engine().execute(fig)
        for title, text in words.items():
            title.set_text(text)
        self._axes_positions = [ax.get_position(original=True).frozen() for ax in fig.axes]
        self._title_positions = [title.get_position() for title in words]

    def _apply_layout(self, fig: Figure) -> None:
        fig.set_layout_engine("none")
        for ax, box in zip(fig.axes, self._axes_positions, strict=True):
            ax.set_position(box)
            ax.apply_aspect()
        for title, position in zip(titles(fig), self._title_positions, strict=True):
            title.set_position(position)

    def _foreground(self, fig: Figure) -> list[Artist]:
        """Return what is painted afresh in each picture, in order."""
        artists: list[Artist] = []
        for ax in panels(fig):
            # Spines and insets go over the data, so they cannot be in the background.
            spines = ax.spines.values() if ax.axison else []
            artists += sorted([*data(ax), *ax.child_axes, *spines], key=Artist.get_zorder)
        artists += [ax for ax in fig.axes if is_colour_bar(ax)]
        artists += [*fig.artists, *fig.lines, *fig.patches, *fig.images]
        return [*artists, *titles(fig), *compress(legends.all_of(fig), self._legends_in_front)]


def _has_data_on_top(fig: Figure) -> bool:
    """Tell whether all data lie over all grids and backgrounds, as blitting needs."""
    charts = panels(fig)
    if any(one.bbox.fully_overlaps(other.bbox) for one, other in combinations(charts, 2)):
        return False
    for ax in charts:
        if ax.name != "rectilinear" or not ax.get_frame_on():
            return False
        if any(artist.zorder < ax.xaxis.zorder for artist in data(ax)):
            return False
    return True


def _covers_a_panel(legend: Any) -> bool:
    return any(legend.get_window_extent().overlaps(ax.bbox) for ax in legend.figure.axes)


def _look(fig: Figure) -> str:
    """Describe all that decides the layout and the background, to see whether it has changed."""
    look: list[Any] = [styles(fig)]
    for title in titles(fig):
        place = title.get_transform().transform(title.get_position()).tolist()
        look += [len(title.get_text().splitlines()), title.get_text() and place]
    look += map(legends.described, legends.all_of(fig))
    for ax in fig.axes:
        painted_afresh = [ax] if is_colour_bar(ax) else ax.child_axes
        look += [each.get_tightbbox() for each in painted_afresh]  # only their room matters
        look += [ax.get_position().bounds, ax.viewLim.bounds]
        look.append(ax.transData.transform((1, 1)))  # which shows the turn of a polar plot
        for axis in ax.xaxis, ax.yaxis:
            look += [axis.get_scale(), axis.get_label_text()]
            look += _ticks(axis.get_majorticklocs(), axis.get_major_formatter())
            look += _ticks(axis.get_minorticklocs(), axis.get_minor_formatter())
    return repr(look)


def _ticks(places: Any, formatter: Formatter) -> list[Any]:
    return [list(places), formatter.format_ticks(places), formatter.get_offset()]


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    shown = [artist for artist in artists if artist.get_visible()]
    for artist in shown:
        artist.set_visible(False)
    yield
    for artist in shown:
        artist.set_visible(True)
