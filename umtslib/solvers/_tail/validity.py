"""Whether the saddlepoint formula is good to 5%. Where it is not, the outage is sampled.

The formula takes Y as smooth and nearly normal under the tilt, the boundary as gently curved, and
the causes as independent. Each limit here guards one of those. The limits are fitted, not derived:
"The promise" in docs/accuracy.md says to what, and the survey there checks them on other networks.
What they limit are indicators that grow with the error. They are not estimates of it, so their
limits cannot be compared with 5% or with each other.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from umtslib.network.checks import Array
from umtslib.solvers._tail.design_points import DesignPoint
from umtslib.solvers._tail.search import QUICK, Search
from umtslib.solvers._tail.tilt import Tilt

# Limits on one cause. `_error_index` computes what each one limits.
_MOST_KURTOSIS = 0.4  # excess kurtosis of Y: about 1/n if n users cause its variance
_MOST_LATTICE_ERROR = 0.005  # Y comes in steps, because the users who matter are all alike
_MOST_TRUNCATION_ERROR = 0.08  # admission control cuts Y's tail short
_MOST_SHIFT_ERROR_IF_RARE = 0.012  # the curvatures together move the boundary too far,
_MOST_SHIFT_ERROR_IF_COMMON = 0.006  # and less is allowed for a common cause:
_COMMON_CAUSE = 0.03  # one of this probability or more
_MOST_BEND = 0.5  # θ × one curvature. At 1 the design point stops being the likeliest traffic.
_MOST_KURTOSIS_TIMES_BEND = 0.05  # κ is large, and rests on too few users to be normal
_BEND_SHORT_OF_1 = 0.95  # a clip that keeps 1/(1 − bend) finite, far past `_MOST_BEND`
_STRICTER_NEAR_A_COLLAPSE = 2  # there the powers rise faster than a curved boundary allows for

# Causes in which the NodeB itself participates little.
OWN_PARTICIPATION = 0.1  # with less, a cause lies elsewhere,
_LIKELIEST_ELSEWHERE = 3e-3  # and if it is likelier than this, it overlaps other such causes
# Near a collapse, a participation between these means that the collapse and the NodeB's own
# overload run together, and neither is a clear design point.
_MIXED_FROM = 0.02
_MIXED_UP_TO = 0.2

# Several causes. The first three limits are shares of the outage.
_SOLE_SHARE = 0.995  # with more, a cause counts as the only one
_NOTABLE_SHARE = 0.01  # the causes with more must be few
_SLIGHT_SHARE = 0.001  # a cause with less cannot spoil the sum, and is not checked
_FEW_CAUSES = QUICK.starts  # with as many as a quick search can find, there may well be more
_STRICTER_FOR_SEVERAL_CAUSES = 2
_INDEPENDENT_BELOW = 1e-4  # an outage. Likelier causes overlap.
NEGLIGIBLE = 0.01  # of an outage: what the causes that no search has seen may add to it

# An outage that is almost certain needs none of the above.
_CERTAIN = 0.9995
_CERTAIN_RATE = 3.0  # by Chernoff's bound, the outage is then at least 1 − e^−3, or 95%

# Where `_lattice_error` looks. Frequencies are in radians for each standard deviation of Y.
_LOWEST_END = 60  # always look this far: the first peak of about 90 similar users
_HIGHEST_END = 1000  # past this, the steps are too fine to move an outage by 5%
_FREQUENCY_STEP = 0.25  # a peak is about 1 wide
_PAST_THE_PEAK = 1.2  # times the frequency at which the first peak is expected
_BINS = 256  # of equal width, for the sizes of the users' jumps
_FEW_SIZES = 128  # with fewer bins in use, it looks farther for the same work
_LARGEST_PHASE = 1e7  # single precision cannot resolve a larger one


class Cause(NamedTuple):
    """A design point, with what `formula.probability` gives for it."""

    point: DesignPoint
    chance: float
    curvatures: Array


def formula_holds(
    search: Search, x: int, causes: list[Cause], shares: Array, outage: float
) -> bool:
    """Tell whether NodeB x's `outage` is good to 5%, given its causes and their `shares` in it."""
    points = [cause.point for cause in causes]
    if _is_certain(outage, points):
        return True
    error_index = sum(
        share * _error_index(search, x, cause)
        for share, cause in zip(shares, causes, strict=False)  # a last share may have no point
        if share > _SLIGHT_SHARE
    )
    if len(causes) < _FEW_CAUSES and shares.max() > _SOLE_SHARE:
        holds = error_index < 1
    else:
        holds = (
            _STRICTER_FOR_SEVERAL_CAUSES * error_index < 1
            and outage < _INDEPENDENT_BELOW
            and bool(np.sum(shares > _NOTABLE_SHARE) < _FEW_CAUSES)
        )
    return holds and search.overlooked(points) < NEGLIGIBLE * outage


def _is_certain(outage: float, points: list[DesignPoint]) -> bool:
    """Tell whether the outage is almost 1, and the mean traffic far enough past a boundary."""
    passed = [point.tilt for point in points if point.tilt.theta < 0]
    return outage > _CERTAIN and any(tilt.rate > _CERTAIN_RATE for tilt in passed)


def _error_index(search: Search, x: int, cause: Cause) -> float:
    """Return the largest of the measures of error, each over its limit. Below 1, all are met."""
    point, chance, curvatures = cause
    tilt = point.tilt
    own = point.participation[x]
    near_a_collapse = search.collapse_is_near(point)
    likely_elsewhere = own < OWN_PARTICIPATION and chance > _LIKELIEST_ELSEWHERE
    mixed = near_a_collapse and _MIXED_FROM < own < _MIXED_UP_TO
    if likely_elsewhere or mixed or not point.converged or not 0 < chance < 1:
        return np.inf

    # The normal hazard rate φ(r)/Φ(−r) turns a shift of the boundary, in standard deviations of Y,
    # into a relative error of the probability.
    hazard = np.exp(-(special.ndtri(chance) ** 2) / 2) / np.sqrt(2 * np.pi) / chance
    # E[h·δz] = ½·Σ curvatures is how far the second-order term shifts the boundary on average.
    shift = curvatures.sum() / np.sqrt(tilt.variance) / 2
    most_shift = (
        _MOST_SHIFT_ERROR_IF_RARE if chance < _COMMON_CAUSE else _MOST_SHIFT_ERROR_IF_COMMON
    )
    bends = np.clip(tilt.theta * curvatures, 0, _BEND_SHORT_OF_1)
    kurtosis = _excess_kurtosis(tilt)
    index = max(
        kurtosis / _MOST_KURTOSIS,
        hazard * _lattice_error(tilt) / _MOST_LATTICE_ERROR,
        hazard * _truncation_error(tilt) / _MOST_TRUNCATION_ERROR,
        # κ allows for the shift itself, so what it leaves out goes with the square.
        hazard * shift**2 / most_shift,
        bends.max(initial=0) / _MOST_BEND,
        # κ takes the traffic as normal along the boundary. The kurtosis says how wrong that is, and
        # Σ bend²/(1 − bend) how much κ depends on it.
        kurtosis * (bends**2 / (1 - bends)).sum() / _MOST_KURTOSIS_TIMES_BEND,
    )
    return _STRICTER_NEAR_A_COLLAPSE * index if near_a_collapse else index


def _excess_kurtosis(tilt: Tilt) -> float:
    """Return Y's fourth cumulant over its squared variance."""
    return tilt.poisson_cumulant(4) / tilt.poisson_cumulant(2) ** 2


def _truncation_error(tilt: Tilt) -> float:
    """Return by what share admission control narrows Y, times the skewness that Y would have."""
    free_variance = tilt.poisson_cumulant(2)
    narrowing = np.sqrt(free_variance / tilt.variance) - 1
    skewness = tilt.poisson_cumulant(3) / free_variance**1.5
    return float(narrowing * skewness)


def _lattice_error(tilt: Tilt) -> float:
    """Return how far a tail of Y strays from a smooth one, in standard deviations of Y.

    If the users who matter all add about the same, Y lies nearly on a lattice. The modulus of its
    characteristic function then rises again after its first fall, and a rise at the frequency t
    puts a wave on the tail whose height is about the rise over |θ + i·t|.
    """
    # Group the users by the size of their jump.
    jump = tilt.direction.jump.ravel()
    bins = (jump * (_BINS / jump.max())).astype(int)
    users = np.bincount(bins, tilt.users.ravel())
    added = np.bincount(bins, tilt.users.ravel() * jump)
    sizes = added[users > 0] / users[users > 0]
    users = users[users > 0]

    # With n similar users the modulus first peaks at 2π·√n. With a few sizes of user it may peak
    # only at a common multiple.
    first_peak = 2 * np.pi / np.sqrt(_excess_kurtosis(tilt))
    for_few_sizes = _LOWEST_END * _FEW_SIZES / len(sizes)
    end = np.clip(max(_PAST_THE_PEAK * first_peak, for_few_sizes), _LOWEST_END, _HIGHEST_END)
    t = np.arange(0, end, _FREQUENCY_STEP) / np.sqrt(tilt.poisson_cumulant(2))

    # |E[exp(i·t·Y)]| = exp(Σ users·(cos(t·jump) − 1)). Single precision is ten times as fast.
    cosines = np.cos(np.minimum(np.outer(t, sizes), _LARGEST_PHASE), dtype=np.float32)
    modulus = np.exp((cosines - 1) @ users)
    rise = modulus - np.minimum.accumulate(modulus)
    # A wave on a probability is never higher than the rise itself, hence the floor.
    divisor = np.maximum(np.hypot(t, tilt.theta) * np.sqrt(tilt.variance), 1)
    return float((rise / divisor).max())
