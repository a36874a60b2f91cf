"""Run a notebook, and draw each of its explorers at the values that `stops` chooses.

`run` works in the build. It puts a call of `record` before each explorer's cell, and that works in
the notebook's kernel.
"""

import io
import json
import tempfile
from pathlib import Path
from typing import Any

import named_settings
import stops
from named_settings import Setting
from nbformat.v4 import new_code_cell
from PIL import Image

from umtslib.commands._running import notebooks, parameters, runner
from umtslib.errors import InputError
from umtslib.views import Choice, Explorer, style
from umtslib.views._explorer.messages import WORDS
from umtslib.views.inputs import Control

#: The stops of the first main control, of the second, and of each other control: for an
#: explorer that follows a drag, and for a slower one.
GRIDS = {"fine": ((11, 5, 6), (8, 3, 5)), "coarse": ((2, 2, 1), (2, 1, 1))}
# For the coarse grid, which is only for tests.
_SHORT = {"snapshots": 2000, "long_run_factor": 1, "sobol_samples": 16}
_NEVER_SHORT = "03_monte_carlo"  # its sliders end at its number of snapshots


def run(path: Path, out: Path, grid: str) -> None:
    """Write the frames of the notebook's explorers to the folders 0, 1, ... of `out`."""
    notebook = notebooks.read(path)
    places = named_settings.explorer_places(notebook)
    named = named_settings.by_explorer(notebook)
    del notebook.cells[max(places, default=-1) + 1 :]
    for number, index in reversed(list(enumerate(places))):
        main = notebook.cells[index].metadata.get("main_controls")
        arguments = (str(out / str(number)), main, named[number], grid)
        notebook.cells.insert(index, new_code_cell(f"_frames.record{arguments!r}"))
    here = str(Path(__file__).parent)
    imports = f"import sys\nsys.path.append({here!r})\nimport frames as _frames"
    notebook.cells.insert(0, new_code_cell(imports))

    shortened = grid == "coarse" and path.stem != _NEVER_SHORT
    short = _SHORT.keys() & parameters.declared(path) if shortened else ()
    with tempfile.TemporaryDirectory() as folder:
        notebooks.write(notebook, Path(folder, path.name))
        runner.run(Path(folder, path.name), {name: _SHORT[name] for name in short}, progress=False)


def record(folder: str, main: list[str] | None, named: list[Setting], grid: str) -> None:
    """Make an explorer that is shown from now on write its frames instead."""
    Explorer._ipython_display_ = lambda self: write(self, Path(folder), main, named, grid)


def write(
    explorer: Explorer, folder: Path, main: list[str] | None, named: list[Setting], grid: str
) -> None:
    """Write the pictures 0.png, 1.png and so on, and `frames.json`, which describes them."""
    frames, named_frames = plan(explorer, main, named, grid)
    folder.mkdir(parents=True)
    for number, frame in enumerate(frames):
        explorer.set(**_without_overlay(frame))
        if frame["overlay"]:
            explorer.add_overlay()
        if number in named_frames and explorer._failed and explorer.message not in WORDS.values():
            raise InputError(f"The text names {frame}, which gives: {explorer.message}")
        picture = Image.open(io.BytesIO(explorer.png))
        (folder / f"{number}.png").write_bytes(style.small_png(picture))

    values = {each.name: _values_drawn(each, frames) for each in explorer.controls}
    described = {
        "size": picture.size,
        "controls": [
            {
                "name": control.name,
                "label": control.label,
                "kind": type(control).__name__,
                "stops": [_words(value) for value in values[control.name]],
            }
            for control in explorer.controls
        ],
        "main": list(_main_names(explorer, main)),
        # For each frame, the stop of each control, and whether the overlay's button is pressed.
        "frames": [[values[name].index(frame[name]) for name in values] for frame in frames],
        "overlaid": [frame["overlay"] for frame in frames],
        "overlay": explorer._overlay_label,
        "named": named_frames,
    }
    (folder / "frames.json").write_text(json.dumps(described), encoding="utf-8")


def plan(
    explorer: Explorer, main: list[str] | None, named: list[Setting], grid: str
) -> tuple[list[Setting], list[int]]:
    """Return the values of each frame, and the number of the frame of each `named` setting."""
    moves = [_without_overlay(setting) for setting in named]
    for move in moves:
        stops.check(explorer.controls, move)
    *main_counts, others = GRIDS[grid][explorer._at_rest is not None]
    counts = dict(zip(_main_names(explorer, main), main_counts, strict=False))
    usual = {"overlay": explorer._overlay_at_start}
    frames = [usual | point for point in stops.points(explorer.controls, counts, moves, others)]

    named_frames = []
    for setting in named:
        frame = frames[0] | setting
        if frame not in frames:  # it differs in the overlay
            frames.append(frame)
        named_frames.append(frames.index(frame))
    return frames, named_frames


def _main_names(explorer: Explorer, main: list[str] | None) -> list[str]:
    """Return the one or two controls that move together: those of `main`, or else the first."""
    names = [control.name for control in explorer.controls]
    if unknown := set(main or ()) - set(names):
        raise InputError(f"main_controls names {', '.join(unknown)}, which {explorer.name} lacks")
    return (main or names)[:2]


def _without_overlay(setting: Setting) -> Setting:
    return {name: value for name, value in setting.items() if name != "overlay"}


def _values_drawn(control: Control, frames: list[Setting]) -> list[Any]:
    """Return the values that a control has in some frame, in its own order."""
    drawn = {frame[control.name] for frame in frames}
    return sorted(drawn, key=control.options.index if isinstance(control, Choice) else None)


def _words(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", False: "off", True: "on"}[value]
    return value if isinstance(value, str) else f"{value:,g}"
