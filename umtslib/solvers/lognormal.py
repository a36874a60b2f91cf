"""Outage from two moments (Eq. 27)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from umtslib.errors import InputError
from umtslib.network import checks
from umtslib.network.checks import Array


def lognormal_outage(
    mean_w: ArrayLike, std_w: ArrayLike, common_power_w: ArrayLike, max_power_w: ArrayLike
) -> Array:
    """Return P(S > max), taking the power above the common power as lognormal (Eq. 27).

    The arguments broadcast against each other.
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
            raise InputError(f"{field} must be at least 0, and not NaN.")
    mean, std, common, maximum = arrays
    dedicated, room = mean - common, np.maximum(maximum - common, 0)
    if (dedicated < 0).any():
        raise InputError("mean_w must be no less than common_power_w.")
    with np.errstate(all="ignore"):
        sigma2 = np.log1p((std / dedicated) ** 2)
        outage = special.ndtr((np.log(dedicated / room) - sigma2 / 2) / np.sqrt(sigma2))
    return np.where((dedicated > 0) & (sigma2 > 0), outage, mean > maximum)
