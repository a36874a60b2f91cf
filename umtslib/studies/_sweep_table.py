"""From whatever a method returns at each point, to the rows of a sweep's table."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from umtslib.errors import InputError, ModelWarning, Option
from umtslib.network import Scenario
from umtslib.solvers._doubts import QUIET

Point = dict[str, Any]  # of the grid: a value for each of its fields
Rows = list[dict[str, Any]]

_STATUS_COLUMNS = ["doubtful", "status", "message"]  # the last columns of every table


class NoTable(InputError):
    """A method returned something that cannot be made into rows."""


@dataclass(frozen=True)
class NoAnswer:
    """Why a point has no result. `error` is set if its input was refused."""

    status: str
    message: str
    error: InputError | None = None


Outcome = Rows | NoAnswer


def rows_of(result: Any, names: tuple[str, ...], raised: list[ModelWarning]) -> Rows:
    """Return the rows of one point's result, marked with its doubts and those that it `raised`."""
    try:
        table = _frame(result, names)
        marks = table.get("doubtful", getattr(result, "doubtful", False))
        marks = np.broadcast_to(np.asarray(marks, dtype=bool), len(table))
        warnings = getattr(result, "warnings", ())
        listed = [each for each in warnings if isinstance(each, ModelWarning)]
    except (TypeError, ValueError) as error:
        raise NoTable(
            "The ",
            Option("method", mark=""),
            f" returned a {type(result).__name__}, which cannot be made into a table ({error}). "
            "Return a solver's result, a pandas table, or a dict whose entries are single values "
            f"or have one value for each NodeB ({len(names)}).",
        ) from error
    table = table.rename(columns={name: f"result_{name}" for name in ("status", "message")})
    doubts = [*listed, *raised]
    # A doubt that would raise a warning concerns the whole point, and a quiet one only its NodeBs.
    of_point = [each for each in doubts if each.kind not in QUIET or each in raised]
    rows = table.to_dict("records")
    for row, doubtful in zip(rows, marks.tolist(), strict=True):
        of_nodeb = [each for each in doubts if row.get("nodeb") in each.nodebs]
        if hasattr(result, "infeasible_share"):
            row["infeasible_share"] = result.infeasible_share
        row["doubtful"] = doubtful
        row["status"] = "doubtful" if of_point else "ok"
        distinct = dict.fromkeys(str(doubt) for doubt in of_point + of_nodeb)
        row["message"] = " ".join(distinct)
    return rows


def _frame(result: Any, names: tuple[str, ...]) -> pd.DataFrame:
    """Return a result as a table of at least one row, whose index holds nothing of interest."""
    if isinstance(result, pd.DataFrame):
        table = _index_as_column(result)
    elif hasattr(result, "to_frame"):
        table = _index_as_column(pd.DataFrame(result.to_frame()))
    else:
        table = _frame_of_entries(_entries(result), names)
    if table.empty:
        raise ValueError("it is empty")
    return table


def _index_as_column(table: pd.DataFrame) -> pd.DataFrame:
    """Make the index a column, unless it repeats one or only counts the rows."""
    repeated = table.index.name is not None and table.index.name in table
    only_counts = table.index.name is None and isinstance(table.index, pd.RangeIndex)
    return table.reset_index(drop=repeated or only_counts)


def _frame_of_entries(entries: dict[str, Any], names: tuple[str, ...]) -> pd.DataFrame:
    """Return one row if all entries are single values, and otherwise a row for each NodeB."""
    columns = {}
    for name, values in entries.items():
        if np.shape(values) not in ((), (len(names),)):
            raise ValueError(f"{name!r} has the shape {np.shape(values)}")
        if isinstance(values, pd.Series):
            if set(values.index) == set(names):  # labelled by NodeB, perhaps in another order
                values = values[list(names)]
            values = values.to_numpy()
        columns[name] = values
    if any(np.ndim(values) for values in columns.values()):
        return pd.DataFrame({"nodeb": names} | columns)
    return pd.DataFrame([columns])


def _entries(result: Any) -> dict[str, Any]:
    """Return the named values in a result that is no table. A bare number or array is "value"."""
    if isinstance(result, Mapping):
        return dict(result)
    if hasattr(result, "_asdict"):  # a named tuple, as from `paper.equations`
        return result._asdict()
    if dataclasses.is_dataclass(result):
        fields = (field.name for field in dataclasses.fields(result))
        return {name: getattr(result, name) for name in fields if name != "warnings"}
    if isinstance(result, numbers.Number | np.generic | np.ndarray):
        return {"value": result}
    raise TypeError("its values have no names")


def table_of(scenario: Scenario, points: list[Point], outcomes: dict[int, Outcome]) -> pd.DataFrame:
    """Return the table of the points that have an outcome, in the grid's order."""
    in_order = sorted(outcomes.items())
    first_rows = [outcome[0] for _, outcome in in_order if not isinstance(outcome, NoAnswer)]
    result_columns = list(dict.fromkeys(column for row in first_rows for column in row))
    if not result_columns:  # no point was solved
        result_columns = ["nodeb", "outage"]
    grid_columns = list(points[0])
    # A result's column must not take the place of the grid's.
    renamed = {name: f"result_{name}" if name in grid_columns else name for name in result_columns}

    rows = []
    for index, outcome in in_order:
        point = points[index]
        if isinstance(outcome, NoAnswer):
            names = point.get("sites", scenario.sites).names
            outcome = _blank_rows(outcome, result_columns, names)
        for row in outcome:
            rows.append(point | {renamed.get(name, name): value for name, value in row.items()})
    middle = [name for name in renamed.values() if name not in _STATUS_COLUMNS]
    return pd.DataFrame(rows, columns=grid_columns + middle + _STATUS_COLUMNS)


def _blank_rows(why: NoAnswer, columns: list[str], names: tuple[str, ...]) -> Rows:
    """Return rows of NaN for a point without a result: one for each NodeB, if the others have."""
    blank: dict[str, Any] = dict.fromkeys(columns, math.nan)
    blank |= {"doubtful": True, "status": why.status, "message": why.message}
    if "doubtful_moments" in columns:
        blank["doubtful_moments"] = True
    if "nodeb" in columns:
        return [blank | {"nodeb": name} for name in names]
    return [blank]
