"""Turn a plain matplotlib function into pictures with steady axes.

A picture depends only on what is drawn, and on the first picture.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from PIL import Image

from umtslib.views import style
from umtslib.views._explorer import blitting, frames, messages, start_curves, steady_axes
from umtslib.views.off_scale import extend_colour_bars, mark_off_scale
from umtslib.views.plots import has_faint_points


class Canvas:
    """The pictures of one explorer. The arguments are those of `style.figure`.

    Attributes
    ----------
    figure : Figure
        That of the last picture.
    panels : list of Axes
        The axes that the drawing function is given.
    pixels : (width, height)
    key : list of str
        What the last picture's grey curves, faint points and arrows mean.
    """

    def __init__(self, panels: Any, size: tuple[float, float] | None, options: dict) -> None:
        self._make_figure = lambda: style.figure(panels, size=size, **options)
        self._is_plain = "subplot_kw" not in options  # which may set what `frames.empty` undoes
        self._start_figure()
        self._new_styles = frames.styles(self.figure)
        self._first_limits: dict[tuple, steady_axes.Interval] = {}
        self._first_curves: dict[tuple, list[start_curves.Curve]] = {}
        self._background = blitting.Background()
        self.pixels: tuple[int, int] = self.figure.canvas.get_width_height()
        self.key: list[str] = []

    def render(
        self, draw: Callable[[Any], object], *, first: bool = False, empty: bool = False
    ) -> Image.Image:
        """Call ``draw(axes)`` on empty axes and return the picture.

        The `first` picture sets the axes' limits for all others, and its curves stay in them in
        grey. An `empty` one shows only its axes and those grey curves.
        """
        is_reusable = self._is_plain and self.figure.axes == self.panels
        if is_reusable:
            frames.empty(self.figure, self._positions)
        if not is_reusable or frames.styles(self.figure) != self._new_styles:
            self._start_figure()
        draw(self._axes)
        key = set()
        for index, ax in enumerate(self.figure.axes):
            extend_colour_bars(ax)
            if _has_free_limits(ax):
                key |= self._finish_panel(index, ax, first, empty)
        if empty:
            for title in frames.titles(self.figure):
                title.set_alpha(0)
        image = self._background.paint(self.figure)
        if any(map(has_faint_points, self.panels)):
            key.add(messages.FAINT)
        self.key = sorted(key)
        return image

    def _start_figure(self) -> None:
        self.figure, self._axes = self._make_figure()
        self.panels = list(self.figure.axes)
        self._positions = [ax.get_position() for ax in self.panels]
        if self._is_plain:  # so that it is in the very state of an emptied one
            frames.empty(self.figure, self._positions)

    def _finish_panel(self, index: int, ax: Axes, first: bool, empty: bool) -> set[str]:
        """Hold a panel's limits, and add its arrows and grey curves. Return their key."""
        # An axis with another scale or label shows something else than in the first picture.
        x_id = index, "x", ax.get_xscale(), ax.get_xlabel()
        y_id = index, "y", ax.get_yscale(), ax.get_ylabel()
        x_limits = steady_axes.hold_limits(ax, "x", self._first_limits.get(x_id))
        y_limits = steady_axes.hold_limits(ax, "y", self._first_limits.get(y_id))
        if first:
            self._first_limits |= {x_id: x_limits, y_id: y_limits}
            self._first_curves[x_id, y_id] = start_curves.curves(ax)
        if empty:
            frames.remove_data(ax)
        key = set()
        if mark_off_scale(ax):
            key.add(messages.OFF_SCALE)
        if start_curves.add_in_grey(ax, self._first_curves.get((x_id, y_id), [])):
            key.add(messages.START_CURVES)
        return key


def _has_free_limits(ax: Axes) -> bool:
    """Rule out colour bars, polar plots and ``axis("equal")``, which choose their own limits."""
    tied = ax.get_adjustable() == "datalim" and ax.get_aspect() != "auto"
    return ax.name == "rectilinear" and not tied and not frames.is_colour_bar(ax)
