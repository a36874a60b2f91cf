"""Reading the students' ids from a class list, as a teacher's spreadsheet saves it."""

import re
import sys
from pathlib import Path

from umtslib.errors import InputError
from umtslib.table_reader import read_columns

COLUMN = "student"
MAX_STUDENTS = 2_000  # at a few seconds each, a longer list is more likely the wrong file
MAX_ID_CHARACTERS = 300  # an e-mail address has at most 254

# A second header, a sum, a formula that failed, and the fence round a pasted table
_NOT_A_STUDENT = re.compile(rf"{COLUMN}|(grand )?total(:.*)?|#N/A|#\w+[!?]|```\w*", re.IGNORECASE)
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")  # how a spreadsheet saves a long one


def read(path: Path) -> list[str]:
    """Return the ids in the column `COLUMN`, as text and in the file's order."""
    rows, encoding = read_columns(path, (COLUMN,))
    if encoding == "cp1252":
        print(
            f"warning: {path.name} was read as Western European text (cp1252). "
            "If the ids look wrong, save it as CSV UTF-8.",
            file=sys.stderr,
        )
    if not 1 <= len(rows) <= MAX_STUDENTS:
        raise InputError(
            f"{path.name} lists {len(rows):,} students, and must list 1 to {MAX_STUDENTS:,}"
        )

    row_of: dict[str, int] = {}
    for number, row in rows.items():
        try:
            student = _checked(row[COLUMN])
        except InputError as error:
            raise InputError(f"{path.name}, row {number}: {error}") from None
        if student in row_of:
            raise InputError(
                f"{path.name}: rows {row_of[student]} and {number} both have the id {student!r}"
            )
        row_of[student] = number
    return list(row_of)


def _checked(student: str) -> str:
    """Return the id in one row, or say what is wrong with it."""
    if not student:
        raise InputError(f"the column {COLUMN} is empty; fill it in, or delete the row")
    if _NOT_A_STUDENT.fullmatch(student):
        raise InputError(f"{student!r} is not a student's id; correct it, or delete the row")
    if len(student) > MAX_ID_CHARACTERS:
        raise InputError(f"the id has more than {MAX_ID_CHARACTERS} characters")
    if re.search("[\x00-\x1f\x7f-\x9f\ufffd-\uffff]", student):
        raise InputError(f"the id {student!r} has a character that is not text")
    if _ROUNDED_NUMBER.fullmatch(student):
        raise InputError(
            f"a spreadsheet has rounded the id to {student}; format the column as text"
        )
    return student
