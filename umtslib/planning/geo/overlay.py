"""Place traffic on the served area, from pixels, polygons, zones around points, or points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from umtslib.errors import InputError, Message, Option
from umtslib.network._geometry.spacing import local_spacing
from umtslib.planning.geo.area import ServedArea
from umtslib.planning.geo.raster import Raster
from umtslib.planning.libraries import as_input_errors, gis_library
from umtslib.planning.notes import Notes, span

# When the user is told that a map and the network do not fit each other.
_CLIPPED_BELOW = 0.999  # the share of the map's traffic that is kept
_BARE_NOTE = 0.02  # the share of the served area that the map misses
_BARE_QUESTION = 0.25  # the same, or of the masts that no point is near

_WIDEST_ZONE = 4  # times the points' median spacing, so that a stray point claims no wilderness
_PROBES = 200  # points in each zone, by which the served share of it is measured
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Demand(NamedTuple):
    """(n, 2) positions in km, and the (n,) amounts of traffic there, in any unit."""

    xy_km: np.ndarray
    users: np.ndarray


@dataclass(frozen=True)
class Overlay:
    """Puts the traffic of the file called `name` on the squares of a served `area`.

    Values are amounts per km² if `density` is true, and otherwise counts. `gaps_are_empty` is true
    if the user has confirmed that there is no traffic outside the map.
    """

    name: str
    area: ServedArea
    notes: Notes
    gaps_are_empty: bool

    def raster(self, raster: Raster, density: bool) -> Demand:
        """Distribute each pixel's value evenly over the pixel."""
        users, pixels, on_map = raster.over(self.area)
        self._check_cover(on_map)
        # Measured on the ground, so that pixels of equal degrees shrink towards the poles.
        pixel_km2 = self.area.km2 / pixels
        typical_km2 = np.median(pixel_km2)
        cells = typical_km2 * len(self.area.sites) / self.area.km2.sum()
        self.notes.say(
            f"{self.name} was clipped to the served area. A pixel covers {typical_km2:.3g} km², "
            f"which is {span(cells, 2)} times the mean area of a cell. Pixels were subdivided "
            "evenly where needed."
        )
        return Demand(self.area.xy_km, users * pixel_km2 if density else users)

    def polygons(self, shapes: list[dict], crs: str, values: np.ndarray, density: bool) -> Demand:
        """Distribute each value evenly over its polygon. The polygons are GeoJSON geometries."""
        shapely = gis_library("shapely", self.name)
        with as_input_errors(f"Cannot read {self.name}"):
            zones = np.array([shapely.geometry.shape(shape) for shape in shapes])
            zones = shapely.transform(zones, lambda xy: self.area.grid.to_km(xy, crs))
            zones = shapely.make_valid(zones)
            shapely.prepare(zones)
            zone_km2 = shapely.area(zones)
            half_side = self.area.side_km[:, None] / 2
            boxes = shapely.box(*(self.area.xy_km - half_side).T, *(self.area.xy_km + half_side).T)
            # One entry for each polygon and square that overlap.
            zone, square = shapely.STRtree(boxes).query(zones, predicate="intersects")
            overlap_km2 = self.area.km2[square]
            cut = ~shapely.contains(zones[zone], boxes[square])
            pieces = shapely.intersection(zones[zone[cut]], boxes[square[cut]])
            overlap_km2[cut] = shapely.area(pieces)

        covered_km2 = np.bincount(square, overlap_km2, len(boxes))
        self._check_cover(covered_km2 > self.area.km2 / 2)
        counts = values * np.nan_to_num(zone_km2, posinf=0) if density else values
        in_overlap = counts[zone] * overlap_km2 / np.maximum(zone_km2[zone], 1e-300)
        users = np.bincount(square, in_overlap, len(boxes))
        self._say_clipped(users.sum(), counts.sum())
        return Demand(self.area.xy_km, users)

    def zones(self, xy_km: np.ndarray, values: np.ndarray, density: bool) -> Demand:
        """Distribute each point's value over its Voronoi cell, up to about the next point."""
        tree = KDTree(xy_km)
        spacing = local_spacing(xy_km)
        radius = spacing.clip(np.median(spacing), _WIDEST_ZONE * np.median(spacing))
        distance, zone = tree.query(self.area.xy_km)
        covered = distance <= radius[zone]
        covered_km2 = self.area.km2 * covered
        self.notes.say(
            f"The value at each point of {self.name} was distributed evenly over the area nearest "
            f"to that point, up to about {np.median(radius):.2g} km away. ",
            Option("traffic_values", "points"),
            " keeps the counts at their points.",
        )
        if density:
            self._check_cover(covered)
            return Demand(self.area.xy_km, values[zone] * covered_km2)

        # A zone on the edge of the served area brings only the share of it that lies inside.
        near = np.unique(zone[covered])
        counts = np.zeros(len(values))
        counts[near] = values[near] * self._served_share(tree, near, radius[near])
        zone_km2 = np.bincount(zone, covered_km2, len(values))
        users = counts[zone] * covered_km2 / np.where(covered, zone_km2[zone], 1)

        # A zone so small that it falls between the squares' centres stays a point.
        tiny = (zone_km2 == 0) & self.area.contains(xy_km)
        self._check_masts(np.vstack([self.area.xy_km[covered], xy_km[tiny]]))
        users = np.append(users, values[tiny])
        self._say_clipped(users.sum(), values.sum())
        return Demand(np.vstack([self.area.xy_km, xy_km[tiny]]), users)

    def points(self, xy_km: np.ndarray, values: np.ndarray) -> Demand:
        """Keep counts at their points, or move them to the nearest square if there are too many."""
        inside = self.area.contains(xy_km)
        self._check_masts(xy_km[inside])
        self._say_clipped(values[inside].sum(), values.sum())
        xy_km = xy_km[inside]
        values = values[inside]
        centres = self.area.xy_km
        if len(xy_km) <= len(centres):
            return Demand(xy_km, values)
        self.notes.say(f"Each point of {self.name} was moved to the centre of the nearest square.")
        _, square = KDTree(centres).query(xy_km)
        return Demand(centres, np.bincount(square, values, len(centres)))

    def _served_share(self, tree: KDTree, zones: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """Return the share of each of these zones that lies in the served area."""
        # A sunflower spiral fills the unit disc evenly.
        index = np.arange(0.5, _PROBES)
        spiral = np.sqrt(index / _PROBES) * np.exp(1j * _GOLDEN_ANGLE * index)
        disc = np.column_stack([spiral.real, spiral.imag])
        disc[0] = 0  # the zone's own point, so that at least one probe lies in it
        probes = tree.data[zones, None] + radius[:, None, None] * disc
        _, nearest = tree.query(probes)
        in_zone = nearest == zones[:, None]
        served = self.area.contains(probes.reshape(-1, 2)).reshape(in_zone.shape)
        return (in_zone & served).sum(axis=1) / in_zone.sum(axis=1)

    def _say_clipped(self, kept: float, total: float) -> None:
        if 0 < kept < _CLIPPED_BELOW * total:
            self.notes.say(
                f"{self.name} was clipped to the served area, which holds "
                f"{100 * kept / total:.3g}% of its traffic."
            )

    def _check_cover(self, covered: np.ndarray) -> None:
        """Note how much of the served area a map has nothing to say about."""
        bare = self.area.km2[~covered].sum() / self.area.km2.sum()
        self._note_gap(bare, f"{bare:.0%} of the served area")

    def _check_masts(self, xy_km: np.ndarray) -> None:
        """Note how many masts have none of these places near them."""
        masts = len(self.area.masts)
        _, nearest_mast = self.area.tree.query(xy_km)
        idle = masts - len(np.unique(nearest_mast))
        self._note_gap(idle / masts, f"{idle:,} of the {masts:,} sites")

    def _note_gap(self, share: float, missed: str) -> None:
        check = Message("Check ", Option("crs"), " and ", Option("traffic_crs"))
        if share == 1:
            words = f"The traffic map {self.name} does not cover the sites. "
            raise InputError(
                words, check, ", and check that latitude and longitude are not swapped."
            )
        if share > _BARE_QUESTION and not self.gaps_are_empty:
            self.notes.ask(
                f"{self.name} does not cover {missed}. If there are no users there, for example "
                "on the sea, set ",
                Option("traffic_gaps", "empty"),
                ". If the map is too small, keep only the sites that it covers with ",
                Option("near"),
                ". ",
                check,
                " too.",
            )
        elif share > _BARE_NOTE:
            self.notes.say(f"{self.name} does not cover {missed}, so there is no traffic there.")
