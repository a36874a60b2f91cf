"""Other routes to the pictures of notebook 15."""

from functools import cache

import numpy as np
from scipy.linalg import hadamard


def walsh(sf):
    """Return the OVSF codes, which are Hadamard's rows with the bits of their numbers reversed."""
    width = sf.bit_length() - 1
    return hadamard(sf)[[int(f"{k:0{width}b}"[::-1], 2) for k in range(sf)]]


@cache
def gold(number):
    """Return a downlink scrambling code, one bit at a time as TS 25.213 defines it."""
    x, y = [1] + [0] * 17, [1] * 18
    for i in range(131_072 + 38_400 + number):
        x.append((x[i + 7] + x[i]) % 2)
        y.append((y[i + 10] + y[i + 7] + y[i + 5] + y[i]) % 2)
    z = np.array([(-1) ** (a + b) for a, b in zip(x[number:], y, strict=False)])
    return (z[:38_400] + 1j * z[131_072 : 131_072 + 38_400]) / np.sqrt(2)


def check_draw_ovsf(notebook, factor, number):
    """Two codes clash if their intervals of the tree overlap. No chips are needed."""
    assert (notebook.ovsf(factor) == walsh(factor)).all()
    assert notebook.number_slider.ends[1] < min(notebook.factor_choice.options)
    heights = {"free": [], "blocked": [], "in use": []}
    for sf in 1, 2, 4, 8, 16:
        for k in range(sf):
            apart = (k + 1) / sf <= number / factor or k / sf >= (number + 1) / factor
            same = (sf, k) == (factor, number)
            heights["free" if apart else "in use" if same else "blocked"].append((k + 0.5) / sf)
    return heights


def check_draw_constellation(notebook, echo_db, users, delay):
    """The channel and the Rake as one filter on the spectrum, and two taps' closed form."""
    bits = np.random.default_rng(notebook.seed).integers(2, size=(900, users, 2))
    sent = (-1.0) ** bits @ [1, 1j] / np.sqrt(2)
    codes, scrambling = walsh(128)[1 : users + 1], np.tile(gold(16), 3)
    chips = scrambling * sum(np.kron(sent[:, k], codes[k]) for k in range(users))
    echo = 10 ** (echo_db / 20)
    channel = 1 + echo * np.exp(-2j * np.pi * delay * np.fft.fftfreq(len(chips)))
    raked = np.fft.ifft(np.fft.fft(chips) * np.abs(channel) ** 2 / (1 + echo**2))
    received = (raked / scrambling).reshape(900, 128) @ codes.T / 128
    measured = 128 / users * np.mean(np.abs(received - sent) ** 2)

    def two_taps(level_db):
        share = 1 / (1 + 10 ** (-level_db / 10))
        return 2 * share * (1 - share)

    # Four standard errors. The scrambling code repeats after 300 symbols, which limits the samples.
    assert np.isclose(measured, two_taps(echo_db), rtol=4 * np.sqrt(2 / (300 * users)))
    right = np.abs(np.angle(received[:, 0] / sent[:, 0])) < np.pi / 4 - 1e-9
    return {
        ("correct", 0, "x"): received[right, 0].real,
        ("correct", 0, "y"): received[right, 0].imag,
        "formula": two_taps(np.linspace(-30, 0, 61)),
        "simulation": [measured],
    }


def check_draw_random_alpha(notebook, paths, decay_db, rayleigh):
    """By Parseval's theorem, α is the relative variance of the channel's power over frequency."""
    taps = notebook.random_taps(paths, decay_db, rayleigh, count=4_000)
    power = np.abs(taps) ** 2
    assert np.allclose(power.mean(axis=0), 10 ** (-decay_db * np.arange(paths) / 10), rtol=0.07)
    spectrum = np.abs(np.fft.fft(taps, 2 * paths)) ** 2
    alphas = (spectrum.var(axis=1) / spectrum.mean(axis=1) ** 2).round(14)

    shares = power / power.sum(axis=1, keepdims=True)
    means = [1 - np.sum(shares**2, axis=1).mean()]
    if decay_db == 0:
        means.append((paths - 1) / (paths + 1 if rayleigh else paths))
    assert np.allclose(means, alphas.mean(), atol=4 * alphas.std() / np.sqrt(4_000) + 1e-12)
    return {
        "one user": alphas[:100],
        "mean of 4,000 users": [alphas.mean()] * 2,
        "users": [np.sum(alphas > level) / 40 for level in np.arange(0.005, 2.5, 0.01)],
    }
