"""Find the cells that are in service, from a status, a flag or an end date."""

import re

import numpy as np

from umtslib.errors import Message, Option
from umtslib.planning.notes import some, span
from umtslib.planning.row_filters import where
from umtslib.planning.tables import headers, numerals
from umtslib.planning.tables.table import Table

_KEEP_ALL = Message("To keep every row, set ", Option("columns", {"active": None}), ".")


def on_the_air(table: Table) -> tuple[Table, np.ndarray]:
    """Return and mark the rows that no column calls inactive. A `where` option overrides this."""
    if table.reading.columns.get("active", ...) in (None, ""):
        return table, np.ones(len(table.cells), bool)
    chosen = table.candidates("active") if "active" in table.reading.columns else []
    off = np.zeros(len(table.cells), bool)
    for column in sorted(
        {*chosen, *headers.candidates(table.header, "active", {})} - {*table.filtered}
    ):
        on = _flags(table, column)
        is_chosen = column in chosen and not np.isnan(on).any()
        if (off | (on == 0)).all() or not (is_chosen or _is_clear(table, column, on)):
            _ask(table, column, on)
        else:
            table.use([column], "active", np.where(on == 0, "no", "yes"))
            off |= on == 0
    table = table.drop(off, "marked as inactive")
    for column in table.unused():
        if _may_be_a_flag(table, column):
            _ask(table, column, _flags(table, column))
    return table, ~off


def _flags(table: Table, column: int) -> np.ndarray:
    """Return 1 for a row that is on the air, 0 for one that is off, and NaN if it is unclear."""
    says_yes = table.parse(column, numerals.flag)
    if table.is_named(column, "end_date") or table.is_named(column, "inactive"):
        has_ended = np.isfinite(table.parse(column, numerals.year_if_past))
        return np.where(has_ended | (says_yes == 1), 0.0, 1.0)
    blank = table.blanks(column)
    has_ticks = "x" in set(table.cells[column].str.lower())  # beside which a blank means no
    return np.where(blank, not has_ticks, says_yes)


def _is_clear(table: Table, column: int, on: np.ndarray) -> bool:
    """Say whether every value of a column of states can have only the meaning that we gave it."""
    texts = set(table.cells[column].str.lower())
    is_a_status = re.search("stat|[eé]tat|estado", table.header[column].lower())
    has_codes = is_a_status and len(texts) > 1 and any(len(text) == 1 for text in texts)
    return not (has_codes or np.isnan(on).any())


def _may_be_a_flag(table: Table, column: int) -> bool:
    """Say whether a column that was not read may mark some cells as off the air."""
    # Of the flags for each radio that a mast has, UMTS's matters, unless the user kept another.
    key, *kept = (headers.key(table.header[each]) for each in (column, *table.filtered))
    is_ours = key in ("3g", "umts") and not any(re.match(numerals.RADIO, each) for each in kept)
    if is_ours or any(table.is_named(column, role) for role in ("on_air", "inactive", "end_date")):
        return not (_flags(table, column) == 1).all()
    texts = table.cells[column].unique()
    is_a_status = "status" in headers.words(table.header[column])
    return len(texts) > 1 and (is_a_status or any(map(numerals.is_off_the_air, texts)))


def _ask(table: Table, column: int, on: np.ndarray) -> None:
    """Ask which values of a column mean that a cell is on the air."""
    title = table.header[column]
    texts = table.cells[column]
    is_a_region = headers.key(title).endswith(("state", "estado"))
    if np.isnan(on[~table.blanks(column)]).all() and (is_a_region or texts.nunique() < 2):
        return  # it does not tell the cells apart
    table.used.add(column)
    holds = f"holds {some(map(repr, texts.unique()), 12)}"
    advice = where(table, column, texts[on == 1].unique() if (on == 1).any() else texts[:1])
    is_a_date = table.is_named(column, "end_date")
    years = table.parse(column, numerals.year_if_past) if is_a_date else np.array([])
    if ended := np.isfinite(years).sum():
        holds = (
            f"says that {ended:,} of the {len(on):,} cells went out of service in {span(years, 4)}"
        )
        advice = Option("columns", {"active": title})
    table.notes.ask(
        f"Column {title!r} of {table.name} {holds}. Say which cells are in service, as in ",
        advice,
        ". ",
        _KEEP_ALL,
        column=title,
    )
