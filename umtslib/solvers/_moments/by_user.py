"""Means and covariance under soft handover, where the cells' rows are no longer independent.

The users still are. One adds the row r = (noise, v) to each NodeB of its 0/1 active set a. In the
mean network, with the response R, one more user needs p = q·(r·z) on each link and raises the
powers by p·e, where e = R·a and q = 1/(1 − v·e). The covariance of a function of Poisson users is
the sum of the squares of such effects: of each user alone, then of each pair.

The next order is taken as it is for one NodeB alone, where S = b/(1 − x) can be expanded in full.
With f the variance of x and w one user's part in it, q becomes 1/(1 − w·(1 + f)), and the variance
gains the factor 1 + 23·f² + 6·f·w. Those coefficients make up what the other terms lack. With many
small users, for one, Var[S]/b² is f + 8·f² + 69·f³ + ..., and the other terms give 46 of the 69.
"""

from typing import Any

import numpy as np
from scipy import sparse

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._doubts import doubt
from umtslib.solvers._moments import coupled
from umtslib.solvers._moments.model import dot

# Fitted on the paper's scenarios: above it, the standard deviation has an error of 2%.
_MOST_FEEDBACK_VARIANCE = 0.04


class _Users:
    """The Poisson users at every place, and the mean network that they make.

    Attributes
    ----------
    rate : (S, places)
        The mean number of users.
    active : (places, L), sparse
        The active sets a.
    load : (S, places)
        One link's load times q.
    echo : (places,)
        v·e for a unit of load: the share of a user's power that comes back to it as need.
    feedback_variance : (L,)
        f
    response : (L, L)
        R
    base_w : (L,)
        The mean of the common power and of what the noise alone demands.
    """

    def __init__(self, cells: Cells) -> None:
        places = cells.places
        self.cells = cells
        self.rate = places.spread_out(cells.intensity) * np.concatenate(places.weight)
        nodebs = places.active_sets.nodebs
        place, slot = np.nonzero(nodebs >= 0)
        links = (place, nodebs[place, slot])
        self.active = sparse.csr_array((np.ones(len(place)), links), (len(nodebs), len(cells)))
        # q depends on R, and R on q, so iterate from q = 1.
        self.load = cells.loads
        for _ in range(coupled.ROUNDS):
            before = self.load
            self._update()
            if np.allclose(self.load, before, rtol=coupled.SETTLED, atol=0):
                return
        self._overloaded("the mean power does not converge")

    def _update(self) -> None:
        cells = self.cells
        places = cells.places
        rows = places.rows((self.rate * self.load).sum(axis=0))
        self.base_w = cells.common_power_w + rows[:, 0]
        self.response = coupled.invert(cells, places.layout.matrix(rows, own=1), "mean power")
        self.echo = places.over_links(places.layout.columns(self.response.T, noise=0, own=1))
        by_place = (self.rate * self.load**2).sum(axis=0) * self.echo**2
        self.feedback_variance = self.active.T @ by_place
        # 1/q = 1 − w·(1 + f)
        f = self.feedback_variance[places.server]
        room = np.where(self.rate > 0, 1 - cells.loads * self.echo * (1 + f), 1)
        if (room <= 0).any():
            self._overloaded("one more user would need infinite power")
        self.load = cells.loads / room

    def _overloaded(self, reason: str) -> None:
        coupled.overloaded(self.cells, int(np.diag(self.response).argmax()), reason)


def handover_moments(cells: Cells) -> tuple[dict[str, Any], Array]:
    """Return the fields of a `FormulaMoments`, and the covariance of the powers."""
    users = _Users(cells)
    mean = users.response @ users.base_w
    covariance = _covariance(users, mean)
    doubts = doubt(
        "strong_feedback",
        cells.names,
        users.feedback_variance > _MOST_FEEDBACK_VARIANCE,
        "The feedback between cells varies so much at {} that the approximation used by "
        "'correlated' is doubtful.",
        "Use saddlepoint or monte_carlo for the outage probability.",
    )
    fields = coupled.result_fields(
        cells,
        "correlated",
        mean,
        np.diag(covariance),
        busy=cells.by_link.intensity.sum(axis=1) > 0,
        doubts=doubts,
        base_w=users.base_w,
        refused=np.zeros(len(cells)),
        missing=np.full(len(cells), np.sqrt(users.feedback_variance.max())),
    )
    return fields, covariance


def _covariance(users: _Users, mean_w: Array) -> Array:
    cells = users.cells
    places = cells.places
    response = users.response
    f = users.feedback_variance[places.server]
    w = users.load * users.echo  # this includes q, which changes only a higher order
    # Σ rate·load² at each place, with the next order's factor
    squares = (users.rate * users.load**2 * (1 + 23 * f**2 + 6 * f * w)).sum(axis=0)

    def disturbances(squared_need: Array) -> Array:
        """Return Σ over the places of squares·squared_need·a·aᵀ."""
        scaled = users.active.multiply((squares * squared_need)[:, None])
        return (users.active.T @ scaled).toarray()

    need = places.over_server(places.layout.columns(mean_w, noise=1, own=1))  # r·z
    alone = disturbances(need**2)
    # Two users raise each other's need. Each is given the mean active set of its NodeB's links.
    mean_active = alone / np.where(np.diag(alone) > 0, np.diag(alone), np.inf)
    crossed = places.layout.matrix(places.rows(squares * need), own=1) @ response @ mean_active
    # The 3 is as in correlated.py.
    first = response @ (alone + 3 * crossed * crossed.T) @ response.T

    def passed_on(covariance: Array) -> Array:
        """The variance of the other powers, vᵀ·Σ·v, adds to each user's squared need."""
        return response @ disturbances(_need_variance(cells, covariance)) @ response.T

    return coupled.settle_covariance(cells, first, passed_on)


def _need_variance(cells: Cells, covariance: Array) -> Array:
    """Return vᵀ·covariance·v at every place."""
    layout = cells.places.layout
    parts = []
    for x, table in enumerate(cells.places.table):
        of_columns = layout.cell_columns(x, layout.cell_columns(x, covariance).T)
        v = table[:, 1:]
        parts.append(dot(v @ of_columns, v))
    return np.concatenate(parts)
