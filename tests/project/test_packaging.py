"""The three lists of dependencies agree, and the built package holds the notebooks and data."""

import os
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
RANGES = PROJECT["dependencies"] + sum(PROJECT["optional-dependencies"].values(), [])
PINS = (ROOT / "requirements.txt").read_text("utf-8")
CONDA = (ROOT / "environment.yml").read_text("utf-8")


def pairs(lines):
    return {(canonicalize_name(r.name), r.specifier) for r in map(Requirement, lines)}


def conda_differences(text):
    *conda, from_pip = yaml.safe_load(text)["dependencies"]
    *from_pip, project = from_pip["pip"]
    assert project == "--editable ."
    wanted = [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    wanted += [line for line in RANGES if line.startswith(("pytest", "nbval"))]
    return {name for name, _ in pairs(conda + from_pip) ^ pairs(wanted)}


def badly_pinned(text):
    pins = pairs(line for line in text.splitlines() if not line.startswith("#"))
    bad = {name for name, pin in pins if [part.operator for part in pin] != ["=="]}
    for name, allowed in pairs(RANGES):
        versions = [part.version for pinned, pin in pins if pinned == name for part in pin]
        if not versions or not all(version in allowed for version in versions):
            bad.add(name)
    return bad


def test_the_conda_environment_agrees_with_pyproject():
    assert conda_differences(CONDA) == set()


def test_the_pins_satisfy_the_ranges():
    assert badly_pinned(PINS) == set()


@pytest.mark.parametrize("requirement", RANGES)
def test_every_range_has_a_lower_bound(requirement):
    assert ">=" in requirement


def test_a_wheel_built_from_the_source_archive_ships_notebooks_data_and_manual(tmp_path):
    def build(target, source):
        command = [
            sys.executable,
            "-m",
            "hatchling",
            "build",
            "-t",
            target,
            "-d",
            tmp_path / target,
        ]
        subprocess.run(command, cwd=source, check=True)
        return next((tmp_path / target).iterdir())

    with tarfile.open(build("sdist", ROOT)) as archive:
        # Early 3.11 has no filters, and later versions warn if none is chosen.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "source")
    site = tmp_path / "installed"
    with zipfile.ZipFile(build("wheel", next((tmp_path / "source").iterdir()))) as wheel:
        wheel.extractall(site)

    assert {path.name.split("-")[0] for path in site.iterdir()} == {"umtslib"}
    assert list(site.glob("*.data/data/share/jupyter/nbconvert/templates/umtslib/index.html.j2"))
    assert (site / "umtslib/planning/command/page.css").is_file()
    for pattern in ("notebooks/*.ipynb", "notebooks/homework/*.ipynb", "data/**/*.*", "docs/*.md"):
        wanted = [path.relative_to(ROOT) for path in ROOT.glob(pattern)]
        assert wanted, pattern
        for path in wanted:
            assert (site / "umtslib/shipped" / path).read_bytes() == (ROOT / path).read_bytes()
    code = "from umtslib.resources import shipped; print(shipped('data'))"
    found = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert Path(found.strip()) == (site / "umtslib/shipped/data").resolve()
