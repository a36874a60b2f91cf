"""Power control for one given set of users (Eqs. 1–6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from umtslib.errors import InputError
from umtslib.network import Scenario, checks
from umtslib.network.checks import Array, Indices, Seed
from umtslib.network.handover import link_loads, link_prices
from umtslib.solvers._doubts import Marks
from umtslib.solvers._entry import refuse_unhonoured
from umtslib.solvers._sampling.factorising import solve_dense
from umtslib.solvers.results import Tabular


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Snapshot(Tabular):
    """The powers for one given set of users.

    Attributes
    ----------
    feasible : bool
        Whether any finite powers meet every target. If not, all powers are infinite.
    power_w : (L,)
        Total power of each NodeB (Eq. 6).
    user_power_w, server : (users,)
        The power that each user gets on each of its links (Eq. 2), and the index of its best NodeB.
    active : (users, L)
        Marks each user's links: its server, and in soft handover the rest of its active set.
    load : (L, L)
        The matrix η of Eq. 6.
    base_power_w : (L,)
        The other term of Eq. 6: the common power plus the power needed to overcome the noise alone.
    """

    names: tuple[str, ...]
    feasible: bool
    power_w: Array
    user_power_w: Array
    server: Indices
    active: Marks
    load: Array
    base_power_w: Array

    @property
    def spectral_radius(self) -> float:
        """Largest eigenvalue of `load`. The snapshot is feasible when it is below 1."""
        return float(np.abs(np.linalg.eigvals(self.load)).max())

    def _nodebs(self) -> tuple[str, ...]:
        return self.names

    def _columns(self) -> dict[str, object]:
        users = np.bincount(self.server, minlength=len(self.names))
        return {"nodeb": self.names, "users": users, "power_w": self.power_w}

    def _caption(self) -> str:
        return "feasible snapshot" if self.feasible else "infeasible snapshot"


def solve_snapshot(
    scenario: Scenario, xy_km: ArrayLike, service: ArrayLike, *, rng: Seed = None
) -> Snapshot:
    """Return the lowest powers with which all the given users meet their Eb/N0 targets.

    Every user is active, and is served by the NodeB with the strongest pilot, or by its active set
    in soft handover. The traffic map and the maximum power are not used. There is an `InputError`
    if the users bring the load of a cell to `max_load` or above.

    Parameters
    ----------
    scenario : Scenario
    xy_km : (users, 2)
    service : (users,) or int
        Index of each user's service in ``scenario.services``.
    rng : optional
        The seed for the users' shadowing, if the scenario has any. By default it is the scenario's
        `shadowing_seed`.

    Returns
    -------
    Snapshot
        Whether it is `feasible`, and the `power_w` of each NodeB and `user_power_w` of each user.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Eqs. 1–6. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> cell = umtslib.hexagonal(tiers=0)
    >>> print(umtslib.solve_snapshot(cell, [[0.8, 0]] * 10, service=1).power_w.round(2))
    [2.3]
    """
    refuse_unhonoured(scenario, "solve_snapshot")
    seed = scenario.propagation.shadowing_seed if rng is None else rng
    gain = 10 ** (scenario.gain_db(xy_km, rng=seed) / 10)
    users, count = gain.shape
    index = checks.amounts("service", service, users, "user")
    if ((index % 1 > 0) | (index >= len(scenario.services))).any():
        raise InputError(f"service must contain indices from 0 to {len(scenario.services) - 1}.")
    omega = scenario.omega[index.astype(int)]

    heard = gain * 10 ** (scenario.pilot_db / 10)
    server = heard.argmax(axis=1)  # Eq. 13
    _refuse_past_max_load(scenario, np.bincount(server, omega, count).astype(float))

    # What each user needs per unit of its load: against the noise, and for a watt from each NodeB.
    user = np.arange(users)
    own_gain = gain[user, server]
    noise_w = scenario.noise_w / own_gain
    ratio = gain / own_gain[:, None]
    if scenario._handover:
        rule, alpha = scenario._handover
        sets = rule.combine(heard, ratio, server)
        noise_w, ratio = link_prices(noise_w, ratio, sets, alpha)
        link_load = link_loads(omega, sets.fraction, sets.relief, alpha)
        nodebs = sets.nodebs
    else:
        ratio[user, server] = scenario.alpha
        link_load = omega
        nodebs = server[:, None]
    # Eqs. 2 and 3: a user's power is user_noise_w + user_load·S.
    user_noise_w = link_load * noise_w
    user_load = link_load[:, None] * ratio

    # Eqs. 4 and 5: each NodeB sums over the links that it holds.
    active = (nodebs[:, :, None] == np.arange(count)).any(axis=1)
    held = sparse.csr_array(active.T, dtype=float)
    load = held @ user_load
    base_w = np.add(scenario.common_power_w, held @ user_noise_w, dtype=float)
    # Eq. 6, as a batch of one
    power_w = solve_dense((np.eye(count) - load)[None], base_w[None])[0]
    feasible = bool(np.isfinite(power_w).all())
    return Snapshot(
        names=scenario.sites.names,
        feasible=feasible,
        power_w=power_w,
        user_power_w=user_noise_w + user_load @ power_w if feasible else np.full(users, np.inf),
        server=server,
        active=active,
        load=load,
        base_power_w=base_w,
    )


def _refuse_past_max_load(scenario: Scenario, eta: Array) -> None:
    if scenario.max_load is not None and eta.max() >= scenario.max_load:
        raise InputError(
            f"These users give NodeB {scenario.sites.names[eta.argmax()]!r} a load of "
            f"{eta.max():.3g}, but max_load admits only loads below {scenario.max_load:g}."
        )
