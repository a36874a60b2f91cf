"""A hexagonal grid of sites, and the places that tile it."""

from typing import Any

import numpy as np

from umtslib.errors import InputError, Message, Option
from umtslib.network import checks, size_limits
from umtslib.network.checks import Array
from umtslib.network.scenario import Scenario
from umtslib.network.sites import Sites
from umtslib.network.traffic import Traffic

MAX_SECTORS = 6
PLACES_PER_DIVISION = 18  # a hexagon has 6·divisions² triangles, with three places each

_LARGE_GRID = 400  # sites; a larger grid gets fewer places, which moves the means by under 0.1%
_TURN = np.exp(1j * np.pi / 3)  # positions are complex numbers here, and this turns them by 60°


def hexagonal(
    tiers: int = 2,
    spacing_km: float = 2.0,
    users_per_nodeb: float = 24,
    sectors: int = 1,
    wrap_around: bool = False,
    *,
    divisions: int | None = None,
    **scenario_fields: Any,
) -> Scenario:
    """Return a hexagonal grid of sites, with uniform traffic over all the hexagons.

    Parameters
    ----------
    tiers : int
        The number of rings of sites around the centre. 0, 1 and 2 tiers give 1, 7 and 19 sites.
        Site 1 is the centre, and each ring is numbered anticlockwise from its eastern corner.
    spacing_km : float
        Distance between neighbouring sites.
    users_per_nodeb : float
        Mean number of users per NodeB. Each sector counts as one NodeB.
    sectors : int
        1 for omnidirectional sites, or 2 to 6 sectors named "1a", "1b", and so on. The sectors are
        evenly spaced. The first has an azimuth of 30°, so it points at a neighbouring site.
    wrap_around : bool
        Repeat the network in all directions, so that it has no edge.
    divisions : int, optional
        Each hexagon is divided into 6·divisions² triangles, with three user positions in each. The
        default is 6. It is 4 for more than 400 sites, and 2 if 4 would exceed the size limits.
    **scenario_fields
        Passed to `Scenario`.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> umtslib.hexagonal(tiers=1, users_per_nodeb=15, sectors=3)
    <Scenario: 21 NodeBs, 15 users each, 2 services, alpha=0.3>
    """
    tiers = checks.whole("tiers", tiers, 0)
    spacing_km = checks.number("spacing_km", spacing_km, 0, strict=True)
    users_per_nodeb = checks.number("users_per_nodeb", users_per_nodeb, 0)
    sectors = checks.whole("sectors", sectors, 1, MAX_SECTORS)
    checks.one_of("wrap_around", wrap_around, (True, False))
    count = 1 + 3 * tiers * (tiers + 1)  # the centre, and 6·n sites in ring n
    size_limits.refuse_above(count * sectors, size_limits.MAX_CELLS, "cells", _fewer("tiers"))
    if divisions is None:
        divisions = _default_divisions(count)
    divisions = checks.whole("divisions", divisions, 1)
    squares = count * PLACES_PER_DIVISION * divisions**2
    size_limits.refuse_above(squares, size_limits.MAX_SQUARES, "squares", _fewer("divisions"))
    if spacing_km * (tiers + 1) > checks.FARTHEST_KM:
        raise InputError(
            Option("spacing_km"), f" is in kilometres, and {spacing_km:g} is too large."
        )

    centres = spacing_km * _centres(tiers)
    places = (centres[:, None] + spacing_km * _hexagon(divisions)).ravel()
    names = [str(site + 1) for site in range(count)]
    azimuth_deg = None
    if sectors > 1:
        names = [name + letter for name in names for letter in "abcdef"[:sectors]]
        azimuth_deg = np.tile(30 + 360 * np.arange(sectors) / sectors, count)
    wrap_km = None
    if wrap_around:
        # Copies of the grid tile the plane. The next is tiers + 1 sites east, then tiers at 60°.
        period = spacing_km * (tiers + 1 + tiers * _TURN)
        wrap_km = _xy(np.array([period, period * _TURN]))
    sites = Sites(_xy(np.repeat(centres, sectors)), names, azimuth_deg, wrap_km=wrap_km)
    # Made with a unit load and then scaled, so that a scenario with no users can be scaled up.
    unit = Scenario(sites, Traffic(_xy(places), 1 / len(places)))
    return unit.replace(**scenario_fields).with_users(users_per_nodeb)


def _fewer(field: str) -> Message:
    return Message("Use fewer ", Option(field, mark=""), ".")


def _default_divisions(sites: int) -> int:
    if sites <= _LARGE_GRID:
        return 6
    places_at_4 = sites * PLACES_PER_DIVISION * 4**2
    return 4 if places_at_4 * sites <= size_limits.MAX_LINKS else 2


def _centres(tiers: int) -> np.ndarray:
    """Return the sites of a grid with unit spacing: the centre, then each ring side by side."""
    # A ring's first side starts at its eastern corner and heads off at 120°. The rest are turns.
    rings = (
        _TURN**side * (tier + step * _TURN**2)
        for tier in range(1, tiers + 1)
        for side in range(6)
        for step in range(tier)
    )
    return np.array([0j, *rings])


def _hexagon(n: int) -> np.ndarray:
    """Return equally weighted points that tile the hexagon of a grid with unit spacing.

    Each small triangle gets the points halfway from its centre to its corners. That rule
    integrates quadratics exactly, so it needs far fewer places than the centres alone.
    """
    # The hexagon is six wedges. In the first, a and b are two edges of a small triangle.
    a = np.exp(-1j * np.pi / 6) / np.sqrt(3) / n
    b = a * _TURN
    corners = [i * a + j * b for i in range(n) for j in range(n - i)]
    pointing_in = [(c, c + a, c + b) for c in corners]
    corners = [i * a + j * b for i in range(n - 1) for j in range(n - 1 - i)]
    pointing_out = [(c + a, c + b, c + a + b) for c in corners]
    triangles = np.array(pointing_in + pointing_out)
    centres = triangles.mean(axis=1, keepdims=True)
    wedge = (triangles + centres).ravel() / 2
    return np.outer(_TURN ** np.arange(6), wedge).ravel()


def _xy(points: np.ndarray) -> Array:
    """Return complex positions as rows of (east, north), without rounding noise such as 1e-16."""
    xy = np.column_stack([points.real, points.imag]).round(12)
    return xy + 0.0  # turns −0.0 into 0.0
