"""The files that students handed in. They are read as text, and none of their code is run."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import NamedTuple

from umtslib.commands._homework.answers import OWNER
from umtslib.errors import InputError
from umtslib.network.size_limits import refuse_above

MAX_FILES = 20_000  # ten for each student of the largest class
MAX_FILE_MB = 100
MAX_TOTAL_MB = 5_000
_ZIP_DEPTH = 2  # the platform's archive, and a student's own in it
_ADDED_BY_PROGRAMS = {".ipynb_checkpoints", "__MACOSX", ".DS_Store", "Thumbs.db"}

_File = tuple[PurePath, int, Callable[[], bytes]]  # its name, its size, and how to read it


class Submission(NamedTuple):
    """A file, with the lines of its cells. `fault` says why it cannot be marked, if it cannot."""

    name: str
    student: str | None
    lines: list[str]
    fault: str = ""


def read(path: Path, ignored: Path) -> list[Submission]:
    """Return every file of a folder or a zip archive, except those in the folder `ignored`."""
    if path.is_dir():
        paths = [each for each in sorted(path.rglob("*")) if each.is_file()]
        paths = [each for each in paths if not each.resolve().is_relative_to(ignored.resolve())]
        files = [(each.relative_to(path), each.stat().st_size, each.read_bytes) for each in paths]
        return list(_each_of(list(files), _ZIP_DEPTH))
    if not zipfile.is_zipfile(path):
        raise InputError(f"{path} is neither a folder nor a complete zip archive")
    with zipfile.ZipFile(path) as archive:
        return list(_each_of(_members(archive, PurePath()), _ZIP_DEPTH - 1))


def lines_of(content: bytes) -> list[str]:
    """Return the lines of a notebook's cells, without blank ones or the spaces around them."""
    sources = ["".join(cell["source"]) for cell in json.loads(content)["cells"]]
    return [line.strip() for line in "\n".join(sources).splitlines() if line.strip()]


def _members(archive: zipfile.ZipFile, name: PurePath) -> list[_File]:
    members = [each for each in archive.infolist() if not each.is_dir()]
    return [(name / each.filename, each.file_size, partial(archive.read, each)) for each in members]


def _each_of(files: list[_File], depth: int) -> Iterator[Submission]:
    """Yield the files, and those in the archives among them."""
    advice = "Give only the submissions of this homework."
    refuse_above(len(files), MAX_FILES, "files", advice)
    refuse_above(sum(size for _, size, _ in files) / 1e6, MAX_TOTAL_MB, "megabytes", advice)
    for name, size, read_bytes in files:
        if _ADDED_BY_PROGRAMS & set(name.parts):
            continue
        try:
            if name.suffix.lower() == ".zip" and depth:
                with zipfile.ZipFile(io.BytesIO(read_bytes())) as archive:
                    yield from _each_of(_members(archive, name), depth - 1)
            elif size > MAX_FILE_MB * 1e6:
                yield Submission(name.as_posix(), None, [], f"larger than {MAX_FILE_MB} MB")
            else:
                yield _submission(name, read_bytes())
        except Exception as error:  # each kind of compression has errors of its own
            yield Submission(name.as_posix(), None, [], f"damaged file: {error}")


def _submission(name: PurePath, content: bytes) -> Submission:
    """Read one file. What is left of a damaged notebook may still say whose it is."""
    try:
        lines, fault = lines_of(content), ""
    except (ValueError, KeyError, TypeError):
        if b'"cell_type"' not in content:
            return Submission(name.as_posix(), None, [], "not a notebook; ask for the .ipynb file")
        lines, fault = content.decode(errors="replace").splitlines(), "damaged"
    students = {match[2] for line in lines if (match := OWNER.search(line))}
    if len(students) != 1:
        fault = fault or "its line 'For student' is missing, or names several students"
        return Submission(name.as_posix(), None, [], fault)
    return Submission(name.as_posix(), students.pop(), lines, fault)
