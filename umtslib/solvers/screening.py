"""A quick, rough outage that exists at any load. It only decides where to look closely."""

import numpy as np

from umtslib.network import Cells
from umtslib.network.checks import Array
from umtslib.solvers._admission import load_limit, thinning
from umtslib.solvers._moments.model import dot
from umtslib.solvers.lognormal import lognormal_outage

_STEPS = 30  # of power control: near enough to its fixed point for a ranking


def held_power(cells: Cells, load: Array) -> Array:
    """Return the powers if every cell had exactly this load η and stopped at its maximum."""
    rows = load[:, None] * cells.places.mean
    eta = cells.places.layout.matrix(rows, own=cells.own)
    base_w = cells.common_power_w + rows[:, 0]
    power_w = base_w
    for _ in range(_STEPS):
        power_w = np.minimum(base_w + eta @ power_w, cells.max_power_w)  # Eq. 5
    return power_w


def rough_outage(cells: Cells) -> Array:
    """Return a quick estimate of each NodeB's outage probability, of shape (L,).

    It is the lognormal probability that the users of a NodeB need more than its maximum power while
    it transmits at that maximum. It exists at any traffic load, and serves to rank the NodeBs.
    """
    cells = cells.by_link
    places = cells.places
    _, intensity = thinning(cells.intensity, cells.omega, load_limit(cells.max_load))
    load = intensity @ cells.omega
    # The powers that a cell's users hear: its own maximum, and the others' typical ones.
    z = places.layout.columns(held_power(cells, load), noise=1, own=0)
    z[np.arange(len(cells)), places.layout.own_column] = cells.own * cells.max_power_w
    # One user's need per unit of ω: its mean and its variance over the places.
    need = dot(places.mean, z)
    need_variance = np.maximum(dot(z, places.covariance_times(z)), 0)
    # The demand is a compound Poisson sum, with the variance Σ a·ω²·E[need²].
    std_w = np.sqrt(intensity @ cells.omega**2 * (need**2 + need_variance))
    mean_w = cells.common_power_w + load * need
    return lognormal_outage(mean_w, std_w, cells.common_power_w, cells.max_power_w)


def worst_first(cells: Cells) -> list[str]:
    """Return the NodeBs' names, by falling `rough_outage`."""
    return [cells.names[x] for x in np.argsort(-rough_outage(cells), kind="stable")]
