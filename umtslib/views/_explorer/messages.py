"""The words that go with an explorer's picture: a message for a student, a key and a caption."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from umtslib.errors import ModelWarning, listening
from umtslib.views import style

STRIP_HEIGHT_PX = 36  # two lines
_SMALL_PT = 9.5
_LARGE_PT = 12
_CHARACTERS_PER_PX = 1.25  # in type of 1 pt, for ordinary text
_LINE_PITCH_PX = 1.8  # in type of 1 pt
_MESSAGE_COLOUR = "#9A3B00"
_KEY_COLOUR = "0.4"
#: The message for each kind of doubt, the most serious first. Each fits on one line of the strip.
WORDS = {
    "overloaded": "Overload: the formulas for the mean and standard deviation have no solution.",
    "near_pole": "A cell is close to its pole, where the formulas are not reliable.",
    "strong_feedback": "The cells are so strongly coupled that the formulas are not reliable.",
    "infeasible": "Infeasible snapshots make the mean and standard deviation unreliable.",
    "heavy_tail": "A few extreme snapshots dominate the simulated mean and standard deviation.",
    "rough": "Some of the saddlepoint results are only rough estimates here.",
    "few_weights": "Too few snapshots show an outage, so its probability is unreliable.",
}
NO_METHOD = "Overload: the formulas have no solution, and some or all snapshots are infeasible."
WAITING = "More appears when the sliders stop."
START_CURVES = "Grey shows the start."
FAINT = "Pale means unreliable."
OFF_SCALE = "Arrows mean off the scale."

_collected: ContextVar[list[ModelWarning] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_doubts() -> Iterator[list[ModelWarning]]:
    """Collect each `ModelWarning` of this thread, and leave all other warnings alone.

    ``warnings.catch_warnings`` would also take those of a cell that runs meanwhile.
    """
    # The solvers hand theirs to `listening`. The rest is for a user's own ``warnings.warn``.
    if not isinstance(warnings.showwarning, _CollectOrShow):
        warnings.showwarning = _CollectOrShow(warnings.showwarning)
    with warnings.catch_warnings():
        pass  # Python shows a warning only once. This makes it forget which it has shown.
    doubts: list[ModelWarning] = []
    token = _collected.set(doubts)
    try:
        with listening(doubts.append):
            yield doubts
    finally:
        _collected.reset(token)


class _CollectOrShow:
    """A ``warnings.showwarning`` that differs from `show` only inside `collected_doubts`."""

    def __init__(self, show: Any) -> None:
        self._show = show

    def __call__(self, message: Any, *details: Any, **more: Any) -> None:
        doubts = _collected.get()
        if doubts is not None and isinstance(message, ModelWarning):
            doubts.append(message)
        else:
            self._show(message, *details, **more)


def message(doubts: Iterable[ModelWarning]) -> str:
    """Return the words for the most serious of these doubts, or "" if there is none."""
    by_kind = {doubt.kind: doubt.reason for doubt in doubts}
    if {"overloaded", "infeasible"} <= set(by_kind):
        return NO_METHOD
    for kind, words in WORDS.items():
        if kind in by_kind:
            return words
    return next(iter(by_kind.values()), "")


@lru_cache(maxsize=32)
def strip(words: str, key: str, width: int) -> Image.Image:
    """Return the two lines under a picture. Words that need both of them push the key out."""
    lines = _wrapped(words, width, _SMALL_PT, max_lines=2) or [""]
    rows = [(line, _MESSAGE_COLOUR) for line in lines] + [(key, _KEY_COLOUR)]
    return _picture(rows[:2], width, STRIP_HEIGHT_PX, _SMALL_PT)


def caption(words: str, width: int) -> Image.Image:
    """Return a grey caption, as high as it needs to be."""
    rows = [(line, _KEY_COLOUR) for line in _wrapped(words, width, _SMALL_PT, max_lines=8)]
    return _picture(rows, width, 17 * len(rows) + 4, _SMALL_PT)


def notice(words: str, width: int, height: int) -> Image.Image:
    """Return a whole picture with only these words in it."""
    rows = [(line, _MESSAGE_COLOUR) for line in _wrapped(words, width, _LARGE_PT, max_lines=12)]
    return _picture(rows, width, height, _LARGE_PT)


def stack(top: Image.Image, bottom: Image.Image) -> Image.Image:
    """Put one picture under another."""
    both = Image.new("RGB", (top.width, top.height + bottom.height), "white")
    both.paste(top)
    both.paste(bottom, (0, top.height))
    return both


def _wrapped(words: str, width: int, size: float, max_lines: int) -> list[str]:
    characters = int(width / size * _CHARACTERS_PER_PX)
    return textwrap.wrap(words, characters, max_lines=max_lines, placeholder="…")


@style.own_style()
def _picture(rows: list[tuple[str, str]], width: int, height: int, size: float) -> Image.Image:
    """Return a picture with `rows` of (text, colour) in its middle."""
    fig = Figure(dpi=style.SCREEN_DPI, facecolor="white")
    # Matplotlib rounds the size down, so half a pixel more keeps it from losing one.
    fig.set_size_inches((width + 0.5) / fig.dpi, (height + 0.5) / fig.dpi)
    for index, (line, colour) in enumerate(rows):
        rows_above_middle = (len(rows) - 1) / 2 - index
        y = 0.5 + rows_above_middle * _LINE_PITCH_PX * size / height
        fig.text(0.5, y, line, size=size, color=colour, ha="center", va="center", parse_math=False)
    pixels, shape = FigureCanvasAgg(fig).print_to_buffer()
    return Image.frombuffer("RGBA", shape, pixels).convert("RGB")
