"""Rare outage by importance sampling. This method is ours, not the paper's."""

import numpy as np
from scipy import special

from umtslib.network import Scenario
from umtslib.network.checks import Array, Seed
from umtslib.solvers.common import cells_of, doubt
from umtslib.solvers.design_points import DesignPoint, Search
from umtslib.solvers.powers import solve_batch
from umtslib.solvers.results import WeightedOutage
from umtslib.solvers.sampling import Sampler, checked_snapshots, run_batches
from umtslib.solvers.tilt import Tilt

_PLAIN_SHARE = 0.1
_FEW_HITS = 50


def importance_sampling(
    scenario: Scenario,
    nodeb: str,
    snapshots: int = 10_000,
    *,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> WeightedOutage:
    """Return an unbiased estimate of one NodeB's outage, with its standard error.

    Snapshots are drawn from a mixture: traffic tilted towards each likely cause of the outage, and
    plain traffic. Each is solved exactly, and weighted by how much likelier it is in truth than
    under the mixture. The plain share bounds every weight by 10. A `ModelWarning` says when so
    few snapshots carry the estimate that its standard error cannot be trusted.

    Parameters
    ----------
    scenario : Scenario
    nodeb : str
        The NodeB's name.
    snapshots, rng, threads, progress
        As in `monte_carlo`.
    """
    snapshots = checked_snapshots(snapshots)
    cells = cells_of(scenario)
    x = scenario.sites.index(nodeb)
    tilts, shares = _mixture(Search(cells), x)
    samplers = [Sampler(cells), *(Sampler(cells, tilt.place_weights()) for tilt in tilts)]
    scores = np.array([0 * cells.places.mean, *(t.theta * t.direction.score for t in tilts)])
    offsets = np.log(shares) - [0, *(tilt.cumulant for tilt in tilts)]

    def work(stream: np.random.Generator, size: int) -> Array:
        sizes = stream.multinomial(size, shares)
        rows = np.concatenate(
            [s.rows(stream, n) for s, n in zip(samplers, sizes, strict=True) if n]
        )
        hits = rows[solve_batch(cells, rows)[:, x] > cells.max_power_w[x]]
        log_ratios = np.tensordot(hits, scores, ((1, 2), (1, 2))) + offsets
        weight = np.exp(-np.logaddexp.reduce(log_ratios, axis=1))
        return np.array([weight.sum(), weight @ weight])

    batches = run_batches(cells, snapshots, work, rng=rng, threads=threads, progress=progress)
    total, squares = sum(batches, np.zeros(2))
    outage = total / snapshots
    effective_hits = total**2 / squares if squares else 0.0
    doubt(
        cells.names[x:],
        np.array([effective_hits < _FEW_HITS]),
        f"The outage of {{}} rests on about {effective_hits:.0f} effective snapshots, so neither "
        "it nor its standard error can be trusted. Use more snapshots.",
    )
    return WeightedOutage(
        method="importance_sampling",
        nodeb=cells.names[x],
        outage=float(outage),
        standard_error=float(np.sqrt(max(squares / snapshots - outage**2, 0) / (snapshots - 1))),
        effective_hits=float(effective_hits),
        snapshots=snapshots,
    )


def _mixture(search: Search, x: int) -> tuple[list[Tilt], Array]:
    """Return the tilts to draw from, and the shares of plain traffic and of each tilt."""
    # A negative tilt means that outage is common, and plain snapshots do well.
    causes = [point for point in search.causes(x) if point.tilt.theta > 0]
    if not causes:
        return [], np.ones(1)
    # Outage that a busy neighbour drives is rare under the cause's own tilt, and would then come
    # with a huge weight. The flanks draw it often.
    flanks = search.flanks(min(causes, key=lambda point: point.tilt.rate))
    shares = np.concatenate(
        [[_PLAIN_SHARE], 0.55 * _by_likelihood(causes), 0.35 * _by_likelihood(flanks)]
    )
    return [point.tilt for point in causes + flanks], shares / shares.sum()


def _by_likelihood(points: list[DesignPoint]) -> Array:
    """Return shares that favour the likelier points, yet leave none out."""
    if not points:
        return np.zeros(0)
    return 0.7 * special.softmax([-point.tilt.rate for point in points]) + 0.3 / len(points)
