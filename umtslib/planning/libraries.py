"""Load the libraries that read files, and reword their errors."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from umtslib.errors import InputError

_ONE_AT_A_TIME = threading.RLock()  # two threads must not overlap in `catch_warnings`


def gis_library(name: str, file: str) -> Any:
    """Import a library of the extra `gis`, or say that reading `file` needs it."""
    try:
        return import_module(name)
    except ImportError as error:
        words = (
            f"Reading {file} needs the extra gis. In your clone of the repository, run: pip "
            "install '.[gis]'"
        )
        raise InputError(words) from error


@contextmanager
def as_input_errors(opening: str) -> Iterator[None]:
    """Turn whatever a library raises into an `InputError`, with its reason after the `opening`.

    The libraries' own warnings, about styles, charts, heights and measures, are not shown.
    """
    try:
        with _ONE_AT_A_TIME, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl|pyogrio|rasterio|shapely")
            yield
    except InputError:
        raise
    except Exception as error:
        # Leave off the folder, which may be a temporary one, and GDAL's advice to programmers.
        reason = re.sub(r"[^\s']*[/\\]", "", str(error)).split(";")[0]
        raise InputError(f"{opening}: {reason.rstrip('.')}.") from error
