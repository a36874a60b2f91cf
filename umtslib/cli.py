"""The ``umtslib`` program. It runs one command, and reports every failure in one line."""

import argparse
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from umtslib import __version__
from umtslib.commands import NotebookError
from umtslib.errors import InputError, Overloaded

#: The module of each command, and its line in ``umtslib --help``.
COMMANDS = {
    "figures": ("umtslib.commands.figures", "draw the paper's figures"),
    "homework": ("umtslib.commands.homework", "give each student a sheet with their own numbers"),
    "lab": ("umtslib.commands.lab", "open your own copy of the notebooks in JupyterLab"),
    "mark": ("umtslib.commands.mark", "mark the homework that students handed in"),
    "report": ("umtslib.planning.command.main", "report on your own network"),
    "sweep": (
        "umtslib.commands.sweep",
        "run a notebook for every combination of some parameter values",
    ),
}
# Values that argparse would take for options, such as -1e-3, -inf and -33.9,18.4,4
_NEGATIVE = re.compile(r"-[\d.]+[,eE][\d.,eE+-]+|-inf")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read the command line. Only the command that it names is imported."""
    parser = _Parser(
        prog="umtslib", description="Notebooks on the transmit power of the CDMA downlink."
    )
    parser.add_argument("--version", action="version", version=f"umtslib {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    chosen = next((word for word in argv if not word.startswith("-")), None)
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:
            module = import_module(module_name)
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    # A word that begins with a space is never an option.
    found = parser.parse_args([f" {word}" if _NEGATIVE.fullmatch(word) else word for word in argv])
    return argparse.Namespace(**{name: _as_typed(value) for name, value in vars(found).items()})


def _as_typed(value: Any) -> Any:
    """Take away the spaces that `_parse` put before negative values."""
    if isinstance(value, list):
        return list(map(_as_typed, value))
    is_negative = isinstance(value, str) and _NEGATIVE.fullmatch(value.lstrip())
    return value.lstrip() if is_negative else value


def main(argv: Sequence[str] | None = None) -> int:
    """Run the program and return its exit status: 0, 1 after an error, 130 if interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of some name
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parse(sys.argv[1:] if argv is None else argv)
    # Being terminated gets the same clean-up as Ctrl-C.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments.run(arguments)
    except KeyboardInterrupt:
        print("umtslib: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if os.environ.get("UMTSLIB_TRACEBACK"):
            raise
        one_line = " ".join(_message(error).split())
        print(f"umtslib: {one_line}", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, InputError | Overloaded | NotebookError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return f"{type(error).__name__}: {error} (set UMTSLIB_TRACEBACK=1 to see the traceback)"
