"""Direct calls behind the explorers of notebook 13."""

import itertools
import zlib
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import umtslib as u

CORNERS = list(itertools.product([1, 50], [0.1, 4], [0, 1]))  # users, link limit and α
PARTLY_OVERLOADED = [(36, 1, 0.3), (42, 1, 0.3), (20, 4, 1), (30, 4, 0.6)]
RARE_USERS = 0.03  # per NodeB, of each fast service: too few to change the load
CHECKED = {}  # the bars at each setting, so that none is simulated twice


def simulate(notebook, users, limit_w, alpha):
    """Run `satisfied_users` on equally busy cells, with a few users of the two fast services."""
    each = np.array([users / 2, users / 2, RARE_USERS, RARE_USERS])
    shares = zip(notebook.SERVICES.values(), each / each.sum(), strict=True)
    services = [replace(service, share=share) for service, share in shares]
    case = notebook.wrapped.replace(alpha=alpha, max_link_power_w=limit_w, services=services)
    return u.satisfied_users(case.with_users(each.sum()), 500, rng=1)


def checked_coverage(notebook, *setting):
    """Draw the picture, compare its bars and map with `satisfied_users`, and return the bars."""
    axes = Figure().subplots(1, 2)
    notebook.draw_breathing(axes, *setting)
    bars = np.array([bar.get_height() for bar in axes[1].patches])
    run = simulate(notebook, *setting)
    simulated = 100 * run.share_by_service
    # The approximation may be 6 points off. Each fast service has under 300 simulated users,
    # which adds up to two standard errors of 3 points.
    allowed = np.array([6, 6, 12, 12])
    assert (abs(bars - simulated) <= allowed).all(), (setting, bars, simulated)

    image = axes[0].images[0]
    west, east, south, north = image.get_extent()
    x, y = notebook.grid.traffic.xy_km[notebook.in_centre].T
    rows, columns = image.get_array().shape
    row, column = (y - south) / (north - south) * rows, (x - west) / (east - west) * columns
    services = image.get_array()[row.astype(int), column.astype(int)]
    mapped = 100 * np.mean(services > np.arange(4)[:, None], axis=1)
    # A coloured place is satisfied at least half of the time, and any other at most half.
    assert (mapped / 2 <= simulated + allowed).all(), (setting, mapped, simulated)
    assert (simulated - allowed <= 50 + mapped / 2).all(), (setting, mapped, simulated)
    if run.share < 0.001:
        assert not bars.any() and not mapped.any(), (setting, bars, mapped)
    return bars


def check_draw_breathing(notebook, users_per_nodeb, max_link_power_w, alpha):
    """The picture agrees with `satisfied_users` here, and at every corner of the controls."""
    setting = users_per_nodeb, max_link_power_w, alpha
    for each in setting, *CORNERS, *PARTLY_OVERLOADED:
        if each not in CHECKED:
            CHECKED[each] = checked_coverage(notebook, *each)
    return {"covered": CHECKED[setting]}


def check_draw_tree(notebook, voice, at_64, at_384, tidy):
    """No two codes overlap, and with packing a call is refused only if the pool lacks room."""
    sizes = [2] * voice + [8] * at_64 + [32] * at_384
    used = sum(size for _, size in notebook.assign(sizes, tidy)[0])
    pooled = 8
    for size in sizes:
        if pooled + size <= 256:
            pooled += size
    assert used == pooled or not tidy
    return {("_used", 0, "x"): used}


def check_draw_limits(notebook, fast_kbps, max_link_power_w, max_power_w):
    """Simulate two squares that the setting's own seed draws, at the loads that the map gives."""
    limits = fast_kbps, max_link_power_w, max_power_w
    users, lost = notebook.at_5_percent(*limits)
    rng = np.random.default_rng(zlib.crc32(np.array(limits, float).tobytes()))
    for square in map(tuple, rng.integers(11, size=(2, 2))):
        where = users[square], notebook.SHARE[square], notebook.ALPHA[square]
        estimated, simulated = lost[:, *square], notebook.simulated(*where, *limits)
        # A close call, which the map marks with a dot, may go to the second limit.
        candidates = estimated >= estimated.max() / 2
        assert candidates[simulated.argmax()], (where, estimated, simulated)
        assert 0.5 < simulated.sum() / estimated.sum() < 2, (where, estimated, simulated)
    # The uplink's load factor for voice passes 1 below the downlink's limit, even in a lone cell.
    uplink_omega = u.hexagonal(0, alpha=1).omega[0]
    assert notebook.at_5_percent(144, 0.6, 10)[0][3, 0] * uplink_omega > 1
    too_optimistic = notebook.check["Simulated (%)"] - notebook.check["Estimated (%)"]
    assert 1 < too_optimistic.max(axis=None) < 1.5
    # Under one user per NodeB, the loss is over 5% however light the load.
    np.testing.assert_allclose(lost.sum(axis=0)[users > 1], 0.05, atol=0.01)
    return {"users": users[3], "_first": lost.argmax(axis=0)}
