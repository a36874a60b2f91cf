"""What every moment method needs: linear systems that couple the cells, and a result at the end."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from umtslib.errors import Overloaded
from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Doubts, Marks, doubt
from umtslib.solvers.lognormal import Lognormal

# Fixed-point iterations.
ROUNDS = 100
SETTLED = 1e-7  # a relative change
_RUNAWAY = 1e6  # times the first variance: the iteration is diverging
_ROUNDING_W2 = 1e-24  # a variance that is only rounding
_POWER_STEPS = 50  # only to name a NodeB in an error, so it need not be exact


def invert(cells: Cells, matrix: Array, quantity: str) -> Array:
    """Return (E − matrix)⁻¹ for a non-negative matrix whose spectral radius is below 1.

    Otherwise raise `Overloaded`, saying that the `quantity` has no solution.
    """
    try:
        inverse = np.linalg.inv(np.eye(len(matrix)) - matrix)
    except np.linalg.LinAlgError:
        inverse = -matrix
    # Below a radius of 1 every row sum is 1 or more, and past it one is negative.
    if not (inverse.sum(axis=1) > 0.5).all():
        overloaded(cells, _fastest_growing(matrix), f"the {quantity} has no finite solution")
    return np.asarray(inverse, float)


def _fastest_growing(matrix: Array) -> int:
    """Return the NodeB that leads the matrix's dominant eigenvector, by power iteration."""
    vector = np.ones(len(matrix))
    for _ in range(_POWER_STEPS):
        vector = vector + matrix @ vector
        vector /= vector.max()
    return int(vector.round(9).argmax())  # rounded, so that the first of equal cells is named


def settle_covariance(cells: Cells, first: Array, passed_on: Callable[[Array], Array]) -> Array:
    """Solve Σ = first + passed_on(Σ) for the covariance Σ of the powers, by iteration."""
    covariance = first
    for _ in range(ROUNDS):
        before = np.diag(covariance)
        covariance = first + passed_on(covariance)
        variance = np.diag(covariance)
        if np.allclose(variance, before, rtol=SETTLED, atol=_ROUNDING_W2):
            return covariance
        if not variance.max() < _RUNAWAY * np.diag(first).max():
            overloaded(cells, int(variance.argmax()), "the variance grows without bound")
    overloaded(cells, int(variance.argmax()), "the variance does not converge")


def overloaded(cells: Cells, x: int, reason: str) -> NoReturn:
    """Raise `Overloaded` for NodeB x."""
    raise Overloaded(
        f"The network is overloaded: {reason}. The worst NodeB is {cells.names[x]}, with "
        f"{cells.users[x]:.3g} users.",
        cells.names[x],
        "Lower the traffic load, or use saddlepoint or monte_carlo, which work at any load.",
    )


def result_fields(
    cells: Cells,
    method: str,
    mean_w: Array,
    variance_w2: Array,
    *,
    busy: Marks,
    doubts: Doubts,
    base_w: Array,
    refused: Array,
    missing: Array,
) -> dict[str, Any]:
    """Return the fields of a `FormulaMoments`, with the lognormal outage and its doubts.

    A NodeB that is not `busy` transmits exactly its common power. `Lognormal` describes the last
    three arguments.
    """
    common_w = cells.common_power_w
    mean_w = np.where(busy, np.maximum(mean_w, common_w), common_w)
    std_w = np.sqrt(np.maximum(variance_w2, 0)) * busy
    if doubts:  # an infeasible snapshot is an outage everywhere, so one doubt affects all cells
        missing = np.full(len(cells), np.inf)
    lognormal = Lognormal(
        mean_w=mean_w,
        std_w=std_w,
        common_power_w=common_w,
        base_w=base_w,
        refused=refused,
        missing=missing,
    )
    outage, other_shape, coupled = lognormal.tail(cells.max_power_w)
    rough = "The lognormal outage probability of {} may be wrong by more than a factor of 4: "
    for kind, where, why in (
        ("far_tail", other_shape, "the tail of the true distribution has a different shape."),
        ("coupling", coupled, "the cells are strongly coupled."),
    ):
        doubts += doubt(kind, cells.names, where, rough + why, "Use saddlepoint.")
    return {
        "method": method,
        "names": cells.names,
        "mean_w": mean_w,
        "std_w": std_w,
        "outage": outage,
        "warnings": doubts,
        "_lognormal": lognormal,
    }
