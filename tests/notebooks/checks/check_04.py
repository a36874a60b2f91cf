"""Direct calls behind the explorers of notebook 04."""

from dataclasses import replace

import numpy as np
from scipy import stats

from umtslib import (
    PAPER_SERVICES,
    direct,
    hexagonal,
    lognormal_outage,
    monte_carlo,
    saddlepoint,
    state,
)
from umtslib.paper import attempt
from umtslib.views.outage import EFFORT, LABEL

PARAMETERS = {"snapshots": 5_000}
TAIL_W = np.linspace(2, 14, 61)


def network(share_64, **fields):
    shares = zip(PAPER_SERVICES, [1 - share_64, share_64], strict=True)
    return hexagonal(services=[replace(kind, share=share) for kind, share in shares], **fields)


def check_draw_state_space(users_per_nodeb, share_64, alpha):
    n, omega = np.arange(100), network(share_64, alpha=alpha).omega
    voice, data = (stats.poisson.pmf(n, users_per_nodeb * s) for s in (1 - share_64, share_64))
    line = (1 - omega[0] * np.array([-0.5, 70])) / omega[1]
    return {("_p", 0, "value"): np.outer(data, voice), "η = 1": line}


def check_draw_given_state(voice_users, data_users):
    """Reach the conditional means by iteration, with h = E[qη] read off the library's means."""
    scenario = hexagonal()
    cells, overall_w = scenario.cells, direct(scenario).mean_w

    def need(power_w):
        return 2 * scenario.alpha + cells.mean_noise_w + cells.mean_ratio @ power_w

    h, eta = (overall_w - 2) / need(overall_w), cells.omega @ [voice_users, data_users]
    h[0], given_w = eta / (1 - scenario.alpha * eta), overall_w
    for _ in range(200):
        given_w = 2 + h * need(given_w)
    return {"over all states": overall_w, "given this state": given_w}


def check_draw_lognormal(**values):
    each = [network(**values | {"max_power_w": watts}) for watts in range(4, 15, 2)]
    expected = {(LABEL, 1): [saddlepoint(s, nodebs=["1"], effort=EFFORT).outage[0] for s in each]}
    for method in direct, state:
        result = attempt(method, network(**values))
        if np.isnan(result.mean_w[0]):
            expected[result.method, 1] = np.nan
            continue
        mean, std = result.mean_w[0], result.std_w[0]
        expected[result.method, 1] = lognormal_outage(mean, std, 2, TAIL_W)
        growth = 1 + (std / (mean - 2)) ** 2
        curve = stats.lognorm(np.sqrt(np.log(growth)), 2, (mean - 2) / np.sqrt(growth))
        expected[result.method, 0] = curve.pdf(np.linspace(2, 14, 281)[1:])
    return expected


def overlay_draw_lognormal(notebook, **values):
    run = monte_carlo(network(**values), 20_000, rng=notebook.seed, keep_samples=True)
    centre_w = run.samples_w[:, 0]
    return {
        ("Monte Carlo", 0): np.histogram(centre_w, 70, (0, 14))[0] / (20_000 * 0.2),
        ("Monte Carlo", 1): [np.mean(centre_w > w) or np.nan for w in TAIL_W],
    }
