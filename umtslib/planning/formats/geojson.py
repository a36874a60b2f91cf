"""GeoJSON."""

import json

import pandas as pd

from umtslib.planning.geo.coordinates import WGS84
from umtslib.planning.libraries import as_input_errors
from umtslib.planning.tables.from_frame import table_of_frame, with_geometries
from umtslib.planning.tables.headers import POSITION_ROLES
from umtslib.planning.tables.numerals import Typed
from umtslib.planning.tables.table import MAX_SLOW_MB, Reading, Table
from umtslib.planning.unpacking import Source
from umtslib.reading import check_size


def read(source: Source, text: str, reading: Reading) -> Table:
    """Read a feature, or a collection of them."""
    name = source.name
    check_size(source.path, len(text), MAX_SLOW_MB)
    with as_input_errors(f"{name} is not valid GeoJSON"):
        # Numbers stay as they were typed, since they may be names.
        document = json.loads(text, parse_float=Typed, parse_int=Typed, parse_constant=str)
    # The format's default is for the geometry, and not for positions that the user finds elsewhere.
    default_crs = None if any(map(reading.columns.get, POSITION_ROLES)) else WGS84
    with as_input_errors(f"{name} is not a GeoJSON FeatureCollection of points. The cause"):
        features = [document] if document["type"] == "Feature" else document["features"]
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else default_crs
        frame = pd.DataFrame(map(_properties, features), range(1, len(features) + 1), dtype=object)
        table = table_of_frame(name, frame, reading, "feature")
        return with_geometries(table, (each["geometry"] for each in features), crs)


def _properties(feature: dict) -> dict:
    """Return a feature's properties, with its own id among them."""
    properties = {**(feature.get("properties") or {})}
    if "id" in feature and "id" not in map(str.casefold, properties):
        properties["id"] = feature["id"]
    return properties
