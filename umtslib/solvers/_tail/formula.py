"""The saddlepoint formula: the probability of each cause of an outage, and of their union.

At a design point the outage is, to first order, the event that Y passes its target. With

    ρ = sign(θ)·√(2·(θ·K′ − K))        u = θ·√K″

its probability is the normal tail at Barndorff-Nielsen's r*, here with a term κ for the curvature
of the outage's boundary, as in the second-order reliability method (SORM):

    P = Φ(−r*),    r* = ρ + (ln(u/ρ) − κ)/ρ,    κ = −½·Σ_i ln(1 − θ·curvature_i).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from umtslib.network.checks import Array
from umtslib.solvers._tail import validity
from umtslib.solvers._tail.curvature import curvatures_at
from umtslib.solvers._tail.design_points import DesignPoint
from umtslib.solvers._tail.search import Search
from umtslib.solvers._tail.tilt import Tilt

# Near θ = 0, where the outage is about a half, the formula loses its digits.
_SMALLEST_U = 0.05  # the correction to ρ is 0/0 at u = 0 and smooth across it, so take it from here
_RHO_IS_U_BELOW = 0.01  # there θ·K′ − K is mostly rounding, and ρ = u to first order
_SMALLEST_RATE = 1e-12  # keeps ρ off zero
_LONGEST_LAST_STEP = 1  # standard deviations of Y: a linear step is no good for a larger miss
_BEND_CLIP = 0.9  # θ·curvature. At 1, κ is infinite. `validity` rejects the formula long before.
_MORE_THAN_ROUNDING = 1 + 1e-9


class Estimate(NamedTuple):
    """An outage by the formula, its design points, and whether it can be trusted to 5%."""

    outage: float
    points: list[DesignPoint]
    trusted: bool


def by_formula(search: Search, x: int) -> Estimate:
    """Return NodeB x's outage, as the union of its causes."""
    cells = search.cells
    points = search.design_points(x)
    causes = [validity.Cause(point, *probability(point)) for point in points]
    chances = [cause.chance for cause in causes]
    if cells.max_power_w[x] == cells.common_power_w[x]:
        chances.append(_chance_of_any_link(search, x))  # with no power to spare, one is too many
    # Distinct causes are taken as independent: outage = 1 − Π (1 − probability)
    with np.errstate(divide="ignore"):
        outage = 0.0 - np.expm1(np.log1p(-np.array(chances)).sum())

    if not outage > 0:
        # No tilt leads to the boundary. Either it is out of reach, or the traffic is past it and
        # never varies, as in a cell that admission control keeps full.
        outage = float(search.mean_need_w[x] > cells.max_power_w[x])
        return Estimate(outage, points, trusted=not cells.intensity.any())
    chance_of_any_user = -np.expm1(-cells.intensity.sum())
    if outage > _MORE_THAN_ROUNDING * chance_of_any_user:  # an empty network has no outage
        return Estimate(chance_of_any_user, points, trusted=False)
    shares = np.array(chances) / np.sum(chances)
    return Estimate(outage, points, validity.formula_holds(search, x, causes, shares, outage))


def probability(point: DesignPoint) -> tuple[float, Array]:
    """Return the probability of one cause, and the curvatures of the boundary there."""
    tilt = point.tilt
    deviation = np.sqrt(tilt.variance)
    rho = _rho(tilt)
    # The search stops a little short of K′ = target. ρ moves by u/ρ per standard deviation of Y.
    miss = (tilt.direction.target - tilt.mean) / deviation
    if abs(miss) < _LONGEST_LAST_STEP:
        rho += miss * _u_over_rho(tilt)

    # The correction to ρ comes from a tilt that is kept away from θ = 0.
    off_zero = tilt
    if abs(tilt.theta) * deviation < _SMALLEST_U:
        off_zero = Tilt(tilt.direction, np.copysign(_SMALLEST_U, tilt.theta) / deviation)
    curvatures = curvatures_at(point, off_zero)
    # κ = −½·Σ ln(1 − θ·curvature)
    kappa = -np.log1p(-np.minimum(off_zero.theta * curvatures, _BEND_CLIP)).sum() / 2
    # r* = ρ + (ln(u/ρ) − κ)/ρ
    r_star = rho + (np.log(_u_over_rho(off_zero)) - kappa) / _rho(off_zero)
    return float(special.ndtr(-r_star)), curvatures


def _rho(tilt: Tilt) -> float:
    """Return the signed root of the deviance, ρ = sign(θ)·√(2·(θ·K′ − K))."""
    u = tilt.theta * np.sqrt(tilt.variance)
    if abs(u) < _RHO_IS_U_BELOW:
        return float(u)
    return float(np.copysign(np.sqrt(2 * max(tilt.rate, _SMALLEST_RATE)), tilt.theta))


def _u_over_rho(tilt: Tilt) -> float:
    """Return u/ρ, which is 1 if Y is normal."""
    if tilt.theta == 0:
        return 1.0
    return float(tilt.theta * np.sqrt(tilt.variance) / _rho(tilt))


def _chance_of_any_link(search: Search, x: int) -> float:
    """Return the probability that NodeB x holds a link: to its own user, or to one in handover."""
    cells = search.cells
    from_other_cells = (cells.by_link.intensity - cells.intensity)[x].sum()
    # An empty cell has the probability exp(−log_mass).
    return float(-np.expm1(-search.population.counts.log_mass[x] - from_other_cells))
