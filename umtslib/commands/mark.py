"""Mark the sheets that students handed in, without running any of their code.

The command writes marks.csv for you, and a page of feedback for each student. Check the sheet of
every student whose status is not ok.
"""

from argparse import ArgumentParser, Namespace
from html import escape
from pathlib import Path
from typing import Any

from umtslib.commands._guard import guarded
from umtslib.commands._homework import class_list, numbers, submissions
from umtslib.commands._homework.folder import Record
from umtslib.commands._homework.marking import OK, Marked, mark_all
from umtslib.commands._running import notebooks
from umtslib.saving import spreadsheet_bytes

MARKS, CLASS_LIST, OTHER_FILES = "marks.csv", "class_list.csv", "other_files.csv"

_POINTS = {numbers.RIGHT: 1, numbers.WRONG: 0, numbers.BLANK: 0}
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }}
th, td {{ border: 1px solid #999; padding: 0.3em 0.6em; text-align: left; vertical-align: top }}
td {{ white-space: pre-wrap; overflow-wrap: anywhere }}
</style>
<h1>{title}</h1>
<p>For student <code>{student}</code>. {summary}</p>
<table>{rows}</table>
</html>
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder that umtslib homework made"
    )
    parser.add_argument(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="a folder or a zip archive with the students' files",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="folder to write to (default: FOLDER/marked)"
    )
    parser.add_argument(
        "--students",
        type=Path,
        metavar="FILE",
        help="a class list; a copy of it is written with the marks added",
    )
    class_list.add_id_column(parser)


def run(arguments: Namespace) -> None:
    record = Record.read(arguments.folder)
    title = f"Homework {record.settings['sheet'].replace('_', ' ')}"
    out = arguments.out or arguments.folder / "marked"
    notebooks.refuse_project_folder(out)
    listed = arguments.students and class_list.ClassList(arguments.students, arguments.id_column)
    if listed:
        record.refuse_other_class(listed)
    files = submissions.read(arguments.submissions, ignored=out)
    results = list(mark_all(arguments.folder, record, files))

    contents = {MARKS: spreadsheet_bytes(_marks(results))}
    for result in results:
        page = Path("feedback", record.students[result.student]["file"]).with_suffix(".html")
        contents[page.as_posix()] = _feedback(result, title).encode(errors="replace")
    if listed:
        settled = {each.student: each.points for each in results if each.status == OK}
        out_of = max(each.out_of for each in results)
        contents[CLASS_LIST] = spreadsheet_bytes(listed.with_marks(title, settled, out_of))
    others = [file for file in files if file.student not in record.students]
    faults = [
        [file.name, file.fault or f"no sheet was made for student {file.student!r}"]
        for file in others
    ]
    if faults:
        contents[OTHER_FILES] = spreadsheet_bytes([["file", "status"], *faults])
    earlier = [f"feedback/{path.name}" for path in out.glob("feedback/*.html")]
    with guarded(out, [*contents, *earlier, CLASS_LIST, OTHER_FILES]) as draft:
        (draft / "feedback").mkdir()
        for name, content in contents.items():
            (draft / name).write_bytes(content)

    _print_shares(results)
    for result in results:
        if result.status != OK:
            print(f"Check the sheet of student {result.student!r}: {result.status}")
    for name, fault in faults:
        print(f"Check the file {name!r}: {fault}")
    print(f"The marks are in {out / MARKS}, and the feedback pages are in {out / 'feedback'}.")
    if listed:
        print(f"{out / CLASS_LIST} has the marks whose status is {OK}: {len(settled)} in total.")


def _marks(results: list[Marked]) -> list[list[Any]]:
    """Return a header, and a row for each student."""
    rows = []
    for result in results:
        cells: dict[str, Any] = {
            "student": result.student,
            "points": result.points if result.typed else "",
            "out_of": result.out_of,
            "status": result.status,
        }
        for row in result.key:
            typed = result.typed.get(row.question, "")
            # The teacher judges what we cannot: an answer in words, or one that we cannot read.
            cells[row.question] = _POINTS.get(result.verdicts.get(row.question, ""), typed)
            if not row.is_numeric:
                cells[f"{row.question} model answer"] = row.answer
        rows.append(cells | {"file": "\n".join(result.files)})
    columns = list(dict.fromkeys(column for cells in rows for column in cells))
    return [columns, *([cells.get(column, "") for column in columns] for cells in rows)]


def _feedback(result: Marked, title: str) -> str:
    """Return a student's page. It has the right answers only if their sheet was marked."""
    summary = "Your sheet has not been marked. Please ask your teacher."
    rows = []
    if result.status == OK or {numbers.RIGHT, numbers.WRONG} & set(result.verdicts.values()):
        summary = f"You have {result.points} of {result.out_of} points for the numeric answers."
        if result.status != OK:
            summary += (
                " This result is not final: your teacher will mark the answers that could not be "
                "read."
            )
        rows.append("<tr><th>Question<th>Your answer<th>Right answer<th>Result")
        for row in result.key:
            right = f"{row.answer} ± {row.tolerance or 0} {row.unit}"
            verdict = result.verdicts.get(row.question, "your teacher will mark this answer")
            cells = [row.question, result.typed[row.question]]
            cells += [right if row.is_numeric else row.answer, verdict]
            rows.append("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in cells))
    texts = {"title": title, "student": result.student, "summary": summary}
    return _PAGE.format(rows="\n".join(rows), **{name: escape(texts[name]) for name in texts})


def _print_shares(results: list[Marked]) -> None:
    """Print the share of right answers to each question, among those that could be read."""
    verdicts: dict[str, list[str]] = {}
    for result in results:
        for question, verdict in result.verdicts.items():
            if verdict != numbers.UNREADABLE:
                verdicts.setdefault(question, []).append(verdict)
    print(
        f"Marked the sheets of {sum(bool(each.typed) for each in results)} of {len(results)} "
        "students."
    )
    for question, said in verdicts.items():
        right = said.count(numbers.RIGHT)
        print(f"Question {question}: {right / len(said):.0%} right ({right} of {len(said)})")
