"""The sums over the states of each cell, and the solution of Eqs. 10 and 20.

With q = 1/(1 − αη) and h = q·η, Eq. 5 solved for S_x reads

    S_x = S_C + h·(α·S_C + μ) + q·Σ_k ω_k·s_k,

where μ is the mean over places of what a user needs per unit of ω from noise and other cells, and
s_k is user k's deviation from it. So the paper's expectations (Eqs. 11 and 23–26) reduce to E[h],
Var[h] and E[q²·Σω²]. Working with variances, not second moments, gives the same numbers without
subtracting large ones.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Doubts, Marks, doubt
from umtslib.solvers._moments.coupled import invert, overloaded, result_fields
from umtslib.solvers._moments.loads import load_states

# A state's *room* is its denominator, such as 1 − αη. The limits on it are ours: docs/model.md.
AT_THE_POLE = 1e-12  # with no more room than this, a state is left out
_NEAR_POLE = 0.1  # with less, it is near the pole
_MOST_NEAR_POLE = 0.01  # of a variance: with more from such states, the moments are doubtful
_MOST_PAST_POLE = 1e-4  # of the probability: likewise
_LEAST_SHORT_OF_POLE = 0.5  # of the probability: with less, the cell is overloaded
# On the standard deviation of the feedback. It is fitted, with the limits in lognormal.py.
_FEEDBACK_WEIGHT = 3


class Feedback(NamedTuple):
    """γ_x: the share of a disturbance at NodeB x that comes back to it through its neighbours.

    Attributes
    ----------
    b, covariance_b : (L, C)
        The other NodeBs' response to a watt at x, along x's columns, and Cov(v)·b.
    per_load : (L,)
        The mean of v·b over x's places: what comes back for each unit of h.
    variance : (L,)
        Var[γ_x].
    """

    b: Array
    covariance_b: Array
    per_load: Array
    variance: Array


class GivenState(NamedTuple):
    """Each cell in each of its states, with the other cells free to answer it.

    What comes back to the cell puts a denominator under its mean and another under its variance.
    So the network has poles nearer than a lone cell's αη = 1. Arrays are indexed [cell, state].

    Attributes
    ----------
    probability
        Given that the state is short of those poles.
    rise_w
        t = E[S_x | n] − E[S_x].
    variance_room, room
        The variance's denominator, and the smaller of the two.
    """

    probability: Array
    rise_w: Array
    variance_room: Array
    room: Array


class MomentModel:
    """The state sums of every cell, and the "direct" solution that the other methods refine.

    Attributes
    ----------
    states : LoadStates
        The states short of the pole, with their `q` and `h`.
    mean_h, var_h, spread : (L,)
        E[h], Var[h] and E[q²·Σω²].
    ratio, ratio_variance : (L, L)
        E[Δ_x,y] and VAR[Δ_x,y].
    base_level : (L,)
        α·S_C + μ when the other cells are silent.
    f1, g1 : (L,), (L, L)
        F1 and G1 of Eq. 10.
    response : (L, L)
        (E − G1)⁻¹: the watts that each NodeB adds for a watt more at another.
    mean : (L,)
        Mean powers by Eq. 10.
    near_pole : (L,)
        Marks the cells whose sums depend on states near a pole.
    """

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.places = cells.places
        self.layout = cells.places.layout
        self.ratio = cells.mean_ratio
        if cells.max_load is None:
            # Spare a hopeless load the walk through its many states.
            load = (cells.intensity @ cells.omega)[:, None]
            invert(cells, load * (self.ratio + cells.alpha * np.eye(len(cells))), "mean load")

        # Eqs. 11, 12 and 23: the sums over each cell's states
        states = load_states(cells.intensity, cells.omega, cells.max_load)
        room = 1 - cells.alpha * states.eta
        self.q = 1 / np.where(room > AT_THE_POLE, room, np.inf)
        self.h = self.q * states.eta
        self.near_pole = np.zeros(len(cells), dtype=bool)
        p = self.short_of_pole(states.probability, room <= AT_THE_POLE)
        self.states = replace(states, probability=p)
        self.mean_h = self.expect(self.h)
        terms = p * (self.h - self.mean_h[:, None]) ** 2
        self.var_h = terms.sum(axis=1)
        self.spread = self.expect(self.q**2 * states.square)
        self.watch_pole(terms, room)

        column_variance = np.diagonal(self.places.covariance, axis1=1, axis2=2)
        self.ratio_variance = self.layout.matrix(column_variance, own=0, squared=True)
        # Eq. 10: E[S] = (E − G1)⁻¹·F1
        self.base_level = cells.alpha * cells.common_power_w + cells.mean_noise_w
        self.f1 = cells.common_power_w + self.mean_h * self.base_level
        self.g1 = self.mean_h[:, None] * self.ratio
        self.response = invert(cells, self.g1, "mean power")
        self.mean = self.response @ self.f1

    def expect(self, values: Array) -> Array:
        """Return each cell's mean over its states."""
        p = self.states.probability
        return p @ values if values.ndim == 1 else np.einsum("xn,xn->x", p, values)

    def need(self, power_w: Array) -> tuple[Array, Array, Array]:
        """Return z, α·S_C + μ and Cov(v)·z for these powers.

        v is a place's row, and z the powers along the columns, without the cell's own. So a user
        needs v·z per unit of ω from the noise and the other cells, and μ is the mean of that.
        """
        z = self.layout.columns(power_w, noise=1, own=0)
        level = self.cells.alpha * self.cells.common_power_w + dot(self.places.mean, z)
        return z, level, self.places.covariance_times(z)

    @cached_property
    def feedback(self) -> Feedback:
        """Each cell's feedback, which varies with how many users it has, and where."""
        b = self.layout.columns(self.response.T, noise=0, own=0)
        covariance_b = self.places.covariance_times(b)
        per_load = dot(self.places.mean, b)
        variance = self.var_h * per_load**2 + self.spread * dot(b, covariance_b)
        return Feedback(b, covariance_b, per_load, variance)

    def own_variance(self) -> Array:
        """Return the variance that each cell's users cause: how many they are, and where.

        It stands for F2 of Eq. 21: Var[S] = (E − G2)⁻¹·this, as E[S²] = (E − G2)⁻¹·F2. The
        second term is the variance over the places, Eqs. 24–26.
        """
        z, level, covariance_z = self.need(self.mean)
        return self.var_h * level**2 + self.spread * dot(z, covariance_z)

    def g2(self) -> Array:
        """Return the matrix G2 of Eq. 22."""
        mean_h2 = self.var_h + self.mean_h**2
        return mean_h2[:, None] * self.ratio**2 + self.spread[:, None] * self.ratio_variance

    def given_state(self, response2: Array) -> GivenState:
        """Return each cell's `GivenState`. `response2` is (E − G2)⁻¹."""
        h = self.h
        spread = self.q**2 * self.states.square
        mean_room = 1 - returned(self.ratio, self.response)[:, None] * h
        via_mean = returned(self.ratio**2, response2)[:, None] * h**2
        via_spread = returned(self.ratio_variance, response2)[:, None] * spread
        variance_room = 1 - via_mean - via_spread
        room = np.minimum(mean_room, variance_room)
        past_pole = room <= AT_THE_POLE
        probability = self.short_of_pole(self.states.probability, past_pole)
        mean_room[past_pole] = 1
        variance_room[past_pole] = 1
        _, level, _ = self.need(self.mean)
        rise_w = ((self.cells.common_power_w - self.mean)[:, None] + level[:, None] * h) / mean_room
        return GivenState(probability, rise_w, variance_room, room)

    def short_of_pole(self, probability: Array, past_pole: Marks) -> Array:
        """Return the probabilities given that a cell is not in a state past a pole."""
        if not past_pole.any():
            return probability
        probability = probability * ~past_pole
        left = probability.sum(axis=1)
        if left.min() < _LEAST_SHORT_OF_POLE:
            overloaded(self.cells, int(left.argmin()), "most states of a cell lie beyond the pole")
        self.near_pole |= left < 1 - _MOST_PAST_POLE
        return probability / left[:, None]

    def watch_pole(self, terms: Array, room: Array) -> None:
        """Note the cells where states near a pole make up too much of a sum of `terms`."""
        near = room < _NEAR_POLE
        if near.any():
            self.near_pole |= (terms * near).sum(axis=1) > _MOST_NEAR_POLE * terms.sum(axis=1)

    def fields(
        self, method: str, mean: Array, variance: Array, doubts: Doubts = ()
    ) -> dict[str, Any]:
        """Return the fields of a `FormulaMoments`, with these `doubts` and the usual ones."""
        cells = self.cells
        doubts += doubt(
            "near_pole",
            cells.names,
            self.near_pole,
            "States near the pole have a significant probability at {}. The mean and the standard "
            "deviation then depend on how close one state is to the pole, and are unreliable.",
            "Use saddlepoint or monte_carlo for the outage probability, or set max_load.",
        )
        return result_fields(
            cells,
            method,
            mean,
            variance,
            busy=self.mean_h > 0,
            doubts=doubts,
            base_w=cells.common_power_w + self.expect(self.states.eta) * cells.mean_noise_w,
            refused=-np.expm1(self.states.log_admitted),
            missing=self._missing_share(np.sqrt(np.maximum(variance, 0))),
        )

    def _missing_share(self, std: Array) -> Array:
        """Estimate by what share the standard deviation `std` is too low.

        It may lack two effects. One is that the NodeBs' powers are correlated. The other is that a
        cell's `feedback` varies.
        """
        std_together = np.sqrt(self.response**2 @ self.own_variance())
        too_low = np.maximum(std_together / np.where(std > 0, std, np.inf) - 1, 0)
        return too_low + _FEEDBACK_WEIGHT * np.sqrt(max(self.feedback.variance.max(), 0))


def returned(weights: Array, response: Array) -> Array:
    """Return for each x how much Σ_y weights[x, y]·(value at y) grows with x's own value."""
    return dot(weights, response.T) / np.diag(response)


def dot(a: Array, b: Array) -> Array:
    """Return the dot product of each pair of rows."""
    return np.einsum("xc,xc->x", a, b)
