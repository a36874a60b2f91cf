"""Maps of a network. Shade first, then call `draw_network` on the same axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike
from scipy import ndimage

from umtslib.errors import InputError
from umtslib.network import Scenario, Sites, Traffic, checks
from umtslib.views._areas import FEWEST_PIXELS, MOST_PIXELS, Ground, View, ground, served
from umtslib.views.off_scale import extend_colour_bars

_MOST_NAMES = 40  # more would hide the map
_MOST_LARGE_MARKS = 100  # a map of more NodeBs gets smaller dots and arrows, and thinner borders
_PIXELS_ACROSS_PLACE = 1.5
_HALF_SQUARE = 0.501  # of its side, with a little more for rounding
_SMOOTHING_PITCHES = 3  # scattered points are blurred over this many times their usual distance
_TRAFFIC = ListedColormap(colormaps["Blues"](np.linspace(0, 0.7, 64)))  # pale under black marks


def draw_network(
    ax: Axes,
    scenario: Scenario,
    *,
    names: bool | Sequence[str | int] | None = None,
    borders: bool = True,
    highlight: Sequence[str | int] = (),
    view_km: View | None = None,
) -> None:
    """Draw the sites with their names, sector arrows and cell borders.

    The sites have the Matplotlib label "_sites".

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    scenario : Scenario
    names
        Whether to write the NodeBs' names, or a list of the names to write. By default all are
        written if there are at most 40.
    borders
        Outline the area that each NodeB serves without shadowing. Only areas with traffic are
        outlined.
    highlight
        The names of the NodeBs to mark with a circle.
    view_km : (west, east, south, north), optional
        The part of the map to show.

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> draw_network(ax, umtslib.paper.scenario_2(), highlight=["8"])
    """
    sites = scenario.sites
    xy = sites.xy_km
    few = len(sites) <= _MOST_LARGE_MARKS
    if borders:
        outlines = _add_areas(ax, scenario, view_km, facecolors="none", edgecolors="0.35")
        outlines.set(linewidth=0.6 if few else 0.25, zorder=1.8)
    (dots,) = ax.plot(*xy.T, "o", color="black", mec="white", zorder=3, label="_sites")
    dots.set(markersize=5 if few else 2.5, markeredgewidth=0.6 if few else 0.3)
    if len(highlight):
        ringed = xy[[sites.index(name) for name in highlight]]
        ax.plot(*ringed.T, "o", ms=11, mfc="none", mec="#D55E00", mew=2, zorder=3)

    azimuth = np.full(len(xy), np.nan) if sites.azimuth_deg is None else sites.azimuth_deg
    heading = np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    sector = ~np.isnan(azimuth)
    arrow_pt = 11 if few else 5
    if sector.any():
        size: dict[str, Any] = {"units": "inches", "scale": 72 / arrow_pt, "width": arrow_pt / 900}
        ax.quiver(*xy[sector].T, *heading[sector].T, scale_units="inches", zorder=2.5, **size)

    if names is None:
        names = len(sites) <= _MOST_NAMES
    if isinstance(names, bool):
        names = sites.names if names else ()
    for row in map(sites.index, names):
        # A sector's name stands at the tip of its arrow, and any other above its dot.
        offset_pt = (arrow_pt + 6) * heading[row] if sector[row] else (0, 8)
        _write_name(ax, sites, row, offset_pt)
    _set_map_axes(ax, view_km)


def shade_cells(
    ax: Axes,
    scenario: Scenario,
    values: ArrayLike,
    label: str,
    *,
    colorbar: bool = True,
    view_km: View | None = None,
    **colours: Any,
) -> Collection:
    """Colour the area that each NodeB serves.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    scenario : Scenario
    values : (L,)
    label : str
        The label of the colour bar, with the unit.
    colorbar : bool
    view_km : (west, east, south, north), optional
        The part of the map to show.
    **colours
        Options for Matplotlib, such as ``cmap``, ``norm``, ``vmin`` and ``vmax``.

    Returns
    -------
    matplotlib.collections.Collection

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> town = umtslib.paper.scenario_2()
    >>> cells = shade_cells(ax, town, town.cells.users, "Users")
    """
    cells = _add_areas(ax, scenario, view_km, edgecolors="face", linewidths=0.3, label=label)
    vmin = colours.pop("vmin", None)
    vmax = colours.pop("vmax", None)
    colours.setdefault("cmap", "YlOrRd")
    cells.set(array=_one_each(values, len(scenario.sites), "NodeB"), **colours)
    cells.set_clim(vmin, vmax)
    cells.autoscale_None()
    if colorbar:
        ax.figure.colorbar(cells, ax=ax, label=label, shrink=0.8)
        extend_colour_bars(ax)
    _set_map_axes(ax, view_km)
    return cells


def shade_places(
    ax: Axes,
    xy_km: ArrayLike,
    values: ArrayLike,
    label: str,
    *,
    colorbar: bool = True,
    view_km: View | None = None,
    **colours: Any,
) -> AxesImage:
    """Colour each point of the map by the value at the nearest of the given places.

    The places need not lie on a grid.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    xy_km : (n, 2)
    values : (n,)
    label : str
        The label of the colour bar, with the unit.
    colorbar : bool
    view_km : (west, east, south, north), optional
        The part of the map to show.
    **colours
        Options for Matplotlib, such as ``cmap``, ``norm``, ``vmin`` and ``vmax``.

    Returns
    -------
    matplotlib.image.AxesImage

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> grid = umtslib.hexagonal(tiers=1)
    >>> xy = grid.traffic.xy_km
    >>> image = shade_places(ax, xy, grid.gain_db(xy).max(axis=1), "Best gain (dB)")
    """
    xy = checks.positions("xy_km", xy_km)
    if len(xy) == 0:
        raise InputError("xy_km is empty; a map needs at least one place.")
    land = ground(xy, _pixels(len(xy)), view_km)
    field = _one_each(values, len(xy), "place")[land.nearest]
    return _add_image(ax, land, field, label, colorbar, view_km, colours)


def shade_traffic(
    ax: Axes,
    scenario: Scenario,
    *,
    colorbar: bool = True,
    view_km: View | None = None,
    **colours: Any,
) -> AxesImage:
    """Shade the traffic density, with the label "Users per km²".

    If the traffic points do not form a grid, the density is smoothed.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    scenario : Scenario
    colorbar : bool
    view_km : (west, east, south, north), optional
        The part of the map to show.
    **colours
        Options for Matplotlib, such as ``cmap``, ``norm``, ``vmin`` and ``vmax``.

    Returns
    -------
    matplotlib.image.AxesImage

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> image = shade_traffic(ax, umtslib.paper.scenario_2())
    """
    traffic = scenario.traffic
    land = ground(traffic.xy_km, _pixels(len(traffic)), view_km)
    if traffic.square_km:
        density = _density_of_squares(traffic, traffic.square_km, land)
    else:
        density = _smoothed_density(traffic, land)
    colours.setdefault("cmap", _TRAFFIC)
    if "norm" not in colours:
        colours.setdefault("vmin", 0)
    return _add_image(ax, land, density, "Users per km²", colorbar, view_km, colours)


def _density_of_squares(traffic: Traffic, square_km: float, land: Ground) -> np.ndarray:
    """Return the users per km² at each pixel: those of its square, or 0 if that is left out."""
    density = traffic.users[land.nearest] / square_km**2
    offset_km = np.abs(land.centres - traffic.xy_km[land.nearest.ravel()]).max(axis=1)
    in_no_square = offset_km > _HALF_SQUARE * square_km + land.pixel_km
    density[in_no_square.reshape(density.shape)] = 0
    return density


def _smoothed_density(traffic: Traffic, land: Ground) -> np.ndarray:
    """Return the users per km² at each pixel, as a Gaussian kernel estimate from the points."""
    west, east, south, north = land.extent
    x, y = traffic.xy_km.T
    box = [(south, north), (west, east)]
    users, _, _ = np.histogram2d(y, x, land.depth.shape, box, weights=traffic.users)
    width_px = _SMOOTHING_PITCHES * max(land.pitch_km / land.pixel_km, 1)
    # Dividing by the covered area under the kernel keeps the density from fading at the edge.
    area_km2 = ndimage.gaussian_filter((land.depth > 0) * land.pixel_km**2, width_px)
    return ndimage.gaussian_filter(users, width_px) / np.maximum(area_km2, 1e-300)


def _write_name(ax: Any, sites: Sites, row: int, offset_pt: Any) -> None:
    east, north = offset_pt
    place = offset_copy(ax.transData, ax.figure, east, north, units="points")
    text = ax.text(*sites.xy_km[row], sites.names[row], transform=place, parse_math=False)
    text.set(size=8, ha="center", va="center", clip_on=True, zorder=4, in_layout=False)
    text.set_path_effects([patheffects.withStroke(linewidth=2, foreground="white")])


def _pixels(places: int) -> int:
    return int(np.clip(_PIXELS_ACROSS_PLACE * np.sqrt(places), FEWEST_PIXELS, MOST_PIXELS))


def _one_each(values: ArrayLike, count: int, what: str) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"values needs one number per {what}, not a {type(values).__name__}. "
            "If you have a result, pass one of its fields, such as result.outage."
        ) from None
    if array.shape != (count,):
        raise InputError(f"values needs one number per {what} ({count}), not shape {array.shape}.")
    return array


def _add_areas(ax: Axes, scenario: Scenario, view_km: View | None, **look: Any) -> Collection:
    paths = served(scenario, view_km)
    collection = PathCollection(paths, transform=ax.transData, **look)
    ax.add_collection(collection, autolim=False)
    ax.update_datalim(np.concatenate([path.vertices for path in paths]))
    ax.autoscale_view()
    return collection


def _add_image(
    ax: Axes,
    land: Ground,
    field: np.ndarray,
    label: str,
    colorbar: bool,
    view_km: View | None,
    colours: dict[str, Any],
) -> AxesImage:
    shown = np.ma.masked_where(land.depth <= 0, field)
    usual: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "label": label}
    image = ax.imshow(shown, extent=land.extent, **usual | colours)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
        extend_colour_bars(ax)
    _set_map_axes(ax, view_km)
    return image


def _set_map_axes(ax: Axes, view_km: View | None) -> None:
    ax.set(aspect="equal", xlabel="East (km)", ylabel="North (km)")
    ax.grid(False)
    ax.use_sticky_edges = False  # a margin, for the names of sites on the edge
    ax.autoscale_view()
    if view_km is not None:
        ax.axis(view_km)
