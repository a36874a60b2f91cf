"""KML, shapefiles and GeoPackages, through GDAL."""

import json
import re

import pandas as pd

from umtslib.errors import InputError
from umtslib.planning.libraries import as_input_errors, gis_library
from umtslib.planning.notes import some
from umtslib.planning.tables.from_frame import as_geometry, table_of_frame, with_geometries
from umtslib.planning.tables.table import MAX_SLOW_ENTRIES, Reading, Table
from umtslib.planning.unpacking import Source
from umtslib.reading import read_bytes
from umtslib.table_reader import check_shape

#: What each format has at its start, less any zero bytes. GDAL is given no other file.
SIGNATURES = {".shp": rb"\A\x27\x0a", ".gpkg": rb"\ASQLite format 3", ".kml": rb"<(\w+:)?kml\b"}
# What GDAL adds to every KML placemark.
_KML_STYLE = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility"}
_KML_STYLE |= {"drawOrder", "icon"}


def read(source: Source, reading: Reading) -> Table:
    """Read the layer asked for, or the only one, or all the folders of a KML file."""
    name = source.name
    suffix = source.suffix
    if not re.search(SIGNATURES[suffix], read_bytes(source.path)[:2000].replace(b"\0", b"")):
        raise InputError(
            f"Cannot read {name}: it is not a {suffix} file, although its name ends in {suffix}."
        )
    pyogrio = gis_library("pyogrio", name)
    shapely = gis_library("shapely", name)
    path = source.for_gdal()
    options = {"force_2d": True, "datetime_as_string": True, "return_fids": True}
    beside = {each.suffix.lower() for each in source.sidecars}
    if suffix == ".shp" and (lost := {".shx", ".dbf"} - beside):
        raise InputError(f"{name} needs its {' and '.join(sorted(lost))} file in the same folder.")
    # A .cpg file wins over the option, as a text file's byte-order mark does.
    encoding = reading.encoding if suffix == ".shp" and ".cpg" not in beside else None

    frames = []
    geometries: list[dict | None] = []
    with as_input_errors(f"Cannot read {name}"):
        every = [str(layer) for layer, geometry in pyogrio.list_layers(path) if geometry]
        layers = _chosen_layers(source, every, reading, are_folders=suffix == ".kml")
        for layer, title in layers.items():
            info = pyogrio.read_info(path, layer, encoding, force_feature_count=True)
            rows = len(geometries) + info["features"]
            check_shape(name, rows, len(info["fields"]), MAX_SLOW_ENTRIES)
            meta, keys, shapes, values = pyogrio.raw.read(path, layer, encoding, **options)
            columns = dict(zip(meta["fields"], values, strict=True))
            for field, kind in zip(meta["fields"], meta["dtypes"], strict=True):
                if kind == "int64" and columns[field].dtype != kind:
                    # Beside a null they came as floats, which round a long id. So read the others.
                    filled = f"{json.dumps(field, ensure_ascii=False)} IS NOT NULL"
                    only = {"columns": [field], "where": filled, "return_fids": True}
                    _, own_keys, _, (exact,) = pyogrio.raw.read(path, layer, encoding, **only)
                    columns[field] = pd.Series(exact, own_keys, "Int64").reindex(keys).array
            if suffix == ".kml":
                columns = {key: each for key, each in columns.items() if key not in _KML_STYLE}
            if info["fid_column"] and not reading.is_traffic:  # a GeoPackage's primary key
                columns[info["fid_column"]] = keys
            if len(layers) > 1:
                columns["folder"] = title
            frames.append(pd.DataFrame(columns, range(len(geometries) + 1, rows + 1), dtype=object))
            geometries += map(as_geometry, shapely.from_wkb(shapes))
        table = table_of_frame(name, pd.concat(frames), reading, "feature")
    return with_geometries(table, geometries, meta["crs"] or source.prj)


def _chosen_layers(
    source: Source, every: list[str], reading: Reading, *, are_folders: bool
) -> dict[str, str]:
    """Return the layers to read, and their titles. Only KML's folders are read together."""
    titles = {layer: re.sub(r" \(#\d+\)$", "", layer) for layer in every}  # GDAL numbers namesakes
    if source.sheet:
        titles = {layer: title for layer, title in titles.items() if source.sheet in (layer, title)}
    if len(titles) == 1 or (titles and are_folders):
        return titles
    choose = ("Choose one, as in ", reading.option("sheet", every[0]), ".") if every else ()
    raise InputError(f"{source.name} has the layers: {some(every, 20) or 'none'}. ", *choose)
