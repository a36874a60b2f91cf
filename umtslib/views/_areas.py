"""The shapes on a map: the ground that traffic covers, and the area that each NodeB serves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import contourpy
import numpy as np
from matplotlib.path import Path
from scipy import ndimage
from scipy.spatial import KDTree

from umtslib._cache_key import CacheKey
from umtslib.network import Antenna, Propagation, Scenario
from umtslib.network.best_server import best_server
from umtslib.network.sites import RANGES

View = tuple[float, float, float, float]

# The pixels along a map's longer side: enough for a smooth outline, and few enough for a slider.
FEWEST_PIXELS = 200
MOST_PIXELS = 600
_PIXELS_ACROSS_CELL = 40
_MOST_LINKS = 40_000_000  # pixels × NodeBs whose gain is computed for one map, to bound the time
_SAMPLED_PLACES = 2000  # are enough to find the usual distance between neighbours
_PITCH_QUANTILE = 0.9  # of those distances: a high one, so that sparse parts get no holes
_RIM_PITCHES = 0.45  # the ground ends just under half a pitch past the outermost places
_SMOOTHING_PIXELS = 1.5  # takes the staircase out of an outline
_LEAD_DB_PER_KM = 30  # about how fast the best gain's lead over the next grows away from a border
_TIE_KM = 1e-9  # added to each margin, so that a pixel on a border still has a server
_NO_BORDER_KM = 1e9  # the margin of a lone NodeB


@dataclass(frozen=True, eq=False)
class Ground:
    """A grid of pixels over a set of places.

    Attributes
    ----------
    x, y
        The pixels' centres, in km.
    depth : (len(y), len(x))
        About how many km each pixel lies inside the covered ground; negative outside.
    nearest : (len(y), len(x))
        The place nearest to each pixel.
    pitch_km
        The usual distance between places.
    """

    x: np.ndarray
    y: np.ndarray
    depth: np.ndarray
    nearest: np.ndarray
    pitch_km: float

    @property
    def pixel_km(self) -> float:
        return float(self.x[1] - self.x[0])

    @property
    def extent(self) -> View:
        half = self.pixel_km / 2
        return self.x[0] - half, self.x[-1] + half, self.y[0] - half, self.y[-1] + half

    @cached_property
    def centres(self) -> np.ndarray:
        return np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)


def ground(xy_km: np.ndarray, pixels: int, view_km: View | None) -> Ground:
    """Return the ground that these places cover, with ``pixels`` along its longer side."""
    view = None if view_km is None else tuple(view_km)
    return _ground(CacheKey(hash(xy_km.tobytes()), xy_km), pixels, view)


@lru_cache(maxsize=8)
def _ground(places: CacheKey, pixels: int, view: View | None) -> Ground:
    xy = places.value
    tree = KDTree(xy)
    pitch = _pitch_km(tree)
    if view is None:
        west, south = xy.min(axis=0)
        east, north = xy.max(axis=0)
    else:
        west, east, south, north = view
    pixel = (max(east - west, north - south) + pitch) / pixels
    # A morphological closing: growing the places by `radius` and shrinking the result again fills
    # the gaps between them, but keeps their outline. The grid needs room for the growth.
    radius = 2 * max(pitch, pixel)
    room = min(radius, pixels * pixel / 2) + 2 * pixel
    x = np.arange(west - room, east + room + pixel, pixel)
    y = np.arange(south - room, north + room + pixel, pixel)
    distance, nearest = tree.query(np.stack(np.meshgrid(x, y), axis=-1))
    depth_when_grown = ndimage.distance_transform_edt(distance <= radius, sampling=pixel)
    depth = depth_when_grown - radius + max(_RIM_PITCHES * pitch, pixel)
    return Ground(x, y, ndimage.gaussian_filter(depth, _SMOOTHING_PIXELS), nearest, pitch)


def _pitch_km(places: KDTree) -> float:
    """Return the usual distance from a place to its nearest neighbour, or 1 if none has one."""
    sample = places.data[:: 1 + places.n // _SAMPLED_PLACES]
    distances, _ = places.query(sample, k=2)
    gaps = distances[:, 1]  # the nearest of all is the place itself
    gaps = gaps[np.isfinite(gaps) & (gaps > 0)]
    return float(np.quantile(gaps, _PITCH_QUANTILE)) if len(gaps) else 1.0


def served(scenario: Scenario, view_km: View | None) -> list[Path]:
    """Return the outline of each NodeB's best-server area, without shadowing."""
    sites = scenario.sites
    pixels = float(np.clip(_PIXELS_ACROSS_CELL * np.sqrt(len(sites)), FEWEST_PIXELS, MOST_PIXELS))
    if not _nearest_serves(scenario):
        pixels = min(pixels, np.sqrt(_MOST_LINKS / len(sites)))
    land = ground(scenario.traffic.xy_km, int(pixels), view_km)
    # The outlines are kept for as long as all that decides the best server stays the same.
    arrays = sites.xy_km, *_differences_of_masts(scenario), scenario.pilot_db
    layout = tuple(None if array is None else array.tobytes() for array in arrays)
    radio: object = scenario.antenna, scenario.propagation.exponent
    if _has_own_model(scenario):  # no field tells two of those apart, but each has its own geometry
        radio = scenario._geometry
    return _served(CacheKey((layout, radio), scenario), land)


def _has_own_model(scenario: Scenario) -> bool:
    return type(scenario.propagation) is not Propagation or type(scenario.antenna) is not Antenna


def _differences_of_masts(scenario: Scenario) -> list[np.ndarray | None]:
    """Return what, besides the pilots, can make a farther mast the stronger."""
    return [getattr(scenario.sites, field) for field in ("azimuth_deg", "wrap_km", *RANGES)]


def _nearest_serves(scenario: Scenario) -> bool:
    """Tell whether the nearest mast is sure to be the best server everywhere."""
    if _has_own_model(scenario):  # its loss need not rise with the distance
        return False
    masts_are_alike = all(each is None for each in _differences_of_masts(scenario))
    return masts_are_alike and not scenario.pilot_db.any()


@lru_cache(maxsize=8)
def _served(network: CacheKey, land: Ground) -> list[Path]:
    count = len(network.value.sites)
    server, margin = _server_and_margin(network.value, land.centres)
    server = server.reshape(land.depth.shape)
    margin = margin.reshape(land.depth.shape)
    paths = []
    # Each cell is traced only within its bounding box, and one pixel around that.
    for cell, box in enumerate(ndimage.find_objects(server + 1, count)):
        rings: list = []
        if box is not None:
            rows, columns = (slice(max(side.start - 1, 0), side.stop + 1) for side in box)
            # With this sign the margin passes through 0 at the cell's border, so its contour
            # places the border far more finely than the pixels do.
            sign = np.where(server[rows, columns] == cell, 1, -1)
            inside = np.minimum(sign * margin[rows, columns], land.depth[rows, columns])
            tracer = contourpy.contour_generator(
                land.x[columns], land.y[rows], inside, fill_type="OuterCode"
            )
            rings = [Path(*ring) for ring in zip(*tracer.filled(0, np.inf), strict=True)]
        paths.append(Path.make_compound_path(*rings))
    return paths


def _server_and_margin(scenario: Scenario, xy_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the best server at each position, and roughly how many km inside its cell that is."""
    count = len(scenario.sites)
    if count == 1:
        return np.zeros(len(xy_km), int), np.full(len(xy_km), _NO_BORDER_KM)
    if _nearest_serves(scenario):
        distance, nearest = KDTree(scenario.sites.xy_km).query(xy_km, k=2)
        return nearest[:, 0], distance[:, 1] - distance[:, 0] + _TIE_KM
    server, lead_db = best_server(scenario, xy_km)
    return server, lead_db / _LEAD_DB_PER_KM + _TIE_KM
