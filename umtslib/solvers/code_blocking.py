"""The probability that a NodeB has no code for a new link. This is our addition to the paper."""

from dataclasses import dataclass

import numpy as np

from umtslib.network import Scenario, checks
from umtslib.network.checks import Array, Indices
from umtslib.network.services import TREE
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers.results import Outage


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CodeBlocking(Outage):
    """The probability that a new link finds no free code.

    `outage` holds the highest blocking probability among the services of each NodeB.

    Attributes
    ----------
    blocking : (L, S)
        The blocking probability for each NodeB and service.
    used_share : (L,)
        The mean share of the unreserved part of the tree that is in use.
    """

    services: tuple[str, ...]
    blocking: Array
    used_share: Array

    def _columns(self) -> dict[str, object]:
        names = [f"blocking {i + 1}: {name}" for i, name in enumerate(self.services)]
        by_service = dict(zip(names, self.blocking.T, strict=True))
        return {"nodeb": self.names, "used_share": self.used_share, **by_service}


def code_blocking(scenario: Scenario, *, reserved: int = 8) -> CodeBlocking:
    """Return the blocking probability of each service in each NodeB's code tree.

    The method is the Kaufman–Roberts recursion. A link holds a code whether or not its user is
    active, and a user in soft handover holds one code at each of its NodeBs. We treat those links
    as independent. We also assume that codes can be reassigned, so that the tree is one pool of
    256 units. A link of spreading factor SF takes 256/SF units, which is half a unit at SF 512.
    The transmit power has no effect on the result.

    Parameters
    ----------
    scenario : Scenario
    reserved : int
        The number of units that the common channels take. One unit is one of the tree's 256 codes
        of spreading factor 256.

    Returns
    -------
    CodeBlocking
        `blocking` of shape (L, S), and `used_share` of shape (L,).

    References
    ----------
    .. [1] J. Kaufman, "Blocking in a Shared Resource Environment", IEEE Trans. Communications
       29(10), 1981, pp. 1474–1481.

    Examples
    --------
    >>> blocking = umtslib.code_blocking(umtslib.hexagonal(users_per_nodeb=40)).blocking
    >>> print(f"{blocking[0, 0]:.1%} of voice calls, {blocking[0, 1]:.1%} at 64 kbps")
    1.0% of voice calls, 4.3% at 64 kbps
    """
    checks.number("reserved", reserved, 0, TREE - 1)
    unreserved = TREE - checks.whole("reserved", reserved, 0)
    cells = cells_of(scenario, "code_blocking")
    factors = np.array([service.code_factor for service in scenario.services])
    # The recursion needs whole numbers, so it counts half units if a service has the factor 512.
    leaves = max(TREE, int(factors.max()))
    units, pool = leaves // factors, unreserved * leaves // TREE
    offered = np.outer(cells.links, [service.share for service in scenario.services])
    q = _units_in_use(offered, units, pool)
    used = np.arange(pool + 1)
    does_not_fit = used[:, None] + units > pool
    blocking = np.minimum(q @ does_not_fit, 1)
    result = CodeBlocking(
        method="code_blocking",
        names=cells.names,
        services=tuple(service.name for service in scenario.services),
        outage=(blocking * (offered > 0)).max(axis=1),
        blocking=blocking,
        used_share=q @ used / pool,
    )
    return voiced(result, cells)


def _units_in_use(offered: Array, units: Indices, pool: int) -> Array:
    """Return the probability q(j) that j units are in use, as (L, pool + 1), for (L, S) links."""
    # Column start + j holds q(j). The zeros before it stand for j < 0.
    start = int(units.max())
    q = np.zeros((len(offered), start + pool + 1))
    q[:, start] = 1
    for j in range(1, pool + 1):
        # Kaufman and Roberts: j·q(j) = Σ_s offered_s·units_s·q(j − units_s)
        q[:, start + j] = (offered * units * q[:, start + j - units]).sum(axis=1) / j
        q /= q.sum(axis=1, keepdims=True)  # at every step, or a heavy load would overflow
    return q[:, start:]
