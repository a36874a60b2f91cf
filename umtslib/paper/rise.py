"""Which loads and which NodeB Figure 5b needs, to show the rise of the outage probability."""

import bisect
import math
from collections.abc import Mapping, Sequence

import numpy as np

from umtslib.errors import InputError, Option, listening
from umtslib.network import Scenario, checks
from umtslib.network.checks import Array
from umtslib.paper.claims import WELL_BELOW_1_PERCENT
from umtslib.paper.comparison import Comparison, check_runs_by_load
from umtslib.paper.variations import PAPER_NODEB
from umtslib.solvers.monte_carlo import monte_carlo

PAPER_LOADS = (20, 22, 24, 26, 28, 30)  # users per NodeB in the paper's Figure 5b

_TARGET = 0.01  # the outage that the paper plans for, and that a rise must pass
# The rest are ours. They choose what is drawn, and no number in a figure depends on them.
_CLEARLY_OVER = 2 * _TARGET  # a short run that finds this much leaves no doubt
_FIRST_OUTAGE = 0.001  # the worst NodeB's, where the curve should begin
_LAST_OUTAGE = 0.2  # and where it should end
_TRIAL_SNAPSHOTS = 4_000  # in which the first of these shows about four times
_TRIAL_LOADS = np.geomspace(1e-3, 8, 256)  # mean load η offered to a cell, in steps of 3.6%
_MOST_STEPS = 7  # between the two ends, before they are rounded outwards
_LATEST_START = 0.8  # of the last load, so that a rise too steep to resolve still gets a few points


def rising_loads(
    town: Scenario, loads: Sequence[float] | None = None, *, nodeb: str | None = None
) -> list[float]:
    """Return the users per NodeB for Figure 5b.

    These are the paper's loads, 20 to 30, if the outage probability of NodeB 8 rises from almost
    zero to over 1% in that range. Otherwise, short Monte Carlo runs find round numbers of users
    over which the highest outage probability rises from about 0.1% to 20%. If it does not clearly
    exceed 1% at any load, as with a strict `max_load`, the paper's loads are used.

    Parameters
    ----------
    town : Scenario
    loads : list of float, optional
        Your own choice, which is only checked and sorted.
    nodeb : str, optional
        The NodeB to follow, in place of the one with the highest outage probability.

    Returns
    -------
    list of float

    Examples
    --------
    >>> rising_loads(umtslib.paper.scenario_2())
    [20, 22, 24, 26, 28, 30]
    """
    checks.instance("town", town, Scenario)
    rows = slice(None) if nodeb is None else [town.sites.index(nodeb)]
    if loads is not None:
        return _checked(loads)
    if PAPER_NODEB in town.sites.names and nodeb in (None, PAPER_NODEB):
        row = town.sites.index(PAPER_NODEB)
        first = _trial(town, PAPER_LOADS[0])[row]
        last = _trial(town, PAPER_LOADS[-1])[row]
        if first < WELL_BELOW_1_PERCENT and last > _CLEARLY_OVER:
            return list(PAPER_LOADS)

    load_per_user = town.omega @ [service.share * service.activity for service in town.services]
    if load_per_user == 0:
        return list(PAPER_LOADS)
    candidates = _TRIAL_LOADS / load_per_user

    def worst(users: float) -> float:
        return _trial(town, users)[rows].max()

    def reaching(outage: float) -> float:
        """Return the first candidate that takes the worst NodeB past this outage, or the last."""
        index = bisect.bisect(candidates, outage, hi=len(candidates) - 1, key=worst)
        return candidates[index]

    # Under admission control the outage levels off, and then the curve ends on its way up.
    ceiling = worst(candidates[-1])
    if ceiling <= _CLEARLY_OVER:
        return list(PAPER_LOADS)
    last_outage = np.clip(ceiling / 2, _CLEARLY_OVER, _LAST_OUTAGE)
    return _round_steps(reaching(_FIRST_OUTAGE), reaching(last_outage))


def followed_nodeb(by_load: Mapping[float, Comparison]) -> str:
    """Return the NodeB for Figure 5b: NodeB 8 if it shows the rise, and otherwise the worst one.

    The worst NodeB has the highest outage probability at the first load where any exceeds 1%.

    Parameters
    ----------
    by_load : {float: Comparison}
        A run for each number of users per NodeB.

    Returns
    -------
    str

    Examples
    --------
    >>> crowded = umtslib.paper.make_town(hot_spot_users=40, hot_spot_east_km=2)
    >>> with umtslib.errors.collected_warnings():
    ...     followed_nodeb({10: umtslib.paper.compare(crowded, 500, rng=1)}) == "8"
    False
    """
    check_runs_by_load(by_load)
    runs = [by_load[users].monte_carlo for users in sorted(by_load)]
    names = runs[0].names
    if tuple(sorted(by_load)) == PAPER_LOADS and PAPER_NODEB in names:
        row = names.index(PAPER_NODEB)
        if runs[0].outage[row] < _TARGET < runs[-1].outage[row]:
            return PAPER_NODEB
    over_target = [run for run in runs if run.outage.max() > _TARGET]
    deciding = over_target[0] if over_target else runs[-1]
    # Between equal outages, as where none was seen, the mean power decides.
    return names[np.lexsort([deciding.mean_w, deciding.outage])[-1]]


def _trial(town: Scenario, users: float) -> Array:
    """Return each NodeB's outage in a short run. Its seed is fixed, so the choice is too."""
    with listening():
        return monte_carlo(town.with_users(users), _TRIAL_SNAPSHOTS, rng=0, progress=False).outage


def _round_steps(low: float, high: float) -> list[float]:
    """Return loads from `low` or less to `high` or more, in steps of 1, 2 or 5 times 10ⁿ."""
    low = min(low, _LATEST_START * high)
    decade = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(n * decade for n in (1, 2, 5, 10) if n * decade * _MOST_STEPS >= high - low)
    loads = [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]
    if loads[0] == 0:  # an empty network shows nothing
        loads[0] = 10.0 ** math.floor(math.log10(low))
    return _checked([float(f"{users:.6g}") for users in loads])  # 0.6, not 0.6000000000000001


def _checked(loads: Sequence[float]) -> list[float]:
    """Return the distinct loads in rising order, with whole ones as int."""
    if np.asarray(loads, dtype=object).ndim != 1 or len(loads) == 0:
        wanted = "a list of users per NodeB, such as [20, 25, 30]"
        raise InputError(Option("loads"), f" must be {wanted}, not {loads!r}.")
    numbers = {checks.number("loads", users, 0) for users in loads}
    return [int(users) if users.is_integer() else users for users in sorted(numbers)]
