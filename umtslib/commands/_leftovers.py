"""Finding the answers that are left in a folder meant for students. Nothing is changed."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from umtslib.commands._running import notebooks
from umtslib.errors import InputError

_TEXT_SUFFIXES = {".ipynb", ".md", ".html", ".txt", ".py", ".csv", ".json"}
_ANSWER_TAGS = ("answer", "outcome", "key")
# These are found in a renamed copy or an export too.
_SIGNS = re.compile(
    rb"<summary>(Answer|What happens)</summary>"  # a notebook's folded text
    rb"|(# |>)Teaching with the notebooks(\s*$|<a class)"  # the title of the teacher's page
    rb"|question\W{1,3}answer\W{1,3}unit\W{1,3}tolerance"  # a homework's key
    rb'|"sheet_digest"',  # and the record that it is written from
    re.MULTILINE,
)
_MAX_BYTES = 50_000_000  # a course notebook or its export has a few million
_MAX_DEPTH = 3  # as deep as week1/solutions/.ipynb_checkpoints, but not through a whole home folder


def leftovers(folder: Path, fresh: Collection[Path], depth: int = 0) -> Iterator[tuple[Path, bool]]:
    """Yield each file with answers and True, and whatever cannot be searched and False.

    The files in `fresh` are known to be student copies, and are skipped.
    """
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        yield folder, False
        return
    for path in paths:
        if path in fresh:
            continue
        if not path.is_dir():
            has_answers = _has_answers(path)
            if has_answers is not False:
                yield path, bool(has_answers)
        elif depth < _MAX_DEPTH and _is_ordinary(path):
            yield from leftovers(path, fresh, depth + 1)
        else:
            yield path, False


def _is_ordinary(folder: Path) -> bool:
    """Tell a folder to search from a link, or a hidden one such as .git."""
    is_hidden = folder.name.startswith(".") and folder.name != ".ipynb_checkpoints"
    return not is_hidden and not folder.is_symlink()


def _has_answers(path: Path) -> bool | None:
    """Tell whether a file holds answers. None means that we cannot tell."""
    if path.name in ("teaching.md", "teaching-checkpoint.md", "key.xlsx"):
        return True
    try:
        is_text = path.suffix.lower() in _TEXT_SUFFIXES and path.is_file()
        if not is_text or path.stat().st_size > _MAX_BYTES:
            return None
        if _SIGNS.search(path.read_bytes()):
            return True
        if path.suffix.lower() != ".ipynb":
            return False
        notebook = notebooks.read(path)
    except (InputError, OSError):
        return None
    return any(notebooks.tagged(notebook, tag) for tag in _ANSWER_TAGS)
