"""Power control when each link and each NodeB has a limit, and which users it then fails."""

from enum import IntEnum

import numpy as np

from umtslib.network import Cells
from umtslib.network._geometry.places import block_rows
from umtslib.network.checks import Array, Indices
from umtslib.solvers._doubts import Marks

MARGIN_DB = 0.5  # a user is satisfied if its Eb/N0 is no further than this below its target
_SETTLED = 1e-7  # a relative change of the powers
_TINY_W = 1e-300  # keeps the division for an idle NodeB finite


class Fate(IntEnum):
    """What becomes of a user."""

    SATISFIED = 0
    LOST_TO_LINK_LIMIT = 1  # that alone would have failed it
    LOST_TO_NODEB_POWER = 2


class LimitedPowerControl:
    """The settled powers for the users of `size` snapshots, each with at most K links.

    Each user has a `snapshot`, a `place` and a `service`. Each link asks for what its user needs,
    up to `limit_w`. A NodeB that is asked for more than it has scales all its links down by one
    factor.

    Attributes
    ----------
    sent_w : (snapshots, L)
        The power that each NodeB transmits.
    """

    def __init__(
        self,
        cells: Cells,
        limit_w: float,
        size: int,
        snapshot: Indices,
        place: Indices,
        service: Indices,
    ) -> None:
        places = cells.places
        self._cells = cells
        self._service = service
        self._sets = places.active_sets.of(place)
        self._spare_w = cells.max_power_w - cells.common_power_w
        # Each link's NodeB, as an index into a flattened (snapshots, L) array: (users, K)
        self._holder = snapshot[:, None] * len(cells) + np.maximum(self._sets.nodebs, 0)
        is_link = self._sets.nodebs >= 0
        every_load = np.broadcast_to(cells.loads, (len(cells.omega), len(places.server)))
        load = every_load[service, place]
        # Each user's row, set against the powers that its server's table has in its snapshot.
        rows = places.stacked[place]
        rows[np.arange(len(place)), places.layout.own_column[places.server[place]]] *= cells.own
        user_rows = block_rows(rows, self._holder[:, 0], size * len(cells))

        # From the common powers, the powers only rise.
        self.sent_w = np.tile(cells.common_power_w, (size, 1))
        while True:
            # Eq. 2: a user needs its load times this.
            self._need_w = user_rows @ places.layout.batch_columns(self.sent_w).ravel()
            self._link_w = np.minimum(load * self._need_w, limit_w)[:, None] * is_link
            asked_w = np.bincount(self._holder.ravel(), self._link_w.ravel(), self.sent_w.size)
            self._asked_w = asked_w.reshape(self.sent_w.shape)
            before_w = self.sent_w
            self.sent_w = cells.common_power_w + np.minimum(self._asked_w, self._spare_w)
            if not (self.sent_w - before_w > _SETTLED * self.sent_w).any():
                break

    def fates(self) -> Indices:
        """Return the `Fate` of each user."""
        scale = np.minimum(self._spare_w / np.maximum(self._asked_w, _TINY_W), 1)
        is_lost = self._misses_target(self._link_w * scale.ravel()[self._holder])
        lost_even_unscaled = self._misses_target(self._link_w)
        cause = np.where(lost_even_unscaled, Fate.LOST_TO_LINK_LIMIT, Fate.LOST_TO_NODEB_POWER)
        return np.where(is_lost, cause, Fate.SATISFIED)

    def _misses_target(self, link_w: Array) -> Marks:
        """Mark the users whose Eb/N0 is too low with these (users, K) powers on their links.

        All that a user receives is divided by G, the sum of the gains in its active set.
        """
        alpha = self._cells.alpha
        _, fraction, relief = self._sets
        # The part of each link's NodeB that is orthogonal to that link.
        orthogonal = (1 - alpha) * fraction * self.sent_w.ravel()[self._holder]
        # Everything, with the noise. The need left out those parts, each weighted by its fraction.
        received = self._need_w / relief + (orthogonal * fraction).sum(axis=1)
        signal = link_w * fraction
        interference = received[:, None] - orthogonal - alpha * signal  # Eq. 1, on each link
        # Eq. 3 solved for t = ε·R/W, the signal-to-interference ratio that the service asks for
        t = 1 / (1 / self._cells.omega - alpha)
        least_ratio = relief * t[self._service] * 10 ** (-MARGIN_DB / 10)
        # With weights matched to the signals, that ratio is (Σ signal)² / Σ signal·interference.
        too_low = signal.sum(axis=1) ** 2 < least_ratio * (signal * interference).sum(axis=1)
        return too_low | ~signal.any(axis=1)
