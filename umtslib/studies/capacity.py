"""How many users can a network carry?"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from umtslib.errors import InputError, Overloaded, collected_warnings, warn
from umtslib.network import Scenario, checks, limits
from umtslib.solvers.results import Outage, Tabular
from umtslib.solvers.saddlepoint import saddlepoint
from umtslib.solvers.screening import rough_outage, worst_first
from umtslib.studies.methods import Method, bound

_FEWEST = 1e-6  # users per NodeB
_PRECISION = 2e-4
_WATCHED, _CHECKED = 3, 12  # NodeBs followed during the search, and looked at after it


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Capacity(Tabular):
    """The most `users_per_nodeb`, on average, and the NodeB that gives out first, `bottleneck`."""

    method: str
    target_outage: float
    users_per_nodeb: float
    bottleneck: str

    def _columns(self) -> dict[str, object]:
        fields = ("bottleneck", "users_per_nodeb", "target_outage")
        return {field: [getattr(self, field)] for field in fields}

    def _caption(self) -> str:
        return "capacity"


def capacity(
    scenario: Scenario,
    target_outage: float = 0.01,
    *,
    method: Method | str = saddlepoint,
    **method_options: Any,
) -> Capacity:
    """Return the most users per NodeB that keep every NodeB's outage under the target.

    The traffic map keeps its shape and is scaled as a whole. If admission control keeps the outage
    under the target at any load, the capacity is infinite and a `ModelWarning` says so.

    Parameters
    ----------
    scenario : Scenario
    target_outage : float
    method : solver or its name
        Any solver that gives every NodeB's outage. The saddlepoint is run only on the NodeBs that
        a quick estimate ranks worst.
    **method_options
        Passed to the solver.
    """
    checks.instance("scenario", scenario, Scenario)
    target = checks.number("target_outage", target_outage, 0, 1, strict=True)
    solve = bound(method, method_options)
    screened = solve.func is saddlepoint and "nodebs" not in method_options
    most = 0.999 * limits.MAX_USERS / len(scenario.sites)

    def worst(users: float, nodebs: list[str]) -> tuple[float, str]:
        try:
            result = solve(scenario.with_users(users), **({"nodebs": nodebs} if screened else {}))
        except Overloaded as error:
            return 1.0, error.nodeb
        if not isinstance(result, Outage):
            raise InputError("method must give every NodeB's outage, as saddlepoint does.")
        return float(result.outage.max()), result.names[int(result.outage.argmax())]

    def ranked(users: float, count: int) -> list[str]:
        return worst_first(scenario.with_users(users).cells)[:count]

    with collected_warnings():  # only doubts about the answer matter, not those on the way
        users = _crossing(
            lambda u: rough_outage(scenario.with_users(u).cells).max(), target, 10, most
        )
        watched = ranked(users, _WATCHED)
    while True:
        with collected_warnings():
            users = _crossing(lambda u: worst(u, watched)[0], target, users, most)
            checked = list(dict.fromkeys(watched + ranked(users, _CHECKED)))
        with collected_warnings() as doubts:
            outage, bottleneck = worst(users, checked)
        if not screened or outage <= target or bottleneck in watched:
            break
        watched.append(bottleneck)
    for message in doubts:
        warn(message)
    if users >= most:
        warn(f"The outage stays under {target:g} at any load, so it sets no capacity.")
    return Capacity(
        method=getattr(solve.func, "__name__", "custom"),
        target_outage=target,
        users_per_nodeb=np.inf if users >= most else 0.0 if users <= _FEWEST else users,
        bottleneck=bottleneck,
    )


def _crossing(outage: Callable[[float], float], target: float, start: float, most: float) -> float:
    """Return a load just short of where `outage` reaches the target, or an end of the range."""

    seen: dict[float, float] = {}

    def excess(log_users: float) -> float:
        if log_users not in seen:  # on these scales the curve is nearly straight
            probability = np.clip(outage(float(np.exp(log_users))), 1e-300, 1 - 1e-16)
            seen[log_users] = float(special.ndtri(probability) - special.ndtri(target))
        return seen[log_users]

    here, step = float(np.log(start)), 0.06
    over = excess(here) > 0
    end = _FEWEST if over else most
    while True:
        there = max(here - step, np.log(end)) if over else min(here + step, np.log(end))
        if (excess(there) > 0) != over:
            root = optimize.brentq(excess, here, there, xtol=_PRECISION)
            # A load that was tried, because a sampled outage need not fall with the load.
            under = (tried for tried, value in seen.items() if value <= 0)
            return float(np.exp(min(under, key=lambda tried: abs(tried - root))))
        if there == np.log(end):
            return end
        here, step = there, 2 * step
