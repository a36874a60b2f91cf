"""Independent checks of the pictures of notebook 18: recursions, and one snapshot at a time."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import umtslib

code_limit = runpy.run_path(str(Path(__file__).with_name("code_tree.py")))["code_limit"]

GRID = umtslib.hexagonal()
PLACES = GRID.traffic.xy_km
HALF_HOUR = np.linspace(0, 30, 451)


def erlang_b(erlangs, channels):
    blocking = 1.0
    for channel in range(1, channels + 1):
        blocking = erlangs * blocking / (channel + erlangs * blocking)
    return blocking


def highest_w(kinds):
    service, place = np.divmod(kinds, len(PLACES))
    return umtslib.solve_snapshot(GRID, PLACES[place], service).power_w.max() if len(kinds) else 2


def check_draw_present(notebook, erlangs, law):
    """Count up at each start and down at each end. The shares must also be Poisson."""
    start, end = notebook.offer(erlangs, 5300 * erlangs, law, np.random.default_rng(notebook.seed))
    minutes = 50 + np.arange(100_800) / 10
    assert start[-1] > minutes[-1]
    edges = np.append(0, minutes)
    present = np.cumsum(np.histogram(start, edges)[0] - np.histogram(end, edges)[0])
    share = np.array([np.mean(present == users) for users in range(71)])
    poisson = np.exp(-erlangs) * np.cumprod(np.append(1, erlangs / np.arange(1, 71)))
    assert np.abs(np.cumsum(share - poisson)).max() < 0.03
    return {"_calls": present[:600], "simulated week": share, "Poisson": poisson}


def check_draw_erlang(channels):
    erlangs = np.linspace(1, 40, 79)
    # More than c arrivals in a unit of time means that arrival c + 1 came before its end.
    overload = stats.gamma.cdf(erlangs, channels + 1)
    return {"blocking (Erlang B)": 100 * erlang_b(erlangs, channels), "overload": 100 * overload}


def overlay_draw_erlang(notebook, channels):
    """Keep the time at which each channel falls free, in place of a heap and a total."""
    expected = {}
    for shift, law in enumerate(notebook.LAWS):
        expected[law] = []
        for erlangs in channels * (np.array([0.8, 1.1]) + 0.1 * shift):
            start, end = notebook.offer(erlangs, 30_000, law, np.random.default_rng(notebook.seed))
            free_at, blocked = np.zeros(channels), np.zeros(len(start))
            for call, now in enumerate(start):
                channel = free_at.argmin()
                if free_at[channel] <= now:
                    free_at[channel] = end[call]
                else:
                    blocked[call] = 1
            blocking, reach = notebook.batch_means(blocked[start > 20])
            assert abs(blocking - erlang_b(erlangs, channels)) < 2.5 * reach
            expected[law].append(100 * blocking)
    return expected


def trace_w(start, end, kind):
    return [highest_w(kind[(start <= now) & (now < end)]) for now in HALF_HOUR]


def check_draw_trace(notebook, users_per_nodeb):
    start, end, kind = notebook.enough_calls(users_per_nodeb)
    assert start[-1] > 30
    return {"every call admitted": trace_w(start, end, kind)}


def overlay_draw_trace(notebook, users_per_nodeb):
    """The library must agree with every refusal, and with a sample of the admissions."""
    start, end, kind = notebook.enough_calls(users_per_nodeb)
    blocked = notebook.admit_by_power(start, end, kind)
    assert blocked.any()
    for call in [*np.flatnonzero(blocked), *range(0, len(start), 40)]:
        ongoing = ~blocked & (start < start[call]) & (start[call] < end)
        assert (highest_w(np.append(kind[ongoing], kind[call])) > 10) == blocked[call]
    return {"with admission control": trace_w(start[~blocked], end[~blocked], kind[~blocked])}


@cache
def shares_by_brute_force(users_per_nodeb):
    """The four curves at one load, from the library's snapshots and a new solve for each caller."""
    rng, shares = np.random.default_rng(18), {}
    run = umtslib.monte_carlo(GRID.with_users(users_per_nodeb), 5000, rng=rng, keep_samples=True)
    shares["outage somewhere"] = run.samples_w.max(axis=1) > 10
    shares["outage of the centre"] = run.samples_w[:, 0] > 10

    gain = 10 ** (GRID.gain_db(PLACES) / 10)
    callers = {
        "blocking of all calls": np.arange(2 * len(PLACES)),
        "blocking of data in the centre": len(PLACES) + np.flatnonzero(gain.argmax(axis=1) == 0),
    }
    for count in rng.poisson(19 * users_per_nodeb, 1500):
        now = umtslib.solve_snapshot(GRID, rng.choice(PLACES, count), rng.integers(2, size=count))
        if now.power_w.max() > 10:
            continue
        for name, kinds in callers.items():
            service, place = np.divmod(rng.choice(kinds, 10), len(PLACES))
            row = gain[place].argmax(axis=1)[:, None] == np.arange(19)
            each = GRID.omega[service, None] / gain[place].max(axis=1, keepdims=True)
            per_watt = each * gain[place] * np.where(row, GRID.alpha, 1)
            matrix = np.eye(19) - now.load - row[:, :, None] * per_watt[:, None, :]
            base_w = now.base_power_w + row * each * GRID.noise_w
            power_w = np.linalg.solve(matrix, base_w[..., None])[..., 0]
            shares.setdefault(name, []).append(np.mean(((power_w < 0) | (power_w > 10)).any(1)))
    return shares


def assert_agrees(share, reach, samples):
    """Within four standard errors of the difference. The half-width `reach` is 1.83 errors."""
    assert abs(share - np.mean(samples)) < 4 * np.hypot(reach / 1.83, stats.sem(samples))


def assert_both_limits_agree_over_time(notebook, probed=2):
    """Simulate calls that need both power and a code. A last column of the demand counts units."""
    start, end, kind = notebook.offer_to_network(notebook.loads[probed], 200_000, "exponential")
    service, server = kind // len(PLACES), notebook.server_of[kind]

    def demand(k):
        asked = np.zeros((19, 21))
        asked[server[k], :20], asked[server[k], 20] = (
            notebook.prices_of[kind[k]],
            (2, 8)[service[k]],
        )
        return asked

    def fits(total):
        return total[:, 20].max() <= 248 and notebook.fits_power(total)

    blocked, counted = notebook.simulate(start, end, demand, fits), start > 20
    for name, calls in (
        ("blocking of all calls", counted),
        ("blocking of data in the centre", counted & (server == 0) & (service == 1)),
    ):
        batches = [batch.mean() for batch in np.array_split(blocked[calls], 10)]
        assert_agrees(*notebook.with_codes[name][:, probed], batches)


def check_draw_promises(notebook, target_percent, codes):
    expected, probed = {}, 4
    for name, (share, reach) in notebook.curves.items():
        samples = shares_by_brute_force(notebook.loads[probed])[name]
        assert_agrees(share[probed], reach[probed], np.array(samples, float))
        capacity = notebook.erlang_capacity(name, target_percent / 100)[1]
        above = np.searchsorted(notebook.loads, capacity)
        assert share[above - 1] <= target_percent / 100 <= share[above]
        expected |= {name: 100 * share, (f"_{name}", 1, "x"): capacity}
    for name, shares in zip(notebook.with_codes, ([0, 1], [0.5, 0.5]), strict=True):
        assert abs(notebook.code_limits[name] - code_limit(shares)) < 0.002
        if codes:
            share, target = notebook.with_codes[name][0], target_percent / 100
            capacity = notebook.erlang_capacity(name, target, notebook.with_codes)[1]
            above = np.searchsorted(notebook.loads, capacity)
            assert share[above - 1] <= target <= share[above]
            expected |= {name: 100 * share, (f"_{name}", 1, "x"): capacity}
    if codes and target_percent == 1:
        assert_both_limits_agree_over_time(notebook)
    low, _, high = notebook.erlang_capacity("outage of the centre", target_percent / 100)
    exact = umtslib.capacity(GRID, target_percent / 100).users_per_nodeb
    assert abs(exact - (low + high) / 2) < 1.5 * (high - low)

    # The table of blocking: each simulation over time against the snapshots
    *clocks, by_snapshots = np.array(list(notebook.found.values()))
    for clock in clocks:
        reach = np.hypot(clock[:, 1], by_snapshots[:, 1])
        assert (np.abs(clock[:, 0] - by_snapshots[:, 0]) < 2 * reach).all()
    return expected
