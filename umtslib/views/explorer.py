"""Sliders over a plain matplotlib function."""

from __future__ import annotations

import inspect
import io
import shlex
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from umtslib.errors import InputError, ModelWarning, Overloaded
from umtslib.views import style
from umtslib.views._explorer import legends, messages, notebook_cell, readback
from umtslib.views._explorer.canvas import Canvas
from umtslib.views._explorer.widgets import Widgets
from umtslib.views.inputs import Control

# JupyterLab may handle a slider on one thread while a cell runs on another, and Matplotlib is not
# safe across threads.
_DRAWING = threading.RLock()
_COMPUTING = threading.Lock()  # one `at_rest` at a time, so that stale ones can be dropped
_REST_S = 0.3  # a control that has not moved for this long is at rest


@dataclass
class _AtRest:
    """What a call of `at_rest` gave: its answer and doubts, or its error."""

    answer: Any = None
    doubts: list[ModelWarning] = field(default_factory=list)
    error: Exception | None = None


class Explorer:
    """A picture that is redrawn when its controls change.

    To show it, make it the last line of a notebook cell.

    Parameters
    ----------
    draw
        ``draw(ax, ...)`` draws on empty axes. It receives the values of the controls that it names
        as arguments, or all of them if it takes ``**values``. With several panels, ``ax`` is an
        array.
    controls
        `Slider`, `Choice` and `Checkbox` descriptions.
    panels, size, subplot_options
        As for `figure`.
    overlay
        A slow function like ``draw``, which a button runs. Its drawing disappears as soon as a
        control changes. It runs before ``draw``, so the legend and the axis limits include it.
    overlay_label
        The text on that button.
    overlay_at_start
        Include the overlay in the first picture, which is the one that readers without a kernel
        see. The Reset button restores it.
    at_rest
        A function of the controls that is too slow to run while a slider moves. It runs in the
        background when the controls stop moving, and must not draw. ``draw`` receives its result as
        the argument ``at_rest``, which is None until the result is ready.

    Attributes
    ----------
    name
        The name of ``draw``.
    controls
        The controls, in order.
    message
        The error or the doubt now shown with the picture, or "".

    Examples
    --------
    >>> def draw(ax, slope):
    ...     ax.plot([0, 1], [0, slope], label="line")
    >>> explorer = Explorer(draw, [umtslib.views.Slider("slope", "Slope", 1.0, 0, 5)])
    >>> explorer.set(slope=2.5)
    >>> explorer.plotted("line").tolist()
    [0.0, 2.5]
    >>> explorer.close()
    """

    def __init__(
        self,
        draw: Callable[..., object],
        controls: Sequence[Control],
        *,
        panels: int | tuple[int, int] = 1,
        size: tuple[float, float] | None = None,
        subplot_options: Mapping[str, Any] | None = None,
        overlay: Callable[..., object] | None = None,
        overlay_label: str = "Add Monte Carlo",
        overlay_at_start: bool = False,
        at_rest: Callable[..., object] | None = None,
    ) -> None:
        self.name: str = getattr(draw, "__name__", "draw")
        self.controls = tuple(controls)
        self.message = ""
        if not self.controls or not all(isinstance(each, Control) for each in self.controls):
            raise InputError("controls must be a list of Slider, Choice or Checkbox.")
        self._values = {control.name: control.value for control in self.controls}
        if len(self._values) < len(self.controls):
            raise InputError("Two controls have the same name.")
        self._draw = draw
        self._overlay = overlay
        self._overlay_label = overlay_label
        self._overlay_at_start = bool(overlay and overlay_at_start)
        self._at_rest = at_rest
        self._argument_names = self._match_arguments()

        self._closed = False
        self._failed = False  # whether a message stands in place of the present picture's data
        self._first_was_drawn = False
        self._picture: Image.Image
        self._timer: threading.Timer | None = None
        self._alt = notebook_cell.alt_text()
        with style.own_style():
            self._canvas = Canvas(panels, size, dict(subplot_options or {}))
        actions = {overlay_label: self.add_overlay} if overlay else {}
        self._widgets = Widgets(self.controls, self._dragged, actions | {"Reset": self.reset})
        if overlay:
            self._widgets.buttons[overlay_label].button_style = "primary"
        notebook_cell.register(self.close, self._widgets.set_busy)

        try:
            self._start = self.values
            # What `at_rest` gave at the start, and for the present values: None until it has run.
            self._slow_at_start = self._compute(self._start)
            self._slow = self._slow_at_start
            self._refresh(first=True)
            self._first_was_drawn = not self._failed
            if self._overlay_at_start:
                self._refresh(overlay=True)
        except BaseException:
            self.close()
            raise

    @property
    def values(self) -> dict[str, Any]:
        """The current value of each control."""
        return dict(self._values)

    @property
    def png(self) -> bytes:
        """The current picture, as the bytes of a PNG file."""
        encoded = io.BytesIO()
        self._picture.save(encoded, "png", compress_level=1)
        return encoded.getvalue()

    def set(self, **values: Any) -> None:
        """Set controls from code, and draw the complete picture, with the result of `at_rest`."""
        by_name = {control.name: control for control in self.controls}
        if unknown := [name for name in values if name not in by_name]:
            raise InputError(
                f"There is no control {unknown[0]}. The controls are {', '.join(by_name)}."
            )
        values = {name: by_name[name]._checked(value) for name, value in values.items()}
        with _DRAWING:
            self._widgets.move(values)
            self._values |= values
            at_start = self._values == self._start
            self._slow = self._slow_at_start if at_start else self._compute(self.values)
            self._refresh()

    def reset(self) -> None:
        """Go back to the first picture."""
        with _DRAWING:
            self.set(**self._start)
            if self._overlay_at_start:
                self.add_overlay()

    def add_overlay(self) -> None:
        """Add the overlay, as its button does."""
        if self._overlay is None:
            raise InputError(f"The explorer {self.name} has no overlay.")
        button = self._widgets.buttons[self._overlay_label]
        button.description = "Working…"
        button.disabled = True
        with _DRAWING:
            self._slow = self._slow or self._compute(self.values)
            self._refresh(overlay=True)

    def plotted(self, label: str, panel: int | None = None, part: str = "value") -> np.ndarray:
        """Return the numbers that are now drawn with this Matplotlib ``label``.

        Parameters
        ----------
        label
            The label of a line, scatter plot, bar chart, histogram, step plot, image or mesh.
        panel
            The index of the panel, counted from 0, row by row. It is needed only if several panels
            have the label.
        part
            "x", "y" or "value". The value is the number that the colours show, if there is one, and
            otherwise y.
        """
        with _DRAWING:
            found = [] if self._failed else self._labelled(panel)
        matches = [thing for each, thing in found if each == label]
        if len(matches) != 1:
            labels = [each for each, _ in found]
            raise InputError(
                f"{len(matches)} plotted items have the label {label!r}. The labels are {labels}."
            )
        return readback.numbers(matches[0], part)

    def as_code(self) -> str:
        """Return the current values as lines for a ``parameters`` cell."""
        return "\n".join(f"{name} = {value!r}" for name, value in self._values.items())

    def as_parameters(self) -> str:
        """Return the current values as options for papermill."""
        options = []
        for name, value in self._values.items():
            flag = "-r" if _looks_like_a_value(value) else "-p"
            options.append(f"{flag} {name} {shlex.quote(str(value))}")
        return " ".join(options)

    def close(self) -> None:
        """Remove the explorer from the page, and release its widgets and callbacks."""
        with _DRAWING:
            self._closed = True
            self._widgets.close()
            self._canvas.figure.clear()

    def __repr__(self) -> str:
        return f"<Explorer {self.name}: {', '.join(self._values)}>"

    def _ipython_display_(self) -> None:
        values = ", ".join(
            f"{name}\xa0=\xa0{_short(value)}" for name, value in self._values.items()
        )
        caption = messages.caption(
            f"Run the notebook to change these values: {values}", self._picture.width
        )
        still = style.small_png(messages.stack(self._picture, caption))
        bundle = {"text/plain": repr(self), "image/png": still}
        notebook_cell.show(None if self._closed else self._widgets.box, bundle, self._in_words())

    def _in_words(self) -> str:
        """Describe the picture for a screen reader."""
        sentences = [self._alt or "A picture that changes with the controls", self.message]
        if not self._failed:
            sentences += readback.described(self._canvas.panels) + self._canvas.key
        on_one_line = [" ".join(each.split()) for each in sentences if each]
        return " ".join(f"{each.rstrip('.')}." for each in on_one_line)

    def _match_arguments(self) -> dict[Callable[..., object], list[str]]:
        """Return the names to pass to each of the user's functions. Refuse one that none takes."""
        controls = list(self._values)
        for_draw = [*controls, "at_rest"] if self._at_rest else controls
        names = {self._draw: _arguments(self._draw, for_draw, controls, gets_axes=True)}
        if self._overlay:
            names[self._overlay] = _arguments(self._overlay, controls, controls, gets_axes=True)
        if self._at_rest:
            names[self._at_rest] = _arguments(self._at_rest, controls, controls, gets_axes=False)
        if unused := set(for_draw).difference(*names.values()):
            raise InputError(f"{self.name} has no argument called {', '.join(sorted(unused))}.")
        return names

    def _labelled(self, panel: int | None) -> list[tuple[str, Any]]:
        axes = self._canvas.figure.axes
        chosen = axes if panel is None else axes[panel : panel + 1]
        return [each for ax in chosen for each in readback.labelled(ax)]

    def _dragged(self, name: str, value: Any) -> None:
        """Draw the quick part now, and the slow part if the controls stay as they are."""
        with _DRAWING:
            self._values[name] = value
            self._slow = self._slow_at_start if self._values == self._start else None
            if self._timer:
                self._timer.cancel()
            self._refresh()
            if self._at_rest and not self._slow:
                self._timer = threading.Timer(_REST_S, self._come_to_rest, [self.values])
                self._timer.daemon = True
                self._timer.start()

    def _come_to_rest(self, values: dict[str, Any]) -> None:
        """Run `at_rest` and draw its answer, unless the controls have moved on from `values`."""

        def wanted() -> bool:
            return self._values == values and not self._slow and not self._closed

        with _COMPUTING:
            slow = self._compute(values) if wanted() else None
        with _DRAWING:
            if slow and wanted():
                self._slow = slow
                self._refresh()

    def _compute(self, values: dict[str, Any]) -> _AtRest | None:
        """Run `at_rest`, if there is one. Its error is kept until the picture is drawn."""
        if self._at_rest is None:
            return None
        try:
            with messages.collected_doubts() as doubts:
                return _AtRest(self._call(self._at_rest, values), doubts)
        except Exception as error:
            return _AtRest(error=error)

    def _refresh(self, *, overlay: bool = False, first: bool = False) -> None:
        """Draw the current values. After any error a message shows, and never the last picture."""
        if self._closed:
            raise InputError(f"The explorer {self.name} is closed. Run its cell again.")
        with _DRAWING, style.own_style(), messages.collected_doubts() as doubts:
            # These three stay so if Ctrl-C strikes.
            self._failed = True
            self.message = "Interrupted."
            picture = None
            try:
                draw = partial(self._draw_all, self._values, self._slow, overlay)
                picture = self._canvas.render(draw, first=first)
                if self._slow:
                    doubts += self._slow.doubts
                self._failed = False
                self.message = messages.message(doubts)
            except Overloaded:
                self.message = messages.WORDS["overloaded"]
                if self._first_was_drawn:  # its axes and its grey curves stay
                    draw = partial(self._draw_all, self._start, self._slow_at_start, False)
                    picture = self._canvas.render(draw, empty=True)
            except InputError as error:
                self.message = str(error)
            except Exception as error:
                self.message = f"{type(error).__name__}: {error}"
                raise
            finally:
                self._picture = self._with_message(picture)
                self._show(overlay)

    def _draw_all(
        self, values: dict[str, Any], slow: _AtRest | None, overlay: bool, axes: Any
    ) -> None:
        """Call the user's drawing function on `axes`, after the overlay if that is wanted."""
        if slow and slow.error:
            raise slow.error
        values = {"at_rest": slow.answer if slow else None} | values
        if overlay and self._overlay:
            for ax in self._canvas.panels:
                ax.set_prop_cycle(color=["black"])
            self._call(self._overlay, values, axes)
            for ax in self._canvas.panels:
                style.restart_colours(ax)
                for artist in [*ax.collections, *ax.patches]:
                    artist.set_zorder(artist.get_zorder() + 0.5)  # over a map that is drawn later
        self._call(self._draw, values, axes)
        if slow or not self._at_rest:  # or else a missing curve is still to come
            legends.mark_missing(self._canvas.figure)

    def _call(self, function: Callable[..., object], values: dict[str, Any], *axes: Any) -> object:
        """Call one of the user's functions with those `values` that it takes."""
        return function(*axes, **{name: values[name] for name in self._argument_names[function]})

    def _with_message(self, picture: Image.Image | None) -> Image.Image:
        """Put the message and the key under the picture. With no picture, show only the message."""
        width, height = self._canvas.pixels
        if picture is None:
            return messages.notice(self.message, width, height + messages.STRIP_HEIGHT_PX)
        key = list(self._canvas.key)
        if self._at_rest and not self._slow:
            key.append(messages.WAITING)
        return messages.stack(picture, messages.strip(self.message, "   ".join(key), width))

    def _show(self, overlay: bool) -> None:
        texts = {"As code": self.as_code(), "As papermill parameters": self.as_parameters()}
        self._widgets.show(self._picture, self._in_words(), self._values, texts)
        if self._overlay:
            button = self._widgets.buttons[self._overlay_label]
            button.description = self._overlay_label
            button.disabled = overlay and not self._failed


def _arguments(
    function: Callable[..., object], offered: list[str], controls: list[str], *, gets_axes: bool
) -> list[str]:
    """Return the `offered` names that `function` lists, and all `controls` if it has ``**``."""
    parameters = list(inspect.signature(function).parameters.values())
    if gets_axes:
        parameters = parameters[1:]
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if missing := [p.name for p in named if p.default is p.empty and p.name not in offered]:
        raise InputError(f"There is no control for the argument {', '.join(missing)}.")
    names = [p.name for p in named if p.name in offered]
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        names += controls
    return names


def _looks_like_a_value(value: Any) -> bool:
    """Tell whether this is text that papermill's -p would turn into a number, a bool or None."""
    if not isinstance(value, str):
        return False
    try:
        float(value)
    except ValueError:
        return value in ("True", "False", "None")
    return True


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
