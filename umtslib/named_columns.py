"""A small CSV file whose header names its columns, as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

from umtslib import reading
from umtslib.errors import InputError

MAX_FILE_MB = 5

_SEPARATORS = "\t;,|"
_NO_SEPARATOR = "\0"  # `reading.decode` lets no text through that has one
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")  # these come with pasted text


def read(
    path: Path, columns: tuple[str, ...], doubt: Callable[..., None] | None = None
) -> dict[int, dict[str, str]]:
    """Return the rows under the header by their number, each as its cells by lower-case title.

    The header is the first line with the first of the `columns`, and must have each of them once.
    Blank rows are left out. `doubt` is called if the file is not UTF-8.
    """
    (header_row, header), *rows = _rows(path, columns[0], doubt)
    titles = [title.casefold() for title in header]
    for column in columns:
        if titles.count(column) != 1:
            how_many = "two columns are" if column in titles else "no column is"
            raise InputError(f"{path.name}, row {header_row}: {how_many} named {column}")
    by_number = {}
    for number, cells in rows:
        if any(cells[len(titles) :]):
            raise InputError(
                f"{path.name}, row {number}: it has more cells than the header; "
                "put text with a separator in quotes"
            )
        by_number[number] = dict.fromkeys(titles, "") | dict(zip(titles, cells, strict=False))
    return by_number


def _rows(
    path: Path, column: str, doubt: Callable[..., None] | None
) -> list[tuple[int, list[str]]]:
    """Return the header and the rows under it that are not blank, each with its row number."""
    lines = _text(path, doubt).split("\n")
    for index, line in enumerate(lines):  # a title may stand above the header
        if separator := _separator_of_header(line, column):
            text = io.StringIO("\n".join(lines[index:]))
            break
    else:
        raise InputError(f"{path.name} has no column named {column}; write that in a header row")

    rows: list[list[str]] = []
    try:
        for row in csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append([_tidy(cell) for cell in row])
    except csv.Error as error:
        number = index + len(rows) + 1
        raise InputError(
            f"{path.name}, row {number}: the quotation marks do not pair up"
        ) from error
    return [(number, row) for number, row in enumerate(rows, index + 1) if any(row)]


def _separator_of_header(line: str, column: str) -> str | None:
    """Return the separator with which a line has the cell `column`, if there is one."""
    if column not in line.casefold() or len(line) > csv.field_size_limit():
        return None
    # In a list of one column, a comma or a semicolon is a part of the cell.
    for separator in _NO_SEPARATOR + _SEPARATORS:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if column in (_tidy(cell).casefold() for cell in cells):
            return separator
    return None


def _tidy(cell: str) -> str:
    """Remove what a reader cannot see, so that cells which look the same are the same."""
    return " ".join(_INVISIBLE.sub("", cell).split())


def _text(path: Path, doubt: Callable[..., None] | None) -> str:
    data = reading.read_bytes(path)
    reading.check_size(path, len(data), MAX_FILE_MB)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # .xlsx or .ods, and .xls
        raise InputError(f"{path.name} is a workbook; save it as CSV UTF-8")
    try:
        return reading.decode(path, data, None, doubt=doubt)
    except InputError as error:
        raise InputError(f"{path.name} is not text; save it as CSV UTF-8") from error
