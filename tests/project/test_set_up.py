"""The set-up installs the pins, with uv where that is safe and works, and else with pip."""

import re
from pathlib import Path

import pytest
import python_version
import set_up


@pytest.mark.parametrize(
    ("settings", "uv_works", "installers"),
    [
        ("global.extra-index-url='file:///wheels'", True, ["uv"]),
        ("", False, ["uv", "pip"]),
        ("global.index-url='file:///mirror'", True, ["pip"]),
        (":env:.no-index='1'", True, ["pip"]),
    ],
)
@pytest.mark.parametrize("everything", [False, True])
def test_who_installs_what(tmp_path, monkeypatch, settings, uv_works, installers, everything):
    installs = []

    def succeeds(*command):
        if "--editable" not in command:
            return True
        installer = "pip" if command[0] == "pip" else "uv"
        installs.append((installer, command[command.index("requirements.txt") - 1]))
        return uv_works or installer == "pip"

    monkeypatch.setattr(set_up, "succeeds", succeeds)
    monkeypatch.setattr(set_up, "find_pip", lambda python: (["pip"], settings))
    set_up.set_up(tmp_path / "venv", everything)
    use_of_pins = "--requirement" if everything else "--constraint"
    assert installs == [(installer, use_of_pins) for installer in installers]


def test_a_failed_install_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(set_up, "succeeds", lambda *command: False)
    with pytest.raises(SystemExit, match="Could not set up"):
        set_up.set_up(tmp_path / "venv", everything=False)


@pytest.mark.parametrize("minor", [10, 16])
def test_a_python_without_wheels_is_refused_before_anything_is_made(tmp_path, monkeypatch, minor):
    monkeypatch.setattr("sys.version_info", (3, minor, 0))
    with pytest.raises(SystemExit, match=rf"needs Python 3.11 to 3.15, .* is Python 3.{minor}"):
        set_up.set_up(tmp_path / "venv", everything=False)
    assert not list(tmp_path.iterdir())


def test_make_looks_for_every_python_that_will_do():
    makefile = (Path(set_up.PROJECT) / "Makefile").read_text("utf-8")
    minors = range(python_version.OLDEST[1], python_version.NEWEST[1] + 1)
    assert set(map(int, re.findall(r"python3\.(\d+)", makefile))) == set(minors)
