"""Programs and notebooks that were written against version 0.1 keep working."""

import json
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from umtslib.commands._support import notebooks, parameters, runner

HERE = Path(__file__).resolve().parent
#: The code cells of that version's notebooks, which `umtslib lab` left in users' folders.
CODE = json.loads((HERE / "notebooks_0_1.json").read_text("utf-8"))
RESOLVE = """
import dataclasses, importlib, sys, warnings
# Older Matplotlibs use names that pyparsing 3.3 deprecates.
warnings.filterwarnings("ignore", category=DeprecationWarning, module="matplotlib|pyparsing")
for line in sys.stdin.read().split():
    module, name = line.split(":")
    first, *rest = name.split(".")
    exec(f"from {module} import {first} as thing")
    for part in rest:
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        if part not in {field.name for field in fields}:
            thing = getattr(thing, part)
"""


def resolve(names):
    command = [sys.executable, "-W", "error", "-c", RESOLVE]
    return subprocess.run(command, input=names, capture_output=True, text=True)


def test_every_released_name_is_there():
    run = resolve((HERE / "names_0_1.txt").read_text("utf-8"))
    assert run.returncode == 0, run.stderr
    assert "ImportError" in resolve("umtslib.views.beyond:gone").stderr
    assert "AttributeError" in resolve("umtslib:Scenario.gone").stderr


@pytest.fixture(params=CODE)
def old(request, make_notebook):
    before, settings, after = CODE[request.param]
    path = make_notebook(settings, *after, name=request.param)
    notebook = notebooks.read(path)
    notebook.cells[:0] = map(nbformat.v4.new_code_cell, before)
    notebooks.write(notebook, path)
    return path


def test_every_notebook_keeps_its_name_and_parameters(old):
    assert parameters.declared(old).keys() <= parameters.declared(notebooks.find(old.stem)).keys()


@pytest.mark.slow
def test_a_users_old_copy_still_runs(old):
    short = {"snapshots": 5000, "long_run_factor": 1}
    runner.run(old, {k: v for k, v in short.items() if k in parameters.declared(old)})
