"""The area that a network serves, and the squares that tile it."""

import numpy as np
from scipy.spatial import KDTree

from umtslib.errors import InputError, Message, Option
from umtslib.network import Sites, size_limits
from umtslib.network._geometry.spacing import Triangles, local_spacing
from umtslib.planning.geo.coordinates import LocalGrid

# The reach is our rule. docs/files.md gives it in words.
_REACH_PER_SPACING = 0.65  # the corner of a hexagonal cell is at 0.577
_REACH_RANGE_KM = (0.15, 10.0)
_LONE_REACH_KM = 1.0  # for one mast, which has no spacing
_ONE_PLACE_KM = 0.1  # masts that all lie within this distance count as one
_WIDEST_GAP = 4  # typical reaches: the circumradius up to which a gap between masts is filled in
_MASTS_SEARCHED = 6  # the nearest to a point, whose discs may hold it

_SQUARES_PER_CELL = 180  # to aim at
_SHARE_OF_THE_LIMIT = 0.6  # on the number of squares, to aim at: halving can overshoot
_SQUARES_ACROSS = 3  # at least, over a mast's reach and over the way to the next mast
_FINEST_KM = 0.005  # half the distance at which path loss is floored
_COARSER = Message("Use a larger ", Option("square_km", mark=""), ".")
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) / 4


class ServedArea:
    """A disc around each site, and the gaps that the discs enclose, tiled with squares.

    A disc's radius depends on the local site spacing, unless `reach_km` sets it. In both cases it
    is multiplied by `factor`. The squares have (n, 2) centres `xy_km`, and (n,) `side_km` and
    `km2`.
    """

    def __init__(
        self, sites: Sites, reach_km: float | None, factor: float, square_km: float | None
    ) -> None:
        self.sites = sites
        self.grid = LocalGrid(sites.crs)
        self.masts, self.sectors = np.unique(sites.xy_km, axis=0, return_counts=True)
        self.tree = KDTree(self.masts)
        self.reach_km = np.full(len(self.masts), factor * (reach_km or _LONE_REACH_KM))
        self._gaps: Triangles | None = None
        if reach_km is None and np.ptp(self.masts, axis=0).max() > _ONE_PLACE_KM:
            spacing = local_spacing(self.masts)
            typical = np.median(spacing)
            spacing = spacing.clip(typical / 2, 2 * typical)
            self.reach_km = factor * (_REACH_PER_SPACING * spacing).clip(*_REACH_RANGE_KM)
            self._gaps = Triangles(self.masts, _WIDEST_GAP * float(np.median(self.reach_km)))
        self.xy_km, self.side_km = self._squares(square_km)
        self.km2 = self.side_km**2

    def contains(self, xy_km: np.ndarray, margin_km: np.ndarray | float = 0.0) -> np.ndarray:
        """Say which of the (n, 2) points are served, or within `margin_km` of a disc."""
        searched = min(_MASTS_SEARCHED, len(self.masts))
        distance, mast = self.tree.query(xy_km, range(1, searched + 1))
        inside = (distance - self.reach_km[mast]).min(axis=1) <= margin_km
        if self._gaps is not None:
            inside[~inside] = self._gaps.contains(xy_km[~inside])
        return inside

    def _squares(self, square_km: float | None) -> tuple[np.ndarray, np.ndarray]:
        """Tile the area with squares of one size, or else smaller ones where cells are small.

        This is a quadtree: one square over everything is quartered until its parts are small.
        """
        most = min(size_limits.MAX_SQUARES, size_limits.MAX_LINKS // len(self.sites))
        per_cell = min(_SQUARES_PER_CELL, _SHARE_OF_THE_LIMIT * most / len(self.sites))
        xy, side = self._first_square(square_km or 0.001)
        while True:
            inside = self.contains(xy)
            if square_km is None:
                longest = self._longest_side(xy, inside * side**2, per_cell)
            else:
                longest = np.full(len(side), 1.5 * square_km)  # between that side and twice it
                if (side <= self.reach_km.min()).all():  # the area is roughly known by now
                    needed = (side[inside] ** 2).sum() / square_km**2
                    size_limits.refuse_above(needed, most, "squares", _COARSER)
            touches = inside | self.contains(xy, margin_km=side)
            split = touches & (side > longest)
            if not split.any():
                break
            size_limits.refuse_above(4 * split.sum(), 4 * most, "squares", _COARSER)
            stays = touches & ~split
            quarters = xy[split, None] + side[split, None, None] * _QUARTERS
            xy = np.vstack([xy[stays], quarters.reshape(-1, 2)])
            side = np.concatenate([side[stays], np.repeat(side[split] / 2, 4)])
        if not inside.any():
            raise InputError(
                "No square has its centre within reach of a site. Use a smaller ",
                Option("square_km", mark=""),
                " or a larger ",
                Option("reach_km", mark=""),
                ".",
            )
        return xy[inside], side[inside]

    def _first_square(self, unit_km: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the centre and side of a square over the whole area, which halves to `unit_km`."""
        low = self.masts.min(axis=0)
        high = self.masts.max(axis=0)
        centre = ((low + high) / 2 / unit_km).round() * unit_km
        span_km = (high - low).max() + 4 * self.reach_km.max()
        halvings = max(0, np.ceil(np.log2(span_km / unit_km)))
        return np.array([centre]), np.array([unit_km * 2.0**halvings])

    def _longest_side(self, xy: np.ndarray, served_km2: np.ndarray, per_cell: float) -> np.ndarray:
        """Return the longest side that each square may keep, given its centre and served area."""
        distance, masts = self.tree.query(xy, [1, 2])
        nearest = masts[:, 0]
        mast_km2 = np.bincount(nearest, served_km2, len(self.masts))
        # Halving leaves a side between the limit and half of it, hence the 2.
        longest = np.sqrt(2 * mast_km2 / (self.sectors * per_cell))[nearest]
        longest[longest == 0] = np.inf  # no centre has fallen in that mast's area yet
        # A mast hemmed in by others has a tiny cell, which must not fall between centres.
        to_next_mast = distance[:, 1]
        across_km = np.minimum(to_next_mast, self.reach_km[nearest])
        return np.minimum(longest, across_km / _SQUARES_ACROSS).clip(2 * _FINEST_KM)
