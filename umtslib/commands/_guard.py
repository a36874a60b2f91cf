"""Protect a command's folder: a command replaces only its own unchanged output.

The hidden file `RECORD` in that folder holds the SHA-256 of each file as it was written.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from umtslib.errors import InputError
from umtslib.saving import staged

RECORD = ".umtslib.json"


@contextmanager
def guarded(
    out: Path, names: Iterable[str] = (), vouched: Mapping[str, str] | None = None
) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `out` unless that would lose somebody's work.

    Parameters
    ----------
    out
        The command's folder. After an error it is unchanged.
    names
        The files of one whole run. They are checked before the work as well as after it. Any
        that this run does not write is removed, so that the folder never mixes two runs.
    vouched
        The digests of more files that may be replaced, by name.
    """
    names = set(names)
    refuse_changed(out, names, vouched)
    with staged(out) as draft:
        yield draft
        files = [path for path in draft.rglob("*") if path.is_file()]
        new = {path.relative_to(draft).as_posix(): digest(path.read_bytes()) for path in files}
        refuse_changed(out, names | set(new), vouched)  # a file may have been edited meanwhile
        record = {**(vouched or {}), **_recorded(out), **new}
        (draft / RECORD).write_text(json.dumps(record, indent=1, sort_keys=True), "utf-8")
    for name in names - set(new):
        (out / name).unlink(missing_ok=True)


def refuse_changed(
    out: Path, names: Iterable[str], vouched: Mapping[str, str] | None = None
) -> None:
    """Raise an `InputError` if one of these files is in `out`, and is not as we wrote it."""
    recorded = _recorded(out)
    changed = []
    for name in sorted(names):
        ours = recorded.get(name), (vouched or {}).get(name)
        if (out / name).is_file() and digest((out / name).read_bytes()) not in ours:
            changed.append(name)
    if changed:
        raise InputError(
            f"{out} has files that were edited, or that umtslib has no record of writing: "
            f"{', '.join(changed)}. They may contain your work, so they were not replaced. Rename "
            "or move them and run the command again, or choose another folder with --out."
        )


def digest(content: bytes) -> str:
    """Return the SHA-256 of a file's content."""
    return hashlib.sha256(content).hexdigest()


def _recorded(out: Path) -> dict[str, str]:
    """Return the digests by name. A missing or damaged record vouches for no file."""
    try:
        return dict(json.loads((out / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
