"""The numbers behind a report: the capacity, the cells that reach their limit first, and why."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from umtslib.errors import InputError, listening
from umtslib.network import Scenario, checks
from umtslib.network.checks import Array, Indices
from umtslib.planning.capacity_check import SADDLEPOINT_MARGIN, Check, check_capacity
from umtslib.planning.cell_outages import best_outages, every_cell, worst_cells
from umtslib.planning.inner_cells import InnerCells, inner_cells
from umtslib.planning.notes import measured_load
from umtslib.planning.plausibility import with_less_loss
from umtslib.planning.power_split import PowerSplit, split_power
from umtslib.solvers._doubts import Marks
from umtslib.solvers._entry import refuse_unhonoured
from umtslib.solvers.results import SampledMoments
from umtslib.solvers.screening import rough_outage
from umtslib.studies._crossing import most_users
from umtslib.studies.capacity import Capacity, capacity

_FEWEST_SNAPSHOTS = 500  # that a user may ask for: a 1% outage then shows five times
_DEFAULT_SNAPSHOTS = (2_000, 20_000)
_SNAPSHOTS_TIMES_CELLS = 4e6  # within that range, so that a city takes about a minute
_ROUNDING = 1 + 1e-9  # a scenario that is scaled to a load has it only to rounding error

# The curves of outage against load.
_CURVE_LOADS = 8
_CURVE_SNAPSHOT_DIVISOR = 5  # each load gets this many times fewer than the load shown
_CURVE_SPAN = (0.8, 1.6)  # the least that they cover, as factors of the capacity
_CURVE_STEP = 1.2  # the factor by which their end moves out,
_CURVE_END_MISSING = 0.35  # until this share of the cells miss: the report's table ends at 25%,
_CURVE_END_FACTOR = 1000  # or it is this many times the capacity,
_CURVE_END_USERS = 200  # or this many users per NodeB, which no UMTS cell carries


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """The results of `assess`.

    Attributes
    ----------
    scenario
        The network at the load shown.
    capacity
        The capacity when every cell must meet the target.
    inner
        The capacity of the inner cells, or None if there are too few of them.
    by_formula
        The users per NodeB of the inner cells and of all cells, as in a row of `by_reach`.
    with_less_loss
        The capacity in users per NodeB if every link had 10 dB less path loss.
    check
        The simulation at the capacity, or None if the capacity is 0 or infinite.
    outage, methods : (L,)
        Each cell's outage probability at the load shown, and the method that gave it:
        "saddlepoint", "monte_carlo" or "rough".
    doubtful : (L,)
        True for the outage probabilities that are too unreliable to quote.
    simulated
        The Monte Carlo result at the load shown, with every NodeB limited to its maximum power.
    causes
        How much of each cell's power for users overcomes noise, the own cell and other cells.
    loads : (n,), curves : (n, L)
        Several loads in users per NodeB, and each cell's outage probability at each load.
        `curves_sampled` is true for the values that come from Monte Carlo.
    doubts
        The models' warnings, as sentences.
    """

    scenario: Scenario
    capacity: Capacity
    inner: InnerCells | None
    by_formula: tuple[float | None, float]
    check: Check | None
    outage: Array
    methods: tuple[str, ...]
    doubtful: Marks
    simulated: SampledMoments
    causes: PowerSplit
    loads: Array
    curves: Array
    curves_sampled: Marks
    doubts: tuple[str, ...]
    with_less_loss: float = np.nan

    @property
    def order(self) -> Indices:
        """The cells' rows, worst first. Cells with equal outage are ordered by power demand."""
        return np.lexsort((-self.causes.demand, -self.outage))

    @property
    def ranks(self) -> Indices:
        """Each cell's position in `order`, counted from 1."""
        return np.argsort(self.order) + 1

    @property
    def misses(self) -> Marks:
        """True for the cells that miss the target at the load shown.

        At the capacity the worst cell is exactly at the target, so its estimate may be slightly
        above or below the target. Up to the capacity, a cell therefore counts only if its estimate
        exceeds the target by more than the error of the estimate.
        """
        lowest = self.outage
        if _is_within(self.capacity, self.scenario.users_per_nodeb):
            by_saddlepoint = np.array(self.methods) == "saddlepoint"
            interval_low = np.minimum(self.simulated.outage_ci[0], self.outage)
            lowest = np.where(by_saddlepoint, self.outage / SADDLEPOINT_MARGIN, interval_low)
        return lowest > self.capacity.target_outage

    @property
    def missing(self) -> int:
        """The number of cells that miss the target."""
        return int(self.misses.sum())

    @property
    def limits(self) -> Array:
        """The users per NodeB at which each cell misses the target; NaN if outside `loads`."""
        rising = np.maximum.accumulate(self.curves)  # sampling noise can make a curve dip
        # The curves are nearly straight as normal quantiles against the log of the load.
        quantiles = special.ndtri(np.clip(rising, 1e-300, 1 - 1e-9))
        level = special.ndtri(self.capacity.target_outage)
        log_loads = np.log(self.loads)
        limits = np.exp([np.interp(level, curve, log_loads, right=np.nan) for curve in quantiles.T])

        # The curves are coarse, so what is known at the capacity and the load shown overrules them.
        limits = np.maximum(limits, self.capacity.users_per_nodeb)
        if 0 < self.capacity.users_per_nodeb < np.inf:
            limits[self.scenario.sites.index(self.capacity.bottleneck)] = (
                self.capacity.users_per_nodeb
            )
        shown = self.scenario.users_per_nodeb
        return np.where(self.misses, np.fmin(limits, shown), np.maximum(limits, shown))

    def load_with_missing(self, cells: int) -> float:
        """Return the highest load at which only this many cells miss the target, or NaN."""
        return float(np.sort(self.limits)[cells])

    def most_users_by_missing(self) -> dict[int, float]:
        """Return `load_with_missing` for no cell, and for 1%, 5%, 10% and 25% of them, if known."""
        allowed = sorted({int(share * len(self.outage)) for share in (0, 0.01, 0.05, 0.1, 0.25)})
        loads = {cells: self.load_with_missing(cells) for cells in allowed}
        return {cells: load for cells, load in loads.items() if np.isfinite(load)}

    def columns(self) -> dict[str, Any]:
        """Return the results for each cell, as `write_results` takes them."""
        names = self.scenario.sites.names
        noise_share, own_share, other_share = self.causes.shares.T
        columns: dict[str, Any] = {
            "rank": self.ranks,
            "outage": self.outage,
            "outage_method": self.methods,
            "doubtful": self.doubtful,
            "simulated_outage": self.simulated.outage,
            "simulated_outage_low": self.simulated.outage_ci[0],
            "simulated_outage_high": self.simulated.outage_ci[1],
            "limit_users_per_nodeb": self.limits,
            "users": self.scenario.cells.users,
            "mean_w": self.simulated.mean_w,
            "std_w": self.simulated.std_w,
            "mean_distance_km": self.causes.distance_km,
            "noise_share": noise_share,
            "own_share": own_share,
            "other_share": other_share,
            "main_interferer": [names[y] if y >= 0 else None for y in self.causes.interferer],
            "inner": self.inner.cells if self.inner else np.zeros(len(names), bool),
        }
        return {name: _four_digits(values) for name, values in columns.items()}


def assess(
    scenario: Scenario,
    users_per_nodeb: float | None = None,
    *,
    target_outage: float = 0.01,
    snapshots: int | None = None,
    seed: int = 1,
) -> Assessment:
    """Find a network's capacity, check it, and describe every cell at one load.

    Parameters
    ----------
    scenario : Scenario
    users_per_nodeb : float, optional
        The load to describe. The default is the measured load if `read_network` found one, and
        otherwise the capacity. If the capacity is 0 or infinite, it is the scenario's own load.
    target_outage : float
    snapshots : int, optional
        The number of snapshots for the check and for the load shown. Each point of the curves
        uses a fifth as many. The default is 20,000, or fewer if there are more than 200 cells.
    seed : int

    Returns
    -------
    Assessment
        The results, which `umtslib.views.report` shows as text and figures.

    Examples
    --------
    >>> found = assess(umtslib.hexagonal(tiers=1, divisions=2), snapshots=2_000)
    >>> found.capacity.bottleneck
    '1'
    """
    check_settings(users_per_nodeb, target_outage, snapshots, seed)
    check_scenario(scenario, users_per_nodeb)
    if snapshots is None:
        affordable = round(_SNAPSHOTS_TIMES_CELLS / len(scenario.sites), -3)
        snapshots = int(np.clip(affordable, *_DEFAULT_SNAPSHOTS))

    # 1. The capacity, of all cells and of the inner ones.
    with listening():
        most = capacity(scenario, target_outage)
        inner = inner_cells(scenario, target_outage)
        in_less_loss = capacity(with_less_loss(scenario), target_outage).users_per_nodeb
    doubts = most.warnings + (inner.capacity.warnings if inner else ())
    has_capacity = 0 < most.users_per_nodeb < np.inf

    # 2. A simulation at that load.
    check = None
    if has_capacity:
        at_capacity = scenario.with_users(most.users_per_nodeb)
        worst_at_capacity = worst_cells(at_capacity, most.bottleneck, target_outage)
        check = check_capacity(at_capacity, worst_at_capacity, target_outage, snapshots, seed)

    # 3. Every cell at the load to show.
    users_per_nodeb = users_per_nodeb or measured_load(scenario.notes)
    if users_per_nodeb is None:
        users_per_nodeb = most.users_per_nodeb if has_capacity else scenario.users_per_nodeb
    shown = scenario.with_users(users_per_nodeb)
    if not _is_within(most, users_per_nodeb):
        worst = None  # the saddlepoint would charge one cell's collapse to every cell
    elif users_per_nodeb == most.users_per_nodeb:
        worst = worst_at_capacity
    else:
        worst = worst_cells(shown, most.bottleneck, target_outage)
    cells = best_outages(shown, worst, snapshots, seed)

    # 4. Every cell against the load.
    start = most.users_per_nodeb if has_capacity else users_per_nodeb
    loads = _curve_loads(shown, start, target_outage)
    fewer = snapshots // _CURVE_SNAPSHOT_DIVISOR
    points = [every_cell(scenario.with_users(load), fewer, seed) for load in loads]

    return Assessment(
        scenario=shown,
        capacity=most,
        inner=inner,
        by_formula=(inner.users_per_nodeb if inner else None, most.users_per_nodeb),
        with_less_loss=in_less_loss,
        check=check,
        **cells,
        causes=split_power(shown, cells["simulated"].mean_w),
        loads=loads,
        curves=np.array([outage for outage, _, _ in points]),
        curves_sampled=np.array([sampled for _, sampled, _ in points]),
        doubts=tuple(dict.fromkeys(each.reason for each in doubts)),
    )


def check_settings(users: float | None, target: float, snapshots: int | None, seed: int) -> None:
    """Refuse the settings that `assess` cannot work with, without doing any of the work."""
    checks.number("target_outage", target, 1e-9, 0.5)
    checks.whole("seed", seed, 0)
    if snapshots is not None:
        checks.whole("snapshots", snapshots, _FEWEST_SNAPSHOTS)
    if users is not None:
        checks.number("users_per_nodeb", users, 0, strict=True)


def check_scenario(scenario: Scenario, users: float | None) -> None:
    """Refuse a scenario that `assess` cannot work with, or too many users in it."""
    refuse_unhonoured(scenario, "the report")
    if scenario.traffic.total == 0:
        raise InputError("The traffic is zero everywhere, so there is nothing to report on.")
    if users is not None:
        scenario.with_users(users)  # which refuses too many


def _is_within(most: Capacity, users: float) -> bool:
    """Say whether a load is at most the capacity, or that as the report rounds it."""
    as_printed = float(f"{most.users_per_nodeb:.3g}")
    return users <= max(most.users_per_nodeb, as_printed) * _ROUNDING


def _curve_loads(shown: Scenario, start: float, target: float) -> Array:
    """Return loads from below `start` to where about a third of the cells miss the target."""
    first, last = np.multiply(_CURVE_SPAN, start)
    ceiling = most_users(shown)
    farthest = min(ceiling / _CURVE_STEP, _CURVE_END_FACTOR * start, _CURVE_END_USERS)
    with listening():
        while last < farthest:
            misses = rough_outage(shown.with_users(last).cells) > target
            if misses.mean() > _CURVE_END_MISSING:
                break
            last *= _CURVE_STEP
    if last < shown.users_per_nodeb < 2 * last:  # a little farther takes in the load shown
        last = shown.users_per_nodeb
    return np.geomspace(first, min(last, ceiling), _CURVE_LOADS)


def _four_digits(values: Any) -> Any:
    """Round a column of floats, and return any other as it is."""
    return [float(f"{x:.4g}") for x in values] if isinstance(values[0], float) else values
