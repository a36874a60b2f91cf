"""The true outage for a slider: computed at rest, and drawn as its own curve."""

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
    """Return the saddlepoint of each scenario, at one NodeB or at all, in a few seconds.

    Parameters
    ----------
    scenarios : list of Scenario
    nodeb : str, optional
        By default all.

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
        One value for each outage in `results`.
    results : list of Outage or None
        None only keeps the curve's place in the legend, as during a drag.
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
