"""Questions about a whole network: an unlikely layout, or a path loss that sets the capacity."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from umtslib.errors import Message, Option, listening
from umtslib.network import Scenario, Sites, Traffic
from umtslib.planning.geo.coordinates import WGS84, LocalGrid
from umtslib.planning.notes import Notes, count, some
from umtslib.studies._crossing import rough_capacity

LESS_LOSS_DB = 10  # a modest change of path loss: open land has 25 to 30 dB less than a town
_DECIDES = 2  # the factor on the capacity, from so much less loss, at which we ask for a path loss
_TARGET_OUTAGE = 0.01
_USERS_DRAWN = (10_000, 20)  # for a quick capacity: at least so many, and so many a cell

# No real network has masts so far apart, or is so small. With metres and km mixed up, it would be.
_WIDEST_SPACING_KM = 100
_SMALLEST_EXTENT_KM = 0.05
_ONE_MAST_KM = 0.025  # sectors so close together are on one roof
# A stray site is farther from its neighbour than all three of these.
_STRAY_KM = 5.0
_STRAY_SPACINGS = 5  # times the median distance between neighbours
_STRAY_RADII = 3  # times the median distance from the middle of the network
_STRAY_GROUP = 4  # two or three sites together must be so many times as far away


class Hata(NamedTuple):
    """The arguments of `Propagation.hata`, for a message that suggests a path loss model."""

    mhz: int
    area: str

    def __repr__(self) -> str:
        return f"Propagation.hata({self.mhz}, 30, 1.5, {self.area!r})"


def is_a_likely_layout(sites: Sites, notes: Notes) -> bool:
    """Return whether the layout is likely. If not, ask about its scale or its distant sites."""
    masts, first = np.unique(sites.xy_km, axis=0, return_index=True)
    if len(masts) == 1:
        return True
    # The nearest of all is the mast itself. A few strays may lie together, so look past them too.
    distances, _ = KDTree(masts).query(masts, [2, np.clip(len(masts) // 2, 2, 4)])
    gap, past_a_few = distances.T
    spacing = np.median(gap)
    as_it_is = Message(
        "If the layout is correct, say how far the served area reaches from a site with ",
        Option("reach_km"),
        ".",
    )
    if spacing > _WIDEST_SPACING_KM or np.ptp(masts, axis=0).max() < _SMALLEST_EXTENT_KM:
        words = f"Neighbouring sites are typically {spacing:.3g} km apart. Check "
        notes.ask(
            words,
            Option("crs"),
            ", because metres and kilometres may have been confused. ",
            as_it_is,
        )
        return False
    if spacing < _ONE_MAST_KM and sites.azimuth_deg is not None:
        words = (
            f"Most sites are within {1000 * spacing:.0f} m of another site. To join the sectors "
            "of each site, set "
        )
        notes.ask(words, Option("merge_within_m", 50), ". ", as_it_is)

    middle = np.median(masts, axis=0)
    radius = np.hypot(*(masts - middle).T)
    far_km = max(_STRAY_KM, _STRAY_SPACINGS * spacing, _STRAY_RADII * np.median(radius))
    stray = (gap > far_km) | (past_a_few > _STRAY_GROUP * far_km)
    if stray.any():
        which = some(
            f"{sites.names[first[i]]!r} ({radius[i]:,.0f} km)" for i in np.flatnonzero(stray)
        )
        drop = Message("delete such rows")
        if sites.crs:
            lon, lat = LocalGrid(sites.crs).from_km(middle[None], WGS84)[0].round(4).tolist()
            circle = lat, lon, int(radius[~stray].max()) + 2
            drop = Message("keep only the other sites with ", Option("near", circle))
        words = (
            f"Found {count(stray.sum(), 'site')} far from all others: {which}. Correct any wrong "
            "position, or "
        )
        notes.ask(words, drop, ". ", as_it_is)
    return not stray.any()


def ask_about_path_loss(scenario: Scenario, notes: Notes) -> None:
    """Ask for a path loss model if the capacity depends strongly on the default model."""
    with listening():
        thinned = scenario.replace(traffic=_thinned(scenario.traffic, len(scenario.sites)))
        as_it_is = rough_capacity(thinned, _TARGET_OUTAGE)
        factor = rough_capacity(with_less_loss(thinned), _TARGET_OUTAGE) / as_it_is
    if factor >= _DECIDES:
        notes.ask(
            f"The sites are so far apart that the path loss decides the capacity: {LESS_LOSS_DB} "
            f"dB less path loss would give about {factor:.1f} times as much capacity. Choose a "
            "path loss model, such as ",
            Option("propagation", Hata(900, "open")),
            " for open land at 900 MHz, or ",
            Option("propagation", Hata(2000, "small city")),
            " for a town at 2 GHz.",
        )


def with_less_loss(scenario: Scenario) -> Scenario:
    """Return the scenario with less path loss on every link.

    The interference grows as much as the signal does, so this is the same as less noise.
    """
    return scenario.replace(noise_dbm_per_hz=scenario.noise_dbm_per_hz - LESS_LOSS_DB)


def _thinned(traffic: Traffic, cells: int) -> Traffic:
    """Return a smaller map of the same shape, which has the squares of every so many users."""
    least, for_a_cell = _USERS_DRAWN
    drawn = max(least, for_a_cell * cells)
    marks = (np.arange(drawn) + 0.5) / drawn * traffic.total
    squares, users = np.unique(np.searchsorted(traffic.users.cumsum(), marks), return_counts=True)
    return Traffic(traffic.xy_km[squares], users / drawn)
