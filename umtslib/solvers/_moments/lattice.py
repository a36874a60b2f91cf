"""The distribution of a cell's load on a grid, for when its states are too many to sum over.

At each load of the grid three sums are kept: the probability, and that times Σω² and Σω³.
"""

import numpy as np
from scipy import fft, sparse, special

from umtslib.network.checks import Array, Indices
from umtslib.solvers._admission import thinning
from umtslib.solvers._moments.load_states import LOG_NEGLIGIBLE, MOST_VALUES, LoadStates

_NODES = 2048  # of the Chebyshev grid: they keep the power's standard deviation within 1e-4
_FFT_ROUNDING = 1e-14  # a smaller probability is noise
_POINTS_PER_USER = 4  # at least so many lattice steps make up a typical user's load
# The values of θ·ω to try: for a full cell, down to an empty one.
_CHERNOFF_EXPONENTS = np.geomspace(1e-3, 30, 40)
_SPARE_REACH = 1.02  # sharing a load between two lattice points may lengthen the tail a little
# Lattice points, fitted so that the moments agree with enumeration to 1e-4.
_POINTS_WITHOUT_A_LIMIT = 1024
_POINTS_IF_SMOOTH = 2048
_POINTS_IF_FULL = 8192
_POINTS_IF_LUMPY = 65_536
# Which of them a limit needs.
_FULL = 0.99  # of the limit: the mean load of a cell that is always full
_DEVIATIONS_TO_THE_LIMIT = 5  # a cell with a lower load is not affected by the limit
_FEW_SERVICES = 6  # always make a lumpy load
_HARMONICS = 16
_LUMPY_MODULUS = 0.01


def gather(counts: Array, intensity: Array, omega: Array, refused: Array) -> LoadStates:
    """Merge enumerated states onto a Chebyshev grid. The cells must share one mix of services.

    A state's probability is then that of its number of users, which depends on the cell, times that
    of its services, which does not. So the states are gone through once, and not once for each
    cell.
    """
    users = intensity.sum(axis=1)
    mix = intensity.sum(axis=0) / intensity.sum()
    users_in_state = counts.sum(axis=1).astype(int)
    n = np.arange(users_in_state.max() + 1)

    # The services' factor, Π_s mix_s^n_s / n_s!, over its peak among the states of as many users.
    log_services = np.zeros(len(counts))
    for share, count in zip(mix, counts.T.astype(int), strict=True):
        log_services += (n * np.log(share) - special.gammaln(n + 1))[count]
    peak = np.full(len(n), -np.inf)
    np.maximum.at(peak, users_in_state, log_services)
    services = np.exp(log_services - peak[users_in_state])
    # The cell's factor, users^n, times that peak.
    log_number = special.xlogy(n, users[:, None]) + peak
    log_scale = log_number.max(axis=1)
    number = np.exp(log_number - log_scale[:, None])

    nodes, lower, upper_share = _chebyshev_grid(counts @ omega)
    entry = users_in_state * _NODES + lower  # in a table by number of users and node
    sums = []
    for values in services, services * (counts @ omega**2), services * (counts @ omega**3):
        table = np.bincount(entry, values * (1 - upper_share), len(n) * _NODES)
        table += np.bincount(entry + 1, values * upper_share, len(table))
        sums.append(number @ table.reshape(len(n), _NODES))
    return _normalised(nodes, sums, log_scale - users - refused, step=0.0)


def convolve(
    intensity: Array, omega: Array, limit: float, refused: Array, rough: bool
) -> LoadStates:
    """Build the compound Poisson distribution of η on an even lattice, by FFT."""
    tau, thinned = thinning(intensity, omega, limit)
    step, size = _lattice(thinned, omega, limit, rough)
    point, rate = _onto_lattice(intensity, omega, step)
    jump = point * step
    log_thinning = (rate * np.expm1(-np.outer(tau, jump))).sum(axis=1)
    rate = rate * np.exp(-np.outer(tau, jump))

    # Cells whose rates differ only by rounding are transformed once.
    _, first, kind = np.unique(rate.round(11), axis=0, return_index=True, return_inverse=True)
    rate = rate[first]
    eta: Array = step * np.arange(size, dtype=float)
    eta = eta[eta < limit]
    # A compound Poisson distribution has the transform exp(Σ_j rate_j·(wave_j − 1)).
    waves = fft.rfft(np.arange(size) == point[:, None])
    spectrum = np.exp(rate @ (waves - 1))
    # E[Σω^k; η = j] is the distribution convolved with a_s·ω_s^k (the Palm formula).
    factors = [1, rate * jump**2 @ waves, rate * jump**3 @ waves]
    sums = [fft.irfft(spectrum * factor, size)[:, : len(eta)] for factor in factors]

    weight = sums[0] > _FFT_ROUNDING
    if tau.any():  # undo the thinning
        weight = weight * np.exp(np.outer(tau[first], eta - limit))
        log_thinning += tau * limit
    sums = [each * weight for each in sums]
    if len(eta) > 2 * _NODES and not rough:
        eta, sums = _coarsened(eta, sums)
    by_cell = [each[kind.ravel()] for each in sums]
    return _normalised(eta, by_cell, log_thinning - refused, step)


def _lattice(intensity: Array, omega: Array, limit: float, rough: bool) -> tuple[float, int]:
    """Return the step of the lattice, and its number of points."""
    # The FFT wraps around, so the lattice must reach past all but a negligible tail. By Chernoff's
    # bound, P(η > r) ≤ exp(Σ a_s·(e^(θ·ω_s) − 1) − θ·r) for any θ.
    theta = _CHERNOFF_EXPONENTS / omega.max()
    reaches = (intensity @ np.expm1(np.outer(omega, theta)) - LOG_NEGLIGIBLE) / theta
    reach = _SPARE_REACH * max(reaches.min(axis=1).max(), omega.max())

    points: float = _POINTS_WITHOUT_A_LIMIT
    if limit <= reach and not rough:
        points = _points_at_a_limit(intensity, omega, limit)
    typical_user = np.sqrt(intensity.sum(axis=0) @ omega**2 / intensity.sum())
    points = max(points, _POINTS_PER_USER * reach / typical_user)
    step = reach / min(points, MOST_VALUES / len(intensity))
    if limit < reach:
        step = limit / (np.ceil(limit / step) + 0.5)  # the limit falls midway between two points
    return step, fft.next_fast_len(int(reach / step) + 2, real=True)


def _points_at_a_limit(intensity: Array, omega: Array, limit: float) -> int:
    """Return how many lattice points it takes to tell the states under the limit from the rest.

    The lattice blurs each state a little. That is harmless where the density of η is smooth, but
    not where it comes in lumps: with few services, or with loads that are multiples of each other.
    Lumps show as peaks of the characteristic function, at the harmonics of a service's load.
    """
    mean = intensity @ omega
    deviation = np.sqrt(intensity @ omega**2)
    near_the_limit = intensity[mean + _DEVIATIONS_TO_THE_LIMIT * deviation > limit]
    harmonics = np.outer(2 * np.pi / omega, np.arange(1, _HARMONICS + 1)).ravel()
    modulus = np.exp(near_the_limit @ (np.cos(np.outer(omega, harmonics)) - 1))
    if len(omega) <= _FEW_SERVICES or modulus.max(initial=0) > _LUMPY_MODULUS:
        return _POINTS_IF_LUMPY
    return _POINTS_IF_FULL if mean.max() > _FULL * limit else _POINTS_IF_SMOOTH


def _onto_lattice(intensity: Array, omega: Array, step: float) -> tuple[Indices, Array]:
    """Replace each service by two, at the lattice points on either side of its load.

    Return those 2·S points and their (L, 2·S) intensities. Σa·ω and Σa·ω², which are the mean and
    the variance of η, both stay exact.
    """
    lower = np.maximum(omega // step, 1)
    upper_share = np.maximum(omega / step - lower, 0)
    point = np.concatenate([lower, lower + 1]).astype(int)
    load = intensity * omega
    return point, np.hstack([load * (1 - upper_share), load * upper_share]) / (point * step)


def _chebyshev_grid(eta: Array) -> tuple[Array, Indices, Array]:
    """Return a Chebyshev grid over the loads, and how to interpolate each `eta` on it.

    That is the index of the node below it, and its linear-interpolation weight on the node above.
    The nodes are dense near zero and near the highest load, which is next to the limit or the pole.
    """
    nodes = eta.max() * np.sin(np.linspace(0, np.pi / 2, _NODES)) ** 2
    angle = np.arcsin(np.sqrt(eta / eta.max()))
    lower = (angle * (_NODES - 1) / (np.pi / 2)).astype(int)
    lower = np.minimum(lower, _NODES - 2)
    upper_share = (eta - nodes[lower]) / np.diff(nodes)[lower]
    return nodes, lower, upper_share.clip(0, 1)


def _coarsened(eta: Array, sums: list[Array]) -> tuple[Array, list[Array]]:
    """Move the sums from a fine lattice onto a Chebyshev grid."""
    nodes, lower, upper_share = _chebyshev_grid(eta)
    source = np.tile(np.arange(len(eta)), 2)
    node = np.append(lower, lower + 1)
    share = np.append(1 - upper_share, upper_share)
    interpolation = sparse.csr_array((share, (source, node)), shape=(len(eta), _NODES))
    return nodes, [each @ interpolation for each in sums]


def _normalised(eta: Array, sums: list[Array], log_scale: Array, step: float) -> LoadStates:
    """Turn the three (L, loads) sums, each divided by exp(`log_scale`), into `LoadStates`."""
    p, p_square, p_cube = sums
    total = p.sum(axis=1)
    divisor = np.where(p > 0, p, np.inf)
    return LoadStates(
        probability=p / total[:, None],
        eta=eta,
        square=np.maximum(p_square / divisor, 0),
        cube=np.maximum(p_cube / divisor, 0),
        log_admitted=np.log(total) + log_scale,
        step=step,
    )
