"""The set-up installs the pins, with uv where that is safe and works, and else with pip."""

import pytest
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
