"""A design point: a locally likeliest traffic that just puts a NodeB in outage.

NodeB x needs more than its maximum P, or the snapshot is infeasible, exactly when the matrix

    M = η + base·e_xᵀ / P

has a spectral radius above 1. Here η and base are those of Eq. 6, and e_x is the unit vector of x.
To first order that radius moves with Y, if w and z are M's left and right Perron vectors (the
eigenvectors of its largest eigenvalue). So a design point is a tilt along those, and we alternate:

1. choose θ so that the tilted mean of Y is its target;
2. take the mean M under that tilt, and move w and z towards its Perron vectors.

Unlike holding S_x at P and solving the other cells, this stays well defined when the cause is a far
cell that is about to make the network infeasible. With M = η it finds a *collapse*: traffic that
makes the network infeasible, and so puts every NodeB in outage.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from umtslib.network.checks import Array
from umtslib.solvers._tail.tilt import TINY, Direction, Tilt

NEVER = 120.0  # a rate past which the probability, below 1e-50, is given as 0

# The iteration. These were chosen by trial. They steer it, and do not move the point that it seeks.
_ROUNDS = 200  # after which a point counts as not converged, and its formula as rough
# The default tolerance, on the summed change of w and z, which each add up to 1. The rate is
# stationary at a design point, so its error is about the square of this.
_TOLERANCE = 2e-3
# Two points are one if their participations differ by less than this, summed over the cells.
_SAME_POINT = 0.1
_OSCILLATING = 0.5  # a step that takes back this share of the last one halves the step size,
_SMALLEST_STEP_SIZE = 0.1  # down to this

# Newton's method for θ. The misses are ln(target / tilted mean of Y).
_NEWTON_STEPS = 3  # per iteration. The vectors are about to move, so more would be wasted.
_EXACT_MISS = 1e-3  # needs no step
_SMALL_MISS = 0.02  # is gone after one step, since the method converges quadratically
_LAST_STEP_MISS = 0.1  # gets one step, and the next iteration does the rest
_LONGEST_STEP = 1.5  # in θ·jump: one step multiplies no place's users by more than e^1.5

# Power iteration for the Perron vectors.
_POWER_STEPS = 12
_SHIFT = 0.1  # on the diagonal. Without it, two coupled cells could swap their values for ever.
_SQUARE_UP_TO = 40  # cells: so small a matrix is quicker to square twice than to apply four times


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A tilt with its matrix M. `nodeb` is the NodeB x, or None for a collapse."""

    tilt: Tilt
    matrix: Array
    nodeb: int | None
    converged: bool

    @cached_property
    def participation(self) -> Array:
        """Each cell's participation factor w_y·z_y / (w·z): its share in the overload."""
        product = self.tilt.direction.w * self.tilt.direction.z
        return product / product.sum()

    @property
    def rarity(self) -> float:
        """The rate of this cause, or 0 if θ ≤ 0: the mean traffic is then past the boundary."""
        return max(self.tilt.rate, 0) if self.tilt.theta > 0 else 0.0

    def packed(self) -> Callable[[], "DesignPoint"]:
        """Return a function that makes this point again, and holds no array over all the places."""
        direction = self.tilt.direction
        along = direction.population, direction.w, direction.z, direction.scale
        theta = self.tilt.theta
        nodeb = self.nodeb
        converged = self.converged

        def unpack() -> DesignPoint:
            tilt = Tilt(Direction(*along), theta)
            return DesignPoint(tilt, _mean_matrix(tilt, nodeb), nodeb, converged)

        return unpack


def converge(
    x: int | None,
    direction: Direction,
    theta: float,
    *,
    known: Sequence[DesignPoint] = (),
    fix_w: bool = False,
    tolerance: float = _TOLERANCE,
    rate_tolerance: float = 0,
) -> DesignPoint | None:
    """Iterate from a `direction` and a `theta` to a design point of NodeB x, or to a collapse.

    Parameters
    ----------
    known
        Points not to find again.
    fix_w
        Move only z and θ. The result is on the boundary, but is not its likeliest traffic.
    tolerance, rate_tolerance
        Stop once the vectors move by less than the first, or the rate by less than the second as a
        share of itself. A collapse may drift on for long at almost the same rate.

    Returns
    -------
    DesignPoint or None
        None if it leads to a `known` point, or to traffic that is almost impossible.
    """
    step_size = 1.0
    last_step = np.zeros(2 * len(direction.w))
    last_rate = np.inf
    for _ in range(_ROUNDS):
        tilt, on_target = _solve_theta(direction, theta)
        too_rare = tilt.rate > NEVER and tilt.theta > 0
        if too_rare or not tilt.variance > 0:
            return None
        point = DesignPoint(tilt, _mean_matrix(tilt, x), x, converged=True)
        if any(_is_same(point, other) for other in known):
            return None

        w = direction.w / direction.w.sum()
        z = direction.z / direction.z.sum()
        new_w, new_z = _towards_perron_vectors(point.matrix, w, z)
        step_w = np.zeros_like(w) if fix_w else new_w - w
        step_z = new_z - z
        step = np.concatenate([step_w, step_z])
        vectors_settled = np.abs(step).sum() < tolerance
        rate_settled = abs(tilt.rate - last_rate) < rate_tolerance * tilt.rate
        if on_target and (vectors_settled or rate_settled):
            return point

        if step @ last_step < -_OSCILLATING * last_step @ last_step:
            step_size = max(step_size / 2, _SMALLEST_STEP_SIZE)
        last_step = step
        last_rate = tilt.rate
        w = w + step_size * step_w
        z = z + step_size * step_z
        # Y grows in proportion to w·z, so this θ keeps the tilt as strong as it was.
        theta = tilt.theta * (direction.w @ direction.z) / (w @ z)
        scale = 0.0 if x is None else z[x] / tilt.cells.max_power_w[x]
        direction = Direction(direction.population, w, z, scale)
    return DesignPoint(point.tilt, point.matrix, x, converged=False)


def _mean_matrix(tilt: Tilt, x: int | None) -> Array:
    """Return the tilted mean of M = η + base·e_xᵀ/P, or of η if x is None."""
    cells = tilt.cells
    matrix = cells.places.layout.matrix(tilt.mean_rows, own=cells.own)
    if x is not None:
        base_w = cells.common_power_w + tilt.mean_rows[:, 0]
        matrix[:, x] += base_w / cells.max_power_w[x]
    return matrix


def _is_same(point: DesignPoint, other: DesignPoint) -> bool:
    return bool(np.abs(point.participation - other.participation).sum() < _SAME_POINT)


def _solve_theta(direction: Direction, theta: float) -> tuple[Tilt, bool]:
    """Take a few Newton steps towards the saddlepoint K′(θ) = target, and say whether it is met."""
    longest = _LONGEST_STEP / max(direction.jump.max(initial=0), TINY)
    tilt = Tilt(direction, theta)
    for _ in range(_NEWTON_STEPS):
        if not (tilt.variance > 0 and tilt.mean > 0 and direction.target > 0):
            break
        # ln K′ is far nearer to a straight line than K′ is. Its slope is K″/K′.
        miss = np.log(direction.target / tilt.mean)
        if abs(miss) < _EXACT_MISS:
            return tilt, True
        step = miss * tilt.mean / tilt.variance
        # Only a rise of a positive θ can explode. Other steps may be as long as half of θ.
        generous = max(longest, abs(tilt.theta) / 2)
        step = np.clip(step, -generous, longest if theta >= 0 else generous)
        tilt = Tilt(direction, tilt.theta + float(step))
        if abs(miss) < _LAST_STEP_MISS:
            return tilt, abs(miss) < _SMALL_MISS
    return tilt, False


def _towards_perron_vectors(matrix: Array, w: Array, z: Array) -> tuple[Array, Array]:
    """Return w and z after some steps of shifted power iteration, each scaled to add up to 1."""
    shifted = matrix + _SHIFT * np.eye(len(w))
    steps = _POWER_STEPS
    if len(w) <= _SQUARE_UP_TO:
        square = shifted @ shifted
        shifted = square @ square
        steps //= 4
    for _ in range(steps):
        w = w @ shifted
        z = shifted @ z
    return w / w.sum(), z / z.sum()
