"""The saddlepoint's capacity: a search that ends at a load where the outage has been checked.

A *load* is a mean number of users per NodeB, and x is a NodeB's row. There are three estimates of a
NodeB's outage, each slower and better than the one before:

- the *screening* estimate, a lognormal, which only ranks the NodeBs;
- the saddlepoint *formula*, which says when it is *rough*: perhaps more than 5% off;
- importance *sampling*, which replaces a rough formula while the allowance of work lasts.

To solve every NodeB at every load would take too long. So `CheckedSearch.run` finds the load at
which one NodeB reaches the target, and then checks its likeliest rivals at that load.

The constants are ours. After changing one, run `python tools/benchmarks/run.py survey`, which
measures the true outage at the capacities of random networks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

from umtslib.network import Scenario
from umtslib.solvers._entry import cells_of
from umtslib.solvers._tail.allowance import Allowance
from umtslib.solvers._tail.formula import probability
from umtslib.solvers._tail.outages import Outages
from umtslib.solvers._tail.search import Search
from umtslib.studies._crossing import crossing, most_users

# How many NodeBs are looked at. More take longer, and fewer may miss the bottleneck.
_CANDIDATES = 12  # are checked at the answer
_STARTING_CANDIDATES = 3  # compete to give the search its starting load
_BLOCK = 64  # are ranked by the formula at a time, where the screening is poor
_BLOCK_GAIN = 1.05  # another block follows if the last one raised the worst outage by this factor

# When an outage counts as at the target, or as under it.
_CLOSE_ENOUGH = 0.99  # of the target. Outage grows far faster than load, so the load is closer yet.
_WITHIN_NOISE = 1.5  # standard errors. Nearer than this, further steps would only follow the noise.
_FAR_BELOW = 5  # times under the target, where even a rough formula is believed without sampling

# The starting load, from the overload that a NodeB's own users cause.
_START_LEAST = 1e-3  # of the target. Under this, other cells' users must be the main cause.
_START_MOST = 0.9  # an outage above this is too flat in the load to steer by
_START_AIM = 0.999  # of the target, since the full formula may come out slightly higher
_START_GROWTH = 2  # the most by which that search may multiply the load

_LOADS_KEPT = 4  # in the cache. Each holds arrays as large as the traffic map.


@dataclass(frozen=True)
class Limit:
    """The load, `users`, at which NodeB `x` reaches the target, and its `outage` there.

    It is `rough` if that outage may be more than 5% off.
    """

    x: int
    users: float
    outage: float
    rough: bool


class CheckedSearch:
    """Finds the load at which the first NodeB reaches the `target`, sampling where it has to.

    Parameters
    ----------
    scenario : Scenario
    target : float
    ranking : function
        Gives the rows of the NodeBs to judge at a load, worst first by the screening estimate.
    allowance : Allowance
        For all the sampling together.
    fewest : float
        The least load to try.
    """

    def __init__(
        self,
        scenario: Scenario,
        target: float,
        ranking: Callable[[float], list[int]],
        allowance: Allowance,
        fewest: float,
    ) -> None:
        self._scenario = scenario
        self._target = target
        self._ranking = ranking
        self._allowance = allowance
        self._fewest = fewest
        self._most = most_users(scenario)
        self._outages_at = lru_cache(_LOADS_KEPT)(self._new_outages)

    def run(self, users: float) -> tuple[Limit, list[int]]:
        """Search from this load.

        Returns
        -------
        limit : Limit
            That of the bottleneck, and so the capacity.
        undecided : list of int
            The NodeBs that may be on either side of the target, for want of sampling.
        """
        # 1. Pick the NodeB that looks worst at a load near the answer.
        users = self._starting_load(users)
        outages = self._outages_at(users)
        first = _worst_first(outages, self._ranking(users)[:_CANDIDATES])[0]

        # 2. Find its limit. Often the starting load already is that.
        is_close = _CLOSE_ENOUGH <= outages.outage[first] / self._target <= 1
        if outages.rough[first] or not is_close:
            users = self._load_at_target(first, start=users, most=self._most)
        limit = self._limit_at(first, users)

        # 3. Check the others there. One that is over the target becomes the bottleneck. The load
        # only falls in this loop, so a NodeB that has passed need not be checked again.
        undecided = []
        for x in self._candidates(limit.users):
            if x == first:
                continue
            if self._outage_for_search(x, limit.users) > self._target:
                lower = self._load_at_target(x, start=limit.users, most=limit.users)
                limit = self._limit_at(x, lower)
            elif not self._is_decided(x, self._outages_at(limit.users)):
                undecided.append(x)
        if limit.rough:
            undecided.append(limit.x)
        return limit, undecided

    # Which NodeBs to look at, and where to begin

    def _starting_load(self, users: float) -> float:
        """Return the load at which the worst-looking NodeB is overloaded by its own users.

        That is often the answer, and it takes no search for hot spots elsewhere. Where it is no
        guide, the load stays at `users`.
        """

        @cache
        def own_outage(load: float, x: int) -> float:
            search = Search(cells_of(self._scenario.with_users(load), "saddlepoint"))
            return sum(probability(point)[0] for point in search.own_overload(x))

        x = max(self._ranking(users)[:_STARTING_CANDIDATES], key=lambda x: own_outage(users, x))
        is_a_guide = _START_LEAST * self._target < own_outage(users, x) < _START_MOST
        if not is_a_guide or users >= self._most:
            return users
        aim = _START_AIM * self._target
        most = min(_START_GROWTH * users, self._most)
        return crossing(lambda load: own_outage(load, x), aim, users, most, fewest=self._fewest)

    def _candidates(self, users: float) -> list[int]:
        """Return the NodeBs to check at this load, worst first by the formula.

        Where the formula is rough the screening is poor too, as when a few users in deep shadow
        decide the outage. So the formula ranks more NodeBs, for as long as it finds worse ones.
        """
        outages = self._outages_at(users)
        ranking = self._ranking(users)
        candidates = _worst_first(outages, ranking[:_CANDIDATES])
        if not any(outages.rough[x] and not self._is_far_below(x, outages) for x in candidates):
            return candidates
        for start in range(0, len(ranking), _BLOCK):
            worst_before = outages.outage[candidates[0]]
            block = ranking[start : start + _BLOCK]
            candidates = _worst_first(outages, candidates + block)[:_CANDIDATES]
            if outages.outage[candidates[0]] <= _BLOCK_GAIN * worst_before:
                break
        return candidates

    # The limit of one NodeB

    def _load_at_target(self, x: int, start: float, most: float) -> float:
        """Return the load at which NodeB x reaches the target, or `most` if it never does."""

        def outage(users: float) -> float:
            return self._outage_for_search(x, users)

        return crossing(outage, self._target, start, most, fewest=self._fewest)

    def _outage_for_search(self, x: int, users: float) -> float:
        """Return x's outage, or the target itself if sampling cannot tell the two apart.

        `crossing` stops when it is given the target exactly.
        """
        outages = self._solve(x, users)
        if abs(outages.outage[x] - self._target) < _WITHIN_NOISE * outages.error[x]:
            return self._target
        return float(outages.outage[x])

    def _limit_at(self, x: int, users: float) -> Limit:
        """Return x's limit, given the load at which its search ended."""
        outages = self._solve(x, users)
        # If no load reaches the target, it is enough to know that the outage is under it.
        is_unlimited = users >= self._most and self._is_decided(x, outages)
        rough = bool(outages.rough[x]) and not is_unlimited
        return Limit(x, users, float(outages.outage[x]), rough)

    # The outage at one load

    def _new_outages(self, users: float) -> Outages:
        """Return an empty record of the outages at this load, which fills as it is asked."""
        cells = cells_of(self._scenario.with_users(users), "saddlepoint")
        return Outages(cells, self._allowance)

    def _solve(self, x: int, users: float) -> Outages:
        """Return the outages at this load, with x's good enough to compare with the target."""
        outages = self._outages_at(users)
        outages.by_formula([x])
        if not self._is_far_below(x, outages):
            outages.by_sampling([x], self._target)  # which does nothing unless x is rough
        return outages

    def _is_far_below(self, x: int, outages: Outages) -> bool:
        return bool(outages.outage[x] <= self._target / _FAR_BELOW)

    def _is_decided(self, x: int, outages: Outages) -> bool:
        """Tell whether x's figure is good enough to say on which side of the target it lies."""
        if not outages.rough[x]:
            return True
        return self._is_far_below(x, outages) or outages.is_clear_of(x, self._target)


def _worst_first(outages: Outages, nodebs: list[int]) -> list[int]:
    """Return these NodeBs, each once, by falling outage. One that has none gets the formula's."""
    outages.by_formula(nodebs)
    return sorted(dict.fromkeys(nodebs), key=lambda x: -outages.outage[x])
