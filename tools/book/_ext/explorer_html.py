"""The HTML of an explorer in the book, and of the links that set it. sliders.js moves them."""

import json
from dataclasses import dataclass
from html import escape
from typing import Any

_ONE_AT_A_TIME = "You can combine the first two controls. Any other control resets the rest."


@dataclass(frozen=True)
class Figure:
    """An explorer's frames: `about` is its frames.json, and `folder` their address on the page."""

    id: str
    folder: str
    about: dict[str, Any]

    def html(self, alt: str) -> str:
        """Return the controls, the first picture and the caption."""
        inputs = "".join(_input(each, self._stop(0, each)) for each in self._moving)
        hint = _ONE_AT_A_TIME if len(self._moving) > len(self.about["main"]) else ""
        width, height = self.about["size"]
        numbers = range(len(self.about["frames"]))
        frames = {
            "stops": [[self._stop(n, each) for each in self._moving] for n in numbers],
            "overlaid": self.about["overlaid"],
        }
        return (
            f'<figure class="explorer" id="{self.id}" data-folder="{escape(self.folder)}" '
            f'data-frames="{escape(json.dumps(frames, separators=(",", ":")))}">'
            f'<div class="controls" hidden>{inputs}'
            '<button type="button" class="reset" disabled>Reset</button></div>'
            '<p class="failure" role="alert" hidden>The picture for these values did not load. '
            '<button type="button">Try again</button></p>'
            f'<img src="{escape(self.folder)}/0.png" alt="{escape(alt)}" width="{width}" '
            f'height="{height}">'
            f'<figcaption><span class="shown">{escape(self._in_words(0))}.</span> '
            f'<span class="hint">{hint}</span></figcaption></figure>'
        )

    def link(self, number: int, words: str) -> str:
        """Return the link of a named setting, which without scripts opens its picture."""
        frame = self.about["named"][number]
        title = self._in_words(frame)
        if self.about["overlaid"][frame] != self.about["overlaid"][0]:
            title += f"; {self.about['overlay']}"
        return (
            f'<a class="setting" href="{escape(self.folder)}/{frame}.png" title="{escape(title)}" '
            f'data-figure="{self.id}" data-frame="{frame}">{words}</a>'
        )

    @property
    def _moving(self) -> list[dict[str, Any]]:
        """The controls, with the main ones first. On the coarse grid, some have only one stop."""
        moving = [control for control in self.about["controls"] if len(control["stops"]) > 1]
        return sorted(moving, key=lambda control: control["name"] not in self.about["main"])

    def _stop(self, frame: int, control: dict[str, Any]) -> int:
        return self.about["frames"][frame][self.about["controls"].index(control)]

    def _in_words(self, frame: int) -> str:
        return "; ".join(f"{c['label']}: {c['stops'][self._stop(frame, c)]}" for c in self._moving)


def _input(control: dict[str, Any], start: int) -> str:
    """Return a control with its label. Its value is the number of a stop."""
    label = escape(control["label"])
    stops = escape(json.dumps(control["stops"]))
    shared = f'name="{control["name"]}" aria-label="{label}" data-stops="{stops}"'
    if control["kind"] == "Checkbox":
        return f'<label class="tick"><input type="checkbox" {shared}><span>{label}</span></label>'
    if control["kind"] == "Choice":
        options = "".join(f"<option>{escape(words)}</option>" for words in control["stops"])
        return f"<label><span>{label}</span><select {shared}>{options}</select></label>"
    return (
        f"<label><span>{label}: <b></b></span>"
        f'<input type="range" max="{len(control["stops"]) - 1}" value="{start}" {shared}></label>'
    )
