"""The paper's Figures 1 and 2: the networks and their traffic.

Each function returns the figure and the numbers in it. `print_layout.fit` explains `width_in` and
`style`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import PolyCollection

from umtslib.errors import InputError
from umtslib.network import Scenario
from umtslib.paper.description import describe
from umtslib.paper.grid import grid_of
from umtslib.views.maps import draw_network, shade_traffic
from umtslib.views.paper_figures import print_layout
from umtslib.views.paper_figures.captions import Drawn, changes, with_scenario
from umtslib.views.paper_figures.tables import RINGS, rings_of
from umtslib.views.plots import name_nodebs
from umtslib.views.style import figure, literal, own_style

_RING_SHADES = dict(zip(RINGS, ("#5FA2CE", "#A3CCE9", "#DCEBF5", "white", "0.88"), strict=True))
_MOST_TIERS_WITH_DOTS = 2  # with more, a hexagon has no room for both a dot and a name


@own_style()
def figure_1(scenario: Scenario, *, width_in: float | None = None, style: str = "full") -> Drawn:
    """Draw the hexagons of Scenario 1, shaded by their distance from the centre."""
    grid = grid_of(scenario)
    if grid is None or grid.sectors > 1:
        raise InputError("Figure 1 needs a hexagonal grid without sectors, as from scenario_1().")
    about = describe(scenario)
    xy = scenario.sites.xy_km
    names = scenario.sites.names
    angles = np.radians(np.arange(30, 390, 60))
    corners = grid.spacing_km / np.sqrt(3) * np.column_stack([np.cos(angles), np.sin(angles)])
    fig, ax = figure(size=(6.0, 5.5))
    table = _sites(scenario).assign(ring="")
    for ring, rows in rings_of(scenario).items():
        look: dict[str, Any] = {"fc": _RING_SHADES[ring], "ec": "0.35", "lw": 0.8, "label": ring}
        ax.add_collection(PolyCollection(list(xy[rows, None] + corners), **look))
        table.loc[list(names[rows]), "ring"] = ring
    draw_network(ax, scenario, borders=False)
    for text in ax.texts:
        text.set(size=10, path_effects=[])
    if grid.tiers > _MOST_TIERS_WITH_DOTS:  # the name takes the dot's place
        ax.lines[0].set_visible(not ax.texts)
        for text in ax.texts:
            text.set_transform(ax.transData)
    nodebs = "NodeBs" if len(names) > 1 else "NodeB"
    ax.set_title(f"Figure 1. The {nodebs} of {about.name}")
    print_layout.fit(fig, width_in, style, ax.get_legend_handles_labels()[0], changes(about))
    return fig, with_scenario(table, about)


@own_style()
def figure_2a(town: Scenario, *, width_in: float | None = None, style: str = "full") -> Drawn:
    """Draw the sites and the traffic map of Scenario 2."""
    about = describe(town)
    fig, ax = figure(size=(6.4, 5.4))
    shade_traffic(ax, town)
    draw_network(ax, town)
    ax.set_title(f"Figure 2a. Sites and traffic in {about.name}")
    print_layout.fit(fig, width_in, style, [], changes(about))
    return fig, with_scenario(_sites(town), about)


@own_style()
def figure_2b(town: Scenario, *, width_in: float | None = None, style: str = "full") -> Drawn:
    """Draw each NodeB's mean number of users of each of two services, active or not."""
    about = describe(town)
    names = town.sites.names
    users = np.outer(town.cells.users, [service.share for service in town.services])
    fig, ax = figure(size=(6.8, 3.4))
    x = np.arange(1, len(names) + 1)
    table = pd.DataFrame(index=pd.Index(names, name="nodeb"))
    looks = [(-0.2, "#B7D9EE"), (0.2, "#0B4F7C")]
    for service, own, (shift, colour) in zip(town.services, users.T, looks, strict=True):
        ax.bar(x + shift, own, 0.4, color=colour, ec="0.2", lw=0.4, label=literal(service.name))
        table[f"users at {service.name}"] = own
    slow, fast = users.mean(axis=0)
    if np.isclose(slow, fast):
        ax.axhline(slow, color="black", ls="--", lw=0.9, label="average")
    else:
        for service, average, dashes in zip(town.services, (slow, fast), ("--", ":"), strict=True):
            label = f"average at {literal(service.name)}"
            ax.axhline(average, color="black", ls=dashes, lw=0.9, label=label)
    name_nodebs(ax, names)
    ax.set(ylabel="Mean number of users", title=f"Figure 2b. Traffic in {about.name}")
    print_layout.fit(fig, width_in, style, ax.get_legend_handles_labels()[0], changes(about))
    return fig, with_scenario(table, about)


def _sites(scenario: Scenario) -> pd.DataFrame:
    x, y = scenario.sites.xy_km.T
    columns = {"x_km": x, "y_km": y, "users": scenario.cells.users}
    return pd.DataFrame(columns, index=pd.Index(scenario.sites.names, name="nodeb"))
