"""How much sampling one call may do, and the progress bar that shows it at work.

Work is in microseconds of a typical processor. It is estimated from the network's size and never
timed, so that a call gives the same result on every machine.
"""

from tqdm import tqdm

from umtslib.network import Cells

_SECOND = 1e6  # microseconds
_PATIENCE_S = 3  # a shorter wait shows no progress bar
# Fitted to timings on hexagonal grids of 1 to 200 cells.
_FOR_A_SNAPSHOT = 5.0
_FOR_A_USER = 0.04  # offered: those that `max_load` refuses cost draws that are rejected
_FOR_A_PAIR_OF_CELLS = 0.025
_MOST_COUPLED = 80  # past this many cells, the cost for each cell stops growing
_TO_PREPARE_A_CELL = 3_000.0
_TO_PREPARE_A_PLACE = 0.5  # for each service


class Allowance:
    """The work that is `left` of so many `seconds`. Use it in a ``with`` block."""

    def __init__(self, seconds: float, progress: bool | None) -> None:
        self.left = seconds * _SECOND
        self._bar = tqdm(
            desc="starting",
            bar_format="Working: {desc} [{elapsed}]",
            disable=progress is not None and not progress,
            delay=0 if progress else _PATIENCE_S,
            miniters=0,
            leave=False,
        )

    def __enter__(self) -> "Allowance":
        return self

    def __exit__(self, *error: object) -> None:
        self._bar.close()

    def show(self, activity: str) -> None:
        """Say on the progress bar what is being done."""
        self._bar.set_description_str(activity, refresh=False)
        self._bar.update()


def snapshot_work(cells: Cells) -> float:
    """Return the work of drawing and solving one snapshot."""
    pairs = len(cells) * min(len(cells), _MOST_COUPLED)
    return (
        _FOR_A_SNAPSHOT + _FOR_A_USER * float(cells.intensity.sum()) + _FOR_A_PAIR_OF_CELLS * pairs
    )


def preparing_work(cells: Cells) -> float:
    """Return the work of building the samplers of a mixture."""
    places = len(cells.places.server) * len(cells.omega)
    return _TO_PREPARE_A_CELL * len(cells) + _TO_PREPARE_A_PLACE * places
