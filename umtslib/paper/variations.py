"""The paper's scenarios, changed: more tiers, a finer tiling, another layout of the town."""

from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from umtslib.errors import InputError, Option
from umtslib.network import Scenario, checks, hexagonal
from umtslib.network.changes import apply
from umtslib.network.saved import read_scenario
from umtslib.network.sites import RANGES
from umtslib.paper.grid import grid_of, has_even_traffic
from umtslib.paper.scenarios import RECONSTRUCTION_SEEDS, scenario_2
from umtslib.reading import FilePath, as_path

TOWN_KM = 12.0  # the side of the reconstruction: our guess
PAPER_NODEB = "8"  # the one that the paper follows in Figure 5b

_POWERS = ("common_power_w", "max_power_w", "pilot_power_w")  # may be given for each NodeB


def regrid(
    scenario: Scenario, *, tiers: int | None = None, divisions: int | None = None
) -> Scenario:
    """Return a hexagonal scenario with another number of tiers or a finer grid of places.

    Parameters
    ----------
    scenario : Scenario
        From `umtslib.hexagonal`. To change the tiers, all its sites must have the same settings.
    tiers, divisions : int, optional
        As in `umtslib.hexagonal`. By default they do not change.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> regrid(umtslib.paper.scenario_1(alpha=0.5), tiers=3)
    <Scenario: 37 NodeBs, 24 users each, 2 services, alpha=0.5>
    """
    checks.instance("scenario", scenario, Scenario)
    old = grid_of(scenario)
    if old is None or not has_even_traffic(scenario):
        raise InputError(
            Option("scenario"), " must be a hexagonal grid with even traffic, as from hexagonal()."
        )
    new = replace(
        old,
        tiers=old.tiers if tiers is None else tiers,
        divisions=old.divisions if divisions is None else divisions,
    )
    grid = hexagonal(users_per_nodeb=scenario.users_per_nodeb, **asdict(new))
    if new.tiers == old.tiers:
        return scenario.replace(traffic=grid.traffic)

    def at_every_site(owner: object, field: str) -> Any:
        """Repeat what each site's sectors have over the new sites."""
        value = getattr(owner, field)
        if not isinstance(value, np.ndarray):
            return value
        by_site = value.reshape(-1, old.sectors)
        if not all(checks.same(site, by_site[0]) for site in by_site):
            why = " differs from site to site, so regrid cannot extend it to other tiers."
            raise InputError(Option(field), why, " Set it after regrid.")
        return np.resize(by_site[0], len(grid.sites))

    antennas = {field: at_every_site(scenario.sites, field) for field in ("azimuth_deg", *RANGES)}
    powers = {field: at_every_site(scenario, field) for field in _POWERS}
    layout = {field: getattr(grid.sites, field) for field in ("xy_km", "names", "wrap_km")}
    sites = replace(scenario.sites, **layout, **antennas)
    return scenario.replace(sites=sites, traffic=grid.traffic, **powers)


def make_town(
    *,
    town_seed: int = 0,
    town_file: FilePath = "",
    town_km: float = TOWN_KM,
    users_per_nodeb: float = 24,
    moved_nodeb: int | str = PAPER_NODEB,
    **changes: Any,
) -> Scenario:
    """Return the reconstruction of Scenario 2, or your own layout, with any changes.

    Parameters
    ----------
    town_seed
        The number of the reconstruction, 0 to 4.
    town_file
        A saved scenario, whose sites and traffic map take the place of the reconstruction. Its
        other fields and its load are not used.
    town_km
        The side length of the reconstruction. Your own layout keeps its size.
    users_per_nodeb
        The mean load, without a hot spot.
    moved_nodeb
        The NodeB that ``move_east_km`` and ``move_north_km`` move.
    **changes
        Any other name that `umtslib.views.controls.apply` takes, such as ``alpha``, ``share_64``,
        ``exponent`` or ``hot_spot_users``.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> make_town(hot_spot_users=22, hot_spot_east_km=3)
    <Scenario: 22 NodeBs, 25 users each, 2 services, alpha=0.3>
    """
    checks.one_of("town_seed", town_seed, RECONSTRUCTION_SEEDS)
    changes["users_per_nodeb"] = users_per_nodeb
    if isinstance(town_file, str) and not town_file:
        middle = {"hot_spot_east_km": TOWN_KM / 2, "hot_spot_north_km": TOWN_KM / 2}
        town = shipped_town(town_seed)
        return apply(town, town_km=town_km, moved_nodeb=moved_nodeb, **middle | changes)

    for name, value, usual in ("town_seed", town_seed, 0), ("town_km", town_km, TOWN_KM):
        if value != usual:
            raise InputError(
                Option(name), " cannot change the layout of a ", Option("town_file"), "."
            )
    path = as_path(town_file, "town_file")
    town = _own_town(path, path.stat().st_mtime_ns if path.exists() else None)
    if changes.get("move_east_km") or changes.get("move_north_km"):  # or it need not have a NodeB 8
        changes["moved_nodeb"] = moved_nodeb
    return apply(town, **changes)


@lru_cache(maxsize=len(RECONSTRUCTION_SEEDS))
def shipped_town(seed: int) -> Scenario:
    """Return ``scenario_2(seed=seed)``, without reading the files on every move of a slider."""
    return scenario_2(seed=seed)


@lru_cache(maxsize=1)
def _own_town(path: Path, saved_at: int | None) -> Scenario:
    """Return a saved scenario's layout. `saved_at` makes the cache read a changed file again."""
    saved = read_scenario(path)
    return Scenario(saved.sites, saved.traffic)
