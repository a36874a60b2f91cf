"""Convert between the user's coordinates and the local kilometre grid."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from umtslib.errors import InputError, Option

WGS84 = "EPSG:4326"
PLAIN = {"m": 1000.0, "km": 1.0}  # coordinates with no place on Earth, and their units in a km
_REGION_SLACK_DEG = 5  # a country often uses one UTM zone beyond its edges


def checked_crs(crs: object, option: str, file: str = "") -> str:
    """Return a crs, from an `option` or a `file`, as 'm', 'km' or text that pyproj understands."""
    text = str(crs).strip()
    if text.lower() in PLAIN:
        return text.lower()
    try:
        parsed = CRS(f"EPSG:{text}" if text.isdigit() else _from_arcinfo(text))
    except ProjError:
        parsed = None
    if parsed is None or not (parsed.is_geographic or parsed.is_projected):
        raise InputError(
            file or Option(option),
            f": {text[:80]!r} is not a known map coordinate system. Set ",
            Option(option),
            " to a code such as 'EPSG:4326' (longitude and latitude), or to 'm' or 'km' for plain "
            "local coordinates.",
        )
    code = parsed.to_authority(min_confidence=100)
    return ":".join(code) if code else _from_arcinfo(text)


def _from_arcinfo(text: str) -> str:
    """Translate an ArcInfo .prj of degrees or UTM for PROJ, and return other text as it is.

    Such a file has lines like "Projection UTM" and "Zone 32", which PROJ cannot read.
    """
    said = dict(re.findall(r"(?m)^\s*(\w+)[ \t]+(\S+)", text.upper()))
    datum = said.get("DATUM", "").replace("NAR_C", "NAD83")
    datum = re.sub("^(ETRS_?(19)?89|EUR_89)$", "WGS84", datum)  # they are under a metre apart
    if said.get("PROJECTION") == "GEOGRAPHIC" and said.get("UNITS", "DD") == "DD":
        return WGS84 if datum == "WGS84" else f"+proj=longlat +datum={datum or '?'}"
    if said.get("PROJECTION") == "UTM" and said.get("UNITS", "METERS") == "METERS":
        zone = said.get("ZONE", "?")
        is_south = "-" in zone or said.get("YSHIFT", "").startswith("10000000")
        words = f"+proj=utm +zone={zone.strip('-')} +datum={datum or '?'}"
        return f"{words} +south" if is_south else words
    return text


def metres_per_unit(crs: str) -> float:
    """Return the length of a map grid's unit."""
    return 1000 / PLAIN[crs] if crs in PLAIN else CRS(crs).axis_info[0].unit_conversion_factor


def has_x_to_the_north(crs: str) -> bool:
    """Say whether a map grid calls its northing X, as those of Poland and Japan do."""
    axes = [] if crs in PLAIN else CRS(crs).axis_info
    return any(axis.abbrev.upper() == "X" and axis.direction == "north" for axis in axes)


def in_degrees(crs: str | None) -> bool:
    """Say whether a crs has longitude and latitude."""
    return crs is not None and crs not in PLAIN and CRS(crs).is_geographic


def describe(crs: str) -> str:
    """Name a crs for a note."""
    if crs in PLAIN:
        return f"plain local coordinates in {crs}"
    name = CRS(crs).name
    if len(crs) < 20:  # a code, and not a whole definition
        name += f", {crs}"
    return f"{'longitude and latitude' if in_degrees(crs) else 'map coordinates'} ({name})"


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError(Option("crs"), f": cannot convert {source!r} to {target!r}.") from error


def convert(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    """Convert (n, 2) positions, east first, between two systems on Earth."""
    return np.column_stack(_transformer(source, target).transform(*xy.T.tolist()))


def is_outside_its_region(xy: np.ndarray, crs: str) -> bool:
    """Say whether most positions lie well outside the region that a map grid was made for."""
    region = None if crs in PLAIN else CRS(crs).area_of_use
    if region is None:
        return False
    lon, lat = convert(xy, crs, WGS84).T
    slack = _REGION_SLACK_DEG
    width = (region.east - region.west) % 360 or 360
    inside = (lon - region.west + slack) % 360 <= width + 2 * slack
    inside &= (lat >= region.south - slack) & (lat <= region.north + slack)
    return bool(inside.mean() < 0.5)


def half_turn(degrees: np.ndarray) -> np.ndarray:
    """Bring angles into -180 to 180 degrees."""
    return (degrees + 180) % 360 - 180


@dataclass(frozen=True)
class LocalGrid:
    """The kilometre grid of a network. `crs` is None if it has no place on Earth."""

    crs: str | None

    @classmethod
    def around(cls, xy: np.ndarray, source: str) -> "LocalGrid":
        """Return a grid with true distances and north at the middle of these positions."""
        if source in PLAIN:
            return cls(None)
        lon, lat = convert(xy, source, WGS84).T
        # Medians ignore a stray site; measuring from the mean direction survives the antimeridian.
        mean = np.angle(np.exp(1j * np.radians(lon)).sum(), deg=True)
        middle = half_turn(mean + np.median(half_turn(lon - mean)))
        return cls(
            f"+proj=aeqd +lat_0={np.median(lat):.4f} +lon_0={middle:.4f} +datum=WGS84 +units=km"
        )

    def to_km(self, xy: np.ndarray, source: str) -> np.ndarray:
        """Convert (n, 2) positions in `source` to the grid."""
        return xy / PLAIN[source] if self.crs is None else convert(xy, source, self.crs)

    def from_km(self, xy_km: np.ndarray, target: str) -> np.ndarray:
        """Convert (n, 2) positions on the grid to `target`."""
        return xy_km * PLAIN[target] if self.crs is None else convert(xy_km, self.crs, target)
