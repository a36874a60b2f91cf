"""Join the tables that the points of a sweep wrote."""

import re
import sys
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from umtslib import reading
from umtslib.errors import InputError
from umtslib.saving import spreadsheet_csv, spreadsheet_encoding, write_whole
from umtslib.table_reader import TableReader

SUMMARY = "summary.csv"  # the sweep's own list of its points
_NEGATIVE = re.compile(r"-(\d*\.?\d+(e[-+]?\d+)?|inf)", re.IGNORECASE)

Record = dict[tuple[str, int], Any]  # by title, and by how many columns before it have that title


def gather(points: dict[Path, dict[str, Any]], out: Path) -> None:
    """Write a table in `out` for each CSV file in the points' folders, with their values first."""
    tables: dict[Path, list[Record]] = defaultdict(list)
    for folder, values in points.items():
        for path in sorted(folder.rglob("*.[cC][sS][vV]")):
            try:
                tables[path.relative_to(folder)] += _records(path, values)
            except InputError as error:
                print(f"{folder.name} is left out of a table: {error}", file=sys.stderr)

    for path, records in tables.items():
        if not records:
            continue
        columns = list(dict.fromkeys(column for record in records for column in record))
        rows = [[record.get(column, "") for column in columns] for record in records]
        text = spreadsheet_csv([[title for title, _ in columns], *rows])
        name = f"result_{path.name}" if str(path).casefold() == SUMMARY else path.name
        data = text.encode(spreadsheet_encoding(text), errors="backslashreplace")
        write_whole(out / path.parent, {name: data})
        print(f"Gathered {out / path.parent / name}")


def _records(path: Path, values: dict[str, Any]) -> list[Record]:
    """Return the rows of a point's table, each after the point's values."""
    text, _ = reading.decode(path, reading.read_bytes(path))
    reader = TableReader(path.name, is_header=lambda row: False)  # so the first row is the header
    table = reader.from_text(text)
    titles = [*values, *(f"result_{title}" if title in values else title for title in table.titles)]
    columns = [(title, titles[:index].count(title)) for index, title in enumerate(titles)]
    records = []
    for row in table.cells.itertuples(index=False):
        # As text, a negative number would get the apostrophe that keeps a formula from running.
        cells = [Decimal(cell) if _NEGATIVE.fullmatch(cell) else cell for cell in row]
        records.append(dict(zip(columns, [*values.values(), *cells], strict=True)))
    return records
