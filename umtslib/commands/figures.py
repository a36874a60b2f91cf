"""Draw the paper's figures, with the paper's parameters or with your own.

The command runs notebooks 05, 06 and 07. It writes each figure as PNG, PDF and CSV, together with
the executed notebooks and settings.json. It replaces only files that it wrote itself and that you
have not changed. Scenario 2 is a reconstruction, unless you give your own layout in the parameter
town_file.
"""

import csv
import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from umtslib import __version__
from umtslib.commands._guard import guarded
from umtslib.commands._running import notebooks, parameters, runner
from umtslib.paper.points import QUANTITIES
from umtslib.paper.verdicts import summary
from umtslib.reading import as_path

_FIGURES = ("1", "2a", "2b", "3", *QUANTITIES)
_FILES = [
    *(f"figure_{number}.{suffix}" for number in _FIGURES for suffix in ("png", "pdf", "csv")),
    *(f"figure_{number}_differences.csv" for number in QUANTITIES),
    "verdicts.csv",
    "settings.json",
]
_PATH_PARAMETERS = ("points", "town_file")
_LOOK_PARAMETERS = ("points", "figure_style", "outage_scale")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("umtslib-figures"),
        metavar="DIR",
        help="folder to write to (default: %(default)s)",
    )
    parameters.add_option(parser)


def run(arguments: Namespace) -> None:
    out = arguments.out
    paths = [notebooks.find(number) for number in notebooks.FIGURE_NOTEBOOKS]
    given = parameters.unique(arguments.parameter)
    for name in _PATH_PARAMETERS:  # the notebooks run in another folder
        if given.get(name):
            given[name] = str(as_path(given[name]).absolute())
    values = parameters.check(paths, given, reserved=["out_dir"])
    notebooks.refuse_project_folder(out)
    _check_early(values[-1])  # the last notebook has every parameter

    names = [path.name for path in paths] + _FILES
    with guarded(out, names) as folder:
        print(f"Running {', '.join(path.stem for path in paths)}", flush=True)
        jobs = {path: own | {"out_dir": "."} for path, own in zip(paths, values, strict=True)}
        for path, notebook in runner.run_together(jobs, folder).items():
            notebooks.write(notebook, folder / path.name)
            for warning in runner.model_warnings(notebook):
                print(f"warning: {warning}", file=sys.stderr)
        write_settings(jobs, folder)
        verdicts = _verdicts(folder)
        count = len(list(folder.glob("*.png")))
        compared = sorted(path.name for path in folder.glob("*_differences.csv"))
    print(f"Wrote {count} figures (PNG, PDF and CSV) and {len(paths)} notebooks to {out}")
    if compared:
        print(f"Your points are compared with our results in {', '.join(compared)}")
    if verdicts:
        print(f"{summary(verdicts)}; see {out / 'verdicts.csv'}")


def _check_early(values: Mapping[str, Any]) -> None:
    """Refuse a bad file or option now. The error of one notebook waits for those before it."""
    # These imports are late, because they take a second that the usual run does not need.
    if values.get("town_file"):
        from umtslib.paper import make_town, town_settings

        make_town(**town_settings(values))
    if look := {name: values[name] for name in _LOOK_PARAMETERS if name in values}:
        from umtslib.views.paper_figures import Output

        Output(**look)


def _verdicts(folder: Path) -> list[dict[str, str]]:
    path = folder / "verdicts.csv"
    if not path.is_file():
        return []
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def write_settings(jobs: Mapping[Path, Mapping[str, Any]], folder: Path) -> None:
    """Write settings.json: the version, and each parameter of the notebooks, given or not."""
    settings: dict[str, Any] = {"version": __version__}
    for path, given in jobs.items():
        settings |= parameters.defaults(path) | dict(given)
    (folder / "settings.json").write_bytes(f"{json.dumps(settings, indent=2)}\n".encode())
