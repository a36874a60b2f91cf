"""Exit with advice unless requirements.txt has ready-made wheels for this Python."""

import sys

OLDEST = (3, 11)
NEWEST = (3, 15)


def check() -> None:
    """Stop at once, where pip would spend minutes on compiling and then fail."""
    if OLDEST <= sys.version_info[:2] <= NEWEST:
        return
    oldest, newest, this = (f"{v[0]}.{v[1]}" for v in (OLDEST, NEWEST, sys.version_info))
    sys.exit(
        f"This set-up needs Python {oldest} to {newest}, and {sys.executable} is Python {this}.\n"
        f"Install one of those, and name it: make PYTHON=python{newest} figures\n"
        f"Without make, as on Windows: py -{newest} tools\\scripts\\set_up.py .venv"
    )


if __name__ == "__main__":
    check()
