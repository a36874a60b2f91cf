"""The code limit of one cell, from a list of all its states and with no recursion."""

import numpy as np
from scipy import optimize, stats

POOL = 248
UNITS = np.array([2, 8])  # of a voice call and of a data call


def code_limit(shares):
    """Return the Erlangs, half voice and half data, at which the weighted blocking is 1%."""
    calls = np.mgrid[: POOL // UNITS[0] + 1, : POOL // UNITS[1] + 1].reshape(2, -1).T
    calls = calls[calls @ UNITS <= POOL]
    blocked = (calls @ UNITS)[:, None] + UNITS > POOL

    def excess(erlangs):
        weight = stats.poisson.pmf(calls, erlangs / 2).prod(axis=1)
        return weight @ blocked @ shares / weight.sum() - 0.01

    return optimize.brentq(excess, 10, 100)
