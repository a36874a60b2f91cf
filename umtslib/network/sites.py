"""Where the NodeBs stand, and which way they point."""

import reprlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from umtslib.errors import InputError, Message, Option
from umtslib.network import checks, size_limits
from umtslib.network.checks import Array

#: The fields of `Sites` that describe each cell's own antenna, and the values that they allow.
RANGES = {
    "gain_dbi": (-50, 50),
    "height_m": (0, 1000),
    "tilt_deg": (-90, 90),
    "beamwidth_deg": (1, 360),
}
_NAMES_SHOWN = 25  # in an error

_field = partial(checks.field_of, "Sites")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sites:
    """The NodeBs of a network, with one row for each NodeB.

    A site with three sectors has three rows.

    Parameters
    ----------
    xy_km : (L, 2)
        The east and north coordinates, in kilometres.
    names : (L,), optional
        Unique names. By default they are "1" to "L".
    azimuth_deg : (L,), optional
        The direction of each antenna, clockwise from north. NaN marks an omnidirectional antenna.
        By default all antennas are omnidirectional.
    crs : str, optional
        Where the kilometre grid lies on Earth, as a PROJ string.
    source_crs : str, optional
        The coordinate system in which the sites were given. Results are written in this system.
    wrap_km : (2, 2), optional
        Two vectors, one per row, along which the network repeats. Each link then uses the nearest
        copy of its site.
    gain_dbi, beamwidth_deg : float or (L,), optional
        The antenna of each cell. Where a value is NaN or not given, `Scenario.antenna` is used.
    height_m, tilt_deg : float or (L,), optional
        Each antenna's height above the ground, and its angle below the horizon. A cell with both
        values has the vertical pattern of 3GPP TR 36.814. The height alone has no effect.

    Examples
    --------
    >>> umtslib.Sites([[0, 0]] * 3, names=["a", "b", "c"], azimuth_deg=[0, 120, 240])
    <Sites: 3 NodeBs at 1 positions>
    """

    xy_km: Array
    names: tuple[str, ...]
    azimuth_deg: Array | None
    crs: str | None
    source_crs: str | None
    wrap_km: Array | None
    gain_dbi: Array | None
    height_m: Array | None
    tilt_deg: Array | None
    beamwidth_deg: Array | None

    def __init__(
        self,
        xy_km: ArrayLike,
        names: Iterable[object] | None = None,
        azimuth_deg: ArrayLike | None = None,
        *,
        crs: str | None = None,
        source_crs: str | None = None,
        wrap_km: ArrayLike | None = None,
        gain_dbi: ArrayLike | None = None,
        height_m: ArrayLike | None = None,
        tilt_deg: ArrayLike | None = None,
        beamwidth_deg: ArrayLike | None = None,
    ) -> None:
        count = checks.length(xy_km)
        advice = Message("Study one area at a time, with fewer rows in ", Option("xy_km"), ".")
        size_limits.refuse_above(count, size_limits.MAX_CELLS, "cells", advice)
        xy = checks.positions(_field("xy_km"), xy_km)
        if len(xy) == 0:
            raise InputError(_field("xy_km"), " is empty; a network needs at least one NodeB.")
        for field, value in (("crs", crs), ("source_crs", source_crs)):
            if value is not None:
                checks.instance(_field(field), value, str)
        checks.store(
            self,
            xy_km=xy,
            names=_names(names, len(xy)),
            azimuth_deg=_azimuths(azimuth_deg, len(xy)),
            crs=crs,
            source_crs=source_crs,
            wrap_km=_periods(wrap_km),
            gain_dbi=_per_cell("gain_dbi", gain_dbi, len(xy)),
            height_m=_per_cell("height_m", height_m, len(xy)),
            tilt_deg=_per_cell("tilt_deg", tilt_deg, len(xy)),
            beamwidth_deg=_per_cell("beamwidth_deg", beamwidth_deg, len(xy)),
        )
        self._refuse_tilt_without_height()
        self._refuse_duplicates()

    def __len__(self) -> int:
        return len(self.xy_km)

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __repr__(self) -> str:
        return f"<Sites: {len(self)} NodeBs at {len(np.unique(self.xy_km, axis=0))} positions>"

    def index(self, nodeb: str | int, *, option: str = "nodeb") -> int:
        """Return the row of the NodeB with this name. The number 8 means the name "8".

        For an unknown name, the `InputError` reports this `option` as the invalid argument.
        """
        if str(nodeb) not in self.names:
            some = ", ".join(map(repr, self.names[:_NAMES_SHOWN]))
            if len(self) > _NAMES_SHOWN:
                some += ", ..."
            raise InputError(
                f"No NodeB is named {str(nodeb)!r}. The names are {some}.", option=option
            )
        return self.names.index(str(nodeb))

    def _refuse_tilt_without_height(self) -> None:
        if self.tilt_deg is None:
            return
        has_tilt = ~np.isnan(self.tilt_deg)
        if self.height_m is None or np.isnan(self.height_m[has_tilt]).any():
            raise InputError(Option("tilt_deg"), " needs a height_m at every cell that has a tilt.")

    def _refuse_duplicates(self) -> None:
        """Refuse two NodeBs with the same position and azimuth, apart from rounding."""
        azimuth = np.full(len(self), np.nan) if self.azimuth_deg is None else self.azimuth_deg
        azimuth = np.nan_to_num(azimuth, nan=-1)  # NaN, for omnidirectional, would equal nothing
        rows = np.column_stack([self.xy_km, azimuth]).round(9)
        seen: dict[tuple[float, ...], str] = {}
        for name, row in zip(self.names, map(tuple, rows.tolist()), strict=True):
            if row in seen:
                raise InputError(
                    f"NodeBs {seen[row]!r} and {name!r} have the same position "
                    f"({row[0]:g}, {row[1]:g}) km and the same antenna direction. "
                    "Remove one, change its ",
                    Option("xy_km", mark=""),
                    ", or give them different ",
                    Option("azimuth_deg", mark=""),
                    ".",
                )
            seen[row] = name


def _names(names: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if names is None:
        names = range(1, count + 1)
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(_field("names"), f" must be a list of {count} names, not {names!r}.")
    texts = tuple(str(name) for name in names)
    if len(texts) != count:
        raise InputError(_field("names"), f" has {len(texts)} entries for {count} NodeBs.")
    name, times = Counter(texts).most_common(1)[0]
    if times > 1:
        raise InputError(_field("names"), f" must be unique, but {name!r} is used {times} times.")
    return texts


def _azimuths(azimuth_deg: ArrayLike | None, count: int) -> Array | None:
    if azimuth_deg is None:
        return None
    azimuth = checks.floats(_field("azimuth_deg"), azimuth_deg)
    if azimuth.shape != (count,) or np.isinf(azimuth).any():
        raise InputError(
            _field("azimuth_deg"),
            f" must hold one finite angle per NodeB ({count}), or NaN for an omnidirectional one.",
        )
    if np.isnan(azimuth).all():
        return None
    # Twice, because a tiny negative angle first rounds to 360.
    return checks.floats("azimuth_deg", azimuth % 360 % 360)


def _per_cell(field: str, value: ArrayLike | None, count: int) -> Array | None:
    """Return a field of `RANGES` with a value or NaN for each cell, or None if no cell has one."""
    values = checks.floats(field, np.nan if value is None else value)
    low, high = RANGES[field]
    if values.shape not in ((), (count,)) or ((values < low) | (values > high)).any():
        wanted = f"one number, or one per NodeB ({count}), between {low} and {high}"
        raise InputError(Option(field), f" must be {wanted}, not {reprlib.repr(values.tolist())}.")
    return None if np.isnan(values).all() else np.broadcast_to(values, count)


def _periods(wrap_km: ArrayLike | None) -> Array | None:
    if wrap_km is None:
        return None
    periods = checks.positions(_field("wrap_km"), wrap_km)
    if len(periods) != 2 or np.linalg.matrix_rank(periods) < 2:
        raise InputError(_field("wrap_km"), " must be two vectors that are not parallel.")
    return periods
