"""Outage far into the tail: by a formula, or by sampling where that is rough. This is ours.

`_tail/__init__.py` says how it gets its number, and in which order to read the files that do so.
"""

from collections.abc import Iterable

from umtslib.errors import InputError, Option
from umtslib.network import Scenario, checks
from umtslib.solvers._doubts import doubt
from umtslib.solvers._entry import cells_of, voiced
from umtslib.solvers._tail.allowance import Allowance
from umtslib.solvers._tail.outages import Outages
from umtslib.solvers.results import Outage

_RAREST = 1e-12  # an outage below this is not worth sampling, or a Python warning
_SECONDS = 30  # of sampling, for an effort of 1
_MOST_EFFORT = 1000  # about eight hours


def saddlepoint(
    scenario: Scenario,
    *,
    nodebs: Iterable[str] | None = None,
    effort: float = 1.0,
    progress: bool | None = None,
) -> Outage:
    """Return every NodeB's outage probability by a saddlepoint approximation.

    The approximation is made at the *design points*, which are the most likely traffic patterns
    that cause an outage. A probability that is not marked `doubtful` should have a relative error
    of at most 5%. Either it has passed checks that were fitted for this purpose, or it was sampled
    until its relative standard error was at most 1.7%.

    As in `monte_carlo`, an infeasible snapshot counts as an outage at every NodeB, so there is a
    result at any traffic load.

    Parameters
    ----------
    scenario : Scenario
    nodebs : list of str, optional
        The names of the NodeBs to compute. By default all are computed, and a shorter list saves
        time in a large network. Several NodeBs may share one sampling run, so a sampled probability
        can change with this list, within its error.
    effort : float
        How much sampling is allowed. The error of the formula may exceed 5%, for example when a few
        users with high bit rates cause the outage. Importance sampling with a fixed seed is then
        used instead, starting with the worst NodeB. In a town this takes less than a second per
        NodeB. An effort of 1 allows about 30 s in total, and 0 allows no sampling. NodeBs for which
        no time remains are marked as doubtful.
    progress : bool, optional
        Show a progress bar. By default it appears when the call has taken 3 s.

    Returns
    -------
    Outage
        `outage` and `doubtful`, with one entry for each of `names`.

    References
    ----------
    .. [1] O. E. Barndorff-Nielsen, "Inference on Full or Partial Parameters Based on the
       Standardized Signed Log Likelihood Ratio", Biometrika 73(2), 1986, for the form of the
       approximation. :doi:`10.1093/biomet/73.2.307`

    Examples
    --------
    >>> result = umtslib.saddlepoint(umtslib.paper.scenario_1(), nodebs=["1"])
    >>> print(f"{result.outage[0]:.0e}")
    1e-06
    """
    cells = cells_of(scenario, "saddlepoint")
    chosen = chosen_nodebs(scenario, nodebs)
    with Allowance(_SECONDS * checked_effort(effort), progress) as allowance:
        found = Outages(cells, allowance)
        found.by_formula(chosen)
        found.by_sampling(x for x in chosen if found.outage[x] > _RAREST)
    names = tuple(cells.names[x] for x in chosen)
    outage = found.outage[chosen]
    is_rough = found.rough[chosen]
    rough = doubt(
        "rough",
        names,
        is_rough & (outage > _RAREST),
        "The error of the saddlepoint may exceed 5% at {}: a few users cause the outage there, or "
        "several causes overlap.",
        "Increase effort, or check the result with importance_sampling.",
    )
    far_tail = doubt(
        "far_tail",
        names,
        is_rough & (outage <= _RAREST),
        f"The outage probability of {{}} is below {_RAREST:g}, and is only a rough estimate.",
    )
    result = Outage(method="saddlepoint", names=names, outage=outage, warnings=rough + far_tail)
    return voiced(result, cells)


def chosen_nodebs(scenario: Scenario, nodebs: Iterable[str] | None) -> list[int]:
    """Return the rows of the NodeBs with these names, or of all."""
    if nodebs is None:
        return list(range(len(scenario.sites)))
    if isinstance(nodebs, str) or not isinstance(nodebs, Iterable):
        raise InputError(Option("nodebs"), f" must be a list of names, such as [{str(nodebs)!r}].")
    return [scenario.sites.index(name, option="nodebs") for name in nodebs]


def checked_effort(effort: float) -> float:
    """Return `effort` as a number within its limits."""
    return checks.number("effort", effort, 0, _MOST_EFFORT)
