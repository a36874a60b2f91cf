"""Soft handover: a user near a border is served by several NodeBs at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from umtslib.network import checks
from umtslib.network.checks import Array, Indices

MAX_LINKS = 6  # a UMTS phone must be able to combine this many
_ROUNDING = 1e-9  # a pilot exactly on the edge of the window is inside it


class ActiveSets(NamedTuple):
    """The NodeBs that serve each of n users, at most K per user.

    Attributes
    ----------
    nodebs : (n, K)
        The server, then the others by strength, then -1.
    fraction : (n, K)
        Each link's gain over G, the sum of the gains in the set.
    relief : (n,)
        The factor on the user's target: below 1 if it has the gain of diversity.
    """

    nodebs: Indices
    fraction: Array
    relief: Array

    def of(self, users: Indices) -> "ActiveSets":
        """Return the sets of some of the users."""
        return ActiveSets(self.nodebs[users], self.fraction[users], self.relief[users])

    def extra_links(self) -> tuple[Indices, Indices]:
        """Return the user and the NodeB of every link that is not to the user's server."""
        others = self.nodebs[:, 1:]
        user, slot = np.nonzero(others >= 0)
        return user, others[user, slot]


@dataclass(frozen=True)
class SoftHandover:
    """The rule by which several NodeBs serve one user.

    This extends the paper, in which each user has one link. A user's *active set* contains the
    NodeBs with the strongest pilots. Each of them transmits the same power to the user. The phone
    combines the signals, and weights each one in proportion to its amplitude.

    Parameters
    ----------
    window_db : float
        A NodeB joins the active set if its pilot is at most this much weaker than the strongest.
    max_links : int
        The largest number of NodeBs in the set, up to 6. A value of 1 gives the paper's model.
    gain_db : float
        The amount by which the Eb/N0 target is lowered for a user with two or more links. The model
        has no fading, so this value represents the diversity gain.

    Examples
    --------
    >>> network = umtslib.hexagonal(soft_handover=umtslib.SoftHandover(3, max_links=2))
    >>> print(f"{network.cells.links[0] / network.cells.users[0]:.2f} links for each user")
    1.18 links for each user
    """

    window_db: float = 3.0
    max_links: int = 2
    gain_db: float = 0.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            window_db=checks.number("window_db", self.window_db, 0, 30),
            max_links=checks.whole("max_links", self.max_links, 1, MAX_LINKS),
            gain_db=checks.number("gain_db", self.gain_db, 0, 10),
        )

    def combine(self, heard: Array, ratio: Array, server: Indices) -> ActiveSets:
        """Return the active sets of n users, from their (n, L) received pilots and gain ratios.

        The result is the named tuple (nodebs, fraction, relief).
        """
        user = np.arange(len(server))
        links = min(self.max_links, heard.shape[1])
        nodebs = np.tile(server[:, None], links)
        not_taken = heard.copy()
        for k in range(1, links):
            not_taken[user, nodebs[:, k - 1]] = -1
            nodebs[:, k] = not_taken.argmax(axis=1)
        level = heard[user[:, None], nodebs]
        linked = level >= level[:, :1] * 10 ** (-self.window_db / 10) * (1 - _ROUNDING)
        gain = ratio[user[:, None], nodebs] * linked
        return ActiveSets(
            nodebs=np.where(linked, nodebs, -1),
            fraction=gain / gain.sum(axis=1, keepdims=True),
            relief=np.where(linked.sum(axis=1) > 1, 10 ** (-self.gain_db / 10), 1),
        )


def link_prices(
    noise_w: Array, ratio: Array, sets: ActiveSets, alpha: float
) -> tuple[Array, Array]:
    """Return what a link needs for each unit of load: for the noise, and per watt of each NodeB.

    `noise_w` and `ratio` are W·N0 and the gains g_j, over the server's gain. `sets` is from
    `SoftHandover.combine`. With t = ε·R/W, and G the sum of the active gains, a link needs

        p = t·[W·N0·G + Σ_j G·g_j·S_j − (1 − α)·Σ_active g_y²·S_y] / (G² + α·t·Σ_active g_y²).

    This function gives the bracket's coefficients over G², times the relief on the target.
    `link_loads` gives the factor in front of them.
    """
    nodebs, fraction, relief = sets
    servers_fraction = fraction[:, 0]  # the server's gain over G
    # The coefficient of S_j is g_j/G, less (1 − α)·(g_j/G)² if j is in the active set.
    per_watt = ratio * servers_fraction[:, None]
    user, k = np.nonzero(nodebs >= 0)
    per_watt[user, nodebs[user, k]] -= (1 - alpha) * fraction[user, k] ** 2
    # The constant term is W·N0/G.
    for_noise_w = noise_w * servers_fraction
    return for_noise_w * relief, per_watt * relief[:, None]


def link_loads(omega: Array, fraction: Array, relief: Array, alpha: float) -> Array:
    """Return the load of a link in soft handover, given the ω = t/(1 + α·t) of a single link."""
    # c = relief·Σ_active g_y²/G², which is 1 for a single link
    c = relief * (fraction**2).sum(axis=1)
    # t/(1 + α·t·c) = 1/(1/ω − α·(1 − c)),  since 1/t = 1/ω − α
    return 1 / (1 / omega - alpha * (1 - c))
