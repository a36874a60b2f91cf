"""A class list, as a spreadsheet or a learning platform saves it, and that list with marks."""

import re
import sys
from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from umtslib.errors import InputError
from umtslib.table_reader import find_column, read_small_table

OWN_COLUMN = "student"
CANVAS_COLUMN = "sis user id"
MOODLE_COLUMN = "id number"
MAX_STUDENTS = 2_000  # at a few seconds each, a longer list is more likely the wrong file
MAX_ID_CHARACTERS = 300  # an e-mail address has at most 254

_POINTS_POSSIBLE = "Points Possible"  # Canvas has this row under its header,
_TEST_STUDENT = ("Student, Test", "Test Student")  # and this one for the teacher's own trials
# A second header, a sum, a formula that failed, and the fence around a pasted table
_NOT_A_STUDENT = re.compile(r"student|(grand )?total(:.*)?|#N/A|#\w+[!?]|```\w*", re.IGNORECASE)
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")  # how a spreadsheet saves a long one


def add_id_column(parser: ArgumentParser) -> None:
    """Add the option that names the column of the ids."""
    default = "student, or Canvas's SIS User ID, or Moodle's ID number"
    parser.add_argument(
        "--id-column",
        metavar="NAME",
        help=f"the column of the class list that holds the ids (default: {default})",
    )


class ClassList:
    """The students' ids, as text and in the file's order, with the rest of the table."""

    def __init__(self, path: Path, id_column: str | None = None) -> None:
        self.name = path.name
        named = " ".join((id_column or "").split()).casefold()
        wanted = (named,) if named else (OWN_COLUMN, CANVAS_COLUMN, MOODLE_COLUMN)
        advice = "Name the column of the ids with --id-column."
        self._table, encoding = read_small_table(path, wanted, advice, is_certain=bool(named))
        if encoding == "cp1252":
            print(
                f"warning: {path.name} was read as Western European text (cp1252). "
                "If the ids look wrong, save it as CSV UTF-8.",
                file=sys.stderr,
            )

        titles = [title.casefold() for title in self._table.titles]
        # In Canvas's export, the column "Student" holds names.
        is_canvas = {"id", "section"} <= set(titles) and (
            CANVAS_COLUMN in titles or self._table.cells[0].eq(_POINTS_POSSIBLE).any()
        )
        column = named or (CANVAS_COLUMN if is_canvas else next(filter(titles.count, wanted)))
        index = find_column(path, self._table, column, f". {advice}")

        self.row_of: dict[str, int] = {}
        for number, *row in self._table.cells.itertuples():
            student = row[index]
            is_filler = is_canvas and row[0] in (_POINTS_POSSIBLE, *_TEST_STUDENT)
            if is_filler or (not student and (is_canvas or column == MOODLE_COLUMN)):
                start = [cell for cell in row if cell][:2]
                print(f"Skipped row {number} of {path.name}: {', '.join(start)}")
            else:
                self._add(student, number, column)
        if not 1 <= len(self.row_of) <= MAX_STUDENTS:
            raise InputError(
                f"{path.name} lists {len(self.row_of):,} students under {column}, but it must "
                f"list 1 to {MAX_STUDENTS:,}. To choose another column, use --id-column."
            )

    def with_marks(self, title: str, marks: Mapping[str, int], out_of: int) -> list[list[Any]]:
        """Return the table's rows with one more column. A student with no mark gets a blank."""
        if title in self._table.titles:
            raise InputError(
                f"{self.name} already has a column {title!r}; rename or delete that column"
            )
        by_row = {number: marks.get(student, "") for student, number in self.row_of.items()}
        rows: list[list[Any]] = [[*self._table.titles, title]]
        for number, *row in self._table.cells.itertuples():
            rows.append([*row, out_of if row[0] == _POINTS_POSSIBLE else by_row.get(number, "")])
        return rows

    def _add(self, student: str, number: int, column: str) -> None:
        if fault := _fault(student, column):
            raise InputError(f"{self.name}, row {number}: {fault}")
        if student in self.row_of:
            rows = f"rows {self.row_of[student]} and {number}"
            raise InputError(f"{self.name}: {rows} both have the id {student!r}")
        self.row_of[student] = number


def _fault(student: str, column: str) -> str | None:
    """Say what is wrong with an id, if anything is."""
    if not student:
        return f"the column {column} is empty; fill it in, or delete the row"
    if _NOT_A_STUDENT.fullmatch(student):
        return f"{student!r} is not a student's id; correct it, or delete the row"
    if len(student) > MAX_ID_CHARACTERS:
        return f"the id has more than {MAX_ID_CHARACTERS} characters"
    if re.search("[\x00-\x1f\x7f-\x9f\ufffd-\uffff]", student):
        return f"the id {student!r} has a character that is not text"
    if _ROUNDED_NUMBER.fullmatch(student):
        return f"a spreadsheet has rounded the id to {student}; format the column as text"
    return None
