"""Other routes to the pictures of notebook 16, and to the decoder and capacities behind them."""

import itertools
import math
import runpy
from pathlib import Path

import numpy as np
from scipy import special

import umtslib as u

downlink_w = runpy.run_path(str(Path(__file__).with_name("power_control.py")))["downlink_w"]

NEEDS = np.array([10**0.55 * 12.2, 10**0.4 * 64]) / 3840  # ε R / W for voice and data
RATE = 260 / 804
OVERHEAD_DB = 10 * math.log10(260 / 244 * 40 / 28)


def chased(fade_db, step_db):
    """Return the transmit power for one phone, from a count of its commands."""
    steps, sent_db = 0, []
    for level_db in fade_db:
        sent_db.append(steps * step_db)
        steps += 1 if sent_db[-1] < -level_db else -1
    return np.array(sent_db)


def assert_clarke(fade, speed_kmh, paths):
    """The fade has a mean of 1, a variance of 1/L, and the autocovariance J0²/L."""
    per_slot = 2 * np.pi * speed_kmh / 3.6 / (3e8 / 2.14e9) / 1500
    terms = [fade.mean(axis=1) - 1]
    for lag in 0, 1, 3, 10, 30, 100:
        covariance = np.mean((fade[:, lag:] - 1) * (fade[:, : fade.shape[1] - lag] - 1), axis=1)
        terms.append(covariance - special.j0(per_slot * lag) ** 2 / paths)
    for by_phone in terms:
        assert abs(by_phone.mean()) < 4 * by_phone.std() / np.sqrt(len(by_phone))


def check_draw_chase(notebook, speed_kmh, paths, step_db):
    fade = notebook.fades(speed_kmh, paths, 200, 660)
    assert_clarke(fade, speed_kmh, paths)
    fade_db = 10 * np.log10(fade[0])
    sent_db = chased(fade_db, step_db)
    shown = slice(60, 360)
    # A sum of steps that are no binary fraction may miss 0 by a rounding error.
    drawn_db = notebook.inner_loop(fade_db[None], step_db)[0]
    assert np.allclose(drawn_db, sent_db, rtol=0, atol=1e-9)
    return {
        "_fade": fade_db[shown],
        "_sent": drawn_db[shown],
        "_received": (fade_db + sent_db)[shown],
    }


def assert_capacities(notebook):
    """With no fading the capacity is the library's. With it, each user meets its target (Eq. 1)."""
    grid, steady = notebook.grid, notebook.curves["no fading"]
    exact = u.capacity(grid).users_per_nodeb
    assert notebook.capacity(steady.high) < exact < notebook.capacity(steady.low)

    # The same random numbers give the users of the first snapshot.
    rng = np.random.default_rng(0)
    counts = rng.poisson(5 * 19, notebook.snapshots)
    place = rng.integers(len(grid.traffic.xy_km), size=counts.sum())[: counts[0]]
    service = rng.choice(2, counts.sum(), p=[0.5, 0.5])[: counts[0]]
    fade = np.maximum(rng.gamma(2, 0.5, counts.sum())[: counts[0]], 10**-0.6)
    gains = 10 ** (grid.gain_db(grid.traffic.xy_km[place]) / 10)
    need = NEEDS[service]
    sent_w = downlink_w(gains, need, grid.alpha, grid.noise_w, common_w=2, fade=fade)
    drawn = notebook.draw_users(np.random.default_rng(0), 5, 2, 6)
    assert np.isclose(notebook.centre_power_w(*drawn)[0], sent_w[0], rtol=1e-9)


def spectrum_alpha(taps):
    """By Parseval's theorem, α is the relative variance of the channel's power over frequency."""
    spectrum = np.abs(np.fft.fft(taps, 2 * taps.shape[-1])) ** 2
    return spectrum.var(axis=-1) / spectrum.mean(axis=-1) ** 2


def assert_users_with_taps(notebook, paths):
    """With the fade and the α of its own taps, each user meets its target (Eq. 1)."""
    grid, rng = notebook.grid, np.random.default_rng(0)
    counts = rng.poisson(5 * 19, notebook.snapshots)
    place = rng.integers(len(grid.traffic.xy_km), size=counts.sum())[: counts[0]]
    need = NEEDS[rng.choice(2, counts.sum(), p=[0.5, 0.5])[: counts[0]]]
    real, imaginary = rng.normal(size=(2, paths, counts.sum()))[..., : counts[0]]
    taps = (real + 1j * imaginary).T
    fade = np.maximum(np.mean(np.abs(taps) ** 2, axis=1) / 2, 10**-0.6)
    gains = 10 ** (grid.gain_db(grid.traffic.xy_km[place]) / 10)
    sent_w = downlink_w(gains, need, spectrum_alpha(taps), grid.noise_w, common_w=2, fade=fade)
    drawn = notebook.draw_users_with_taps(np.random.default_rng(0), 5, paths, 6)
    assert np.isclose(notebook.centre_power_w(*drawn)[0], sent_w[0], rtol=1e-9)


def outages_with_taps(users_per_nodeb, paths, snapshots):
    """Count the centre's outages, one snapshot at a time and with other random numbers.

    For equal Rayleigh paths, the fade is independent of the shares of the power and the phases.
    """
    grid, rng, outages = u.hexagonal(), np.random.default_rng(paths), 0
    all_gains = 10 ** (grid.gain_db(grid.traffic.xy_km) / 10)
    for count in rng.poisson(19 * users_per_nodeb, snapshots):
        gains = all_gains[rng.integers(len(all_gains), size=count)]
        phases = np.exp(2j * np.pi * rng.random((count, paths)))
        alphas = spectrum_alpha(np.sqrt(rng.dirichlet(np.ones(paths), count)) * phases)
        own = gains.max(axis=1, keepdims=True)
        serves, faded = gains == own, own * rng.gamma(paths, 1 / paths, (count, 1))
        weights = serves.T / (1 / rng.choice(NEEDS, count) + alphas)
        matrix = np.eye(19) - weights @ np.where(serves, alphas[:, None], gains / faded)
        power_w = np.linalg.solve(matrix, 2 + weights @ (grid.noise_w / faded[:, 0]))
        outages += power_w[0] > 10 or power_w.min() < 0
    return outages


def assert_trade_off(notebook):
    """A second simulation gives an outage probability of 1% at each capacity, as the text says."""
    constant, own = (notebook.capacities[name].str[1] for name in notebook.capacities)
    for paths, users in own.items():
        assert_users_with_taps(notebook, paths)
        # Three standard errors of the logarithm: we expect 60 outages, and the notebook 30.
        ratio = outages_with_taps(users, paths, 6_000) / 60
        assert abs(math.log(ratio)) < 3 * math.sqrt(1 / 60 + 100 / notebook.snapshots)
    assert round(own[4]) == round(own.max()) == 18 and own.idxmax() in (3, 4)
    assert own[3] > own[2] + 3
    assert round(constant[4]) == 26 and constant.is_monotonic_increasing
    assert round(notebook.capacity(notebook.curves["no fading"].outage)) == 33


def check_draw_rise(notebook, paths, headroom_db, alpha):
    """The power rise in closed form, and the cell from the library's matrix of a snapshot."""
    if (paths, headroom_db, alpha) == (1, 30, 0.3):  # once is enough
        assert_capacities(notebook)
        assert_trade_off(notebook)

    def below(g):
        return special.gammainc(paths, paths * g)

    deepest = 10 ** (-headroom_db / 10)
    if paths == 1:
        followed = special.exp1(deepest)
    else:
        followed = paths / (paths - 1) * special.gammaincc(paths - 1, paths * deepest)

    grid = u.hexagonal()
    centre = grid.traffic.xy_km[grid.gain_db(grid.traffic.xy_km).argmax(axis=1) == 0]
    users = np.tile(centre, (2, 1)), np.repeat([0, 1], len(centre))
    share = np.arange(0, 90.5, 0.5) / (2 * len(centre))
    expected = {"link needs more than this": 100 * below(10 ** (-np.linspace(-10, 30, 81) / 10))}
    power_rise = below(deepest) / deepest + followed
    cases = {
        "no fading, constant α": (alpha, 1),
        "fading, constant α": (alpha, power_rise),
        "fading, α from the paths": (1 - 2 / (paths + 1), power_rise),
    }
    for name, (cell_alpha, rise) in cases.items():
        crowd = u.solve_snapshot(grid.replace(alpha=cell_alpha), *users)
        feedback = crowd.load[0, 0] + rise * crowd.load[0, 1:].sum()
        power_w = (2 + share * rise * (crowd.base_power_w[0] - 2)) / (1 - share * feedback)
        pole = notebook.typical_cell(0, cell_alpha, rise)[1]
        assert np.isclose(pole, 2 * len(centre) / feedback)
        expected[name] = np.where(power_w > 0, power_w, np.nan)
    return expected


def assert_decoder(notebook):
    """The encoder is three convolutions, and the decoder agrees with trying every message."""
    messages = np.array(list(itertools.product([0, 1], repeat=10)))
    taps = [[int(bit) for bit in f"{octal:09b}"] for octal in (0o557, 0o663, 0o711)]
    coded = np.array([[np.convolve(bits, each) % 2 for each in taps] for bits in messages])
    signs = 1 - 2 * coded.swapaxes(1, 2)
    assert (notebook.encode(messages) == signs).all()
    assert coded[1:].sum(axis=(1, 2)).min() == 18

    received = signs[::5] + np.random.default_rng(0).normal(0, 2.5, signs[::5].shape)
    best = messages[np.einsum("bsc,msc->bm", received, signs).argmax(axis=1)]
    assert (best != messages[::5]).any(), "the noise is too weak to test anything"
    assert (notebook.decode(received) == best).all()


def check_draw_outer(notebook, speed_kmh, paths, bler_percent):
    """One phone and one block at a time, with the target from a count of the losses."""
    assert_decoder(notebook)
    fade_db = 10 * np.log10(notebook.fades(speed_kmh, paths, 150, 660))
    scatter_db = [(each + chased(each, notebook.step_db))[60:] for each in fade_db]
    luck = np.random.default_rng(notebook.seed + 1).random(3000)
    bler, losses, targets_db, received = bler_percent / 100, 0, [], []
    for block, slots_db in enumerate(np.reshape(scatter_db, (3000, 30))):
        targets_db.append(2 + 0.5 * (losses - bler * block) / (1 - bler))
        levels = 10 ** ((targets_db[-1] + slots_db) / 10)
        received.append(levels.mean())
        effective_db = 10 * math.log10(-math.log(np.exp(-RATE * levels).mean()) / RATE)
        chance = math.erfc((notebook.slope * effective_db + notebook.offset) / math.sqrt(2)) / 2
        losses += luck[block] < chance
    assert abs(losses / 3000 - bler) < 0.002
    return {
        "_target": np.array(targets_db) + OVERHEAD_DB,
        "mean received": [10 * math.log10(np.mean(received[500:])) + OVERHEAD_DB] * 2,
    }
