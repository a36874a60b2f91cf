"""Solve a scenario over a grid of parameters."""

import itertools
import math
import uuid
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from umtslib._cache_key import CacheKey
from umtslib.errors import InputError, Message, ModelWarning, Option, Overloaded, listening, warn
from umtslib.network import Scenario, changes, checks, size_limits
from umtslib.solvers._entry import refuse_unhonoured
from umtslib.solvers.likeliest_overload import likeliest_overload
from umtslib.solvers.snapshot import solve_snapshot
from umtslib.studies._executors import LOST, NOT_RUN, described, solve_on
from umtslib.studies._methods import Method, bind_options, solver_name
from umtslib.studies._sweep_table import NoAnswer, NoTable, Outcome, Point, rows_of, table_of
from umtslib.studies.capacity import capacity


def sweep(
    scenario: Scenario,
    method: Method | str,
    grid: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    progress: bool = True,
    **method_options: Any,
) -> pd.DataFrame:
    """Return a table of `method`'s results at every combination of the values in `grid`.

    Each combination is a *point*, and the table has a row for each point and NodeB. `doubtful`
    marks an unreliable outage probability. `status` is "ok", "overloaded", or "doubtful" if the
    point would have raised a `ModelWarning`. `message` gives the reasons.

    Finished points are always returned. The status of a point is "failed" if it raised an error,
    "lost" if a worker died before it was finished, and "not run" if the executor stopped before it
    began. After Ctrl-C the table contains only the finished points. Each of these cases raises a
    `ModelWarning`, and sets ``table.attrs["complete"]`` to False. If every point raises an
    `InputError`, the first of these errors is raised.

    Parameters
    ----------
    scenario : Scenario
    method : solver or its name
        Any solver, or `capacity`, as in ``"state"`` or ``"capacity"``. A function of your own
        takes a scenario, and returns a solver's result, a pandas table, or a dict, named tuple or
        dataclass whose entries are single values or have one value for each NodeB.
    grid : {name: values}
        The names can be any that `umtslib.views.controls.apply` takes: the names of the sliders,
        such as "spacing_km" and "share_64", and the fields of `Scenario`.
    executor : concurrent.futures.Executor, optional
        Where the points run. By default they run in this process, one after another. The results do
        not depend on the executor. For Dask, pass ``client.get_executor()``.
    progress : bool
        Show a progress bar.
    **method_options
        Passed to the method. Every point gets the same seed.

    Returns
    -------
    pandas.DataFrame
        The grid's names, then the method's columns, then `doubtful`, `status` and `message`.

    Examples
    --------
    >>> grid = {"users_per_nodeb": [10, 20]}
    >>> table = umtslib.sweep(umtslib.hexagonal(tiers=0), "direct", grid, progress=False)
    >>> table.mean_w.round(2).tolist()
    [2.19, 2.41]
    """
    checks.instance("scenario", scenario, Scenario)
    solve = bind_options(method, method_options, likeliest_overload, solve_snapshot, capacity)
    points, order = _points(grid)
    if executor is not None and not hasattr(executor, "submit"):
        wrong = f" must be an Executor, like ThreadPoolExecutor(2), not {executor!r}."
        raise InputError(Option("executor"), wrong)
    in_order = {index: points[index] for index in order}
    _check_points(scenario, solve, in_order.values())

    outcomes: dict[int, Outcome] = {}
    bar = tqdm(total=len(points), unit=" points", disable=not progress, leave=False)

    def record(index: int, outcome: Outcome) -> None:
        error = outcome.error if isinstance(outcome, NoAnswer) else None
        if isinstance(error, NoTable) and not outcomes:
            raise error  # at the first point, rather than solve the whole grid for nothing
        outcomes[index] = outcome
        bar.update()

    try:
        if executor is None:
            for index, point in in_order.items():
                record(index, _solve_point(scenario, solve, point))
        else:
            task = partial(_solve_in_worker, uuid.uuid4())
            solve_on(executor, task, scenario, solve, in_order, record)
    except KeyboardInterrupt:
        reason = f"Interrupted: the table contains {len(outcomes)} of the {len(points)} points."
        warn(ModelWarning(reason, "interrupted"))
    finally:
        bar.close()

    unanswered = [each for _, each in sorted(outcomes.items()) if isinstance(each, NoAnswer)]
    refusals = [each.error for each in unanswered if each.error]
    if len(refusals) == len(points):
        raise refusals[0]
    table = table_of(scenario, points, outcomes)
    missing = _warn_of_missing(unanswered, len(points))
    table.attrs["complete"] = len(outcomes) - missing == len(points)
    return table


def _check_points(scenario: Scenario, solve: "partial[Any]", points: Iterable[Point]) -> None:
    """Refuse a bad value, or a field that the solver does not support, before hours of work."""
    solver = solve.func
    if solver is capacity:  # which refuses what its own method does
        solver = solve.keywords.get("method", "saddlepoint")
    name = solver_name(solver, likeliest_overload, solve_snapshot)
    for point in points:
        changed = changes.apply(scenario, **point)
        if name is not None:  # nothing is known of a user's own function
            refuse_unhonoured(changed, name)


def _warn_of_missing(unanswered: list[NoAnswer], count: int) -> int:
    """Warn of the points that failed, were lost or never ran, and return how many they are."""
    failed = [each for each in unanswered if each.status == "failed"]
    lost = unanswered.count(LOST)
    not_run = unanswered.count(NOT_RUN)
    if failed:
        reason = f"{len(failed)} of the {count} points failed. The first error: {failed[0].message}"
        warn(ModelWarning(reason, "failed"), stacklevel=3)
    if lost or not_run:
        reason = "The executor stopped."
        if lost:
            reason = f"A worker died, and {lost} of the {count} points are lost."
        if not_run:
            reason += f" {not_run} of the {count} points never ran."
        warn(ModelWarning(reason, "lost"), stacklevel=3)
    return len(failed) + lost + not_run


def _points(grid: Mapping[str, Iterable[Any]]) -> tuple[list[Point], list[int]]:
    """Return every combination of the grid's values, and the order in which to solve them."""
    if not isinstance(grid, Mapping):
        wrong = f" must map names to values, like {{'alpha': [0.2, 0.4]}}, not {grid!r}."
        raise InputError(Option("grid"), wrong)
    changes.refuse_unknown(grid)
    axes = {}
    for field, values in grid.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            wrong = f"[{field!r}] must be a list of values, not {values!r}."
            raise InputError(Option("grid"), wrong)
        # One past the limit is enough to refuse it, and the values may be endless.
        axes[field] = list(itertools.islice(values, size_limits.MAX_POINTS + 1))
        if not axes[field]:
            raise InputError(Option("grid"), f"[{field!r}] has no values.")
    count = math.prod(map(len, axes.values()))
    advice = Message("Use a coarser ", Option("grid", mark=""), ".")
    size_limits.refuse_above(count, size_limits.MAX_POINTS, "grid points", advice)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]

    # `apply` keeps only its last few geometries, so the points of each must follow one another.
    # The load comes between the two kinds of names, since it changes only a map with a hot spot.
    names = list(axes)
    slowest_first = sorted(
        names, key=lambda n: (n in changes.SAME_GEOMETRY, n == "users_per_nodeb")
    )
    indices = np.arange(count).reshape([len(values) for values in axes.values()])
    order = indices.transpose([names.index(name) for name in slowest_first])
    return points, order.ravel().tolist()


def _solve_in_worker(
    sweep_id: uuid.UUID, scenario: Scenario, solve: Method, point: Point
) -> Outcome:
    """Solve a point. A process gets a new copy of the scenario with each, and uses its first."""
    return _solve_point(_first_copy(CacheKey(sweep_id, scenario)), solve, point)


@lru_cache(maxsize=1)
def _first_copy(key: CacheKey) -> Scenario:
    return key.value


def _solve_point(scenario: Scenario, solve: Method, point: Point) -> Outcome:
    """Return the rows of one point, or why it has none."""
    raised: list[ModelWarning] = []  # a method of the user's own may return none of them
    try:
        scenario = changes.apply(scenario, **point)
        with listening(raised.append):
            result = solve(scenario)
        return rows_of(result, scenario.sites.names, raised)
    except Overloaded as error:
        return NoAnswer("overloaded", str(error))
    except InputError as error:
        return NoAnswer("failed", str(error), error)
    except (Exception, SystemExit) as error:  # as text: an error may not survive being pickled
        return NoAnswer("failed", described(error))
