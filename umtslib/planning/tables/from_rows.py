"""From rows of text to a table: what its header looks like, and its rows of units and of totals."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from umtslib.errors import InputError
from umtslib.planning.tables import headers, numerals, units
from umtslib.planning.tables.table import Reading, Table
from umtslib.planning.unpacking import Source
from umtslib.table_reader import Row, Rows, TableReader

_OPENCELLID_NUMBERS = 10  # at least, of the 13 fields after the radio: some may be blank
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")  # no title looks like this
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|sum|summe|gesamt|somme):?")
_TOTAL_TOLERANCE = 1e-3  # relative: a total may have been rounded


def reader(name: str, reading: Reading) -> TableReader:
    """Return the reader of a table whose header names positions, or whose rows have numbers."""
    # A column that the user chose by its number is found in every row, so it shows no header.
    by_name = {role: title for role, title in reading.columns.items() if not str(title).isdigit()}

    def is_header(row: Row) -> bool:
        return not any(map(_DECIMAL.fullmatch, row)) and bool(headers.position_roles(row, by_name))

    def is_data(row: Row) -> bool:
        return any(_is_number(text) or numerals.split_pair(text) for text in row)

    return TableReader(name, is_header, is_data)


def table_of_rows(source: Source, rows: Rows, reading: Reading) -> Table:
    """Return a file's rows as a table, without any row of units or of totals."""
    if rows.cells.empty:
        raise InputError(f"{source.name} has no rows of data.")
    if rows.start > 1:
        reading.notes.say(f"The table in {source.name} starts in row {rows.start}.")
    first = list(rows.cells.iloc[0])
    titles = rows.titles or _opencellid_titles(first)
    # A .prj of the same name may belong to a shapefile, so it does not overrule degrees.
    in_degrees = headers.position_roles(titles, reading.columns) == [("lon", "lat")]
    table = Table(
        source.name,
        titles or [f"column {i + 1}" for i in range(len(first))],
        rows.cells,
        reading,
        semicolons=rows.separator == ";",
        stated_crs=None if in_degrees else source.prj,
        has_header=bool(titles),
    )
    numbers = rows.cells.index
    if len(numbers) > 1 and any(map(units.is_a_unit, first)) and not any(map(_is_number, first)):
        table = replace(table, units=dict(enumerate(first))).drop(numbers == numbers[0], "of units")
    elif _is_second_header(titles, first, reading):
        table = replace(table, header=_joined(titles, first)).keep(numbers != numbers[0])
    return table.drop((table.cells.index == numbers[-1]) & _ends_in_total(table), "of totals")


def _is_second_header(titles: Row, row: Row, reading: Reading) -> bool:
    """Say whether a row divides a title between several columns, as "Tilt" into its two parts."""
    ways = headers.position_roles(titles, reading.columns)
    places = [headers.candidates(titles, role, reading.columns)[0] for way in ways for role in way]
    has_no_position = bool(places) and all(row[c] in ("", titles[c]) for c in places)
    return has_no_position and any(text and not titles[c] for c, text in enumerate(row))


def _joined(titles: Row, row: Row) -> Row:
    """Return the titles of a header in two rows. A title reaches over the blanks on its right."""
    above = pd.Series([title or None for title in titles]).ffill().fillna("")
    pairs = zip(titles, above, row, strict=True)
    return [own if text in ("", own) else f"{title} {text}" for own, title, text in pairs]


def _is_number(text: str) -> bool:
    return not (np.isnan(numerals.number(text)) and np.isnan(numerals.angle(text)))


def _opencellid_titles(row: Row) -> Row:
    """Return OpenCelliD's titles for a row of its export, give or take a last empty column."""
    fits = abs(len(row) - len(headers.OPENCELLID)) <= 1 and re.match(numerals.RADIO, row[0].lower())
    is_one = fits and sum(map(_is_number, row)) >= _OPENCELLID_NUMBERS
    return [*headers.OPENCELLID, ""][: len(row)] if is_one else []


def _ends_in_total(table: Table) -> bool:
    """Say whether the last row is labelled as a total and adds up, unlike a site named Total."""
    if len(table.cells) < 2 or not any(map(_TOTAL.fullmatch, table.cells.iloc[-1])):
        return False
    for column in table.cells:
        *values, total = table.parse(column, numerals.number)
        if total != 0 and np.isclose(np.nansum(values), total, rtol=_TOTAL_TOLERANCE):
            return True
    return False
