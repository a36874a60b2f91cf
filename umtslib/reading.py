"""How any file is read: within a size limit, and in the right encoding."""

import gzip
import io
import os
import zlib
from pathlib import Path

from umtslib.errors import InputError, Option

FilePath = str | os.PathLike[str]

MAX_FILE_MB = 200  # also once it is unpacked
_GZIP_SIGNATURE = b"\x1f\x8b"


def as_path(path: FilePath, option: str = "path") -> Path:
    """Return `path` as a Path, with `~` expanded. An error names the argument as `option`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            Option(option), f" must be the path of a file, not a {type(path).__name__}."
        )
    return Path(os.path.expanduser(path))


def check_size(path: Path, size: int, limit_mb: int) -> None:
    """Refuse a file of `size` bytes if that exceeds the limit."""
    if size > limit_mb * 1_000_000:
        raise InputError(
            f"{path.name} holds more than the limit of {limit_mb} MB for a file of its kind. "
            "Reduce it to the area that you study."
        )


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is gzipped."""
    enough = MAX_FILE_MB * 1_000_000 + 1  # to see that it is past the limit, without reading it all
    try:
        check_size(path, path.stat().st_size, MAX_FILE_MB)
        with path.open("rb") as stream:
            data = stream.read(enough)
        if data.startswith(_GZIP_SIGNATURE):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(enough)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {reason}.") from error
    check_size(path, len(data), MAX_FILE_MB)
    if not data.strip():
        raise InputError(f"{path.name} is empty.")
    return data


def decode(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text with `\\n` line ends, and its encoding: by default UTF-8 or else cp1252.

    A byte-order mark takes priority over `encoding`, so that one option can serve two files.
    """
    from bs4 import UnicodeDammit  # deferred: most runs read no file

    wanted = [encoding.lower()] if encoding else ["utf-8", "cp1252"]
    found = UnicodeDammit(data, user_encodings=wanted)
    text = found.unicode_markup or ""
    is_a_guess = found.original_encoding not in (found.detector.sniffed_encoding, *wanted)
    if is_a_guess or found.contains_replacement_characters or "\0" in text:
        raise InputError(
            f"{path.name} is not a text file in ",
            Option("encoding", encoding) if encoding else "UTF-8 or cp1252",
            ". A workbook or a map must have its usual suffix. For text in another encoding, name "
            "the encoding, as in ",
            Option("encoding", "utf-16-le"),
            ".",
        )
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text, str(found.original_encoding)
