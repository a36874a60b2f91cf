"""Independent checks of the pictures of notebook 19."""

import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

import umtslib
from umtslib.paper import attempt

downlink_w = runpy.run_path(str(Path(__file__).with_name("power_control.py")))["downlink_w"]

GRID = umtslib.hexagonal()
LIMITS_W = np.arange(4, 13)


@dataclass(frozen=True, kw_only=True)
class HigherLine(umtslib.Propagation):
    """Two slopes, as the higher of two straight lines that cross at the break."""

    break_km: float
    near_exponent: float

    def loss_db(self, distance_km):
        far_db = 128.1 + 37.6 * np.log10(distance_km)
        bend = (self.near_exponent - 3.76) * np.log10(distance_km / self.break_km)
        return np.maximum(far_db, far_db + 10 * bend)


def check_draw_slopes(notebook, break_km, near_exponent, users_per_nodeb):
    km = np.geomspace(0.05, 5, 200)
    free_db = notebook.free_space_db(km)
    # The textbook's form of the free-space loss, with the frequency in MHz
    np.testing.assert_allclose(free_db, 32.44 + 20 * np.log10(2140 * km), atol=0.005)
    assert f"{notebook.ours_db - notebook.free_db:.0f}" == "29"
    expected = {("free space", 0): free_db}
    for name, exponent in ("one slope", 3.76), ("two slopes", near_exponent):
        law = HigherLine(break_km=break_km, near_exponent=exponent)
        scenario = umtslib.hexagonal(users_per_nodeb=users_per_nodeb, propagation=law)
        expected[name, 0] = law.loss_db(km)
        expected[name, 1] = attempt(umtslib.correlated, scenario).mean_w
    return expected


def random_alphas(taps, count, rng):
    """By Parseval's theorem, α is the relative variance of the channel's power spectrum."""
    channels = rng.normal(size=(count, taps)) + 1j * rng.normal(size=(count, taps))
    spectrum = np.abs(np.fft.fft(channels, 2 * taps)) ** 2
    return spectrum.var(axis=1) / spectrum.mean(axis=1) ** 2


def tail(power_w):
    share = np.mean(power_w[:, 0, None] > LIMITS_W, axis=0)
    return np.where(share > 0, share, np.nan)  # a zero is drawn as an upper bound


def check_draw_alpha(notebook, taps, users_per_nodeb):
    pool = notebook.alpha_pool(taps)
    assert (
        stats.ks_2samp(pool, random_alphas(taps, 20_000, np.random.default_rng(19))).pvalue > 1e-4
    )
    constant = umtslib.hexagonal(users_per_nodeb=users_per_nodeb, alpha=pool.mean())
    run = umtslib.monte_carlo(constant, 4000, rng=notebook.seed, keep_samples=True)
    return {
        "users": np.bincount((20 * pool).astype(int), minlength=40) / len(pool),
        "constant α": tail(run.samples_w),
    }


def settled_w(place, service, alphas):
    gain = 10 ** (GRID.gain_db(GRID.traffic.xy_km[place]) / 10)
    sinr = np.array([10**0.55 * 12.2, 10**0.4 * 64])[service] / 3840
    return downlink_w(gain, sinr, alphas, GRID.noise_w, common_w=2)


def overlay_draw_alpha(notebook, taps, users_per_nodeb):
    """Draw the same users again, and solve some of their snapshots by the loop."""
    rng, pool = np.random.default_rng(notebook.seed), notebook.alpha_pool(taps)
    snapshot, place, service = notebook.draw_users(users_per_nodeb, notebook.snapshots, rng)
    alphas = rng.choice(pool, len(place))
    power_w = notebook.my_monte_carlo(users_per_nodeb, pool).samples_w
    for number in range(0, notebook.snapshots, 400):
        users = snapshot == number
        by_loop_w = settled_w(place[users], service[users], alphas[users])
        np.testing.assert_allclose(power_w[number], by_loop_w, rtol=1e-7)
    return {"an α for each user": tail(power_w)}
