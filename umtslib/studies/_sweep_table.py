"""From whatever a method returns at each point, to the rows of a sweep's table."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from umtslib.errors import InputError, ModelWarning
from umtslib.network import Scenario
from umtslib.solvers._doubts import QUIET

if TYPE_CHECKING:
    import pandas as pd

Point = dict[str, Any]
Rows = list[dict[str, Any]]

_MARKS = ["doubtful", "status", "message"]  # the last columns of every table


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
        listed = [
            each for each in getattr(result, "warnings", ()) if isinstance(each, ModelWarning)
        ]
    except (TypeError, ValueError) as error:
        raise NoTable(
            f"The method returned a {type(result).__name__}, which makes no table ({error}). "
            "Return a solver's result, a pandas table, or a dict whose entries are single values "
            f"or have one value for each NodeB ({len(names)})."
        ) from error
    table = table.rename(columns={name: f"result_{name}" for name in ("status", "message")})
    doubts = [*listed, *raised]
    loud = [each for each in doubts if each.kind not in QUIET or each in raised]
    rows = table.to_dict("records")
    for row, doubtful in zip(rows, marks.tolist(), strict=True):
        own = [each for each in doubts if row.get("nodeb") in each.nodebs]
        if hasattr(result, "infeasible_share"):
            row["infeasible_share"] = result.infeasible_share
        row["doubtful"] = doubtful
        row["status"] = "doubtful" if loud else "ok"
        row["message"] = " ".join(dict.fromkeys(map(str, loud + own)))
    return rows


def _frame(result: Any, names: tuple[str, ...]) -> "pd.DataFrame":
    """Return a result as a table of at least one row, whose index holds nothing of interest."""
    import pandas as pd

    if isinstance(result, pd.DataFrame) or hasattr(result, "to_frame"):
        table = result if isinstance(result, pd.DataFrame) else pd.DataFrame(result.to_frame())
        repeated = table.index.name is not None and table.index.name in table
        only_counts = table.index.name is None and isinstance(table.index, pd.RangeIndex)
        table = table.reset_index(drop=repeated or only_counts)
    else:
        columns = _entries(result)
        for name, values in columns.items():
            if np.shape(values) not in ((), (len(names),)):
                raise ValueError(f"{name!r} has the shape {np.shape(values)}")
        if any(np.ndim(values) for values in columns.values()):
            # A pandas column that is labelled by NodeB may be in another order.
            for name, values in columns.items():
                if isinstance(values, pd.Series):
                    labelled = set(values.index) == set(names)
                    columns[name] = (values[list(names)] if labelled else values).to_numpy()
            table = pd.DataFrame({"nodeb": names} | columns)
        else:
            table = pd.DataFrame([columns])
    if table.empty:
        raise ValueError("it is empty")
    return table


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


def table_of(
    scenario: Scenario, points: list[Point], outcomes: dict[int, Outcome]
) -> "pd.DataFrame":
    """Return the table of the points that have an outcome, in the grid's order."""
    import pandas as pd

    answers = [each for _, each in sorted(outcomes.items()) if not isinstance(each, NoAnswer)]
    found = dict.fromkeys(column for answer in answers for column in answer[0])
    found = found or dict.fromkeys(["nodeb", "outage"])
    # A result's column must not take the place of the grid's.
    renamed = {name: f"result_{name}" if name in points[0] else name for name in found}
    rows = []
    for index, outcome in sorted(outcomes.items()):
        point = points[index]
        if isinstance(outcome, NoAnswer):
            blank: dict[str, Any] = dict.fromkeys(found, math.nan)
            blank |= {"doubtful": True, "status": outcome.status, "message": outcome.message}
            names = point.get("sites", scenario.sites).names
            outcome = [blank | {"nodeb": name} for name in names] if "nodeb" in found else [blank]
        for row in outcome:
            rows.append(point | {renamed.get(name, name): value for name, value in row.items()})
    columns = [*points[0], *(name for name in renamed.values() if name not in _MARKS), *_MARKS]
    return pd.DataFrame(rows, columns=columns)
