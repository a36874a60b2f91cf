"""Where to start looking for design points, so that no important cause of an outage is missed.

A NodeB's outage has two kinds of cause:

- its *own overload*: too many users in and around its cell;
- a *hot spot*: a busy cell elsewhere, whose power runs away and drives everyone else's up. We find
  these as collapses of the network, once for all NodeBs, and start from each of them.

A quick search looks for collapses at a few hot spots that lie apart. Which of two similar cells it
picks is arbitrary, so wherever a collapse matters, a thorough search takes over. Both run on merged
places, and each point that is kept is then refined on the real ones.

A difference d between two rates means that one cause is about e^d times rarer than the other. That
holds for θ > 0. With θ < 0 the mean traffic is past the boundary, and a large rate makes the outage
almost certain. `DesignPoint.rarity` is 0 there, and such a collapse is always kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._sampling.powers import solve_batch
from umtslib.solvers._tail.design_points import NEVER, DesignPoint, converge
from umtslib.solvers._tail.merged import merged
from umtslib.solvers._tail.tilt import Direction, Population
from umtslib.solvers.screening import held_power


@dataclass(frozen=True)
class _Effort:
    """How hard to look for collapses."""

    starts: int  # the most cells to start from
    skip_above: float  # no start from a cell with more than this participation in a known collapse
    rate_tolerance: float  # of `converge`


QUICK = _Effort(starts=4, skip_above=0.05, rate_tolerance=1e-2)
_THOROUGH = _Effort(starts=32, skip_above=0.5, rate_tolerance=1e-3)

# Which collapses matter, as margins on the rate of the likeliest cause so far. They are fitted, or
# chosen to be safe: see "The promise" in docs/accuracy.md.
# Search thoroughly if a collapse is within this, plus ln L: every cell may be as likely to
# collapse.
_NEAR_MARGIN = 7.0
# Start from a collapse if the overload that it leads to is estimated to be within this.
_START_MARGIN = 8
# If that start finds nothing new, count the collapse itself as a cause if it is within this.
_KEEP_MARGIN = 12
# The overlap of two points is the participation that they have in common, from 0 to 1.
_SAME_PLACE = 0.9  # above this a collapse is a known cause carried further, and is skipped
_ELSEWHERE = 0.3  # below this it is a cause of its own

# The first guess at a NodeB's own overload. It only saves iterations, and the factors are by trial.
_POWER_FOLLOWS = 2  # a neighbour's power rises by this × its mean η towards x × x's rise
_WEIGHT_FOLLOWS = 2.5  # a neighbour's weight is this × x's mean η towards it,
_LARGEST_WEIGHT = 0.3  # up to this, where x's own is 1
# Tolerances of `converge`. The formula takes one more Newton step, so they can be loose. The
# iterations on the real places cost most, and start next to the answer, so theirs is the looser.
_MERGED_TOLERANCE = 5e-3
_REFINED_TOLERANCE = 1e-2

# The variants of a cause, which importance sampling draws from too.
_VARIANTS = 6  # one for each neighbour of a hexagonal cell
_LEAST_VARIANT_PARTICIPATION = 0.02  # a neighbour with less gets none


class Search:
    """Finds the design points of one network's NodeBs."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.population = Population(cells)
        self._merged = Population(merged(cells))
        # The starts follow from the mean traffic, for which links may pass as users.
        links = cells.by_link
        has_users = cells.users > 0
        links_per_user = cells.links / np.where(has_users, cells.users, np.inf)
        admitted_load = self.population.counts.mean @ cells.omega * links_per_user
        self._load = np.where(has_users, admitted_load, links.intensity @ cells.omega)
        self._base_w = cells.common_power_w + self._load * links.mean_noise_w
        self._power_w = held_power(links, self._load)
        self._ratio = links.mean_ratio

    def design_points(self, x: int) -> list[DesignPoint]:
        """Return NodeB x's distinct causes of outage: its own overload, and any hot spot's."""
        own = self._own_overload(x)
        if own and not self.collapse_is_near(own[0]):
            causes = self._with_hot_spots(x, own, self._quick_collapses)
            if causes == own:
                return self._refined(own)
        collapses, _ = self._thorough_collapses
        return self._refined(self._with_hot_spots(x, own, collapses))

    def own_overload(self, x: int) -> list[DesignPoint]:
        """Return the design point that NodeB x's own users cause, if there is one."""
        return self._refined(self._own_overload(x))

    def collapse_is_near(self, point: DesignPoint) -> bool:
        """Tell whether the network's likeliest collapse is not far rarer than this design point."""
        limit = point.rarity + _NEAR_MARGIN + np.log(len(self.cells))
        return any(collapse.rarity < limit for collapse in self._quick_collapses)

    def overlooked(self, causes: list[DesignPoint]) -> float:
        """Return roughly the most outage that the cells which no search started from could add."""
        if not any(map(self.collapse_is_near, causes)):
            return 0.0
        collapses, cells_left = self._thorough_collapses
        # The hottest cells come first, so the rest collapse no more often than the rarest one
        # found.
        rate = max((collapse.rarity for collapse in collapses), default=NEVER)
        # A rate r is that of a normal variable √(2r) standard deviations from its mean.
        return cells_left * float(special.ndtr(-np.sqrt(2 * rate)))

    def variants(self, point: DesignPoint) -> list[DesignPoint]:
        """Return other traffic on the same boundary: in each, one neighbour's weight is doubled."""
        direction = point.tilt.direction
        by_participation = np.argsort(-point.participation, kind="stable")
        found = []
        for y in by_participation[1 : 1 + _VARIANTS]:
            if point.participation[y] > _LEAST_VARIANT_PARTICIPATION:
                w = direction.w.copy()
                w[y] *= 2
                start = Direction(self.population, w, direction.z, direction.scale)
                found.append(converge(point.nodeb, start, point.tilt.theta, fix_w=True))
        return [variant for variant in found if variant is not None]

    @cached_property
    def mean_need_w(self) -> Array:
        """The power that each NodeB needs for the mean traffic, or infinity."""
        places = self.cells.places
        users = places.spread_out(self.population.counts.mean) * self.population.weight
        rows = places.rows((users * self.cells.loads).sum(axis=0))
        return solve_batch(self.cells, rows[None])[0]

    def _own_overload(self, x: int) -> list[DesignPoint]:
        """Return `own_overload` on the merged places."""
        most_w = self.cells.max_power_w
        if not (self._load[x] > 0 and most_w[x] > self.cells.common_power_w[x]):
            return []
        rise_w = most_w[x] - self._power_w[x]
        z = self._power_w + _POWER_FOLLOWS * self._load * self._ratio[:, x] * rise_w
        z = np.minimum(z, most_w)
        z[x] = most_w[x]
        w = np.minimum(_WEIGHT_FOLLOWS * self._load[x] * self._ratio[x], _LARGEST_WEIGHT)
        w[x] = 1
        start = Direction(self._merged, w, z, scale=1)
        point = converge(x, start, theta=0, tolerance=_MERGED_TOLERANCE)
        return [] if point is None else [point]

    def _with_hot_spots(
        self, x: int, own: list[DesignPoint], collapses: list[DesignPoint]
    ) -> list[DesignPoint]:
        """Return x's `own` overload, and the other causes to which these collapses lead."""
        causes = list(own)
        for collapse in collapses:
            tilt = collapse.tilt
            overlap = max((_overlap(collapse, cause) for cause in causes), default=0)
            best_rate = min((max(cause.tilt.rate, 0) for cause in causes), default=NEVER)
            if overlap > _SAME_PLACE or not self._may_matter(collapse, x, best_rate):
                continue
            # NodeB x reaches its maximum on the way to this collapse, so start from there.
            w = tilt.direction.w
            z = tilt.direction.z
            start = Direction(self._merged, w, z, scale=z[x] / self.cells.max_power_w[x])
            point = converge(x, start, tilt.theta, known=causes)
            is_likely = tilt.theta < 0 or tilt.rate < best_rate + _KEEP_MARGIN
            if point is not None:
                causes.append(point)
            elif overlap < _ELSEWHERE and is_likely:
                causes.append(collapse)  # the iteration slid away from it, but it is a cause too
        return causes

    def _may_matter(self, collapse: DesignPoint, x: int, best_rate: float) -> bool:
        """Guess whether x's overload on the way to this collapse could rival the `best_rate`."""
        tilt = collapse.tilt
        w = tilt.direction.w
        z = tilt.direction.z
        # M's term base·e_xᵀ/P lowers Y's target by (w·base)·z_x/P, and the rate by θ times that.
        saving = tilt.theta * (w @ self._base_w) * z[x] / self.cells.max_power_w[x]
        # That is only the first order, so allow for twice as much.
        return tilt.theta < 0 or tilt.rate - 2 * saving < best_rate + _START_MARGIN

    def _refined(self, points: list[DesignPoint]) -> list[DesignPoint]:
        """Return the same causes on the real places."""
        found = []
        for point in points:
            rough = point.tilt.direction
            start = Direction(self.population, rough.w, rough.z, rough.scale)
            theta = point.tilt.theta
            found.append(converge(point.nodeb, start, theta, tolerance=_REFINED_TOLERANCE))
        return [point for point in found if point is not None]

    @cached_property
    def _quick_collapses(self) -> list[DesignPoint]:
        collapses, _ = self._find_collapses(QUICK)
        return collapses

    @cached_property
    def _thorough_collapses(self) -> tuple[list[DesignPoint], int]:
        return self._find_collapses(_THOROUGH)

    def _find_collapses(self, effort: _Effort) -> tuple[list[DesignPoint], int]:
        """Return the collapses found from the hottest cells, and how many cells are untried."""
        if self._cannot_collapse():
            return [], 0
        # A cell is hot if much of its power comes back to it as demand: directly, through α, or by
        # way of a loaded neighbour. The second term is a heuristic, with geometric means of the
        # gain ratios and of the loads. This rough loop gain only sets the order of the starts.
        coupling = np.sqrt(self._ratio * self._ratio.T)
        loop_gain = self._load * (self.cells.alpha + coupling @ np.sqrt(self._load) / 2)
        found: list[DesignPoint] = []
        for _ in range(effort.starts):
            x = int(loop_gain.round(9).argmax())  # rounded, so that the first of equal cells wins
            if loop_gain[x] <= 0:
                break
            w = np.zeros(len(self.cells))
            w[x] = 1
            z = w + self._load * self._ratio[:, x]
            start = Direction(self._merged, w, z, scale=0)
            collapse = converge(None, start, 0, known=found, rate_tolerance=effort.rate_tolerance)
            loop_gain[x] = 0
            if collapse is not None:
                found.append(collapse)
                loop_gain[collapse.participation > effort.skip_above] = 0
        return found, int((loop_gain > 0).sum())

    def _cannot_collapse(self) -> bool:
        """Tell whether `max_load` keeps every row sum of η, and so its spectral radius, below 1."""
        cells = self.cells
        if cells.max_load is None or cells.places.has_handover:
            return False
        # The largest sum of gain ratios at any place. It includes the own ratio, which is 1.
        largest = max(table[:, 1:].sum(axis=1).max(initial=1) for table in cells.places.table)
        return bool(cells.max_load * (largest - 1 + cells.alpha) < 1)


def _overlap(point: DesignPoint, other: DesignPoint) -> float:
    return float(np.minimum(point.participation, other.participation).sum())
