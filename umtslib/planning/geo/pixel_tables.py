"""Tables that are maps of pixels: their rows have grid ids, or lie on a lattice."""

import re
from collections.abc import Iterable

import numpy as np

from umtslib.errors import InputError
from umtslib.planning.geo.raster import MAX_PIXELS, Placement, Raster

#: An INSPIRE id, as CRS3035RES1000mN2998000E4263000, or in its short form, 1kmN2998E4263.
GRID_ID = re.compile(
    r"(?:CRS(?P<crs>\d{4,5})RES)?(?P<side>[1-9]\d{0,5})(?P<kilo>k?)m"
    r"N(?P<north>\d{1,9})E(?P<east>\d{1,9})"
)
_SHORT_FORM_CRS = 3035  # Europe's equal-area grid
_OFF_LATTICE = 0.1  # of a step: how far rounding may have moved a point
# Scattered points with rounded coordinates also fit a lattice, but few have a neighbour on it.
_LEAST_TOUCHING = 0.5


def raster_of_grid_ids(
    name: str, ids: Iterable[str], values: np.ndarray, place: Placement
) -> Raster:
    """Return the part of the map that lies under the squares."""
    found = [match for text in ids if (match := GRID_ID.fullmatch(text))]
    grids = {match.group("crs", "side", "kilo") for match in found}
    if len(found) < len(values) or len(grids) > 1:
        raise InputError(f"The grid ids of {name} do not all belong to one grid.")
    code, side, kilo = grids.pop()
    crs = f"EPSG:{code or _SHORT_FORM_CRS}"
    side_m = int(side) * (1000 if kilo else 1)
    # The short form leaves off as many zeros as the pixel's side ends in.
    unit_m = 1 if code else side_m // int(str(side_m).rstrip("0"))
    corners_m = unit_m * np.array([match.group("east", "north") for match in found], int)
    index = corners_m // side_m

    step = np.full(2, float(side_m))
    first = index.min(axis=0)
    size = np.ptp(index, axis=0) + 1
    start, stop = first + place.window(first * step, step, size, crs)
    inside = ((index >= start) & (index < stop)).all(axis=1)
    column, row = (index[inside] - start).T
    pixels = np.zeros((stop - start)[::-1])
    np.add.at(pixels, (row, column), values[inside])
    return Raster(name, pixels, start * step, step, crs)


def raster_of_lattice(name: str, xy: np.ndarray, values: np.ndarray, crs: str) -> Raster | None:
    """Return the map whose pixel centres these distinct points are, or None if there is none."""
    east = _even_steps(xy[:, 0])
    north = _even_steps(xy[:, 1])
    if east is None or north is None:
        return None
    column, east_step = east
    row, north_step = north
    columns = int(column.max()) + 1
    rows = int(row.max()) + 1

    stride = columns + 1  # with a spare column, so that a row's end does not touch the next row
    pixel = row * stride + column
    has_east = np.isin(pixel + 1, pixel).mean()
    has_north = np.isin(pixel + stride, pixel).mean()
    if min(has_east, has_north) < _LEAST_TOUCHING or rows * columns > MAX_PIXELS:
        return None
    pixels = np.zeros((rows, columns))
    pixels[row, column] = values
    step = np.array([east_step, north_step])
    return Raster(name, pixels, xy.min(axis=0) - step / 2, step, crs)


def _even_steps(coordinates: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Return each coordinate's number of steps from the lowest, and the step. None if uneven."""
    levels, level = np.unique(coordinates, return_inverse=True)
    gaps = np.diff(levels)
    if gaps.size == 0 or np.ptp(levels) > MAX_PIXELS * gaps.min():
        return None
    single = np.median(gaps[gaps < 1.5 * gaps.min()])  # of the gaps that skip no pixel
    # Count steps gap by gap, so that rounded coordinates do not add up to a whole step.
    steps = np.append(0, (gaps / single).round().cumsum())
    step = np.ptp(levels) / steps[-1]
    if np.abs(levels - levels[0] - steps * step).max() > _OFF_LATTICE * step:
        return None
    return steps[level].astype(int), step
