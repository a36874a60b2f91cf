"""The positions in a table, and the coordinate system that they are in."""

from dataclasses import replace
from functools import partial

import numpy as np
from pyproj import CRS

from umtslib.errors import InputError, Message, Option
from umtslib.planning.geo import coordinates
from umtslib.planning.geo.coordinates import PLAIN, WGS84, checked_crs, convert, in_degrees
from umtslib.planning.notes import IN_PANDAS, some
from umtslib.planning.tables import headers, numerals
from umtslib.planning.tables.table import Reading, Table

Circle = tuple[float, float, float]  # its centre's latitude and longitude, and its radius in km

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048}
_SAME_UNIT = 1e-5  # relative: a survey foot is a foot
_MOST_COORDINATE = 1e9  # anything larger is a mark for no data
_MOST_UNPLACED = 1 / 3  # of the rows: more are not mistakes, but how the file is written
# The second word of a column such as "Lat min", which holds only a part of a coordinate.
_PARTS = {"min", "minutes", "sec", "seconds", "dir", "direction", "hemisphere", "ns", "ew"}
_SIDES = {word: word[0].upper() for word in ("e", "east", "w", "west", "n", "north", "s", "south")}
_SIDES |= {"oeste": "W", "ouest": "W", "ovest": "W", "sud": "S", "sur": "S", "sul": "S"}


def read_positions(
    table: Table, sites_crs: str | None = None, near: Circle | None = None
) -> tuple[Table, np.ndarray, str]:
    """Return the rows that have a position, their (n, 2) positions, east first, and their crs.

    If a traffic table does not state its coordinate system, `sites_crs` is used.
    """
    for name in table.reading.columns.values():
        if name not in (None, ""):
            table.named(name, table.reading.option("columns"))
    crs = given_crs(table.name, table.reading, table.stated_crs)
    table, east, north, named_as_degrees = _position_columns(table, crs)
    table = _drop_unplaced(
        table, east, north, on_earth=named_as_degrees or crs not in (None, *PLAIN)
    )
    unit = _stated_unit(table, east, north)
    if crs is None:
        crs = _implied_crs(table, east, north, "deg" if named_as_degrees else unit, sites_crs)
    elif crs in PLAIN and unit not in (crs, None, "ft"):
        raise InputError(
            table.reading.option("crs", crs), f" contradicts the units that {table.name} states."
        )
    if in_degrees(crs):
        xy = _lon_lat(table, east, north)
    else:
        xy = _map_coordinates(table, east, north, crs, unit)
        if (named_as_degrees or crs not in PLAIN) and (np.abs(xy) <= [180, 90]).all():
            raise InputError(
                f"The positions in {table.name} look like degrees, but the crs is {crs!r}. ",
                table.reading.option("crs"),
                f" must describe the coordinates in the file. For degrees, use {WGS84!r}.",
            )
    if coordinates.is_outside_its_region(xy, crs):
        words = (
            f"The positions in {table.name} lie outside the region that {crs[:40]} is defined "
            "for. Check "
        )
        _ask_which_is_east(table, east, north, words, table.reading.option("crs"), ".")
    elif "x" in headers.key(table.header[east]) and coordinates.has_x_to_the_north(crs):
        _ask_which_is_east(table, east, north, f"In {crs[:40]} the official X is the northing.")
    if near is not None:
        inside = _within(near, xy, crs)
        table = table.drop(~inside, f"more than {near[2]:g} km from {near[0]:g}, {near[1]:g}")
        xy = xy[inside]
    in_unit = crs if crs in PLAIN else "°" if in_degrees(crs) else CRS(crs).axis_info[0].unit_name
    table.use([east], "lon" if in_degrees(crs) else "x", xy[:, 0], in_unit)
    table.use([north], "lat" if in_degrees(crs) else "y", xy[:, 1], in_unit)
    return table, xy, crs


def _within(circle: Circle, xy: np.ndarray, crs: str) -> np.ndarray:
    """Mark the positions that lie in a circle on the Earth. That none does is an error."""
    if crs in PLAIN:
        raise InputError(
            Option("near"),
            " needs sites with geographic coordinates, and not plain local coordinates. ",
            IN_PANDAS,
        )
    lat, lon, radius_km = circle
    grid = coordinates.LocalGrid.around(np.array([[lon, lat]]), WGS84)
    distance_km = np.hypot(*grid.to_km(xy, crs).T)
    if distance_km.min() > radius_km:
        raise InputError(
            Option("near"),
            f": no site is within {radius_km:g} km of latitude {lat:g}, longitude {lon:g}. "
            f"The nearest is {distance_km.min():,.1f} km away.",
        )
    return distance_km <= radius_km


def given_crs(name: str, reading: Reading, stated: object) -> str | None:
    """Return the crs that the user gives, or else the one that the file `name` states."""
    option = reading.option("crs").name
    if reading.crs is not None:
        return checked_crs(reading.crs, option)
    return checked_crs(stated, option, f"The coordinate system of {name}") if stated else None


def _lon_lat(table: Table, east: int, north: int) -> np.ndarray:
    """Return two columns as (n, 2) longitudes and latitudes."""
    lon = _degrees(table, east, "EW")
    lat = _degrees(table, north, "NS")
    hint = Message(
        " in degrees (for other columns set ",
        table.reading.option("columns"),
        ", and for another coordinate system set ",
        table.reading.option("crs"),
        ")",
    )
    table.refuse(east, ~((lon >= -180) & (lon <= 360)), "a longitude", hint)
    table.refuse(north, ~(np.abs(lat) <= 90), "a latitude", hint)
    return np.column_stack([lon, lat])


def _map_coordinates(table: Table, east: int, north: int, crs: str, unit: str | None) -> np.ndarray:
    """Return two columns as (n, 2) positions in the unit of `crs`. The file may state another."""
    ending = crs if crs in PLAIN else ""  # as in "1.5 km"
    xy = np.column_stack([table.numbers(east, ending), table.numbers(north, ending)])
    for column, values in zip((east, north), xy.T, strict=True):
        table.refuse(column, ~(np.abs(values) < _MOST_COORDINATE), "a coordinate")
    if unit in _METRES:
        factor = _METRES[unit] / coordinates.metres_per_unit(crs)
        if abs(factor - 1) > _SAME_UNIT:
            xy *= factor
    if crs not in PLAIN:
        lost = ~np.isfinite(convert(xy, crs, WGS84)).all(axis=1)
        table.refuse(east, lost, "within the range of ", table.reading.option("crs", crs))
    return xy


def _ask_which_is_east(table: Table, east: int, north: int, *why: object) -> None:
    """Ask for the order of two columns, unless the user gave it."""
    if not table.reading.columns.keys() & {"x", "lon", *headers.PAIRS}:
        one, two = table.header[east], table.header[north]
        table.notes.ask(
            *why,
            f" If column {two!r} is the east coordinate, set ",
            table.reading.option("columns", {"x": two, "y": one}),
            f". If column {one!r} is the east coordinate, set ",
            table.reading.option("columns", {"x": one, "y": two}),
            ".",
        )


def _degrees(table: Table, column: int, hemispheres: str) -> np.ndarray:
    """Return a column of longitudes ('EW') or latitudes ('NS'), with NaN for other cells."""
    title = table.header[column]
    own = headers.words(title)
    for other in table.header:
        parts = headers.words(other)
        if len(parts) == 2 and parts[:1] == own[:1] and parts[1] in _PARTS and other != title:
            raise InputError(
                f"{table.name}: column {other!r} seems to hold a part of {title!r}. Put each "
                "coordinate in one column, as in -6.125 or 6°07'30\"W, and remove the parts. "
                + IN_PANDAS
            )
    degrees = table.parse(column, partial(numerals.angle, hemispheres=hemispheres))

    # A column such as "E/W" may give each row's hemisphere.
    for sign, name in enumerate(table.header):
        if headers.key(name).upper() not in (hemispheres, hemispheres[::-1]):
            continue
        texts = table.cells[sign].str.lower()
        side = texts.map(_SIDES)
        if (side.notna() | texts.map(numerals.is_missing)).all():  # "S/N" may be a serial number
            table.use([sign], "hemisphere", table.cells[sign])
            degrees = np.where(side == hemispheres[1], -np.abs(degrees), degrees)

    # Or the title may, as in "Longitude west". Before another word, "sur" is French for "on".
    sides = {_SIDES[w] for w in own if w in _SIDES and (w != "sur" or w == own[-1])}
    if sides == {hemispheres[1]} and not (degrees < 0).any():
        table.notes.say(
            f"Column {title!r} is measured towards the west or south, so its values were negated."
        )
        return -degrees
    return degrees


def _position_columns(table: Table, crs: str | None) -> tuple[Table, int, int, bool]:
    """Return the east and north columns, and whether they are named as degrees.

    A column that holds both coordinates is split into two new ones.
    """
    ways = headers.position_roles(table.header, table.reading.columns)
    if not ways:
        raise _not_found(table, "cannot tell which columns hold the positions")
    way = ways[0]
    if crs and not in_degrees(crs) and ("x", "y") in ways:
        way = ("x", "y")
    columns = [column for role in way if (column := table.column(role)) is not None]
    table.used.update(columns)
    if len(columns) == 2:
        return table, columns[0], columns[1], way == ("lon", "lat")

    name = table.header[columns[0]]
    texts = table.cells[columns[0]]
    pairs = [numerals.split_pair(text) or (text, "") for text in texts]
    one, two = (list(side) for side in zip(*pairs, strict=True))
    if not any(two):
        raise InputError(
            f"{table.name}: column {name!r} holds {texts.iloc[0][:80]!r}, which is not a pair "
            f"such as '52.1, 5.3'. Put each coordinate in a separate column. {IN_PANDAS}",
            column=name,
        )
    role: str | None = way[0]
    if role == "pair":  # the name does not give the order
        is_wkt = texts.str.upper().str.startswith("POINT").any()
        role = "x_y" if is_wkt else _pair_order(one, two)
    if not role:
        raise InputError(
            f"{table.name}: cannot tell which number in column {name!r} is the latitude. Set ",
            table.reading.option("columns", {"lat_lon": name}),
            " if the latitude comes first. Otherwise use the role 'lon_lat' or 'x_y'.",
            column=name,
        )

    east = len(table.header)
    north = east + 1
    cells = table.cells.copy()
    cells[east], cells[north] = (two, one) if role == "lat_lon" else (one, two)
    cells = cells.astype({east: object, north: object})
    table = replace(table, header=[*table.header, name, name], cells=cells)
    return table, east, north, role != "x_y"


def _not_found(table: Table, reason: str) -> InputError:
    return InputError(
        f"{table.name}: {reason}. Its columns are {some(map(repr, table.header), 30)}. Give the "
        "names or numbers of the position columns, as in ",
        table.reading.option("columns", {"lon": 2, "lat": 1}),
        ". Use 'x' and 'y' for a map grid, or 'lat_lon' for both coordinates in one column. "
        f"{IN_PANDAS}",
    )


def _pair_order(one: list[str], two: list[str]) -> str | None:
    """Tell the order of two coordinates from N and S signs, or values too large for a latitude."""

    def fits(texts: list[str], hemispheres: str, limit: float) -> bool:
        filled = [text for text, other in zip(texts, two, strict=True) if other]
        fitting = sum(abs(numerals.angle(text, hemispheres)) <= limit for text in filled)
        return fitting > len(filled) / 2

    lat_lon = fits(one, "NS", 90) and fits(two, "EW", 180)
    lon_lat = fits(one, "EW", 180) and fits(two, "NS", 90)
    if lat_lon == lon_lat:
        return None
    return "lat_lon" if lat_lon else "lon_lat"


def _drop_unplaced(table: Table, east: int, north: int, *, on_earth: bool) -> Table:
    """Drop the rows that lack a coordinate. On Earth, two zeros are a mark for no position."""
    pair = east, north
    has_digits = [table.parse(c, lambda text: any(map(str.isdigit, text)), bool) for c in pair]
    unplaced = ~np.any(has_digits, axis=0) | table.blanks(east) | table.blanks(north)
    if on_earth:
        unplaced |= np.all([table.parse(c, numerals.angle) == 0 for c in pair], axis=0)
    if unplaced.all():
        titles = f"{table.header[east]!r} and {table.header[north]!r}"
        raise _not_found(table, f"there are no positions in the columns {titles}")
    if unplaced.sum() > max(1, _MOST_UNPLACED * len(unplaced)) and not table.reading.is_traffic:
        table.notes.ask(
            f"{table.name} has no position in {unplaced.sum():,} of {len(unplaced):,} rows: "
            f"{table.row_word} {some(table.cells.index[unplaced])}. Give each sector the position "
            "of its site, or delete those rows."
        )
    return table.drop(unplaced, "with no position", doubtful=True)


def _stated_unit(table: Table, east: int, north: int) -> str | None:
    """Return the coordinates' unit, if their titles or a row of units give one."""
    texts = (text for c in (east, north) for text in (table.header[c], table.units.get(c, "")))
    units = set(map(headers.unit, texts)) - {None}
    if "rad" in units or len(units) > 1:
        raise InputError(f"{table.name}: give both coordinates in degrees, in m or in km.")
    return next(iter(units), None)


def _implied_crs(
    table: Table, east: int, north: int, unit: str | None, sites_crs: str | None
) -> str:
    """Return the crs that the columns' unit implies, or say which option is needed."""
    if unit == "deg":
        return sites_crs if sites_crs and in_degrees(sites_crs) else WGS84
    if unit and (sites_crs is None or sites_crs in PLAIN):
        return "m" if unit == "ft" else unit
    if sites_crs and (unit is None or (unit == "m" and not in_degrees(sites_crs))):
        return sites_crs
    plain = "" if sites_crs else "'m' or 'km' for plain local coordinates, "
    raise InputError(
        f"{table.name} does not state the unit of the columns {table.header[east]!r} and "
        f"{table.header[north]!r}. Set ",
        table.reading.option("crs"),
        f" to {plain}{WGS84!r} for longitude and latitude, or the EPSG code of the map grid, such "
        "as 'EPSG:2154' for Lambert-93.",
    )
