"""Power control by iteration, for a large network or for NodeBs that stop at their maximum."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import linalg

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks
from umtslib.solvers._sampling.factorising import (
    factorise,
    in_parts,
    infinite_if_infeasible,
    linear_system,
    matrices_at_once,
    solve_dense,
)

_BICGSTAB_STEPS = 100
# BiCGSTAB bounds the residual of the whole batch. One snapshot's may be larger, within these
# limits.
_RESIDUAL_FACTOR = 1000  # times the tolerance
_LARGEST_RESIDUAL = 1e-3
_ROUNDS_TO_PROVE_INFEASIBLE = 20
_STEPS = 200  # of saturated power control, after which a snapshot is solved exactly
_WEAK_EVERY = 4  # steps between updates of the weak interferers, who cost as much as all the rest
_NO_ROOM = 1e-30  # stands for 1 − αη ≤ 0, so that the need is huge and not negative


class _Equations:
    """Eq. 5 for a batch, solved for each NodeB's own power: S = (base + others(S)) / room.

    `room` is 1 − αη. The other NodeBs' part is `strong(S)` + `weak(S)`.
    """

    def __init__(self, cells: Cells, rows: Array) -> None:
        layout = cells.places.layout
        self.base_w = cells.common_power_w + rows[:, :, 0]
        self.room = 1 - cells.own * rows[:, np.arange(len(cells)), layout.own_column]
        self.strong, self.weak = layout.interference(rows)

    def others(self, power_w: Array) -> Array:
        return self.strong(power_w) + self.weak(power_w)


def iterate(cells: Cells, rows: Array, tolerance: float) -> Array:
    """Solve the batch as one sparse system, and factorise only what that leaves undecided."""
    equations = _Equations(cells, rows)
    infeasible = equations.room.min(axis=1) <= 0
    q = 1 / np.where(infeasible[:, None], np.inf, equations.room)
    infeasible |= _provably_infeasible(lambda power_w: q * equations.others(power_w), q)
    q[infeasible] = 0  # they would keep the others from converging

    # S − q·others(S) = q·base
    def left_side(flat_w: Array) -> Array:
        return flat_w - (q * equations.others(flat_w.reshape(q.shape))).ravel()

    right_side = q * equations.base_w
    operator = linalg.LinearOperator((q.size, q.size), left_side, dtype=float)
    flat_w, _ = linalg.bicgstab(
        operator, right_side.ravel(), rtol=tolerance, maxiter=_BICGSTAB_STEPS
    )
    residual = np.abs(left_side(flat_w).reshape(q.shape) - right_side).max(axis=1)
    allowed = min(_RESIDUAL_FACTOR * tolerance, _LARGEST_RESIDUAL) * right_side.max(axis=1)

    power_w = infinite_if_infeasible(flat_w.reshape(q.shape), right_side)
    power_w[infeasible] = np.inf
    undecided = ~(infeasible | (residual <= allowed))
    if undecided.any():
        power_w[undecided] = in_parts(factorise, cells, rows[undecided], snapshots=1)
    return power_w


def _provably_infeasible(multiply: Callable[[Array], Array], start: Array) -> Marks:
    """Mark the snapshots with a vector d ≥ 0, not all zero, for which M·d ≥ d.

    The spectral radius of M is then at least 1 (Collatz–Wielandt). Two steps of power iteration
    give a first d, and the entries that M shrinks are set to zero until none is left.
    """
    d = multiply(multiply(start))
    for _ in range(_ROUNDS_TO_PROVE_INFEASIBLE):
        shrinks = multiply(d) < d
        d[shrinks] = 0
        still_open = shrinks.any(axis=1) & d.any(axis=1)
        if not still_open.any():
            break
    return ~shrinks.any(axis=1) & (d.max(axis=1) > 0)


def saturate(cells: Cells, rows: Array, tolerance: float) -> Array:
    """Run power control with every NodeB held to its maximum, and return what each then needs.

    There is one fixed point, and from the common powers the iteration rises towards it.
    """
    equations = _Equations(cells, rows)
    q = 1 / np.maximum(equations.room, _NO_ROOM)
    sent_w = np.broadcast_to(cells.common_power_w, q.shape)
    for _ in range(0, _STEPS, _WEAK_EVERY):
        before_w = sent_w
        fixed_w = equations.base_w + equations.weak(sent_w)
        for _ in range(_WEAK_EVERY):
            need_w = q * (fixed_w + equations.strong(sent_w))
            sent_w = np.minimum(need_w, cells.max_power_w)
        settled = (sent_w - before_w <= _WEAK_EVERY * tolerance * sent_w).all(axis=1)
        if settled.all():
            return need_w
    sent_w[~settled] = in_parts(_saturate_exactly, cells, rows[~settled], matrices_at_once(cells))
    return q * (equations.base_w + equations.others(sent_w))


def _saturate_exactly(cells: Cells, rows: Array) -> Array:
    """Return the transmit powers, however near a pole the snapshot is, by an active-set method.

    Start with every NodeB held at its maximum, release those that need less, and solve for them.
    The powers only fall, so a released NodeB stays released, and this ends within L iterations.
    """
    system, base_w = linear_system(cells, rows)
    sent_w = np.broadcast_to(cells.max_power_w, base_w.shape)
    held = np.ones(base_w.shape, dtype=bool)
    while True:
        needs_less = held & (np.einsum("nxy,ny->nx", system, sent_w) > base_w)
        if not needs_less.any():
            return sent_w
        held &= ~needs_less
        # A held NodeB's equation is just S_x = its maximum.
        partly_held = np.where(held[:, :, None], np.eye(len(cells)), system)
        sent_w = solve_dense(partly_held, np.where(held, cells.max_power_w, base_w))
