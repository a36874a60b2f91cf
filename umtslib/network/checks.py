"""Checks that turn what a user passes into clean, read-only values.

Each check takes the name of the argument as `field`. Its error opens with that name, and holds it
as `InputError.option`.
"""

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from umtslib.errors import InputError, Message, Option

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Seed = int | np.random.Generator | np.random.SeedSequence | None

FARTHEST_KM = 1e5  # over twice around the Earth: a larger coordinate is probably in metres


def field_of(owner: str, field: str) -> Message:
    """Return a `field` that errors write as "Sites xy_km", for a name that two classes share."""
    return Message(f"{owner} ", Option(field, mark=""))


def number(
    field: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
    gloss: str = "",
) -> float:
    """Return `value` as a finite float from `low` to `high`, ends excluded if `strict`.

    In the error, `gloss` follows the field's name.
    """
    x = _real(value)
    in_range = low < x < high if strict else low <= x <= high
    if in_range and math.isfinite(x):
        return x
    if math.isfinite(high):
        wanted = f"a number {'strictly ' if strict else ''}between {low:g} and {high:g}"
    elif math.isfinite(low):
        wanted = f"a finite number {'above' if strict else 'of at least'} {low:g}"
    else:
        wanted = "a finite number"
    raise InputError(_subject(field), f"{gloss} must be {wanted}, not {_shown(value)}.")


def whole(field: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`. A whole float, such as 1e6, will do."""
    x = _real(value)
    if x.is_integer() and low <= x <= high:
        return int(value)
    wanted = f"from {low} to {high}" if math.isfinite(high) else f"of at least {low}"
    raise InputError(_subject(field), f" must be a whole number {wanted}, not {_shown(value)}.")


def one_of(field: str, value: Any, choices: Collection[object]) -> None:
    """Refuse a `value` that is none of the `choices`."""
    if not np.isscalar(value) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise InputError(_subject(field), f" must be one of {listed}, not {_shown(value)}.")


def instance(field: str, value: Any, kind: type) -> None:
    """Refuse a `value` that is not a `kind`."""
    if not isinstance(value, kind):
        raise InputError(_subject(field), f" must be a {kind.__name__}, not {_shown(value)}.")


def generator(rng: Seed) -> np.random.Generator:
    """Return the random generator for a seed, a generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        wanted = "a whole number of at least 0, a Generator or None"
        raise InputError(Option("rng"), f" must be {wanted}, not {_shown(rng)}.") from None


def floats(field: str, value: Any) -> Array:
    """Return a read-only float copy of `value`."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        wrong = f" must be an array of numbers, not {_shown(value)}."
        raise InputError(_subject(field), wrong) from None
    array.flags.writeable = False
    return array


def amounts(field: str, value: Any, count: int, per: str) -> Array:
    """Return `count` finite numbers of at least 0, from that many or from one."""
    array = floats(field, value)
    if array.shape not in ((), (count,)):
        raise InputError(
            _subject(field),
            f" must be one number, or one per {per} ({count}); its shape is {array.shape}.",
        )
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if bad.size:
        where = f"[{bad[0]}]" if array.ndim else ""
        wrong = array.flat[bad[0]]
        raise InputError(_subject(field), f"{where} must be finite and at least 0, not {wrong:g}.")
    return np.broadcast_to(array, count)


def length(value: Any) -> int:
    """Return how many rows `value` has, so that a huge one can be refused before it is copied."""
    try:
        return len(value)
    except TypeError:
        return 0


def positions(field: str, value: Any) -> Array:
    """Return finite positions of shape (n, 2)."""
    xy = floats(field, value)
    if xy.size == 0:
        return xy.reshape(0, 2)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(
            _subject(field), f" must have shape (n, 2), like [[0, 0]], but its shape is {xy.shape}."
        )
    bad = np.flatnonzero(~(np.abs(xy) <= FARTHEST_KM).all(axis=1))
    if bad.size:
        raise InputError(
            _subject(field),
            f"[{bad[0]}] must be a finite position in kilometres, within "
            f"{FARTHEST_KM:,.0f} of the origin, not {xy[bad[0]].tolist()}.",
        )
    return xy


def store(target: object, **values: Any) -> None:
    """Set checked values on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(target, name, value)


def same_fields(a: Any, b: Any) -> bool:
    """Compare two dataclasses whose fields may be arrays."""
    if type(a) is not type(b):
        return False
    names = [field.name for field in dataclasses.fields(a)]
    return all(same(getattr(a, name), getattr(b, name)) for name in names)


def same(a: Any, b: Any) -> bool:
    """Compare two values that may be arrays."""
    if a is b or a is None or b is None:
        return a is b
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    return bool(a == b)


def _real(value: Any) -> float:
    """Return a real number as a float, and anything else as NaN, which fails every range."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def _subject(field: str) -> Message:
    """Return the words that open an error. A `Message`, as from `field_of`, is used as it is."""
    return field if isinstance(field, Message) else Message(Option(field))


def _shown(value: Any) -> str:
    """Return a value as an error quotes it: shortened, and without NumPy's type name."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)
