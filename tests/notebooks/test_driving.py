"""The driver of the explorers must itself be able to fail."""

import pytest
from driving import drive_notebook

from umtslib import Overloaded
from umtslib.views import Explorer, Slider

CHECK = """
from umtslib import Overloaded
def check_draw(n):
    if n > 2:
        raise Overloaded("too many")
    return {"line": [0, n]}
"""
OVERLAY = "def overlay_draw(notebook, n):\n    return {('dots', 0, 'x'): [notebook.offset + n]}"


def draw(ax, n):
    if n > 2:
        raise Overloaded("too many")
    ax.plot([0, n], label="line")


def dots(ax, n):
    ax.scatter([7 + n], [0], label="dots")


@pytest.fixture
def drive(tmp_path, monkeypatch):
    monkeypatch.setattr("driving.open_explorers", list)  # leave other tests' explorers alone

    def drive(source, count=1):
        (tmp_path / "check.py").write_text(source)
        made = [Explorer(draw, [Slider("n", "n", 1, 0, 3)], overlay=dots) for _ in range(count)]
        drive_notebook(made, str(tmp_path / "check.py"), {"offset": 7})
        return made

    return drive


def test_right_checks_pass_and_leave_the_start_values(drive):
    (explorer,) = drive(CHECK + OVERLAY)
    assert explorer.values == {"n": 1}


@pytest.mark.parametrize(
    ("source", "count", "complaint"),
    [
        ("", 0, "no explorer"),
        (CHECK + OVERLAY, 2, "their own names"),
        (OVERLAY, 1, "without a check.*check_draw"),
        (CHECK, 1, "without a check.*overlay_draw"),
        (CHECK + OVERLAY + "\ncheck_gone = 1", 1, "without an explorer"),
        (CHECK.replace("> 2", "> 3") + OVERLAY, 1, "the direct call answers"),
        (CHECK.replace("> 2", "!= 1") + OVERLAY, 1, "shows a picture"),
        (CHECK.replace('"line": [0, n]', "") + OVERLAY, 1, "checks nothing"),
        (CHECK + OVERLAY.replace("+ n", "- n"), 1, "Not equal"),
    ],
    ids=lambda value: value if isinstance(value, str) and "def" not in value else "",
)
def test_wrong_or_missing_checks_fail(drive, source, count, complaint):
    with pytest.raises(AssertionError, match=complaint):
        drive(source, count)
