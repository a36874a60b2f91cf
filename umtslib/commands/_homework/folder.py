"""The folder of one homework: its sheets, its key, and the record that keeps the two in step."""

import io
import json
import os
import re
import sys
import unicodedata
from pathlib import Path
from typing import Any

import openpyxl
from nbformat import NotebookNode

from umtslib.commands._guard import digest, guarded
from umtslib.commands._homework import sheets
from umtslib.commands._running import notebooks
from umtslib.errors import InputError
from umtslib.saving import spreadsheet_csv, spreadsheet_encoding

RECORD = "homework.json"
KEY_FILES = ("key.csv", "key.xlsx")

# What Windows forbids in a file's name, what breaks a link, and what hides a file or is an option.
_UNSAFE = re.compile(r'[<>:"/\\|?*%#]|^[.~-]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]|con(in|out)\$) *(\..*)?", re.I)
_NAME_BYTES = 80  # a name may have 255, and on Windows the whole path only 260 characters


class Folder:
    """The output folder. Making one reads and checks it; only `add` and `restore_key` write.

    The file `RECORD` holds the sheet, the seed, and each student's file and answers. The key is
    always written whole from it, so it does not matter what a spreadsheet did to the last one.
    """

    def __init__(self, out: Path, sheet: Path, seed: int, *, solutions: bool) -> None:
        self.out = out
        self.parts = ["sheets", "solutions"] if solutions else ["sheets"]
        cells = [(cell.source, cell.metadata.get("tags")) for cell in notebooks.read(sheet).cells]
        self.settings = {
            "sheet": sheet.stem,
            "seed": seed,
            "sheet_digest": digest(json.dumps(cells).encode()),
        }
        self.students: dict[str, dict[str, Any]] = {}  # each with its "file" and its "key"
        self._vouched: dict[str, str] = {}  # for the guard
        if out.exists() and not out.is_dir():
            raise InputError(f"{out} is a file, not a folder")
        if (out / RECORD).exists():
            self._read_record()
        elif any(out.glob("sheets/*.ipynb")) or any((out / name).exists() for name in KEY_FILES):
            raise InputError(
                f"{out} has sheets or a key, but no {RECORD} to say how they were made; "
                "choose another folder with --out"
            )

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

    def add(self, student: str, name: str, worked: NotebookNode) -> None:
        """Save a student's missing files, and for a new student the key too: all, or none."""
        made = {"sheets": sheets.handout(worked, student), "solutions": worked}
        with guarded(self.out, vouched=self._vouched) as draft:
            for part in self.lacks(name):
                (draft / part).mkdir()
                notebooks.write(made[part], draft / part / name)
            if student not in self.students:
                self.students[student] = {"file": name, "key": sheets.key(worked)}
                self._write_key(draft, KEY_FILES)

    def restore_key(self) -> None:
        """Write again whichever file of the key has been deleted or renamed."""
        if missing := tuple(name for name in KEY_FILES if not (self.out / name).exists()):
            with guarded(self.out, vouched=self._vouched) as draft:
                self._write_key(draft, missing)

    def _read_record(self) -> None:
        try:
            content = (self.out / RECORD).read_bytes()
            record = json.loads(content)
            earlier = {name: record[name] for name in self.settings}
            self.students = record["students"]
            # Format 1 kept the key's digests here. The record itself is read whole, so writing it
            # again loses nothing.
            self._vouched = record.get("key_digests", {}) | {RECORD: digest(content)}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{self.out / RECORD} is damaged; choose another folder with --out"
            ) from error
        if earlier != self.settings:
            is_edited = all(earlier[name] == self.settings[name] for name in ("sheet", "seed"))
            raise InputError(
                f"{self.out} holds {'another version of ' if is_edited else ''}sheet "
                f"{earlier['sheet']} with seed {earlier['seed']}; choose another folder with --out"
            )

    def _write_key(self, draft: Path, names: tuple[str, ...]) -> None:
        """Write these files of the key, and the record, into the folder `draft`."""
        rows: list[list[Any]] = [["student", *sheets.KEY_COLUMNS]]
        for student, entry in self.students.items():
            for question, answer, unit, tolerance in entry["key"]:
                rows.append([student, question, _number(answer), unit, _number(tolerance)])
        for name in names:
            content = _csv(rows) if name.endswith(".csv") else _workbook(rows)
            (draft / name).write_bytes(content)
        record = self.settings | {"students": self.students}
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
    """Return a number as one, so that its minus sign is not taken for the start of a formula."""
    return float(text) if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", text) else text


def _csv(rows: list[list[Any]]) -> bytes:
    text = spreadsheet_csv(rows)
    return text.encode(spreadsheet_encoding(text))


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
