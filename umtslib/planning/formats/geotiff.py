"""GeoTIFF, through rasterio. It may cover a continent, so only the part under the sites is read."""

from typing import Any

import numpy as np

from umtslib.errors import InputError
from umtslib.planning.geo.raster import Placement, Raster, checked_pixels
from umtslib.planning.libraries import as_input_errors, gis_library
from umtslib.planning.tables.table import Reading
from umtslib.planning.unpacking import Source

# Marks of no data that a GeoTIFF often does not declare. The second kind can also be amounts.
_NEGATIVE_MARKS = [-999, -9999, -99999, -(2**15), -(2**31)]
_POSITIVE_MARKS = [2**16 - 1, 2**31 - 1, 2**32 - 1]
_NO_DATA_PAST = 1e38  # the ends of the range of a 32-bit float serve as such marks too


def read(source: Source, reading: Reading, place: Placement) -> Raster:
    """Read the only band, or the one whose number is given as the sheet."""
    rasterio = gis_library("rasterio", source.name)
    with (
        as_input_errors(f"Cannot read {source.name}"),
        rasterio.open(source.for_gdal(), driver="GTiff") as tiff,
    ):
        return _read_window(source, tiff, reading, place)


def _read_window(source: Source, tiff: Any, reading: Reading, place: Placement) -> Raster:
    # The transform gives  east = a·column + b·row + c  and  north = d·column + e·row + f.
    name = source.name
    to_map = tiff.transform
    if to_map.is_identity or to_map.b or to_map.d or to_map.a < 0:
        raise InputError(
            f"{name} is not a map with north at the top. Export it again with north at the top."
        )
    crs = place.crs_of(name, tiff.bounds, tiff.crs or source.prj)
    north_first = to_map.e < 0
    south = to_map.f + to_map.e * tiff.height if north_first else to_map.f
    corner = np.array([to_map.c, south])
    step = np.array([to_map.a, abs(to_map.e)])
    size = np.array([tiff.width, tiff.height])

    start, stop = place.window(corner, step, size, crs)
    columns = (start[0], stop[0])
    rows = (tiff.height - stop[1], tiff.height - start[1]) if north_first else (start[1], stop[1])
    if tiff.count > 1 and not source.sheet:
        words = f"{name} has {tiff.count} bands. Choose one by its number, as in "
        reading.notes.ask(words, reading.option("sheet", "1"), ".")
    band = int(source.sheet or 1) - 1
    stored = tiff.read(band + 1, window=(rows, columns), masked=True)
    declares_none = [flag.name for flag in tiff.mask_flag_enums[band]] == ["all_valid"]
    marks = _NEGATIVE_MARKS + _POSITIVE_MARKS if declares_none else _NEGATIVE_MARKS
    no_data = np.isin(stored.data, marks) | (np.abs(stored.data) > _NO_DATA_PAST)
    stored[no_data] = np.ma.masked
    values = (stored.astype(float) * tiff.scales[band] + tiff.offsets[band]).filled(np.nan)
    if north_first:
        values = values[::-1]
    values = checked_pixels(name, values, reading.notes)
    return Raster(name, values, corner + start * step, step, crs)
