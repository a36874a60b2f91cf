"""Keeping our figures legible whatever the user's Matplotlib style is.

Matplotlib reads its global `rcParams` whenever an artist is made or drawn. Our own drawing code
runs inside `own_style`. A notebook adds text and legends outside any such block, so what a dark
style made pale there is darkened before the figure is shown.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text

# The groups of settings that decide a picture. The typeface is not among them: a journal may ask
# for one, and a cell's name may need one.
_LOOKS = (
    *("axes.", "figure.", "grid.", "legend.", "polaraxes.", "savefig.", "xtick.", "ytick."),
    *("boxplot.", "contour.", "errorbar.", "hatch.", "image.", "lines.", "markers.", "patch."),
    *("path.", "scatter.", "text.", "font.size", "font.weight"),
)
_SETTINGS = {name: rcParamsDefault[name] for name in rcParamsDefault if name.startswith(_LOOKS)}
_SETTINGS["pdf.fonttype"] = 42  # TrueType: publishers refuse the default Type 3 fonts
_PALE = 0.6  # text with more red, green and blue on average is hard to read on white

_lock = threading.Lock()
_open_blocks = 0
_set_aside: dict[Any, Any] = {}


@contextmanager
def own_style() -> Iterator[None]:
    """Set the user's Matplotlib styles aside for a block of code.

    Unlike with ``rc_context``, blocks may overlap in different threads: the first to start sets
    the styles aside, and the last to end brings them back.
    """
    global _open_blocks
    with _lock:
        if _open_blocks == 0:
            for name, ours in _SETTINGS.items():
                if rcParams[name] != ours:
                    _set_aside[name] = rcParams[name]
                    rcParams[name] = ours
        _open_blocks += 1
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if _open_blocks == 0:
                rcParams.update(_set_aside)
                _set_aside.clear()


def is_pale(colour: Any) -> bool:
    """Tell whether text of this colour is hard to read on white."""
    return sum(to_rgb(colour)) / 3 > _PALE


def darken(fig: Figure, line_colour: Any) -> None:
    """Make pale text black, with its arrows, and so the lines in the style's `line_colour`."""
    for artist in fig.findobj():
        if isinstance(artist, Text) and is_pale(artist.get_color()):
            artist.set_color("black")
            if isinstance(artist, Annotation) and artist.arrow_patch:
                artist.arrow_patch.set_edgecolor("black")
        elif isinstance(artist, Line2D) and str(artist.get_color()) == str(line_colour):
            artist.set_color("black")
        elif isinstance(artist, Legend):
            artist.get_frame().set_facecolor("white")
        elif isinstance(artist, Axes):  # such as a twin, an inset or a colour bar
            artist.tick_params(which="both", color="black")
            artist.spines[:].set_edgecolor("black")
            if not is_pale(artist.get_facecolor()):
                artist.set_facecolor("white")
