"""A user's table as text under a header: its columns and its numbers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import ClassVar

import numpy as np
import pandas as pd

from umtslib.errors import InputError, Option
from umtslib.planning.notes import ColumnRead, Notes, count, some
from umtslib.planning.tables import headers, numerals
from umtslib.planning.tables.headers import Columns

# The limits of a workbook, GeoJSON or a GIS layer, where each entry becomes a Python object
MAX_SLOW_ENTRIES = 2_000_000
MAX_SLOW_MB = 50
_ROWS_SEARCHED = 1000  # for the decimal mark that the other columns use
_VALUES_SHOWN = 3  # of each column that is read
_UNCALCULATED = (
    " This formula was never calculated. Open the file in a spreadsheet program and save it again."
)


@dataclass(frozen=True)
class Reading:
    """The user's options for one file, and the notes that its readers add to."""

    notes: Notes
    crs: str | int | None
    columns: Columns
    sheet: str | None
    encoding: str | None
    decimal: str | None
    is_traffic: bool = False

    def option(self, name: str, value: object = ...) -> Option:
        """Return an option of `read_network`, under the name that it has for this file."""
        return Option(f"traffic_{name}" if self.is_traffic else name, value)


@dataclass(frozen=True)
class Table:
    """Text cells, indexed by their row's number or label, and their column number from 0.

    Attributes
    ----------
    name
        The name of the file, for messages.
    semicolons
        Whether semicolons separate the fields, which suggests decimal commas.
    stated_crs
        What the file, or its .prj file, says that its coordinates are.
    row_word
        What messages call a row: "row" or "feature".
    shapes
        The polygons of a file of features, by row number.
    units
        What the file says of a column's unit outside its title, as in a row under the header.
    used, filtered
        The columns that were read so far, and the values that `where` kept of some. Every table
        that is cut from this one adds to the same two.
    """

    SHARE: ClassVar[str] = "share"  # a hidden column: each row's part of the row that it came from

    name: str
    header: list[str]
    cells: pd.DataFrame
    reading: Reading
    semicolons: bool = False
    stated_crs: str | None = None
    has_header: bool = True
    row_word: str = "row"
    shapes: dict[int, dict] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    filtered: dict[int, list[str]] = field(default_factory=dict)

    @property
    def notes(self) -> Notes:
        return self.reading.notes

    @property
    def shares(self) -> np.ndarray:
        """What part of its amounts each row keeps, where one row or feature became several."""
        return np.broadcast_to(self.cells.get(self.SHARE, 1.0), len(self.cells))

    @property
    def is_opencellid(self) -> bool:
        return {"radio", "mcc", "samples"} <= set(map(str.lower, self.header))

    def keep(self, rows: np.ndarray) -> "Table":
        """Return the rows where the mask `rows` is true."""
        return replace(self, cells=self.cells[rows])

    def drop(self, rows: np.ndarray, why: str, *, doubtful: bool = False) -> "Table":
        """Return the table without these rows, and note which rows were dropped and why."""
        if rows.any():
            self.notes.say(
                f"Dropped {count(rows.sum(), self.row_word)} of {self.name} {why}: ",
                f"{self.row_word} {some(self.cells.index[rows])}.",
                doubtful=doubtful,
            )
        return self.keep(~rows)

    def candidates(self, role: str) -> list[int]:
        """Return the columns that best match `role`."""
        return headers.candidates(self.header, role, self.reading.columns)

    def named(self, name: object, option: Option) -> list[int]:
        """Return the columns that the user names in an `option`, or raise an error."""
        if found := headers.named(self.header, name):
            return found
        words = f": {self.name} has no column {name!r}. Its columns are {some(self.header, 40)}."
        raise InputError(option, words)

    def column(self, role: str) -> int | None:
        """Return the column that plays `role`, or None. Two that disagree raise a question."""
        found = self.candidates(role)
        if not all(self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
            choices = " or ".join(f"{i + 1} ({self.header[i]!r})" for i in found)
            words = f"{self.name}: the {role} could be column {choices}. Choose one, as in "
            choice = self.reading.option("columns", {role: found[0] + 1})
            parts = (
                " To add two tilts together, name the columns 'Mechanical tilt' and 'Electrical "
                "tilt'."
            )
            self.notes.ask(
                words,
                choice,
                ".",
                parts if role == "tilt_deg" else "",
                column=self.header[found[0]],
            )
        self.used.update(found[1:])
        return found[0] if found else None

    def ask_about(self, column: int, role: str, words: str) -> None:
        """Ask whether a column gives `role`. The `words` say why that is in doubt."""
        title = self.header[column]
        self.used.add(column)  # one question on a column is enough
        self.notes.ask(
            f"Column {title!r} of {self.name} {words}. To use the column as it is, set ",
            self.reading.option("columns", {role: title}),
            ". To leave it out, set ",
            self.reading.option("columns", {role: None}),
            ".",
            column=title,
        )

    def is_named(self, column: int, role: str) -> bool:
        """Say whether a column's name is that of `role`."""
        return headers.is_understood(self.header[column], role)

    def use(self, columns: list[int], role: str, values: Iterable, unit: str = "") -> None:
        """Count columns as used, and note their role and the first `values` that they gave."""
        self.used.update(columns)
        first = [
            f"{x:.7g}" if isinstance(x, float) else x[:40] for x in islice(values, _VALUES_SHOWN)
        ]
        shown = ", ".join("none" if text in ("", "nan") else text for text in first)
        titles = " + ".join(self.header[column][:120] for column in columns)
        role = f"the traffic's {role}" if self.reading.is_traffic else role
        self.notes.say(ColumnRead(role, titles, unit, shown))

    def unused(self) -> list[int]:
        """Return the columns that hold something and have not been read."""
        named = [column for column, title in enumerate(self.header) if title]
        return [c for c in named if c not in self.used and self.cells[c].ne("").any()]

    def list_unused(self) -> None:
        """Note the unused columns."""
        if unused := self.unused():
            titles = ", ".join(repr(self.header[column][:120]) for column in unused)
            self.notes.say(f"These columns of {self.name} were not used: {titles}.")

    def refuse(self, column: int, bad: np.ndarray, *wanted: object) -> None:
        """Raise an error on the first cell where `bad` is true, if there is one."""
        if not bad.any():
            return
        cells = self.cells[column][bad]
        title = self.header[column]
        text = cells.iloc[0]
        where = f"{self.name}, {self.row_word} {cells.index[0]}, column {title!r}"
        hint = _UNCALCULATED if text.startswith("=") else ""
        raise InputError(f"{where}: {text[:80]!r} is not ", *wanted, ".", hint, column=title)

    def parse(self, column: int, parser: Callable[[str], object], kind: type = float) -> np.ndarray:
        """Apply `parser` to every cell of a column, once for each distinct text."""
        codes, texts = pd.factorize(self.cells[column])
        return np.array([parser(text) for text in texts], dtype=kind)[codes]

    def blanks(self, column: int) -> np.ndarray:
        """Mark the cells of a column that are empty, or say that they have no value."""
        return self.parse(column, numerals.is_missing, bool)

    def numbers(self, column: int, unit: str = "") -> np.ndarray:
        """Return a column as floats, NaN where a cell is no number. Cells may end in `unit`."""
        typed = np.array([isinstance(text, numerals.Typed) for text in self.cells[column]], bool)
        if typed.any():  # these need no guess at the decimal mark, and must not sway it
            values = self.parse(column, numerals.number)
            if not typed.all():
                values[~typed] = self.keep(~typed).numbers(column, unit)
            return values
        if unit:
            bare = self.cells[column].str.replace(rf"(?i)(?<=\d)\s*{unit}$", "", regex=True)
            cells = self.cells.copy()
            cells[column] = bare
            return replace(self, cells=cells).numbers(column)
        decimal = self.reading.decimal
        doubtful = self.parse(column, numerals.is_ambiguous, bool)
        if decimal is None and doubtful.any():
            marks = self._decimal_marks(column, doubtful)
            if len(marks) != 1:
                point, comma = (Option("decimal", mark) for mark in ".,")
                self.refuse(
                    column,
                    doubtful,
                    "clear, because its point or comma may separate decimals or thousands. To "
                    "give the decimal mark, set ",
                    point,
                    " or ",
                    comma,
                )
            (decimal,) = marks
        return self.parse(column, lambda text: numerals.number(text, decimal))

    def _decimal_marks(self, column: int, doubtful: np.ndarray) -> set[str]:
        """Return what the decimal mark may be, in a column with cells such as '1,234'."""
        texts = self.cells[column]
        if marks := numerals.decimal_marks(texts.unique()):
            return marks
        own = set(re.findall("[.,]", "".join(texts[doubtful])))
        own_point = own & {"."}
        if marks := self.marks_beside(column):
            # A column of 1.234 beside one of 5,6 may have been pasted in from elsewhere.
            return marks | own_point
        # Semicolons suggest decimal commas, but not if 1,234 or 1.234 stands beside 567.
        if self.semicolons:
            return set() if texts.str.fullmatch(r"[1-9]\d{1,2}").any() else own
        return own_point

    def marks_beside(self, column: int) -> set[str]:
        """Return the decimal marks that the other columns show."""
        beside = self.cells.head(_ROWS_SEARCHED).drop(columns=column).to_numpy().ravel()
        return numerals.decimal_marks(text for text in beside if type(text) is str)
