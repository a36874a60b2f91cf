"""Direct calls for the explorer of notebook 07."""

import runpy
from pathlib import Path

import numpy as np

from umtslib import Overloaded, direct, monte_carlo, state

PARAMETERS = {"snapshots": 500, "long_run_factor": 2}
LOADS = [20, 22, 24, 26, 28, 30]
stretched = runpy.run_path(str(Path(__file__).with_name("check_06.py")))["stretched"]


def at_nodeb_8(method, scenario):
    try:
        return method(scenario).outage[7]
    except Overloaded:
        return np.nan


def check_draw_figure_5(**values):
    scenario, curves = stretched(**values), {}
    for method in direct, state:
        curves[method.__name__, 0] = method(scenario).outage
        curves[method.__name__, 1] = [at_nodeb_8(method, scenario.with_users(n)) for n in LOADS]
    return curves


def overlay_draw_figure_5(notebook, **values):
    scenario, rng = stretched(**values), notebook.seed
    rise = [monte_carlo(scenario.with_users(n), 5_000, rng=rng).outage[7] for n in LOADS]
    return {
        ("Monte Carlo", 0): monte_carlo(scenario, 10_000, rng=rng).outage,
        ("Monte Carlo", 1): rise,
    }
