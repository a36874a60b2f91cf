"""The capacity of a network's inner cells, whose areas do not depend on a guess.

This method is ours, and is not in the paper. The sites enclose a *core*, which consists of the
triangles between sites that are not too wide for the usual site spacing. A cell that serves a part
of the core's outline, or of the ground just outside its corners, extends into an area that we know
nothing about. Here such outer cells only cause interference, and each is as heavily loaded as the
average inner cell.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from umtslib.errors import InputError, listening, warn
from umtslib.network import Scenario, Traffic
from umtslib.network._geometry.spacing import Triangles, local_spacing
from umtslib.network.best_server import best_server
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks
from umtslib.solvers.screening import held_power, rough_outage
from umtslib.studies._crossing import crossing, most_users
from umtslib.studies.capacity import Capacity, capacity

REACH_FACTORS = (0.5, 1.5)

# With fewer inner cells than either of these, they cannot stand for the network.
_FEWEST_CELLS = 3
_LEAST_SHARE = 0.1
# The widest circumradius of a triangle of the core, in site spacings. A hexagonal grid has 0.58,
# and the triangles across a missing mast have 1.
_CORE_RADIUS = 1.3
# Where the outline is probed for its servers: at these shares of each edge's length, and in eight
# directions from each corner, at this many site spacings.
_ALONG_AN_EDGE = np.linspace(0.1, 0.9, 9)
_DIRECTIONS = np.pi / 4 * np.arange(8)
_FROM_A_CORNER = 0.3

_NO_LIMIT_W = 1e6  # an outer cell's maximum, so that it never reaches its limit first
# The outer cells' load and the capacity depend on each other, but weakly, so few iterations do.
_OUTER_LOAD_ROUNDS = 4
_CAPACITY_ROUNDS = 3
_SETTLED = 0.01  # a change in the outer cells' load that no longer matters
_FIRST_GUESS_USERS = 5
_ROUGH_PRECISION = 0.01  # relative, of the load from which the iterations start


@dataclass(frozen=True, eq=False, kw_only=True)
class InnerCells:
    """The load that the inner cells carry before the first of them misses the target.

    Attributes
    ----------
    cells : (L,)
        True for the inner cells.
    capacity : Capacity
        Use its `bottleneck` and `warnings`. Its users per NodeB are a mean over all the cells, and
        not only over the inner cells.
    scenario : Scenario
        The network at that load. Only the inner cells have traffic, and the outer cells transmit a
        fixed power.
    outer_load : float
        The share of the power available for users that each outer cell transmits.
    """

    cells: Marks
    capacity: Capacity
    scenario: Scenario
    outer_load: float

    @property
    def users_per_nodeb(self) -> float:
        """The inner cells' mean number of users at that load."""
        return float(self.scenario.cells.users[self.cells].mean())


def inner_cells(
    scenario: Scenario, target_outage: float = 0.01, **options: Any
) -> InnerCells | None:
    """Return the capacity of the inner cells, when the outer cells only cause interference.

    Parameters
    ----------
    scenario : Scenario
    target_outage : float
    **options
        Passed to `umtslib.capacity`.

    Returns
    -------
    InnerCells or None
        The result is None if there are fewer than 3 inner cells, or if fewer than a tenth of the
        cells are inner cells. It is also None if the network wraps around and so has no edge, or
        if the capacity is 0 or infinite.

    Examples
    --------
    >>> found = inner_cells(umtslib.hexagonal(tiers=2))
    >>> print(f"{found.cells.sum()} cells carry {found.users_per_nodeb:.0f} users each")
    7 cells carry 32 users each
    """
    selected = _select(scenario)
    if selected is None:
        return None
    inner, traffic = selected
    common_w = np.broadcast_to(scenario.common_power_w, len(inner))
    max_w = np.broadcast_to(scenario.max_power_w, len(inner))
    room_w = max_w - common_w  # for users
    network = scenario.replace(traffic=traffic, max_power_w=np.where(inner, max_w, _NO_LIMIT_W))

    def with_outer_load(users: float) -> tuple[Scenario, float]:
        """Return the network at this load, and the share of their user power that outer cells use.

        The share is that of the inner cells. An outer cell has no users, and transmits this power
        as common power.
        """
        loaded = network.with_users(users)
        for _ in range(_OUTER_LOAD_ROUNDS):
            cells = loaded.cells.by_link
            used_w = held_power(cells, cells.intensity @ cells.omega) - common_w
            share = float(used_w[inner].sum() / max(room_w[inner].sum(), 1e-300))
            outer_w = np.where(inner, 0, share * room_w)
            loaded = loaded.replace(common_power_w=common_w + outer_w)
        return loaded, share

    def worst_rough_outage(users: float) -> float:
        loaded, _ = with_outer_load(users)
        return rough_outage(loaded.cells).max()

    with listening():
        ceiling = most_users(network)
        start = crossing(
            worst_rough_outage, target_outage, _FIRST_GUESS_USERS, ceiling, _ROUGH_PRECISION
        )
        next_network, next_share = with_outer_load(start)
        for _ in range(_CAPACITY_ROUNDS):
            loaded = next_network
            share = next_share
            found = capacity(loaded, target_outage, **options)
            if not 0 < found.users_per_nodeb < np.inf:
                return None
            next_network, next_share = with_outer_load(found.users_per_nodeb)
            if abs(next_share - share) < _SETTLED:
                break
    for doubt in found.warnings:
        warn(doubt)
    at_capacity = loaded.with_users(found.users_per_nodeb)
    return InnerCells(cells=inner, capacity=found, scenario=at_capacity, outer_load=share)


def _select(scenario: Scenario) -> tuple[Marks, Traffic] | None:
    """Mark the inner cells, and return their traffic within the core. None if they are too few."""
    traffic = scenario.traffic
    masts = np.unique(scenario.sites.xy_km, axis=0)
    if len(masts) < 3 or scenario.sites.wrap_km is not None:
        return None
    spacing_km = float(np.median(local_spacing(masts)))
    core = Triangles(masts, _CORE_RADIUS * spacing_km)
    squares = np.flatnonzero(core.contains(traffic.xy_km) & (traffic.users > 0))
    if not squares.size:
        return None

    server, _ = best_server(scenario, traffic.xy_km[squares])
    serves_the_core = np.isin(np.arange(len(scenario.sites)), server)
    inner = serves_the_core & core.has_corner(scenario.sites.xy_km)
    outer, _ = best_server(scenario, _edge_points(core, spacing_km))
    inner[outer] = False
    if inner.sum() < max(_FEWEST_CELLS, _LEAST_SHARE * len(inner)):
        return None
    kept = squares[inner[server]]
    return inner, Traffic(traffic.xy_km[kept], traffic.users[kept], square_km=traffic.square_km)


def _edge_points(core: Triangles, spacing_km: float) -> Array:
    """Return (n, 2) points on the core's outline, and just outside its corners."""
    start, end = core.outline().transpose(1, 0, 2)
    along = start + _ALONG_AN_EDGE[:, None, None] * (end - start)

    corners = np.unique([*start, *end], axis=0)
    ring = _FROM_A_CORNER * np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)])
    around = (corners[:, None] + spacing_km * ring).reshape(-1, 2)
    return np.vstack([along.reshape(-1, 2), around[~core.contains(around)]])


def by_reach(read: Callable[[float], Scenario], target_outage: float = 0.01) -> list[list]:
    """Return the capacity when the served area reaches 0.5 times and 1.5 times as far.

    Parameters
    ----------
    read : function
        A function that returns the network for a `reach_factor` of `umtslib.read_network`.
    target_outage : float

    Returns
    -------
    list
        One row for each factor. It holds the factor, the users per NodeB of the inner cells, and
        the users per NodeB of all cells. A figure is None if that capacity does not exist or is
        doubtful.

    Examples
    --------
    >>> sites = umtslib.resources.shipped("data") / "example" / "sites.csv"
    >>> rows = by_reach(lambda factor: umtslib.read_network(sites, reach_factor=factor))
    >>> [factor for factor, inner, every in rows]
    [0.5, 1.5]
    """

    def row(factor: float) -> list:
        progress = None if factor == max(REACH_FACTORS) else False  # two bars would interleave
        with listening():
            try:
                scenario = read(factor)
            except InputError:  # such as a traffic map that so short a reach misses
                return [factor, None, None]
            inner = inner_cells(scenario, target_outage, progress=progress)
            every = capacity(scenario, target_outage, progress=progress)
        return [
            factor,
            inner.users_per_nodeb if inner and _can_be_quoted(inner.capacity) else None,
            every.users_per_nodeb if _can_be_quoted(every) else None,
        ]

    with ThreadPoolExecutor(len(REACH_FACTORS)) as pool:
        return list(pool.map(row, REACH_FACTORS))


def _can_be_quoted(found: Capacity) -> bool:
    return 0 < found.users_per_nodeb < np.inf and not found.doubtful.any()
