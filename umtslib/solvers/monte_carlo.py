"""The paper's Monte Carlo simulation (its Section 3)."""

import numpy as np

from umtslib.network import Cells, Scenario, checks, size_limits
from umtslib.network.checks import Array, Seed
from umtslib.solvers._doubts import Doubts, doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._sampling.batches import checked_snapshots, run_batches
from umtslib.solvers._sampling.powers import TOLERANCE, solve_batch
from umtslib.solvers._sampling.sampler import Sampler
from umtslib.solvers._sampling.tally import Tally
from umtslib.solvers.results import SampledMoments

ENOUGH_HITS = 10  # outages that a run must see for its estimate to be quoted


def monte_carlo(
    scenario: Scenario,
    snapshots: int = 50_000,
    *,
    rng: Seed = None,
    confidence: float = 0.9,
    saturate: bool = False,
    keep_samples: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    tolerance: float = TOLERANCE,
) -> SampledMoments:
    """Draw snapshots of users, solve Eq. 6 for each, and return the statistics of the powers.

    The mean and the standard deviation are computed from the feasible snapshots only. An infeasible
    snapshot counts as an outage at every NodeB.

    Parameters
    ----------
    scenario : Scenario
    snapshots : int
    rng : int or Generator, optional
        A seed gives the same result on any number of threads. It also gives the same users when
        only α changes, unless there is a `max_load`.
    confidence : float
        The level of the confidence intervals.
    saturate : bool
        Limit each NodeB to its maximum power. No snapshot is then infeasible, and the mean and the
        standard deviation describe the power that is actually transmitted. An outage then means
        that a NodeB would need more than its maximum.
    keep_samples : bool
        Return every snapshot's powers as `samples_w`.
    threads : int, optional
        By default there is one thread for each processor, up to 8.
    progress : bool, optional
        Show a progress bar. By default it is shown only for a long run.
    tolerance : float
        The relative precision of powers that are found by iteration. Iteration is used with
        `saturate`, and in a large network. With 1e-5 it is about twice as fast.

    Returns
    -------
    SampledMoments
        `mean_w`, `std_w` and `outage` of shape (L,), each with its confidence interval.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Section 3. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> run = umtslib.monte_carlo(umtslib.paper.scenario_1(), 5_000, rng=1)
    >>> print(f"{run.mean_w[0]:.1f} ± {run.std_w[0]:.1f} W")
    3.9 ± 0.7 W
    """
    snapshots = checked_snapshots(snapshots)
    confidence = checks.number("confidence", confidence, 0, 1, strict=True)
    tolerance = checks.number("tolerance", tolerance, 1e-14, 1e-3)
    cells = cells_of(scenario, "monte_carlo")
    samples = None
    if keep_samples:
        advice = "Use fewer snapshots, or set keep_samples=False."
        size_limits.refuse_above(
            snapshots * len(cells), size_limits.MAX_VALUES, "samples to keep", advice
        )
        samples = np.empty((snapshots, len(cells)))
    sampler = Sampler(cells)
    tally = Tally(len(cells))

    def work(stream: np.random.Generator, size: int) -> Array:
        rows = sampler.rows(stream, size)
        return solve_batch(cells, rows, saturate=saturate, tolerance=tolerance)

    for need in run_batches(cells, snapshots, work, rng=rng, threads=threads, progress=progress):
        power = np.minimum(need, cells.max_power_w) if saturate else need
        if samples is not None:
            samples[tally.snapshots : tally.snapshots + len(power)] = power
        tally.add(power, need > cells.max_power_w)

    result = SampledMoments(
        method="monte_carlo",
        names=cells.names,
        snapshots=snapshots,
        confidence=confidence,
        samples_w=samples,
        warnings=_doubts(cells, tally, saturate),
        **tally.estimates(confidence),
    )
    return voiced(result, cells)


def _doubts(cells: Cells, tally: Tally, saturate: bool) -> Doubts:
    """Return the doubts about a run: infeasible snapshots, extreme ones, and too few outages."""
    infeasible = tally.snapshots - tally.feasible
    rest = "are NaN" if tally.feasible < 2 else "of the rest are unreliable: they have a heavy tail"
    return (
        doubt(
            "infeasible",
            cells.names,
            np.full(len(cells), infeasible > 0),
            f"{infeasible:,} of {tally.snapshots:,} snapshots are infeasible and count as an "
            f"outage at every NodeB. The mean and standard deviation {rest}.",
            "With saturate=True the NodeBs stop at their maximum power instead.",
        )
        + doubt(
            "heavy_tail",
            cells.names,
            tally.dominated() & (not infeasible and not saturate),
            "A few snapshots dominate the moments at {}, so the mean, the standard deviation and "
            "their confidence intervals are unreliable there. The outage probability is not "
            "affected.",
        )
        + doubt(
            "few_hits",
            cells.names,
            (tally.hits < min(ENOUGH_HITS, tally.snapshots)) & cells.intensity.any(),
            f"Fewer than {ENOUGH_HITS} snapshots show an outage at {{}}, so the outage "
            "probability is only a rough estimate.",
            "Report its confidence interval, or use more snapshots.",
        )
    )
