"""Running a notebook, and refreshing a committed one."""

import json
import sys

import nbformat
import pytest
from refresh import refresh

from umtslib.commands._running import runner


def test_the_kernel_is_this_interpreter_and_values_arrive_unchanged(
    make_notebook, tmp_path, monkeypatch
):
    other = tmp_path / "jupyter/kernels/python3/kernel.json"
    other.parent.mkdir(parents=True)
    other.write_text(json.dumps({"argv": ["another-python"], "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    text = 'Café "{x}" \\n \n $1'
    path = make_notebook(
        'text = ""\nlimit: float | None = None',
        "import json, os, sys\nprint(json.dumps([sys.prefix, os.listdir(), text, limit]))",
        "import umtslib, warnings\nwarnings.warn('other')\n"
        "for text in 'hm', 'two', 'hm': warnings.warn(text, umtslib.ModelWarning)",
        name="{braces} and spaces.ipynb",
    )
    before = path.read_bytes()
    notebook = runner.run(path, {"text": text, "limit": "1e-3"})
    assert json.loads(notebook.cells[-2].outputs[0].text) == [sys.prefix, [], text, 0.001]
    assert runner.model_warnings(notebook) == ["hm", "two"]
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise ValueError('one\\ntwo')", "small: ValueError in cell 2: one two"),
        ("assert a == 2", "small: AssertionError in cell 2: assert a == 2"),
        ("import os; os._exit(1)", "small: the kernel died, perhaps because it ran out of memory"),
    ],
)
def test_a_failure_is_one_line_and_refresh_keeps_the_file(make_notebook, code, message):
    path = make_notebook("a = 1", code)
    before = path.read_bytes()
    with pytest.raises(runner.NotebookError) as caught:
        refresh([path])
    assert str(caught.value) == message
    assert path.read_bytes() == before


def test_refreshing_twice_gives_the_same_bytes(make_notebook, tmp_path):
    cells = [
        "import ipywidgets, pathlib, time, tqdm, tqdm.notebook\nipywidgets.IntSlider()",
        "for bar in tqdm.tqdm, tqdm.notebook.tqdm:\n"
        "    for i in bar(range(2)): print(i, flush=True); time.sleep(0.12)",
        "if out_dir: pathlib.Path(out_dir, 'figure.csv').write_text('1')",
    ]
    path = make_notebook('out_dir = ""', *cells)
    refresh([path])
    first = path.read_text()
    # Written anew, the cells have other ids; with figures, papermill also injects a cell.
    refresh([make_notebook('out_dir = ""', *cells)], tmp_path)
    assert path.read_text() == first
    assert (tmp_path / "figure.csv").read_text() == "1"
    for trace in ("widget-view", "widget-state", "papermill", "stderr", "it/s"):
        assert trace not in first
    assert [o.text for o in nbformat.reads(first, 4).cells[2].outputs] == ["0\n1\n0\n1\n"]
