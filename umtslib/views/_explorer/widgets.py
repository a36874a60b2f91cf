"""The widgets of one explorer. Their height is the same at every value."""

from __future__ import annotations

import html
import io
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
from PIL import Image

from umtslib.views.inputs import Checkbox, Control, Slider

BUSY = "The notebook is still running, so the sliders may respond late."
RESTARTED = "The kernel has stopped or restarted. Run the cells above, then run this cell again."
# The delay keeps the first note from blinking at every quick cell. A kernel that is gone cannot
# say so, and lost_kernel.js marks the explorer in its place.
_DEAD = ".umtslib-explorer[data-kernel-lost]"
_NOTES = f"""<style>
.umtslib-note {{ visibility: hidden; transition: visibility 0s 0.4s; color: var(--jp-warn-color0) }}
.umtslib-busy .umtslib-note {{ visibility: visible }}
.umtslib-restart, {_DEAD} .umtslib-note {{ display: none }}
{_DEAD} .umtslib-restart {{ display: block; font-weight: bold; color: var(--jp-warn-color0) }}
{_DEAD} :is(.umtslib-control, button, img) {{ opacity: 0.4; pointer-events: none }}
{_DEAD}::before, {_DEAD} .jupyter-widgets-disconnected::before {{ display: none }}
{_DEAD} .widget-html:has(.umtslib-restart) {{ height: auto !important }}
</style><span class="umtslib-note">{BUSY}</span>
<span class="umtslib-restart" role="alert">{RESTARTED}</span>"""
# At this quality the eye sees no loss, and encoding takes a quarter of the time that PNG does.
_JPEG: dict[str, Any] = {"quality": 95, "subsampling": 0}
_CONTROLS_PER_ROW = 3
_ROW_PX = 48  # the height of a row of controls
_OTHER_PX = 165  # that of the buttons and of JupyterLab's own bars


class Widgets:
    """Controls over buttons over a picture, all in `box`.

    `on_move` gets the name and value of a control that the reader moves. `actions` holds the words
    on each button, and what it does.
    """

    def __init__(
        self,
        controls: Sequence[Control],
        on_move: Callable[[str, Any], None],
        actions: Mapping[str, Callable[[], None]],
    ) -> None:
        self._controls = controls
        self._on_move = on_move
        self._all: list[Any] = []
        self._moved_by_code = False
        self.inputs: dict[str, Any] = {}
        self.labels: dict[str, Any] = {}
        labelled = [self._labelled(each).add_class("umtslib-control") for each in controls]
        grid = self._styled(
            widgets.GridBox(labelled),
            grid_template_columns="repeat(auto-fill, minmax(250px, 1fr))",
            grid_gap="0 20px",
            align_items="flex-end",
        )
        self.buttons = {words: self._button(widgets.Button, words) for words in actions}
        for words, action in actions.items():
            self.buttons[words].on_click(lambda _, action=action: action())
        self.copy = self._button(widgets.ToggleButton, "Values to copy")
        note = self._styled(widgets.HTML(_NOTES), min_width="0", height="28px", overflow="hidden")
        row = self._styled(widgets.HBox([*self.buttons.values(), self.copy, note]))
        self.text = self._styled(widgets.HTML(), display="none")
        self.copy.observe(self._toggle_text, "value")
        # In a low window the picture shrinks, so that it stays in view with its sliders.
        rows = math.ceil(len(controls) / _CONTROLS_PER_ROW)
        room = f"max(260px, 100vh - {_OTHER_PX + _ROW_PX * rows}px)"
        self.image = self._styled(
            widgets.Image(format="jpeg"),
            max_width="100%",
            max_height=room,
            object_fit="contain",
            align_self="flex-start",
        )
        self.box = self._styled(widgets.VBox([grid, row, self.image, self.text]), max_width="920px")
        self.box.add_class("umtslib-explorer")

    def move(self, values: Mapping[str, Any]) -> None:
        """Put the controls at these values, without reporting it as the reader's doing."""
        self._moved_by_code = True
        try:
            for control in self._controls:
                if control.name in values:
                    control._show(self.inputs[control.name], values[control.name])
        finally:
            self._moved_by_code = False

    def show(
        self, picture: Image.Image, alt: str, values: Mapping[str, Any], texts: Mapping[str, str]
    ) -> None:
        """Show a picture and its `alt` text, its values, and those as titled `texts` to copy."""
        encoded = io.BytesIO()
        picture.save(encoded, "jpeg", **_JPEG)
        self.image.value = encoded.getvalue()
        for control in self._controls:
            self._show_label(control, values[control.name])
        block = (
            '<div style="line-height:1.4">{}<pre style="user-select:all; white-space:pre-wrap; '
            'padding:6px; margin:0 0 6px; background:var(--jp-layout-color2)">{}</pre></div>'
        )
        blocks = [block.format(title, html.escape(text)) for title, text in texts.items()]
        for_screen_reader = f'<span class="umtslib-words" hidden>{html.escape(alt)}</span>'
        self.text.value = "".join([*blocks, for_screen_reader])

    def set_busy(self, busy: bool) -> None:
        """Say, or stop saying, that the kernel is running a cell."""
        (self.box.add_class if busy else self.box.remove_class)("umtslib-busy")

    def close(self) -> None:
        """Take the widgets off the page and let go of their callbacks."""
        for widget in self._all:
            widget.unobserve_all()
            widget.close()
            widget.layout.close()
            if hasattr(widget, "style"):
                widget.style.close()

    def _show_label(self, control: Control, value: Any) -> None:
        """Write a control's label, led by its value if that lies between two steps of a slider."""
        label = html.escape(control.label)
        words = label
        at_handle = control._read(self.inputs[control.name])
        if isinstance(control, Slider) and not math.isclose(value, at_handle):
            words = f"<b>{value:.12g}</b> · {label}"
        style = "line-height:16px; white-space:nowrap; overflow:hidden; text-overflow:ellipsis"
        markup = f'<div class="umtslib-label" style="{style}" title="{label}">{words}</div>'
        self.labels[control.name].value = markup

    def _styled(self, widget: Any, **layout: str) -> Any:
        """Give a widget its CSS layout, and note it for `close`."""
        for key, value in layout.items():
            setattr(widget.layout, key, value)
        self._all.append(widget)
        return widget

    def _button(self, kind: Any, words: str) -> Any:
        return self._styled(kind(description=words), width="auto", flex="0 0 auto")

    def _labelled(self, control: Control) -> Any:
        """Make a control's widget, with a label apart: its own description has too little room."""
        label = self._styled(widgets.HTML(), margin="0 2px")
        widget = self._styled(control._widget(), width="auto")
        self.labels[control.name] = label
        self.inputs[control.name] = widget
        widget.tooltip = control.label
        widget.observe(partial(self._moved, control), "value")
        if isinstance(control, Checkbox):
            widget.layout.flex = "0 0 auto"
            return self._styled(widgets.HBox([widget, label]), align_items="center")
        return self._styled(widgets.VBox([label, widget]), overflow="hidden")

    def _moved(self, control: Control, change: Any) -> None:
        # Drawing here and now is what stops a backlog: until the kernel has finished with one move,
        # the browser holds back the later ones and keeps only the last.
        if not self._moved_by_code and control._moved(change["old"], change["new"]):
            self._on_move(control.name, control._read(change["owner"]))

    def _toggle_text(self, change: Any) -> None:
        self.text.layout.display = None if change["new"] else "none"
