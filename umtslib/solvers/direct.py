"""The paper's "direct" method (Eqs. 7–15 and 17–26)."""

from umtslib.network import Scenario
from umtslib.solvers.common import cells_of
from umtslib.solvers.moments import MomentModel, dot
from umtslib.solvers.results import Moments


def direct(scenario: Scenario) -> Moments:
    """Return the mean, deviation and lognormal outage of every NodeB by the "direct" method.

    It takes all powers and loads as independent, which leaves two linear systems (Eqs. 10 and 20)
    and underestimates the deviation.

    Raises
    ------
    Overloaded
        If either system has no positive solution.
    """
    model = MomentModel(cells_of(scenario))
    z, level, covariance_z = model.need(model.mean)
    # The variance that each cell's own users cause: how many they are, and where they stand.
    own_variance = model.var_h * level**2 + model.spread * dot(z, covariance_z)
    variance = model.invert(model.g2(), "variance") @ own_variance
    return Moments(**model.fields("direct", model.mean, variance))
