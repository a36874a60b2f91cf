"""Programs and notebooks that were written against released versions keep working.

Each line of names.txt is `module:name`, followed by the arguments that it took. `*` marks one that
was keyword-only, and `=` one that had a default. Each line of flags.txt is a command and its flags.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from umtslib import cli
from umtslib.commands._running import notebooks, parameters, runner

HERE = Path(__file__).resolve().parent
NAMES = [line.split() for line in (HERE / "names.txt").read_text("utf-8").splitlines()]
FLAGS = [line.split() for line in (HERE / "flags.txt").read_text("utf-8").splitlines()]
#: The code cells of each version's notebooks, which `umtslib lab` left in users' folders.
CODE = {
    f"{version}-{name}": cells
    for version in ("0_2", "0_3")
    for name, cells in json.loads((HERE / f"notebooks_{version}.json").read_text("utf-8")).items()
}


def resolve(name):
    """Return what `module:name` stands for, or None for a field that only instances have."""
    module, path = name.split(":")
    first, *rest = path.split(".")
    imported = {}
    exec(f"from {module} import {first} as thing", imported)
    thing = imported["thing"]
    for part in rest:
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        if part in {field.name for field in fields}:
            return None
        thing = getattr(thing, part)
    return thing


def check_arguments(function, released):
    """Fail unless the calls that were right at the release, by position or by name, still are."""
    signature = inspect.signature(function)
    signature = signature.replace(
        parameters=[each for each in signature.parameters.values() if each.name != "self"]
    )
    in_order = [each.rstrip("=") for each in released if not each.startswith("*")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    signature.bind_partial(*in_order)
    signature.bind(**{each.strip("*="): None for each in released})
    signature.bind(**{each.strip("*"): None for each in released if not each.endswith("=")})


def test_every_released_name_is_there_and_takes_its_arguments():
    broken = {}
    for name, *arguments in NAMES:
        try:
            thing = resolve(name)
            if arguments:
                check_arguments(thing, arguments)
        except (ImportError, AttributeError, TypeError, AssertionError) as error:
            broken[name] = repr(error)
    assert broken == {}


def test_a_lost_name_is_noticed():
    with pytest.raises(ImportError):
        resolve("umtslib.views.beyond:gone")
    with pytest.raises(AttributeError):
        resolve("umtslib:Scenario.gone")


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: None,
        lambda a, b, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1: None,
    ],
)
def test_a_changed_argument_is_noticed(changed):
    check_arguments(lambda a, b=1, new=0, *, c=2: None, ["a", "b=", "*c="])
    with pytest.raises((TypeError, AssertionError)):
        check_arguments(changed, ["a", "b=", "*c="])


def test_a_moved_module_is_found_however_it_is_imported():
    code = """
import umtslib.views
assert umtslib.views.beyond.draw_overload is umtslib.views.course.draw_overload
from umtslib.files.network import read_network
assert read_network is umtslib.read_network
from umtslib.studies.assessment import *
assert assess.__module__ == "umtslib.planning.assessment"
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("line", FLAGS, ids=lambda line: line[0])
def test_every_released_flag_is_there(line, capsys):
    command, *flags = line
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    assert set(flags) <= set(re.findall(r"-[\w-]+", capsys.readouterr().out))


@pytest.fixture(params=CODE)
def old(request, make_notebook):
    before, settings, after = CODE[request.param]
    path = make_notebook(settings, *after, name=request.param.partition("-")[2])
    notebook = notebooks.read(path)
    notebook.cells[:0] = map(nbformat.v4.new_code_cell, before)
    notebooks.write(notebook, path)
    return path


def test_every_notebook_keeps_its_name_and_parameters(old):
    assert parameters.declared(old).keys() <= parameters.declared(notebooks.find(old.stem)).keys()


@pytest.mark.slow
def test_a_users_old_copy_still_runs(old):
    defaults = parameters.defaults(old)
    short = {"snapshots": 5000, "long_run_factor": 1}
    runner.run(old, {k: min(v, defaults[k] or v) for k, v in short.items() if k in defaults})
