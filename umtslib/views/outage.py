"""The true outage probability for an explorer. It is computed when the sliders stop."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from umtslib.network import Scenario
from umtslib.solvers.results import Outage
from umtslib.solvers.saddlepoint import saddlepoint
from umtslib.views.plots import plot_method

LABEL = "true (saddlepoint)"
EFFORT = 0.06  # a reader is waiting: this allows each call about two seconds of sampling


def true_outage(scenarios: Iterable[Scenario], nodeb: str | None = None) -> list[Outage]:
    """Return the result of `saddlepoint` for each scenario, with little sampling.

    It allows about two seconds of sampling per scenario.

    Parameters
    ----------
    scenarios : list of Scenario
    nodeb : str, optional
        The name of the NodeB to compute. By default all are computed.

    Returns
    -------
    list of Outage

    Examples
    --------
    >>> (result,) = true_outage([umtslib.hexagonal(users_per_nodeb=34)], "1")
    >>> print(f"{result.outage[0]:.1%}")
    1.8%
    """
    nodebs = None if nodeb is None else [nodeb]
    return [saddlepoint(each, nodebs=nodebs, effort=EFFORT, progress=False) for each in scenarios]


def plot_true_outage(
    ax: Axes, x: ArrayLike, results: Sequence[Outage] | None, **changes: Any
) -> None:
    """Draw what `true_outage` returned, as a labelled curve.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    x : array_like
        One value for each outage probability in `results`.
    results : list of Outage or None
        With None, only the legend entry is drawn. An explorer passes None while a slider moves.
    **changes
        As for `plot_method`.

    Examples
    --------
    >>> fig, ax = umtslib.views.figure()
    >>> plot_true_outage(ax, range(1, 8), true_outage([umtslib.hexagonal(tiers=1)]))
    """
    outage = np.full(np.shape(x), np.nan)
    doubtful = np.zeros(np.shape(x), dtype=bool)
    if results:
        outage = np.concatenate([result.outage for result in results])
        doubtful = np.concatenate([result.doubtful for result in results])
    look: dict[str, Any] = {"label": LABEL, "linestyle": "-"} | changes
    plot_method(ax, "saddlepoint", x, outage, doubtful=doubtful, **look)
