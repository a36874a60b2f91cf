"""Where the shipped notebooks and data are: inside an installed package, or beside a checkout."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["notebooks", "data"]) -> Path:
    """Return the folder of shipped notebooks or data."""
    package = Path(__file__).resolve().parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder
