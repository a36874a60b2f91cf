"""The paper's "state" method (Eq. 16, and its counterpart for the second moment).

Fixing the state of a focus cell x changes only row x of G1 and G2. So if S_x's conditional mean
moves by t, everyone's moves by t times a fixed vector, and each term of F2 is a quadratic in t.
Both systems are inverted once, and each state then costs a few scalar operations.
"""

import numpy as np

from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._moments.coupled import invert
from umtslib.solvers._moments.model import MomentModel, dot, returned
from umtslib.solvers.results import FormulaMoments


def state(scenario: Scenario) -> FormulaMoments:
    """Return each NodeB's mean power, standard deviation and outage probability by "state".

    The paper's "state" method solves Eqs. 10 and 20 for each state of each NodeB in turn, and
    averages over the states. It therefore includes a feedback: a cell's load raises its neighbours'
    powers, which raise the cell's own power. The outage probability comes from a lognormal
    distribution (Eq. 27).

    This function rearranges the equations for speed. `umtslib.paper.equations.state` computes the
    sums as they are printed.

    Parameters
    ----------
    scenario : Scenario

    Returns
    -------
    FormulaMoments
        `mean_w`, `std_w` and `outage`, each of shape (L,).

    Raises
    ------
    Overloaded
        If the systems have no positive solution.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Eq. 16. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> result = umtslib.state(umtslib.paper.scenario_1())
    >>> print(f"{result.mean_w[0]:.2f} ± {result.std_w[0]:.2f} W")
    3.88 ± 0.67 W
    """
    cells = cells_of(scenario, "state")
    model = MomentModel(cells)
    _, level, _ = model.need(model.mean)
    follow = model.response / np.diag(model.response)  # [y, x]: watts at y for each watt at x
    slope = model.ratio @ follow  # [y, x]: what that adds to the mean need in cell y

    # A quadratic in t is kept as its three coefficients, indexed [power of t, y, x].
    # Var(S_y | n) has a part that y's own users cause, as in `MomentModel.own_variance`, ...
    level_y = np.broadcast_to(level[:, None], slope.shape)
    level_squared = np.array([level_y**2, 2 * level_y * slope, slope**2])  # (level + slope·t)²
    need_variance = _need_variance(model, follow)
    own_variance = model.var_h[:, None] * level_squared + model.spread[:, None] * need_variance
    # ... and a part that G2 passes on, through the mean and the variance of the gain ratios.
    response2 = invert(cells, model.g2(), "variance")
    via_mean = _passed_on(model.ratio**2, response2, own_variance)
    via_spread = _passed_on(model.ratio_variance, response2, own_variance)
    via_spread += np.diagonal(need_variance, axis1=1, axis2=2)

    # From here on arrays are indexed [focus cell, state].
    h = model.h
    spread = model.q**2 * model.states.square
    p, t, variance_room, room = model.given_state(response2)
    # Var(S_x | n)
    variance = (h**2 * _quadratic(via_mean, t) + spread * _quadratic(via_spread, t)) / variance_room

    # Eq. 16, and the law of total variance
    mean_t = dot(p, t)
    terms = p * (variance + (t - mean_t[:, None]) ** 2)
    model.watch_pole(terms, room)
    result = FormulaMoments(**model.fields("state", model.mean + mean_t, terms.sum(axis=1)))
    return voiced(result, cells)


def _need_variance(model: MomentModel, follow: Array) -> Array:
    """Return the variance over cell y's places of a user's need, as a quadratic in x's t.

    With the row v and the powers z + t·follow, that is Var[v·z] + 2·t·Cov + t²·Var[v·follow].
    """
    z, _, covariance_z = model.need(model.mean)
    result = np.empty((3, *follow.shape))
    result[0] = dot(z, covariance_z)[:, None]
    result[1] = 2 * model.layout.matrix(covariance_z, own=0) @ follow
    for y, covariance in enumerate(model.places.covariance):
        u = model.layout.cell_columns(y, follow)  # the own ratio is constant, so it adds nothing
        result[2, y] = np.einsum("cx,cx->x", u, covariance[1:, 1:] @ u)
    return result


def _passed_on(weights: Array, response2: Array, own_variance: Array) -> Array:
    """Return Σ_y weights[x, y]·Var(S_y | n) as a quadratic in t, without what is x's own."""
    from_others = weights @ response2 - returned(weights, response2)[:, None] * response2
    return np.einsum("xy,kyx->kx", from_others, own_variance)


def _quadratic(coefficients: Array, t: Array) -> Array:
    constant, linear, square = coefficients[:, :, None]
    return constant + t * (linear + t * square)
