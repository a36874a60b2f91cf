"""Size limits. Input that exceeds them is refused before any large array is made."""

import os

from umtslib.errors import InputError

MAX_CELLS = 4_000
MAX_SQUARES = 2_000_000  # with shadowing, squares times draws
MAX_LINKS = 2_000_000_000  # squares times draws times cells
MAX_SERVICES = 32
MAX_USERS = 1_000_000  # mean number in the whole network
MAX_SNAPSHOTS = 1_000_000_000
MAX_POINTS = 100_000  # in a sweep
MAX_VALUES = 200_000_000  # in one array handed back, such as kept samples


def refuse_above(count: float, limit: int, what: str, *advice: object) -> None:
    """Raise `InputError` if `count` of `what` is past `limit`."""
    if count > limit:
        raise InputError(f"Too many {what}: {int(count):,}, and the limit is {limit:,}. ", *advice)


def cores(most: int) -> int:
    """Return how many cores this process may use, up to `most`."""
    if hasattr(os, "sched_getaffinity"):  # Linux, where a process may be held to some of the cores
        return min(len(os.sched_getaffinity(0)), most)
    return min(os.cpu_count() or 1, most)
