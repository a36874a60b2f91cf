"""A network, its traffic and its services: the input of every solver."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from umtslib.errors import InputError, Message, Option
from umtslib.network import checks, size_limits
from umtslib.network._geometry.links import Links
from umtslib.network._geometry.own_models import refuse_ignored_extra_loss
from umtslib.network._geometry.places import Places
from umtslib.network._geometry.serving import shadowing_draws
from umtslib.network._geometry.tabulating import make_places
from umtslib.network.cells import Cells
from umtslib.network.checks import Array, Seed
from umtslib.network.handover import SoftHandover
from umtslib.network.radio import Antenna, Propagation
from umtslib.network.services import PAPER_SERVICES, Service, checked_mix
from umtslib.network.sites import Sites
from umtslib.network.traffic import Traffic, refuse_too_many_users

#: The fields of a `Scenario` that hold one of our classes.
PARTS = {
    "soft_handover": SoftHandover,
    "propagation": Propagation,
    "antenna": Antenna,
    "sites": Sites,
    "traffic": Traffic,
}
# The share of users outside the path loss model's `valid_km` above which there is a warning. It is
# not 0, because a few users are always close to their mast.
_MOST_EXTRAPOLATED = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A network with its traffic.

    A scenario cannot be changed. `replace` makes a changed copy.

    Parameters
    ----------
    sites : Sites
    traffic : Traffic
    services : list of Service
        By default these are the paper's two services.
    alpha : float
        The share of the own cell's power that **interferes**. A value of 0 means perfectly
        orthogonal codes. Many textbooks call 1 − α the orthogonality factor.
    common_power_w, max_power_w : float or (L,)
        The power of the common channels, and the maximum power. A NodeB that needs more than its
        maximum power is in outage.
    pilot_power_w : float or (L,), optional
        The power of the pilot, which is a part of the common power. Each user is served by the
        NodeB whose pilot it receives most strongly, so only the ratios between the pilots matter.
        By default all pilots are equal.
    max_load : float, optional
        The limit for admission control. The numbers of users in each cell are conditioned on η <
        `max_load`. The sums printed in the paper correspond to 1. By default there is no limit.
    soft_handover : SoftHandover, optional
        By default each user has one link, as in the paper. `direct` and `state` do not support soft
        handover.
    max_link_power_w : float, optional
        The maximum power of one link. Among the solvers for power, only `satisfied_users` supports
        it.
    propagation : Propagation
    antenna : Antenna
    noise_dbm_per_hz : float
        The thermal noise density N0. Use ``-math.inf`` for no noise.
    noise_figure_db : float
        The noise figure of the phones, which is added to N0.
    chip_rate_mcps : float
        The bandwidth W.
    notes : list of str
        Where the scenario came from, and what was assumed, merged or dropped when it was made.

    Examples
    --------
    >>> sites, traffic = umtslib.Sites([[0, 0], [2, 0]]), umtslib.Traffic([[0.5, 0], [1.5, 0]], 10)
    >>> umtslib.Scenario(sites, traffic).replace(alpha=0.4).with_users(30)
    <Scenario: 2 NodeBs, 30 users each, 2 services, alpha=0.4>
    """

    sites: Sites
    traffic: Traffic
    _: KW_ONLY
    services: Sequence[Service] = PAPER_SERVICES
    alpha: float = 0.3
    common_power_w: float | Array = 2.0
    max_power_w: float | Array = 10.0
    pilot_power_w: float | Array | None = None
    max_load: float | None = None
    soft_handover: SoftHandover | None = None
    max_link_power_w: float | None = None
    propagation: Propagation = Propagation()
    antenna: Antenna = Antenna()
    noise_dbm_per_hz: float = -174.0
    noise_figure_db: float = 0.0
    chip_rate_mcps: float = 3.84
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        checks.instance("sites", self.sites, Sites)
        checks.instance("traffic", self.traffic, Traffic)
        checks.instance("propagation", self.propagation, Propagation)
        checks.instance("antenna", self.antenna, Antenna)
        refuse_ignored_extra_loss(self.propagation)
        if not isinstance(self.notes, list | tuple):
            raise InputError(Option("notes"), f" must be a list of sentences, not {self.notes!r}.")
        checks.store(
            self,
            services=checked_mix(self.services),
            alpha=checks.number(
                "alpha", self.alpha, 0, 1, gloss=" (the share of own-cell power that interferes)"
            ),
            noise_figure_db=checks.number("noise_figure_db", self.noise_figure_db, 0, 100),
            chip_rate_mcps=checks.number("chip_rate_mcps", self.chip_rate_mcps, 0.01, 1000),
            notes=tuple(note if isinstance(note, str) else str(note) for note in self.notes),
        )
        noiseless = isinstance(self.noise_dbm_per_hz, float) and self.noise_dbm_per_hz == -math.inf
        if not noiseless:
            noise = checks.number("noise_dbm_per_hz", self.noise_dbm_per_hz, -1000, 0)
            checks.store(self, noise_dbm_per_hz=noise)
        for field in "max_load", "max_link_power_w":
            limit = getattr(self, field)
            if limit is not None:
                checks.store(self, **{field: checks.number(field, limit, 0, strict=True)})
        if self.soft_handover is not None:
            checks.instance("soft_handover", self.soft_handover, SoftHandover)
        self._check_powers()
        # Called for its check of the size limits, which should not wait for the first solve.
        shadowing_draws(self.propagation, len(self.traffic), len(self.sites))

    def _check_powers(self) -> None:
        """Check that pilot ≤ common ≤ maximum power at every NodeB."""
        common_w = self._checked_power("common_power_w")
        max_w = self._checked_power("max_power_w")
        if self.pilot_power_w is not None:
            pilot_w = self._checked_power("pilot_power_w")
            if not pilot_w.all():
                wrong = " must be above 0, because no phone can find a cell without a pilot."
                raise InputError(Option("pilot_power_w"), wrong)
            self._check_includes("common_power_w", common_w, "pilot_power_w", pilot_w)
        self._check_includes("max_power_w", max_w, "common_power_w", common_w)
        if self.noise_w == 0 and not common_w.all():
            raise InputError(
                "Without noise, ", Option("common_power_w", mark=""), " must be above 0."
            )

    def _checked_power(self, field: str) -> Array:
        """Store a power as it was given, as one float or an array, and return it for each NodeB."""
        value = getattr(self, field)
        if isinstance(value, str | bool) or value is None:
            raise InputError(Option(field), f" must be a power in watts, not {value!r}.")
        each = checks.amounts(field, value, len(self.sites), "NodeB")
        checks.store(self, **{field: each if np.ndim(value) else float(each[0])})
        return each

    def _check_includes(self, whole: str, whole_w: Array, part: str, part_w: Array) -> None:
        """Refuse a power that is 0, or less than one that is a part of it."""
        bad = np.flatnonzero((whole_w < part_w) | (whole_w == 0))
        if bad.size:
            x = bad[0]
            raise InputError(
                Option(whole),
                f" ({whole_w[x]:g} W) must be above 0 and no less than ",
                Option(part, mark=""),
                f" ({part_w[x]:g} W) at NodeB {self.sites.names[x]!r}.",
            )

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __repr__(self) -> str:
        return (
            f"<Scenario: {len(self.sites)} NodeBs, {self.users_per_nodeb:.4g} users each, "
            f"{len(self.services)} services, alpha={self.alpha:g}>"
        )

    @property
    def users_per_nodeb(self) -> float:
        """Mean number of users per NodeB."""
        return self.traffic.total / len(self.sites)

    @property
    def noise_w(self) -> float:
        """The noise power W·N0 at a phone, including its noise figure."""
        dbm_per_hz = self.noise_dbm_per_hz + self.noise_figure_db
        return self.chip_rate_mcps * 1e6 * 10 ** (dbm_per_hz / 10) / 1000

    @property
    def pilot_db(self) -> Array:
        """Each NodeB's pilot power relative to the strongest pilot, in dB, of shape (L,)."""
        pilot_w = 1.0 if self.pilot_power_w is None else self.pilot_power_w
        return np.broadcast_to(10 * np.log10(pilot_w / np.max(pilot_w)), len(self.sites))

    @property
    def omega(self) -> Array:
        """Load ω of one user of each service (Eq. 3), of shape (S,)."""
        # ω = ε·R / (W + α·ε·R), with R and W in kilobits and kilochips per second            (3)
        epsilon_r = np.array([10 ** (s.ebn0_db / 10) * s.bit_rate_kbps for s in self.services])
        return epsilon_r / (self.chip_rate_mcps * 1000 + self.alpha * epsilon_r)

    @cached_property
    def cells(self) -> Cells:
        """The scenario in the form that the solvers use. The geometry is computed on first use."""
        if type(self).gain_db is not Scenario.gain_db:
            raise InputError(
                f"The solvers would ignore {type(self).__name__}.gain_db. Override "
                "Propagation.loss_db or Antenna.gain_db instead."
            )
        places = self._geometry.places
        doubts = []
        if places.extrapolated > _MOST_EXTRAPOLATED:
            subject = f"{places.extrapolated:.0%} of the users are served from"
            doubts.append(self.propagation.warn_outside(subject))
        users = self.traffic.total * places.share
        return Cells(
            names=self.sites.names,
            users=users,
            intensity=np.outer(users, [s.share * s.activity for s in self.services]),
            omega=self.omega,
            alpha=self.alpha,
            max_load=self.max_load,
            common_power_w=np.broadcast_to(self.common_power_w, len(users)),
            max_power_w=np.broadcast_to(self.max_power_w, len(users)),
            places=places,
            warnings=tuple(doubts),
        )

    def gain_db(self, xy_km: ArrayLike, *, rng: Seed = None) -> Array:
        """Return the gain from each NodeB to each position, of shape (positions, L).

        The gain does not include the pilot power. A user is served by the NodeB with the highest
        ``gain_db(xy_km) + pilot_db``. Shadowing is included only if `rng` is given. Each position
        then gets a new random value.
        """
        xy = checks.positions("xy_km", xy_km)
        links = len(xy) * len(self.sites)
        advice = Message("Pass fewer positions in ", Option("xy_km"), ".")
        size_limits.refuse_above(links, size_limits.MAX_VALUES, "positions × cells", advice)
        generator = None if rng is None else checks.generator(rng)
        return self._geometry.links.gain_db(xy, generator)

    def replace(self, **fields: Any) -> "Scenario":
        """Return a copy with changed fields. It reuses the geometry if they do not affect it."""
        valid = [field.name for field in dataclasses.fields(self)]
        for name in fields:
            if name not in valid:
                unknown = Option(name, mark="'")
                raise InputError(
                    "A Scenario has no field ", unknown, f". Its fields are {', '.join(valid)}."
                )
        other = dataclasses.replace(self, **fields)
        # Two instances of a user's subclass may compare equal, and yet differ.
        subclassed = {
            name for name in fields if name in PARTS and _is_subclassed(name, fields[name])
        }

        def unchanged(name: str) -> bool:
            if name in subclassed:
                return False
            return checks.same(getattr(self, name), getattr(other, name))

        if not subclassed and all(map(unchanged, _GEOMETRY_FIELDS)):
            checks.store(other, _geometry=self._geometry)
        elif self.traffic.total == 0 and unchanged("traffic"):
            # Without users, only the geometry knows the map's shape, which `with_users` needs.
            shaped = dataclasses.replace(other._geometry, traffic=self._geometry.traffic)
            checks.store(other, _geometry=shaped)
        return other

    def with_users(self, users_per_nodeb: float) -> "Scenario":
        """Return a copy with the traffic map scaled to this mean number of users per NodeB."""
        total = checks.number("users_per_nodeb", users_per_nodeb, 0) * len(self.sites)
        refuse_too_many_users(total, "users_per_nodeb")
        shape = self._geometry.traffic  # the map before any scaling, which may have been to 0
        if total > 0 and shape.total == 0:
            raise InputError(
                "The traffic map is zero everywhere, so it cannot be scaled up to ",
                Option("users_per_nodeb", users_per_nodeb),
                ".",
            )
        users = shape.users * (total / (shape.total or 1))
        other = dataclasses.replace(
            self, traffic=Traffic(shape.xy_km, users, square_km=shape.square_km)
        )
        checks.store(other, _geometry=self._geometry)
        return other

    @property
    def _handover(self) -> tuple[SoftHandover, float] | None:
        """The handover, unless it allows only one link, and α, which its tables depend on."""
        rule = self.soft_handover
        if rule is None or rule.max_links == 1:
            return None
        return rule, self.alpha

    @cached_property
    def _geometry(self) -> "_Geometry":
        return _Geometry(*(getattr(self, name) for name in _GEOMETRY_FIELDS))


def _is_subclassed(field: str, value: object) -> bool:
    return value is not None and type(value) is not PARTS[field]


@dataclass(frozen=True, eq=False)
class _Geometry:
    """The costly part of a scenario, shared by its copies and computed when first needed.

    Its fields are the attributes of `Scenario`, by the same names, that the geometry depends on.
    """

    sites: Sites
    traffic: Traffic
    propagation: Propagation
    antenna: Antenna
    noise_w: float
    pilot_db: Array
    _handover: tuple[SoftHandover, float] | None

    @cached_property
    def links(self) -> Links:
        return Links(self.sites, self.propagation, self.antenna)

    @cached_property
    def places(self) -> Places:
        return make_places(self.links, self.traffic, self.noise_w, self.pilot_db, self._handover)


_GEOMETRY_FIELDS = [field.name for field in dataclasses.fields(_Geometry)]
