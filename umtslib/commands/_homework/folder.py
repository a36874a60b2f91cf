"""The folder of one homework: its sheets, its key, and the record that keeps them consistent."""

import io
import json
import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import openpyxl
from nbformat import NotebookNode

from umtslib.commands._guard import digest, guarded, refuse_changed
from umtslib.commands._homework import sheets
from umtslib.commands._homework.answers import Row
from umtslib.commands._homework.class_list import ClassList
from umtslib.commands._running import notebooks
from umtslib.errors import InputError
from umtslib.saving import spreadsheet_bytes

RECORD = "homework.json"
KEY_FILES = ("key.csv", "key.xlsx")
# Saving writes the whole key. So we save whenever the class has grown by this share, and the
# work of all the saves together is in proportion to the size of the class.
_UNSAVED_SHARE = 0.5

# What Windows forbids in a file's name, what breaks a link, and what hides a file or is an option.
_UNSAFE = re.compile(r'[<>:"/\\|?*%#]|^[.~-]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]|con(in|out)\$) *(\..*)?", re.I)
_NAME_BYTES = 80  # a name may have 255, and on Windows the whole path only 260 characters


@dataclass
class Record:
    """The file `RECORD`: the sheet and the seed, and each student's "file" and "key"."""

    settings: dict[str, Any]
    students: dict[str, dict[str, Any]] = field(default_factory=dict)
    vouched: dict[str, str] = field(default_factory=dict)  # for the guard

    @classmethod
    def read(cls, folder: Path) -> "Record":
        """Read the record of a folder, in format 1 or 2."""
        if not (folder / RECORD).is_file():
            raise InputError(
                f"{folder} has no {RECORD}, so it is not a folder that umtslib homework made"
            )
        content = (folder / RECORD).read_bytes()
        try:
            stored = json.loads(content)
            settings = {name: stored[name] for name in ("sheet", "seed", "sheet_digest")}
            # Format 1 kept the key's digests here. The record itself is read whole, so writing it
            # again loses nothing.
            vouched = stored.get("key_digests", {}) | {RECORD: digest(content)}
            return cls(settings, dict(stored["students"]), vouched)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder / RECORD} is damaged") from error

    def key_of(self, student: str) -> list[Row]:
        """Return a student's rows of the key."""
        return [Row(*row) for row in self.students[student]["key"]]

    def refuse_other_class(self, listed: ClassList) -> None:
        """Refuse a list with none of the recorded ids. Each student would get a second sheet."""
        if self.students and self.students.keys().isdisjoint(listed.row_of):
            raise InputError(
                f"{listed.name} has none of this homework's ids, such as {max(self.students)!r}. "
                "Name the column of the ids with --id-column, or choose another folder."
            )


class Folder:
    """The output folder. Making one reads and checks it; only `add` and `save` write.

    The key is always written whole from the record, so it does not matter what a spreadsheet did
    to the last one.
    """

    def __init__(self, out: Path, sheet: Path, seed: int, *, solutions: bool) -> None:
        self.out = out
        self.parts = ["sheets", "solutions"] if solutions else ["sheets"]
        cells = [(cell.source, cell.metadata.get("tags")) for cell in notebooks.read(sheet).cells]
        self._digest = digest(json.dumps(cells).encode())
        self.record = Record({"sheet": sheet.stem, "seed": seed, "sheet_digest": self._digest})
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file, not a folder")
        if (out / RECORD).exists():
            self.record = Record.read(out)
        elif any(out.glob("sheets/*.ipynb")) or any((out / name).exists() for name in KEY_FILES):
            raise InputError(
                f"{out} has sheets or a key, but no {RECORD} to say how they were made; "
                "choose another folder with --out"
            )
        if [self.record.settings[name] for name in ("sheet", "seed")] != [sheet.stem, seed]:
            self._refuse("sheet")
        self.students = self.record.students
        self._in_key = len(self.students)  # as the key on the disk has them
        self._unsaved: dict[str, str] = {}  # the notebooks, by their path in the folder

    def file_names(self, students: list[str]) -> dict[str, str]:
        """Return the name of each student's file. No two are the same on any kind of disk."""
        names = {student: entry["file"] for student, entry in self.students.items()}
        # A stray file's name counts as taken too, since the key might not fit that file.
        strays = [path.name for part in self.parts for path in self.out.glob(f"{part}/*")]
        taken = {_folded(name) for name in [*names.values(), *strays]}
        for student in students:
            if student not in names:
                names[student] = _file_name(student, taken)
                taken.add(_folded(names[student]))
        return {student: names[student] for student in students}

    def lacks(self, name: str) -> list[str]:
        """Return the subfolders that should have a file of this name, and have none."""
        return [part for part in self.parts if not os.path.lexists(self.out / part / name)]

    def check_room_for(self, students: Iterable[str]) -> None:
        """Check, before any sheet is made, that the new sheets can be stored in this folder."""
        if self._digest != self.record.settings["sheet_digest"]:
            self._refuse("another version of sheet")
        if set(students) - self.students.keys():
            refuse_changed(self.out, KEY_FILES, self.record.vouched)

    def add(self, student: str, name: str, worked: NotebookNode, handout: NotebookNode) -> None:
        """Add a student's missing files and their key. Call `save` after the last student."""
        key = sheets.key(worked)
        if student in self.students and self.record.key_of(student) != key:
            raise InputError(
                f"the sheet now gives student {student!r} other answers than those in the key, so "
                "it was not made again. The numbers of a sheet must depend only on `student` and "
                "`seed`."
            )
        made = {"sheets": handout, "solutions": worked}
        texts = {f"{part}/{name}": notebooks.text(made[part]) for part in self.lacks(name)}
        self.students.setdefault(student, {"file": name, "key": key})
        self._unsaved |= texts
        if len(self._unsaved) > _UNSAVED_SHARE * len(self.students):
            self.save()

    def save(self) -> None:
        """Write the new notebooks, and the key if it has grown or a file of it was deleted."""
        with ThreadPoolExecutor(1) as thread:  # where Ctrl-C cannot strike between two files
            thread.submit(self._save).result()

    def _save(self) -> None:
        has_grown = len(self.students) > self._in_key
        names = [name for name in KEY_FILES if has_grown or not (self.out / name).exists()]
        if not self.students or not (names or self._unsaved):
            return
        with guarded(self.out, vouched=self.record.vouched) as draft:
            for name, text in self._unsaved.items():
                (draft / name).parent.mkdir(exist_ok=True)
                (draft / name).write_bytes(text.encode())
            if names:
                self._write_key(draft, names)
        self._unsaved, self._in_key = {}, len(self.students)

    def _refuse(self, what: str) -> None:
        sheet, seed = self.record.settings["sheet"], self.record.settings["seed"]
        raise InputError(
            f"{self.out} already holds {what} {sheet} with seed {seed}; choose another folder "
            "with --out"
        )

    def _write_key(self, draft: Path, names: list[str]) -> None:
        """Write these files of the key, and the record, into the folder `draft`."""
        rows: list[list[Any]] = [["student", *Row._fields]]
        for student, entry in self.students.items():
            for question, answer, unit, tolerance in entry["key"]:
                rows.append([student, question, _number(answer), unit, _number(tolerance)])
        for name in names:
            content = spreadsheet_bytes(rows) if name.endswith(".csv") else _workbook(rows)
            (draft / name).write_bytes(content)
        record = self.record.settings | {"students": self.students}
        (draft / RECORD).write_text(json.dumps(record, indent=1), "utf-8")


def _file_name(student: str, taken: set[str]) -> str:
    """Return the id itself if that is a safe, free name, and else a safe form with a suffix."""
    encoding = sys.getfilesystemencoding()  # what it cannot spell becomes ?, which is unsafe
    spelt = student.encode(encoding, "replace")[:_NAME_BYTES].decode(encoding, "ignore")
    stem = _UNSAFE.sub("_", spelt)
    if _WINDOWS_DEVICE.fullmatch(stem):
        stem = f"_{stem}"
    name = f"{stem}.ipynb"
    if stem == student and _folded(name) not in taken:
        return name
    suffix = student
    while True:
        suffix = digest(suffix.encode())[:6]
        name = f"{stem}-{suffix}.ipynb"
        if _folded(name) not in taken:
            return name


def _folded(name: str) -> str:
    """Return a form that is equal for any two names that Windows or macOS takes for the same."""
    return unicodedata.normalize("NFKD", name).upper().casefold()


def _number(text: str) -> float | str:
    """Return a number as one, so that a spreadsheet can calculate with it."""
    return float(text) if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", text) else text


def _workbook(rows: list[list[Any]]) -> bytes:
    """Return the rows as a workbook. Unlike CSV, that can say that the id 007 is text."""
    workbook = openpyxl.Workbook()
    table = workbook.active
    for row in rows:
        table.append([None if value == "" else value for value in row])
    for row in table.iter_rows():
        for cell in row:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # openpyxl would take =1+1 for a formula
                cell.number_format = "@"
    table.freeze_panes = "A2"
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
