"""The one reader of tables: for site lists, traffic, class lists and digitised points.

It finds the separator and the header of a file as people save it, and gives the rows as text.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import pandas as pd

from umtslib import reading
from umtslib.errors import InputError
from umtslib.network import size_limits

Row = list[str]

MAX_ROWS = 2_000_000
MAX_ENTRIES = 30_000_000  # rows times columns
MAX_SMALL_FILE_MB = 5  # for `read_small_table`
HEAD_ROWS = 200  # the header lies within this many rows

# The rarer ones come first, and win a tie. No text has a NUL, so that one stands for a table of one
# column, in which a comma is a part of the cell.
_SEPARATORS = "\0\t;|,"
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")  # these come with pasted text


class Rows(NamedTuple):
    """A table as text. `cells` has the rows that are not blank, by their number in the file.

    `titles` is empty if there is no header. `start` is the number of the table's first row.
    """

    titles: Row
    cells: pd.DataFrame
    start: int
    separator: str


@dataclass(frozen=True)
class TableReader:
    """Reads the table in the file called `name`.

    Attributes
    ----------
    is_header
        Says whether a row has the titles that the caller looks for.
    is_data
        Says whether a row has numbers, and so is no header. With this test, a table may also have
        other titles or none, and may have spaces between its fields.
    """

    name: str
    is_header: Callable[[Row], bool]
    is_data: Callable[[Row], bool] | None = None

    def from_text(self, text: str) -> Rows:
        """Read CSV and similar formats."""
        separators = _SEPARATORS + (" " if self.is_data else "")
        heads = {separator: _head(text, separator) for separator in separators}
        separator = max(separators, key=lambda each: self._fit(heads[each]))
        head = heads[separator]
        check_shape(self.name, text.count("\n"), _usual_width(head))

        # A title above the table may have a stray quotation mark, so only the table is strict.
        start, has_header = self._find_start(head)
        lines = _lines(text, separator)
        rows = list(islice(_split(lines, separator, strict=False), start))
        try:
            rows.extend(_split(lines, separator, strict=True))
        except csv.Error as error:
            words = f"{self.name}, row {len(rows) + 1}: the quotation marks do not form pairs."
            raise InputError(words) from error
        return self._table(rows, start, has_header, separator)

    def from_rows(self, rows: list[Row]) -> Rows:
        """Read rows that are split already, as those of a workbook are."""
        return self._table(rows, *self._find_start(rows[:HEAD_ROWS]), separator="")

    def _fit(self, head: list[Row]) -> tuple[bool, bool]:
        """Judge a separator: a known header counts for more than several columns do."""
        header = _fullest(head, self.is_header)
        has_columns = _usual_width(head) > 1
        if header is None and self.is_data is None:  # the first row will be the header
            return False, has_columns and len(next(filter(any, head))) > 1
        if header is None:
            return False, has_columns
        return True, has_columns and len(head[header]) > 1

    def _find_start(self, head: list[Row]) -> tuple[int, bool]:
        """Return the index of the table's first row, and whether that row is a header."""
        header = _fullest(head, self.is_header)
        if header is not None or self.is_data is None:
            return header or 0, True
        # A title fills far fewer cells than a row of the table does.
        fewest = mode([_filled(row) for row in head if any(row)] or [0]) / 2
        in_table = [index for index, row in enumerate(head) if _filled(row) > fewest]
        first_data = next((index for index in in_table if self.is_data(head[index])), len(head))
        header = _fullest(head[:first_data], lambda row: _filled(row) > fewest)
        return (first_data, False) if header is None else (header, True)

    def _table(self, rows: list[Row], start: int, has_header: bool, separator: str) -> Rows:
        """Return the rows from `start` on, all as wide as the first."""
        numbered = {number: row for number, row in enumerate(rows[start:], start + 1) if any(row)}
        width = len(next(iter(numbered.values()), []))
        for number, row in numbered.items():
            if any(row[width:]):
                raise InputError(
                    f"{self.name}, row {number} has {len(row)} fields, but the table has {width}. "
                    "Name every column, and put quotation marks around any text that contains the "
                    "separator."
                )
            row[width:] = []
            row += [""] * (width - len(row))
        titles = numbered.pop(min(numbered)) if has_header and numbered else []
        cells = pd.DataFrame(list(numbered.values()), list(numbered), range(width), dtype=object)
        return Rows(titles, cells, start + 1, separator)


def read_small_table(
    path: Path, titles: tuple[str, ...], advice: str, *, is_certain: bool = True
) -> tuple[Rows, str]:
    """Return the table in a small CSV file, and the file's encoding.

    The header is the row with one of the lower-case `titles`. If there is none, the error lists the
    file's columns and gives the `advice`. Unless `is_certain` is true, such a title may also be an
    entry of another table. It is then not accepted directly under a row with as many filled cells.
    """
    data = reading.read_bytes(path)
    reading.check_size(path, len(data), MAX_SMALL_FILE_MB)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # .xlsx or .ods, and .xls
        raise InputError(f"{path.name} is a workbook; save it as CSV UTF-8")
    try:
        text, encoding = reading.decode(path, data)
    except InputError as error:  # its advice names an option that our callers do not have
        raise InputError(f"{path.name} is not text; save it as CSV UTF-8") from error

    def is_header(row: Row) -> bool:
        return any(cell.casefold() in titles for cell in row)

    heads = {separator: _head(text, separator) for separator in _SEPARATORS}
    if any(is_header(row) for each in heads.values() for row in each):
        rows = TableReader(path.name, is_header).from_text(text)
        above = [[], *heads[rows.separator]][rows.start - 1]
        if is_certain or _filled(above) < max(_filled(rows.titles), 2):
            return rows, encoding
    head = max(heads.values(), key=_usual_width)
    found = ", ".join(filter(None, max(head, key=_filled, default=[])))
    raise InputError(
        f"{path.name} has no column named {titles[0]}. Its columns are: {found}. {advice}"
    )


def read_columns(path: Path, columns: tuple[str, ...]) -> dict[int, dict[str, str]]:
    """Return a small CSV file's rows by their number, each as its cells by their lower-case title.

    The header is known by the first of the `columns`, and must have each of them once.
    """
    rows, _ = read_small_table(path, columns[:1], "Write that name in a header row.")
    for column in columns:
        find_column(path, rows, column)
    titles = [title.casefold() for title in rows.titles]
    return {number: dict(zip(titles, row, strict=True)) for number, *row in rows.cells.itertuples()}


def find_column(path: Path, rows: Rows, column: str, advice: str = "") -> int:
    """Return the index of the one column with this lower-case title. `advice` ends any error."""
    titles = [title.casefold() for title in rows.titles]
    if titles.count(column) != 1:
        how_many = "two columns are" if column in titles else "no column is"
        raise InputError(f"{path.name}, row {rows.start}: {how_many} named {column}{advice}")
    return titles.index(column)


def check_shape(name: str, rows: int, columns: int, limit: int = MAX_ENTRIES) -> None:
    """Refuse a table that exceeds the size limits."""
    advice = "Reduce it to the part that you study."
    size_limits.refuse_above(rows, MAX_ROWS, f"rows in {name}", advice)
    size_limits.refuse_above(rows * columns, limit, f"entries in {name}", advice)


def tidy(cell: str) -> str:
    """Remove what a reader cannot see, so that cells which look the same are the same."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", cell).split()))


def _lines(text: str, separator: str) -> Iterator[str]:
    """Yield the lines, with no copy of a large text. Among spaces, a tab is a space too."""
    for match in re.finditer(r".*\n|.+", text):
        yield " ".join(match[0].split()) if separator == " " else match[0]


def _split(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[Row]:
    """Yield the fields of each row."""
    tidy_once = cache(tidy)  # a large export repeats most of its values
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        yield list(map(tidy_once, row))


def _head(text: str, separator: str) -> list[Row]:
    """Return the first rows, as this separator splits them."""
    try:
        return list(islice(_split(_lines(text, separator), separator, strict=False), HEAD_ROWS))
    except csv.Error:  # a field that is longer than the csv module allows
        return []


def _fullest(head: list[Row], test: Callable[[Row], bool]) -> int | None:
    """Of the rows that pass the test, return the index of the first that fills the most cells."""
    passed = [index for index, row in enumerate(head) if test(row)]
    return max(passed, key=lambda index: _filled(head[index]), default=None)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _usual_width(head: list[Row]) -> int:
    return mode([len(row) for row in reversed(head) if any(row)] or [0])  # a tie goes to the data
