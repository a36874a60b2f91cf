"""Everything that a solver needs to know about a scenario."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from umtslib.errors import ModelWarning
from umtslib.network._geometry.places import Places
from umtslib.network.checks import Array
from umtslib.network.handover import link_loads


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """A scenario in the form that the solvers use, with L cells and S services.

    Get it from `Scenario.cells`. The effects of sectors, shadowing, wrap-around and soft handover
    are all contained in `places`, so the solvers need no geometry.

    Attributes
    ----------
    names : (L,)
    users : (L,)
        Mean number of users offered to each cell, whether they are active or not.
    intensity : (L, S)
        Mean number of active users of each service, the paper's a_x,s (Eq. 14).
    omega : (S,)
        Load of one user of each service, ω (Eq. 3).
    alpha, max_load
        As in the scenario.
    common_power_w, max_power_w : (L,)
    places : Places
        The possible positions of each cell's users, with the noise term and the gain ratios there.
    warnings : tuple of ModelWarning
        Doubts about the geometry. They are added to every result.

    Examples
    --------
    >>> cells = umtslib.paper.scenario_1().cells
    >>> print(f"{cells.users[0]:.0f} users, other-to-own ratio {cells.mean_ratio[0].sum():.2f}")
    24 users, other-to-own ratio 0.46
    """

    names: tuple[str, ...]
    users: Array
    intensity: Array
    omega: Array
    alpha: float
    max_load: float | None
    common_power_w: Array
    max_power_w: Array
    places: Places
    warnings: tuple[ModelWarning, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Cells: {len(self)} cells, {sum(map(len, self.places.weight)):,} places>"

    @property
    def links(self) -> Array:
        """Mean number of links of each NodeB, of shape (L,). Without handover it equals `users`."""
        return self.by_link.users

    @cached_property
    def by_link(self) -> "Cells":
        """The same network with each link treated as a separate user. Mean loads stay exact."""
        if not self.places.has_handover:
            return self
        places = self.places.by_link
        users = self.users.sum() * places.share
        intensity = np.outer(places.share, self.intensity.sum(axis=0))
        # α is in the tables already, so it must not be applied again.
        return replace(self, users=users, intensity=intensity, alpha=1, places=places)

    @property
    def own(self) -> float:
        """The factor for a cell's own column: α, or 1 if soft handover has put α in the tables."""
        return 1.0 if self.places.has_handover else self.alpha

    @cached_property
    def loads(self) -> Array:
        """The load of one link. Its shape is (S, places) with handover, and (S, 1) without."""
        omega = self.omega[:, None]
        if not self.places.has_handover:
            return omega
        sets = self.places.active_sets
        return link_loads(omega, sets.fraction, sets.relief, self.alpha)

    @property
    def mean_noise_w(self) -> Array:
        """W·N0·E[δ_x] of each cell (Eq. 15), of shape (L,)."""
        return self.places.mean[:, 0].copy()

    @property
    def mean_ratio(self) -> Array:
        """E[Δ_x,y] (Eq. 15), of shape (L, L), with zeros on the diagonal."""
        return self.places.layout.matrix(self.places.mean, own=0)
