"""Choose a solver by name, and fix its randomness for a series of solves."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from umtslib.errors import InputError, Option
from umtslib.network import Scenario, checks
from umtslib.solvers.code_blocking import code_blocking
from umtslib.solvers.correlated import correlated
from umtslib.solvers.direct import direct
from umtslib.solvers.importance_sampling import importance_sampling
from umtslib.solvers.monte_carlo import monte_carlo
from umtslib.solvers.saddlepoint import saddlepoint
from umtslib.solvers.satisfied_users import satisfied_users
from umtslib.solvers.snapshot import solve_snapshot
from umtslib.solvers.state import state

Method = Callable[..., Any]
_SOLVERS: tuple[Method, ...] = (
    direct,
    state,
    correlated,
    monte_carlo,
    saddlepoint,
    importance_sampling,
    satisfied_users,
    code_blocking,
)


def bind_options(method: Method | str, options: dict[str, Any], *more: Method) -> "partial[Any]":
    """Return `method` as a function of a `Scenario` alone, which always uses the same seed.

    It may be given by name: that of a solver, or of one of `more`.
    """
    by_name = {each.__name__: each for each in (*_SOLVERS, *more)}
    solver = by_name.get(method) if isinstance(method, str) else method
    if not callable(solver):
        wrong = f" must be a solver or one of {', '.join(by_name)}, not {method!r}."
        raise InputError(Option("method"), wrong)
    signature = inspect.signature(solver)
    try:
        signature.bind(Scenario, **options)  # the class stands in for the first argument
    except TypeError as error:
        valid = ", ".join(list(signature.parameters)[1:]) or "none"
        raise InputError(
            "The ",
            Option("method", mark=""),
            f"'s options are not valid ({error}). It takes: {valid}.",
        ) from None

    # `solve_snapshot` needs no seed: without one it takes the scenario's.
    needs_seed = "rng" in signature.parameters and solver is not solve_snapshot
    if needs_seed or "rng" in options:
        preset = getattr(solver, "keywords", {})  # of a `functools.partial`
        rng = options.get("rng", preset.get("rng"))
        if rng is None or isinstance(rng, np.random.Generator):  # these would differ on each call
            seed = int(checks.generator(rng).integers(2**63))
            options = options | {"rng": seed}
    return partial(solver, **options)


def solver_name(method: object, *more: Method) -> str | None:
    """Return the name of a solver or one of `more`, given it or its name; or else None."""
    for each in (*_SOLVERS, *more):
        if method is each or method == each.__name__:
            return each.__name__
    return None
