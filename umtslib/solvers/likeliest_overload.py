"""What an overload looks like. This method is ours, not the paper's."""

from dataclasses import dataclass

import numpy as np

from umtslib.errors import InputError
from umtslib.network import Scenario
from umtslib.network.checks import Array
from umtslib.solvers._doubts import doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._tail.formula import probability
from umtslib.solvers._tail.search import Search
from umtslib.solvers.results import Tabular


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Overload(Tabular):
    """The mean traffic in the most likely overload of one NodeB.

    Attributes
    ----------
    nodeb : str
    users_per_square : (squares,)
        Mean number of active users on each square of the traffic map.
    users : (L,)
        Mean number of active users in each cell.
    power_w : (L,)
        The NodeBs' powers with that traffic.
    names : (L,)
        The names of all NodeBs.
    """

    nodeb: str
    users_per_square: Array
    users: Array
    power_w: Array
    names: tuple[str, ...] = ()

    def _nodebs(self) -> tuple[str, ...]:
        return (self.nodeb,)

    def _columns(self) -> dict[str, object]:
        return {"nodeb": self.names, "users": self.users, "power_w": self.power_w}

    def _caption(self) -> str:
        return f"likeliest overload of NodeB {self.nodeb}"


def likeliest_overload(scenario: Scenario, nodeb: str) -> Overload:
    """Return the most likely traffic with which `nodeb` just reaches its maximum power.

    Parameters
    ----------
    scenario : Scenario
    nodeb : str
        The NodeB's name.

    Returns
    -------
    Overload
        The mean number of users on each square and in each cell, and the powers that they need.

    Examples
    --------
    >>> overload = umtslib.likeliest_overload(umtslib.paper.scenario_1(), "1")
    >>> print(f"{overload.users[0]:.0f} users in place of 24")
    43 users in place of 24
    """
    cells = cells_of(scenario, "likeliest_overload")
    x = scenario.sites.index(nodeb)
    points = Search(cells).design_points(x)
    if not points:
        raise InputError(
            f"NodeB {cells.names[x]!r} has no likeliest overload. Either it cannot reach its "
            "maximum power, or the probability of that is below 1e-50, or its maximum equals its "
            "common power. Change the traffic load or max_power_w."
        )
    point = max(points, key=lambda point: probability(point)[0])
    message = "The search for the likeliest overload did not converge at {}."
    squares = np.concatenate(cells.places.square)
    direction = point.tilt.direction
    with np.errstate(divide="ignore", invalid="ignore"):  # a collapse needs unbounded power
        power_w = np.where(direction.z > 0, direction.z / direction.scale, cells.common_power_w)
    users_per_square = np.bincount(squares, point.tilt.users.sum(axis=0), len(scenario.traffic))
    result = Overload(
        nodeb=cells.names[x],
        users_per_square=users_per_square.astype(float),
        users=point.tilt.population.per_cell(point.tilt.users).sum(axis=1),
        power_w=power_w,
        names=cells.names,
        warnings=doubt("rough", cells.names[x:], np.array([not point.converged]), message),
    )
    return voiced(result, cells)
