"""Choose the values at which an explorer is drawn for the book."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from named_settings import Setting

from umtslib.errors import InputError
from umtslib.views import Checkbox, Choice, Slider
from umtslib.views.inputs import Control

_ROUND_GAPS = [1, 2, 2.5, 5, 10]  # times a power of ten
_ROUND_IN_A_DECADE = [(1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)]  # for log sliders
_CROWDED = 1 / 3  # of the gap between round values: one that is nearer to a needed stop goes


def points(
    controls: Sequence[Control], counts: dict[str, int], named: list[Setting], others: int
) -> list[Setting]:
    """Return the values of all the controls for each frame, with the start first.

    The main controls, which are the keys of `counts`, move together on a grid with about so many
    stops. Each other control moves alone, with about `others` stops.
    """
    by_name = {control.name: control for control in controls}
    start = {control.name: control.value for control in controls}

    def along(name: str, count: int) -> list[Any]:
        return stops(by_name[name], count, [each[name] for each in named if name in each])

    grid = itertools.product(*(along(name, count) for name, count in counts.items()))
    changes = [{}, *(dict(zip(counts, values, strict=True)) for values in grid), *named]
    for name in by_name:
        if name not in counts:
            changes += [{name: value} for value in along(name, others)]

    found: list[Setting] = []
    for change in changes:
        if start | change not in found:
            found.append(start | change)
    return found


def stops(control: Control, count: int, named: Sequence[Any] = ()) -> list[Any]:
    """Return about `count` values of a control: its start, its ends, the `named`, and round ones.

    A count of 2 gives only the start and the ends, and a count of 1 only the start.
    """
    if count == 1:
        return [control.value]
    if isinstance(control, Checkbox):
        return [False, True]
    needed = {control.value, *control.ends, *(named if count > 2 else ())}
    if isinstance(control, Choice):  # no option can stand in for another
        return [option for option in control.options if count > 2 or option in needed]
    if count == 2:
        return sorted(needed)

    place = math.log10 if control.log else float
    low, high = map(place, control.ends)
    round_values = _round_values(control, count)
    room = _CROWDED * (high - low) / max(len(round_values), count - 1)
    free = [x for x in round_values if all(abs(place(x) - place(y)) > room for y in needed)]
    return sorted(needed.union(free))


def check(controls: Sequence[Control], setting: Setting) -> None:
    """Refuse a setting that a reader could not reach with these controls."""
    by_name = {control.name: control for control in controls}
    for name, value in setting.items():
        if name not in by_name:
            raise InputError(f"The text names {name}, but the controls are {', '.join(by_name)}.")
        control = by_name[name]
        control._checked(value)
        if isinstance(control, Slider):
            _check_slider(control, value)


def _check_slider(slider: Slider, value: float) -> None:
    """Refuse a value that is off a slider's track, or that JupyterLab's slider steps over."""
    low, high = slider.ends
    if not low <= value <= high:
        raise InputError(f"The text names {slider.name}={value}, outside {low} to {high}.")
    step = slider._track(slider.value)[-1]
    if not slider.log and value != slider.value and not _is_whole((value - low) / step):
        raise InputError(f"The text names {slider.name}={value}, between two steps of {step}.")


def _round_values(slider: Slider, count: int) -> list[Any]:
    """Return the round values that cut a slider's track into about `count` stops."""
    low, high = slider.ends
    if slider.log:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        ladders = [[x * 10.0**n for n in decades for x in row] for row in _ROUND_IN_A_DECADE]
    else:
        step = slider._track(slider.value)[-1]
        decade = 10.0 ** math.floor(math.log10(max((high - low) / (count - 1), step)))
        gaps = [x * decade for x in _ROUND_GAPS if _is_whole(x * decade / step)] or [step]
        ladders = [[n * gap for n in range(int(low / gap), int(high / gap) + 1)] for gap in gaps]
    ladders = [[x for x in map(slider._number, ladder) if low < x < high] for ladder in ladders]
    return min(ladders, key=lambda ladder: abs(len(ladder) + 2 - count))


def _is_whole(number: float) -> bool:
    return math.isclose(number, round(number))
