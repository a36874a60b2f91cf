"""Checks that every solver makes on its scenario, and the raising of its warnings."""

from dataclasses import replace
from typing import NoReturn, TypeVar

from umtslib.errors import InputError, Option, warn
from umtslib.network import Cells, Scenario, checks
from umtslib.solvers._doubts import QUIET
from umtslib.solvers.results import Result

R = TypeVar("R", bound=Result)


def cells_of(scenario: Scenario, method: str) -> Cells:
    """Return the cells of `scenario`, unless it has a field that `method` does not support."""
    refuse_unhonoured(scenario, method)
    return scenario.cells


def refuse_unhonoured(scenario: Scenario, method: str) -> None:
    """Raise `InputError` if `scenario` is none, or has a field that `method` would ignore."""
    checks.instance("scenario", scenario, Scenario)
    handover = scenario._handover is not None
    admission = scenario.max_load is not None
    if scenario.max_link_power_w and method not in ("satisfied_users", "code_blocking"):
        why = "it gives each link all the power that the link needs. Use satisfied_users"
        _refuse(method, "max_link_power_w", f": {why}")
    if handover and method in ("direct", "state"):
        why = (
            "it treats the users of different cells as independent, but in soft handover cells "
            "share users. Use correlated, saddlepoint, importance_sampling or monte_carlo"
        )
        _refuse(method, "soft_handover", f": {why}")
    if admission and (method == "code_blocking" or (handover and method == "correlated")):
        when = " with soft handover" if handover else ""
        why = (
            "it assumes Poisson numbers of links. To compute the power, use saddlepoint, "
            "importance_sampling or monte_carlo"
        )
        _refuse(method, "max_load", f"{when}: {why}")


def _refuse(method: str, field: str, reason: str) -> NoReturn:
    raise InputError(f"{method} does not support ", Option(field), reason, ", or set it to None.")


def voiced(result: R, cells: Cells) -> R:
    """Raise the result's doubts as Python warnings, and return it with the geometry's added.

    Those were raised once already, when the geometry was made.
    """
    for doubt in result.warnings:
        if doubt.kind not in QUIET:
            warn(doubt, stacklevel=3)
    return replace(result, warnings=cells.warnings + result.warnings) if cells.warnings else result
