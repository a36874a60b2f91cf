"""Set up a virtual environment at the versions in requirements.txt, with umtslib editable in it.

    python tools/scripts/set_up.py .venv           what the notebooks and the commands need
    python tools/scripts/set_up.py .venv --all     also the extras, for the tests and the book

uv does the installing, since it is many times faster than pip. But uv does not read pip's settings,
so pip does it where they name another index, and wherever uv fails.
"""

from __future__ import annotations  # so that a Python that is too old gets as far as the advice

import argparse
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

import python_version

PROJECT = Path(__file__).resolve().parents[2]
PINS = "requirements.txt"
OWN_INDEX = re.compile(r"\.(index-url|no-index)=")  # in the output of `pip config list`


def succeeds(*command: str | Path) -> bool:
    """Run a command in the checkout."""
    return subprocess.run(command, cwd=PROJECT).returncode == 0


def find_pip(python: Path) -> tuple[list[str | Path], str]:
    """Return a pip command that installs for `python`, and pip's settings."""
    # This interpreter's pip saves the seconds that it takes to put one in the new environment.
    borrowed: list[str | Path] = [sys.executable, "-m", "pip", "--python", python]
    asked = subprocess.run([*borrowed, "config", "list"], capture_output=True, text=True)
    if asked.returncode == 0:
        return borrowed, asked.stdout
    own: list[str | Path] = [python, "-m", "pip"]
    if not succeeds(python, "-m", "ensurepip", "--default-pip"):
        sys.exit("This Python has no pip. On Debian or Ubuntu, install the package python3-venv.")
    return own, subprocess.check_output([*own, "config", "list"], text=True)


def set_up(folder: Path, everything: bool) -> None:
    """Make the environment unless it is there, and bring it in line with the pins."""
    python_version.check()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, symlinks=os.name != "nt")
    pip, settings = find_pip(python)
    pip_install = [*pip, "install", "--quiet", "--no-compile"]
    uv_install = [python, "-m", "uv", "pip", "install", "--quiet", "--python", python]
    wanted = ["--requirement" if everything else "--constraint", PINS, "pip", "--editable", "."]

    done = False
    if not OWN_INDEX.search(settings):
        done = succeeds(*pip_install, "--constraint", PINS, "uv") and succeeds(*uv_install, *wanted)
        if not done:
            print("uv could not install the packages, so pip will.", file=sys.stderr)
    if not done and not succeeds(*pip_install, *wanted):
        sys.exit(f"Could not set up {folder}.")
    if everything:
        # Compile the libraries once, since the tests start hundreds of interpreters. A failure is
        # ignored: a package may hold a file that is not meant to compile.
        libraries = folder / ("Lib" if os.name == "nt" else "lib")
        succeeds(python, "-W", "ignore", "-m", "compileall", "-qq", "-j", "0", libraries)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--all", action="store_true", help="also install every extra")
    arguments = parser.parse_args()
    set_up(arguments.folder.absolute(), arguments.all)


if __name__ == "__main__":
    main()
