"""The figures, lab and sweep commands, on a small course made here."""

import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest

from umtslib import __version__, resources
from umtslib.cli import main
from umtslib.commands import lab

DRAW = """
from pathlib import Path
class InputError(ValueError): ...
if alpha > limit: raise InputError(f"alpha must be at most {limit}")
Path(out_dir, f"{name}.png").write_text(str(alpha))
"""
posix = pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")


@pytest.fixture
def course(make_notebook, tmp_path, monkeypatch):
    """A checkout with three figure notebooks; it is also the working folder."""
    text = nbformat.v4.new_markdown_cell
    for number, limit in (("05", 2), ("06", 1), ("07", 1)):
        make_notebook(
            f'out_dir = ""\nalpha = 0.3\nonly_{number} = 1',
            f"name, limit = {number!r}, {limit}" + DRAW,
            text("Why? See [the model](../docs/model.md).", metadata={"tags": ["exercise"]}),
            text("<details>Because.</details>", metadata={"tags": ["answer"]}),
            name=f"notebooks/{number}_figure.ipynb",
        )
    for name, content in {
        "docs/model.md": "[5](../notebooks/05.ipynb)",
        "figures/05.png": "",
    }.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(resources, "__file__", str(tmp_path / "umtslib/resources.py"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def files(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def summary(folder):
    with open(Path(folder, "summary.csv"), encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return result


def test_version():
    command = [sys.executable, "-m", "umtslib", "--version"]
    assert subprocess.check_output(command, text=True) == f"umtslib {version('umtslib')}\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "required: COMMAND"),
        ("figurs", "invalid choice"),
        ("figures -p alpha", "expected 2 arguments"),
        ("figures -p alfa 1", "valid names: alpha, only_05, only_06, only_07\n"),
        ("figures -p only_07 -1e-3", "only_07 must be a whole number"),
        ("sweep 5 -g only_05 1 -inf", "not '-inf'"),
        ("figures -p alpha 0.1 -p alpha 0.2", "given twice"),
        ("figures -p out_dir x", "set by the command"),
        ("figures --out figures", "umtslib's own figures"),
        ("figures --out docs/../notebooks", "umtslib's own notebooks"),
        ("figures --out docs/model.md", "is a file"),
        ("lab notebooks --no-answers", "is not empty"),
        ("sweep 99 -g alpha 1", "one of 05_figure, 06_figure"),
        ("sweep docs/model.md -g alpha 1", "not a Jupyter notebook"),
        ("sweep 5 -g alpha", "has no values"),
        ("sweep 5 -g alpha 0.1 x", "must be a number"),
        ("sweep 5 -g alpha 0.1 -p alpha 0.2", "given twice"),
        ("sweep 5 -g alpha 0.1 -j 0", "at least 1"),
        ("sweep 5 -g alpha 0.1 --out docs", "not an empty folder"),
        (f"sweep 5 -g alpha {'1 ' * 101} -g only_05 {'1 ' * 100}", "10,100 points"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_gives_one_line_and_writes_nothing(course, capsys, command, message):
    before = set(course.rglob("*")), files(course)
    with pytest.raises(SystemExit) as exit:
        sys.exit(main(command.split()))
    error = capsys.readouterr().err
    assert exit.value.code in (1, 2)
    assert message in error and error.count("\n") == 1
    assert (set(course.rglob("*")), files(course)) == before


def test_figures_leaves_the_checkout_alone_and_a_failed_run_keeps_the_last(course, capsys):
    committed = files(course)
    assert main(["figures", "-p", "alpha", "0.4", "-p", "only_06", "2"]) == 0
    out = course / "umtslib-figures"
    assert [path.read_text() for path in out.glob("*.png")] == ["0.4"] * 3
    assert ["only_06 = 2" in p.read_text() for p in sorted(out.glob("*.ipynb"))] == [0, 1, 0]
    settings = json.loads((out / "settings.json").read_text())
    given = {"alpha": 0.4, "only_05": 1, "only_06": 2, "only_07": 1, "out_dir": "."}
    assert settings == given | {"version": __version__}
    first = files(out)

    assert main(["figures", "-p", "alpha", "1.5"]) == 1  # 05 draws, then 06 fails
    assert capsys.readouterr().err == "umtslib: 06_figure: alpha must be at most 1\n"
    assert files(course) == committed | first


@pytest.mark.parametrize("name", ["06_figure.ipynb", "figure_3.csv"])
def test_figures_replaces_only_its_own_unchanged_files(course, capsys, name):
    out = course / "umtslib-figures"
    assert main(["figures"]) == 0
    with open(out / name, "a") as file:
        file.write("mine")
    before = files(out)
    assert main(["figures", "-p", "alpha", "0.5"]) == 1
    assert f"writing: {name}." in capsys.readouterr().err and files(out) == before
    (out / name).rename(out / "kept")
    assert main(["figures", "-p", "alpha", "0.5"]) == 0 and (out / "06.png").read_text() == "0.5"


def test_figures_does_not_replace_a_students_notebooks(course, capsys):
    main(["lab", "mine", "--no-open"])
    assert main(["figures", "--out", "mine"]) == 1
    assert "may contain your work" in capsys.readouterr().err


def test_lab_keeps_edits_and_restores_missing_files(course, capsys):
    assert main(["lab", "mine", "--no-open"]) == 0
    edited, deleted, same = sorted(Path("mine").glob("*.ipynb"))
    edited.write_text("my work")
    deleted.unlink()
    assert main(["lab", "mine", "--no-open"]) == 0
    said = capsys.readouterr().out
    assert edited.read_text() == "my work" and "Because" in deleted.read_text()
    assert f"Kept {edited.name}" in said and same.name not in said
    assert "](docs/model.md)" in same.read_text()
    assert Path("mine/docs/model.md").read_text() == "[5](../05.ipynb)"


def test_student_copies_have_exercises_and_no_answers(course, capsys):
    main(["lab", "class", "--no-open", "--no-answers"])
    for name in ("05", "06", "07"):
        text = Path(f"class/{name}_figure.ipynb").read_text()
        nbformat.validate(json.loads(text))
        assert "Why?" in text and "Because" not in text
    main(["lab", "teacher", "--no-open"])
    before = files("teacher")
    assert main(["lab", "teacher", "--no-open", "--no-answers"]) == 1
    assert "not empty" in capsys.readouterr().err and files("teacher") == before


def test_the_handout_of_the_real_course_gives_nothing_away(tmp_path, capsys):
    main(["lab", str(tmp_path), "--no-open", "--no-answers"])
    texts = [path.read_text("utf-8") for path in tmp_path.glob("*.ipynb")]
    assert len(texts) == len(list(resources.shipped("notebooks").glob("*.ipynb"))) >= 15
    assert all("**Predict:**" in text for text in texts)
    assert not any("<details>" in text or "teaching.md" in text for text in texts)
    assert not (tmp_path / "docs/teaching.md").exists()
    assert not list(tmp_path.glob("*/**/*.ipynb"))  # such as the homework, with its solutions
    assert capsys.readouterr().out.endswith(", without answers\n")


@pytest.mark.parametrize("deleted", ["01_*.ipynb", "*.ipynb", "docs/*.md"])
def test_reopening_a_student_copy_restores_it_without_answers(tmp_path, deleted):
    main(["lab", str(tmp_path), "--no-open", "--no-answers"])
    before = files(tmp_path)
    for path in tmp_path.glob(deleted):
        path.unlink()
    assert main(["lab", str(tmp_path), "--no-open"]) == 0
    assert files(tmp_path) == before


def test_lab_does_not_open_without_working_sliders(course, monkeypatch, capsys):
    monkeypatch.setattr(lab.metadata, "version", lambda name: "7.7.1")
    assert main(["lab"]) == 1 and "--upgrade ipywidgets" in capsys.readouterr().err


@posix
@pytest.mark.skipif(version("ipywidgets").startswith("7."), reason="JupyterLab needs version 8")
def test_lab_serves_the_copies_with_this_interpreter(tmp_path):
    other = tmp_path / "data/kernels/python3/kernel.json"
    other.parent.mkdir(parents=True)
    other.write_text(json.dumps({"argv": ["another-python"], "language": "python"}))
    settings = {
        f"JUPYTER_{n.upper()}_DIR": str(tmp_path / n) for n in ("data", "runtime", "config")
    }
    settings |= {"JUPYTER_PREFER_ENV_PATH": "0"}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command = [sys.executable, "-m", "umtslib", "lab", *(f"--jupyter={o}" for o in options)]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | settings) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("runtime/jpserver-*-open.html")), process)
            server = json.loads(next(tmp_path.glob("runtime/jpserver-*.json")).read_text())

            def listening():  # the server writes its files a moment before it opens the port
                with socket.socket() as probe:
                    return probe.connect_ex(("127.0.0.1", server["port"])) == 0

            wait_for(listening, process)

            def get(what):
                url = f"http://127.0.0.1:{server['port']}/api/{what}?token={server['token']}"
                with build_opener(ProxyHandler({})).open(url) as response:
                    return json.load(response)

            served = {entry["name"] for entry in get("contents")["content"]}
            kernel = get("kernelspecs")["kernelspecs"]["python3"]["spec"]["argv"][0]
        finally:
            process.terminate()
    assert {path.name for path in resources.shipped("notebooks").glob("*.ipynb")} <= served
    assert kernel == sys.executable


def test_sweep_marks_a_failed_point_and_goes_on(course, capsys):
    assert (
        main(["sweep", "06", "-g", "alpha", "1.5", "0.2", "-g", "only_06", "1", "2", "-j", "2"])
        == 1
    )
    out = Path("umtslib-sweep-1")
    assert [(r["point"], r["alpha"], r["only_06"], r["status"]) for r in summary(out)] == [
        ("point-1", "1.5", "1", "failed"),
        ("point-2", "1.5", "2", "failed"),
        ("point-3", "0.2", "1", "done"),
        ("point-4", "0.2", "2", "done"),
    ]
    assert sorted(path.name for path in out.iterdir()) == ["point-3", "point-4", "summary.csv"]
    assert (out / "point-4/06.png").read_text() == "0.2"
    assert "only_06 = 2" in (out / "point-4/06_figure.ipynb").read_text()
    assert (
        "(point-1, point-2). The first error was: 06_figure: alpha must be"
        in capsys.readouterr().err
    )


@posix
def test_ctrl_c_keeps_the_finished_points_and_ends_the_kernel(make_notebook, tmp_path):
    path = make_notebook(
        'label = ""',
        "import os, pathlib, time\nif label == 'slow':\n"
        "    pathlib.Path('id').write_text(str(os.getpid())); os.rename('id', 'waiting')\n"
        "    time.sleep(600)",
    )
    command = [sys.executable, "-m", "umtslib", "sweep", path, "-g", "label", "=1+1", "slow", "x"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for((tmp_path / "waiting").exists, process)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[1] == "umtslib: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 130
    out = tmp_path / "umtslib-sweep-1"
    assert [(row["label"], row["status"]) for row in summary(out)] == [
        ("'=1+1", "done"),
        ("slow", "not run"),
        ("x", "not run"),
    ]
    assert list(out.glob("*/*")) == [out / "point-1/small.ipynb"]
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "waiting").read_text()), 0)


def test_sweep_refuses_keys_that_would_change_and_marks_an_early_exit(make_notebook, capsys):
    path = make_notebook("code = 0\nweights = {1: 0.5}", "if code: raise SystemExit(0)", "1")
    words = ["sweep", str(path), "-g", "code", "0", "1", "--out", str(path.parent / "out")]
    assert main([*words, "-p", "weights", "{1: 0.7}"]) == 1
    assert "keys that are text" in capsys.readouterr().err
    assert main(words) == 1 and "exited early" in capsys.readouterr().err
    assert [row["status"] for row in summary(path.parent / "out")] == ["done", "failed"]
