"""Independent checks of the pictures of notebook 17: power control as a loop, and counting."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import umtslib

downlink_w = runpy.run_path(str(Path(__file__).with_name("power_control.py")))["downlink_w"]
code_limit = runpy.run_path(str(Path(__file__).with_name("code_tree.py")))["code_limit"]

RATES_KBPS = np.array([12.2, 64])
TARGETS_DB = np.array([5.5, 4])
NOISE_W = 3.84e6 * 10 ** (-174 / 10) / 1000
RISE_LIMIT = 10**0.6
GRID = umtslib.hexagonal()
GAIN = 10 ** (GRID.gain_db(GRID.traffic.xy_km) / 10)


def gain_at(km):
    return 10**-12.81 * np.asarray(km) ** -3.76


def needed_sinr(rates_kbps=RATES_KBPS, saving_db=0):
    return 10 ** ((TARGETS_DB - saving_db) / 10) * rates_kbps / 3840


def settled_w(gain, sinr):
    """Adjust each phone to the interference that its NodeB receives, until the powers settle."""
    server, own = gain.argmax(axis=1), gain.max(axis=1)
    sent_w = np.zeros(len(gain))
    for _ in range(1000):
        sent_w = sinr * (NOISE_W + (sent_w @ gain)[server] - sent_w * own) / own
    return sent_w


def assert_one_in_a_hundred(outages, snapshots):
    assert stats.binomtest(int(outages), snapshots, 0.01).pvalue > 1e-4, outages / snapshots


def check_draw_near_far(far_km, controlled):
    gains = [gain_at([[km], [far_km]]) for km in np.linspace(0.05, 0.5, 46)]
    loudest_w = np.full(2, 10**-0.9)
    sent_w = np.array([settled_w(g, needed_sinr()[0]) if controlled else loudest_w for g in gains])
    heard_w = sent_w * np.squeeze(gains)
    ebn0_db = 10 * np.log10(3840 / 12.2 * heard_w / (NOISE_W + heard_w[:, ::-1]))
    expected = {}
    for column, name in enumerate(["near phone", "far phone"]):
        expected[name, 0] = 30 + 10 * np.log10(sent_w[:, column])
        expected[name, 1] = ebn0_db[:, column]
    return expected


def check_draw_rise(other_to_own, phone_dbm):
    """The textbook's load equation, and the distance at which a phone just meets its target."""
    per_user = (1 + other_to_own) * np.mean(1 / (1 + 1 / needed_sinr()))
    rises = np.logspace(0, 2, 81)

    def spare(km, rise, sinr):
        heard_w = 10 ** (phone_dbm / 10 - 3) * gain_at(km)
        return heard_w / NOISE_W - sinr * (rise - heard_w / NOISE_W)

    expected = {("noise rise", 0, "x"): (rises - 1) / rises / per_user}
    expected["pole capacity", 0, "x"] = 1 / per_user
    for name, sinr in zip(["voice", "data"], needed_sinr(), strict=True):
        expected[name] = [optimize.brentq(spare, 0.1, 10, (rise, sinr)) for rise in rises]
    return expected


def check_draw_duality(notebook, alpha, users_per_nodeb):
    place, service = notebook.queue[:, : 19 * users_per_nodeb]
    gain, sinr = GAIN[place], needed_sinr()[service]
    server = gain.argmax(axis=1)
    return {
        "downlink: the NodeB": 1000 * downlink_w(gain, sinr, alpha, NOISE_W, common_w=0),
        "uplink: all phones of the cell": 1000 * np.bincount(server, settled_w(gain, sinr), 19),
    }


@cache
def count_uplink_outages(users, data_kbps, saving_db, snapshots):
    """Solve one snapshot at a time for the power that each NodeB receives."""
    rng = np.random.default_rng(17)
    share = 1 / (1 + 1 / needed_sinr(np.array([12.2, data_kbps]), saving_db))
    server, ratio = GAIN.argmax(axis=1), GAIN / GAIN.max(axis=1, keepdims=True)
    outages = 0
    for count in rng.poisson(19 * users, snapshots):
        place = rng.integers(len(GAIN), size=count)
        follows = np.zeros((count, 19))  # what a phone's own NodeB gets from it, per watt received
        follows[np.arange(count), server[place]] = share[rng.integers(2, size=count)]
        rise = np.linalg.solve(np.eye(19) - ratio[place].T @ follows, np.ones(19))
        outages += rise.min() < 0 or rise[0] > RISE_LIMIT
    return outages


@cache
def count_downlink_outages(users, alpha, spacing_km, snapshots):
    scenario = umtslib.hexagonal(users_per_nodeb=users, alpha=alpha, spacing_km=spacing_km)
    return round(snapshots * umtslib.monte_carlo(scenario, snapshots, rng=17).outage[0])


def check_draw_capacities(notebook, alpha, saving_db, spacing_km):
    """Both capacities are estimates, so count the outage at each: it must be 1%."""
    down = notebook.downlink_capacity(alpha, spacing_km)
    assert_one_in_a_hundred(count_downlink_outages(down, alpha, spacing_km, 10_000), 10_000)
    rates_kbps = 64 / np.geomspace(1, 16, 25)
    sinr = np.array([needed_sinr(np.array([12.2, kbps]), saving_db) for kbps in rates_kbps])
    up = np.array([notebook.uplink_capacity(each / (1 + each))[1] for each in sinr])
    for i in 0, 12:
        assert_one_in_a_hundred(count_uplink_outages(up[i], rates_kbps[i], saving_db, 3000), 3000)
    assert abs(notebook.code_users - code_limit([0.5, 0.5])) < 0.02
    expected = {"downlink power": down, "downlink codes": notebook.code_users, "uplink": up}
    heard_w = 10**-0.9 * gain_at(spacing_km / 3**0.5)
    short = heard_w < sinr.max(axis=1) * (RISE_LIMIT * NOISE_W - heard_w)
    if short.any():
        expected["corner out of range at 21 dBm"] = up[short]
    return expected
