"""The kinds of control. Each is only a description, so explorers can share one safely."""

from __future__ import annotations

import keyword
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral, Real
from typing import Any

import ipywidgets
import numpy as np

from umtslib.errors import InputError

_USUAL_STEPS = 100  # about so many lie on a slider that is given no step
_USUAL_LOG_STEP = 0.1  # in decades
_MOST_DECIMALS = 6  # in a slider's readout; finer steps are written as powers of ten
_SMALLEST_MOVE = 1e-3  # of a step. The browser reports its own rounding as a move, too.


@dataclass(frozen=True)
class Control:
    """What all controls have: the argument's name, a label with its unit, and a start value."""

    name: str
    label: str
    value: Any

    def __post_init__(self) -> None:
        if not str(self.name).isidentifier() or keyword.iskeyword(self.name):
            raise InputError(f"A control's name must be a Python name, not {self.name!r}.")
        if isinstance(self.value, np.generic):
            object.__setattr__(self, "value", self.value.item())

    @property
    def ends(self) -> tuple[Any, Any]:
        """The first and the last value that can be chosen."""
        raise NotImplementedError

    def _widget(self) -> Any:
        """Make a new widget, at the start value."""
        raise NotImplementedError

    def _show(self, widget: Any, value: Any) -> None:
        """Put the widget at a value."""
        widget.value = value

    def _read(self, widget: Any) -> Any:
        """Return the value that the widget stands at."""
        return widget.value

    def _moved(self, old: Any, new: Any) -> bool:
        """Tell whether a change that the widget reports is a real move."""
        return True

    def _checked(self, value: Any) -> Any:
        """Return a value that was given in code, or raise an `InputError` if it will not do."""
        return replace(self, value=value).value


@dataclass(frozen=True)
class Slider(Control):
    """A slider for a number.

    It moves in whole numbers if ``low``, ``high`` and ``step`` are all ints.

    Parameters
    ----------
    name, label
        The name of the drawing function's argument, and the text above the slider, with the unit.
    value
        The start value. It is kept exactly, even between two steps. If it lies outside the range,
        the range is extended.
    low, high, step
        The ends of the range, and the step. By default the step is about a hundredth of the range.
    log
        Use a logarithmic scale. ``step`` is then in decades, and is 0.1 by default.

    Examples
    --------
    >>> Slider("users", "Users in the cell", 24, 1, 50).ends
    (1, 50)
    """

    low: float
    high: float
    step: float | None = None
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        step = 1 if self.step is None else self.step
        for number in self.value, self.low, self.high, step:
            if not isinstance(number, Real) or not math.isfinite(number):
                raise InputError(f"The slider {self.name} needs finite numbers, not {number!r}.")
        if self.low >= self.high or step <= 0:
            raise InputError(f"The slider {self.name} needs low < high and a step above 0.")
        if self.log and min(self.low, self.value) <= 0:
            raise InputError(f"The log slider {self.name} needs numbers above 0.")

    @property
    def _whole(self) -> bool:
        """Whether the slider moves in whole numbers."""
        step = 1 if self.step is None or self.log else self.step
        return all(isinstance(number, Integral) for number in (self.low, self.high, step))

    def _position(self, value: float) -> float:
        """Return where a value lies on the track: itself, or on a log slider its exponent."""
        return math.log10(value) if self.log else value

    def _track(self, value: float) -> tuple[float, float, float]:
        """Return the positions of the track's ends, moved out to hold ``value``, and its step."""
        low = self._position(self.low)
        high = self._position(self.high)
        at = self._position(value)
        if self.step:
            step = self.step
        elif self.log:
            step = _USUAL_LOG_STEP
        elif self._whole:
            step = 1
        else:
            step = 10.0 ** round(math.log10((high - low) / _USUAL_STEPS))
        if at < low:  # steps are counted from the low end, so it moves by whole ones
            steps_down = math.ceil(_tidy((low - at) / step))
            low = min(at, _tidy(low - steps_down * step))
            if at >= 0 and not self.log:
                low = max(low, 0)
        return low, max(high, at), step

    @property
    def ends(self) -> tuple[Any, Any]:
        """The lowest and the highest value that can be chosen."""
        low, high, _ = self._track(self.value)
        return (self._number(10**low), self._number(10**high)) if self.log else (low, high)

    def _number(self, number: float) -> float:
        """Return a number without its rounding error, and as an int on a slider of whole ones."""
        if self._whole and (self.log or _tidy(number) == round(number)):
            return round(number)
        return _tidy(number)

    def _widget(self) -> Any:
        widget = ipywidgets.FloatLogSlider() if self.log else ipywidgets.FloatSlider()
        self._show(widget, self.value)
        return widget

    def _show(self, widget: Any, value: Any) -> None:
        low, high, step = self._track(value)
        at = self._position(value)
        if at != high:
            # The browser would move the handle to a step, and report that as the reader's doing.
            nearest_step = round((at - low) / step)
            at = min(high, _tidy(low + nearest_step * step))
        widget.max = max(widget.max, high)  # so that min never passes max on the way
        widget.min = low
        widget.max = high
        widget.step = step
        widget.value = 10**at if self.log else at
        if self.log:
            widget.readout_format = ".0f" if self._whole else ".3g"
        elif step < 10**-_MOST_DECIMALS:
            widget.readout_format = ".3g"
        else:
            widget.readout_format = f".{max(map(_decimals, (low, step, high)))}f"

    def _read(self, widget: Any) -> Any:
        as_in_readout = float(f"{widget.value:.3g}") if self.log else widget.value
        return self._number(as_in_readout)

    def _moved(self, old: Any, new: Any) -> bool:
        _, _, step = self._track(self.value)
        return abs(self._position(new) - self._position(old)) > _SMALLEST_MOVE * step


@dataclass(frozen=True)
class Choice(Control):
    """A menu from which one option is chosen.

    Parameters
    ----------
    name, label : str
        The name of the drawing function's argument, and the text beside the control.
    value
        The start value. If it is not among the options, it is added.
    options : list

    Examples
    --------
    >>> Choice("max_load", "Limit on the load", None, [1.0, 0.8]).options
    (1.0, 0.8, None)
    """

    options: Sequence[Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        options = [x.item() if isinstance(x, np.generic) else x for x in self.options]
        extra = [] if self.value in options else [self.value]
        object.__setattr__(self, "options", tuple(options + extra))

    @property
    def ends(self) -> tuple[Any, Any]:
        """The first and the last option."""
        return self.options[0], self.options[-1]

    def _widget(self) -> Any:
        options = [(str(option), option) for option in self.options]
        return ipywidgets.Dropdown(options=options, index=self.options.index(self.value))

    def _show(self, widget: Any, value: Any) -> None:
        widget.index = self.options.index(value)

    def _checked(self, value: Any) -> Any:
        if value not in self.options:
            raise InputError(f"{self.name} must be one of {self.options}, not {value!r}.")
        return self.options[self.options.index(value)]


@dataclass(frozen=True)
class Checkbox(Control):
    """A checkbox, whose value is True or False.

    Parameters
    ----------
    name, label : str
        The name of the drawing function's argument, and the text beside the control.
    value : bool

    Examples
    --------
    >>> Checkbox("saturate", "Stop at the maximum", False).ends
    (False, True)
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.value, bool):
            raise InputError(f"{self.name} must be True or False, not {self.value!r}.")

    @property
    def ends(self) -> tuple[Any, Any]:
        """The two values, False and True."""
        return False, True

    def _widget(self) -> Any:
        return ipywidgets.Checkbox(value=self.value, indent=False)


def _decimals(number: float) -> int:
    """Count the digits that a number needs after its decimal point."""
    _, _, digits = f"{number:.{_MOST_DECIMALS}f}".partition(".")
    return len(digits.rstrip("0"))


def _tidy(number: float) -> float:
    """Drop the rounding error of adding steps, as in 0.30000000000000004."""
    return number if isinstance(number, int) else float(f"{number:.12g}")
