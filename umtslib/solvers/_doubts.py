"""Doubts as data: their kinds, what each kind spoils, and which are raised as Python warnings."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from umtslib.errors import ModelWarning

Marks = NDArray[np.bool_]
Doubts = tuple[ModelWarning, ...]

#: Nearly every ordinary call has these, so they only mark the result.
QUIET = {"far_tail", "coupling", "few_hits", "lognormal"}
#: The kinds that mark a result's outage, or its mean and standard deviation, as unreliable.
_SPOIL_BOTH = {"near_pole", "strong_feedback", "overloaded"}
SPOIL_OUTAGE = _SPOIL_BOTH | QUIET | {"few_weights", "rough"}
SPOIL_MOMENTS = _SPOIL_BOTH | {"infeasible", "heavy_tail"}
_NAMES_SHOWN = 5  # in a message


def doubt(kind: str, names: Sequence[str], where: Marks, reason: str, advice: str = "") -> Doubts:
    """Return a doubt about the NodeBs that `where` marks, if any. Their names replace the {}."""
    nodebs = [names[x] for x in np.flatnonzero(where).tolist()]
    if not nodebs:
        return ()
    listed = ", ".join(nodebs[:_NAMES_SHOWN])
    if len(nodebs) > _NAMES_SHOWN:
        listed += f" and {len(nodebs) - _NAMES_SHOWN} more"
    subject = f"NodeB {listed}" if len(nodebs) == 1 else f"NodeBs {listed}"
    return (ModelWarning(reason.format(subject), kind, nodebs, advice),)


def marked(names: Sequence[str], doubts: Iterable[ModelWarning], kinds: set[str]) -> Marks:
    """Mark each of `names` that a doubt of one of these `kinds` concerns."""
    nodebs = {name for each in doubts if each.kind in kinds for name in each.nodebs}
    return np.array([name in nodebs for name in names], dtype=bool)
