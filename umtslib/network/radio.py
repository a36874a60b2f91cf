"""Path loss, shadowing and the antenna pattern."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from umtslib.errors import InputError, ModelWarning, Option, warn
from umtslib.network import checks
from umtslib.network.checks import Array

NEAREST_KM = 0.01  # keeps the gain finite for a user on top of a site
MOBILE_HEIGHT_M = 1.5  # in the vertical pattern, whose figures are those of 3GPP TR 36.814
_VERTICAL_BEAMWIDTH_DEG = 10
_VERTICAL_SIDE_LOBE_DB = 20
_COST_231_ABOVE_MHZ = 1500
_AREAS = ("large city", "small city", "suburban", "open")


@dataclass(frozen=True)
class Propagation:
    """A path loss model in which the loss grows with a power of the distance.

    The defaults are the paper's Eq. 28. For another path loss model, subclass this class and
    override `loss_db`.

    Parameters
    ----------
    loss_at_1km_db, exponent : float
        The loss is ``loss_at_1km_db + 10 * exponent * log10(km)``. A distance below 10 m is treated
        as 10 m.
    shadowing_db : float
        Standard deviation of the lognormal shadowing of one link.
    shadowing_seed : int
        The seed of the random shadowing values that represent this distribution.
    shadowing_correlation : float
        The correlation between one user's shadowing towards two sites. All sectors of a site have
        the same shadowing.
    shadowing_draws : int, optional
        The number of shadowing values for each square. By default there are about 8,000 per cell,
        and at most 300,000 in total.
    extra_loss_db : float
        A loss that is added to every link, for example for walls, cables or the user's body.
    valid_km : (float, float), optional
        The range of distances in which the model is valid. Using it outside this range gives a
        `ModelWarning`.

    References
    ----------
    .. [1] D. Staehle and A. Mäder, "An Analytic Model for Deriving the NodeB Transmit Power in
       Heterogeneous UMTS Networks", 2004, Eq. 28. :doi:`10.1109/VETECS.2004.1390705`

    Examples
    --------
    >>> print(umtslib.Propagation().loss_db([1, 10]))
    [128.1 165.7]
    """

    loss_at_1km_db: float = 128.1
    exponent: float = 3.76
    shadowing_db: float = 0.0
    shadowing_seed: int = 0
    _: KW_ONLY
    shadowing_correlation: float = 0.5
    shadowing_draws: int | None = None
    extra_loss_db: float = 0.0
    valid_km: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _check_ranges(
            self,
            loss_at_1km_db=(0, 300),
            exponent=(1, 10),
            shadowing_db=(0, 30),
            shadowing_correlation=(0, 1),
            extra_loss_db=(-100, 100),
        )
        checks.store(self, shadowing_seed=checks.whole("shadowing_seed", self.shadowing_seed, 0))
        if self.shadowing_draws is not None:
            draws = checks.whole("shadowing_draws", self.shadowing_draws, 1)
            checks.store(self, shadowing_draws=draws)
        if self.valid_km is not None:
            ends = checks.floats("valid_km", self.valid_km)
            if ends.shape != (2,) or not 0 <= ends[0] < ends[1]:
                wrong = f" must be (nearest, farthest), not {self.valid_km!r}."
                raise InputError(Option("valid_km"), wrong)
            checks.store(self, valid_km=tuple(ends.tolist()))

    def __eq__(self, other: object) -> bool:
        return _same_attributes(self, other)

    @classmethod
    def hata(
        cls,
        frequency_mhz: float,
        base_height_m: float,
        mobile_height_m: float,
        area: str,
        **fields: Any,
    ) -> "Propagation":
        """Return the Okumura–Hata path loss model, or above 1500 MHz its COST-231 extension.

        The model is valid for 150–2000 MHz, mast heights of 30–200 m, phone heights of 1–10 m and
        distances of 1–20 km.

        Parameters
        ----------
        frequency_mhz, base_height_m, mobile_height_m : float
        area : {"large city", "small city", "suburban", "open"}
            COST-231 treats a suburb as a small city, so that case gives a warning. For open land we
            use Hata's correction at all frequencies.
        **fields
            Passed to `Propagation`.

        Returns
        -------
        Propagation

        References
        ----------
        .. [1] M. Hata, "Empirical Formula for Propagation Loss in Land Mobile Radio Services",
           IEEE Trans. Vehicular Technology 29(3), 1980. :doi:`10.1109/T-VT.1980.23859`

        Examples
        --------
        >>> print(umtslib.Propagation.hata(900, 30, 1.5, "small city").loss_db(1).round(1))
        126.4
        """
        checks.one_of("area", area, _AREAS)
        for field, value, low, high in (
            ("frequency_mhz", frequency_mhz, 150, 2000),
            ("base_height_m", base_height_m, 30, 200),
            ("mobile_height_m", mobile_height_m, 1, 10),
        ):
            checks.number(field, value, 0, strict=True)
            if not low <= value <= high:
                reason = (
                    f"{field} = {value:g} is outside the range {low}–{high} for which the Hata "
                    "model was fitted, so the loss is extrapolated."
                )
                warn(ModelWarning(reason, "extrapolated"))
        if area == "suburban" and frequency_mhz > _COST_231_ABOVE_MHZ:
            reason = (
                f"Above {_COST_231_ABOVE_MHZ} MHz, COST-231 treats a suburb as a small city. It "
                "omits Hata's suburban correction, which would reduce the loss by "
                f"{_suburban_db(frequency_mhz):.1f} dB."
            )
            warn(ModelWarning(reason, "extrapolated"))
        loss = _hata_at_1km_db(frequency_mhz, base_height_m, mobile_height_m, area)
        # The loss grows by 44.9 − 6.55·log10(h_base) dB for each tenfold distance.
        exponent = (44.9 - 6.55 * math.log10(base_height_m)) / 10
        return cls(loss, exponent, **{"valid_km": (1.0, 20.0), **fields})

    def loss_db(self, distance_km: ArrayLike) -> Array:
        """Return the path loss at each distance, with the extra loss and without shadowing.

        If you override this method, it receives a flat array of distances of at least 10 m, in km.
        It must return the total loss at each distance. Shadowing is added afterwards.
        """
        distance = checks.floats("distance_km", distance_km)
        if not (distance >= 0).all():
            raise InputError(Option("distance_km"), " must be at least 0, and not NaN.")
        if self.share_outside(distance) > 0:
            self.warn_outside("A distance is")
        return self.loss_at_squared_db(distance**2)

    def loss_at_squared_db(self, distance_km2: Array) -> Array:
        """Return the power-law loss at squared distances. For speed, the input is not checked."""
        # loss = loss_1km + extra + 10·exponent·log10(d),  and log10(d) = ln(d²) / (2·ln 10)
        loss_db = np.log(np.maximum(distance_km2, NEAREST_KM**2))  # twice as fast as log10
        loss_db *= 5 * self.exponent / math.log(10)
        loss_db += self.loss_at_1km_db + self.extra_loss_db
        return loss_db

    def share_outside(self, distance_km: Array, weights: Array | None = None) -> float:
        """Return the weighted share of the distances that lie outside `valid_km`."""
        if self.valid_km is None or distance_km.size == 0:
            return 0.0
        nearest_km, farthest_km = self.valid_km
        outside = (distance_km < nearest_km) | (distance_km > farthest_km)
        return float(np.average(outside, weights=weights))

    def warn_outside(self, subject: str) -> ModelWarning:
        """Warn that `subject` lies outside `valid_km`, and return the warning."""
        low, high = self.valid_km or (0, math.inf)
        doubt = ModelWarning(
            f"{subject} outside the {low:g}–{high:g} km for which the path loss model is valid, "
            "so the loss is extrapolated.",
            "extrapolated",
        )
        warn(doubt, stacklevel=3)
        return doubt


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """The NodeBs' antennas, with the usual 3GPP pattern in the horizontal plane.

    If `Sites` gives a cell a gain or a beamwidth, that value is used instead. For another pattern,
    subclass this class and override `gain_db`.

    Parameters
    ----------
    gain_dbi : float
        The gain on boresight, which is the direction in which a sector points. An omnidirectional
        antenna has this gain in all directions.
    beamwidth_deg : float
        Width of a sector's beam between its −3 dB points.
    front_to_back_db : float
        The largest amount by which a sector's gain falls below its gain on boresight.

    Examples
    --------
    >>> print(umtslib.Antenna(gain_dbi=14).gain_db([0, 35, 180]))
    [14. 11. -6.]
    """

    gain_dbi: float = 0.0
    beamwidth_deg: float = 70.0
    front_to_back_db: float = 20.0

    def __post_init__(self) -> None:
        _check_ranges(self, gain_dbi=(-50, 50), beamwidth_deg=(1, 360), front_to_back_db=(0, 100))

    def __eq__(self, other: object) -> bool:
        return _same_attributes(self, other)

    def gain_db(self, off_boresight_deg: ArrayLike) -> Array:
        """Return a sector's gain at each angle from its azimuth.

        If you override this method, it receives a flat array of angles from −180° to 180°, measured
        clockwise. It must return the gain in dBi at each angle. An omnidirectional cell has the
        gain at 0° in all directions.
        """
        angle_deg = checks.floats("off_boresight_deg", off_boresight_deg)
        drop = beam_loss_db(angle_deg, self.beamwidth_deg)
        return self.gain_dbi - np.minimum(drop, self.front_to_back_db)


def beam_loss_db(off_boresight_deg: Array, beamwidth_deg: Array | float) -> Array:
    """Return the horizontal pattern's loss, before the front-to-back ratio limits it."""
    angle = off_boresight_deg - 360 * np.rint(off_boresight_deg / 360)  # from −180° to 180°
    # A(θ) = 12·(θ/θ_3dB)² dB, which is 3 dB at half the beamwidth
    return 12 * (angle / beamwidth_deg) ** 2


def tilt_loss_db(distance_km: Array, height_m: Array, tilt_deg: Array) -> Array:
    """Return the loss in the vertical pattern of 3GPP TR 36.814."""
    above_mobile_km = (height_m - MOBILE_HEIGHT_M) / 1000
    below_horizon_deg = np.degrees(np.arctan2(above_mobile_km, distance_km))
    # A(θ) = min(12·((θ − tilt)/θ_3dB)², side-lobe level) dB
    loss_db = 12 * ((below_horizon_deg - tilt_deg) / _VERTICAL_BEAMWIDTH_DEG) ** 2
    return np.minimum(loss_db, _VERTICAL_SIDE_LOBE_DB)


def _same_attributes(model: object, other: object) -> bool:
    """Compare every attribute, and not only the fields: a subclass may have set more."""
    if type(model) is not type(other) or vars(model).keys() != vars(other).keys():
        return False
    return all(checks.same(value, vars(other)[name]) for name, value in vars(model).items())


def _check_ranges(target: object, **ranges: tuple[float, float]) -> None:
    """Check that each of these fields is a number in its range, and store it as a float."""
    for field, (low, high) in ranges.items():
        value = checks.number(field, getattr(target, field), low, high)
        checks.store(target, **{field: value})


def _suburban_db(mhz: float) -> float:
    """Return how much less a suburb loses than a small city, by Hata."""
    return 2 * math.log10(mhz / 28) ** 2 + 5.4


def _hata_at_1km_db(mhz: float, base_m: float, mobile_m: float, area: str) -> float:
    """Return the loss at 1 km. The coefficients are Hata's, and above 1500 MHz COST 231's."""
    log_f = math.log10(mhz)
    # a(h_mobile), the gain from the mobile's height
    if area != "large city":
        mobile_gain = (1.1 * log_f - 0.7) * mobile_m - (1.56 * log_f - 0.8)
    elif mhz <= 200:
        mobile_gain = 8.29 * math.log10(1.54 * mobile_m) ** 2 - 1.1
    else:
        mobile_gain = 3.2 * math.log10(11.75 * mobile_m) ** 2 - 4.97
    # L = A + B·log10(f) + a correction for the area − 13.82·log10(h_base) − a(h_mobile)
    if mhz <= _COST_231_ABOVE_MHZ:
        loss = 69.55 + 26.16 * log_f
        if area == "suburban":
            loss -= _suburban_db(mhz)
    else:
        loss = 46.3 + 33.9 * log_f + (3 if area == "large city" else 0)
    if area == "open":
        loss -= 4.78 * log_f**2 - 18.33 * log_f + 40.94
    return loss - 13.82 * math.log10(base_m) - mobile_gain
