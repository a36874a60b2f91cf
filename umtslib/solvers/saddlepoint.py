"""Outage far into the tail, with no sampling. This method is ours, not the paper's."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import special

from umtslib.errors import InputError
from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.solvers.common import cells_of, doubt
from umtslib.solvers.design_points import HOT_SPOTS, DesignPoint, Search
from umtslib.solvers.results import Outage
from umtslib.solvers.tilt import Tilt

_CURVED_CELLS = 80  # the boundary's curvature is taken over this many cells nearest the overload


def saddlepoint(scenario: Scenario, *, nodebs: Iterable[str] | None = None) -> Outage:
    """Return the outage of every NodeB by a saddlepoint approximation at its design points.

    As in `monte_carlo`, an infeasible snapshot counts as outage everywhere. It answers at any
    load, and gives a `ModelWarning` where it does not converge or its assumptions fail.

    Parameters
    ----------
    scenario : Scenario
    nodebs : list of str, optional
        Names of the NodeBs to compute, which saves time in a large network. By default all.
    """
    cells = cells_of(scenario)
    if nodebs is not None and (isinstance(nodebs, str) or not isinstance(nodebs, Iterable)):
        raise InputError(f"nodebs must be a list of names, such as [{str(nodebs)!r}].")
    chosen = [scenario.sites.index(name) for name in (cells.names if nodebs is None else nodebs)]
    names = tuple(cells.names[x] for x in chosen)
    search = Search(cells)
    outage = np.zeros(len(chosen))
    unsettled, curved, lumpy, crowded = np.zeros((4, len(chosen)), dtype=bool)
    for i, x in enumerate(chosen):
        points = search.causes(x)
        chances, flat = np.reshape([_probability(point) for point in points], (-1, 2)).T
        if cells.max_power_w[x] == cells.common_power_w[x]:  # any user at all is too many
            chances = np.append(chances, -np.expm1(-search.population.log_mass[x]))
        with np.errstate(divide="ignore"):
            outage[i] = 0.0 - np.expm1(np.log1p(-chances).sum())  # distinct causes are independent
        crowded[i] = outage[i] < 0.99 and np.sum(chances > 0.01 * outage[i]) >= HOT_SPOTS
        for point, chance, trusted in zip(points, chances, flat, strict=False):
            if chance > 0.05 * outage[i] and 1e-12 < outage[i] < 0.9999:
                unsettled[i] |= not point.converged
                curved[i] |= not trusted
                lumpy[i] |= point.tilt.lumpiness() > 1
    advice = "Check it with importance_sampling."
    doubt(
        names, unsettled, "The search for the likeliest overload did not converge at {}. " + advice
    )
    doubt(
        names,
        curved & ~unsettled,
        "The outage of {} has several causes that run into each other, so the saddlepoint is "
        "only rough there. " + advice,
    )
    doubt(
        names,
        lumpy & ~unsettled,
        "One or two users decide the outage of {}, so the saddlepoint is only rough there. "
        + advice,
    )
    doubt(
        names,
        crowded & (outage > 1e-12),
        "Many hot spots add to the outage of {}, and the saddlepoint follows only a few, so it may "
        "be too low there. " + advice,
    )
    return Outage(method="saddlepoint", names=names, outage=outage)


@dataclass(frozen=True, eq=False, kw_only=True)
class Overload:
    """The mean traffic in the likeliest overload of one NodeB.

    Attributes
    ----------
    nodeb : str
    users_per_square : (squares,)
        Mean number of active users on each square of the traffic map.
    users : (L,)
        The same for each cell.
    power_w : (L,)
        The NodeBs' powers with that traffic.
    """

    nodeb: str
    users_per_square: Array
    users: Array
    power_w: Array


def likeliest_overload(scenario: Scenario, nodeb: str) -> Overload:
    """Return where the users stand when `nodeb` just reaches its maximum in the likeliest way."""
    cells, x = cells_of(scenario), scenario.sites.index(nodeb)
    points = Search(cells).causes(x)
    if not points:
        raise InputError(
            f"NodeB {cells.names[x]!r} has no likeliest overload: it cannot reach its maximum "
            "power, or has no power to spare. Change the load or max_power_w."
        )
    point = max(points, key=lambda point: _probability(point)[0])
    message = "The search for the likeliest overload did not converge at {}."
    doubt(cells.names[x:], np.array([not point.converged]), message)
    squares = np.concatenate(cells.places.square)
    direction = point.tilt.direction
    with np.errstate(divide="ignore", invalid="ignore"):  # a collapse needs unbounded power
        power_w = np.where(direction.z > 0, direction.z / direction.noise, cells.common_power_w)
    return Overload(
        nodeb=cells.names[x],
        users_per_square=np.bincount(squares, point.tilt.intensity(), len(scenario.traffic)).astype(
            float
        ),
        users=point.tilt.count.sum(axis=1),
        power_w=power_w,
    )


def _probability(point: DesignPoint) -> tuple[float, bool]:
    """Return the probability of one cause, and whether the boundary is flat enough to trust it."""
    tilt = point.tilt
    direction, scale = tilt.direction, np.sqrt(tilt.variance)
    # One more Newton step, which the search leaves undone because its effect is second order.
    miss = (direction.target - tilt.mean) / scale
    root = _signed_root(tilt) + (miss if abs(miss) < 1 else 0) * _slope(tilt)
    if abs(tilt.theta) * scale < 0.05:  # the correction is 0/0 at θ = 0, and smooth across it
        tilt = Tilt(direction, np.copysign(0.05, tilt.theta) / scale)
    rho = _signed_root(tilt)
    bends = tilt.theta * _curvatures(point, tilt)
    trusted = bool(bends.max(initial=0) < 0.8)
    kappa = -np.log1p(-np.minimum(bends, 0.9)).sum() / 2
    return float(special.ndtr(-root - (np.log(_slope(tilt)) - kappa) / rho)), trusted


def _signed_root(tilt: Tilt) -> float:
    """Return ρ = sign(θ)·√(2(θK′ − K))."""
    if abs(u := tilt.theta * np.sqrt(tilt.variance)) < 0.01:
        return float(u)
    return float(np.copysign(np.sqrt(2 * max(tilt.rate, 1e-12)), tilt.theta))


def _slope(tilt: Tilt) -> float:
    """Return u/ρ, with u = θ·√K″."""
    return float(tilt.theta * np.sqrt(tilt.variance) / _signed_root(tilt)) if tilt.theta else 1.0


def _curvatures(point: DesignPoint, tilt: Tilt) -> Array:
    """Return the eigenvalues of J·Γ, which give κ = −½·ln det(E − θ·J·Γ).

    After Y, the next term of the spectral radius is h·δz: the change h = wᵀ·δM times the change
    δz = Q·δM·z of the powers, with the cell most to blame held fixed. Γ is the covariance of
    (h, δz) given Y, and J swaps its halves.
    """
    cells, direction, matrix = tilt.cells, tilt.direction, point.matrix
    order = np.argsort(-point.blame, kind="stable")[:_CURVED_CELLS]
    free, n = order[1:], len(order) - 1
    basis = np.zeros((len(cells), n))
    basis[free, np.arange(n)] = 1
    noise = (free == point.nodeb) / cells.max_power_w[free]
    covariance = np.zeros((2 * n + 1, 2 * n + 1))  # of h, δM·z and Y
    for i, y in enumerate(order):
        to_h = np.vstack([noise, cells.places.cell_columns(y, basis)])
        to_h[cells.places.own[y]] *= cells.alpha
        to_demand = np.outer(direction.columns[y], np.arange(1, n + 1) == i)
        to_all = np.hstack([direction.w[y] * to_h, to_demand, direction.score[y][:, None]])
        covariance += to_all.T @ tilt.row_covariance(y) @ to_all
    with_y = covariance[-1, :-1]
    gamma = covariance[:-1, :-1] - np.outer(with_y, with_y) / tilt.variance
    q = np.linalg.pinv(np.eye(n) - matrix[np.ix_(free, free)])
    return np.linalg.eigvals(np.vstack([q @ gamma[n:], q.T @ gamma[:n]])).real
