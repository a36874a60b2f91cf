"""The outage of some NodeBs at one load: by the formula where it holds, and else by sampling."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks
from umtslib.solvers._sampling.batches import LARGEST_BATCH, run_batches
from umtslib.solvers._tail import estimators
from umtslib.solvers._tail.allowance import Allowance, preparing_work, snapshot_work
from umtslib.solvers._tail.design_points import DesignPoint
from umtslib.solvers._tail.formula import by_formula
from umtslib.solvers._tail.mixture import Recipe, recipe_for
from umtslib.solvers._tail.search import Search
from umtslib.solvers._tail.validity import NEGLIGIBLE, OWN_PARTICIPATION

PROMISE = 0.05  # the relative error that an unmarked outage stays within
# Relative standard errors of a sampled outage.
_AIM = PROMISE / 4  # a run stops here,
_ENOUGH = PROMISE / 3  # keeps the promise from here on,
_BETTER_THAN_THE_FORMULA = 0.15  # and replaces a rough formula from here on
_CLEAR = 4  # standard errors between an outage and a target, to be sure which is the higher
_FAR_UNDER = 4  # an outage so many times under a target is recorded, however noisy it is
_MEETINGS = 5  # times that a run must expect to meet a cause, for its standard error to show it
_SETTLED = 0.05  # a variance with at most this relative standard error is taken as it is;
_CAUTION = 3  # any other is taken so many of its standard errors higher
# Snapshots. A run goes in stages, and looks at its error after each.
_BATCH = 1_000  # stages are multiples of this
_FIRST_STAGE = 2_000
_GROWTH = 3  # a further stage is at most so many times all before it
_LEAST_IF_UNSETTLED = 50_000  # shorter runs read 2 to 5% low on the survey's seed 22
_MOST_FOR_OTHERS = 100_000  # a run goes on no longer for the sake of other NodeBs
_LEAST_TO_GIVE_UP = 100_000  # from here on a run ends if it is hopeless:
_HOPELESS = 10  # if it would need so many times what it may take
_SHARE_FOR_ONE = 1 / 3  # of the work that is left: a run's budget, if others are to follow,
_LEAST_BUDGET = 100_000  # though outside a search it may always have this many
# Outages.
_PLAIN = 0.1  # from here on plain snapshots do as well as tilted ones, and serve every NodeB
_TOO_RARE_FOR_PLAIN = 0.05  # a plain run that shows less than this starts again, with tilts
_SEEN_BY_ANY_RUN = 0.01  # the plain snapshots in any mixture see every cause of so likely an outage
_MINOR_RATE = 5  # a cause that is e^5 times rarer than the likeliest may go uncovered

Estimator = estimators.WholeSnapshots | estimators.OwnCellRedrawn


class Outages:
    """Finds the outage of NodeBs as they are asked for, and keeps what it has found.

    Attributes
    ----------
    outage : (L,)
        NaN for a NodeB that was not asked for.
    error : (L,)
        The standard error of a sampled outage, and 0 for the formula's.
    rough : (L,)
        Marks the outages that may be more than `PROMISE` off.
    """

    def __init__(self, cells: Cells, allowance: Allowance) -> None:
        self.cells = cells
        self.outage = np.full(len(cells), np.nan)
        self.error = np.zeros(len(cells))
        self.rough: Marks = np.zeros(len(cells), dtype=bool)
        self._allowance = allowance
        self._search = Search(cells)
        # Those of the NodeBs that may yet be sampled. Unpacked, they could fill gigabytes.
        self._causes: dict[int, list[Callable[[], DesignPoint]]] = {}

    def by_formula(self, nodebs: Sequence[int]) -> None:
        """Give these NodeBs the formula's figure, unless they have one."""
        for done, x in enumerate(nodebs):
            if np.isnan(self.outage[x]):
                self._show(f"formula for NodeB {done + 1} of {len(nodebs)}")
                estimate = by_formula(self._search, x)
                self.outage[x] = estimate.outage
                if not estimate.trusted:
                    self.rough[x] = True
                    self._causes[x] = [point.packed() for point in estimate.points]

    def by_sampling(self, nodebs: Iterable[int], target: float | None = None) -> None:
        """Sample those of the NodeBs that are rough, worst first, while the allowance lasts.

        With a `target`, a run also stops once it is clear on which side of that the outage lies.
        """
        worst_first = sorted(set(nodebs), key=lambda x: (-self.outage[x], x))
        for x in worst_first:
            # An earlier run may have settled x. A run that was badly planned leaves x to do again.
            while x in self._causes:
                waiting = [y for y in worst_first if y != x and y in self._causes]
                self._run(x, waiting, target)

    def is_clear_of(self, x: int, target: float) -> bool:
        """Tell whether sampling has shown on which side of the `target` x's outage lies."""
        return bool(0 < _CLEAR * self.error[x] < abs(self.outage[x] - target))

    def _run(self, x: int, waiting: list[int], target: float | None) -> None:
        """Sample for NodeB x, in stages. The run may settle some that are `waiting` as well."""
        most = self._affordable_snapshots(waiting, target)
        if most < _FIRST_STAGE:
            del self._causes[x]
            return
        self._allowance.left -= preparing_work(self.cells)
        causes = self._causes_of(x)
        estimator, others = self._plan(x, causes, waiting)
        plain_for_x_alone = self.outage[x] >= _PLAIN and not others
        overlooked = self._search.overlooked(causes)
        rng = np.random.default_rng(x)
        sums = np.zeros((3, len(self.cells)))
        drawn = 0
        stage = _FIRST_STAGE
        while stage:
            sums += self._draw(estimator, stage, rng, len(waiting))
            drawn += stage
            mean, error, relative = _estimate(sums, drawn, overlooked)
            if plain_for_x_alone and mean[x] + _CLEAR * error[x] < _TOO_RARE_FOR_PLAIN:
                # The formula was far too high. With this figure the next plan tilts the traffic.
                self.outage[x] = max(mean[x], 1 / drawn)
                return
            far_under = target is not None and 0 < _FAR_UNDER * (mean[x] + error[x]) < target
            if relative[x] <= _BETTER_THAN_THE_FORMULA or far_under:
                self._record(x, mean, error)
                if target is not None and self.is_clear_of(x, target):
                    break
            needed = drawn * (relative / _AIM) ** 2  # the error falls with the root of the count
            if _variance_error(sums)[x] > _SETTLED:
                needed[x] = max(needed[x], _LEAST_IF_UNSETTLED)
            stage = _next_stage(drawn, most, needed[x], needed[others])

        self.rough[x] = relative[x] > _ENOUGH
        del self._causes[x]
        for y in others:
            if relative[y] <= _BETTER_THAN_THE_FORMULA:
                self._record(y, mean, error)
            if relative[y] <= _ENOUGH:
                self.rough[y] = False
                del self._causes[y]

    def _draw(
        self, estimator: Estimator, snapshots: int, rng: np.random.Generator, waiting: int
    ) -> Array:
        """Return the estimator's sums over so many more snapshots, and count their work."""
        size = int(np.clip(snapshots // 2, _BATCH, LARGEST_BATCH))  # two threads share any stage
        batches = run_batches(
            self.cells,
            snapshots,
            estimator.sums,
            rng=rng,
            threads=None,
            progress=False,
            largest=size,
        )
        sums = np.zeros((3, len(self.cells)))
        for batch in batches:
            sums += batch
            self._show(f"sampling, with {waiting} more NodeBs waiting" if waiting else "sampling")
        self._allowance.left -= snapshots * snapshot_work(self.cells)
        return sums

    def _record(self, x: int, mean: Array, error: Array) -> None:
        self.outage[x] = min(mean[x], 1.0)
        self.error[x] = error[x]

    def _show(self, activity: str) -> None:
        self._allowance.show(f"{self.cells.users.mean():.4g} users per NodeB, {activity}")

    def _affordable_snapshots(self, waiting: list[int], target: float | None) -> int:
        """Return how many snapshots the next run may take."""
        work = self._allowance.left - preparing_work(self.cells)
        everything = int(work / snapshot_work(self.cells))
        share = int(_SHARE_FOR_ONE * everything)
        if target is not None:  # a search has more steps to come
            return share
        return min(everything, max(share, _LEAST_BUDGET)) if waiting else everything

    def _plan(
        self, x: int, causes: list[DesignPoint], waiting: list[int]
    ) -> tuple[Estimator, list[int]]:
        """Return the estimator for NodeB x, and the others whose outage it would measure too."""
        plain = self.outage[x] >= _PLAIN
        recipe = recipe_for(self._search, [] if plain else causes)
        others = [y for y in waiting if self._covered(recipe, y)]
        own_users_matter = any(p.participation[x] >= OWN_PARTICIPATION for p in _major(causes))
        serves_many = bool(others) and (plain or not own_users_matter)
        if serves_many or not estimators.OwnCellRedrawn.applies(recipe):
            return estimators.WholeSnapshots(recipe, estimators.ROUGH_TOLERANCE), others
        return estimators.OwnCellRedrawn(recipe, x), []

    def _covered(self, recipe: Recipe, y: int) -> bool:
        """Tell whether a run by this recipe sees all that matters of NodeB y's outage."""
        if self.outage[y] > _SEEN_BY_ANY_RUN:
            return True
        causes = _major(self._causes_of(y))
        return bool(causes) and all(map(recipe.covers, causes))

    def _causes_of(self, x: int) -> list[DesignPoint]:
        return [unpack() for unpack in self._causes[x]]


def _estimate(sums: Array, drawn: int, overlooked: float) -> tuple[Array, Array, Array]:
    """Return each NodeB's outage, its standard error, and the ratio of the two."""
    mean, error = estimators.mean_and_error(sums, drawn)
    unsure = _variance_error(sums)
    error = error * np.sqrt(np.where(unsure > _SETTLED, 1 + _CAUTION * unsure, 1))
    # Until a run would have met the causes that it has no tilt for, they count as error.
    if drawn * overlooked < _MEETINGS:
        unseen = np.where(overlooked > NEGLIGIBLE * mean, overlooked, 0)
        error = np.hypot(error, unseen)
    relative = np.divide(error, mean, out=np.full(len(mean), np.inf), where=mean > 0)
    return mean, error, relative


def _variance_error(sums: Array) -> Array:
    """Return the relative standard error of each NodeB's variance, which is √Σw⁴ / Σw².

    Where a few heavy weights carry the variance, a run that has met too few of them reads low,
    and seems precise. It must not stop then.
    """
    _, squares, fourth_powers = sums
    return np.divide(np.sqrt(fourth_powers), squares, out=np.zeros(len(squares)), where=squares > 0)


def _major(causes: list[DesignPoint]) -> list[DesignPoint]:
    """Return the causes that are not far rarer than the likeliest.

    A cause with θ < 0 is ranked by its rate too. The outage is then common, and needs no tilt.
    """
    least = min((point.tilt.rate for point in causes), default=0)
    return [point for point in causes if point.tilt.rate < least + _MINOR_RATE]


def _next_stage(drawn: int, most: int, needed: float, needed_by_others: Array) -> int:
    """Return how many more snapshots to draw, or 0, given how many would reach the aim."""
    # One heavy weight makes the error jump, so only a long run shows that it is hopeless.
    if drawn >= _LEAST_TO_GIVE_UP and needed > _HOPELESS * most:
        return 0
    within_reach = needed_by_others[needed_by_others < _MOST_FOR_OTHERS]
    missing = within_reach.max(initial=needed) - drawn
    if missing <= 0:
        return 0
    stage = _BATCH * np.ceil(min(missing, _GROWTH * drawn) / _BATCH)
    return int(min(stage, (most - drawn) // _BATCH * _BATCH))
