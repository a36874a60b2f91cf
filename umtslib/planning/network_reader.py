"""`read_network`: a scenario from a user's own files or tables."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from umtslib.errors import InputError, Message, ModelWarning, Option, warn
from umtslib.network import Antenna, Scenario, Sites, Traffic, checks
from umtslib.network.sites import RANGES
from umtslib.planning.formats import by_suffix
from umtslib.planning.geo.area import ServedArea
from umtslib.planning.geo.overlay import Demand
from umtslib.planning.geo.positions import Circle
from umtslib.planning.measured_traffic import spread
from umtslib.planning.notes import MeasuredLoad, Notes, count, span, taking_notes
from umtslib.planning.plausibility import ask_about_path_loss, is_a_likely_layout
from umtslib.planning.radio_columns import CellValues
from umtslib.planning.radio_defaults import RadioDefaults
from umtslib.planning.site_reader import read_sites
from umtslib.planning.tables import headers
from umtslib.planning.tables.headers import Columns
from umtslib.planning.tables.table import Reading, Table
from umtslib.planning.traffic_reader import TrafficReader
from umtslib.reading import FilePath, as_path

_USUAL_USERS = 24  # per NodeB, as in the paper: the load of traffic that was not measured
_NO_NUMBERS = Message(
    " keeps the numbers of a traffic file, but no traffic file was given. If a column of the "
    "sites file holds each cell's users, name that column with ",
    Option("columns", {"traffic": "its name"}),
    ".",
)
_THIN_LAYER = 1e-9  # of all the traffic: too little to matter where the map has any


def read_network(
    sites: FilePath | pd.DataFrame,
    traffic: FilePath | pd.DataFrame | None = None,
    *,
    preset: str | None = None,
    crs: str | int | None = None,
    where: Mapping[str, object] | None = None,
    near: Circle | None = None,
    merge_within_m: float = 0,
    users_per_nodeb: float | Literal["auto"] | None = "auto",
    reach_km: float | None = None,
    reach_factor: float = 1,
    square_km: float | None = None,
    columns: Columns | None = None,
    sheet: str | None = None,
    traffic_crs: str | int | None = None,
    traffic_columns: Columns | None = None,
    traffic_sheet: str | None = None,
    traffic_values: str | None = None,
    traffic_gaps: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **scenario_fields: Any,
) -> Scenario:
    """Read a list of sites, and optionally a traffic map, into a scenario.

    The scenario's `notes` say what was merged, dropped or assumed. If the files leave something
    unclear that would change the result, the function raises one `InputError`. That error lists
    every such question, with the options that answer it.

    Parameters
    ----------
    sites : path, DataFrame or GeoDataFrame
        A table with one row per cell, or one row per site with several azimuths. It is not
        modified.
    traffic : path, DataFrame or GeoDataFrame, optional
        A table, polygons or a grid. By default the traffic is uniform over the served area.
    near : (lat, lon, km), optional
        Keep only the sites within this distance of a point.
    preset, crs, where, merge_within_m, users_per_nodeb, reach_km, reach_factor, square_km
        See "Options" on the manual's page "Files" (docs/files.md), which also lists the formats.
    columns, sheet, encoding, decimal
        How to read the files, if the files do not make that clear. See the same table.
    traffic_crs, traffic_columns, traffic_sheet, traffic_values, traffic_gaps
        How to read the traffic file. See the same table.
    **scenario_fields
        These are passed to `Scenario`: `services`, `propagation`, `max_power_w` and so on. `alpha`
        is the share of the own cell's power that interferes (0 is perfectly orthogonal).

    Returns
    -------
    Scenario
        Its positions are on a local grid in kilometres. `write_results` converts them back to the
        file's coordinates.

    Examples
    --------
    >>> town = umtslib.resources.shipped("data") / "example"
    >>> umtslib.read_network(town / "sites.csv", town / "traffic.csv")
    <Scenario: 57 NodeBs, 24 users each, 2 services, alpha=0.3>
    """
    _check_fields(scenario_fields)
    for name, given in ("sites", sites), ("traffic", "" if traffic is None else traffic):
        if not isinstance(given, str | os.PathLike | pd.DataFrame):
            kind = type(given).__name__
            raise InputError(Option(name), f" must be a path or a DataFrame, not a {kind}.")
    merge_within_m = checks.number("merge_within_m", merge_within_m, 0)
    load = None
    if users_per_nodeb not in ("auto", None):
        load = checks.number("users_per_nodeb", users_per_nodeb, 0)
    reach_factor = checks.number("reach_factor", reach_factor, 0.1, 10)
    for name, value, choices in (
        ("preset", preset, ["macro", "paper"]),
        ("traffic_values", traffic_values, ["count", "density", "points"]),
        ("traffic_gaps", traffic_gaps, ["empty"]),
        ("decimal", decimal, [".", ","]),
    ):
        if value is not None:
            checks.one_of(name, value, choices)
    if reach_km is not None:
        reach_km = checks.number("reach_km", reach_km, 0.02, 200)
    if square_km is not None:
        square_km = checks.number("square_km", square_km, 0.001, 200)
    if near is not None:
        near = _checked_circle(near)
    checks.instance("where", where or {}, Mapping)
    columns = _checked_columns("columns", columns, headers.SITE_ROLES)
    traffic_columns = _checked_columns("traffic_columns", traffic_columns, headers.TRAFFIC_ROLES)

    # A sites file that is given as the traffic too holds each cell's measured traffic.
    same_file = _identity(sites) == _identity(traffic) and sheet == traffic_sheet
    if same_file and traffic_values is None and "value" in traffic_columns:
        columns.setdefault("traffic", traffic_columns["value"])

    with taking_notes() as notes:
        # 1. The cells, and their radio.
        table = by_suffix.read(sites, Reading(notes, crs, columns, sheet, encoding, decimal))
        cells, own = read_sites(
            cast(Table, table), where or {}, near, merge_within_m, scenario_fields
        )
        is_likely = reach_km is not None or is_a_likely_layout(cells, notes)
        is_macro = preset == "macro" or (preset is None and cells.crs is not None)
        RadioDefaults(cells, own, scenario_fields, notes).fill(as_macro=is_macro)
        measured = own.pop("traffic", None)
        cells, fields = _sites_and_fields(cells, own, scenario_fields)

        # 2. Where the users are.
        area = ServedArea(cells, reach_km, reach_factor, square_km)
        notes.say(_describe_area(area, reach_km))
        demand = Demand(area.xy_km, area.km2)
        is_measured = measured is not None
        if traffic is not None and not (same_file and is_measured):
            how = (traffic_crs, traffic_columns, traffic_sheet, encoding, decimal)
            scaled = users_per_nodeb is not None or is_measured
            reading = Reading(notes, *how, is_traffic=True)
            reader = TrafficReader(
                reading, area, traffic_values, scaled, bool(traffic_gaps) or is_measured
            )
            demand = reader.read(traffic)
            if is_measured:
                demand = _with_a_thin_layer(demand, area)
            is_measured |= reader.in_erlangs
        elif not is_measured:
            if users_per_nodeb is None:
                raise InputError(Option("users_per_nodeb", None), _NO_NUMBERS)
            notes.say(
                "There is no traffic map, so the traffic is uniform over the served area. The "
                "largest cells therefore carry the most users."
            )

        # 3. How many they are.
        xy_km, users = demand
        if measured is not None:
            outline = Scenario(cells, Traffic(xy_km, users / users.sum()), **fields)
            users = spread(outline, measured, notes, exactly=load is None)
        if users_per_nodeb == "auto" and not is_measured:
            load = _USUAL_USERS
        users = _scaled(users, len(cells), load, notes)
        scenario = Scenario(cells, Traffic(xy_km, users, square_km=square_km), **fields)
        if is_likely and cells.crs and "propagation" not in fields and users.any():
            ask_about_path_loss(scenario, notes)

    for doubt in notes.doubts:
        warn(ModelWarning(doubt, "input"))
    return scenario.replace(notes=(*notes.sentences, *scenario.notes))


def _scaled(users: np.ndarray, cells: int, load: float | None, notes: Notes) -> np.ndarray:
    """Return the traffic at `load` users per NodeB, or as it is, and note which."""
    if load is None:
        as_given = MeasuredLoad(users.sum() / cells)
        notes.say(
            "The traffic was used as the files give it, with a mean of ",
            as_given,
            " users per NodeB.",
        )
        return users
    notes.say(
        f"Only the spatial distribution of the traffic was used. It was scaled to {load:g} users "
        "per NodeB (",
        Option("users_per_nodeb"),
        " sets this load). The scaling does not change the capacity.",
    )
    return users * (load * cells / users.sum())


def _identity(given: object) -> object:
    """Return what is equal for one file under two spellings of its path, or for one DataFrame."""
    return os.path.realpath(as_path(given)) if isinstance(given, str | os.PathLike) else id(given)


def _sites_and_fields(
    sites: Sites, own: CellValues, given: Mapping[str, Any]
) -> tuple[Sites, dict[str, Any]]:
    """Put the antennas' values into the sites, and return the rest as fields of `Scenario`."""
    antennas = {name: values for name, values in own.items() if name in RANGES}
    fields = {name: value for name, value in {**own, **given}.items() if name not in RANGES}
    if "front_to_back_db" in fields:
        antenna = fields.get("antenna", Antenna())
        ratio_db = fields.pop("front_to_back_db")
        fields["antenna"] = dataclasses.replace(antenna, front_to_back_db=ratio_db)
    return dataclasses.replace(sites, **antennas), fields


def _with_a_thin_layer(demand: Demand, area: ServedArea) -> Demand:
    """Add a trace of even traffic, for a cell that has measured users where the map has none."""
    xy_km = np.vstack([demand.xy_km, area.xy_km])
    layer = _THIN_LAYER * area.km2 / area.km2.sum()
    users = np.append(demand.users / demand.users.sum(), layer)
    distinct, place = np.unique(xy_km, axis=0, return_inverse=True)
    return Demand(distinct, np.bincount(place.ravel(), users))


def _checked_circle(near: Circle) -> Circle:
    values = checks.floats("near", near)
    if values.shape != (3,) or not (np.abs(values) <= [90, 360, 20_000]).all() or values[2] <= 0:
        raise InputError(
            Option("near"), f" must be a latitude, a longitude and a radius in km, not {near!r}."
        )
    return tuple(values.tolist())


def _checked_columns(
    option: str, chosen: Columns | None, roles: tuple[str, ...]
) -> dict[str, str | int | None]:
    """Return the user's choice of columns as a new dict, unless it has an unknown role."""
    chosen = chosen or {}
    checks.instance(option, chosen, Mapping)
    for role in chosen:
        checks.one_of(checks.field_of("Each key of", option), role, roles)
    return dict(chosen)


def _check_fields(given: Mapping[str, object]) -> None:
    fields = [field.name for field in dataclasses.fields(Scenario) if field.kw_only]
    fields += [*RANGES, "front_to_back_db"]
    valid = [*(read_network.__kwdefaults__ or ()), *fields]
    for name in given:
        if name not in fields:
            raise InputError(
                f"read_network has no option {name!r}. Its options are {', '.join(valid)}."
            )


def _describe_area(area: ServedArea, reach_km: float | None) -> Message:
    rule = Message(", depending on their spacing (", Option("reach_km"), " sets this distance)")
    return Message(
        f"The served area is {area.km2.sum():,.1f} km². ",
        f"It reaches {span(area.reach_km, 3)} km from the sites",
        "" if reach_km else rule,
        f", and is divided into {count(len(area.side_km), 'square')} of ",
        f"{span(1000 * area.side_km, 3)} m.",
    )
