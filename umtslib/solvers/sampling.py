"""Draw batches of snapshots, in the form that `powers` solves."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from scipy import sparse
from tqdm import tqdm

from umtslib.network import Cells, checks, limits
from umtslib.network.checks import Array, Indices, Seed
from umtslib.solvers.loads import damping, load_limit

T = TypeVar("T")
_LONG_RUN = 200_000_000  # users drawn; a few seconds


class Sampler:
    """Draws each cell's user counts, then a place for each user.

    Parameters
    ----------
    cells : Cells
    weights : L arrays of shape (S, places), optional
        Multiples of a cell's intensity to draw each service at each place with. By default the
        places' own probabilities, for every service.
    """

    def __init__(self, cells: Cells, weights: list[Array] | None = None) -> None:
        self.cells, self._limit = cells, load_limit(cells.max_load)
        intensity = cells.intensity * (cells.omega < self._limit)
        if weights is None:
            self._groups = [[(slice(None), _Alias(w))] for w in cells.places.weight]
        else:
            self._groups = [
                [(slice(s, s + 1), _Alias(w)) for s, w in enumerate(c)] for c in weights
            ]
            intensity = intensity * [w.sum(axis=1) for w in weights]
        self._tau = damping(intensity, cells.omega, self._limit)
        self._intensity = intensity * np.exp(-np.outer(self._tau, cells.omega))

    def rows(self, rng: np.random.Generator, size: int) -> Array:
        """Return `size` snapshots, of shape (size, L, C)."""
        tables, omega = self.cells.places.table, self.cells.omega
        rows = np.zeros((size, len(tables), tables[0].shape[1]))
        for x in np.flatnonzero(self._intensity.any(axis=1)):
            counts = self._counts(rng, x, size)
            for services, alias in self._groups[x]:
                group = counts[:, services]
                starts = np.zeros(size + 1, dtype=np.int32)
                starts[1:] = np.cumsum(group)[group.shape[1] - 1 :: group.shape[1]]
                load = np.repeat(np.tile(omega[services], size), group.ravel())
                users = (load, alias.draw(rng, len(load)), starts)
                rows[:, x] += sparse.csr_array(users, shape=(size, len(tables[x]))) @ tables[x]
        return rows

    def _counts(self, rng: np.random.Generator, x: int, size: int) -> Indices:
        """Draw Poisson counts, by rejection if they must keep the load under a limit."""
        intensity, tau = self._intensity[x], self._tau[x]
        if self._limit == np.inf:
            return rng.poisson(intensity, (size, len(intensity)))
        kept, missing = [], size
        while missing > 0:
            counts = rng.poisson(intensity, (max(size, 256), len(intensity)))
            room = self._limit - counts @ self.cells.omega
            accepted = room > 0
            if tau > 0:
                accepted &= rng.standard_exponential(len(room)) > tau * room
            kept.append(counts[accepted][:missing])
            missing -= len(kept[-1])
        return np.concatenate(kept)


class _Alias:
    """Walker's alias method: a weighted choice for one random number."""

    def __init__(self, weight: Array) -> None:
        self.size = len(weight)
        self.even = self.size == 0 or weight.min() == weight.max()
        if self.even:
            return
        # Line up the shortfalls of the light slots beside the surpluses of the heavy ones. A heavy
        # slot fills each light one that starts beside it, and the next heavy one makes good what
        # it gave too much.
        height = weight * (self.size / weight.sum())
        is_heavy = height >= min(1, height.max())
        light, heavy = np.flatnonzero(~is_heavy), np.flatnonzero(is_heavy)
        shortfall = np.concatenate([[0], np.cumsum(1 - height[light])])
        surplus = np.cumsum(height[heavy] - 1)
        self.other = np.arange(self.size, dtype=np.int32)
        donor = np.searchsorted(surplus, shortfall[:-1], side="right")
        self.other[light] = heavy[np.minimum(donor, len(heavy) - 1)]
        self.other[heavy[:-1]] = heavy[1:]
        given = shortfall[np.minimum(np.searchsorted(shortfall, surplus), len(light))]
        height[heavy] = 1 - (given - surplus)
        self.edge = np.arange(self.size) + height

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.even:
            return rng.integers(self.size, size=count, dtype=np.int32)
        u = rng.random(count)
        u *= self.size
        slot = u.astype(np.intp)
        # Arithmetic, because a masked choice stalls on branches that cannot be predicted.
        other = self.other.take(slot)
        return other + (u < self.edge.take(slot)) * (slot.astype(np.int32) - other)


def checked_snapshots(snapshots: int) -> int:
    """Return `snapshots` as a whole number within the limits."""
    snapshots = checks.whole("snapshots", snapshots, 2)
    advice = "For a rare outage use importance_sampling."
    limits.refuse_above(snapshots, limits.MAX_SNAPSHOTS, "snapshots", advice)
    return snapshots


def run_batches(
    cells: Cells,
    snapshots: int,
    work: Callable[[np.random.Generator, int], T],
    *,
    rng: Seed,
    threads: int | None,
    progress: bool | None,
) -> Iterator[T]:
    """Yield ``work(generator, size)`` for batches that add up to `snapshots`, in order.

    Each batch has its own stream, and a size that depends on the network alone. So results do not
    depend on `threads`, and memory does not depend on `snapshots`.
    """
    threads = min(_processors(), 8) if threads is None else checks.whole("threads", threads, 1)
    entropy = checks.generator(rng).integers(2**63, size=2).tolist()
    most = min(8e6 / cells.places.mean.size, 4e6 / (1 + cells.intensity.sum(axis=1).max()))
    size = int(np.clip(most, 1, 1024))
    if progress is None:
        progress = snapshots * (cells.intensity.sum() + 4 * len(cells)) > _LONG_RUN

    def batch(start: int) -> tuple[int, T]:
        stream = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(start,)))
        count = min(size, snapshots - start)
        return count, work(stream, count)

    with (
        ThreadPoolExecutor(threads) as pool,
        tqdm(total=snapshots, unit=" snapshots", disable=not progress, leave=False) as bar,
    ):
        starts = range(0, snapshots, size)
        pending: deque[Future[tuple[int, T]]] = deque()
        for start in starts:
            pending.append(pool.submit(batch, start))
            while len(pending) > (0 if start == starts[-1] else threads):
                count, result = pending.popleft().result()
                bar.update(count)
                yield result


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
