"""The distances between sites, and the triangles of sites whose area they certainly serve."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from umtslib.network.checks import Array


def local_spacing(xy_km: Array) -> Array:
    """Return each of two or more points' distance to its third nearest neighbour.

    The nearest one is not suitable, since two estimates of one site may lie metres apart. A farther
    one overestimates the spacing at the edge of a network.
    """
    neighbour = min(3, len(xy_km) // 2)
    distances_km, _ = KDTree(xy_km).query(xy_km, neighbour + 1)  # the nearest is the point itself
    return distances_km[:, -1]


def usual_gap_km(xy_km: Array) -> float:
    """Return the median distance from a site to its nearest neighbour, or infinity for one site."""
    masts = np.unique(xy_km, axis=0)
    distances_km, _ = KDTree(masts).query(masts, 2)  # to itself, and to the nearest other
    return float(np.median(distances_km[:, 1]))


class Triangles:
    """The Delaunay triangles of some sites whose circumcircle's radius is at most `radius_km`."""

    def __init__(self, masts: Array, radius_km: float) -> None:
        try:
            self._all = Delaunay(masts)
        except QhullError:  # fewer than three sites, or all along one line
            self._all = None
            return
        corners = masts[self._all.simplices]
        edges = corners - np.roll(corners, 1, axis=1)
        twice_area = np.abs(np.linalg.det(edges[:, :2]))
        # R = a·b·c / (4·area). The tiny term spares a flat triangle a division by zero.
        circumradius = np.linalg.norm(edges, axis=2).prod(axis=1) / (2 * twice_area + 1e-300)
        # SciPy's index for "no triangle" is -1, which the extra last entry answers.
        self._small = np.append(circumradius <= radius_km, False)

    def contains(self, xy_km: Array) -> np.ndarray:
        """Say which of the (n, 2) points lie in one of the triangles."""
        if self._all is None:
            return np.zeros(len(xy_km), bool)
        return self._small[self._all.find_simplex(xy_km)]

    def has_corner(self, xy_km: Array) -> np.ndarray:
        """Say which of the (n, 2) positions are a corner of one of the triangles."""
        assert self._all is not None
        small_triangles = self._all.simplices[self._small[:-1]]
        corners = self._all.points[np.unique(small_triangles)]
        # As complex numbers, since `isin` compares single values and not rows.
        return np.isin(xy_km @ [1, 1j], corners @ [1, 1j])

    def outline(self) -> Array:
        """Return the ends of the edges that bound them, of shape (edges, 2, 2)."""
        assert self._all is not None
        # An edge is on the outline if its triangle is small and the neighbour across it is not.
        # SciPy lists each neighbour under the corner opposite their common edge.
        on_outline = self._small[:-1, None] & ~self._small[self._all.neighbors]
        triangle, opposite = np.nonzero(on_outline)
        other_corners = (opposite[:, None] + [1, 2]) % 3
        ends = self._all.simplices[triangle[:, None], other_corners]
        return self._all.points[ends]
