"""What a traffic file holds: its coordinates, its column of values, and what those count."""

import re
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from umtslib.errors import InputError, Option
from umtslib.planning.formats import by_suffix
from umtslib.planning.geo.area import ServedArea
from umtslib.planning.geo.coordinates import (
    PLAIN,
    WGS84,
    checked_crs,
    describe,
    half_turn,
    in_degrees,
)
from umtslib.planning.geo.overlay import Demand, Overlay
from umtslib.planning.geo.pixel_tables import GRID_ID, raster_of_grid_ids, raster_of_lattice
from umtslib.planning.geo.positions import given_crs, read_positions
from umtslib.planning.geo.raster import Placement, Raster
from umtslib.planning.notes import count, some
from umtslib.planning.row_filters import ask_about_times
from umtslib.planning.tables import headers, numerals, units
from umtslib.planning.tables.table import Reading, Table
from umtslib.reading import FilePath

_FEW_PER_CELL = 20  # with fewer points for each cell, a table is coarser than the cells
_MOST_DEGREES = (361, 91)  # that a map's corner can have: it may jut out by a part of a pixel
_AT_A_MAST_KM = 0.01  # positions so close differ only by rounding
_NEAR_DEG = 1  # from the sites, for two untitled columns to be their longitude and latitude
# Words that make a column a density, and how many of their areas a km² has.
_IN_A_KM2 = {
    r"\bha$|hectare": 100,
    r"\b(sq ?mi|square mile|mi2)": 0.386102,
    "dens|dichte|km ?2|sq ?km": 1,
}
_ID_WORDS = {"id", "fid", "objectid", "index", "unnamed", "no", "nr", "name", "user", "ue"}


@dataclass
class TrafficReader:
    """Reads one traffic file, and hands what it holds to an `Overlay` of the served `area`.

    `kind` is what the user said the values are: "count", "density", "points" or None. If the
    traffic will be `scaled`, its unit does not matter. After reading, `in_erlangs` says whether the
    file states that unit, and so holds measured traffic.
    """

    reading: Reading
    area: ServedArea
    kind: str | None
    scaled: bool
    gaps_are_empty: bool
    in_erlangs: bool = False

    @property
    def sites_crs(self) -> str:
        return str(self.area.sites.source_crs)

    def read(self, given: FilePath | pd.DataFrame) -> Demand:
        """Return the places in the served area that have traffic, and how much."""
        place = Placement(self.area, self._grid_crs)
        found = by_suffix.read(given, self.reading, place)
        overlay = Overlay(found.name, self.area, self.reading.notes, self.gaps_are_empty)
        if isinstance(found, Raster):
            xy_km, users = overlay.raster(found, density=self.kind != "count")
        elif (ids := _grid_id_column(found)) is not None:
            raster = self._grid_ids(found, ids, place)
            xy_km, users = overlay.raster(raster, density=self.kind == "density")
        else:
            xy_km, users = self._table(self._name_columns(found), overlay)
        if not users.any():
            raise InputError(f"{found.name} has no traffic in the area that the sites serve.")
        return Demand(xy_km[users > 0], users[users > 0])

    def _grid_crs(self, name: str, bounds: Any, stated: object) -> str:
        """Return the crs of a map of pixels, given its corners and any crs that it states."""
        if self.kind == "points" or (self.kind is None and not self.scaled):
            raise InputError(
                f"{name} does not say whether its values are users per pixel or users per km². "
                "Set ",
                Option("traffic_values", "count"),
                " or ",
                Option("traffic_values", "density"),
                ".",
            )
        may_be_degrees = (np.abs(bounds).reshape(2, 2) <= _MOST_DEGREES).all()
        is_wgs84 = may_be_degrees and self.area.grid.crs and not in_degrees(self.sites_crs)
        crs = given_crs(name, self.reading, stated) or (WGS84 if is_wgs84 else self.sites_crs)
        if in_degrees(crs) and not may_be_degrees:
            raise InputError(
                f"{name} is not in degrees. Set ", Option("traffic_crs"), " to its EPSG code."
            )
        unit = "counts for each pixel" if self.kind == "count" else "densities per km²"
        self._introduce(name, crs, f"a grid of {unit}")
        return crs

    def _table(self, table: Table, overlay: Overlay) -> Demand:
        """Read a table of users, of polygons, or of points with values."""
        table, xy, crs = read_positions(table, self.sites_crs)
        column = _value_column(table, needed=bool(table.shapes))
        if column is None:
            self._introduce(table.name, crs, f"a list of {count(len(xy), 'user')}")
            table.list_unused()
            return overlay.points(self.area.grid.to_km(xy, crs), np.ones(len(xy)))

        areas_in_a_km2 = _density_unit(table.header[column])
        density = self.kind == "density" if self.kind else areas_in_a_km2 is not None
        self._introduce(table.name, crs, count(len(xy), table.row_word))
        values = self._values(table, column) * ((areas_in_a_km2 or 1) if density else table.shares)
        table.use([column], "value", values, "per km²" if density else "count")
        table.list_unused()
        if self.in_erlangs:
            self._check_measurements(table, self.area.grid.to_km(xy, crs))
        if not table.shapes:
            return self._valued_points(overlay, xy, crs, values, density)
        if any(row not in table.shapes for row in table.cells.index):
            raise InputError(f"{table.name} mixes points and polygons. Keep one kind.")
        shapes = [table.shapes[row] for row in table.cells.index]
        return overlay.polygons(shapes, crs, values, density)

    def _check_measurements(self, table: Table, xy_km: np.ndarray) -> None:
        """Ask about Erlangs that are of several times, or of the cells and not of the ground."""
        ask_about_times(table, np.unique(xy_km, axis=0, return_inverse=True)[1].ravel())
        to_mast_km, _ = self.area.tree.query(xy_km)
        if self.kind is None and np.median(to_mast_km) < _AT_A_MAST_KM:
            table.notes.ask(
                f"The Erlang values of {table.name} are located at the sites. If they are the "
                "traffic of each cell, make them a column of the sites file. If they are a map, "
                "set ",
                Option("traffic_values", "count"),
                ".",
            )

    def _valued_points(
        self, overlay: Overlay, xy: np.ndarray, crs: str, values: np.ndarray, density: bool
    ) -> Demand:
        """Take points as the centres of pixels, as the middles of zones, or as they are."""
        if in_degrees(crs) and np.ptp(xy[:, 0]) > 180:  # across the antimeridian
            xy[:, 0] = xy[0, 0] + half_turn(xy[:, 0] - xy[0, 0])
        xy, point, repeats = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
        values = np.bincount(point.ravel(), values)
        if density:
            values = values / repeats
        if repeats.max() > 1:
            how = "averaged" if density else "added"
            overlay.notes.say(f"Rows of {overlay.name} with the same position were {how}.")

        may_spread = self.kind != "points" and len(xy) > 1
        if may_spread and (raster := raster_of_lattice(overlay.name, xy, values, crs)):
            return overlay.raster(raster, density)
        xy_km = self.area.grid.to_km(xy, crs)
        coarse = self.area.contains(xy_km).sum() < _FEW_PER_CELL * len(self.area.sites)
        if may_spread and (density or coarse):
            return overlay.zones(xy_km, values, density)
        if density:
            raise InputError(
                f"{overlay.name} has only one density value, which is not enough for a map."
            )
        return overlay.points(xy_km, values)

    def _grid_ids(self, table: Table, ids: int, place: Placement) -> Raster:
        """Read a census grid such as GEOSTAT's, whose ids give each pixel's place and size."""
        table.use([ids], "grid id", table.cells[ids])
        totals = [title for title in table.header if headers.key(title).startswith("totp")]
        if totals:  # GEOSTAT's total population, unless the user chose another column
            table = _with_columns(table, {"value": totals[0], **table.reading.columns})
        column = cast(int, _value_column(table, needed=True))
        values = self._values(table, column)
        table.use([column], "value", values)
        table.list_unused()
        raster = raster_of_grid_ids(table.name, table.cells[ids], values, place)
        self._introduce(table.name, raster.crs, "a grid")
        return raster

    def _values(self, table: Table, column: int) -> np.ndarray:
        """Return a column as amounts of traffic, with 0 for a blank."""
        values, _ = units.converted(table, column, "Erl")
        self.in_erlangs = units.is_in_erlangs(table, column)
        blank = table.blanks(column)
        is_amount = (values >= 0) & (values < numerals.MAX_AMOUNT)
        table.refuse(column, ~blank & ~is_amount, "an amount of at least 0")
        if blank.any():
            words = (
                f"{table.name} has no value in {count(blank.sum(), table.row_word)}, which was "
                "taken as no "
            )
            rows = some(table.cells.index[blank])
            table.notes.say(words, f"traffic: {table.row_word} {rows}.", doubtful=True)
        return np.where(blank, 0.0, values)

    def _name_columns(self, table: Table) -> Table:
        """Read a table without a header as two coordinates and perhaps a value."""
        if table.has_header or table.reading.columns or len(table.unused()) not in (2, 3):
            return table
        lat_first = False
        crs = checked_crs(table.reading.crs or self.sites_crs, "traffic_crs")
        if in_degrees(crs) and self.area.grid.crs:
            pairs = np.column_stack([table.parse(column, numerals.angle) for column in (0, 1)])
            lon_first = self._lands_on_the_sites(pairs, crs)
            lat_first = self._lands_on_the_sites(pairs[:, ::-1], crs)
            if lon_first == lat_first:
                return table
        east, north = (2, 1) if lat_first else (1, 2)
        value = 3 if len(table.header) > 2 else None
        return _with_columns(table, {"x": east, "y": north, "value": value})

    def _lands_on_the_sites(self, lon_lat: np.ndarray, crs: str) -> bool:
        """Say whether any of these (n, 2) positions is near the middle of the network."""
        middle = self.area.grid.from_km(np.zeros((1, 2)), crs)
        apart_deg = np.abs(half_turn(lon_lat - middle))
        return bool((apart_deg < _NEAR_DEG).all(axis=1).any())

    def _introduce(self, name: str, crs: str, what: str) -> None:
        """Note how the file is read, unless only one of it and the sites has a place on Earth."""
        if (crs in PLAIN) != (self.area.grid.crs is None):
            raise InputError(
                f"The sites are in {describe(self.sites_crs)} and {name} is in {describe(crs)}, "
                "so their positions cannot be compared. Set ",
                Option("crs"),
                " or ",
                Option("traffic_crs"),
                ".",
            )
        self.reading.notes.say(
            f"The traffic comes from {name}, which was read as {what}, in {describe(crs)}."
        )


def _with_columns(table: Table, columns: headers.Columns) -> Table:
    return replace(table, reading=replace(table.reading, columns=columns))


def _grid_id_column(table: Table) -> int | None:
    """Return the column of grid ids, unless the table gives its positions in a surer way."""
    first_row = table.cells.iloc[0]
    ids = [column for column, text in first_row.items() if GRID_ID.fullmatch(str(text))]
    if not ids:
        return None
    chosen = table.reading.columns
    ways = headers.position_roles(table.header, chosen)
    # Columns x and y say nothing of their crs, which the ids do.
    is_explained = table.reading.crs or table.stated_crs or chosen.keys() - {"value"}
    only_bare_xy = ways == [("x", "y")] and not is_explained
    return ids[0] if not ways or only_bare_xy else None


def _density_unit(title: str) -> float | None:
    """Return how many of a density's areas a km² has, or None if the title names no density."""
    words = " ".join(headers.words(title))
    return next((areas for pattern, areas in _IN_A_KM2.items() if re.search(pattern, words)), None)


def _value_column(table: Table, *, needed: bool) -> int | None:
    """Return the column of values, or None for a plain list of users, unless one is `needed`."""
    found = table.column("value")
    if found is not None or ("value" in table.reading.columns and not needed):
        return found
    # A table may give its positions twice, as in degrees and in metres.
    positions = {c for r in headers.POSITION_ROLES for c in headers.candidates(table.header, r, {})}
    titles = [
        table.header[c]
        for c in table.unused()
        if c not in positions and _is_mostly_numbers(table, c)
    ]
    named = [title for title in titles if headers.mentions(title, "value")]
    others = named or [title for title in titles if _ID_WORDS.isdisjoint(headers.words(title))]
    if others:
        raise InputError(
            f"{table.name}: cannot tell whether the traffic is in column {some(map(repr, others))}"
            ". Set ",
            Option("traffic_columns", {"value": others[0]}),
            ", or ",
            Option("traffic_columns", {"value": None}),
            " if each row is one user.",
            column=others[0],
        )
    if needed:
        raise InputError(
            f"{table.name} has areas, but no column of values. Its columns are "
            f"{some(table.header, 30)}."
        )
    return None


def _is_mostly_numbers(table: Table, column: int) -> bool:
    numbers = np.isfinite(table.parse(column, numerals.number)).sum()
    return numbers > (~table.blanks(column)).sum() / 2
