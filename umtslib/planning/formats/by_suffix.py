"""The reader for each format. A file's suffix names its format, and any other file is text."""

import re

import pandas as pd

from umtslib.errors import InputError, Option
from umtslib.planning.formats import ascii_grid, excel, geojson, geotiff, gis_layers
from umtslib.planning.geo.raster import Placement, Raster
from umtslib.planning.tables import from_frame, from_rows
from umtslib.planning.tables.table import Reading, Table
from umtslib.planning.unpacking import Source, opened
from umtslib.reading import FilePath, decode, read_bytes


def read(
    given: FilePath | pd.DataFrame, reading: Reading, place: Placement | None = None
) -> Table | Raster:
    """Read a file or a DataFrame. Only traffic, which has a `place`, may be a map of pixels."""
    if isinstance(given, pd.DataFrame):
        return from_frame.read(given, reading)
    with opened(given, reading) as source:
        if source.suffix in (".tif", ".tiff"):
            if place is None:
                raise InputError(f"{source.name} is a map of pixels, and not a list of sites.")
            return geotiff.read(source, reading, place)
        if source.suffix in gis_layers.SIGNATURES:
            return gis_layers.read(source, reading)
        if source.suffix in (".xlsx", ".xlsm", ".xls"):
            return excel.read(source, reading)
        return _read_text(source, reading, place)


def _read_text(source: Source, reading: Reading, place: Placement | None) -> Table | Raster:
    text, encoding = decode(source.path, read_bytes(source.path), reading.encoding)
    if encoding == "cp1252" and not reading.encoding:  # digits are the same in every code page
        words = f"{source.name} was read as Western European text. If names look wrong, set "
        reading.notes.say(words, Option("encoding"), ".")
    if place and (source.suffix == ".asc" or re.match(r"(?i)\s*n(cols|rows)\s+\d", text)):
        return ascii_grid.read(source, text, reading, place)
    if source.suffix in (".json", ".geojson") or re.match(r"\s*\{", text):
        return geojson.read(source, text, reading)
    if re.match(r"(?i)\s*<(\?xml|!doctype|html)", text):
        raise InputError(
            f"{source.name} is XML or a web page. The only XML format that can be read is a .kml "
            "file."
        )
    rows = from_rows.reader(source.name, reading).from_text(text)
    return from_rows.table_of_rows(source, rows, reading)
