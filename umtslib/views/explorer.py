"""Sliders over a plain matplotlib function."""

from __future__ import annotations

import html
import inspect
import math
import shlex
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython import get_ipython

from umtslib.errors import InputError, ModelWarning, Overloaded
from umtslib.views import canvas, plotted, style
from umtslib.views.inputs import Checkbox, Control, Slider

# JupyterLab may handle a slider on one thread while a cell runs on another, and neither matplotlib
# nor the catching of warnings is safe across threads.
_DRAWING = threading.RLock()

# For each notebook cell, its latest run and the explorers which that run made.
_CELLS: dict[str, tuple[str, list[Explorer]]] = {}


class Explorer:
    """A picture that follows its controls. End a notebook cell with it to show it.

    Parameters
    ----------
    draw
        ``draw(ax, ...)`` draws on empty axes. It gets the controls that it names as arguments, or
        all of them if it takes ``**values``. With several panels ``ax`` is an array.
    controls
        `Slider`, `Choice` and `Checkbox` descriptions.
    panels, size, subplot_options
        As for `figure`.
    overlay
        A slow function like ``draw``, run by a button. What it draws goes as soon as a control
        moves. It runs before ``draw``, whose legend and limits therefore cover it.
    overlay_label
        The words on that button.
    overlay_at_start
        Put the overlay in the first picture, which readers without a kernel see.

    Attributes
    ----------
    name
        The name of ``draw``.
    controls
        The controls, in order.
    message
        The error or warnings now shown in the picture, or "".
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
    ) -> None:
        self.name: str = getattr(draw, "__name__", "draw")
        self.controls = tuple(controls)
        self.message = ""
        if not self.controls or not all(isinstance(each, Control) for each in self.controls):
            raise InputError("controls must be a list of Slider, Choice or Checkbox.")
        self._values = {control.name: control.value for control in self.controls}
        if len(self._values) < len(self.controls):
            raise InputError("Two controls have the same name.")
        self._draw, self._overlay, self._overlay_label = draw, overlay, overlay_label
        self._takes = {each: _arguments(each, self._values) for each in (draw, overlay) if each}
        if unused := set(self._values).difference(*self._takes.values()):
            raise InputError(f"{self.name} has no argument called {', '.join(sorted(unused))}.")
        self._canvas = canvas.Canvas(panels, size, dict(subplot_options or {}))
        self._setting = self._closed = False
        self._build()
        _replace_earlier_run(self)
        try:
            self._refresh(overlay=overlay_at_start and overlay is not None)
        except BaseException:
            self.close()
            raise

    @property
    def values(self) -> dict[str, Any]:
        """The current value of each control."""
        return dict(self._values)

    @property
    def png(self) -> bytes:
        """The current picture."""
        return bytes(self._image.value)

    def set(self, **values: Any) -> None:
        """Move controls from code, and draw once."""
        by_name = {control.name: control for control in self.controls}
        if unknown := [name for name in values if name not in by_name]:
            raise InputError(f"There is no control {unknown[0]}, only {', '.join(by_name)}.")
        values = {name: by_name[name]._checked(value) for name, value in values.items()}
        self._setting = True
        try:
            for name, value in values.items():
                by_name[name]._show(self._inputs[name], value)
        finally:
            self._setting = False
        self._change(values)

    def reset(self) -> None:
        """Go back to the start values and their axes."""
        self._canvas.forget(limits=True)
        self.set(**{control.name: control.value for control in self.controls})

    def add_overlay(self) -> None:
        """Press the overlay's button."""
        if self._overlay is None:
            raise InputError(f"The explorer {self.name} has no overlay.")
        self._button.description, self._button.disabled = "Working…", True
        self._refresh(overlay=True)

    def plotted(self, label: str, panel: int | None = None, part: str = "value") -> np.ndarray:
        """Return the numbers now drawn under a matplotlib ``label``.

        Parameters
        ----------
        label
            Of a line, scatter, bars, histogram, steps, image or mesh.
        panel
            Counted from 0, row by row. Needed only if the label is in several.
        part
            "x", "y", or "value": what the colours show if they show anything, or else y.
        """
        found = [] if self._failed else self._labelled(panel)
        matches = [thing for each, thing in found if each == label]
        if len(matches) != 1:
            labels = [each for each, _ in found]
            raise InputError(f"{len(matches)} things have the label {label!r} among {labels}.")
        return plotted.numbers(matches[0], part)

    def as_code(self) -> str:
        """Return the current values as lines for a ``parameters`` cell."""
        return "\n".join(f"{name} = {value!r}" for name, value in self._values.items())

    def as_parameters(self) -> str:
        """Return the current values as options for papermill."""
        return " ".join(
            f"{'-r' if _looks_like_a_value(value) else '-p'} {name} {shlex.quote(str(value))}"
            for name, value in self._values.items()
        )

    def close(self) -> None:
        """Take the explorer off the page and let go of its widgets and callbacks."""
        for widget in self._widgets:
            widget.unobserve_all()
            for part in widget, widget.layout, getattr(widget, "style", widget):
                part.close()
        self._closed = True
        self._canvas.forget()
        self._canvas.figure.clear()

    def __repr__(self) -> str:
        return f"<Explorer {self.name}: {', '.join(self._values)}>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        # Without a kernel, as on GitHub, the page falls back on the picture.
        values = ", ".join(
            f"{name}\xa0=\xa0{_short(value)}" for name, value in self._values.items()
        )
        words = f"Run the notebook to change: {values}"
        caption = canvas.sentence(words, self._picture.width, colour="0.4")
        live = {} if self._closed else self._box._repr_mimebundle_(**options)
        still = style.small_png(canvas.stack(self._picture, caption))
        return live | {"text/plain": repr(self), "image/png": still}

    def _labelled(self, panel: int | None) -> list[tuple[str, Any]]:
        axes = self._canvas.figure.axes
        chosen = axes if panel is None else axes[panel : panel + 1]
        return [each for ax in chosen for each in plotted.labelled(ax)]

    def _build(self) -> None:
        """Make the widgets. The picture is last, so a warning under it never shifts a slider."""
        self._widgets: list[Any] = []

        def styled(widget: Any, **layout: str) -> Any:
            for key, value in layout.items():
                setattr(widget.layout, key, value)
            self._widgets.append(widget)
            return widget

        self._inputs, self._labels, cells = {}, {}, []
        for control in self.controls:
            # A widget's own description is cut off at one line, so the label stands apart.
            label = self._labels[control.name] = styled(widgets.HTML(), margin="0 2px")
            widget = self._inputs[control.name] = styled(control._widget(), width="auto")
            widget.tooltip = control.label
            widget.observe(partial(self._moved, control), "value")
            if isinstance(control, Checkbox):
                cells.append(styled(widgets.HBox([widget, label]), align_items="center"))
                widget.layout.flex = "0 0 auto"
            else:
                cells.append(styled(widgets.VBox([label, widget])))
        grid = styled(
            widgets.GridBox(cells),
            grid_template_columns="repeat(auto-fill, minmax(250px, 1fr))",
            grid_gap="4px 20px",
            align_items="flex-end",
        )

        reset = styled(widgets.Button(description="Reset"), width="auto")
        reset.on_click(lambda _: self.reset())
        self._button = styled(widgets.Button(button_style="primary"), width="auto")
        self._button.on_click(lambda _: self.add_overlay())
        self._copy = styled(widgets.ToggleButton(description="Values to copy"), width="auto")
        self._copy.observe(lambda _: self._show_values(), "value")
        buttons = ([self._button] if self._overlay else []) + [reset, self._copy]
        row = styled(widgets.HBox(buttons), flex_flow="row wrap")
        self._text = styled(widgets.HTML())
        self._image = styled(widgets.Image(format="png"), max_width="100%", align_self="flex-start")
        parts = [grid, row, self._image, self._text]
        self._box = styled(widgets.VBox(parts), max_width="920px")
        self._box.add_class("umtslib-explorer")

    def _moved(self, control: Control, change: Any) -> None:
        # Drawing here and now is what stops a backlog: until the kernel has finished with one move,
        # the browser holds back the later ones and keeps only the last.
        if not self._setting and control._moved(change["old"], change["new"]):
            self._change({control.name: control._read(change["owner"])})

    def _change(self, values: dict[str, Any]) -> None:
        with _DRAWING:
            for control in self.controls:
                old = self._values[control.name]
                if not isinstance(control, Slider) and values.get(control.name, old) != old:
                    self._canvas.forget()  # a switch may change anything about the picture
            self._values.update(values)
            self._refresh(overlay=False)

    def _refresh(self, *, overlay: bool) -> None:
        """Draw the current values. No error leaves the last picture standing."""
        if self._closed:
            raise InputError(f"The explorer {self.name} is closed. Run its cell again.")
        width, height = self._canvas.pixels
        with _DRAWING:
            self._failed, self.message, caught = True, "Interrupted.", []
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", ModelWarning)
                    self._picture = self._canvas.render(partial(self._call, overlay))
                doubts = [str(w.message) for w in caught if issubclass(w.category, ModelWarning)]
                self._failed, self.message = False, "\n".join(dict.fromkeys(doubts))
            except (Overloaded, InputError) as error:
                self.message = str(error)
            except Exception as error:
                self.message = f"{type(error).__name__}: {error}"
                raise
            finally:
                if self._failed:
                    self._picture = canvas.sentence(self.message, width, height=height)
                elif self.message:
                    strip = canvas.sentence(self.message, width)
                    self._picture = canvas.stack(self._picture, strip)
                self._image.value = canvas.quick_png(self._picture)
                self._button.description = self._overlay_label
                self._button.disabled = overlay and not self._failed
                self._show_values()
        for w in caught:
            if not issubclass(w.category, ModelWarning):
                warnings.showwarning(w.message, w.category, w.filename, w.lineno)

    def _call(self, overlay: bool, axes: Any) -> None:
        def call(function: Any) -> None:
            function(axes, **{name: self._values[name] for name in self._takes[function]})

        if overlay:
            for ax in self._canvas.panels:
                ax.set_prop_cycle(color=["black"])
            call(self._overlay)
            for ax in self._canvas.panels:
                style.restart_colours(ax)
                for artist in [*ax.collections, *ax.patches]:
                    artist.set_zorder(artist.get_zorder() + 0.5)  # over a map that is drawn later
        call(self._draw)

    def _show_values(self) -> None:
        for control in self.controls:
            words, value = html.escape(control.label), self._values[control.name]
            handle = control._read(self._inputs[control.name])
            if isinstance(control, Slider) and not math.isclose(value, handle):  # between steps
                words += f", now <b>{value:.12g}</b>"
            self._labels[control.name].value = f'<div style="line-height:1.3">{words}</div>'
        block = (
            '<div style="line-height:1.4">{}<pre style="user-select:all; white-space:pre-wrap; '
            'padding:6px; margin:0 0 6px; background:var(--jp-layout-color2)">{}</pre></div>'
        )
        texts = {"As code": self.as_code(), "As papermill parameters": self.as_parameters()}
        blocks = [block.format(title, html.escape(text)) for title, text in texts.items()]
        self._text.value = "".join(blocks) if self._copy.value else ""


def _arguments(function: Callable[..., object], names: Mapping[str, Any]) -> list[str]:
    """Return the controls that ``function`` takes after its axes."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if missing := [p.name for p in named if p.default is p.empty and p.name not in names]:
        raise InputError(f"There is no control for the argument {', '.join(missing)}.")
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return list(names)
    return [p.name for p in named if p.name in names]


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


def _replace_earlier_run(explorer: Explorer) -> None:
    """Close the explorers from the last run of this cell, which ipywidgets would keep for ever."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    cell = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
    if not cell:
        return
    run = request["header"]["msg_id"]
    last_run, explorers = _CELLS.get(cell, (run, []))
    if last_run != run:
        while explorers:
            explorers.pop().close()
    _CELLS[cell] = run, [*explorers, explorer]
