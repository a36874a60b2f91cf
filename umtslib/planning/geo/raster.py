"""Maps of equal pixels, and the part of one that lies under the squares of the served area."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from umtslib.errors import InputError
from umtslib.network import size_limits
from umtslib.planning.geo.area import ServedArea
from umtslib.planning.geo.coordinates import half_turn, in_degrees
from umtslib.planning.notes import Notes, count
from umtslib.planning.tables.numerals import MAX_AMOUNT

MAX_PIXELS = 25_000_000


@dataclass(frozen=True)
class Placement:
    """What the reader of a map needs to know of the network.

    `crs_of` settles the map's crs, from its name, its corners and any crs that its file states.
    """

    area: ServedArea
    crs_of: Callable[[str, Any, object], str]

    def window(
        self, corner: np.ndarray, step: np.ndarray, size: np.ndarray, crs: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the start and stop, as (column, row), of the part of a map under the squares.

        The map has `size` pixels, with `corner` and `step` as in a `Raster`.
        """
        centre, sides = _boxes(self.area, crs, corner[0] + step[0] * size[0] / 2)
        start = np.floor(((centre - sides).min(axis=0) - corner) / step).clip(0, size - 1)
        stop = np.ceil(((centre + sides).max(axis=0) - corner) / step).clip(start + 1, size)
        refuse_pixels(stop - start, "the part of the traffic map that covers the served area")
        return start.astype(int), stop.astype(int)


@dataclass(frozen=True)
class Raster:
    """A map of equal pixels, from the file called `name`.

    Attributes
    ----------
    values : (rows, columns)
        The south row comes first.
    corner, step : (2,)
        The map's south-west corner, and a pixel's sides, east first, in the units of `crs`.
    """

    name: str
    values: np.ndarray
    corner: np.ndarray
    step: np.ndarray
    crs: str

    def over(self, area: ServedArea) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Lay the squares on the map, each as a box along the map's own axes.

        Returns, for each, the sum of the values under it, with parts of pixels counted in
        proportion; its own area in pixels; and whether its centre is on the map.
        """
        shape = np.array(self.values.shape[::-1])
        middle = self.corner[0] + self.step[0] * shape[0] / 2
        centre, size = _boxes(area, self.crs, middle)
        # From here on, lengths are in pixels.
        centre = (centre - self.corner) / self.step
        size = size / self.step
        low = (centre - size / 2).clip(0, shape)
        high = (centre + size / 2).clip(0, shape)

        # A summed-area table, interpolated bilinearly, integrates over a box of any size exactly.
        start = np.floor(low.min(axis=0)).astype(int)
        stop = np.ceil(high.max(axis=0)).astype(int)
        part = self.values[start[1] : stop[1], start[0] : stop[0]]
        summed = np.pad(part.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

        def sum_up_to(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return map_coordinates(summed, [y - start[1], x - start[0]], order=1, mode="nearest")

        west, south = low.T
        east, north = high.T
        total = sum_up_to(east, north) - sum_up_to(west, north)
        total = total - sum_up_to(east, south) + sum_up_to(west, south)
        total[total < 1e-14 * summed[-1, -1]] = 0  # rounding error, where the map is empty
        on_map = ((centre >= 0) & (centre <= shape)).all(axis=1)
        return total, size.prod(axis=1), on_map


def checked_pixels(name: str, values: np.ndarray, notes: Notes) -> np.ndarray:
    """Refuse values that cannot be traffic, and put 0 for NaN, which marks a pixel without data."""
    if (bad := (values < 0) | (values > MAX_AMOUNT)).any():
        raise InputError(
            f"{name}: {values[bad][0]:g} cannot be an amount of traffic. If this value marks "
            "missing data, declare it as the map's NODATA_value."
        )
    if blanks := np.isnan(values).sum():
        notes.say(
            f"{name} has no data for {count(blanks, 'pixel')}, so no traffic was assumed there."
        )
    return np.nan_to_num(values, copy=False)


def refuse_pixels(size: Iterable[int], where: str) -> None:
    """Refuse a map with more pixels than the limit."""
    pixels = min(math.prod(map(int, size)), 10**18)  # a header may claim more than a float holds
    size_limits.refuse_above(
        pixels, MAX_PIXELS, f"pixels in {where}", "Crop the map to a smaller area."
    )


def _boxes(squares: ServedArea, crs: str, middle: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each square's centre and sides on a map whose east coordinates lie near `middle`."""
    centre = squares.grid.from_km(squares.xy_km, crs)
    half_side_km = squares.side_km[:, None] / 2
    to_east = squares.grid.from_km(squares.xy_km + half_side_km * [1, 0], crs) - centre
    to_north = squares.grid.from_km(squares.xy_km + half_side_km * [0, 1], crs) - centre
    half_edges = np.stack([to_east, to_north], axis=1)
    if in_degrees(crs):  # the map may count longitude from 0 to 360, or cross the antimeridian
        half_edges = half_turn(half_edges)
        centre[:, 0] = middle + half_turn(centre[:, 0] - middle)
    # A map may shear a square. Its sides are then longer, but its area is the determinant.
    edges = 2 * half_edges
    sides = np.linalg.norm(edges, axis=2)
    area = np.abs(np.linalg.det(edges))
    return centre, sides * np.sqrt(area / sides.prod(axis=1))[:, None]
