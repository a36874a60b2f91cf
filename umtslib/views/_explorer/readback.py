"""Read back the numbers that matplotlib was given."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer, ErrorbarContainer, StemContainer
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch

from umtslib.errors import InputError


def is_automatic_label(label: str) -> bool:
    """Tell whether Matplotlib made this label up, for an artist that was given none."""
    return label.startswith(("_child", "_container"))


def labelled(ax: Axes) -> list[tuple[str, Any]]:
    """Return each thing drawn in ``ax`` with its label."""
    things: list[Any] = [*ax.containers, *ax.lines, *ax.collections, *ax.images]
    found = [(str(thing.get_label()), thing) for thing in things]
    found += [(str(each.get_label()), each) for each in ax.patches if isinstance(each, StepPatch)]
    for bars in ax.containers:
        if isinstance(bars, BarContainer) and bars.patches:
            found.append((str(bars.patches[0].get_label()), bars))  # where hist puts its label
    return [
        (label, thing)
        for label, thing in found
        if not is_automatic_label(label) and not label.startswith("_nolegend_")
    ]


def described(panels: list[Axes]) -> list[str]:
    """Return each panel's title and axes in words, for a reader who cannot see them."""
    sentences = []
    for ax in panels:
        sentences += [ax.get_title(place) for place in ("left", "center", "right")]
        if ax.get_xlabel() and ax.get_ylabel():
            sentences.append(f"{ax.get_ylabel()} against {ax.get_xlabel()}")
    return sentences


def numbers(thing: Any, part: str) -> np.ndarray:
    """Return the "x", the "y" or the "value" of a thing: its colour values, or else its y."""
    if isinstance(thing, ErrorbarContainer | StemContainer):
        thing = thing[0]  # the line through its points
    parts: dict[str, Any] = {}
    if isinstance(thing, Line2D):
        parts["x"], parts["y"] = np.asarray(thing.get_xydata()).T
    elif isinstance(thing, BarContainer):
        parts["value"] = thing.datavalues
        if thing.orientation == "vertical":
            parts["x"] = [bar.get_center()[0] for bar in thing]
            parts["y"] = thing.datavalues
        else:
            parts["x"] = thing.datavalues
            parts["y"] = [bar.get_center()[1] for bar in thing]
    elif isinstance(thing, StepPatch):
        parts["y"], parts["x"], _ = thing.get_data()
    elif isinstance(thing, PathCollection) and len(thing.get_sizes()):
        parts["x"], parts["y"] = np.ma.asarray(thing.get_offsets()).T
    if hasattr(thing, "get_array") and thing.get_array() is not None:
        parts["value"] = thing.get_array()
    elif "y" in parts:
        parts.setdefault("value", parts["y"])
    if part not in parts:
        raise InputError(f"The {part!r} of a {type(thing).__name__} cannot be read back.")
    return np.array(np.ma.filled(np.ma.asarray(parts[part], dtype=float), np.nan))
