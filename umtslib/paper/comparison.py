"""The paper's three methods on one scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from umtslib.errors import InputError, ModelWarning, Option, Overloaded, warn
from umtslib.network import Scenario, checks
from umtslib.network.checks import Array, Seed
from umtslib.solvers.direct import direct
from umtslib.solvers.monte_carlo import monte_carlo
from umtslib.solvers.results import FormulaMoments, Interval, Moments, SampledMoments
from umtslib.solvers.state import state

# The field of Monte Carlo's result that holds each quantity's interval.
_INTERVALS = {"mean_w": "mean_ci_w", "std_w": "std_ci_w", "outage": "outage_ci"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The results of `monte_carlo`, `direct` and `state` for one `scenario`."""

    scenario: Scenario
    monte_carlo: SampledMoments
    direct: FormulaMoments
    state: FormulaMoments

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.direct.names)} NodeBs, {self.snapshots:,} snapshots>"

    @property
    def snapshots(self) -> int:
        """The length of the Monte Carlo run."""
        return self.monte_carlo.snapshots

    def sampled(self, quantity: str) -> tuple[Array, Interval]:
        """Return Monte Carlo's "mean_w", "std_w" or "outage", and its 90% confidence interval."""
        table = self.table(quantity)
        return table.monte_carlo.to_numpy(), (table.low.to_numpy(), table.high.to_numpy())

    def table(self, quantity: str) -> pd.DataFrame:
        """Return one quantity for each NodeB and method.

        `low` and `high` are the ends of Monte Carlo's 90% confidence interval. For each method, a
        column such as `state_doubtful` marks the values that are not reliable.
        """
        numbers, marks = self._tabulated(quantity)
        return numbers.join(marks.add_suffix("_doubtful"))

    def doubtful(self, quantity: str) -> pd.DataFrame:
        """Return where each method's values of one quantity are not reliable."""
        return self._tabulated(quantity)[1]

    def sound(self, quantity: str) -> pd.DataFrame:
        """Return the numbers of `table`, with NaN in place of each doubtful one."""
        numbers, marks = self._tabulated(quantity)
        marks = marks.assign(low=marks.monte_carlo, high=marks.monte_carlo)
        return numbers.mask(marks)

    def _tabulated(self, quantity: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        return tabulate(self.monte_carlo, (self.direct, self.state), quantity)


def check_runs_by_load(by_load: Mapping[float, Comparison]) -> None:
    """Refuse anything but a mapping from one or more loads to their runs."""
    runs = list(by_load.values()) if isinstance(by_load, Mapping) else []
    if not runs or not all(isinstance(run, Comparison) for run in runs):
        raise InputError(Option("by_load"), " must map users per NodeB to runs from compare().")


def tabulate(
    run: SampledMoments, results: Sequence[Moments], quantity: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one quantity by NodeB and method, and where it is doubtful."""
    checks.one_of("quantity", quantity, _INTERVALS)
    low, high = getattr(run, _INTERVALS[quantity])
    columns = {"monte_carlo": getattr(run, quantity), "low": low, "high": high}
    columns |= {each.method: getattr(each, quantity) for each in results}
    marks = {each.method: doubted(each, quantity) for each in (run, *results)}
    index = pd.Index(run.names, name="nodeb")
    return pd.DataFrame(columns, index), pd.DataFrame(marks, index)


def doubted(result: Any, quantity: str) -> np.ndarray:
    """Mark the NodeBs at which a quantity is doubtful. A sampled outage has its interval."""
    nowhere = np.zeros(len(result.names), dtype=bool)
    if quantity != "outage":
        return getattr(result, "doubtful_moments", nowhere)
    if hasattr(result, "outage_ci"):
        return nowhere
    return getattr(result, "doubtful", nowhere)


def compare(scenario: Scenario, snapshots: int = 50_000, *, rng: Seed = None) -> Comparison:
    """Run the paper's three methods. A method with no solution gives NaN and a `ModelWarning`.

    Parameters
    ----------
    scenario : Scenario
    snapshots : int
    rng : int or Generator, optional

    Returns
    -------
    Comparison
        The three results, and `table(quantity)` to list them side by side.

    Examples
    --------
    >>> run = umtslib.paper.compare(umtslib.paper.scenario_1(), 2_000, rng=1)
    >>> list(run.table("std_w"))[:5]
    ['monte_carlo', 'low', 'high', 'direct', 'state']
    """
    sampled = monte_carlo(scenario, snapshots, rng=rng, progress=False)
    return Comparison(scenario, sampled, attempt(direct, scenario), attempt(state, scenario))


def attempt(method: Callable[[Scenario], FormulaMoments], scenario: Scenario) -> FormulaMoments:
    """Return ``method(scenario)``, or NaN with a `ModelWarning` if it is `Overloaded`.

    This lets a figure keep its other points.

    Parameters
    ----------
    method : callable
        `direct`, `state` or `correlated`.
    scenario : Scenario

    Returns
    -------
    FormulaMoments

    Examples
    --------
    >>> with umtslib.errors.collected_warnings():
    ...     print(attempt(umtslib.direct, umtslib.hexagonal(users_per_nodeb=80)).mean_w[0])
    nan
    """
    if not callable(method):
        raise InputError(Option("method"), f" must be a solver, such as direct, not {method!r}.")
    try:
        return method(scenario)
    except Overloaded as error:
        names = scenario.sites.names
        reason = (
            f'"{method.__name__}" has no solution here, so its values are missing. {error.reason}'
        )
        doubt = ModelWarning(reason, "overloaded", names)
        warn(doubt)
        gap = np.full(len(names), np.nan)
        return FormulaMoments(
            method=method.__name__,
            names=names,
            mean_w=gap,
            std_w=gap,
            outage=gap,
            warnings=(doubt,),
        )
