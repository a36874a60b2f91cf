"""Each cell's own antenna, powers and traffic, from the columns of a sites table."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from umtslib.errors import Option
from umtslib.network import Scenario, checks
from umtslib.network.sites import RANGES
from umtslib.planning.notes import count
from umtslib.planning.tables import headers, units
from umtslib.planning.tables.numerals import MAX_AMOUNT
from umtslib.planning.tables.table import Table

#: For each field, such as "gain_dbi", a value for each row or cell. NaN is where none is given.
CellValues = dict[str, Any]


class Quantity(NamedTuple):
    """What a column holds. Each value must be `possible`, and the median should be `usual`."""

    words: str
    unit: str
    possible: tuple[float, float]
    usual: tuple[float, float]


_WATTS = Quantity("a power in W", "W", (0, 1e5), (0, 200))
_DBM = Quantity("a power in dBm", "dBm", (-50, 80), (-50, 53))
#: The roles that a column may have. Their names in a file are in `tables/headers.py`.
QUANTITIES = {
    "gain_dbi": Quantity("a gain in dBi", "dBi", RANGES["gain_dbi"], (-5, 25)),
    "height_m": Quantity("a height in m", "m", RANGES["height_m"], (0, 150)),
    "tilt_deg": Quantity("a tilt in degrees", "°", RANGES["tilt_deg"], (-25, 25)),
    "beamwidth_deg": Quantity("a beamwidth in degrees", "°", (0, 360), (20, 360)),
    "traffic": Quantity("a number of users", "Erl", (0, MAX_AMOUNT), (0, 200)),
    **{role: _WATTS if role.endswith("_w") else _DBM for role in headers.POWER_ROLES},
}
# A radiated power has the antenna's gain in it, counted from this reference.
_REFERENCE_DBI = {"eirp": 0, "erp": units.DIPOLE_DBI}
_RADIATED = [role for role in QUANTITIES if role.startswith(tuple(_REFERENCE_DBI))]
_WEAKEST_W = 4  # under a name such as "TX power", less may be the pilot's: our choice
_OTHER_UNIT = "If the column has another unit, add that unit to its name, as in '(ft)' or '(0.1°)'"
_MECHANICAL = re.compile("^m|mech|meca|tiltm")
_ELECTRICAL = re.compile("^e|ele[ck]|^ret|tilte")


def read_radio_columns(table: Table, given: Mapping[str, Any]) -> CellValues:
    """Return the values that the columns give for each row. An option in `given` overrides them."""
    own: CellValues = {}
    # A power may be there in W and in dBm. The role that the user named goes first, and wins.
    roles = sorted(QUANTITIES, key=lambda role: role not in table.reading.columns)
    for role in (each for each in roles if each not in _RADIATED):
        field = role.replace("_dbm", "_w")
        if field not in {*own, *given} and (found := _read(table, role)):
            columns, values, unit = found
            table.use(columns, role, values, unit)
            own[field] = _linear(values, role)

    if "tilt_deg" in own and np.nanmedian(own["tilt_deg"]) < 0:
        own["tilt_deg"] = -own["tilt_deg"]
        table.notes.say(
            "Most tilts are negative, so negative values were taken to mean a downward tilt.",
            doubtful=True,
        )
    for field, (low, high) in RANGES.items():
        if field in given:
            own[field] = np.full(len(table.cells), checks.number(field, given[field], low, high))
    for role in (each for each in roles if each in _RADIATED):
        if "gain_dbi" in own and "max_power_w" not in {*own, *given}:
            own |= _maximum_power(table, role, {**own, **given})
    if not {*own, *given, *table.reading.columns} & {"max_power_w", "max_power_dbm"}:
        _ask_for_a_unit(table)
    if "traffic" not in {*own, *table.reading.columns}:
        for column in table.unused():
            if units.is_in_erlangs(table, column) and not units.is_foreign(table, column, "Erl"):
                table.ask_about(column, "traffic", "is in Erlangs, so it may be measured traffic")
    return own


def _ask_for_a_unit(table: Table) -> None:
    """Ask about a column that is named as the maximum power, but not with its unit."""
    for column in table.unused():
        title = table.header[column]
        if table.is_named(column, "power") and headers.key(title) != "power":  # as of the mains
            in_dbm, in_w = (Option("columns", {f"max_power_{u}": title}) for u in ("dbm", "w"))
            words = (
                f"Column {title!r} needs its unit in its name, as in '(0.1 dBm)'. Alternatively, "
                "set "
            )
            leave_out = Option("columns", {"max_power_w": None})
            table.notes.ask(
                words,
                in_dbm,
                " or ",
                in_w,
                ". To leave the column out, set ",
                leave_out,
                ".",
                column=title,
            )


def _linear(values: np.ndarray, role: str) -> np.ndarray:
    """Turn dBm into W, and leave the values of any other role as they are."""
    return 10 ** (values / 10 - 3) if role.endswith("_dbm") else values


def _maximum_power(table: Table, role: str, known: CellValues) -> CellValues:
    """Return the maximum power that a column of ERP or EIRP implies, if a NodeB can have it."""
    if not (found := _read(table, role)):
        return {}
    columns, values, unit = found
    kind = role.partition("_")[0]
    max_w = _linear(values, role) / 10 ** ((known["gain_dbi"] - _REFERENCE_DBI[kind]) / 10)
    # The common channels and the pilot must fit into it. A pilot of None becomes NaN.
    parts_w = [np.array(known.get(part, 0), float) for part in ("common_power_w", "pilot_power_w")]
    fits = not (max_w <= max(np.nan_to_num(part).max() for part in parts_w)).any()
    is_usual = Scenario.common_power_w < pd.Series(max_w).median() <= _WATTS.usual[1]
    if not ((fits and is_usual) or role in table.reading.columns):
        words = (
            "gives a maximum power that is unlikely, or is below the common power, after the "
            "antenna gain is subtracted"
        )
        table.ask_about(columns[0], role, words)
        return {}
    table.use(columns, role, values, unit)
    table.notes.say(f"The maximum power is the {kind.upper()} minus the antenna gain.")
    return {"max_power_w": max_w}


def _read(table: Table, role: str) -> tuple[list[int], np.ndarray, str] | None:
    """Return the columns that give a role, each row's value, and its unit. None if none does."""
    columns = _columns(table, role)
    parts = [part for column in columns if (part := _values(table, column, role))]
    if not parts or len(parts) < len(columns):
        return None
    values = pd.DataFrame([values for values, _ in parts]).sum(min_count=1).to_numpy()
    return None if np.isnan(values).all() else (columns, values, parts[0][1])


def _columns(table: Table, role: str) -> list[int]:
    """Return the column of a role, or its mechanical and electrical tilts, which add up."""
    found = table.candidates(role)
    if not found and role in headers.POWER_ROLES:  # its unit may stand outside its name
        unused = table.unused()
        names = [units.with_its_unit(table, column) for column in unused]
        return [unused[i] for i in headers.candidates(names, role, table.reading.columns)[:1]]
    keys = {headers.key(table.header[column]) for column in found}
    mechanical = set(filter(_MECHANICAL.search, keys))
    electrical = set(filter(_ELECTRICAL.search, keys))
    if role == "tilt_deg" and mechanical and electrical and mechanical | electrical == keys:
        return found
    column = table.column(role)
    return [] if column is None else [column]


def _values(table: Table, column: int, role: str) -> tuple[np.ndarray, str] | None:
    """Return a column's values and unit, or None if they do not fit an ambiguous name."""
    title = table.header[column]
    words, unit, (low, high), (usual_low, usual_high) = QUANTITIES[role]
    values, unit_read = units.converted(table, column, unit)
    blank = table.blanks(column)
    possible = (values >= low) & (values <= high)
    bad = ~blank & (~possible | units.is_foreign(table, column, unit))
    if role == "beamwidth_deg":  # lists give 0 for an antenna that has no beam
        blank = blank | (values == 0)
    values = np.where(blank, np.nan, values)
    is_chosen = role in table.reading.columns
    is_sure = is_chosen or (headers.is_plain(title, role) and role not in _RADIATED)
    if not (is_sure or bad.sum() <= (~blank).sum() / 2):  # another meaning, and not a slip
        return None
    table.refuse(
        column, bad, words, " (", Option("columns", {role: None}), " leaves the column out)"
    )
    if is_chosen or blank.all() or role in _RADIATED:
        return values, unit_read

    median = np.nanmedian(values)
    is_weak = role.startswith("max_power") and _linear(median, role) < _WEAKEST_W and not is_sure
    is_the_sites = re.fullmatch(r"(?!.*(ant|aerial|agl|above)).*(site|station).*", title.lower())
    if is_weak or not usual_low <= median <= usual_high:
        doubt = f"has a typical value of {median:.4g}, which is unusual for {words}. {_OTHER_UNIT}"
    elif role == "height_m" and is_the_sites:
        doubt = "may be the height of the ground rather than the height of the antenna"
    elif role == "traffic" and blank.any():
        doubt = f"has no value in {count(blank.sum(), 'row')}, which would mean no traffic"
    else:
        return values, unit_read
    table.ask_about(column, role, doubt)
    return None
