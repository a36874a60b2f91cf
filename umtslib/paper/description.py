"""What to call a scenario, and how it differs from our defaults.

Those are the defaults of `scenario_1` and `scenario_2`: the paper's values, and our guesses where
it gives none. All is read from the scenario itself, so a label cannot disagree with its data.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from umtslib.network import PAPER_SERVICES, Antenna, Propagation, Scenario, checks
from umtslib.network.sites import RANGES
from umtslib.paper.grid import Grid, grid_of, has_even_traffic, same_positions
from umtslib.paper.scenarios import RECONSTRUCTION_NOTE, RECONSTRUCTION_SEEDS
from umtslib.paper.variations import TOWN_KM, shipped_town

HEXAGONS = "Scenario 1"
TOWN = "Scenario 2 (reconstruction)"
PAPER_USERS = 24  # per NodeB, in both scenarios

# How to write a field's value. A field that is not listed is written as "name = value".
_WORDS = {
    "alpha": "α = {}",
    "common_power_w": "common power {} W",
    "max_power_w": "maximum power {} W",
    "max_load": "each cell's load below {}",
    "exponent": "path loss exponent {}",
    "shadowing_db": "shadowing {} dB",
    "spacing_km": "sites {} km apart",
    "sectors": "{} sectors",
    "wrap_around": "wrap-around",
    "soft_handover": "soft handover",
}
# The fields of a scenario that are not simply compared with their defaults.
_COMPOSITE_FIELDS = ("sites", "traffic", "services", "propagation", "antenna", "notes")
_ROUNDING = 1e-9  # a relative difference that is only rounding


@dataclass(frozen=True)
class Description:
    """The `name` of a network, and a phrase for each of its `changes` from our defaults."""

    name: str
    changes: tuple[str, ...]


def describe(scenario: Scenario, *, with_load: bool = True) -> Description:
    """Name a scenario, and list how it differs from the paper's values and from our guesses.

    Parameters
    ----------
    scenario : Scenario
    with_load : bool
        False leaves out the number of users, for a figure that varies it.

    Returns
    -------
    Description
        With a `name` and a tuple of `changes`.

    Examples
    --------
    >>> describe(umtslib.paper.scenario_1(alpha=0.5, users_per_nodeb=30))
    Description(name='Scenario 1', changes=('α = 0.5', '30 users per NodeB'))
    """
    checks.instance("scenario", scenario, Scenario)
    users = scenario.users_per_nodeb
    if (grid := grid_of(scenario)) is not None:
        name = _grid_name(grid)
        layout = _grid_changes(scenario, grid)
    elif (seed := _town_seed(scenario)) is not None:
        name = TOWN
        layout = _town_changes(scenario, seed)
        extra = _extra_users(scenario, seed)
        if extra.any():
            layout.append(_hot_spot(scenario, extra, with_load))
            users -= extra.sum() / len(scenario.sites)
    else:
        name = f"a network of {len(scenario.sites)} NodeBs"
        layout = ["own sites and traffic"]

    changes = _changed_fields(scenario, Scenario, skip=_COMPOSITE_FIELDS)
    if with_load and not np.isclose(users, PAPER_USERS):
        noun = "user" if np.isclose(users, 1) else "users"
        changes.append(f"{users:.4g} {noun} per NodeB")
    changes += _service_changes(scenario)
    for part, built_in in ("propagation", Propagation), ("antenna", Antenna):
        model = getattr(scenario, part)
        if type(model) is built_in:
            changes += _changed_fields(model, built_in)
        else:
            changes.append(f"own {part} model")
    changes += [f"own {field}" for field in RANGES if getattr(scenario.sites, field) is not None]
    return Description(name, (*changes, *layout))


def _changed_fields(thing: Any, kind: Any, skip: tuple[str, ...] = ()) -> list[str]:
    """Return a phrase for each field in which `thing` differs from the default of `kind`."""
    phrases = []
    for field in fields(kind):
        value = getattr(thing, field.name)
        if field.name in skip or checks.same(value, field.default):
            continue
        if isinstance(value, np.ndarray):
            value = f"{value.min():g} to {value.max():g}"
        elif isinstance(value, float):
            value = f"{value:g}"
        template = _WORDS.get(field.name, field.name + " = {}")
        phrases.append(template.format(value))
    return phrases


def _service_changes(scenario: Scenario) -> list[str]:
    """Return a phrase for each way in which the services are not the paper's."""
    services = scenario.services
    if [s.bit_rate_kbps for s in services] != [s.bit_rate_kbps for s in PAPER_SERVICES]:
        phrases = [
            f"{100 * s.share:.4g}% of users at {s.bit_rate_kbps:g} kbps and {s.ebn0_db:g} dB"
            for s in services
        ]
    else:
        phrases = [
            f"Eb/N0 {own.ebn0_db:g} dB at {usual.name}"
            for own, usual in zip(services, PAPER_SERVICES, strict=True)
            if own.ebn0_db != usual.ebn0_db
        ]
        if services[-1].share != PAPER_SERVICES[-1].share:
            phrases.insert(0, f"{100 * services[-1].share:.4g}% of users at 64 kbps")
    activities = [f"{service.activity:g}" for service in services]
    if len(set(activities)) > 1:
        phrases.append(f"activities {' and '.join(activities)}")
    elif services[0].activity != 1:
        phrases.append(f"activity {activities[0]}")
    return phrases


def _grid_name(grid: Grid) -> str:
    if grid.tiers == Grid.tiers and grid.sectors == 1 and not grid.wrap_around:
        return HEXAGONS
    return "a hexagonal grid" if grid.tiers or grid.wrap_around else "a single hexagon"


def _grid_changes(scenario: Scenario, grid: Grid) -> list[str]:
    phrases = _changed_fields(grid, Grid, skip=("tiers",))
    if grid.tiers != Grid.tiers:
        phrases.insert(0, "1 tier" if grid.tiers == 1 else f"{grid.tiers} tiers")
    if not has_even_traffic(scenario):
        phrases.append("uneven traffic")
    return phrases


def _stretch(scenario: Scenario, town: Scenario) -> float:
    """Return the factor by which the scenario's map is larger than the town's."""
    return float(np.linalg.norm(scenario.traffic.xy_km) / np.linalg.norm(town.traffic.xy_km))


def _moves_km(scenario: Scenario, town: Scenario) -> np.ndarray:
    """Return how far east and north of its place in the stretched town each site is."""
    return (scenario.sites.xy_km - _stretch(scenario, town) * town.sites.xy_km).round(6)


def _town_seed(scenario: Scenario) -> int | None:
    """Return the reconstruction that the scenario is, or that it was made from."""
    for seed in RECONSTRUCTION_SEEDS:
        town = shipped_town(seed)
        squares_km = _stretch(scenario, town) * town.traffic.xy_km
        same_map = same_positions(scenario.traffic.xy_km, squares_km)
        if not same_map or len(scenario.sites) != len(town.sites):
            return None  # all five towns have the same squares, and as many sites
        is_moved = _moves_km(scenario, town).any(axis=1)
        if RECONSTRUCTION_NOTE in scenario.notes and is_moved.mean() < 0.5:
            return seed
        if not is_moved.any() and not _extra_users(scenario, seed).any():
            return seed  # a plain copy, as from a file
    return None


def _town_changes(scenario: Scenario, seed: int) -> list[str]:
    town = shipped_town(seed)
    phrases = [f"town seed {seed}"] if seed else []
    stretch = _stretch(scenario, town)
    if not np.isclose(stretch, 1):
        phrases.append(f"a town of side {stretch * TOWN_KM:.4g} km")
    for name, (east, north) in zip(scenario.sites.names, _moves_km(scenario, town), strict=True):
        steps = []
        if east:
            steps.append(f"{abs(east):g} km {'east' if east > 0 else 'west'}")
        if north:
            steps.append(f"{abs(north):g} km {'north' if north > 0 else 'south'}")
        if steps:
            phrases.append(f"NodeB {name} moved {' and '.join(steps)}")
    if scenario.sites.azimuth_deg is not None:
        phrases.append("directional antennas")
    if scenario.sites.wrap_km is not None:
        phrases.append(_WORDS["wrap_around"])
    return phrases


def _extra_users(scenario: Scenario, seed: int) -> np.ndarray:
    """Return each square's users beyond the largest multiple of the town's own map that fits."""
    users = scenario.traffic.users
    usual = shipped_town(seed).traffic.users
    inhabited = usual > 0
    multiple = np.min(users[inhabited] / usual[inhabited])
    extra = users - multiple * usual
    return np.where(extra > _ROUNDING * users, extra, 0)


def _hot_spot(scenario: Scenario, extra: np.ndarray, with_load: bool) -> str:
    east, north = np.average(scenario.traffic.xy_km, axis=0, weights=extra)
    share = extra.sum() / scenario.traffic.total
    size = f"{extra.sum():.4g} extra users" if with_load else f"{100 * share:.2g}% of the users"
    return f"{size} in a hot spot centred on ({east:.1f}, {north:.1f}) km"
