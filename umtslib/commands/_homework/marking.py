"""The marks of one student, from the files that carry their id."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from umtslib.commands._homework import answers, numbers
from umtslib.commands._homework.folder import Record
from umtslib.commands._homework.submissions import Submission, lines_of

OK = "ok"


@dataclass
class Marked:
    """A student's result. `verdicts` and `typed` are by question, and empty if none was marked."""

    student: str
    key: list[answers.Row]
    files: list[str]
    status: str = OK
    verdicts: dict[str, str] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)

    @property
    def points(self) -> int:
        """The student's points: one for each correct number."""
        return list(self.verdicts.values()).count(numbers.RIGHT)

    @property
    def out_of(self) -> int:
        """The highest possible number of points for this sheet."""
        return sum(row.is_numeric for row in self.key)


def mark_all(folder: Path, record: Record, files: list[Submission]) -> Iterator[Marked]:
    """Yield the result of every student in the record of a homework's folder."""
    printed = {}
    for student, entry in record.students.items():
        with suppress(OSError, ValueError, KeyError, TypeError):
            printed[student] = set(lines_of((folder / "sheets" / entry["file"]).read_bytes()))
    if lost := len(record.students) - len(printed):
        print(
            f"{folder / 'sheets'} lacks {lost} sheets, so the questions in those students' "
            "submissions cannot be compared with the original sheets."
        )
    common = set.intersection(*printed.values()) if printed else set()

    for student in record.students:
        own = [file for file in files if file.student == student]
        lines = printed.get(student, set())
        personal = lines - common - {answers.owner_line(student)}
        yield _mark(student, record.key_of(student), own, lines, personal or lines)


def _mark(
    student: str, key: list[answers.Row], files: list[Submission], printed: set[str], own: set[str]
) -> Marked:
    """Mark a student's files. Their sheet had the lines `printed`, and only theirs had `own`."""
    sheets = [file for file in files if file.fault or _has_most_of(own, file)]
    result = Marked(student, key, [file.name for file in sheets or files])
    if not sheets:
        result.status = "another sheet" if files else "missing"
    elif len(sheets) > 1:
        result.status = "two sheets"
    elif sheets[0].fault:
        result.status = "damaged"
    else:
        typed = answers.typed(sheets[0].lines, key, printed)
        result.verdicts = numbers.judge(typed, key)
        result.typed = {row.question: _shown(typed[row.question], row) for row in key}
        unread = [each for each, said in result.verdicts.items() if said == numbers.UNREADABLE]
        if unread:
            result.status = f"unreadable: {', '.join(unread)}"
        elif set(result.verdicts.values()) == {numbers.BLANK}:
            result.status = "empty table"
    return result


def _has_most_of(lines: set[str], file: Submission) -> bool:
    """Tell whether a file is the sheet with these lines, and not that of another week or seed."""
    text = "\n".join(file.lines)
    return sum(line in text for line in lines) >= len(lines) / 2


def _shown(texts: list[str], row: answers.Row) -> str:
    """Return an answer as the student typed it, without the rest of its row of the table."""
    if row.is_numeric:
        texts = [text.rstrip("| ").removesuffix(f"| {row.unit}").strip("| ") for text in texts]
    return "\n".join(texts).strip()
