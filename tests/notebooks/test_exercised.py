"""Run each notebook once: its cells, the code in its answers, then every end of every control."""

import re
import runpy
import textwrap
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell

from umtslib.commands._running import notebooks, runner

HERE = Path(__file__).resolve().parent
NOTEBOOKS = sorted((HERE.parents[1] / "notebooks").glob("*.ipynb"))
WITHOUT_THE_PLANNER = "assert 'umtslib.planning' not in __import__('sys').modules"


def exercise(path, check_file, folder):
    assert check_file.exists(), f"{path.name} needs {check_file.name}: see driving.py"
    notebook = notebooks.read(path)
    answers = [
        textwrap.dedent(block)
        for cell in notebooks.tagged(notebook, "outcome") + notebooks.tagged(notebook, "answer")
        for block in re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
    ]
    find = (
        f"_driving = __import__('runpy').run_path({str(HERE / 'driving.py')!r})\n"
        "_explorers = _driving['open_explorers']()"
    )
    drive = f"_driving['drive_notebook'](_explorers, {str(check_file)!r}, globals())"
    notebook.cells += map(new_code_cell, [find, *answers, drive])
    if not path.name.startswith("11"):
        notebook.cells.append(new_code_cell(WITHOUT_THE_PLANNER))
    notebooks.write(notebook, folder / path.name)
    values = runpy.run_path(str(check_file)).get("PARAMETERS", {})
    runner.run(folder / path.name, values, progress=False)


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_answers_run_and_explorers_match_direct_calls(path, tmp_path):
    exercise(path, HERE / "checks" / f"check_{path.name[:2]}.py", tmp_path)
