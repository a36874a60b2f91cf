"""The paper's "direct" method (Eqs. 7–15 and 17–26)."""

from umtslib.errors import Overloaded
from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._moments.coupled import invert
from umtslib.solvers._moments.model import MomentModel
from umtslib.solvers.results import FormulaMoments


def direct(scenario: Scenario) -> FormulaMoments:
    """Return each NodeB's mean power, standard deviation and outage probability by "direct".

    The paper's "direct" method treats all powers and loads as independent. This gives two linear
    systems (Eqs. 10 and 20), and underestimates the standard deviation. The outage probability
    comes from a lognormal distribution (Eq. 27).

    This function rearranges the equations for speed. `umtslib.paper.equations.direct` computes the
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
        If either system has no positive solution.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Section 4. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> result = umtslib.direct(umtslib.paper.scenario_1())
    >>> print(f"{result.mean_w[0]:.2f} ± {result.std_w[0]:.2f} W")
    3.87 ± 0.66 W
    """
    cells = cells_of(scenario, "direct")
    model = MomentModel(cells)
    response2 = invert(cells, model.g2(), "variance")
    variance = response2 @ model.own_variance()  # Eq. 19
    _watch_feedback(model, response2)
    return voiced(FormulaMoments(**model.fields("direct", model.mean, variance)), cells)


def _watch_feedback(model: MomentModel, response2: Array) -> None:
    """Note the cells that the feedback through their neighbours brings near a pole.

    These equations cannot see that pole, so they stay smooth where the true moments diverge.
    """
    try:
        p, rise_w, variance_room, room = model.given_state(response2)
    except Overloaded:
        model.near_pole[:] = True
        return
    # Each state's part in the variance, which its denominator magnifies.
    model.watch_pole(p * rise_w**2 / variance_room, room)
