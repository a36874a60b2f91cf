"""The curvatures of an outage's boundary at a design point.

Y is only the first-order change of the spectral radius of M. When the traffic changes M by δM, the
second-order term is h·δz, where

    h = wᵀ·δM        is the change in how much each NodeB's power weighs on the demand, and
    δz = Q·δM·z      is the change in the powers, with Q = (I − M)⁻¹.

Both run over the *free* cells: all but the one that participates most, whose power is held fixed.
M has the eigenvalue 1, so I − M can be inverted only on those.

Take (h, δz) as normal given Y, with the covariance Γ, and let J swap its two halves. Then
E[exp(θ·h·δz)] = det(I − θ·J·Γ)^(−½), and the curvatures are the eigenvalues of J·Γ.
"""

import numpy as np
from scipy import linalg

from umtslib.network.checks import Array, Indices
from umtslib.solvers._tail.design_points import DesignPoint
from umtslib.solvers._tail.tilt import Tilt

# The work grows with the cube of the cells, so only those that participate most are taken.
_MOST_CELLS = 80
_FEWEST_CELLS = 26  # so few cost very little, and a network of the paper's size is taken whole
_LEAST_PARTICIPATION = 3e-5  # between those two counts, a cell with less is left out
_TINY_VARIANCE = 1e-200  # of a quantity that never varies: it keeps a division finite


def curvatures_at(point: DesignPoint, tilt: Tilt) -> Array:
    """Return the eigenvalues of J·Γ, with Γ taken under the `tilt`."""
    participating = np.sum(point.participation > _LEAST_PARTICIPATION)
    count = np.clip(participating, _FEWEST_CELLS, _MOST_CELLS)
    chosen = np.argsort(-point.participation, kind="stable")[:count]
    free = chosen[1:]
    n = len(free)
    if n == 0:
        return np.zeros(0)

    # Condition the normal vector (h, δM·z, Y) on its last entry.
    covariance = _covariance(point, tilt, chosen)
    with_y = covariance[-1, :-1]
    given_y = covariance[:-1, :-1] - np.outer(with_y, with_y) / tilt.variance
    q = np.linalg.pinv(np.eye(n) - point.matrix[np.ix_(free, free)])
    # With Γ = R·Rᵀ, J·Γ has the eigenvalues of the symmetric Rᵀ·J·R, which are quicker to find.
    # R is `root` with its lower half, that of δM·z, multiplied by Q.
    root = _matrix_root(given_y)
    half = root[:n].T @ q @ root[n:]
    return np.asarray(np.linalg.eigvalsh(half + half.T), float)


def _covariance(point: DesignPoint, tilt: Tilt, chosen: Indices) -> Array:
    """Return the covariance of (h, δM·z, Y). The cells' users are independent, so theirs add up."""
    places = tilt.cells.places
    effects = _effects(point, chosen)
    if places.has_handover:  # a user then moves the rows of several NodeBs
        by_nodeb = dict(zip(chosen.tolist(), effects, strict=True))
        parts = [tilt.covariance(y, places.over_links_in_cell(y, by_nodeb)) for y in chosen]
        return np.sum(parts, axis=0)
    # Σ_y effects[y]ᵀ·Cov(row y)·effects[y], as one product
    of_rows = np.array([tilt.covariance(y, places.table[y]) for y in chosen])
    flat = effects.reshape(-1, effects.shape[2])
    return flat.T @ (of_rows @ effects).reshape(flat.shape)


def _effects(point: DesignPoint, chosen: Indices) -> Array:
    """Return what a unit in each column of each `chosen` NodeB's row adds to (h, δM·z, Y).

    With n free cells the shape is (n + 1, C, 2·n + 1).
    """
    cells = point.tilt.cells
    direction = point.tilt.direction
    layout = cells.places.layout
    free = chosen[1:]
    n = len(free)
    effects = np.zeros((n + 1, layout.width, 2 * n + 1))

    # h = wᵀ·δM: a column of y's row lands in M under its NodeB, and the noise column under x.
    to_h = effects[:, :, :n]
    is_free = (np.arange(len(cells))[:, None] == free).astype(float)
    to_h[:, 0] = (free == point.nodeb) / cells.max_power_w[free]
    to_h[:, 1:] = [layout.cell_columns(y, is_free) for y in chosen]
    to_h[np.arange(n + 1), layout.own_column[chosen]] *= cells.own
    to_h *= direction.w[chosen, None, None]
    # δM·z: each free cell's row moves its own entry.
    entry = np.arange(n)
    effects[1 + entry, :, n + entry] = direction.columns[free]
    # Y
    effects[:, :, -1] = direction.score[chosen]
    return effects


def _matrix_root(covariance: Array) -> Array:
    """Return R with R·Rᵀ = `covariance`, which may be singular, by pivoted Cholesky."""
    # LAPACK judges the rank on one scale, so give it the correlations.
    scale = np.sqrt(np.maximum(np.diag(covariance), _TINY_VARIANCE))
    factor, pivot, rank, _ = linalg.lapack.dpstrf(covariance / np.outer(scale, scale), lower=True)
    return np.tril(factor)[np.argsort(pivot), :rank] * scale[:, None]
