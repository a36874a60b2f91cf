"""From the variables of a notebook's ``parameters`` cell to the arguments of a scenario."""

from collections.abc import Mapping
from typing import Any

_RADIO = (
    *("alpha", "users_per_nodeb", "share_64", "ebn0_12_db", "ebn0_64_db", "activity"),
    *("common_power_w", "max_power_w", "max_load", "exponent", "shadowing_db"),
)
_GRID = ("tiers", "spacing_km")
_TOWN = (
    *("town_seed", "town_file", "town_km", "moved_nodeb", "move_east_km", "move_north_km"),
    *("hot_spot_users", "hot_spot_east_km", "hot_spot_north_km"),
)


def grid_settings(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Select the arguments of `scenario_1`: the radio, the load, `tiers` and `spacing_km`.

    Parameters
    ----------
    variables : dict
        In a notebook, ``globals()``.

    Returns
    -------
    dict

    Examples
    --------
    >>> grid_settings({"alpha": 0.4, "spacing_km": 3, "town_km": 9, "seed": 1})
    {'alpha': 0.4, 'spacing_km': 3}
    """
    return {name: variables[name] for name in (*_RADIO, *_GRID) if name in variables}


def town_settings(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Select the arguments of `make_town`: the radio, the load and the town's layout.

    `spacing_km` is left out, because in a notebook it belongs to Scenario 1.

    Parameters
    ----------
    variables : dict
        In a notebook, ``globals()``.

    Returns
    -------
    dict

    Examples
    --------
    >>> town_settings({"alpha": 0.4, "spacing_km": 3, "town_km": 9, "seed": 1})
    {'alpha': 0.4, 'town_km': 9}
    """
    return {name: variables[name] for name in (*_RADIO, *_TOWN) if name in variables}
