"""Every cell's outage probability at one load, from the best method that is fast enough.

The saddlepoint method is accurate but slow, so it is used only for the worst cells. Monte Carlo is
used for the cells in which it observes enough outages. The other cells get a rough lognormal
estimate.
"""

from typing import Any, NamedTuple

import numpy as np

from umtslib.errors import listening
from umtslib.network import Scenario
from umtslib.network.checks import Array, Indices
from umtslib.solvers._doubts import Marks
from umtslib.solvers._tail.allowance import Allowance
from umtslib.solvers._tail.outages import Outages
from umtslib.solvers.monte_carlo import monte_carlo
from umtslib.solvers.results import SampledMoments
from umtslib.solvers.screening import rough_outage, worst_first

CONFIDENCE = 0.99  # several cells are checked at once, and 90% would often raise a false alarm
_WORST_CELLS = 24  # get the saddlepoint: enough to hold the ten that the report lists
_SAMPLING_S = 6  # enough for the worst two or three cells of a town
_FAR_BELOW = 3  # a rough formula that is so many times under the target is not worth sampling
_POWER_TOLERANCE = 1e-5  # of a snapshot's powers, of which the report shows three digits
# A snapshot's cost grows with its users. Outage is common when they are many, so few will do.
_MOST_USERS_DRAWN = 2e7
_FEWEST_SNAPSHOTS = 200


class WorstCells(NamedTuple):
    """The rows of some cells, their saddlepoint outage probabilities, and which are doubtful."""

    rows: Indices
    outage: Array
    doubtful: Marks


def simulate(scenario: Scenario, snapshots: int, seed: int, *, saturate: bool) -> SampledMoments:
    """Run Monte Carlo without its warnings. The report shows the confidence intervals instead."""
    with listening():
        return monte_carlo(
            scenario,
            snapshots,
            rng=seed,
            saturate=saturate,
            confidence=CONFIDENCE,
            tolerance=_POWER_TOLERANCE,
            progress=False,
        )


def every_cell(scenario: Scenario, n: int, seed: int) -> tuple[Array, Marks, SampledMoments]:
    """Return each cell's outage probability, a mask of the Monte Carlo values, and the run.

    The run has at most `n` snapshots, and every NodeB is limited to its maximum power. If the run
    observed too few outages in a cell, that cell gets the rough estimate, limited to the run's
    confidence interval.
    """
    affordable = max(_FEWEST_SNAPSHOTS, int(_MOST_USERS_DRAWN / scenario.traffic.total))
    run = simulate(scenario, min(n, affordable), seed, saturate=True)
    sampled = ~run.doubtful
    with listening():
        rough = np.clip(rough_outage(scenario.cells), *run.outage_ci)
    return np.where(sampled, run.outage, rough), sampled, run


def saddlepoint_at(scenario: Scenario, rows: list[int], target: float) -> WorstCells:
    """Return the result of `umtslib.saddlepoint` for these cells. Sample only near the target."""
    with listening(), Allowance(_SAMPLING_S, progress=None) as allowance:
        found = Outages(scenario.cells, allowance)
        found.by_formula(rows)
        found.by_sampling(x for x in rows if found.outage[x] > target / _FAR_BELOW)
    return WorstCells(np.array(rows), found.outage[rows], found.rough[rows])


def worst_cells(scenario: Scenario, bottleneck: str, target: float) -> WorstCells:
    """Return the saddlepoint result for the bottleneck and for the cells that seem worst."""
    with listening():
        others = [name for name in worst_first(scenario.cells) if name != bottleneck]
    names = [bottleneck, *others][:_WORST_CELLS]
    return saddlepoint_at(scenario, [scenario.sites.index(name) for name in names], target)


def best_outages(
    scenario: Scenario, worst: WorstCells | None, snapshots: int, seed: int
) -> dict[str, Any]:
    """Return fields of an `Assessment`: `every_cell`, with the saddlepoint for the `worst`."""
    outage, sampled, run = every_cell(scenario, snapshots, seed)
    methods = np.where(sampled, "monte_carlo", "rough").astype(object)
    doubtful = ~sampled
    if worst is not None:
        # The rough estimate is too high in the tail. It ranked these cells below all the worst,
        # so the best of the worst is a bound on them.
        outage[~sampled] = np.minimum(outage[~sampled], worst.outage.min())
        outage[worst.rows] = worst.outage
        methods[worst.rows] = "saddlepoint"
        doubtful[worst.rows] = worst.doubtful
    return {"outage": outage, "methods": tuple(methods), "doubtful": doubtful, "simulated": run}
