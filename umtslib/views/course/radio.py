"""Figures for notebook 10, on sectors, shadowing and wrap-around."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from umtslib.network import Scenario
from umtslib.views.maps import draw_network, shade_cells, shade_places
from umtslib.views.style import figure

_MIDDLE = (-2.6, 2.6, -2.6, 2.6)  # km: the centre site and its neighbours


def side_by_side(cases: Mapping[str, tuple[Scenario, np.ndarray]], label: str) -> Figure:
    """Map one value per cell for each title's (scenario, values), on one colour scale from 0."""
    fig, axes = figure(len(cases), size=(9, 4), sharey=True)
    # The darkest colours would hide the names.
    top = 1.3 * max(values.max() for _, values in cases.values())
    for ax, (title, (scenario, values)) in zip(axes, cases.items(), strict=True):
        shading = shade_cells(ax, scenario, values, label, colorbar=False, vmin=0, vmax=top)
        draw_network(ax, scenario)
        ax.set_title(title)
        ax.label_outer()
    fig.colorbar(shading, ax=axes, label=label, shrink=0.8)
    return fig


def draw_ratio(
    ax: Axes, scenario: Scenario, xy_km: np.ndarray, ratio: np.ndarray, view_km: tuple = _MIDDLE
) -> None:
    """Map the other-to-own ratio of each place, from 0 (white) to 2 or more (dark)."""
    look = {"cmap": "Purples", "vmin": 0, "vmax": 2, "colorbar": False, "view_km": view_km}
    shade_places(ax, xy_km, ratio, "Other-to-own ratio", **look)  # type: ignore[arg-type]
    draw_network(ax, scenario, names=False, borders=False, view_km=view_km)
    ax.set_title("Other-to-own ratio i (white: 0, dark: 2 or more)", size=10)


def draw_users_of_centre(ax: Axes, scenario: Scenario, xy_km: np.ndarray, mine: np.ndarray) -> None:
    """Mark the places `mine` that the centre site serves, and the borders without shadowing."""
    ax.plot(*xy_km[mine].T, ".", ms=3, color="#0072B2", label="Served by site 1")
    draw_network(ax, scenario, names=False, view_km=_MIDDLE)
    ax.set_title("Places served by the centre site", size=10)
    outside = (np.abs(xy_km[mine]) > max(_MIDDLE)).any(axis=1).sum()
    if outside:
        ax.set_title(f"Places served by the centre site ({outside} off the map)", size=10)
