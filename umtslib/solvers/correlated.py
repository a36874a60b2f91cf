"""Means and the full covariance of the powers. This method is ours, not the paper's.

Write Eq. 5 as S_x = g_x·z with z = (1, S). The rows g_x of different cells are independent, so
the powers can be expanded in their deviations δg_x. With R = (E − E[G])⁻¹, cell x causes the
disturbance ε_x = δg_x·z, which travels along column x of R and comes back to x as a share
γ_x = δg_x·R[:, x] of itself. docs/model.md lists the terms that are kept.

In the code, v is a place's row, and b the column R[:, x] laid out along x's table. A cell's row
varies for two reasons: its load h does, and so do its users' places. So ε and γ each have two
parts,

    ε = δh·level + q·Σ_k ω_k·s_k,        γ = δh·feedback + q·Σ_k ω_k·t_k,

where s and t are one user's v·z and v·b, less their means over the places.
"""

from typing import Any

import numpy as np

from umtslib.network import Cells, Scenario
from umtslib.network.checks import Array
from umtslib.solvers._doubts import doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._moments.by_user import handover_moments
from umtslib.solvers._moments.coupled import invert, settle_covariance
from umtslib.solvers._moments.model import MomentModel, dot
from umtslib.solvers.results import CorrelatedMoments

# Past these the expansion is doubtful. They are fitted: see "The promise" in docs/accuracy.md.
_MOST_FEEDBACK_VARIANCE = 0.005  # Var[γ_x]
_MOST_FOURTH_ORDER = 0.1  # of the second-order term
_ROUNDING_W2 = 1e-24  # so that an idle cell, whose terms are all rounding, raises no doubt


def correlated(scenario: Scenario) -> CorrelatedMoments:
    """Return the means and the covariance of the NodeBs' powers, and the outage probabilities.

    Unlike `direct` and `state`, this method includes the correlation between the NodeBs. It uses no
    random samples. The outage probability comes from a lognormal distribution. Soft handover is
    supported, by a series expansion in the effects of single users.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    CorrelatedMoments
        `mean_w`, `std_w` and `outage` have the shape (L,). `covariance_w2` and `correlation` have
        the shape (L, L).

    Raises
    ------
    Overloaded
        If the mean or the covariance has no finite solution.

    Examples
    --------
    >>> result = umtslib.correlated(umtslib.paper.scenario_1())
    >>> print(f"{result.std_w[0]:.2f} W, correlation {result.correlation[0, 1]:.2f}")
    0.68 W, correlation 0.14
    """
    cells = cells_of(scenario, "correlated")
    expand = handover_moments if cells.places.has_handover else _by_cell
    fields, covariance = expand(cells)
    varies = fields["std_w"] > 0
    covariance = (covariance + covariance.T) / 2 * np.outer(varies, varies)
    return voiced(CorrelatedMoments(**fields, covariance_w2=covariance), cells)


def _by_cell(cells: Cells) -> tuple[dict[str, Any], Array]:
    """Return the fields of a `FormulaMoments`, and the covariance, when each user has one link."""
    model = MomentModel(cells)
    places = model.places
    layout = model.layout
    var_h = model.var_h
    spread = model.spread

    def covariance_with_row(mean_vu: Array, covariance_u: Array) -> Array:
        """Return Cov(G_xy, δg_x·u) as [x, y], from the mean of v·u and Cov(v)·u over x's places."""
        by_load = (var_h * mean_vu)[:, None] * model.ratio
        by_places = spread[:, None] * layout.matrix(covariance_u, own=0)
        return by_load + by_places

    # A busy cell both needs more and feeds more back. That shift of the mean, Cov(γ_x, ε_x), is
    # linear in z, so it joins the matrix and needs no iteration.
    _, covariance_b, feedback, feedback_variance = model.feedback
    g1 = model.g1 + covariance_with_row(feedback, covariance_b)
    f1 = model.f1 + var_h * feedback * model.base_level + spread * covariance_b[:, 0]
    response = invert(cells, g1, "mean power")
    mean = response @ f1

    # The covariance of the disturbances: Var[ε] + 2·κ(ε, ε, γ) + 3·κ(ε, ε, γ, γ) for each cell, and
    # a cross term for each pair of cells. That term arises three times: once from the second order
    # of the expansion with itself, and twice from the first order with the third.
    z, level, covariance_z = model.need(mean)
    second = var_h * level**2 + spread * dot(z, covariance_z)
    third, fourth = _higher_cumulants(model, z, level)
    crossed = covariance_with_row(level, covariance_z) @ response
    disturbances = 3 * crossed * crossed.T + np.diag(second + 2 * third + 3 * fourth)

    def passed_on(covariance: Array) -> Array:
        """The neighbours' variance adds trace(Cov(G_x)·Σ) to each cell's disturbance."""
        added = var_h * dot(model.ratio @ covariance, model.ratio)
        added += spread * layout.trace(places.covariance, covariance)
        return (response * added) @ response.T

    covariance = settle_covariance(cells, response @ disturbances @ response.T, passed_on)

    converges_slowly = 3 * fourth > _MOST_FOURTH_ORDER * second + _ROUNDING_W2
    doubts = doubt(
        "strong_feedback",
        cells.names,
        (feedback_variance > _MOST_FEEDBACK_VARIANCE) | converges_slowly,
        "The feedback between cells varies so much at {} that the approximation used by "
        "'correlated' is doubtful.",
        "Use saddlepoint or monte_carlo for the outage probability.",
    )
    return model.fields("correlated", mean, np.diag(covariance), doubts), covariance


def _higher_cumulants(model: MomentModel, z: Array, level: Array) -> tuple[Array, Array]:
    """Return each cell's joint cumulants κ(ε, ε, γ) and κ(ε, ε, γ, γ)."""
    b, covariance_b, feedback, _ = model.feedback

    # Moments over the places: s2 is E[s²], s2t is E[s²·t], and so on.
    places = model.places
    covariance_z = places.covariance_times(z)
    s2 = dot(z, covariance_z)
    st = dot(b, covariance_z)
    t2 = dot(b, covariance_b)
    s2t, st2, s2t2 = np.empty((3, len(z)))
    directions = np.stack([z, b], axis=1)
    centres = directions @ places.mean[:, :, None]
    for x, (table, weight) in enumerate(zip(places.table, places.weight, strict=True)):
        s, t = directions[x] @ table.T - centres[x]
        weighted_st = weight * s * t
        s2t[x] = weighted_st @ s
        st2[x] = weighted_st @ t
        s2t2[x] = weighted_st @ (s * t)

    # Moments over the states, of δh, q²·Σω² and q³·Σω³.
    expect = model.expect
    dh = model.h - model.mean_h[:, None]
    dh2 = dh * dh
    square = model.q**2 * model.states.square
    cube = model.q**3 * model.states.cube
    d_square = square - model.spread[:, None]
    # Σω⁴ is taken as (Σω³)²/Σω², which is exact for one service and close otherwise.
    quartic = expect(cube**2 / np.where(square > 0, square, np.inf))

    # Each term is one way to take every factor from the load or from the places.
    third = (
        expect(dh2 * dh) * level**2 * feedback
        + expect(dh * square) * (feedback * s2 + 2 * level * st)
        + expect(cube) * s2t
    )
    fourth = (
        (expect(dh2 * dh2) - 3 * model.var_h**2) * level**2 * feedback**2
        + expect(dh2 * d_square) * (level**2 * t2 + feedback**2 * s2 + 4 * level * feedback * st)
        + expect(dh * cube) * 2 * (level * st2 + feedback * s2t)
        + expect(d_square**2) * (s2 * t2 + 2 * st**2)
        + quartic * (s2t2 - s2 * t2 - 2 * st**2)
    )
    return third, fourth
