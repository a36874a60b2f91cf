"""The share of users who get their Eb/N0 when power is limited. This is ours, not the paper's."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from umtslib.network import Cells, Scenario, checks
from umtslib.network.checks import Array, Seed
from umtslib.solvers._doubts import doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._sampling.batches import checked_snapshots, run_batches
from umtslib.solvers._sampling.limited import Fate, LimitedPowerControl
from umtslib.solvers._sampling.sampler import Sampler
from umtslib.solvers.monte_carlo import ENOUGH_HITS
from umtslib.solvers.results import Outage

_MOST_ENTRIES = 1_000_000  # users times columns in one batch: 8 MB


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Satisfaction(Outage):
    """The share of the active users who are satisfied.

    Here `outage` is the share of each cell's users who are not satisfied.

    Attributes
    ----------
    share : float
        The satisfied share in the whole network. `share_ci` is its confidence interval, as (low,
        high). In a short run the interval tends to be wider than necessary.
    share_by_nodeb : (L,), share_by_service : (S,)
        A user is counted at its best server. Where there was no user, the share is 1.
    losses : dict
        The shares of users who are not satisfied, by cause. "link_limit" counts the users whom the
        link power limit alone would leave unsatisfied. "nodeb_power" counts the others.
    mean_w : (L,)
        The mean transmit power of each NodeB.
    """

    share: float
    share_ci: tuple[float, float]
    share_by_nodeb: Array
    share_by_service: Array
    losses: dict[str, float]
    mean_w: Array
    snapshots: int

    @property
    def shortfall(self) -> float:
        """The share of all users who are not satisfied."""
        return 1 - self.share

    def _columns(self) -> dict[str, object]:
        return {"nodeb": self.names, "share": self.share_by_nodeb, "mean_w": self.mean_w}

    def _caption(self) -> str:
        return (
            f"{self.share:.2%} satisfied ({self.share_ci[0]:.2%} to {self.share_ci[1]:.2%}); "
            f"not satisfied: {self.losses['link_limit']:.2%} because of the link power limit, "
            f"{self.losses['nodeb_power']:.2%} because of the NodeB power limit"
        )


def satisfied_users(
    scenario: Scenario,
    snapshots: int = 2_000,
    *,
    rng: Seed = None,
    confidence: float = 0.9,
    threads: int | None = None,
    progress: bool | None = None,
) -> Satisfaction:
    """Return the share of users who are satisfied when the power of links and NodeBs is limited.

    A user is satisfied if its Eb/N0 is at most 0.5 dB below its target. Each link requests the
    power that its user needs, up to the scenario's `max_link_power_w`. If the requests exceed a
    NodeB's maximum power, it reduces all its links by the same factor. This is repeated until the
    powers converge. Each user's Eb/N0 then follows from the powers that are actually transmitted.

    Parameters
    ----------
    scenario : Scenario
    snapshots, rng, confidence, threads, progress
        As in `monte_carlo`.

    Returns
    -------
    Satisfaction
        `share` and `share_ci`, `share_by_nodeb`, `share_by_service`, and the `losses` by cause.

    Examples
    --------
    >>> network = umtslib.hexagonal(users_per_nodeb=36, max_link_power_w=0.3)
    >>> print(f"{umtslib.satisfied_users(network, 500, rng=1).share:.0%}")
    97%
    """
    snapshots = checked_snapshots(snapshots)
    confidence = checks.number("confidence", confidence, 0, 1, strict=True)
    cells = cells_of(scenario, "satisfied_users")
    sampler = Sampler(cells)
    limit_w = scenario.max_link_power_w or np.inf

    def work(stream: np.random.Generator, size: int) -> _Sums:
        return _run_batch(sampler, limit_w, stream, size)

    batches = run_batches(
        cells, snapshots, work, rng=rng, threads=threads, progress=progress, largest=_fitting(cells)
    )
    sums = reduce(_Sums.plus, batches)

    users = sums.by_fate.sum(axis=2)  # by cell and service
    lost = users - sums.by_fate[:, :, Fate.SATISFIED]
    all_users = max(users.sum(), 1)
    share = 1 - float(lost.sum() / all_users)
    lost_by_nodeb = lost.sum(axis=1) / np.maximum(users.sum(axis=1), 1)
    lost_by_service = lost.sum(axis=0) / np.maximum(users.sum(axis=0), 1)
    share_by_fate = sums.by_fate.sum(axis=(0, 1)) / all_users
    result = Satisfaction(
        method="satisfied_users",
        names=cells.names,
        outage=lost_by_nodeb,
        share=share,
        share_ci=_interval(share, all_users, sums.products, snapshots, confidence),
        share_by_nodeb=1 - lost_by_nodeb,
        share_by_service=1 - lost_by_service,
        losses={
            "link_limit": float(share_by_fate[Fate.LOST_TO_LINK_LIMIT]),
            "nodeb_power": float(share_by_fate[Fate.LOST_TO_NODEB_POWER]),
        },
        mean_w=sums.sent_w / snapshots,
        snapshots=snapshots,
        warnings=doubt(
            "few_hits",
            cells.names,
            (lost.sum(axis=1) < ENOUGH_HITS) & cells.intensity.any(axis=1),
            f"Fewer than {ENOUGH_HITS} users were not satisfied at {{}}, so their share is only a "
            "rough estimate.",
        ),
    )
    return voiced(result, cells)


class _Sums(NamedTuple):
    """Sums over some snapshots.

    Attributes
    ----------
    by_fate : (L, S, fates)
        The number of users.
    products : (2, 2)
        Of a snapshot's number of users and number lost, each with each.
    sent_w : (L,)
    """

    by_fate: Array
    products: Array
    sent_w: Array

    def plus(self, other: "_Sums") -> "_Sums":
        return _Sums(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def _fitting(cells: Cells) -> int:
    """Return how many snapshots fit into one batch."""
    return max(1, int(_MOST_ENTRIES / (1 + cells.intensity.sum()) / cells.places.layout.width))


def _run_batch(sampler: Sampler, limit_w: float, stream: np.random.Generator, size: int) -> _Sums:
    cells = sampler.cells
    snapshot, place, service = sampler.users(stream, size)
    control = LimitedPowerControl(cells, limit_w, size, snapshot, place, service)
    fate = control.fates()
    by_fate = np.zeros((len(cells), len(cells.omega), len(Fate)))
    np.add.at(by_fate, (cells.places.server[place], service, fate), 1)
    users = np.bincount(snapshot, minlength=size)
    lost = np.bincount(snapshot[fate != Fate.SATISFIED], minlength=size)
    both = np.array([users, lost], dtype=float)
    return _Sums(by_fate, both @ both.T, control.sent_w.sum(axis=0))


def _interval(
    share: float, users: float, products: Array, snapshots: int, confidence: float
) -> tuple[float, float]:
    """Return a Clopper–Pearson interval, for as many independent users as the run is worth.

    Users are lost in groups, so that effective number comes from the variance between snapshots. A
    short run may miss the rare large groups, so the lower end adds a snapshot that loses everyone.
    """
    # Σ over the snapshots of (lost − (1 − share)·users)², which gives a ratio estimator's variance
    weights = np.array([share - 1, 1])
    squared_residuals = weights @ products @ weights

    def satisfied_and_lost(more_lost: float) -> tuple[float, float]:
        """Return the effective numbers of users, with one more snapshot that loses so many."""
        variance = (squared_residuals + more_lost**2) / users**2
        p = share * users / (users + more_lost)
        effective: float = snapshots
        if 0 < p < 1 and variance > 0:
            effective = min(p * (1 - p) / variance, users)  # a binomial has the variance p(1 − p)/n
        return p * effective, (1 - p) * effective

    tail = (1 - confidence) / 2
    satisfied, lost = satisfied_and_lost(users / snapshots)
    low = float(special.betaincinv(satisfied, lost + 1, tail)) if satisfied else 0.0
    satisfied, lost = satisfied_and_lost(0)
    high = float(special.betaincinv(satisfied + 1, lost, 1 - tail)) if lost else 1.0
    return low, high
