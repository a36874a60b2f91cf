"""Turn a plain matplotlib function into pictures, quickly.

Most of matplotlib's time goes on making axes, laying them out and rendering their text. So the axes
are emptied and used again, the layout is kept, and all but the data comes from a cached background
for as long as it would look the same.
"""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from PIL import Image

from umtslib.views import limits, style

_LOOKS = ("color", "facecolor", "edgecolor", "marker", "markersize", "linestyle", "alpha")


class Canvas:
    """One figure that is drawn again and again. The arguments are those of `style.figure`."""

    def __init__(self, panels: Any, size: tuple[float, float] | None, options: dict) -> None:
        self._new = lambda: style.figure(panels, size=size, **options)
        self.forget(limits=True)
        self._start_figure()
        self.pixels: tuple[int, int] = self.figure.canvas.get_width_height()

    def forget(self, *, limits: bool = False) -> None:
        """Draw the next picture from nothing, and with ``limits`` fit the axes afresh too."""
        self._reusable = False
        self._layout_key: Any = None
        self._background_key: Any = None
        self._titles: list[str] | None = None
        self._titles_change = False
        self._widest: list[int] = []  # characters in each panel's y tick labels, at most so far
        if limits:
            self._held: dict[tuple, tuple[float, float]] = {}

    def render(self, draw: Callable[[Any], object]) -> Image.Image:
        """Call ``draw(axes)`` on empty axes and return the picture."""
        if self._reusable:
            self._empty()
        else:
            self._start_figure()
        self._reusable = False  # stays so if draw raises
        draw(self._axes)
        fig = self.figure
        for index, ax in enumerate(fig.axes):
            if _has_free_limits(ax):
                for name in "xy":
                    axis = getattr(ax, f"{name}axis")
                    key = (index, name, axis.get_scale(), axis.get_label_text())
                    self._held[key] = limits.steady(ax, name, self._held.get(key))
        image = self._paint()
        # Colour bars, twin axes, insets, axes of names and figure titles cannot be undone.
        self._reusable = (fig.axes == self.panels and not fig.texts) and not any(
            ax.child_axes or ax.xaxis.have_units() or ax.yaxis.have_units() for ax in fig.axes
        )
        self._reusable &= all(map(_has_free_limits, fig.axes))
        return image

    def _start_figure(self) -> None:
        self.figure, self._axes = self._new()
        self.panels = list(self.figure.axes)

    def _empty(self) -> None:
        """Undo what a drawing function does. ``Axes.clear`` would also throw the ticks away."""
        for text in _titles(self.figure):
            text.set_text("")
        for artist in _figure_artists(self.figure) + list(self.figure.legends):
            artist.remove()
        for ax in self.panels:
            for artist in _data(ax) + ([ax.legend_] if ax.legend_ else []):
                artist.remove()
            ax.containers.clear()
            style.restart_colours(ax)
            ax.relim()
            ax.set_aspect("auto")
            ax.set_facecolor(rcParams["axes.facecolor"])
            ax.set_axis_on()
            ax.use_sticky_edges = True
            ax.margins(rcParams["axes.xmargin"], rcParams["axes.ymargin"], tight=False)
            for axis, set_scale in (ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale):
                if axis.get_scale() != "linear":
                    set_scale("linear")
                axis.set_label_text("")
                axis.set_major_locator(ticker.AutoLocator())
                axis.set_major_formatter(ticker.ScalarFormatter())
                axis.set_minor_locator(ticker.NullLocator())
            ax.set_xlim(0, 1, auto=True)
            ax.set_ylim(0, 1, auto=True)

    def _paint(self) -> Image.Image:
        fig = self.figure
        canvas: Any = fig.canvas
        renderer = canvas.get_renderer()
        bars = [ax for ax in fig.axes if _is_colour_bar(ax)]
        panels = [ax for ax in fig.axes if ax not in bars]
        legends = [ax.legend_ for ax in panels if ax.legend_] + list(fig.legends)
        titles = [text.get_text() for text in _titles(fig)]
        self._titles_change |= self._titles not in (None, titles)
        self._titles = titles

        self._lay_out(legends)
        moving: list[Artist] = []
        for ax in panels:
            # Spines and insets go over the data, so they cannot be in the background.
            over = [*ax.child_axes, *(ax.spines.values() if ax.axison else [])]
            moving += sorted(_data(ax) + over, key=lambda artist: artist.get_zorder())
        moving += [*bars, *_figure_artists(fig), *(_titles(fig) if self._titles_change else [])]

        key = ([_frame(ax) for ax in panels], self._layout_key, self._titles_change)
        if key != self._background_key:
            hidden = [artist for artist in moving + legends if artist.get_visible()]
            # A hidden title would be misplaced by the draw; one without ink is not.
            for artist in hidden:
                artist.set_alpha(0) if artist in _titles(fig) else artist.set_visible(False)
            canvas.draw()
            for artist in hidden:
                artist.set_alpha(1) if artist in _titles(fig) else artist.set_visible(True)
            self._background, self._background_key = canvas.copy_from_bbox(fig.bbox), key
            self._legends: dict[int, tuple[Any, Any]] = {}
        else:
            canvas.restore_region(self._background)
        for artist in moving:
            artist.draw(renderer)
        for index, legend in enumerate(legends):
            self._paint_legend(index, legend)
        return Image.frombuffer("RGBA", self.pixels, canvas.buffer_rgba()).convert("RGB")

    def _lay_out(self, legends: list[Legend]) -> None:
        """Keep the panels where they are until the text round them needs other room."""
        fig = self.figure
        ticks = [_ticks(ax.yaxis)[1] for ax in fig.axes]
        # In half digits, since a decimal point is narrow: "250" needs more room than "2.5".
        widths = [max((2 * len(t) - t.count(".") for t in each), default=0) for each in ticks]
        self._widest = list(map(max, zip_longest(widths, self._widest, fillvalue=0)))
        key = (
            [(ax.get_xlabel(), ax.get_ylabel(), ax.axison) for ax in fig.axes],
            self._widest,
            [len(text.get_text().splitlines()) for text in _titles(fig)],
            [[len(text.get_text()) for text in each.texts] for each in legends if _outside(each)],
        )
        if key != self._layout_key:
            fig.set_layout_engine("constrained")
            for ax in fig.axes:
                ax.set_in_layout(True)
            fig.get_layout_engine().execute(fig)  # type: ignore[union-attr]
            self._places = [ax.get_position(original=True).frozen() for ax in fig.axes]
            self._text_places = [text.get_position() for text in fig.texts]
            self._layout_key, self._background_key = key, None
        fig.set_layout_engine("none")
        for ax, place in zip(fig.axes, self._places, strict=True):
            ax.set_position(place)
            ax.apply_aspect()
        for text, position in zip(fig.texts, self._text_places, strict=True):
            if getattr(text, "_autopos", False):  # a suptitle, which the layout placed
                text.set_position(position)

    def _paint_legend(self, index: int, legend: Legend) -> None:
        """Copy the legend's pixels from the last picture, if it has a fixed place and a frame."""
        canvas: Any = self.figure.canvas
        place = getattr(legend, "_loc", 0)  # 0 is "best", which depends on the data
        if place == 0 or not legend.get_frame_on() or not legend.get_visible():
            legend.draw(canvas.get_renderer())
            return
        key = (
            place,
            legend.get_bbox_to_anchor().bounds,
            [text.get_text() for text in [legend.get_title(), *legend.texts]],
            [
                str(getattr(handle, f"get_{look}", str)())
                for handle in legend.legend_handles
                for look in _LOOKS
            ],
        )
        old_key, pixels = self._legends.get(index, (None, None))
        if key == old_key:
            canvas.restore_region(pixels)
            return
        # Opaque and square, so that no old data are copied along with it.
        frame = legend.get_frame()
        frame.set(alpha=1, boxstyle="square,pad=0", snap=True)
        legend.draw(canvas.get_renderer())
        x0, y0, x1, y1 = np.floor(np.add(frame.get_window_extent().extents, 0.5))
        self._legends[index] = key, canvas.copy_from_bbox(Bbox([[x0, y0 - 1], [x1 + 1, y1]]))


def _is_colour_bar(ax: Axes) -> bool:
    return ax.get_label() == "<colorbar>" or hasattr(ax, "_colorbar")


def _has_free_limits(ax: Axes) -> bool:
    """Rule out colour bars, polar plots and ``axis("equal")``, which choose their own limits."""
    tied = ax.get_adjustable() == "datalim" and ax.get_aspect() != "auto"
    return ax.name == "rectilinear" and not tied and not _is_colour_bar(ax)


def _outside(legend: Legend) -> bool:
    """Tell whether a legend may take room from the panels."""
    return legend.axes is None or legend.get_bbox_to_anchor() is not legend.axes.bbox


def _data(ax: Axes) -> list[Artist]:
    """Return what was drawn in ``ax``, in the order in which it was added."""
    drawn = {*ax.lines, *ax.collections, *ax.patches, *ax.images, *ax.texts, *ax.artists}
    return [artist for artist in ax.get_children() if artist in drawn or artist in ax.tables]


def _titles(fig: Figure) -> list[Text]:
    """Return the figure's own text and the left, centre and right titles of all its axes."""
    titles = list(fig.texts)
    for ax in fig.axes:
        texts = [child for child in ax.get_children() if isinstance(child, Text)]
        titles += texts[len(ax.texts) :]
    return titles


def _figure_artists(fig: Figure) -> list[Artist]:
    return [*fig.artists, *fig.lines, *fig.patches, *fig.images]


def _ticks(axis: Any) -> tuple[list[float], list[str]]:
    """Return the places and labels of the ticks in view, without making the ticks."""
    places = list(axis.get_majorticklocs())
    labels = axis.get_major_formatter().format_ticks(places)
    low, high = sorted(axis.get_view_interval())
    return places, [text for at, text in zip(places, labels, strict=True) if low <= at <= high]


def _frame(ax: Axes) -> tuple:
    """Return all that decides how ``ax`` looks when it is empty."""
    scales = [(each.get_scale(), _ticks(each)) for each in (ax.xaxis, ax.yaxis)]
    return ax.viewLim.bounds, ax.get_position().bounds, ax.get_facecolor(), scales


def sentence(text: str, width: int, *, height: int = 0, colour: str = "#9A3B00") -> Image.Image:
    """Return ``text`` as a strip ``width`` pixels wide, or in the middle of a whole picture."""
    size = 12 if height else 9.5
    wrap = textwrap.TextWrapper(int(width / size * 1.15), max_lines=8)
    lines = [line for part in text.splitlines() for line in wrap.wrap(part)][:12]
    height = height or 17 * len(lines) + 8
    fig = Figure(dpi=style.SCREEN_DPI, facecolor="white")
    fig.set_size_inches((width + 0.5) / fig.dpi, (height + 0.5) / fig.dpi)
    centred: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
    fig.text(0.5, 0.5, "\n".join(lines), size=size, color=colour, **centred)
    pixels, shape = FigureCanvasAgg(fig).print_to_buffer()
    return Image.frombuffer("RGBA", shape, pixels).convert("RGB")


def stack(top: Image.Image, bottom: Image.Image) -> Image.Image:
    """Put one picture under another."""
    both = Image.new("RGB", (top.width, top.height + bottom.height), "white")
    both.paste(top)
    both.paste(bottom, (0, top.height))
    return both


def quick_png(image: Image.Image) -> bytes:
    """Encode a picture for a moving slider, where time matters more than size."""
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1)
    return buffer.getvalue()
