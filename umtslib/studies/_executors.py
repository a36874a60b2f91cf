"""Run the points of a sweep on an executor, and give each an outcome even if that breaks."""

import copy
import dataclasses
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from typing import Any

from umtslib.errors import InputError
from umtslib.network import Scenario, checks
from umtslib.studies._methods import Method
from umtslib.studies._sweep_table import NoAnswer, Outcome, Point

LOST = NoAnswer("lost", "A worker died before this point was finished, perhaps for lack of memory.")
NOT_RUN = NoAnswer("not run", "This point never ran, because the executor had stopped.")

_WAIT_S = 0.2  # Windows delivers Ctrl-C only between waits


def solve_on(
    executor: Executor,
    task: Callable[[Scenario, Method, Point], Outcome],
    scenario: Scenario,
    solve: Method,
    points: dict[int, Point],
    record: Callable[[int, Outcome], None],
) -> None:
    """Run ``task(scenario, solve, point)`` for each point, and `record` its index and outcome."""
    shared = _shared_scenario(scenario, executor)
    pending: dict[int, Future[Outcome]] = {}
    is_broken = False
    try:
        for index, point in points.items():
            try:
                pending[index] = executor.submit(task, shared, solve, point)
            except RuntimeError:  # it broke, or was shut down
                record(index, NOT_RUN)
            except Exception as error:  # only this point is at fault: Dask pickles it here
                record(index, _failure(error))
        # Not `as_completed`: that waits for ever on the points that a stopped pool has dropped.
        for index, future in list(pending.items()):
            while not future.done() and not is_broken:
                wait([future], _WAIT_S)
            if not future.done():
                record(index, LOST)
            elif future.cancelled():
                record(index, NOT_RUN)
            else:
                is_broken |= isinstance(future.exception(), BrokenExecutor)
                record(index, _outcome(future))
            del pending[index]
    except KeyboardInterrupt:  # keep the points that have ended
        for index, future in pending.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                record(index, future.result())
        raise
    finally:
        for future in pending.values():
            with suppress(Exception):  # Dask cannot cancel without its scheduler
                future.cancel()


def _outcome(future: "Future[Outcome]") -> Outcome:
    """Return what came of a task. The method's own errors were caught where it ran."""
    try:
        return future.result()
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> NoAnswer:
    if isinstance(error, BrokenExecutor) or (_dask() and isinstance(error, _dask().KilledWorker)):
        return LOST
    message = f"The executor could not run this point. {described(error)}"
    return NoAnswer("failed", message, InputError(message))


def described(error: BaseException) -> str:
    """Return an error's type and, if it has one, its message."""
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


def _shared_scenario(scenario: Scenario, executor: Executor) -> Any:
    """Return what each task gets as its scenario, whose geometry is then made only once."""
    client = _dask_client(executor)
    if client is None:
        return _with_geometry(scenario)
    # Dask would pickle it for every task. As a task of its own it travels once, without its tables,
    # and unlike scattered data it outlives a worker.
    bare = copy.copy(scenario)
    vars(bare).pop("cells", None)  # a cached property
    checks.store(bare, _geometry=dataclasses.replace(scenario._geometry))  # a copy has no cache
    return client.submit(_with_geometry, bare, pure=False)


def _with_geometry(scenario: Scenario) -> Scenario:
    _ = scenario._geometry.places  # which computes and keeps it
    return scenario


def _dask() -> Any:
    """Return Dask's module `distributed`, or None. Whoever has a Dask executor has imported it."""
    return sys.modules.get("distributed")


def _dask_client(executor: Executor) -> Any:
    """Return Dask's current client if the executor runs on its cluster, and otherwise None."""
    if _dask() is None or not isinstance(executor, _dask().cfexecutor.ClientExecutor):
        return None
    # An executor does not tell its client, so ask one of its workers who it is.
    try:
        client = _dask().Client.current()
        address = executor.submit(_worker_address, pure=False).result()
        return client if address in client.nthreads() else None
    except Exception:  # no current client; or the executor has stopped, as the points will find
        return None


def _worker_address() -> str:
    return _dask().get_worker().address
