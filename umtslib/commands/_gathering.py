"""Join the tables that the points of a sweep wrote."""

import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from umtslib import reading
from umtslib.errors import InputError
from umtslib.saving import spreadsheet_bytes, write_whole
from umtslib.table_reader import TableReader

SUMMARY = "summary.csv"  # the sweep's own list of its points

Record = dict[tuple[str, int], Any]  # by title, and by how many columns before it have that title


def gather(points: dict[Path, dict[str, Any]], out: Path) -> None:
    """Write a table in `out` for each CSV file in the points' folders, with their values first."""
    tables: dict[Path, list[Record]] = defaultdict(list)
    for folder, values in points.items():
        for path in sorted(folder.rglob("*.[cC][sS][vV]")):
            try:
                tables[path.relative_to(folder)] += _records(path, values)
            except InputError as error:
                print(f"{folder.name} is left out of a combined table: {error}", file=sys.stderr)

    for path, records in tables.items():
        if not records:
            continue
        columns = list(dict.fromkeys(column for record in records for column in record))
        rows = [[record.get(column, "") for column in columns] for record in records]
        data = spreadsheet_bytes([[title for title, _ in columns], *rows])
        name = f"result_{path.name}" if str(path).casefold() == SUMMARY else path.name
        write_whole(out / path.parent, {name: data})
        print(f"Gathered {out / path.parent / name}")


def _records(path: Path, values: dict[str, Any]) -> list[Record]:
    """Return the rows of a point's table, each after the point's values."""
    text, _ = reading.decode(path, reading.read_bytes(path))
    reader = TableReader(path.name, is_header=lambda row: False)  # so the first row is the header
    table = reader.from_text(text)
    titles = [*values, *(f"result_{title}" if title in values else title for title in table.titles)]
    columns = [(title, titles[:index].count(title)) for index, title in enumerate(titles)]
    rows = [[*values.values(), *row] for row in table.cells.itertuples(index=False)]
    return [dict(zip(columns, row, strict=True)) for row in rows]
