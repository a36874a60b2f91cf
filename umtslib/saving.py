"""How any file is written: completely or not at all, and with no text read as a formula."""

import csv
import errno
import io
import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from umtslib.errors import InputError

_DRAFT = ".umtslib-draft-"  # how the names of our drafts begin
# Only its owner may look into a folder of drafts. On Windows that would stick to the files.
_DRAFT_MODE = 0o777 if os.name == "nt" else 0o700
_HARMLESS = re.compile(r"-(\d*[.,]?\d+(e[-+]?\d+)?|inf)?", re.IGNORECASE)  # a number, or a dash
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def spreadsheet_text(value: Any) -> Any:
    """Return a CSV cell that a spreadsheet will not run as a formula."""
    if not isinstance(value, str):
        return value
    # The starts that OWASP lists under "CSV injection". An apostrophe makes the cell text.
    if value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def spreadsheet_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Return rows as CSV, in which a spreadsheet will run no cell as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(map(spreadsheet_text, row) for row in rows)
    return text.getvalue()


def spreadsheet_encoding(text: str) -> str:
    """Return the encoding for a CSV file. Excel needs a byte-order mark to see that it is UTF-8."""
    return "utf-8" if text.isascii() else "utf-8-sig"


def spreadsheet_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Return a CSV file of cells that may have been read as text. A negative number stays one."""
    text = io.StringIO()
    for row in rows:
        cells = [cell if _HARMLESS.fullmatch(str(cell)) else spreadsheet_text(cell) for cell in row]
        csv.writer(text).writerow(cells)
    return text.getvalue().encode(spreadsheet_encoding(text.getvalue()), "backslashreplace")


def write_whole(folder: Path, texts: dict[str, str | bytes], encoding: str = "utf-8") -> None:
    """Write files by name into `folder`. The old files are kept unless all new ones are written."""
    with staged(folder) as draft:
        for name, text in texts.items():
            with _writing(folder / name):
                (draft / name).write_bytes(text.encode(encoding) if isinstance(text, str) else text)


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `out` if the block ends without an error.

    Files of the same name in `out` are replaced, and other files are kept. After an error or Ctrl-C
    in the block, `out` is unchanged. The folder's path is absolute.

    A file is replaced in one step, so it is never missing in between. It keeps its permissions, and
    a symbolic link is followed.
    """
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file, not a folder")
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    work = _draft_in(out.resolve())
    try:
        with _writing(out):  # so that an unwritable folder fails before the work
            work.mkdir(_DRAFT_MODE, parents=True)
        yield work
        _publish(work, out)
    except OSError as error:
        if error.filename and Path(error.filename).is_relative_to(work):
            raise _cannot_write(out / Path(error.filename).relative_to(work), error) from error
        if error.errno in _NO_ROOM:  # which Python reports without a file's name
            raise _cannot_write(out, error) from error
        raise
    finally:
        shutil.rmtree(work, ignore_errors=True)
        for folder in made:
            with suppress(OSError):
                folder.rmdir()  # succeeds only if nothing was written


def _publish(new: Path, out: Path) -> None:
    """Move every file under `new` to its place under `out`, once all are ready to move."""
    drafts = {}
    with ExitStack() as cleanup:
        for source in sorted(path for path in new.rglob("*") if path.is_file()):
            target = _target(out / source.relative_to(new))
            # Renaming works only within one disk, and a link may lead to another.
            draft = drafts[target] = _draft_in(target.parent)
            cleanup.callback(draft.unlink, missing_ok=True)
            with _writing(target):
                shutil.move(source, draft)
                with draft.open("r+b") as stream:
                    os.fsync(stream.fileno())  # or a power cut could leave an empty file in place
                if target.exists():
                    target.open("r+b").close()  # fails if it is read-only, or locked by a program
                    _copy_permissions(target, draft)
        for target, draft in drafts.items():
            with _writing(target):
                draft.replace(target)


def _target(path: Path) -> Path:
    """Return the file that `path` leads to, through any links. It need not exist yet."""
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not target.is_file():  # such as a device or a circle of links
        reason = "a folder has that name" if target.is_dir() else "it is not an ordinary file"
        raise _cannot_write(path, reason)
    return target


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the owner, group, mode and, on Linux, the access control list of `old`."""
    status = old.stat()
    if status.st_gid != new.stat().st_gid:
        try:
            shutil.chown(new, group=status.st_gid)
        except PermissionError as error:  # so our own group would get the rights of that one
            if (status.st_mode & stat.S_IRWXG) >> 3 != status.st_mode & stat.S_IRWXO:
                raise _cannot_write(old, "you are not in the group that it belongs to") from error
    with suppress(OSError, AttributeError):  # only root may give a file away, and not on Windows
        os.chown(new, status.st_uid, -1)
    with suppress(OSError, AttributeError):  # any list that the draft took from its folder
        os.removexattr(new, "system.posix_acl_access")
    with suppress(PermissionError):  # a disk without modes, such as a FAT one
        shutil.copystat(old, new)
        os.utime(new)  # for which `copystat` set the old times


def _draft_in(folder: Path) -> Path:
    return folder / f"{_DRAFT}{uuid.uuid4().hex[:12]}"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Report a failure in the block as one to write `path`."""
    try:
        yield
    except (OSError, UnicodeError) as error:
        raise _cannot_write(path, error) from error


def _cannot_write(path: Path, cause: object) -> InputError:
    """Return an error that names a file by where it will end up, and not by its draft."""
    shown = Path(*(part for part in path.parts if not part.startswith(_DRAFT)))
    return InputError(f"Cannot write {shown}: {getattr(cause, 'strerror', None) or cause}.")
