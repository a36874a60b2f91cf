"""Run a notebook for every combination of some parameter values.

Each combination is called a point, and gets a folder with its executed notebook and its files.
summary.csv lists the points. CSV files of the same name from all the points are combined into one
table. If a point fails, it is marked as failed and the sweep continues. After Ctrl-C, the finished
points are kept.
"""

import itertools
import math
import shutil
import threading
import time
from argparse import ArgumentParser, Namespace
from concurrent.futures import wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from umtslib.commands import NotebookError
from umtslib.commands._gathering import SUMMARY, gather
from umtslib.commands._running import notebooks, parameters, runner
from umtslib.errors import InputError
from umtslib.saving import spreadsheet_csv, write_whole

MAX_POINTS = 10_000  # at a second or more each, a larger grid is probably a mistake


@dataclass
class _Point:
    """One combination of the grid's values, and how its run went."""

    folder: Path
    values: dict[str, Any]
    status: str = "not run"
    seconds: float | None = None
    message: str = ""

    @property
    def shown(self) -> dict[str, Any]:
        """The values as a table shows them."""
        return {name: "none" if value is None else value for name, value in self.values.items()}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "notebook",
        metavar="NOTEBOOK",
        help="a path, or the number of a course notebook, such as 05",
    )
    parser.add_argument(
        "-g",
        "--grid",
        nargs="+",
        action="append",
        required=True,
        metavar=("NAME", "VALUE"),
        help="the values that a parameter takes, as in -g alpha 0.2 0.3; may be repeated",
    )
    parameters.add_option(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="a new or empty folder (default: umtslib-sweep-1, or the next free number)",
    )
    parser.add_argument(
        "-j",
        "--jobs",
        type=int,
        default=1,
        metavar="N",
        help="number of points to run in parallel (default: 1)",
    )


def run(arguments: Namespace) -> None:
    path = notebooks.find(arguments.notebook)
    if arguments.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {arguments.jobs}")
    fixed, grid = _checked_grid(path, arguments.parameter, arguments.grid)
    out = _empty_folder(arguments.out)
    combinations = list(itertools.product(*grid.values()))
    width = len(str(len(combinations)))
    points = [
        _Point(out / f"point-{number:0{width}}", dict(zip(grid, values, strict=True)))
        for number, values in enumerate(combinations, 1)
    ]
    if arguments.jobs > 1:
        runner.one_blas_thread()

    try:
        with runner.stoppable_pool(arguments.jobs) as (pool, stop):
            pending = {pool.submit(_run_point, path, fixed, point, stop) for point in points}
            with tqdm(total=len(points), unit="point", disable=None) as bar:
                while pending:
                    done, pending = wait(pending, timeout=runner.POLL_S)
                    for future in done:
                        future.result()
                        bar.update()
    finally:  # also after a second Ctrl-C
        _summarise(points, out)
        gather({point.folder: point.shown for point in points if point.status == "done"}, out)
    if failed := [point for point in points if point.status == "failed"]:
        names = ", ".join(point.folder.name for point in failed)
        raise NotebookError(
            f"{len(failed)} of {len(points)} points failed, and are left out of the tables "
            f"({names}). The first error was: {failed[0].message}"
        )


def _checked_grid(
    path: Path, pairs: list[list[str]], axes: list[list[str]]
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """Return the fixed values of ``-p``, and the lists of values of ``-g``, in their types.

    Every value is checked now, so that a mistake in the last one does not show after an hour.
    """

    def checked(values: dict[str, str]) -> dict[str, Any]:
        return parameters.check([path], values, reserved=["out_dir"])[0]

    parameters.unique([*pairs, *((name, values) for name, *values in axes)])  # refuses repeats
    for name, *values in axes:
        if not values:
            raise InputError(f"-g {name} has no values; write -g NAME VALUE VALUE ...")
    if (count := math.prod(len(axis) - 1 for axis in axes)) > MAX_POINTS:
        raise InputError(f"the grid has {count:,} points, and the limit is {MAX_POINTS:,}")
    grid = {name: [checked({name: value})[name] for value in values] for name, *values in axes}
    return checked(dict(pairs)), grid


def _empty_folder(out: Path | None) -> Path:
    """Make the sweep's folder. It must be empty, or two sweeps' points would mix."""
    if out is None:
        numbered = (Path(f"umtslib-sweep-{number}") for number in itertools.count(1))
        out = next(folder for folder in numbered if not folder.exists())
    notebooks.refuse_project_folder(out)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is not an empty folder; choose another with --out")
    out.mkdir(parents=True, exist_ok=True)
    return out


def _run_point(path: Path, fixed: dict[str, Any], point: _Point, stop: threading.Event) -> None:
    start = time.perf_counter()
    values = fixed | point.values
    try:
        if "out_dir" in parameters.declared(path):
            values["out_dir"] = point.folder.resolve()
        point.folder.mkdir()
        # In the caller's folder, so that a relative path in a parameter means what they expect.
        notebook = runner.run(path, values, folder=Path.cwd(), progress=False, stop=stop)
        notebooks.write(notebook, point.folder / path.name)
        point.status = "done"
        point.message = "; ".join(runner.model_warnings(notebook))
    except (NotebookError, InputError) as error:
        point.status = "failed"
        point.message = str(error)
    except Exception as error:  # such as a kernel that did not start; the other points go on
        point.status = "failed"
        point.message = f"{type(error).__name__}: {error}"
    finally:
        if point.status != "done":
            shutil.rmtree(point.folder, ignore_errors=True)
    point.seconds = round(time.perf_counter() - start, 1)


def _summarise(points: list[_Point], out: Path) -> None:
    """Write summary.csv, and print it as a table."""
    rows: list[list[Any]] = [["point", *points[0].values, "status", "seconds", "message"]]
    for point in points:
        values = point.shown.values()
        rows.append([point.folder.name, *values, point.status, point.seconds or "", point.message])
    write_whole(out, {SUMMARY: spreadsheet_csv(rows).encode(errors="backslashreplace")})
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        padded = [str(cell).ljust(width) for cell, width in zip(row, widths, strict=True)]
        print("  ".join(padded).rstrip())
    done = sum(point.status == "done" for point in points)
    print(f"Wrote {done} of {len(points)} points and summary.csv to {out}")
