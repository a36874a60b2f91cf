"""Explain the power that a cell needs: Eq. 5 at the mean powers, term by term."""

from dataclasses import dataclass

import numpy as np

from umtslib.network import Scenario
from umtslib.network._geometry.links import Links
from umtslib.network.checks import Array, Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class PowerSplit:
    """What the power for each cell's users must overcome. A cell with no users has NaN or -1.

    Attributes
    ----------
    traffic : (L,)
        The cell's mean number of users, divided by the mean over all cells.
    cost : (L,)
        The power that one of its users needs, divided by the median over all cells. For this
        figure, every NodeB transmits only its common power.
    demand : (L,)
        The power that its users need, divided by the power that is available for them.
    shares : (L, 3)
        The shares of the needed power that overcome noise, the own cell and other cells.
    interferer, interferer_share : (L,)
        The row of the other cell that interferes most, and its share of the interference from all
        other cells.
    distance_km : (L,)
        The mean distance between its users and its site.
    """

    traffic: Array
    cost: Array
    demand: Array
    shares: Array
    interferer: Indices
    interferer_share: Array
    distance_km: Array


def split_power(scenario: Scenario, power_w: Array) -> PowerSplit:
    """Split the power that each cell's users need when the NodeBs transmit `power_w`, (L,)."""
    cells = scenario.cells.by_link
    served = np.where(cells.users > 0, 1, np.nan)  # a factor that blanks a cell without users
    own_column = cells.places.layout.own_column
    own_ratio = cells.own * cells.places.mean[range(len(cells)), own_column]  # α

    # For each unit of load:  W·N0·E[δ_x] + α·S_x + Σ_{y≠x} E[Δ_x,y]·S_y                      (5)
    from_each_w = cells.mean_ratio * power_w
    others_w = from_each_w.sum(axis=1)
    parts_w = np.column_stack([cells.mean_noise_w, own_ratio * power_w, others_w])
    need_w = parts_w.sum(axis=1)

    # The same at the common power, so that being busy is not counted a second time as being costly.
    common_w = cells.common_power_w
    idle_need_w = served * (cells.mean_noise_w + own_ratio * common_w + cells.mean_ratio @ common_w)

    load = cells.intensity @ cells.omega
    with np.errstate(divide="ignore", invalid="ignore"):
        return PowerSplit(
            traffic=scenario.cells.users / scenario.users_per_nodeb,
            cost=idle_need_w / np.nanmedian(idle_need_w),
            demand=served * load * need_w / (cells.max_power_w - common_w),
            shares=parts_w * (served / need_w)[:, None],
            interferer=np.where(others_w > 0, from_each_w.argmax(axis=1), -1),
            interferer_share=from_each_w.max(axis=1) / others_w,
            distance_km=served * _mean_distance_km(scenario),
        )


def _mean_distance_km(scenario: Scenario) -> Array:
    """Return the mean distance from each NodeB to its users, the short way if the map wraps."""
    places = scenario.cells.by_link.places
    links = Links(scenario.sites, scenario.propagation, scenario.antenna)
    means = []
    for x, mast in enumerate(scenario.sites.xy_km):
        east, north = links.offsets(scenario.traffic.xy_km[places.square[x]], mast)
        means.append(places.weight[x] @ np.hypot(east, north))
    return np.array(means)
