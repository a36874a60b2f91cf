"""Read each row's azimuth, or find that its antenna is omnidirectional."""

import re

import numpy as np
import pandas as pd

from umtslib.errors import Option
from umtslib.planning.notes import count
from umtslib.planning.row_filters import kind_held
from umtslib.planning.tables import headers, numerals, units
from umtslib.planning.tables.table import Table

_FULL_TURN_RAD = 6.3  # 2π, rounded up
_LAST_SECTOR_NUMBER = 9  # a column that stays within it counts sectors, and is no angle
_SECTORS_APART_DEG = 90  # the least that a mast's first and last sector usually are
_MANY_MASTS = 5  # so many lone antennas do not all face north by chance: our choice
_NO_AZIMUTHS = Option("columns", {"azimuth": None})


def read_azimuths(table: Table, whole: Table, mast: np.ndarray) -> np.ndarray:
    """Return each row's azimuth from 0 to 360 degrees, or NaN for an omnidirectional cell.

    `mast` numbers each row's position, and `whole` is the table before any row was dropped.
    """
    column = table.column("azimuth")
    is_chosen = "azimuth" in table.reading.columns
    if column is None or table.blanks(column).all():
        if not is_chosen:
            _ask_for_azimuths(table, mast)
        return np.full(len(table.cells), np.nan)

    degrees = table.parse(column, numerals.bearing)
    omni = table.blanks(column) | table.parse(column, numerals.says_omni, bool) | _marked(table)
    if set(degrees[degrees < 0]) == {-1}:  # among other negative angles it is a direction
        table.notes.say(
            "An azimuth of -1 was taken to mean an omnidirectional antenna.", doubtful=True
        )
        omni |= degrees == -1
    degrees, unit = units.converted(table, column, "°", degrees)
    wanted = "an azimuth from -360 to 360 degrees, or blank for an omnidirectional cell ("
    bad = ~omni & ~(np.abs(degrees) <= 360)
    table.refuse(column, bad, wanted, Option("columns"), " selects another column, or no column)")

    pointing = degrees[~omni]
    if not is_chosen and len(set(pointing)) > 1 and np.abs(pointing).max() <= _FULL_TURN_RAD:
        words = "is below 7° in every row. If it is in radians, add ' (rad)' to its name"
        table.ask_about(column, "azimuth", words)
        omni[:] = True  # for the questions that follow
    degrees = (degrees % 360).round(6) % 360  # rounding may reach 360 again
    degrees = np.where(omni, np.nan, degrees)
    is_lone = pd.Series(degrees).groupby(mast).transform("nunique", dropna=False).to_numpy() == 1
    fewest = 2 if whole.cells[column].nunique() == 1 else _MANY_MASTS
    if not is_chosen and (degrees[is_lone] == 0).all() and len(set(mast[is_lone])) >= fewest:
        words = (
            "is 0 at every site that has only one antenna. If those antennas are omnidirectional, "
            "leave their azimuth blank"
        )
        table.ask_about(column, "azimuth", words)
        degrees[is_lone] = np.nan  # the likelier reading, for the questions that follow
    table.use([column], "azimuth", degrees, unit)

    for other in table.unused() if "omni" not in table.reading.columns else ():
        if sectors := (table.parse(other, numerals.says_omni, bool) & ~omni).sum():
            table.ask_about(other, "omni", f"calls {count(sectors, 'sector')} omnidirectional")
    return degrees


def _marked(table: Table) -> np.ndarray:
    """Mark the rows that a beamwidth of 360°, a flag or a kind of antenna calls omnidirectional."""
    omni = np.zeros(len(table.cells), bool)
    for column in table.candidates("beamwidth_deg")[:1]:
        omni |= table.parse(column, numerals.angle) == 360
    for column in table.candidates("omni")[:1]:
        flags = _omni_flags(table, column)
        bad = np.isnan(flags) & ~table.blanks(column)
        if not bad.any():
            table.use([column], "omni", np.where(flags == 1, "yes", "no"))
            omni |= flags == 1
        elif "omni" in table.reading.columns or not np.isnan(flags).all():
            leave_out = Option("columns", {"omni": None})
            table.refuse(column, bad, "yes or no (", leave_out, " leaves the column out)")
    return omni


def _omni_flags(table: Table, column: int) -> np.ndarray:
    """Return 1 for each omnidirectional row, from a column of flags or of kinds of antenna."""
    by_word = table.parse(column, numerals.says_omni)
    # Under the title "Directional" a no marks an omnidirectional cell, and so does N beside D.
    is_reversed = re.search("(?<!omni)(?<!non)directional", headers.key(table.header[column]))
    has_d = "d" in set(table.cells[column].str.lower())

    def flag(text: str) -> float:
        if text.lower() == "s":  # for "sector", or for "sí"
            return np.nan
        if re.match(r"(?i)d$|dire|se[ck]t|panel", text):
            return 0
        if has_d and text.lower() in ("n", "o"):
            return 1
        return 1 - numerals.flag(text) if is_reversed else numerals.flag(text)

    flags = table.parse(column, flag)
    return np.fmax(by_word, flags) if by_word.any() else flags


def _ask_for_azimuths(table: Table, mast: np.ndarray) -> None:
    """Ask, if a table with no azimuths shows that its masts have sectors."""
    others = [column for column in table.unused() if not kind_held(table, column)]
    for column in others:
        if _may_be_directions(table, column, mast):
            return table.ask_about(column, "azimuth", "may be the azimuth")
    numbered = [c for c in others if table.is_named(c, "sector") and _numbers_sectors(table, c)]
    # Rows for several carriers or radios may repeat one antenna.
    layers = [table.cells[c].to_numpy() for c in {*table.filtered, *table.unused()} - {*others}]
    rows_on_a_mast = pd.Series(mast).groupby([mast, *layers]).size()
    if numbered or (rows_on_a_mast > 1).mean() > 0.5:
        sign = f"has sector numbers in {table.header[numbered[0]]!r}" if numbered else ""
        table.notes.ask(
            f"{table.name} {sign or 'has several cells per site'}, but has no azimuths. Add a "
            "column 'azimuth'. If each site really is one omnidirectional cell, set ",
            _NO_AZIMUTHS,
            ".",
        )


def _numbers_sectors(table: Table, column: int) -> bool:
    """Say whether a column has marks such as 1, 2, 3 or A, B, C, or counts several sectors."""
    marks = set(table.cells[column][~table.blanks(column)].str.lower())
    return not marks <= {"0", "1", "a"} and all(re.fullmatch(r"\D*\d|[a-f]|omni", x) for x in marks)


def _may_be_directions(table: Table, column: int, mast: np.ndarray) -> bool:
    """Say whether a column has angles that are named as a direction or fan out at most sites."""
    degrees = table.parse(column, numerals.bearing)
    blank = table.blanks(column) | table.parse(column, numerals.says_omni, bool)
    on_mast = pd.Series(degrees).groupby(mast)
    fan_out = (on_mast.max() - on_mast.min() >= _SECTORS_APART_DEG).mean() >= 0.5
    is_named = table.is_named(column, "direction") or headers.mentions(
        table.header[column], "azimuth"
    )
    are_angles = (blank | (np.abs(degrees) <= 360)).all() and (degrees > _LAST_SECTOR_NUMBER).any()
    return bool(are_angles and (fan_out or is_named))
