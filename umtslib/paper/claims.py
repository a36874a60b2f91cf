"""The paper's claims about its Figures 3 to 5, as computed checks.

The paper uses words, and the constants below turn them into numbers. They were fixed before the
checks were first run, and must not be moved to change a verdict.

A *sampled* quantity is an array whose first axis is (value, low, high): Monte Carlo's estimate and
its 90% interval. They are combined by interval arithmetic, which takes the worst case of the ends,
and so needs no assumption about how NodeBs are correlated. An *approximate* quantity is an array
whose first axis is the paper's two methods, (direct, state).

Each claim has a function, which gives the paper's statement and the conditions that test it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from umtslib.errors import InputError, Option
from umtslib.network import checks
from umtslib.network.checks import Array
from umtslib.paper.comparison import Comparison, attempt, check_runs_by_load
from umtslib.paper.description import HEXAGONS, TOWN, describe
from umtslib.paper.grid import grid_of
from umtslib.paper.variations import regrid
from umtslib.paper.verdicts import Claim, Condition, Verdicts
from umtslib.solvers.state import state

MATCH = 0.015  # "match", "fit well", "accurate": within this share
ABOUT = 0.2  # "about": within this share; "much higher": beyond it
ROUGHLY_HALF = (0.3, 0.7)
WELL_BELOW_1_PERCENT = 0.005  # also "almost zero"

# Rows of the NodeBs that are alike by symmetry in Scenario 1. A row is a NodeB's number minus 1.
CENTRE = slice(0, 1)
FIRST = slice(1, 7)  # the first tier
SECOND = slice(7, 19)
ODD = slice(8, 19, 2)  # the second tier's NodeBs with odd numbers, on the sides of the grid
EVEN = slice(7, 19, 2)  # and those with even numbers, at its corners
_INNER_RINGS = {"centre": CENTRE, "first tier": FIRST}

# Indices on the first axis of a sampled quantity, and on the methods' axis of an approximate one.
_VALUE, _LOW, _HIGH = range(3)
_DIRECT, _STATE = range(2)

# How a condition writes its numbers.
_PERCENT = "{:.2%}"
_SIGNED = "{:+.1%}"
_MW = "{:.0f} mW"

_GAP_RATIO = "gap of state divided by gap of direct"


# Figure 3: the powers in Scenario 1


def check_figure_3(run: Comparison) -> Verdicts:
    """Judge the seven claims about Scenario 1. About a million snapshots decide all of them.

    Parameters
    ----------
    run : Comparison
        A run of Scenario 1. A claim about a tier that the grid does not have is undecided.

    Returns
    -------
    Verdicts
        It is displayed as a list, and has `claims` and `to_frame()`.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Figure 3. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> run = umtslib.paper.compare(umtslib.paper.scenario_1(), 2_000, rng=1)
    >>> claim = check_figure_3(run).claims[3]
    >>> print(claim.says, claim.verdict)
    At least two tiers are needed for an accurate power at the centre. reproduced
    """
    tiers = _tiers(run, "run")
    claims = [
        Claim("3a", "Both approximations match the Monte Carlo means.", (_means_match(run),)),
        _centre_leads(run, tiers),
        _odd_need_more(run, tiers),
        _two_tiers_are_needed(run),
        _inner_deviations_are_low(run, tiers),
        _state_halves_the_gap(run, tiers),
        _variation_is_even(run),
    ]
    return _verdicts_on_moments(run, [replace(claim, scenario=HEXAGONS) for claim in claims])


def _centre_leads(run: Comparison, tiers: int) -> Claim:
    says = "The centre needs the most power, and the first tier needs about 100 mW less."
    if tiers < 1:
        return _too_few_tiers("3a", says, "‡")
    mean = _sampled(run, "mean_w")
    conditions = (
        Condition("centre minus the next highest", 1000 * _lead(mean, 0), above=0, form=_MW),
        _about("centre minus first tier", _step_mw(mean, CENTRE, FIRST), 100, _MW),
    )
    return Claim("3a", says, conditions, "‡")


def _odd_need_more(run: Comparison, tiers: int) -> Claim:
    says = "In the second tier, odd NodeBs need about 200 mW more than even ones."
    if tiers < 2:
        return _too_few_tiers("3a", says, "‡")
    step_mw = _step_mw(_sampled(run, "mean_w"), ODD, EVEN)
    return Claim("3a", says, (_about("odd minus even", step_mw, 200, _MW),), "‡")


def _two_tiers_are_needed(run: Comparison) -> Claim:
    says = "At least two tiers are needed for an accurate power at the centre."
    centre_w = [attempt(state, regrid(run.scenario, tiers=n)).mean_w[0] for n in (1, 2, 3, 4)]
    # The errors with one, two and three tiers. Four stand for an endless grid.
    one, two, three = np.abs(np.array(centre_w[:3]) / centre_w[3] - 1)
    more_tiers = f"It is {two:.1%} with two tiers, and {three:.1%} with three."
    aside = more_tiers if np.isfinite(one) else ""
    name = "error with one tier, compared with four"
    return Claim("3a", says, (Condition(name, one, above=MATCH, form="{:.1%}", aside=aside),))


def _inner_deviations_are_low(run: Comparison, tiers: int) -> Claim:
    says = (
        "Both approximations underestimate the standard deviation at the centre and in the first "
        "tier, and fit the second tier well."
    )
    if tiers < 2:
        return _too_few_tiers("3b", says)
    conditions = []
    for ring, rows in _INNER_RINGS.items():
        higher = _deviation_error(run, rows).max(axis=1)
        name = f"{ring}, error of the higher method"
        conditions.append(Condition(name, higher, below=0, form=_SIGNED))
    outer = _deviation_error(run, SECOND)
    for method, column in ("direct", _DIRECT), ("state", _STATE):
        name = f"second tier, error of {method}"
        conditions.append(Condition(name, outer[:, column], -MATCH, MATCH, _SIGNED))
    return Claim("3b", says, tuple(conditions))


def _state_halves_the_gap(run: Comparison, tiers: int) -> Claim:
    says = '"State" roughly halves the gap to Monte Carlo.'
    if tiers < 1:
        return _too_few_tiers("3b", says, "§")
    conditions = []
    for ring, rows in _INNER_RINGS.items():
        left = _gap_left(_deviation_error(run, rows))
        conditions.append(Condition(f"{ring}, {_GAP_RATIO}", left, *ROUGHLY_HALF))
    return Claim("3b", says, tuple(conditions), "§")


def _variation_is_even(run: Comparison) -> Claim:
    says = "The dedicated power has a coefficient of variation of about 0.35 at every NodeB."
    dedicated = np.maximum(_sampled(run, "mean_w") - run.scenario.cells.common_power_w, 0)
    variation = _over(_sampled(run, "std_w"), dedicated)
    conditions = (
        _about("lowest value", variation.min(axis=1), 0.35, "{:.3f}"),
        _about("highest value", variation.max(axis=1), 0.35, "{:.3f}"),
    )
    return Claim("3", says, conditions, "‡")


def _too_few_tiers(figure: str, says: str, mark: str = "") -> Claim:
    return Claim(figure, says, (), mark, untested="this grid has too few tiers")


def _step_mw(mean: Array, upper: slice, lower: slice) -> Array:
    """Return by how much the average of the `upper` NodeBs' means exceeds that of the `lower`."""
    return 1000 * _minus(mean[:, upper].mean(axis=1), mean[:, lower].mean(axis=1))


# Figure 4: the powers in Scenario 2


def check_figure_4(run: Comparison, hexagonal_run: Comparison) -> Verdicts:
    """Judge the three claims about the powers in Scenario 2.

    Parameters
    ----------
    run, hexagonal_run : Comparison
        Runs of Scenario 2 and of Scenario 1. The first may be a run of your own layout. No claim
        is then "fitted", and a claim about a NodeB that your layout does not have is undecided.

    Returns
    -------
    Verdicts
        It is displayed as a list, and has `claims` and `to_frame()`.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Figure 4. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> from umtslib.paper import compare, scenario_1, scenario_2
    >>> town, grid = compare(scenario_2(), 2_000, rng=1), compare(scenario_1(), 2_000, rng=1)
    >>> check_figure_4(town, grid).claims[2].verdict
    'fitted'
    """
    checks.instance("run", run, Comparison)
    claims = [
        _means_are_higher(run, hexagonal_run),
        _deviations_are_low(run),
        _busiest_is_not_hottest(run),
    ]
    return _verdicts_on_moments(run, _on_town(run, claims))


def _means_are_higher(run: Comparison, hexagonal_run: Comparison) -> Claim:
    says = (
        "The mean powers are much higher and differ more than in Scenario 1, and the "
        "approximations match them."
    )
    tiers = _tiers(hexagonal_run, "hexagonal_run")
    town = _sampled(run, "mean_w")
    grid = _sampled(hexagonal_run, "mean_w")
    higher = _over(town.mean(axis=1), grid.mean(axis=1))
    conditions = [Condition("average power relative to Scenario 1", higher, above=1 + ABOUT)]
    if tiers > 0:  # a single cell's mean has no range
        wider = _over(_range(town), np.maximum(_range(grid), 0))
        name = "range of the means relative to Scenario 1"
        conditions.append(Condition(name, wider, above=1 + ABOUT))
    conditions.append(_means_match(run))
    return Claim("4a", says, tuple(conditions), changes=describe(hexagonal_run.scenario).changes)


def _deviations_are_low(run: Comparison) -> Claim:
    says = (
        "The standard deviations are underestimated, most of all at high power, and "
        '"state" is closer than "direct".'
    )
    error = _deviation_error(run, slice(None))
    std = _sampled(run, "std_w")
    gap_mw = 1000 * (std[:, None] - _approximate(run, "std_w"))  # [value/low/high, method, NodeB]
    by_power = np.argsort(_sampled(run, "mean_w")[_VALUE])
    third = max(len(by_power) // 3, 1)
    at_low_power = gap_mw[..., by_power[:third]].mean(axis=2)
    at_high_power = gap_mw[..., by_power[-third:]].mean(axis=2)
    growth_mw = _minus(at_high_power, at_low_power).min(axis=1)  # the lesser of the two methods'
    growth = f"gap at the {third} highest powers minus gap at the {third} lowest"
    conditions = (
        Condition("average error of the higher method", error.max(axis=1), below=0, form=_SIGNED),
        Condition(growth, growth_mw, above=0, form=_MW),
        Condition(_GAP_RATIO, _gap_left(error), above=-1, below=1),
    )
    return Claim("4b", says, conditions)


def _busiest_is_not_hottest(run: Comparison) -> Claim:
    says = "NodeB 15 has the most traffic, but NodeB 8 needs the most power."
    if untested := _lacks(run, "8", "15"):
        return Claim("4", says, (), untested=untested)
    row = run.scenario.sites.index
    users = np.tile(run.scenario.cells.users, (3, 1))  # exact, so both ends are the value
    lead_mw = 1000 * _lead(_sampled(run, "mean_w"), row("8"))
    lead_users = _lead(users, row("15"))
    conditions = (
        Condition("users of NodeB 15 minus the next highest", lead_users, above=0, form="{:.1f}"),
        Condition("power of NodeB 8 minus the next highest", lead_mw, above=0, form=_MW),
    )
    return Claim("4", says, conditions, "†")


# Figure 5: outage in Scenario 2


def check_figure_5(run: Comparison, by_load: Mapping[float, Comparison]) -> Verdicts:
    """Judge the three claims about outage in Scenario 2.

    Parameters
    ----------
    run : Comparison
        A run of Scenario 2, or of your own layout, as in `check_figure_4`.
    by_load : {int: Comparison}
        A run for each number of users per NodeB in Figure 5b. They must include 20 and 30.

    Returns
    -------
    Verdicts
        It is displayed as a list, and has `claims` and `to_frame()`.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Figure 5. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> from umtslib.paper import compare, scenario_2
    >>> with umtslib.errors.collected_warnings():
    ...     runs = {n: compare(scenario_2(users_per_nodeb=n), 2_000, rng=1) for n in (20, 24, 30)}
    >>> check_figure_5(runs[24], runs).claims[1].verdict
    'reproduced'
    """
    checks.instance("run", run, Comparison)
    check_runs_by_load(by_load)
    if not {20, 30} <= set(by_load):
        wrong = f" needs runs at 20 and 30 users, but has {list(by_load)}."
        raise InputError(Option("by_load"), wrong)
    if any(each.scenario.sites.names != run.scenario.sites.names for each in by_load.values()):
        raise InputError(Option("by_load"), " must have the same NodeBs as ", Option("run"), ".")
    claims = [_three_stand_out(run), _outage_rises(by_load), _outages_are_low(run, by_load)]
    return Verdicts(_on_town(run, claims))


def _three_stand_out(run: Comparison) -> Claim:
    says = (
        "At 10 W, the outage probability is well below 1% at most NodeBs, near 1% at NodeBs 13 "
        "and 15, and 2.6% at NodeB 8."
    )
    changes = describe(run.scenario).changes
    if untested := _lacks(run, "8", "13", "15"):
        return Claim("5a", says, (), changes=changes, untested=untested)
    row = run.scenario.sites.index
    outage = _sampled(run, "outage")
    calm = (outage < WELL_BELOW_1_PERCENT).sum(axis=1)
    half = len(run.scenario.sites) // 2
    conditions = (
        Condition(f"NodeBs below {WELL_BELOW_1_PERCENT:.1%}", calm, above=half, form="{:.0f}"),
        _about("NodeB 13", outage[:, row("13")], 0.01, _PERCENT),
        _about("NodeB 15", outage[:, row("15")], 0.01, _PERCENT),
        _about("NodeB 8", outage[:, row("8")], 0.026, _PERCENT),
    )
    return Claim("5a", says, conditions, "†", changes=changes)


def _outage_rises(by_load: Mapping[float, Comparison]) -> Claim:
    says = (
        "The outage probability of NodeB 8 rises from almost zero to over 30% between 20 and 30 "
        "users per NodeB."
    )
    changes = describe(by_load[20].scenario, with_load=False).changes
    if untested := _lacks(by_load[20], "8"):
        return Claim("5b", says, (), changes=changes, untested=untested)
    row = by_load[20].scenario.sites.index("8")
    at_20 = _sampled(by_load[20], "outage")[:, row]
    at_30 = _sampled(by_load[30], "outage")[:, row]
    conditions = (
        Condition("at 20 users", at_20, below=WELL_BELOW_1_PERCENT, form=_PERCENT),
        Condition("at 30 users", at_30, above=0.3, form="{:.1%}"),
    )
    return Claim("5b", says, conditions, "§", changes=changes)


def _outages_are_low(run: Comparison, by_load: Mapping[float, Comparison]) -> Claim:
    says = "The approximations underestimate the outage probability."
    # The points of Figure 5a are the NodeBs, and those of 5b are NodeB 8 at each load.
    figures = {"5a": (_sampled(run, "outage"), _approximate(run, "outage"))}
    if not _lacks(run, "8"):
        row = run.scenario.sites.index("8")
        runs = by_load.values()
        sampled_5b = np.transpose([_sampled(each, "outage")[:, row] for each in runs])
        approximate_5b = np.transpose([_approximate(each, "outage")[:, row] for each in runs])
        figures["5b"] = sampled_5b, approximate_5b
    conditions = []
    for figure, (sampled, approximate) in figures.items():
        # Smaller outages are too rare to sample well, and do not show in the paper's figures.
        shown = sampled[_VALUE] >= WELL_BELOW_1_PERCENT
        if not shown.any():
            continue
        ratios = _over(approximate[:, shown], sampled[:, None, shown])
        highest = np.fmax.reduce(ratios, axis=(1, 2))  # over methods and points, ignoring NaN
        overloaded = np.isnan(ratios[_VALUE]).any(axis=0).sum()
        aside = f"Overloaded at {overloaded} of {shown.sum()} points." if overloaded else ""
        name = f"{figure}, highest ratio to a sampled value of {WELL_BELOW_1_PERCENT:.1%} or more"
        conditions.append(Condition(name, highest, below=1, aside=aside))
    return Claim("5", says, tuple(conditions), changes=describe(run.scenario).changes)


# What the claims share


def _verdicts_on_moments(run: Comparison, claims: list[Claim]) -> Verdicts:
    """Tell each claim whether the run's moments are doubtful, and how its values were changed."""
    unsound = bool(run.doubtful("std_w").any(axis=None))
    changes = describe(run.scenario).changes
    return Verdicts(
        replace(claim, unsound=unsound, changes=tuple(dict.fromkeys(changes + claim.changes)))
        for claim in claims
    )


def _on_town(run: Comparison, claims: list[Claim]) -> list[Claim]:
    """Name the network in each claim. The caveats are about the reconstruction, and no other."""
    name = describe(run.scenario).name
    return [replace(c, scenario=name, mark=c.mark if name == TOWN else "") for c in claims]


def _lacks(run: Comparison, *nodebs: str) -> str:
    """Return words for those of these NodeBs that the network does not have, or ""."""
    missing = [name for name in nodebs if name not in run.scenario.sites.names]
    return f"this network has no NodeB {' or '.join(missing)}" if missing else ""


def _tiers(run: Comparison, field: str) -> int:
    """Return the tiers of a run of Scenario 1, and refuse any other run."""
    checks.instance(field, run, Comparison)
    grid = grid_of(run.scenario)
    if grid is None or grid.sectors > 1:
        raise InputError(
            Option(field),
            " must be a run of Scenario 1, with 19 NodeBs or other whole tiers of hexagons "
            f"without sectors. These {len(run.scenario.sites)} NodeBs are not such a grid.",
        )
    return grid.tiers


def _sampled(run: Comparison, quantity: str) -> Array:
    """Return Monte Carlo's figures, indexed [value/low/high, NodeB]."""
    value, interval = run.sampled(quantity)
    return np.array([value, *interval])


def _approximate(run: Comparison, quantity: str) -> Array:
    """Return the two approximations' figures, indexed [method, NodeB]."""
    return np.array([getattr(run.direct, quantity), getattr(run.state, quantity)])


def _about(name: str, measured: Array, stated: float, form: str) -> Condition:
    """Return the condition that a figure is "about" what the paper has `stated`."""
    return Condition(name, measured, stated * (1 - ABOUT), stated * (1 + ABOUT), form)


def _means_match(run: Comparison) -> Condition:
    """Return the condition that both methods match Monte Carlo's mean at every NodeB."""
    error = _over(_approximate(run, "mean_w"), _sampled(run, "mean_w")[:, None]) - 1
    # The interval of |error| runs from its end nearer 0, or from 0 if it holds that, to the other.
    least = np.maximum(np.maximum(error[_LOW], -error[_HIGH]), 0)
    most = np.abs(error).max(axis=0)
    size = np.array([np.abs(error[_VALUE]), least, most])
    largest = size.max(axis=(1, 2))  # over methods and NodeBs
    return Condition("largest error of a mean", largest, below=MATCH, form=_PERCENT)


def _deviation_error(run: Comparison, rows: slice) -> Array:
    """Return the relative error of an average standard deviation, as [value/low/high, method]."""
    approximate = _approximate(run, "std_w")[:, rows].mean(axis=1)
    sampled = _sampled(run, "std_w")[:, rows].mean(axis=1)
    return _over(approximate, sampled[:, None]) - 1


def _gap_left(error: Array) -> Array:
    """Return state's error divided by direct's, from errors indexed [value/low/high, method]."""
    # Both errors are against the same sampled figure, so like ends go together.
    with np.errstate(divide="ignore", invalid="ignore"):
        left = error[:, _STATE] / error[:, _DIRECT]
    if error[_LOW, _DIRECT] < 0 < error[_HIGH, _DIRECT]:
        # Direct's own gap may be zero, and then any ratio will do.
        left[_LOW] = -np.inf
        left[_HIGH] = np.inf
    return left


# Interval arithmetic


def _minus(a: Array, b: Array) -> Array:
    """Return a − b. It is lowest where a is lowest and b highest."""
    return a - b[[_VALUE, _HIGH, _LOW]]


def _over(a: Array, b: Array) -> Array:
    """Return a / b, for a sampled b and a sampled or exact a, both at least 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return a / b[[_VALUE, _HIGH, _LOW]]


def _lead(sampled: Array, row: int) -> Array:
    """Return by how much one NodeB's figure exceeds the highest of the others."""
    others = np.delete(sampled, row, axis=1)
    return _minus(sampled[:, row], others.max(axis=1))


def _range(sampled: Array) -> Array:
    """Return the highest NodeB's value minus the lowest."""
    return _minus(sampled.max(axis=1), sampled.min(axis=1))
