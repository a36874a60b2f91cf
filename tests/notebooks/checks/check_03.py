"""Direct calls behind the explorers of notebook 03."""

from dataclasses import replace

import numpy as np
from scipy import stats

from umtslib import PAPER_SERVICES, hexagonal, monte_carlo

PARAMETERS = {"snapshots": 20_000}


def centre_w(scenario, snapshots, seed):
    return monte_carlo(scenario, snapshots, rng=seed, keep_samples=True).samples_w[:, 0]


def density(samples_w, top_w):
    return np.histogram(samples_w, 70, (0, top_w))[0] / len(samples_w) * 70 / top_w


def check_draw_filling(notebook, count):
    seen_w = centre_w(hexagonal(), notebook.snapshots, notebook.seed)[: round(count)]
    means = [seen_w[:n].mean() for n in notebook.sizes if n <= round(count)]
    return {"Monte Carlo": density(seen_w, 8), "mean so far": means}


def check_draw_tail(notebook, count):
    seen_w = centre_w(hexagonal(), notebook.snapshots, notebook.seed)[: round(count)]
    tail = np.array([np.mean(seen_w > w) or np.nan for w in np.linspace(2, 10, 81)])
    # With the number of snapshots plotted, ±10% must be the middle 90% of the share of hits.
    p = np.geomspace(1e-6, 0.5, 30)
    needed = notebook.snapshots_needed(p)
    np.testing.assert_allclose(stats.binom.ppf(0.95, needed.round(), p) / needed, 1.1 * p, 0.01)
    return {"Monte Carlo": tail, "simulated": round(count), "needed for ±10%": needed}


def check_draw_simulation(notebook, share_64, **fields):
    voice, data = PAPER_SERVICES
    services = [replace(voice, share=1 - share_64), replace(data, share=share_64)]
    scenario = hexagonal(services=services, **fields)
    return {"Monte Carlo": density(centre_w(scenario, 2_000, notebook.seed), 14)}
