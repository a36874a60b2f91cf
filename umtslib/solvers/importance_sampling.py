"""Rare outage by importance sampling. This method is ours, not the paper's."""

from dataclasses import dataclass

import numpy as np

from umtslib.network import Scenario
from umtslib.network.checks import Seed
from umtslib.solvers._doubts import doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._sampling.batches import checked_snapshots, run_batches
from umtslib.solvers._tail.estimators import WholeSnapshots, mean_and_error
from umtslib.solvers._tail.mixture import recipe_for
from umtslib.solvers._tail.search import Search
from umtslib.solvers.results import Tabular

_FEW_HITS = 50  # effective ones: with fewer, the standard error is itself too noisy to trust


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WeightedOutage(Tabular):
    """One NodeB's outage probability, `outage`, with its `standard_error`.

    It comes from importance sampling. `effective_hits` is the number of equally weighted outages
    that would give an estimate of the same precision.
    """

    method: str
    nodeb: str
    outage: float
    standard_error: float
    effective_hits: float
    snapshots: int

    def _nodebs(self) -> tuple[str, ...]:
        return (self.nodeb,)

    def _columns(self) -> dict[str, object]:
        fields = ("nodeb", "outage", "standard_error", "effective_hits")
        return {field: [getattr(self, field)] for field in fields}

    def _caption(self) -> str:
        return f"{self.method}: {self.snapshots:,} snapshots"


def importance_sampling(
    scenario: Scenario,
    nodeb: str,
    snapshots: int = 10_000,
    *,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> WeightedOutage:
    """Return an unbiased estimate of one NodeB's outage probability, with its standard error.

    The snapshots are drawn from a mixture of distributions. One part is the true traffic. The other
    parts are *tilted*: they have more users in the places that are likely to cause an outage. Each
    snapshot is solved exactly, and weighted by its true probability divided by its probability
    under the mixture. Because the mixture includes the true traffic, no weight exceeds 10.

    There is a `ModelWarning` if the estimate depends on so few snapshots that its standard error is
    unreliable.

    Parameters
    ----------
    scenario : Scenario
    nodeb : str
        The NodeB's name.
    snapshots, rng, threads, progress
        As in `monte_carlo`.

    Returns
    -------
    WeightedOutage
        `outage`, `standard_error` and `effective_hits`.

    References
    ----------
    .. [1] T. Hesterberg, "Weighted Average Importance Sampling and Defensive Mixture
       Distributions", Technometrics 37(2), 1995. :doi:`10.1080/00401706.1995.10484303`

    Examples
    --------
    >>> run = umtslib.importance_sampling(umtslib.paper.scenario_1(), "1", rng=1)
    >>> print(f"{1e6 * run.outage:.0f} in a million")
    1 in a million
    """
    snapshots = checked_snapshots(snapshots)
    cells = cells_of(scenario, "importance_sampling")
    x = scenario.sites.index(nodeb)
    search = Search(cells)
    estimator = WholeSnapshots(recipe_for(search, search.design_points(x)))
    batches = run_batches(
        cells, snapshots, estimator.sums, rng=rng, threads=threads, progress=progress
    )
    sums = sum(batches, np.zeros((3, len(cells))))[:, x]
    outage, standard_error = mean_and_error(sums, snapshots)
    total, squares, _ = sums
    # Kish's effective sample size: (Σ weight)² / Σ weight², over the snapshots in outage
    effective_hits = total**2 / squares if squares else 0.0
    result = WeightedOutage(
        method="importance_sampling",
        nodeb=cells.names[x],
        outage=float(outage),
        standard_error=float(standard_error),
        effective_hits=float(effective_hits),
        snapshots=snapshots,
        warnings=doubt(
            "few_weights",
            cells.names[x:],
            np.array([effective_hits < _FEW_HITS]),
            f"The outage probability of {{}} is based on only about {effective_hits:.0f} effective "
            "snapshots, so neither it nor its standard error can be trusted.",
            "Use more snapshots.",
        ),
    )
    return voiced(result, cells)
