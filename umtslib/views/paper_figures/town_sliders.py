"""The controls on the paper's figures, and the pictures that only their explorers draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from umtslib.errors import listening
from umtslib.network import Scenario
from umtslib.paper.comparison import attempt
from umtslib.paper.description import describe
from umtslib.paper.variations import PAPER_NODEB, make_town
from umtslib.solvers.direct import direct
from umtslib.solvers.state import state
from umtslib.views import controls
from umtslib.views.inputs import Choice, Control, Slider
from umtslib.views.maps import draw_network, shade_traffic
from umtslib.views.paper_figures.figures import TARGET
from umtslib.views.paper_figures.print_layout import legend_entries
from umtslib.views.plots import plot_method
from umtslib.views.style import literal

_FARTHEST_MOVE_KM = 2
_MAP_MARGIN_KM = 0.5  # for the name of a NodeB on the edge
_RAREST_DECADE = -6  # of an outage on the axis: far under any target, and under what a run can see
_TOWN_CONTROLS = {
    control.name: control
    for control in (
        Slider("town_km", "Side length of the town (km)", 12, 6, 16, 0.5),
        Choice("moved_nodeb", "NodeB to move", 8, range(1, 23)),
        Slider(
            "move_east_km", "Move to the east (km)", 0, -_FARTHEST_MOVE_KM, _FARTHEST_MOVE_KM, 0.1
        ),
        Slider(
            "move_north_km", "Move to the north (km)", 0, -_FARTHEST_MOVE_KM, _FARTHEST_MOVE_KM, 0.1
        ),
        Slider("hot_spot_users", "Extra users in a hot spot", 0, 0, 30),
        Slider("hot_spot_east_km", "Hot spot, east (km)", 6, 0, 12, 0.1),
        Slider("hot_spot_north_km", "Hot spot, north (km)", 6, 0, 12, 0.1),
    )
}


def sliders(settings: dict[str, Any], *names: str) -> list[Control]:
    """Return the controls with these `names`, starting at their values in `settings`.

    With a ``town_file``, their ranges fit that layout. Its size is fixed, so there is no
    ``town_km``.
    """
    own = _fitted_to(settings) if settings.get("town_file") else {}
    made = []
    for name in names:
        if name not in _TOWN_CONTROLS:
            made.append(getattr(controls, name)(settings[name]))
        elif not (own and name == "town_km"):
            changes = {"value": settings[name]} | own.get(name, {})
            made.append(replace(_TOWN_CONTROLS[name], **changes))
    return made


def _fitted_to(settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the changes to the controls for a user's own layout: its NodeBs and its extent."""
    town = make_town(town_file=settings["town_file"])
    names = town.sites.names
    nodeb = str(settings.get("moved_nodeb"))
    changes: dict[str, dict[str, Any]] = {
        "moved_nodeb": {"options": names, "value": nodeb if nodeb in names else names[0]}
    }
    for side, km in zip(("east", "north"), town.traffic.xy_km.T, strict=True):
        changes[f"hot_spot_{side}_km"] = {
            "low": math.ceil(km.min()) - 1,
            "high": math.ceil(km.max()),
        }
    return changes


def draw_plan(ax: Axes, **settings: Any) -> None:
    """Draw the map of `make_town`, with a ring on the moved NodeB and a star on the hot spot."""
    town = make_town(**settings)
    nodeb = str(settings["moved_nodeb"])
    # The colours and the view are fixed by the town alone, so that no slider changes them.
    unchanged: dict[str, Any] = {"hot_spot_users": 0, "move_east_km": 0, "move_north_km": 0}
    plain = make_town(**settings | unchanged)
    square_km = plain.traffic.square_km
    darkest = 1.3 * plain.traffic.users.max() / square_km**2 if square_km else None
    shade_traffic(ax, town, colorbar=False, vmax=darkest)
    draw_network(ax, town, highlight=[nodeb])
    sites_km = plain.sites.xy_km
    reach = np.vstack(
        [plain.traffic.xy_km, sites_km - _FARTHEST_MOVE_KM, sites_km + _FARTHEST_MOVE_KM]
    )
    west, south = reach.min(axis=0) - _MAP_MARGIN_KM
    east, north = reach.max(axis=0) + _MAP_MARGIN_KM
    row = town.sites.index(nodeb)
    ax.plot(*np.transpose([sites_km[row], town.sites.xy_km[row]]), "#D55E00", lw=1.5, zorder=2.9)
    spot = settings["hot_spot_east_km"], settings["hot_spot_north_km"]
    fill = "#F0E442" if settings["hot_spot_users"] else "none"
    ax.plot(*spot, "*", ms=12, mfc=fill, mec="0.25", mew=0.7, zorder=2.8, label="_hot spot")
    ax.set(xlim=(west, east), ylim=(south, north), title=describe(plain).name)


def draw_load_curves(
    ax: Axes, town: Scenario, loads: Sequence[float], nodeb: str | int = PAPER_NODEB
) -> None:
    """Draw the approximate curves of Figure 5b: faint where doubtful, with a gap at overload."""
    row = town.sites.index(nodeb)
    for method in direct, state:
        with listening():
            results = [attempt(method, town.with_users(users)) for users in loads]
        outage = [result.outage[row] for result in results]
        doubtful = [result.doubtful[row] for result in results]
        plot_method(ax, method.__name__, loads, np.array(outage), doubtful=doubtful)
    margin = 0.05 * (loads[-1] - loads[0]) or 0.5
    ax.set_xlim(loads[0] - margin, loads[-1] + margin)
    ax.set(title=f"NodeB {literal(nodeb)}", xlabel="Mean users per NodeB")
    ax.legend(loc="lower right")


def draw_outage_axes(axes: Sequence[Axes]) -> None:
    """Give finished panels one logarithmic scale in per cent, the target outage and a legend."""
    decades = range(_RAREST_DECADE, 1)
    labels = [f"{10.0 ** (decade + 2):g}%" for decade in decades]
    for ax in axes:
        ax.axhline(TARGET, color="0.2", linestyle=":", linewidth=1.2, label="_target")
        ax.set(yscale="log", ylim=(10.0**_RAREST_DECADE, 2))
        ax.set_yticks([10.0**decade for decade in decades], labels)
        ax.set_yticks([], minor=True)
    draw_legend(axes)


def draw_legend(axes: Sequence[Axes]) -> None:
    """Put one legend under all panels, in a single row, so that its entries never move them."""
    for legend in filter(None, (ax.get_legend() for ax in axes)):
        legend.remove()
    fig: Any = axes[0].figure
    entries = legend_entries(fig)
    look = {"columnspacing": 1, "handletextpad": 0.3, "fontsize": 9, "edgecolor": "white"}
    fig.legend(handles=entries, loc="outside lower center", ncols=len(entries), **look)
