"""Make a homework sheet with individual numbers for each student, and a key for the teacher.

Hand out only the files in sheets/. You can run the command again after a late enrolment or after
Ctrl-C. It then adds the missing sheets, and does not replace any sheet.
"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from nbformat import NotebookNode
from tqdm import tqdm

from umtslib.commands import NotebookError
from umtslib.commands._homework import class_list, sheets
from umtslib.commands._homework.folder import Folder
from umtslib.commands._running import notebooks, runner
from umtslib.errors import InputError

_DEFAULT_JOBS = min(os.cpu_count() or 1, 4)  # each is a Python process of its own


def add_arguments(parser: ArgumentParser) -> None:
    names = ", ".join(path.stem for path in notebooks.all_homework())
    parser.add_argument(
        "sheet",
        metavar="SHEET",
        help=f"the number of a built-in sheet ({names}), or the path of your own sheet",
    )
    parser.add_argument(
        "--students",
        type=Path,
        required=True,
        metavar="FILE",
        help="the class list: a CSV file, such as Canvas's or Moodle's export of the grades",
    )
    class_list.add_id_column(parser)
    parser.add_argument(
        "--seed",
        type=int,
        required=True,
        metavar="N",
        help="any whole number; a different seed gives every student different numbers",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="folder to write to (default: umtslib-homework- and the sheet's name)",
    )
    parser.add_argument(
        "--solutions", action="store_true", help="also write each student's worked solutions"
    )
    parser.add_argument(
        "-j",
        "--jobs",
        type=int,
        metavar="N",
        help=f"number of sheets to make in parallel (default: {_DEFAULT_JOBS}, or 1 for your own "
        "sheet)",
    )


def run(arguments: Namespace) -> None:
    path = sheets.find(arguments.sheet)
    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {arguments.jobs}")
    listed = class_list.ClassList(arguments.students, arguments.id_column)
    students = list(listed.row_of)
    out = arguments.out or Path(f"umtslib-homework-{path.stem}")
    notebooks.refuse_project_folder(out)
    folder = Folder(out, path, arguments.seed, solutions=arguments.solutions)
    folder.record.refuse_other_class(listed)
    names = folder.file_names(students)
    waiting = {student: name for student, name in names.items() if folder.lacks(name)}
    kept = sum((out / "sheets" / name).exists() for name in names.values())

    try:
        if waiting:
            folder.check_room_for(waiting)
            print(f"Running {path.stem} for {len(waiting)} of {len(students)} students", flush=True)
            _make(path, arguments.seed, waiting, folder, arguments.jobs)
    finally:  # also after an error or Ctrl-C
        folder.save()

    for student, name in waiting.items():
        if name != f"{student}.ipynb":
            print(f"The sheet of {student!r} is {name}")
    if gone := [repr(student) for student in folder.students if student not in names]:
        print(
            f"These students are not in {arguments.students.name}, but are still in the key: "
            f"{', '.join(gone)}"
        )
    print(
        f"Sheets in {out / 'sheets'}: {len(students) - kept} new, {kept} kept. Hand out only the "
        "files in that folder."
    )
    print(f"The key is {out / 'key.csv'}. In a spreadsheet program, open key.xlsx instead.")


def _make(path: Path, seed: int, names: dict[str, str], folder: Folder, jobs: int | None) -> None:
    """Run the sheet for each student, and add each to the folder. An error stops the rest."""
    # A teacher's own sheet runs beside its files. Two runs at once could swap a file that it saves.
    beside = None if path in notebooks.all_homework() else path.resolve().parent
    runner.one_blas_thread()
    with runner.stoppable_pool(jobs or (1 if beside else _DEFAULT_JOBS)) as (pool, stop):

        def make(student: str) -> tuple[NotebookNode, NotebookNode]:
            values = {"student": student, "seed": seed}
            worked = runner.run(path, values, folder=beside, progress=False, stop=stop)
            return worked, sheets.handout(worked, student, path.parent)

        runs = {student: pool.submit(make, student) for student in names}
        for student in tqdm(names, unit="sheet", disable=None):  # in order, as the key will be
            try:
                worked, handout = runner.result_of(runs.pop(student))
            except NotebookError as error:
                raise NotebookError(f"student {student!r}: {error}") from error
            folder.add(student, names[student], worked, handout)
