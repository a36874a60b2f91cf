"""From a DataFrame, whether the user's own or a GIS layer's, to a table."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from umtslib.errors import InputError
from umtslib.planning.notes import count
from umtslib.planning.tables.numerals import as_text
from umtslib.planning.tables.table import Reading, Table
from umtslib.table_reader import check_shape

_GEOMETRY = {"x": "geometry x", "y": "geometry y"}  # the titles of the columns that hold the points


def read(frame: pd.DataFrame, reading: Reading) -> Table:
    """Read a user's DataFrame. A column of shapes, as in a GeoDataFrame, gives the positions."""
    name = "the traffic DataFrame" if reading.is_traffic else "the DataFrame"
    active = getattr(frame, "geometry", None)  # a GeoDataFrame may have other shapes besides
    for column in [active, *(column for _, column in frame.items())]:
        if isinstance(column, pd.Series) and any(map(as_geometry, column.dropna().head(1))):
            crs = getattr(column.array, "crs", None)
            table = table_of_frame(name, frame.drop(columns=[column.name]), reading)
            return with_geometries(table, map(as_geometry, column), crs and crs.to_wkt())
    return table_of_frame(name, frame, reading)


def as_geometry(shape: object) -> dict | None:
    """Return a shapely shape as a GeoJSON geometry, and None for anything else."""
    return getattr(shape, "__geo_interface__", None)


def table_of_frame(name: str, frame: pd.DataFrame, reading: Reading, word: str = "row") -> Table:
    """Return a DataFrame as text. Messages name a row by `word` and its label in the index."""
    if not len(frame):
        raise InputError(f"{name} has no {word}s.")
    check_shape(name, *frame.shape)
    # A join, a groupby or a pivot leaves its keys in the index.
    keys = [key for key in frame.index.names if key is not None and key not in frame]
    columns = [*frame.items(), *((key, frame.index.get_level_values(key)) for key in keys)]
    # A pivot's columns have titles such as ("azimuth", 1).
    titles = (title if isinstance(title, tuple) else [title] for title, _ in columns)
    header = [" ".join(map(as_text, parts)).strip() for parts in titles]
    texts = {i: list(map(as_text, values)) for i, (_, values) in enumerate(columns)}
    labels = frame.index.to_flat_index() if frame.index.is_unique else range(len(frame))
    return Table(name, header, pd.DataFrame(texts, labels, dtype=object), reading, row_word=word)


def with_geometries(table: Table, geometries: Iterable[dict | None], crs: str | None) -> Table:
    """Give a table one row for each point in its rows' GeoJSON geometries.

    If a geometry has several parts, traffic uses the polygons and not their label points. Sites use
    the points, and not the sectors that are drawn around them.
    """
    rows = []
    positions = []
    shares = []
    shapes = {}
    left_out = []
    for row, geometry in enumerate(geometries):
        geometry = geometry or {"type": "Point", "coordinates": []}
        points = _parts(geometry, "Point")
        polygons = _parts(geometry, "Polygon")
        if polygons and table.reading.is_traffic:
            shapes[table.cells.index[row]] = {"type": "MultiPolygon", "coordinates": polygons}
            points = polygons[0][0][:1]  # a corner stands for them in the checks of positions
        elif not points:
            left_out.append("polygon" if polygons else "line")
        for point in points:
            if isinstance(point, str):
                raise TypeError(f"{point!r} is not a position")
            rows.append(row)
            positions.append([*map(as_text, point), "", ""][:2])
            shares.append(1 / len(points))

    wanted = (
        "traffic must be given as points or polygons"
        if table.reading.is_traffic
        else "sites must be points"
    )
    if not rows:
        raise InputError(f"{table.name} holds a {left_out[0].title()}, but {wanted}.")
    for kind in sorted(set(left_out)):
        words = f"{count(left_out.count(kind), kind)} of {table.name}: {wanted}."
        if table.reading.is_traffic:
            table.notes.ask("Delete or convert ", words)
        else:  # these are links between masts, and drawings of sectors
            table.notes.say("Left out ", words, doubtful=kind == "polygon")

    kept = table.cells.iloc[rows]
    fields = zip(positions, kept.to_numpy().tolist(), strict=True)
    cells = pd.DataFrame([point + rest for point, rest in fields], kept.index, dtype=object)
    cells[Table.SHARE] = shares
    header = [*_GEOMETRY.values(), *table.header]
    reading = replace(table.reading, columns={**_GEOMETRY, **table.reading.columns})
    return replace(
        table, header=header, cells=cells, reading=reading, stated_crs=crs, shapes=shapes
    )


def _parts(geometry: dict, kind: str) -> list:
    """Return the coordinates of each Point, or of each Polygon, in a geometry."""
    if geometry["type"] == kind:
        return [geometry["coordinates"]]
    if geometry["type"] == f"Multi{kind}":
        return list(geometry["coordinates"])
    return [part for each in geometry.get("geometries", ()) for part in _parts(each, kind)]
