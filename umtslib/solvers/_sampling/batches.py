"""Running many snapshots in batches, on several threads, with a result that a seed decides."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from umtslib.network import Cells, checks, size_limits
from umtslib.network.checks import Seed

T = TypeVar("T")
_MOST_THREADS = 8
# What one batch may hold, which bounds the memory of a thread.
LARGEST_BATCH = 2_500  # snapshots
_MOST_ROW_ENTRIES = 8e6  # snapshots × L × C
_MOST_USERS_IN_A_CELL = 4e6  # over all its snapshots
# A progress bar is shown from so much work on, which is a few seconds.
_LONG_RUN = 200_000_000  # users drawn
_USERS_PER_CELL_SOLVED = 4  # solving for one cell takes as long as drawing so many users


def checked_snapshots(snapshots: int) -> int:
    """Return `snapshots` as a whole number within the limits."""
    snapshots = checks.whole("snapshots", snapshots, 2)
    advice = "For a small outage probability, use importance_sampling."
    size_limits.refuse_above(snapshots, size_limits.MAX_SNAPSHOTS, "snapshots", advice)
    return snapshots


def run_batches(
    cells: Cells,
    snapshots: int,
    work: Callable[[np.random.Generator, int], T],
    *,
    rng: Seed,
    threads: int | None,
    progress: bool | None,
    largest: int = LARGEST_BATCH,
) -> Iterator[T]:
    """Yield ``work(generator, size)`` for batches that add up to `snapshots`, in order.

    Each batch has its own stream, and a size that depends on the network alone. So results do not
    depend on `threads`, and memory does not depend on `snapshots`.
    """
    if threads is None:
        threads = size_limits.cores(_MOST_THREADS)
    threads = checks.whole("threads", threads, 1)
    if progress is None:
        work_for_one = cells.intensity.sum() + _USERS_PER_CELL_SOLVED * len(cells)
        progress = snapshots * work_for_one > _LONG_RUN
    entropy = checks.generator(rng).integers(2**63, size=2).tolist()
    size = _batch_size(cells, largest)

    def batch(start: int) -> tuple[int, T]:
        stream = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(start,)))
        count = min(size, snapshots - start)
        return count, work(stream, count)

    with (
        ThreadPoolExecutor(threads) as pool,
        tqdm(total=snapshots, unit=" snapshots", disable=not progress, leave=False) as bar,
    ):
        # Only as many batches are under way as there are threads. `pool.map` would start them all.
        starts = range(0, snapshots, size)
        pending: deque[Future[tuple[int, T]]] = deque()
        for start in starts:
            pending.append(pool.submit(batch, start))
            may_wait = 0 if start == starts[-1] else threads
            while len(pending) > may_wait:
                count, result = pending.popleft().result()
                bar.update(count)
                yield result


def _batch_size(cells: Cells, largest: int) -> int:
    by_rows = _MOST_ROW_ENTRIES / cells.places.mean.size
    by_users = _MOST_USERS_IN_A_CELL / (1 + cells.intensity.sum(axis=1).max())
    return int(np.clip(min(by_rows, by_users), 1, largest))
