"""Points that a reader took from the printed Figures 3 to 5, compared with our results."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from umtslib.errors import InputError
from umtslib.reading import FilePath, as_path
from umtslib.table_reader import read_columns

#: What each figure shows, under its name in a `Comparison`.
QUANTITIES = {
    "3a": "mean_w",
    "3b": "std_w",
    "4a": "mean_w",
    "4b": "std_w",
    "5a": "outage",
    "5b": "outage",
}
METHODS = ("monte_carlo", "direct", "state")
MAX_POINTS = 2_000  # the paper's figures have about 330
MAX_LOADS = 100  # distinct x in Figure 5b, each of which takes a Monte Carlo run

_NEAR_NODEB = 0.3  # a digitised x may miss a NodeB's number by this much: our choice
_UNDER_ZERO = 0.01  # and an outage on the foot of a linear axis may fall under 0 by this much


@dataclass(frozen=True)
class Point:
    """One row of the file. `where` names that row, and `x` is as it was written."""

    where: str
    figure: str
    method: str
    x: str
    value: float

    @property
    def load(self) -> float:
        """The users per NodeB, for a point of Figure 5b."""
        return _number(self.x)

    def nodeb(self, names: Sequence[str]) -> str:
        """Return the NodeB of this name, or else the one whose number is next to `x`."""
        if self.x in names:
            return self.x
        x = _number(self.x)
        if math.isfinite(x) and abs(x - round(x)) <= _NEAR_NODEB and str(round(x)) in names:
            return str(round(x))
        raise InputError(
            f"{self.where}, column x: {self.x!r} is not a NodeB of Figure {self.figure}, "
            f"which has {names[0]} to {names[-1]}.",
            column="x",
        )


def read_points(path: FilePath) -> list[Point]:
    """Read a CSV file with the columns figure, x and value, and optionally method."""
    path = as_path(path, "points")
    rows = read_columns(path, ("value", "figure", "x"))
    if not 1 <= len(rows) <= MAX_POINTS:
        raise InputError(
            f"{path.name} has {len(rows):,} points, and must have 1 to {MAX_POINTS:,}."
        )
    points = [_point(f"{path.name}, row {number}", row) for number, row in rows.items()]
    loads = {point.load for point in points if point.figure == "5b"}
    if len(loads) > MAX_LOADS:
        raise InputError(
            f"{path.name} has over {MAX_LOADS} values of x for Figure 5b. Remove some of them."
        )
    return points


def differences(
    points: Sequence[Point], ours_at: Callable[[Point], tuple[str | float, pd.Series]]
) -> pd.DataFrame:
    """List each point beside our value by the same method, with the point minus our value.

    `ours_at` returns a point's NodeB or load, and the row of `Comparison.table` that belongs there.
    """
    rows = []
    for point in points:
        x, numbers = ours_at(point)
        ours = numbers[point.method]
        is_sampled = point.method == "monte_carlo"
        row = {"figure": point.figure, "x": x, "method": point.method, "value": point.value}
        row["ours"] = ours
        row["ours_low"] = numbers["low"] if is_sampled else math.nan
        row["ours_high"] = numbers["high"] if is_sampled else math.nan
        row["difference"] = point.value - ours
        row["difference_percent"] = 100 * (point.value / ours - 1) if ours > 0 else math.nan
        row["ours_doubtful"] = bool(numbers[f"{point.method}_doubtful"])
        rows.append(row)
    return pd.DataFrame(rows)


def _point(where: str, row: dict[str, str]) -> Point:
    """Return the point in one row, or say which of its cells is wrong."""

    def refusal(column: str, wanted: str) -> InputError:
        words = f"{where}, column {column}: {row[column][:80]!r} is not {wanted}."
        return InputError(words, column=column)

    figure = re.sub(r"^fig(ure)?|[ ._()]", "", row["figure"].casefold())
    if figure not in QUANTITIES:
        raise refusal("figure", f"one of {', '.join(QUANTITIES)}")
    method = re.sub("[ -]", "_", row.get("method", "").casefold()) or METHODS[0]
    if method not in METHODS:
        raise refusal("method", f"one of {', '.join(METHODS)}")
    if figure == "5b" and not 0 <= _number(row["x"]) < math.inf:
        raise refusal("x", "a number of users per NodeB")
    if QUANTITIES[figure] == "outage":
        whole = 100 if row["value"].endswith("%") else 1
        value = _number(row["value"].removesuffix("%")) / whole
        if not -_UNDER_ZERO <= value <= 1:
            raise refusal("value", "an outage probability from 0 to 1, such as 0.026 or 2.6%")
    else:
        value = _number(row["value"].removesuffix("W"))
        if not 0 <= value < math.inf:
            raise refusal("value", "a power in watts")
    return Point(where, figure, method, row["x"], value)


def _number(text: str) -> float:
    """Return a number, or NaN. None here is in the thousands, so a comma is a decimal mark."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
