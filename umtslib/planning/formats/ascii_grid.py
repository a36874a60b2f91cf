"""ESRI ASCII grids: some lines of a name and a number, and then the pixels, north row first."""

import re

import numpy as np

from umtslib.errors import InputError
from umtslib.planning.geo.raster import Placement, Raster, checked_pixels, refuse_pixels
from umtslib.planning.tables import numerals
from umtslib.planning.tables.table import Reading
from umtslib.planning.unpacking import Source

_KEYS = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|d[xy]|nodata_value"
_HEADER_LINE = re.compile(rf"(?i)\s*({_KEYS})[ \t]+(\S+)[ \t]*(?:\n|$)")
_DEFAULT_NO_DATA = "-9999"  # as the format defines it


def read(source: Source, text: str, reading: Reading, place: Placement) -> Raster:
    """Read the whole grid."""
    name = source.name
    header = {}
    end = 0
    while match := _HEADER_LINE.match(text, end):
        header[match[1].lower()] = match[2]
        end = match.end()

    def value(*keys: str, positive: bool = False) -> float:
        """Return the number under the first of these keys that the header has."""
        number = numerals.number(next((header[key] for key in keys if key in header), ""))
        if not np.isfinite(number) or (positive and number <= 0):
            raise InputError(
                f"{name}: the header of an ESRI ASCII grid has a name and a number on each line, "
                f"and it needs a {'positive ' if positive else ''}number for {' or '.join(keys)}."
            )
        return number

    columns = int(value("ncols", positive=True))
    rows = int(value("nrows", positive=True))
    refuse_pixels((columns, rows), name)
    step = np.array([value(f"d{axis}", "cellsize", positive=True) for axis in "xy"])
    corner = np.array([value(f"{axis}llcorner", f"{axis}llcenter") for axis in "xy"])
    is_centre = [f"{axis}llcorner" not in header for axis in "xy"]
    corner -= np.where(is_centre, step / 2, 0)

    no_data = header.get("nodata_value", _DEFAULT_NO_DATA)
    numbered = enumerate(text[end:].split("\n"), text.count("\n", 0, end) + 1)
    lines = [_pixels(line, no_data, f"{name}, line {number}") for number, line in numbered]
    values = np.concatenate(lines)
    if len(values) != rows * columns or len(values) == 0:
        raise InputError(
            f"{name} has {len(values):,} values, but ncols and nrows require {columns:,} × "
            f"{rows:,}. The file may be incomplete."
        )
    values = checked_pixels(name, values.reshape(rows, columns)[::-1], reading.notes)
    far_corner = corner + step * (columns, rows)
    return Raster(name, values, corner, step, place.crs_of(name, [corner, far_corner], source.prj))


def _pixels(line: str, no_data: str, where: str) -> np.ndarray:
    """Return the values on one line, with NaN for no data."""
    words = line.replace(",", ".").split()
    if re.search(r"[^\d\s.,+eE-]|[-.](\s|$)", line):  # which is rare, and slow to go through
        words = [
            "nan" if x.lower() == no_data.lower() or numerals.is_missing(x) else x for x in words
        ]
    try:
        pixels = np.array(words, dtype=float)
    except ValueError as error:
        raise InputError(f"{where}: {str(error)[:120]}.") from error
    # Tools print the no-data value of 32-bit grids with varying numbers of digits.
    pixels[np.isclose(pixels, numerals.number(no_data), rtol=1e-6, atol=0)] = np.nan
    return pixels
