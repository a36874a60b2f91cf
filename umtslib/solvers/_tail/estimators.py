"""Two unbiased estimates of outage from a mixture's weighted snapshots.

Each gives, for a batch of snapshots, sums from which `mean_and_error` finds the outage.
"""

import math
from dataclasses import replace

import numpy as np

from umtslib.network.checks import Array
from umtslib.solvers._sampling.powers import TOLERANCE, solve_batch
from umtslib.solvers._tail.mixture import Mixture, Recipe

# Own cells drawn for each snapshot of the rest: one for each cell of the network, within these
# bounds. Drawing the two then costs about the same.
_FEWEST_OWN = 16
_MOST_OWN = 64
_GROUP = 64  # snapshots of the rest that are paired with the same own cells
ROUGH_TOLERANCE = 1e-6  # of powers found by iteration: enough to tell whether there is an outage


class WholeSnapshots:
    """Counts each snapshot's outages with its weight. One run serves every NodeB."""

    def __init__(self, recipe: Recipe, tolerance: float = TOLERANCE) -> None:
        self._mixture = Mixture(recipe)
        self._tolerance = tolerance

    def sums(self, stream: np.random.Generator, size: int) -> Array:
        """Return the sums of each NodeB's weighted outages, to the powers 1, 2 and 4, as (3, L)."""
        cells = self._mixture.cells
        rows, weight = self._mixture.snapshots(stream, size)
        outage = solve_batch(cells, rows, tolerance=self._tolerance) > cells.max_power_w
        return np.array([weight, weight**2, weight**4]) @ outage


class OwnCellRedrawn:
    """Conditional Monte Carlo for NodeB x: each solved snapshot meets many draws of x's own users.

    Hold x at its maximum and solve the rest of the network. That does not depend on x's own users,
    and x is in outage exactly when they then ask for more than it has to spare. So the two parts
    are drawn apart and tried in pairs. A pair costs one dot product, and no solve. On the paper's
    town this needs a twentieth of the snapshots that `WholeSnapshots` does.
    """

    def __init__(self, recipe: Recipe, x: int) -> None:
        cells = recipe.population.cells
        # Users in handover load other NodeBs too, so they count as part of the rest.
        own = (cells.places.server == x) & ~cells.places.in_handover
        self._x = x
        self._cells = cells
        self._own = Mixture(recipe, own)
        self._rest = Mixture(recipe, ~own)
        self._own_for_each = int(np.clip(len(cells), _FEWEST_OWN, _MOST_OWN))
        # With no users, and its maximum as its common power, x transmits exactly that.
        common_w = cells.common_power_w.copy()
        common_w[x] = cells.max_power_w[x]
        self._held = replace(cells, common_power_w=common_w)

    @staticmethod
    def applies(recipe: Recipe) -> bool:
        """Tell whether the parts are independent: `max_load` ties a cell's users together."""
        cells = recipe.population.cells
        return not cells.places.has_handover or cells.max_load is None

    def sums(self, stream: np.random.Generator, size: int) -> Array:
        """Return the same sums as `WholeSnapshots`, with zeros for every NodeB but x."""
        prices, spare_w, rest_weight = self._solve_the_rest(stream, size)
        own_rows, own_weight = self._own.one_cell(stream, self._own_for_each * size)
        # The weighted share of outages: of each snapshot of the rest over the own cells that it is
        # paired with, and the other way around.
        by_rest = np.empty(size)
        by_own = np.empty(len(own_rows))
        groups = math.ceil(size / _GROUP)
        for k in range(groups):
            group = slice(k, None, groups)  # the draws come sorted by tilt, so take every so many
            outage = (own_rows[group] @ prices[:, group] > spare_w[group]).astype(float)
            by_rest[group] = own_weight[group] @ outage / outage.shape[0]
            by_own[group] = outage @ rest_weight[group] / outage.shape[1]
        by_rest *= rest_weight
        by_own *= own_weight
        # The variance of a mean over pairs is at most Var[by_rest]/n + Var[by_own]/m.
        own_variance = size * by_own.var() / self._own_for_each
        sums = np.zeros((3, len(self._cells)))
        sums[0, self._x] = by_rest.sum()
        sums[1, self._x] = by_rest @ by_rest + own_variance
        sums[2, self._x] = (by_rest**4).sum()
        return sums

    def _solve_the_rest(self, stream: np.random.Generator, size: int) -> tuple[Array, Array, Array]:
        """Return the conditions for x's own users in `size` snapshots, and the weight of each.

        That is the watts for each unit of a column of x's row, of shape (C, size), and the power
        that x has to spare, which is minus infinity if the rest is infeasible on its own.
        """
        cells = self._cells
        layout = cells.places.layout
        x = self._x
        rows, weight = self._rest.snapshots(stream, size)
        in_handover = rows[:, x].copy()
        rows[:, x] = 0
        power_w = solve_batch(self._held, rows, tolerance=ROUGH_TOLERANCE)
        feasible = np.isfinite(power_w[:, x])
        power_w[~feasible] = 0
        prices = np.vstack([np.ones(size), layout.cell_columns(x, power_w.T)])
        prices[layout.own_column[x]] *= cells.own
        room_w = cells.max_power_w[x] - cells.common_power_w[x]
        spare_w = room_w - np.einsum("nc,cn->n", in_handover, prices)
        return prices, np.where(feasible, spare_w, -np.inf), weight


def mean_and_error(sums: Array, snapshots: int) -> tuple[Array, Array]:
    """Return the outage and its standard error, from the `sums` of so many snapshots."""
    mean = sums[0] / snapshots
    variance = np.maximum(sums[1] / snapshots - mean**2, 0)
    return mean, np.sqrt(variance / (snapshots - 1))
