"""The figures of a report. Cells are labelled by rank, because names are too long for a map."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator

from umtslib.network import Scenario
from umtslib.planning.assessment import Assessment
from umtslib.planning.report._markup import number, percent
from umtslib.planning.report.text import LISTED
from umtslib.views._areas import View
from umtslib.views._results import require
from umtslib.views.maps import draw_network, shade_cells
from umtslib.views.off_scale import mark_off_scale
from umtslib.views.style import figure, own_style

# Blues meet the target, yellow only just does, and reds miss it.
_CLASSES = ListedColormap(
    ["#f1f5f9", "#cfe1f0", "#8dbbdf", "#ffe066", "#fd9a4d", "#ea5f24", "#b92d1a"]
)
_USERS = ListedColormap(colormaps["Greens"](np.linspace(0, 0.75, 10)))  # pale under black marks
_ASSESSMENT = ("assess", "scenario", "capacity", "order")  # for `require`: its source and fields
_WIDTH_IN = 8.8
_ZOOM_ABOVE = 12  # cells: a smaller network is legible as a whole
_ZOOM_MASTS = 8  # that the enlarged part should take in,
_ZOOM_RANGE = (2.5, 3.5)  # if its half-width is then within so many of the users' mean distance
_LABEL_GAP_IN = 0.27  # between the centres of two ranks on a map: a little over a label's width
_LOG_AXIS_ABOVE = 30  # the ratio of the highest load to the lowest


def shade_outage(
    ax: Axes, scenario: Scenario, outage: np.ndarray, target: float, view_km: View | None = None
) -> Collection:
    """Colour the cells by their outage probability. The target is a border between two colours."""
    edges = [0, target / 100, target / 10, target / 2, target, *_edges_above(target), 1]
    norm = BoundaryNorm(edges, _CLASSES.N)
    # A value on an edge gets the upper class, but one that is right at the target meets it.
    outage = np.where(outage == target, 0.999 * target, outage)
    return shade_cells(
        ax,
        scenario,
        outage,
        "Outage probability",
        colorbar=False,
        cmap=_CLASSES,
        norm=norm,
        view_km=view_km,
    )


@own_style()
def inner_map(found: Assessment) -> Figure | None:
    """Draw the inner cells, coloured by their users at their capacity. The outer cells are grey."""
    require(found, *_ASSESSMENT)
    if (inner := found.inner) is None:
        return None
    scenario = found.scenario
    fig, ax = _map_figure(scenario)
    users = np.where(inner.cells, inner.scenario.cells.users, np.nan)
    colours = _USERS.with_extremes(bad="0.85")
    shade_cells(ax, scenario, users, "Mean number of users in the cell", cmap=colours, vmin=0)
    draw_network(ax, scenario, names=False)
    x = scenario.sites.index(inner.capacity.bottleneck)
    east, north = _middle(found, x)
    ax.plot(east, north, "*", ms=15, mfc="#ffe066", mec="black", zorder=5)
    users_each = number(inner.users_per_nodeb)
    ax.set_title(
        f"Capacity of the inner cells, with equally loaded outer cells: {users_each} users per cell"
    )
    return fig


def _map_figure(scenario: Scenario) -> tuple[Figure, Axes]:
    """Return a figure in the shape of the network, within what a page can show."""
    width_km, height_km = np.ptp(scenario.traffic.xy_km, axis=0) + 0.1
    height_in = 7 * height_km / width_km + 1  # a map 7 inches wide, and an inch for the text
    return figure(size=(_WIDTH_IN, float(np.clip(height_in, 3.5, 7.5))))


@own_style()
def outage_map(found: Assessment) -> Figure:
    """Draw the whole network, coloured by outage probability, and number the worst cells."""
    require(found, *_ASSESSMENT)
    scenario = found.scenario
    target = found.capacity.target_outage
    fig, ax = _map_figure(scenario)
    shading = shade_outage(ax, scenario, found.outage, target)
    draw_network(ax, scenario, names=False)
    _label_ranks(ax, found)
    edges = shading.norm.boundaries  # type: ignore[attr-defined]
    labels = [percent(edge) + (" (target)" if edge == target else "") for edge in edges]
    colour_bar = fig.colorbar(shading, ax=ax, label="Outage probability", shrink=0.8)
    colour_bar.set_ticks(edges, labels=labels)
    if len(found.outage) > _ZOOM_ABOVE:
        west, east, south, north = _view_of_worst(found)
        box = Rectangle((west, south), east - west, north - south, fill=False, ls="--", zorder=3)
        ax.add_artist(box)
    ax.set_title(f"Outage probability at {number(scenario.users_per_nodeb)} users per NodeB")
    return fig


@own_style()
def worst_area(found: Assessment) -> Figure:
    """Draw the area around the worst cell, with each cell's outage probability and users."""
    require(found, *_ASSESSMENT)
    scenario = found.scenario
    view = _view_of_worst(found) if len(found.outage) > _ZOOM_ABOVE else None
    fig, (left, right) = figure(2, size=(_WIDTH_IN, 4.1), sharey=True)
    shade_outage(left, scenario, found.outage, found.capacity.target_outage, view)
    users = scenario.cells.users
    shade_cells(
        right,
        scenario,
        users,
        "Mean number of users in the cell",
        cmap=_USERS,
        vmin=0,
        view_km=view,
    )
    for ax in left, right:
        draw_network(ax, scenario, names=False, view_km=view)
        _label_ranks(ax, found)
    left.set_title("Outage probability around the worst cell")
    right.set(title="Users", ylabel="")
    return fig


@own_style()
def against_load(found: Assessment) -> Figure:
    """Plot the three worst cells, and the number of cells that miss the target, against load."""
    require(found, *_ASSESSMENT)
    fig, (left, right) = figure(2, size=(_WIDTH_IN, 3.9))
    _draw_worst_curves(left, found)
    _draw_missing(right, found)

    most = found.capacity.users_per_nodeb
    users = found.scenario.users_per_nodeb
    wide = found.loads[-1] > _LOG_AXIS_ABOVE * found.loads[0]
    for ax in left, right:
        if 0 < most < np.inf:
            ax.axvline(most, color="0.3", ls="--", lw=1, label="Capacity")
        first, last = ax.get_xlim()
        if first <= users <= last and not np.isclose(users, most):
            ax.axvline(users, color="#CC79A7", lw=1.5, label="Load shown")
        ax.set(xlabel="Mean users per NodeB", xscale="log" if wide else "linear")
        if wide:
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    lines = {line.get_label(): line for line in (*left.lines, *right.lines)}
    named = [line for label, line in lines.items() if not str(label).startswith("_")]
    key = "Arrows mark values that lie outside the axis range." if mark_off_scale(left) else None
    fig.legend(handles=named, title=key, loc="outside lower center", ncols=7, frameon=False)
    return fig


def _draw_worst_curves(ax: Axes, found: Assessment) -> None:
    """Plot the three worst cells' outage probability. Filled markers come from Monte Carlo."""
    target = found.capacity.target_outage
    worst = found.order[:3]
    # The curves end at the first load at which all three fail half of the time.
    loads_before = (found.curves[:, worst].min(axis=1) < 0.5).sum()
    end = max(loads_before, 2) + 1
    loads = found.loads[:end]
    for x, marker in zip(worst, "osD", strict=False):
        if not found.curves[:, x].any():
            continue
        curve = found.curves[:end, x]
        sampled = found.curves_sampled[:end, x]
        (line,) = ax.plot(loads, curve, marker=marker, ms=5, mfc="white")
        label = f"Rank {found.ranks[x]}"
        ax.plot(loads[sampled], curve[sampled], marker, ms=5, color=line.get_color(), label=label)
    ax.axhline(target, color="0.3", ls=":", label="Target")
    ax.set(
        yscale="log", ylim=(target / 30, 1.3), ylabel="Outage probability", title="The worst cells"
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))


def _draw_missing(ax: Axes, found: Assessment) -> None:
    """Plot the number of cells that miss the target, with a step at each cell's limit."""
    limits = np.sort(found.limits[np.isfinite(found.limits)])
    loads = [found.loads[0], *limits, found.loads[-1]]
    ax.step(loads, [*range(len(limits) + 1), len(limits)], where="post", color="black")
    allowed = found.most_users_by_missing()
    ax.plot(list(allowed.values()), list(allowed), "o", color="black", ms=5, label="In the table")
    ax.set(
        ylabel=f"Cells that miss the target (out of {len(found.outage):,})",
        title="The whole network",
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))


def _edges_above(target: float) -> list[float]:
    """Return two round class edges between the target and 1: for a target of 1%, 5% and 30%."""
    digits = 1 if target <= 0.1 else 2
    return [float(f"{target**power:.{digits}g}") for power in (0.65, 0.26)]


def _middle(found: Assessment, x: int) -> np.ndarray:
    """Return the centre of a cell's traffic, which tells the sectors of one mast apart."""
    scenario = found.scenario
    if scenario.cells.users[x] == 0 or scenario.sites.wrap_km is not None:
        return scenario.sites.xy_km[x]
    places = scenario.cells.places
    return places.weight[x] @ scenario.traffic.xy_km[places.square[x]]


def _view_of_worst(found: Assessment) -> View:
    """Return the west, east, south and north edges of a square around the worst cell."""
    x = found.order[0]
    east, north = _middle(found, x)
    masts = np.unique(found.scenario.sites.xy_km, axis=0)
    distances_km = np.hypot(masts[:, 0] - east, masts[:, 1] - north)
    nearest_km = np.sort(distances_km)[:_ZOOM_MASTS]
    users_km = np.fmax(found.causes.distance_km[x], 0.02)  # NaN if it has no users
    least, most = np.multiply(_ZOOM_RANGE, users_km)
    half = np.clip(1.1 * nearest_km.max(), least, most)
    return east - half, east + half, north - half, north + half


def _label_ranks(ax: Axes, found: Assessment) -> None:
    """Write the worst cells' ranks, moving a label aside where it would cover another.

    Positions are complex numbers here, with east as the real part.
    """
    west, east = ax.get_xlim()
    south, north = ax.get_ylim()
    size_px = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
    width_in, height_in = size_px / ax.figure.dpi
    km_per_inch = max((east - west) / width_in, (north - south) / height_in)
    gap = _LABEL_GAP_IN * km_per_inch
    hexagon = np.exp(2j * np.pi * np.arange(6) / 6)
    placed: list[complex] = []

    def is_free(spot: complex) -> bool:
        on_the_map = west < spot.real < east and south < spot.imag < north - gap / 2
        return on_the_map and all(abs(spot - other) > gap for other in placed)

    for rank, x in enumerate(found.order[:LISTED], 1):
        cell = complex(*_middle(found, x))
        in_view = west < cell.real < east and south < cell.imag < north
        if not in_view or found.causes.traffic[x] == 0:
            continue
        # The cell's own middle, and then two rings around it.
        tries = [cell, *(cell + 1.3 * gap * hexagon), *(cell + 2.5 * gap * hexagon)]
        spot = next(filter(is_free, tries), cell)
        placed.append(spot)
        ring = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": "0.2", "lw": 0.7}
        line = None if spot == cell else {"arrowstyle": "-", "lw": 0.7, "shrinkB": 0}
        text = ax.annotate(
            str(rank), (cell.real, cell.imag), (spot.real, spot.imag), bbox=ring, arrowprops=line
        )
        text.set(size=8, ha="center", va="center", zorder=5, in_layout=False)
