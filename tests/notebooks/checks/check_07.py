"""Direct calls for the explorer of notebook 07."""

import runpy
from pathlib import Path

import numpy as np

from umtslib import direct, monte_carlo, state
from umtslib.paper import attempt
from umtslib.views.outage import LABEL

PARAMETERS = {"snapshots": 500, "long_run_factor": 2}
LOADS = [20, 22, 24, 26, 28, 30]
stretched = runpy.run_path(str(Path(__file__).with_name("check_06.py")))["stretched"]


def check_draw_figure_5(notebook, **values):
    scenario, curves = stretched(**values), {}
    for method in direct, state:
        curves[method.__name__, 0] = attempt(method, scenario).outage
        curves[method.__name__, 1] = [
            attempt(method, scenario.with_users(n)).outage[7] for n in LOADS
        ]
    # The true curve is there at every setting, and is what plain Monte Carlo finds.
    (explorer,) = notebook._explorers
    sampled = monte_carlo(scenario.with_users(LOADS[2]), 10_000, rng=0, confidence=0.9999)
    low, high = np.array(sampled.outage_ci)[:, 7]
    assert 0.95 * low <= explorer.plotted(LABEL, 1)[2] <= 1.05 * high
    assert np.isfinite(explorer.plotted(LABEL, 0)).all()
    return curves


def overlay_draw_figure_5(notebook, **values):
    scenario, rng = stretched(**values), notebook.seed
    rise = [monte_carlo(scenario.with_users(n), 5_000, rng=rng).outage[7] for n in LOADS]
    outage = monte_carlo(scenario, 10_000, rng=rng).outage
    return {
        ("Monte Carlo", 0): np.where(outage > 0, outage, np.nan),
        ("Monte Carlo", 1): rise,
        ("_Monte Carlo bound", 0, "x"): np.flatnonzero(outage == 0) + 1,
        # With this outage, 10,000 snapshots show none in 5% of the runs.
        ("_Monte Carlo bound", 0): 1 - 0.05 ** (1 / 10_000),
    }
