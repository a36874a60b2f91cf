"""The outage probability from two moments (Eq. 27), and where it can be trusted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from umtslib.errors import InputError, Option
from umtslib.network import checks
from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks

# Where the lognormal's outage may be more than a factor of 4 off. The limits are fitted: see "The
# promise" in docs/accuracy.md. `Lognormal.tail` computes what each one limits.
_RAREST = 1e-3  # an outage: farther out, two moments do not fix the tail
_MOST_SKEW_ERROR = 4.3
_MOST_VARIATION = 1  # the standard deviation over the mean, of the dedicated power
_MOST_REFUSED = 0.3  # of the outage: the probability of the states that `max_load` turns away
_COMMON_OUTAGE = 0.3  # an outage so likely that refused states cannot put it far off
_MOST_DEVIATION_ERROR = 1.85
_SCORE_OFFSET = 0.5
_TINY = 1e-300  # keeps a normal quantile finite


def lognormal_outage(
    mean_w: ArrayLike, std_w: ArrayLike, common_power_w: ArrayLike, max_power_w: ArrayLike
) -> Array:
    """Return the outage probability P(S > max) from a lognormal distribution (Eq. 27).

    The dedicated power, which is S minus the common power, is assumed to be lognormal.

    Parameters
    ----------
    mean_w, std_w : array_like
        Mean and standard deviation of the total power S.
    common_power_w, max_power_w : array_like

    Returns
    -------
    ndarray
        The probabilities, in the shape to which the arguments broadcast.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Eq. 27. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> print(f"{umtslib.lognormal_outage(3.88, 0.67, 2, 6):.2%}")
    0.92%
    """
    given = {
        "mean_w": mean_w,
        "std_w": std_w,
        "common_power_w": common_power_w,
        "max_power_w": max_power_w,
    }
    arrays = [checks.floats(field, value) for field, value in given.items()]
    for field, array in zip(given, arrays, strict=True):
        if not (array >= 0).all():
            raise InputError(Option(field), " must be at least 0, and not NaN.")
    mean, std, common, maximum = arrays
    dedicated = mean - common
    room = np.maximum(maximum - common, 0)
    if (dedicated < 0).any():
        raise InputError("mean_w must be at least common_power_w.")
    with np.errstate(all="ignore"):
        # Eq. 27. The logarithm has the variance σ² = ln(1 + (std/dedicated)²), and the mean
        # ln(dedicated) − σ²/2.
        sigma2 = np.log1p((std / dedicated) ** 2)
        outage = special.ndtr((np.log(dedicated / room) - sigma2 / 2) / np.sqrt(sigma2))
    return np.where((dedicated > 0) & (sigma2 > 0), outage, mean > maximum)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lognormal:
    """Each NodeB's lognormal, with what tells how far out it holds. Arrays have shape (L,).

    Attributes
    ----------
    mean_w, std_w, common_power_w
    base_w
        The mean power if nothing interfered.
    refused
        The probability of the states that `max_load` turns away.
    missing
        Roughly the share of the standard deviation that the method misses. It is infinite if the
        method is not valid.
    """

    mean_w: Array
    std_w: Array
    common_power_w: Array
    base_w: Array
    refused: Array
    missing: Array

    def tail(self, max_power_w: Array) -> tuple[Array, Marks, Marks]:
        """Return the outage, and where it may be more than a factor of 4 off, for two reasons.

        One is that the true tail has another shape, and the other that the cells are too strongly
        coupled.
        """
        outage = lognormal_outage(self.mean_w, self.std_w, self.common_power_w, max_power_w)
        # How far out the maximum lies, in standard deviations of the logarithm.
        score = -special.ndtri(np.clip(outage, _TINY, 0.5))
        with np.errstate(divide="ignore", invalid="ignore"):
            variation = self.std_w / (self.mean_w - self.common_power_w)
            # A sum over users is less skewed than a lognormal, until feedback makes up for that. A
            # wrong skewness changes ln(outage) in proportion to the cube of the score.
            skew_error = variation * score**3 * self.base_w / self.mean_w
            too_skewed = (skew_error > _MOST_SKEW_ERROR) | (variation > _MOST_VARIATION)
        cut_short = (self.refused > _MOST_REFUSED * outage) & (outage < _COMMON_OUTAGE)
        other_shape = ((outage < _RAREST) | too_skewed | cut_short) & self.std_w.any()
        # A wrong standard deviation changes it in proportion to about the square. The offset, which
        # is fitted too, keeps some weight on a common outage.
        deviation_error = self.missing * (score + _SCORE_OFFSET) ** 2
        return outage, other_shape, ~other_shape & (deviation_error > _MOST_DEVIATION_ERROR)
