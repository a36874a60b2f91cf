"""A user's own path loss or antenna pattern: a subclass that overrides `loss_db` or `gain_db`.

The built-in models have faster forms. A subclass is always asked through its public method.
"""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from umtslib.errors import InputError, Message, Option, listening
from umtslib.network import checks
from umtslib.network.checks import Array, Indices
from umtslib.network.radio import NEAREST_KM, Antenna, Propagation
from umtslib.network.sites import Sites

Model = TypeVar("Model", Propagation, Antenna)

# Far past any real value, and yet a float can hold each as a ratio.
_LOSS_RANGE_DB = (0, 1000)
_GAIN_RANGE_DB = (-1000, 100)
_ALL_ROUND_DEG = np.arange(-180.0, 180.0)


def own_loss_db(propagation: Propagation, distance_km: Array) -> Array:
    """Return the model's `loss_db` at these distances, each taken as at least `NEAREST_KM`."""
    floored_km = np.maximum(distance_km, NEAREST_KM)
    return _checked_call(propagation, "loss_db", floored_km, "km", _LOSS_RANGE_DB)


def refuse_ignored_extra_loss(propagation: Propagation) -> None:
    """Refuse a model that has an `extra_loss_db`, and leaves it out of its `loss_db`."""
    if type(propagation) is Propagation or propagation.extra_loss_db == 0:
        return
    if not _depends_on(propagation, "extra_loss_db", _loss_at_1km_db):
        raise InputError(
            f"{type(propagation).__name__}.loss_db does not include ",
            Option("extra_loss_db"),
            ". Add self.extra_loss_db to what it returns, or set extra_loss_db to 0.",
        )


class OwnPattern:
    """The horizontal pattern of a user's antenna, at each cell of a network.

    Attributes
    ----------
    boresight_dbi : (L,)
        Each cell's gain on boresight, which an omnidirectional cell has in all directions.
    """

    def __init__(self, antenna: Antenna, sites: Sites) -> None:
        widths_deg = np.full(len(sites), antenna.beamwidth_deg, dtype=float)
        if sites.beamwidth_deg is not None and sites.azimuth_deg is not None:
            has_own = ~np.isnan(sites.beamwidth_deg) & ~np.isnan(sites.azimuth_deg)
            widths_deg[has_own] = sites.beamwidth_deg[has_own]
            if has_own.any() and not _depends_on(antenna, "beamwidth_deg", _all_round_db):
                raise InputError(
                    f"{type(antenna).__name__}.gain_db does not use self.beamwidth_deg, so it "
                    "would ignore the beamwidths of the individual cells. Use it in gain_db, or "
                    "remove them from the sites: dataclasses.replace(sites, beamwidth_deg=None)."
                )
        # One copy of the antenna for each beamwidth, and for each cell the index of its copy.
        distinct_deg, self._antenna_of_cell = np.unique(widths_deg, return_inverse=True)
        self._antennas = [_changed(antenna, beamwidth_deg=width) for width in distinct_deg.tolist()]
        self._ahead_dbi = np.array([_gain_db(each, np.zeros(1))[0] for each in self._antennas])
        self.boresight_dbi = self._ahead_dbi[self._antenna_of_cell]
        if sites.gain_dbi is not None:
            # A cell's gain takes the place of the antenna's `gain_dbi`. If the pattern does not
            # use that field, it takes the place of the pattern's gain on boresight.
            own_dbi = sites.gain_dbi
            if _depends_on(antenna, "gain_dbi", _all_round_db):
                own_dbi = own_dbi + (self.boresight_dbi - antenna.gain_dbi)
            self.boresight_dbi = np.where(np.isnan(own_dbi), self.boresight_dbi, own_dbi)

    def drop_db(self, off_boresight_deg: Array, cell: Indices | slice) -> Array:
        """Return how far each link's gain is below boresight. An angle of NaN is an omni's: 0."""
        angle_deg = (off_boresight_deg + 180) % 360 - 180
        in_sector = ~np.isnan(angle_deg)
        antenna_of_link = self._antenna_of_cell[cell]
        drop_db = np.zeros(angle_deg.shape)
        for index, antenna in enumerate(self._antennas):
            links = in_sector & (antenna_of_link == index)
            drop_db[links] = self._ahead_dbi[index] - _gain_db(antenna, angle_deg[links])
        return drop_db


def _loss_at_1km_db(propagation: Propagation) -> Array:
    return own_loss_db(propagation, np.ones(1))


def _gain_db(antenna: Antenna, angle_deg: Array) -> Array:
    return _checked_call(antenna, "gain_db", angle_deg, "degrees", _GAIN_RANGE_DB)


def _all_round_db(antenna: Antenna) -> Array:
    return _gain_db(antenna, _ALL_ROUND_DEG)


def _changed(model: Model, **fields: float) -> Model:
    """Return a copy with other fields. `dataclasses.replace` would lose a plain class's own."""
    if all(getattr(model, name) == value for name, value in fields.items()):
        return model
    other = copy.copy(model)
    checks.store(other, **fields)
    return other


def _depends_on(model: Model, field: str, answer: Callable[[Model], Array]) -> bool:
    """Say whether the model's `answer` changes with one of its fields."""
    other = _changed(model, **{field: getattr(model, field) + 1})
    return not np.array_equal(answer(model), answer(other))


def _checked_call(
    model: Model, method: str, at: Array, unit: str, allowed: tuple[float, float]
) -> Array:
    """Call a user's method with a flat copy of `at`, and return its answer in that shape."""
    name = f"{type(model).__name__}.{method}"
    if at.size == 0:
        return np.zeros(at.shape)
    try:
        # Silence `super().loss_db`, which would warn of every interferer beyond `valid_km`.
        # Only the distances to the servers matter, and `Scenario.cells` checks those.
        with listening():
            answer: Any = getattr(model, method)(at.flatten())
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must take a NumPy array of {unit}, here from {at.min():g} to {at.max():g}, "
            f"but it raised {type(error).__name__}: {error}"
        ) from error
    if np.ma.is_masked(answer):
        answer = np.ma.filled(answer.astype(float), np.nan)
    if np.iscomplexobj(answer):
        raise InputError(f"{name} must return real numbers in dB, not complex numbers.")
    values = checks.floats(Message(f"What {name} returns"), answer)
    if values.shape != (at.size,):
        returned = "None" if answer is None else f"the shape {values.shape}"
        raise InputError(
            f"{name} must take a NumPy array and return one number for each entry. It was given "
            f"{at.size} entries, and returned {returned}."
        )
    low, high = allowed
    wrong = np.flatnonzero(~((values >= low) & (values <= high)))
    if wrong.size:
        raise InputError(
            f"{name} must return finite numbers between {low} and {high} dB, but at "
            f"{at.flat[wrong[0]]:g} {unit} it returned {values[wrong[0]]:g}."
        )
    return values.reshape(at.shape).copy()
