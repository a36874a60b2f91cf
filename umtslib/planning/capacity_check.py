"""A simulation at the capacity, which checks both the capacity and the saddlepoint method."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from umtslib.errors import listening
from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.planning.cell_outages import CONFIDENCE, WorstCells, saddlepoint_at, simulate
from umtslib.solvers._doubts import Marks
from umtslib.solvers.importance_sampling import importance_sampling
from umtslib.solvers.monte_carlo import ENOUGH_HITS
from umtslib.studies.capacity import PROMISE

SADDLEPOINT_MARGIN = 1.2  # the factor by which it may be off before the report says so
_CELLS_BY_MONTE_CARLO = 6  # one run serves them all
_CELLS_BY_IMPORTANCE = 3  # each needs a run of its own
_FEWEST_WEIGHTED_SNAPSHOTS = 2_000
_TIE_DECIMALS = 12  # the cells of a symmetric network differ only past these


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """A simulation at the capacity, compared with the `target` and with the saddlepoint method.

    `low` and `high` are the ends of the confidence interval of `sampled`. Each array has one entry
    for each of `names`.
    """

    method: str
    snapshots: int
    users_per_nodeb: float
    names: tuple[str, ...]
    saddlepoint: Array
    sampled: Array
    low: Array
    high: Array
    target: float

    @property
    def confirms(self) -> bool:
        """Whether the worst cell's confidence interval comes close enough to the target."""
        too_high = self.low.max() > (1 + PROMISE) * self.target
        too_low = self.high.max() < (1 - PROMISE) * self.target
        return not (too_high or too_low)

    @property
    def agrees(self) -> Marks:
        """For each cell, whether the saddlepoint value is within its margin of the interval."""
        high_enough = self.saddlepoint >= self.low / SADDLEPOINT_MARGIN
        low_enough = self.saddlepoint <= self.high * SADDLEPOINT_MARGIN
        return high_enough & low_enough


def check_capacity(
    scenario: Scenario, worst: WorstCells, target: float, snapshots: int, seed: int
) -> Check:
    """Simulate a scenario that is at its capacity, and compare the worst of the `worst` cells."""
    by_saddlepoint = dict(zip(worst.rows.tolist(), worst.outage.tolist(), strict=True))
    rows = sorted(by_saddlepoint, key=lambda x: -round(by_saddlepoint[x], _TIE_DECIMALS))

    # Twice the outages that are needed, so that a run which sees fewer than expected has enough.
    if target * snapshots >= 2 * ENOUGH_HITS:
        method = "monte_carlo"
        rows = rows[:_CELLS_BY_MONTE_CARLO]
        run = simulate(scenario, snapshots, seed, saturate=False)
        # A cell that the rough ranking overlooked must be able to fail the check too.
        x = int(run.outage.argmax())
        if x not in rows and run.outage_ci[0].max() > target:
            rows.append(x)
            by_saddlepoint[x] = saddlepoint_at(scenario, [x], target=0).outage[0]
        sampled = run.outage[rows]
        low, high = np.asarray(run.outage_ci)[:, rows]
    else:
        method = "importance_sampling"
        rows = rows[:_CELLS_BY_IMPORTANCE]
        snapshots = max(snapshots // 2, _FEWEST_WEIGHTED_SNAPSHOTS)
        sampled, low, high = _by_importance_sampling(scenario, rows, snapshots, seed)

    return Check(
        method=method,
        snapshots=snapshots,
        users_per_nodeb=scenario.users_per_nodeb,
        names=tuple(scenario.sites.names[x] for x in rows),
        saddlepoint=np.array([by_saddlepoint[x] for x in rows]),
        sampled=sampled,
        low=low,
        high=high,
        target=target,
    )


def _by_importance_sampling(
    scenario: Scenario, rows: list[int], snapshots: int, seed: int
) -> tuple[Array, Array, Array]:
    """Return the outage of these cells, and the two ends of its confidence interval."""
    names = [scenario.sites.names[x] for x in rows]
    with listening():
        runs = [
            importance_sampling(scenario, name, snapshots, rng=seed, progress=False)
            for name in names
        ]
    outage = np.array([run.outage for run in runs])
    error = np.array([run.standard_error for run in runs])
    half_width = error * special.ndtri((1 + CONFIDENCE) / 2)
    return outage, np.maximum(outage - half_width, 0), outage + half_width
