"""The way into every solver, and the way to voice a doubt."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from umtslib.errors import warn
from umtslib.network import Cells, Scenario, checks


def cells_of(scenario: Scenario) -> Cells:
    """Return the cells of `scenario`, refusing anything that is not one."""
    checks.instance("scenario", scenario, Scenario)
    return scenario.cells


def doubt(names: Sequence[str], where: NDArray[np.bool_], message: str) -> None:
    """If `where` marks any NodeB, warn with `message`, its {} replaced by their names."""
    marked = [names[x] for x in np.flatnonzero(where).tolist()]
    if marked:
        listed = ", ".join(marked[:5]) + (f" and {len(marked) - 5} more" if marked[5:] else "")
        subject = f"NodeB{'s' if marked[1:] else ''} {listed}"
        warn(message.format(subject), stacklevel=3)
