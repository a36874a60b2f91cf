"""Reading a result for a plot. It is known by its fields, so a user's own will do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from umtslib.errors import InputError

#: For each field that can be drawn by NodeB: the label of its axis, and the field of its interval.
QUANTITIES = {
    "mean_w": ("Mean power (W)", "mean_ci_w"),
    "std_w": ("Standard deviation (W)", "std_ci_w"),
    "outage": ("Outage probability", "outage_ci"),
    "power_w": ("Power (W)", ""),
    "users": ("Active users in the cell", ""),
    "share_by_nodeb": ("Share of users satisfied", ""),
    "used_share": ("Share of the codes in use", ""),
}
# These methods keep another kind of failure in the field `outage`.
_OUTAGE_LABELS = {
    "satisfied_users": "Share of users not satisfied",
    "code_blocking": "Blocking probability (worst service)",
}
_Z_90 = 1.645  # standard errors to each side of a normal 90% interval


@dataclass(frozen=True)
class ByNodeB:
    """One quantity of a result, with an entry for each NodeB in each array.

    `names` is None if the result does not name its NodeBs. `interval` has the shape (2, NodeBs).
    """

    method: str
    label: str
    names: tuple[str, ...] | None
    values: np.ndarray
    interval: np.ndarray | None
    doubtful: np.ndarray


def by_nodeb(result: Any, quantity: str) -> ByNodeB:
    """Read one of the `QUANTITIES` from a result, or raise an `InputError` that says why not."""
    kind = type(result).__name__
    if hasattr(result, "columns"):
        raise InputError("result is a table. Pass a solver's result, or use plot_method.")
    offered = [name for name in QUANTITIES if getattr(result, name, None) is not None]
    if not offered:
        raise InputError(
            f"A {kind} has no value for each NodeB: result needs one of the fields "
            f"{', '.join(QUANTITIES)}."
        )
    if quantity not in offered:
        raise InputError(f"quantity must be one of {', '.join(offered)}, not {quantity!r}.")
    values = _numbers(result, quantity)
    names = _names(result, quantity)
    if values.ndim != 1 or (names is not None and len(names) != len(values)):
        raise InputError(f"The {quantity} of this {kind} is not one number for each NodeB.")
    method = str(getattr(result, "method", kind))
    label, _ = QUANTITIES[quantity]
    if quantity == "outage":
        label = _OUTAGE_LABELS.get(method, label)
    doubtful = np.broadcast_to(_doubtful(result, quantity), values.shape)
    return ByNodeB(method, label, names, values, _interval(result, quantity), doubtful)


def require(result: Any, source: str, *fields: str) -> None:
    """Refuse a result that lacks one of these fields. `source` names a function that gives them."""
    if missing := [field for field in fields if not hasattr(result, field)]:
        raise InputError(
            f"This needs a result like that of {source}; "
            f"a {type(result).__name__} has no {', '.join(missing)}."
        )


def require_comparable(run: Any, results: Any) -> None:
    """Refuse all but a Monte Carlo run, and a list of moments of the same NodeBs."""
    require(run, "monte_carlo", "names", "mean_ci_w", "std_ci_w")
    if not isinstance(results, list | tuple):
        raise InputError(f"results must be a list, not a {type(results).__name__}.")
    for result in results:
        require(result, "direct", "method", "names", "mean_w", "std_w")
        if tuple(result.names) != tuple(run.names):
            raise InputError(f"{result.method} and the Monte Carlo run have different NodeBs.")


def _numbers(result: Any, field: str) -> np.ndarray:
    try:
        return np.atleast_1d(np.asarray(getattr(result, field), dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"The {field} of this {type(result).__name__} is not numeric.") from None


def _names(result: Any, quantity: str) -> tuple[str, ...] | None:
    if np.ndim(getattr(result, quantity)) == 0 and hasattr(result, "nodeb"):
        return (str(result.nodeb),)
    return tuple(map(str, getattr(result, "names", ()))) or None


def _interval(result: Any, quantity: str) -> np.ndarray | None:
    _, field = QUANTITIES[quantity]
    if getattr(result, field, None) is not None:
        return _numbers(result, field).reshape(2, -1)
    if quantity == "outage" and hasattr(result, "standard_error"):
        outage = _numbers(result, quantity)
        half_width = _Z_90 * _numbers(result, "standard_error")
        return np.clip([outage - half_width, outage + half_width], 0, 1)
    return None


def _doubtful(result: Any, quantity: str) -> Any:
    if quantity in ("mean_w", "std_w"):
        return getattr(result, "doubtful_moments", False)
    if hasattr(result, "outage_ci"):  # a counted outage has its interval in place of a doubt
        return False
    return getattr(result, "doubtful", False)
