"""Eq. 6 for a batch of snapshots, by whichever method suits the network.

A batch is an array `rows` of shape (snapshots, L, C): for each cell, the sum over its links of ω
times their row of the cell's table. An infeasible snapshot gets infinite powers.
"""

from functools import partial

import numpy as np

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._sampling import iterating
from umtslib.solvers._sampling.factorising import factorise, in_parts, matrices_at_once

TOLERANCE = 1e-11  # relative, of powers that are found by iteration
# Above so many cells iterating is quicker than factorising, and sooner if it may stop early.
FACTORISE_UP_TO = 200
_LOOSE_TOLERANCE = 1e-8
_SOONER_IF_LOOSE = 3
_ENTRIES_TO_ITERATE = 500_000  # of `rows`, at a time


def solve_batch(
    cells: Cells, rows: Array, *, saturate: bool = False, tolerance: float = TOLERANCE
) -> Array:
    """Return the power that each NodeB needs, of shape (snapshots, L).

    With `saturate` the NodeBs transmit no more than their maximum, and the result is what each
    would need given what the others transmit.
    """
    iterate = partial(iterating.saturate if saturate else iterating.iterate, tolerance=tolerance)
    at_once = _ENTRIES_TO_ITERATE // rows[0].size
    most_cells = FACTORISE_UP_TO / (_SOONER_IF_LOOSE if tolerance >= _LOOSE_TOLERANCE else 1)
    if len(cells) > most_cells:
        power_w = in_parts(iterate, cells, rows, at_once)
    else:
        power_w = in_parts(factorise, cells, rows, matrices_at_once(cells))
        if saturate:
            over = (power_w > cells.max_power_w).any(axis=1)
            if over.any():
                power_w[over] = in_parts(iterate, cells, rows[over], at_once)

    # An idle NodeB transmits exactly its common power, whatever the rounding. One column rules out
    # most NodeBs quickly. It is not proof, since under handover at α = 0 it is 0 for a lone link.
    idle = rows[:, np.arange(len(cells)), cells.places.layout.own_column] == 0
    idle[idle] = ~rows[idle].any(axis=1)
    return np.where(idle & np.isfinite(power_w), cells.common_power_w, power_w)
