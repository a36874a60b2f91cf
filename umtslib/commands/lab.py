"""Copy the notebooks to a folder of your own, and open them in JupyterLab.

An existing file is never replaced. Delete a file to get a fresh copy of it.
"""

import json
import os
import re
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from importlib import metadata, resources
from pathlib import Path

import nbformat

from umtslib.commands._running import notebooks
from umtslib.errors import InputError
from umtslib.resources import shipped
from umtslib.saving import staged

_ANSWER_TAGS = (b'"answer"', b'"outcome"')  # as they stand in a notebook's file
# JupyterLab's settings, by the name of their file. The user's own stay as they are.
_LAB_SETTINGS = {
    # No pop-up about Jupyter's news.
    "page_config.json": {
        "disabledExtensions": {"@jupyterlab/apputils-extension:announcements": True}
    },
    # The manual opens rendered.
    "default_setting_overrides.json": {
        "@jupyterlab/docmanager-extension:plugin": {
            "defaultViewers": {"markdown": "Markdown Preview"}
        }
    },
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("umtslib-notebooks"),
        metavar="DIR",
        help="folder to copy to (default: %(default)s)",
    )
    parser.add_argument(
        "--no-answers",
        action="store_true",
        help="leave out all answers and the teacher's page; the folder must be new or empty",
    )
    parser.add_argument(
        "--no-open", action="store_true", help="copy the files, but do not open JupyterLab"
    )
    parser.add_argument(
        "--jupyter",
        action="append",
        default=[],
        metavar="OPTION",
        help="pass an option to JupyterLab, as in --jupyter=--port=8890; may be repeated",
    )


def run(arguments: Namespace) -> None:
    folder = arguments.folder
    is_originals = folder.resolve() == shipped("notebooks").resolve()
    if arguments.no_answers and folder.is_dir() and any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty, so it may hold answers. Name a new folder for the student "
            "copies, or leave out --no-answers to reopen copies that you made before."
        )
    if not is_originals:
        copy(folder, answers=not arguments.no_answers and not _is_student_copy(folder))
    if not arguments.no_open:
        root = folder.resolve().parent if is_originals else folder  # the originals link to ../docs
        _open(root, folder / notebooks.all_shipped()[0].name, arguments.jupyter)


def copy(out: Path, *, answers: bool = True) -> None:
    """Copy the notebooks and the manual that they link to, and say which files were kept.

    The homework sheets are never copied, since they hold their solutions.
    """
    copied = 0
    with staged(out) as folder:
        for name, content in _files(answers):
            if not os.path.lexists(out / name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
                copied += name.endswith(".ipynb")
            elif not (out / name).is_file() or (out / name).read_bytes() != content:
                print(f"Kept {name}, which differs from a fresh copy")
    print(f"Copied {copied} notebooks to {out}{'' if answers else ', without answers'}", flush=True)


def _is_student_copy(folder: Path) -> bool:
    """Tell whether the course was copied here before, and without its answers."""
    copies = [folder / path.name for path in notebooks.all_shipped()]
    if contents := [path.read_bytes() for path in copies if path.is_file()]:
        return not any(tag in content for tag in _ANSWER_TAGS for content in contents)
    return (folder / "docs/model.md").exists() and not (folder / "docs/teaching.md").exists()


def _files(answers: bool) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file. The manual moves into the notebooks' folder."""
    for path in notebooks.all_shipped():
        notebook = notebooks.read(path)
        hidden = [] if answers else notebooks.tagged(notebook, "answer")
        outcomes = [] if answers else notebooks.tagged(notebook, "outcome")
        notebook.cells = [cell for cell in notebook.cells if cell not in outcomes]
        for index, cell in enumerate(notebook.cells):
            if cell in hidden:
                on_slides = {"slideshow": {"slide_type": "skip"}}
                empty = nbformat.v4.new_code_cell("# Your answer", metadata=on_slides)
                notebook.cells[index] = empty
            elif cell.cell_type == "markdown":
                cell.source = _relinked(cell.source, "docs/", answers)
        yield path.name, notebooks.text(notebooks.tidy(notebook)).encode()
    manual = shipped("notebooks").parent / "docs"
    for path in sorted(manual.rglob("*.*")):
        name = f"docs/{path.relative_to(manual).as_posix()}"
        if path.suffix != ".md":
            yield name, path.read_bytes()
        elif answers or path.stem != "teaching":
            yield name, _relinked(path.read_text("utf-8"), "", answers).encode()
    yield "docs/equations.py", (resources.files("umtslib.paper") / "equations.py").read_bytes()


def _relinked(text: str, manual: str, answers: bool) -> str:
    """Point the links at the copies, with the manual at the relative path `manual`."""
    if not answers:
        text = re.sub(r"\[([^\]]*)\]\([./\w]*teaching\.md[^)]*\)", r"\1 (not in this copy)", text)
    moves = {"../docs/": manual, "../umtslib/paper/": manual, "../notebooks/": "../"}
    for old, new in moves.items():
        text = text.replace(f"]({old}", f"]({new}")
    return text


def _open(root: Path, first: Path, options: list[str]) -> None:
    """Run JupyterLab on the folder `root`, with the notebook `first` open."""
    # These are slow to load, and --no-open does without them.
    from ipykernel.kernelspec import write_kernel_spec
    from jupyterlab.labapp import LabApp

    if metadata.version("ipywidgets").startswith("7."):  # which we allow for hosted notebooks
        raise InputError(
            "JupyterLab shows no sliders with ipywidgets 7. Run: pip install --upgrade ipywidgets"
        )
    with tempfile.TemporaryDirectory() as settings:
        # The user may have a `python3` kernel from another environment, which lacks umtslib.
        write_kernel_spec(Path(settings, "kernels", "python3"))
        Path(settings, "labconfig").mkdir()
        for name, content in _LAB_SETTINGS.items():
            Path(settings, "labconfig", name).write_text(json.dumps(content))
        for variable in "JUPYTER_PATH", "JUPYTER_CONFIG_PATH":
            theirs = os.environ.get(variable)
            os.environ[variable] = f"{settings}{os.pathsep}{theirs}" if theirs else settings
        LabApp.launch_instance(
            [f"--ServerApp.root_dir={root.resolve()}", *options, str(first.resolve())]
        )
