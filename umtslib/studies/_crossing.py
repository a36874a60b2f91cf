"""The search for the load at which an outage reaches a target."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from umtslib.network import Scenario, size_limits
from umtslib.solvers.screening import rough_outage

FEWEST_USERS = 1e-6  # per NodeB: where a search ends, unless it is told otherwise
FIRST_GUESS = 10  # users per NodeB. Any will do, since the search's steps double.
_FIRST_STEP = 0.06  # in the log of the load. It about doubles an outage near 1%.
_PROBABILITY_RANGE = (1e-300, 1 - 1e-16)  # the probit of 0 or 1 would be infinite
_UNDER_THE_LIMIT = 0.999  # so that rounding cannot take a scaled map past the size limit


def most_users(scenario: Scenario) -> float:
    """Return the most users per NodeB that the limit on a scenario's size allows."""
    return _UNDER_THE_LIMIT * size_limits.MAX_USERS / len(scenario.sites)


def rough_capacity(scenario: Scenario, target: float, fewest: float = FEWEST_USERS) -> float:
    """Return the load at which the quick screening estimate of any NodeB reaches the target."""

    def outage(users: float) -> float:
        return float(rough_outage(scenario.with_users(users).cells).max())

    return crossing(outage, target, FIRST_GUESS, most_users(scenario), fewest=fewest)


def crossing(
    outage: Callable[[float], float],
    target: float,
    start: float,
    most: float,
    precision: float = 2e-4,
    *,
    fewest: float = FEWEST_USERS,
) -> float:
    """Return a load at or just short of where `outage` reaches the target, or an end of the range.

    A load is a number of users per NodeB, from `fewest` to `most`. The search takes doubling steps
    from `start` until it has bracketed the target, and then closes in by Brent's method, to a
    relative `precision` of the load. It stops at once if it hits the target exactly. Unless it is
    an end of the range, the answer is a load at which `outage` was called.
    """
    # The search runs on the log of the load and the probit of the outage, where the curve is
    # nearly straight. exp(log(x)) may not be x, so each log's own load is kept.
    load_of = {float(np.log(users)): users for users in (fewest, most, start)}
    excess_of: dict[float, float] = {}

    def excess(log_users: float) -> float:
        """Return Φ⁻¹(outage) − Φ⁻¹(target), which is positive if the load is too high."""
        if log_users not in excess_of:
            users = load_of.setdefault(log_users, float(np.exp(log_users)))
            probability = np.clip(outage(users), *_PROBABILITY_RANGE)
            excess_of[log_users] = float(special.ndtri(probability) - special.ndtri(target))
        return excess_of[log_users]

    here = float(np.log(start))
    too_high = excess(here) > 0
    step = -_FIRST_STEP if too_high else _FIRST_STEP
    end = fewest if too_high else most
    while excess(here) != 0:
        there = float(np.clip(here + step, np.log(fewest), np.log(most)))
        if excess(here) * excess(there) < 0:
            root = optimize.brentq(excess, here, there, xtol=precision)
            # Return the nearest load that was tried and met the target. A little under the root
            # would not do, because a sampled outage need not fall with the load.
            passed = [tried for tried, value in excess_of.items() if value <= 0]
            nearest = min(passed, key=lambda tried: abs(tried - root))
            return load_of[nearest]
        if load_of[there] == end:
            return end
        here = there
        step *= 2
    return load_of[here]
