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
from umtslib.network.sites import RANGES

View = tuple[float, float, float, float]

_MOST_LINKS = 40_000_000  # pixels × NodeBs for one map of sectors
_CHUNK_LINKS = 200_000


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
    xy, tree = places.value, KDTree(places.value)
    gaps = tree.query(xy[:: 1 + len(xy) // 2000], k=2)[0][:, 1]
    gaps = gaps[np.isfinite(gaps) & (gaps > 0)]
    pitch = float(np.quantile(gaps, 0.9)) if len(gaps) else 1.0
    low, high = xy.min(axis=0), xy.max(axis=0)
    if view is not None:
        low, high = np.array(view[::2], float), np.array(view[1::2], float)
    pixel = ((high - low).max() + pitch) / pixels
    # Growing the places by `reach` and shrinking them again fills the gaps but keeps the outline.
    reach = max(2 * pitch, 2 * pixel)
    edge = min(reach, pixels * pixel / 2) + 2 * pixel
    x, y = (np.arange(a - edge, b + edge + pixel, pixel) for a, b in zip(low, high, strict=True))
    distance, nearest = tree.query(np.stack(np.meshgrid(x, y), axis=-1))
    grown = ndimage.distance_transform_edt(distance <= reach, sampling=pixel)
    depth = grown - reach + max(0.45 * pitch, pixel)
    return Ground(x, y, ndimage.gaussian_filter(depth, 1.5), nearest, pitch)


def served(scenario: Scenario, view_km: View | None) -> list[Path]:
    """Return the outline of each NodeB's best-server area, without shadowing."""
    sites = scenario.sites
    pixels = float(np.clip(40 * np.sqrt(len(sites)), 200, 600))
    if not _nearest_serves(scenario):
        pixels = min(pixels, np.sqrt(_MOST_LINKS / len(sites)))
    land = ground(scenario.traffic.xy_km, int(pixels), view_km)
    arrays = sites.xy_km, *_uneven(scenario), scenario.pilot_db
    layout = tuple(None if array is None else array.tobytes() for array in arrays)
    radio: object = scenario.antenna, scenario.propagation.exponent
    if _has_own_model(scenario):  # no field tells two of those apart, but each has its own geometry
        radio = scenario._geometry
    return _served(CacheKey((layout, radio), scenario), land)


def _has_own_model(scenario: Scenario) -> bool:
    return type(scenario.propagation) is not Propagation or type(scenario.antenna) is not Antenna


def _uneven(scenario: Scenario) -> list[np.ndarray | None]:
    """Return what, besides the pilots, can make a farther mast the stronger."""
    return [getattr(scenario.sites, field) for field in ("azimuth_deg", "wrap_km", *RANGES)]


def _nearest_serves(scenario: Scenario) -> bool:
    if _has_own_model(scenario):  # its loss need not rise with the distance
        return False
    return all(each is None for each in _uneven(scenario)) and not scenario.pilot_db.any()


@lru_cache(maxsize=8)
def _served(network: CacheKey, land: Ground) -> list[Path]:
    count = len(network.value.sites)
    server, lead = (
        each.reshape(land.depth.shape) for each in _servers(network.value, land.centres)
    )
    paths = []
    for cell, window in enumerate(ndimage.find_objects(server + 1, count)):
        rings: list = []
        if window is not None:
            rows, columns = (slice(max(part.start - 1, 0), part.stop + 1) for part in window)
            # The lead over the next best NodeB passes through 0 at a border, which places the
            # border far more finely than the pixels do.
            mine = np.where(server[rows, columns] == cell, 1, -1) * lead[rows, columns]
            inside = np.minimum(mine, land.depth[rows, columns])
            tracer = contourpy.contour_generator(
                land.x[columns], land.y[rows], inside, fill_type="OuterCode"
            )
            rings = [Path(*ring) for ring in zip(*tracer.filled(0, np.inf), strict=True)]
        paths.append(Path.make_compound_path(*rings))
    return paths


def _servers(scenario: Scenario, xy_km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the best server at each position, and its lead over the second best."""
    count = len(scenario.sites)
    if count == 1:
        return np.zeros(len(xy_km), int), np.full(len(xy_km), 1e9)
    if _nearest_serves(scenario):
        distance, nearest = KDTree(scenario.sites.xy_km).query(xy_km, k=2)
        return nearest[:, 0], distance[:, 1] - distance[:, 0] + 1e-9
    servers, leads = [], []
    for chunk in np.array_split(xy_km, 1 + len(xy_km) * count // _CHUNK_LINKS):
        gain_db = scenario.gain_db(chunk) + scenario.pilot_db
        top = np.partition(gain_db, count - 2, axis=1)
        servers.append(gain_db.argmax(axis=1))
        leads.append((top[:, -1] - top[:, -2]) / 30 + 1e-9)  # about 30 dB a km, like depth
    return np.concatenate(servers), np.concatenate(leads)
