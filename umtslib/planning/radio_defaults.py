"""Fill in the radio settings that a sites file omits, from a preset or from the other cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from umtslib.network import Antenna, Scenario, Sites, checks
from umtslib.network._geometry.spacing import usual_gap_km
from umtslib.network.radio import MOBILE_HEIGHT_M
from umtslib.planning.notes import Notes, count, some, span
from umtslib.planning.radio_columns import CellValues

#: The radio's settings in words, for the report's table and the help of its flags.
LABELS = {
    "max_power_w": "Maximum power (W)",
    "common_power_w": "Common-channel power (W)",
    "pilot_power_w": (
        "Pilot power (W), a part of the common power; if not given, all pilots are equal"
    ),
    "alpha": "α, the share of own-cell power that interferes (0 is perfectly orthogonal)",
    "max_load": "Admission control: limit on a cell's load",
    "soft_handover": "Soft handover",
    "loss_at_1km_db": "Path loss at 1 km (dB)",
    "exponent": "Path loss exponent",
    "extra_loss_db": "Extra loss on every link (dB)",
    "shadowing_db": "Standard deviation of the shadowing (dB)",
    "shadowing_correlation": "Correlation of shadowing between sites",
    "gain_dbi": "Antenna gain (dBi)",
    "height_m": "Antenna height (m)",
    "tilt_deg": "Downtilt (°)",
    "beamwidth_deg": "Beamwidth of a sector (°)",
    "front_to_back_db": "Front-to-back ratio of a sector (dB)",
    "noise_dbm_per_hz": "Thermal noise (dBm/Hz)",
    "noise_figure_db": "Noise figure of the phones (dB)",
    "chip_rate_mcps": "Chip rate (Mcps)",
}

# The macro preset. The gains include the cable's loss.
_MAX_POWER_W = 20  # 3GPP TR 25.942
_COMMON_SHARE = 0.2  # of the maximum, as in the paper
_SECTOR_GAIN_DBI = 14  # TR 25.814
_OMNI_GAIN_DBI = 11  # TR 25.942
_HEIGHT_M = 32  # TR 36.814
_FRONT_TO_BACK_DB = 25  # TR 36.814, where it caps the horizontal and the vertical loss together
_TILT_RANGE_DEG = (2, 10)  # ours
_NOISE_FIGURE_DB = 9.0  # TR 25.814

_PILOT_SHARE = 0.5  # of the common power, at most. Only the pilots' ratios change a result.


@dataclass(frozen=True)
class RadioDefaults:
    """Completes the cells' `own` values in place. `given` has the user's fields of `Scenario`."""

    sites: Sites
    own: CellValues
    given: Mapping[str, Any]
    notes: Notes

    def fill(self, *, as_macro: bool) -> None:
        """Complete the values from the macro preset, or otherwise from the paper's values."""
        if as_macro:
            self._fill_as_macro()
        self._fill_blanks()
        self._pair_tilt_and_height()
        self._follow_the_maximum()

    def _fill_as_macro(self) -> None:
        """Give the values of a typical macro cell to what is not given."""
        filled = []

        def fill(field: str, typical: Any) -> None:
            values = self.own.get(field, np.nan)
            missing = np.isnan(values)
            if field not in self.given and missing.any():
                self.own[field] = typical if missing.all() else np.where(missing, typical, values)
                filled.append(f"{field} {span(typical, 3)}")

        each = np.ones(len(self.sites))
        fill("max_power_w", _MAX_POWER_W * each)
        common_w = _COMMON_SHARE * self._power("max_power_w", 0)
        fill("common_power_w", np.fmax(common_w, self._power("pilot_power_w", 0)))
        antenna = self.given.get("antenna", Antenna())
        # Antenna(beamwidth_deg=90) holds the default itself, and Antenna(gain_dbi=0) its own 0.
        if type(antenna) is Antenna and antenna.gain_dbi is Antenna.gain_dbi:
            fill("gain_dbi", np.where(self._omni, _OMNI_GAIN_DBI, _SECTOR_GAIN_DBI))
        if "antenna" not in self.given:
            fill("front_to_back_db", _FRONT_TO_BACK_DB)
        fill("height_m", _HEIGHT_M * each)
        half_way_m = 1000 * usual_gap_km(self.sites.xy_km) / 2  # to the next mast
        aim_deg = np.degrees(np.arctan2(self.own["height_m"] - MOBILE_HEIGHT_M, half_way_m))
        fill("tilt_deg", np.clip(aim_deg, *_TILT_RANGE_DEG).round(1))
        fill("noise_figure_db", _NOISE_FIGURE_DB)
        self.notes.say(
            f"The macro preset supplied these typical values: {', '.join(filled) or 'none'}."
        )

    def _fill_blanks(self) -> None:
        """Give a cell with no value in some column the median of the others, or no traffic."""
        for field, values in self.own.items():
            blank = np.isnan(values)
            if field == "beamwidth_deg":  # an omnidirectional cell needs none
                blank &= ~self._omni
            if blank.any():
                usual = 0.0 if field == "traffic" else np.nanmedian(values)
                self.own[field] = np.where(blank, usual, values)
                which = some(repr(self.sites.names[x]) for x in np.flatnonzero(blank))
                words = f"The file gives no {field} for {count(blank.sum(), 'cell')}, so "
                self.notes.say(words, f"{usual:.3g} was assumed for: {which}.", doubtful=True)

    def _pair_tilt_and_height(self) -> None:
        """Give a tilt a typical height, since neither has an effect without the other."""
        if "tilt_deg" in self.own and "height_m" not in self.own:
            self.own["height_m"] = np.full(len(self.sites), _HEIGHT_M)
            self.notes.say(
                f"The file gives tilts but no antenna heights, so {_HEIGHT_M} m was assumed."
            )
        elif "height_m" in self.own and "tilt_deg" not in self.own:
            self.notes.say(
                "The antenna heights have no effect, because without a tilt the model has no "
                "vertical antenna pattern."
            )

    def _follow_the_maximum(self) -> None:
        """Let the pilots, and the common power of a weak cell, follow a file's maximum powers."""
        known = {*self.own, *self.given}
        max_w = self.own.get("max_power_w", np.ones(1))
        uneven = np.ptp(max_w) > 1e-9 * max_w.max() and max_w.all()
        pilot_w = self._power("pilot_power_w", 0)
        common_w = self._power("common_power_w", Scenario.common_power_w)

        if "common_power_w" not in known:
            usual_w = np.median(max_w)
            if uneven and (max_w < usual_w).any():
                common_w = min(common_w[0], usual_w) * np.minimum(max_w / usual_w, 1)
                self.own["common_power_w"] = common_w
                self.notes.say(
                    f"In cells whose maximum power is below the median of {usual_w:.3g} W, the "
                    "common power was reduced in proportion. The lowest common power is "
                    f"{common_w.min():.2g} W."
                )
            if (pilot_w > common_w).any():
                self.own["common_power_w"] = np.maximum(common_w, pilot_w)
                self.notes.say(
                    "Where the pilot power exceeded the common power, the common power was raised "
                    "to match it, because the pilot is one of the common channels."
                )

        if "pilot_power_w" not in known and uneven and common_w.all():
            self.own["pilot_power_w"] = max_w * (common_w / max_w).min() * _PILOT_SHARE
            self.notes.say(
                "The file gives no pilot powers, so they were made proportional to the maximum "
                "powers. A cell with less power therefore serves a smaller area."
            )

    @property
    def _omni(self) -> np.ndarray:
        """Marks the omnidirectional cells."""
        azimuths = self.sites.azimuth_deg
        return np.ones(len(self.sites), bool) if azimuths is None else np.isnan(azimuths)

    def _power(self, field: str, otherwise: Any) -> np.ndarray:
        """Return each cell's power from the user's option, or else from the file. A blank is 0."""
        value = self.given.get(field, self.own.get(field))
        value = otherwise if value is None else value
        return checks.amounts(field, np.nan_to_num(value), len(self.sites), "NodeB")
