"""Run notebooks and store their outputs in place, in the form in which they are committed.

    python tools/scripts/refresh.py                                  every notebook and sheet
    python tools/scripts/refresh.py notebooks/01_one_cell.ipynb 02   some, by path or number
    python tools/scripts/refresh.py --figures figures                05 to 07, and their figures

A notebook that fails is left as it was.
"""

import argparse
import os
import sys
import time
from pathlib import Path

import reading_paths

from umtslib.commands._running import notebooks, runner
from umtslib.commands.figures import write_settings
from umtslib.errors import InputError
from umtslib.saving import staged


def refresh(paths: list[Path], figures: Path | None = None) -> None:
    """Run the notebooks, and write them back only if all of them succeed."""
    start = time.perf_counter()
    before = {path: path.read_bytes() for path in paths}
    values = {"out_dir": "."} if figures else {}
    jobs = dict.fromkeys(paths, values)
    executed = runner.run_together(jobs, figures)
    if figures:
        write_settings(jobs, figures)
    for path, notebook in executed.items():
        if path.read_bytes() != before[path]:
            raise InputError(f"{path} was edited while it ran; the edit is kept, so run it again")
        injected = notebooks.tagged(notebook, "injected-parameters")
        notebook.cells = [cell for cell in notebook.cells if cell not in injected]
        reading_paths.write_next_steps(notebook, path)
        executed[path] = notebooks.tidy(notebook)
    names = ", ".join(path.name for path in paths)
    print(f"{names}: {time.perf_counter() - start:.0f} s", flush=True)
    for path, notebook in executed.items():
        with staged(path.parent) as folder:
            notebooks.write(notebook, folder / path.name)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebook", nargs="*")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="also write figure files here")
    arguments = parser.parse_args()
    # Matplotlib stamps each PDF with this time in place of the clock's.
    os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
    try:
        names = arguments.notebook
        if arguments.figures and not names:
            names = notebooks.FIGURE_NOTEBOOKS
        everything = notebooks.all_shipped() + notebooks.all_homework()
        paths = [notebooks.find(name) for name in names] or everything
        if arguments.figures:
            with staged(arguments.figures) as folder:
                refresh(paths, folder)
        else:
            for path in paths:
                refresh([path])
    except (InputError, runner.NotebookError) as error:
        # Whoever edits a notebook wants the traceback from inside it.
        print(*getattr(error.__cause__, "traceback", []), sep="\n", file=sys.stderr)
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("interrupted")


if __name__ == "__main__":
    main()
