"""Change a scenario by the parameter names that sliders, notebooks and sweeps all share."""

import dataclasses
import inspect
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from umtslib._cache_key import CacheKey
from umtslib.errors import InputError, Option
from umtslib.network import PAPER_SERVICES, Propagation, Scenario, Service, Sites, Traffic, checks
from umtslib.network._geometry.spacing import usual_gap_km
from umtslib.network.services import EBN0_RANGE_DB, listed

HOT_SPOT_KM = 0.3  # the standard deviation of a hot spot's users around its centre: our choice
#: The names of `apply` that leave the geometry alone, unless α acts on soft handover.
SAME_GEOMETRY = (
    "alpha",
    "share_64",
    "ebn0_12_db",
    "ebn0_64_db",
    "activity",
    "services",
    "common_power_w",
    "max_power_w",
    "max_load",
    "max_link_power_w",
)

_SLOW, _FAST = PAPER_SERVICES  # 12.2 and 64 kbps
_ROUNDING = 1e-9  # a stretch this close to 1 is none
_OFFSET_RANGE_KM = (-1000, 1000)  # far outside any town
_KEPT = 4  # scenarios in each cache: enough for the explorers of one notebook


def apply(
    scenario: Scenario,
    *,
    users_per_nodeb: float | None = None,
    share_64: float | None = None,
    ebn0_12_db: float | None = None,
    ebn0_64_db: float | None = None,
    activity: float | None = None,
    exponent: float | None = None,
    shadowing_db: float | None = None,
    town_km: float | None = None,
    moved_nodeb: int | str | None = None,
    move_east_km: float = 0.0,
    move_north_km: float = 0.0,
    hot_spot_users: float = 0.0,
    hot_spot_east_km: float | None = None,
    hot_spot_north_km: float | None = None,
    spacing_km: float | None = None,
    **fields: Any,
) -> Scenario:
    """Return a copy of ``scenario`` with the given values of sliders or notebook parameters.

    A value that is not given does not change. The changes to the map are made in the order of the
    parameters below.

    Parameters
    ----------
    users_per_nodeb
        Scales the traffic map, before a hot spot is added.
    share_64
        The share of users with the 64 kbps service. The other services divide the remaining users
        in their old proportions.
    ebn0_12_db, ebn0_64_db
        The Eb/N0 targets of the 12.2 kbps and the 64 kbps service, in dB.
    activity
        The probability that a user of any service is active.
    exponent, shadowing_db
        As in `Propagation`. The loss at 1 km does not change.
    town_km
        The longer side of the traffic map. The sites and the traffic map are stretched to match it.
    moved_nodeb, move_east_km, move_north_km
        The name of a NodeB, and how far to move it.
    hot_spot_users, hot_spot_east_km, hot_spot_north_km
        The mean number of extra users, and the centre of their hot spot. By default the centre is
        the middle of the map. Their positions have a Gaussian distribution with a standard
        deviation of 300 m.
    spacing_km
        The median distance from a site to its nearest neighbour. The sites and the traffic map are
        stretched to match it.
    **fields
        Fields of `Scenario`, such as ``alpha``, ``common_power_w`` and ``max_power_w``.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> [each.share for each in apply(umtslib.hexagonal(), share_64=0.25).services]
    [0.75, 0.25]
    """
    checks.instance("scenario", scenario, Scenario)
    refuse_unknown(fields)
    if "sites" in fields or "traffic" in fields:  # first, so that the changes below act on them
        scenario = scenario.replace(**fields)
        fields = {}
    loss = fields.pop("propagation", scenario.propagation)
    loss = _changed_loss(loss, exponent=exponent, shadowing_db=shadowing_db)
    if type(loss) is not Propagation and loss is not scenario.propagation:
        fields["propagation"] = loss  # a user's own may hold state, so it must not be cached
    else:
        scenario = _with_loss(scenario, loss)

    if town_km is not None:
        town_km = checks.number("town_km", town_km, 0, strict=True)
        scenario = stretched(scenario, town_km / _side_km(scenario.traffic))
    scenario = _with_move(scenario, moved_nodeb, move_east_km, move_north_km)
    spot_km = {"hot_spot_east_km": hot_spot_east_km, "hot_spot_north_km": hot_spot_north_km}
    east, north = (_offset_km(name, km) for name, km in spot_km.items())
    if checks.number("hot_spot_users", hot_spot_users, 0) > 0:
        if users_per_nodeb is not None:
            users_per_nodeb = checks.number("users_per_nodeb", users_per_nodeb, 0)
        key = CacheKey(id(scenario), scenario)
        scenario = _with_hot_spot(key, users_per_nodeb, float(hot_spot_users), east, north)
        users_per_nodeb = None
    if spacing_km is not None:
        spacing_km = checks.number("spacing_km", spacing_km, 0, strict=True)
        scenario = stretched(scenario, spacing_km / _spacing_km(scenario.sites))
    if users_per_nodeb is not None:  # last, so that all loads share the geometry above
        scenario = scenario.with_users(users_per_nodeb)

    services = listed(fields.pop("services", scenario.services))
    targets = [("ebn0_12_db", ebn0_12_db, _SLOW), ("ebn0_64_db", ebn0_64_db, _FAST)]
    for field, ebn0_db, like in targets:
        if ebn0_db is not None:
            ebn0_db = checks.number(field, ebn0_db, *EBN0_RANGE_DB)
            index = _index_of(services, like, field)
            services[index] = replace(services[index], ebn0_db=ebn0_db)
    if share_64 is not None:
        share_64 = checks.number("share_64", share_64, 0, 1)
        services = _with_share(services, _index_of(services, _FAST, "share_64"), share_64)
    if activity is not None:
        services = [replace(service, activity=activity) for service in services]
    return scenario.replace(services=services, **fields)


def refuse_unknown(names: Iterable[str]) -> None:
    """Refuse a name that `apply` does not take, and list those that it does."""
    named = inspect.signature(apply).parameters.values()
    valid = [each.name for each in named if each.kind is each.KEYWORD_ONLY]
    valid += [field.name for field in dataclasses.fields(Scenario)]
    for name in names:
        if name not in valid:
            unknown = Option(str(name), mark="'")
            raise InputError(
                "No parameter is named ", unknown, f". The names are {', '.join(valid)}."
            )


# The services


def _index_of(services: list[Service], like: Service, field: str) -> int:
    """Return the index of the service with the bit rate of `like`, which `field` is to change."""
    rates = [service.bit_rate_kbps for service in services]
    if rates.count(like.bit_rate_kbps) != 1:
        raise InputError(
            Option(field), f" needs exactly one service of {like.name}, but the rates are {rates}."
        )
    return rates.index(like.bit_rate_kbps)


def _with_share(services: list[Service], index: int, share: float) -> list[Service]:
    """Give one service this share. The others divide the rest in their old proportions."""
    is_other = np.arange(len(services)) != index
    weights = is_other * [service.share for service in services]
    if not weights.any():  # they had no users, so they get equal parts
        weights = is_other.astype(float)
    shares = (1 - share) * weights / (weights.sum() or 1)
    shares[index] = share
    return [replace(old, share=new) for old, new in zip(services, shares, strict=True)]


# The geometry. Each change is cached, so that it is not computed again when another slider moves.


def _changed_loss(loss: Propagation, **values: Any) -> Propagation:
    """Return the path loss with those of the `values` that are given."""
    checks.instance("propagation", loss, Propagation)
    changes = {name: value for name, value in values.items() if value is not None}
    if not changes:
        return loss
    if type(loss) is not Propagation:
        why = f" cannot change your own {type(loss).__name__}. Set it in that object."
        raise InputError(Option(next(iter(changes))), why)
    return replace(loss, **changes)


def _with_loss(scenario: Scenario, loss: Propagation) -> Scenario:
    if loss is scenario.propagation or loss == scenario.propagation:
        return scenario
    return _cached_loss(CacheKey(id(scenario), scenario), loss)


@lru_cache(maxsize=_KEPT)
def _cached_loss(key: CacheKey, loss: Propagation) -> Scenario:
    return key.value.replace(propagation=loss)


def _with_move(
    scenario: Scenario, nodeb: int | str | None, east_km: float, north_km: float
) -> Scenario:
    east_km = checks.number("move_east_km", east_km, *_OFFSET_RANGE_KM)
    north_km = checks.number("move_north_km", north_km, *_OFFSET_RANGE_KM)
    if nodeb is None:
        if east_km or north_km:
            raise InputError(Option("moved_nodeb"), " must name the NodeB to move.")
        return scenario
    row = scenario.sites.index(nodeb, option="moved_nodeb")
    if east_km == north_km == 0:
        return scenario
    return _moved(CacheKey(id(scenario), scenario), row, east_km, north_km)


@lru_cache(maxsize=_KEPT)
def _moved(key: CacheKey, row: int, east_km: float, north_km: float) -> Scenario:
    sites = key.value.sites
    xy_km = sites.xy_km.copy()
    xy_km[row] += east_km, north_km
    return key.value.replace(sites=replace(sites, xy_km=xy_km))


@lru_cache(maxsize=_KEPT)
def _with_hot_spot(
    key: CacheKey,
    users_per_nodeb: float | None,
    extra_users: float,
    east_km: float | None,
    north_km: float | None,
) -> Scenario:
    """Return the scenario at this load, with extra users in a Gaussian hot spot."""
    scenario = key.value if users_per_nodeb is None else key.value.with_users(users_per_nodeb)
    traffic = scenario.traffic
    middle = (traffic.xy_km.min(axis=0) + traffic.xy_km.max(axis=0)) / 2
    centre = middle[0] if east_km is None else east_km, middle[1] if north_km is None else north_km
    squared_km2 = ((traffic.xy_km - centre) ** 2).sum(axis=1)
    # exp(−d²/2σ²), over its value on the nearest square, so that a far centre does not give all 0
    crowd = np.exp((squared_km2.min() - squared_km2) / (2 * HOT_SPOT_KM**2))
    users = traffic.users + extra_users * crowd / crowd.sum()
    return scenario.replace(traffic=Traffic(traffic.xy_km, users, square_km=traffic.square_km))


def _offset_km(field: str, km: float | None) -> float | None:
    return None if km is None else checks.number(field, km, *_OFFSET_RANGE_KM)


def _side_km(traffic: Traffic) -> float:
    """Return the longer side of a traffic map, to the outer edges of its squares."""
    side_km = np.ptp(traffic.xy_km, axis=0).max() + (traffic.square_km or 0)
    if side_km == 0:
        raise InputError(Option("town_km"), " needs a traffic map of more than one point.")
    return round(float(side_km), 9)  # 12, and not 12.000000000000002


def stretched(scenario: Scenario, factor: float) -> Scenario:
    """Return the scenario with its sites and its traffic map stretched by `factor`."""
    if abs(factor - 1) < _ROUNDING:
        return scenario
    return _stretched(CacheKey(id(scenario), scenario), factor)


@lru_cache(maxsize=_KEPT)
def _stretched(key: CacheKey, factor: float) -> Scenario:
    scenario = key.value
    sites = scenario.sites
    traffic = scenario.traffic
    if traffic.total == 0 and scenario._geometry.traffic.total > 0:
        # It was scaled to no users. Stretch it with some, so that it can be scaled up again.
        return stretched(scenario.with_users(1), factor).with_users(0)
    wrap_km = None if sites.wrap_km is None else factor * sites.wrap_km
    square_km = None if traffic.square_km is None else factor * traffic.square_km
    # The crs is dropped: a stretched network is nowhere on Earth.
    sites = replace(sites, xy_km=factor * sites.xy_km, wrap_km=wrap_km, crs=None, source_crs=None)
    traffic = Traffic(factor * traffic.xy_km, traffic.users, square_km=square_km)
    return scenario.replace(sites=sites, traffic=traffic)


def _spacing_km(sites: Sites) -> float:
    """Return the median distance to the nearest other site, or to a lone site's nearest copy."""
    gap_km = usual_gap_km(sites.xy_km)
    if np.isfinite(gap_km):
        return gap_km
    if sites.wrap_km is None:
        raise InputError(Option("spacing_km"), " needs a network with at least two sites.")
    return np.hypot(*sites.wrap_km.T).min()
