"""How many users can a network carry?

`capacity` first finds a starting load from the quick screening estimate. From there it searches
either with the saddlepoint (`_checked_search.py`), or by running another solver on the whole
network at each step. Both use the root finder in `_crossing.py`. Last, it compares the outage where
the search ended with the target, and marks an answer that may break the `PROMISE`.
"""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from umtslib.errors import InputError, ModelWarning, Option, Overloaded, listening, warn
from umtslib.network import Scenario, checks
from umtslib.solvers._doubts import QUIET, Doubts
from umtslib.solvers._tail.allowance import Allowance
from umtslib.solvers.results import FormulaMoments, Outage, SampledMoments, Tabular
from umtslib.solvers.saddlepoint import checked_effort, chosen_nodebs, saddlepoint
from umtslib.solvers.satisfied_users import Satisfaction
from umtslib.solvers.screening import worst_first
from umtslib.studies._checked_search import CheckedSearch
from umtslib.studies._crossing import (
    FEWEST_USERS,
    FIRST_GUESS,
    crossing,
    most_users,
    rough_capacity,
)
from umtslib.studies._methods import Method, bind_options

PROMISE = 0.1  # at an unmarked capacity, the true outage is within this share of the target
# The share of the target by which the saddlepoint's search may miss it. With the saddlepoint's own
# error of up to 5%, that keeps the promise: 1.045·1.05 < 1.1.
_SEARCH_TOLERANCE = 0.045
_STANDARD_ERRORS = 3  # of a sampled outage, which must fit within the promise
_SAMPLING_S = 120  # seconds in the whole search, for an effort of 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Capacity(Tabular):
    """The highest mean `users_per_nodeb`, and the `bottleneck`, which reaches its limit first."""

    method: str
    target_outage: float
    users_per_nodeb: float
    bottleneck: str

    def _nodebs(self) -> tuple[str, ...]:
        return (self.bottleneck,)

    def _columns(self) -> dict[str, object]:
        fields = ("bottleneck", "users_per_nodeb", "target_outage")
        return {field: [getattr(self, field)] for field in fields}

    def _caption(self) -> str:
        return "capacity"


@dataclass(frozen=True)
class _Found:
    """Where a search ended: the `users` per NodeB, and the name of the `bottleneck`.

    All the doubts go on the result, and the `raised` ones become Python warnings as well.
    """

    users: float
    bottleneck: str
    raised: Doubts = ()
    quiet: Doubts = ()


def capacity(
    scenario: Scenario,
    target_outage: float = 0.01,
    *,
    method: Method | str = saddlepoint,
    **method_options: Any,
) -> Capacity:
    """Return the most users per NodeB for which no outage probability exceeds the target.

    The whole traffic map is scaled by one factor, so it keeps its shape. The result is checked at
    the end of the search. Unless it is marked `doubtful`, the true outage probability of the worst
    NodeB at this load is within 10% of the target. If admission control keeps the outage
    probability below the target at any load, the capacity is infinite, and a `ModelWarning` says
    so.

    Parameters
    ----------
    scenario : Scenario
    target_outage : float
    method : solver or its name
        Any solver that gives every NodeB's outage probability. The saddlepoint method examines the
        NodeBs that a quick estimate ranks worst, and samples where its formula is not accurate
        enough. A capacity from the lognormal approximation of `direct`, `state` or `correlated` is
        always marked as doubtful, and so is a capacity from too few snapshots. With
        `satisfied_users`, the target is the share of all users who may be unsatisfied, usually
        0.05. With `code_blocking`, it is the highest blocking probability.
    **method_options
        Passed to the solver. For the saddlepoint, an `effort` of 1 allows about two minutes of
        sampling in the whole search.

    Returns
    -------
    Capacity
        `users_per_nodeb`, and the name of the `bottleneck`.

    Examples
    --------
    >>> found = umtslib.capacity(umtslib.paper.scenario_2(), 0.01)
    >>> print(f"{found.users_per_nodeb:.0f} users; NodeB {found.bottleneck} is the bottleneck")
    23 users; NodeB 8 is the bottleneck
    """
    checks.instance("scenario", scenario, Scenario)
    target = checks.number("target_outage", target_outage, 0, 1, strict=True)
    solve = bind_options(method, method_options)
    most = most_users(scenario)
    # An outage needs a user, and at this load the probability of having any is under the target.
    fewest = min(FEWEST_USERS, target / len(scenario.sites) / 2)

    with listening():  # only doubts about the answer matter, not those on the way
        start = rough_capacity(scenario, target, fewest)
        if start >= most:
            # `max_load` may set no limit. So high a load is slow to sample, so come from below.
            start = FIRST_GUESS
        if solve.func is saddlepoint:
            found = _by_saddlepoint(scenario, target, start, fewest, **solve.keywords)
        else:
            found = _by_any_method(scenario, target, start, fewest, solve)

    users = found.users
    raised = found.raised
    if users >= most:  # a search that ran to an end of its range found no crossing
        users = np.inf
        reason = (
            f"The outage probability stays below {target:g} at any load, so it does not limit the "
            "capacity."
        )
        raised += (ModelWarning(reason, "no_limit"),)
    elif users <= fewest:
        users = 0.0
    for doubt in raised:
        warn(doubt)
    return Capacity(
        method=getattr(solve.func, "__name__", "custom"),
        target_outage=target,
        users_per_nodeb=users,
        bottleneck=found.bottleneck,
        warnings=raised + found.quiet,
    )


def _by_saddlepoint(
    scenario: Scenario,
    target: float,
    start: float,
    fewest: float,
    *,
    nodebs: Any = None,
    effort: float = 1.0,
    progress: bool | None = None,
) -> _Found:
    """Search with the saddlepoint. The keyword arguments are those of `saddlepoint`."""
    names = scenario.sites.names
    row = {name: x for x, name in enumerate(names)}
    chosen = set(chosen_nodebs(scenario, nodebs))

    @cache
    def ranking(users: float) -> list[int]:
        rows = [row[name] for name in worst_first(scenario.with_users(users).cells)]
        return [x for x in rows if x in chosen] if chosen else rows

    with Allowance(_SAMPLING_S * checked_effort(effort), progress) as allowance:
        search = CheckedSearch(scenario, target, ranking, allowance, fewest)
        limit, undecided = search.run(start)

    bottleneck = names[limit.x]
    doubts = scenario.with_users(limit.users).cells.warnings
    is_finite = limit.users < most_users(scenario)
    if undecided:
        reason = (
            "The capacity is a rough estimate: the error of the saddlepoint may exceed 5% at "
            f"NodeB {names[undecided[-1]]}, and sampling did not give a precise enough result."
        )
        doubts += (ModelWarning(reason, "rough", [bottleneck], "Increase effort."),)
    elif is_finite and abs(limit.outage / target - 1) > _SEARCH_TOLERANCE:
        doubts += (_missed_target(bottleneck, limit.outage, target),)
    return _Found(limit.users, bottleneck, doubts)


def _by_any_method(
    scenario: Scenario, target: float, start: float, fewest: float, solve: "partial[Any]"
) -> _Found:
    """Search with a solver that is run on the whole network at each load.

    The figure that is held to the target is the result's `shortfall`: the worst NodeB's outage, or
    for `satisfied_users` the share of all users who are not served.
    """

    def solve_at(users: float) -> Outage:
        try:
            result = solve(scenario.with_users(users))
        except Overloaded as error:  # past the pole, the outage is certain
            doubt = ModelWarning(error.reason, "overloaded", [error.nodeb])
            return Outage(method="", names=(error.nodeb,), outage=np.ones(1), warnings=(doubt,))
        if not isinstance(result, Outage):
            raise InputError(
                Option("method"),
                " must give every NodeB's outage probability, as saddlepoint does.",
            )
        return result

    most = most_users(scenario)
    users = crossing(lambda load: solve_at(load).shortfall, target, start, most, fewest=fewest)
    result = solve_at(users)
    bottleneck = result.names[int(result.outage.argmax())]
    raised = tuple(doubt for doubt in result.warnings if doubt.kind not in QUIET)
    if users >= most:
        return _Found(users, bottleneck, raised)
    # A doubt that is quiet among many outages matters when the answer rests on it.
    reason = f"The capacity is based on a doubtful outage probability at NodeB {bottleneck}."
    for doubt in result.warnings:
        if doubt.kind in QUIET and bottleneck in doubt.nodebs:
            raised += (ModelWarning(reason, doubt.kind, [bottleneck], doubt.advice),)
    quiet = _doubt_of_precision(result, bottleneck, target)
    missed = users > fewest and abs(result.shortfall / target - 1) > PROMISE
    if missed and not quiet:  # an imprecise method is expected to miss, and is marked already
        raised += (_missed_target(bottleneck, result.shortfall, target),)
    return _Found(users, bottleneck, raised, quiet)


def _doubt_of_precision(result: Outage, bottleneck: str, target: float) -> Doubts:
    """Return a doubt if the method cannot hold the outage within `PROMISE` of the target."""
    if isinstance(result, FormulaMoments):
        reason = (
            "This capacity comes from the lognormal approximation, so the true outage probability "
            "at this load may be far from the target."
        )
        return (ModelWarning(reason, "lognormal", [bottleneck], "Use saddlepoint."),)
    if isinstance(result, SampledMoments):
        # The standard error of a share p among n snapshots is √(p·(1 − p)/n).
        error = _STANDARD_ERRORS * np.sqrt(target * (1 - target) / result.snapshots)
    elif isinstance(result, Satisfaction):
        low, high = result.share_ci
        error = high - low  # 3.3 standard errors, at the usual confidence of 90%
    else:
        return ()
    if abs(result.shortfall - target) + error <= PROMISE * target:
        return ()
    reason = (
        "There are too few snapshots to be sure that the outage probability is within "
        f"{PROMISE:.0%} of the target."
    )
    return (ModelWarning(reason, "few_hits", [bottleneck], "Use more snapshots."),)


def _missed_target(bottleneck: str, outage: float, target: float) -> ModelWarning:
    """Return the doubt about a search that ended away from its target, as at a jump."""
    reason = (
        "The capacity is a rough estimate: the search ended at an outage probability of "
        f"{outage:.2g} at NodeB {bottleneck}, and not at the target of {target:g}."
    )
    return ModelWarning(reason, "rough", [bottleneck])
