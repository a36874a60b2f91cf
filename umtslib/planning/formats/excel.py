"""Excel workbooks (.xlsx), through pandas and openpyxl."""

import io
import re
import zipfile
from typing import Any

import pandas as pd

from umtslib.errors import InputError
from umtslib.planning.libraries import as_input_errors
from umtslib.planning.notes import some
from umtslib.planning.tables import from_rows
from umtslib.planning.tables.numerals import as_text
from umtslib.planning.tables.table import MAX_SLOW_ENTRIES, MAX_SLOW_MB, Reading, Table
from umtslib.planning.unpacking import Source, open_zip
from umtslib.reading import check_size
from umtslib.table_reader import HEAD_ROWS, Row, check_shape

_UNREADABLE = (
    "is not a readable .xlsx workbook. If it has an old format or a password, save it as a plain "
    ".xlsx or CSV file. The cause"
)
# A cell that has only a format, and a row that has no cell. A sheet may have a million of them.
_EMPTY = (rb"<c r=[^>]*(/>|></c>)", rb"<row\b[^>]*(/>|></row>)")


def read(source: Source, reading: Reading) -> Table:
    """Read the requested sheet. By default, read the one with positions, or else the longest."""
    name = source.name
    with as_input_errors(f"{name} {_UNREADABLE}"):
        sheets = _sheets(source)
    reader = from_rows.reader(name, reading)
    usable = [title for title in sheets if any(map(reader.is_header, sheets[title][:HEAD_ROWS]))]
    if len(usable) > 1:
        words = f"{name} has positions on the sheets {some(map(repr, usable))}. Choose one, as in "
        raise InputError(words, reading.option("sheet", usable[0]), ".")
    title = usable[0] if usable else max(sheets, key=lambda title: len(sheets[title]))
    if len(sheets) > 1:
        reading.notes.say(f"The sheet {title!r} of {name} was read.")
    return from_rows.table_of_rows(source, reader.from_rows(sheets[title]), reading)


def _sheets(source: Source) -> dict[str, list[Row]]:
    """Return the rows of the sheet asked for, or else of every visible sheet."""
    import openpyxl  # deferred: it is slow to load, and most files are not workbooks

    archive = open_zip(source.path)
    with zipfile.ZipFile(lean := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for pattern in _EMPTY if "worksheets/" in name else ():
                part = re.sub(pattern, b"", part)
            copy.writestr(name, part)
    check_size(source.path, lean.tell(), MAX_SLOW_MB)
    book = openpyxl.load_workbook(lean, data_only=True)
    as_typed = openpyxl.load_workbook(lean)
    # A program that does not calculate its formulas asks Excel to do so on loading.
    is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', lean.getvalue()))

    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    if source.sheet is not None:
        pages = [p for p in book.worksheets if p.title.casefold() == str(source.sheet).casefold()]
    if not pages:
        names = some(book.sheetnames, 20)
        raise InputError(f"{source.name} has no sheet {source.sheet!r}. It has {names}.")
    for page in pages:
        check_shape(source.name, page.max_row, page.max_column, MAX_SLOW_ENTRIES)
        _mend(page, as_typed[page.title], is_stale)
    titles = [page.title for page in pages]
    frames = pd.read_excel(
        book, titles, engine="openpyxl", header=None, dtype=object, na_filter=False
    )
    return {title: frame.map(as_text).to_numpy().tolist() for title, frame in frames.items()}


def _mend(page: Any, as_typed: Any, is_stale: bool) -> None:
    """Give each cell the value that a person sees in it, where the file stores another."""
    for cell in (cell for row in page.iter_rows() for cell in row):
        # A formula that was never calculated must not pass for a blank, or for the 0 that some
        # programs store with it.
        if (cell.value is None and cell.data_type == "n") or (is_stale and cell.value == 0):
            if formula := as_typed[cell.coordinate].value:
                cell.value = formula
        elif isinstance(cell.value, int) and set(cell.number_format) == {"0"}:
            cell.value = str(cell.value).zfill(len(cell.number_format))  # 7 shown as 007
    for merged in list(page.merged_cells.ranges):  # a mast's position, merged down over its sectors
        page.unmerge_cells(merged.coord)
        for row, column in merged.left:
            page.cell(row, column, page.cell(merged.min_row, column).value)
