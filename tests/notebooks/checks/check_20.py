"""Other routes to the pictures of notebook 20."""

import numpy as np

import umtslib
from umtslib import paper

PARAMETERS = {"sobol_samples": 16, "snapshots": 2000}


def outages(factor, town_km, alpha, users_per_nodeb):
    """Build each changed town from the start, where the notebook changes one that it has."""
    start = {"town_km": town_km, "alpha": alpha, "users_per_nodeb": users_per_nodeb}
    changes = [{name: factor * value} for name, value in start.items()] + [
        {"ebn0_64_db": 10 * np.log10(factor * 10**0.4)},
        {"share_64": factor * 0.5},
        {"common_power_w": factor * 2},
        {"max_power_w": 10 - (factor - 1) * 10},
    ]
    towns = [paper.make_town(**start | change) for change in changes]
    return np.array([umtslib.saddlepoint(town, nodebs=["8"], effort=0).outage[0] for town in towns])


def check_draw_tornado(percent, town_km, alpha, users_per_nodeb):
    better = outages(1 - percent / 100, town_km, alpha, users_per_nodeb)
    worse = outages(1 + percent / 100, town_km, alpha, users_per_nodeb)
    order = np.argsort(worse / better)
    return {("_better", 0, "x"): better[order], ("_worse", 0, "x"): worse[order]}


def check_draw_plan(notebook, reach_m):
    plan = notebook.plans[reach_m - reach_m % 100]
    assert np.abs(plan[:, 0]).max() <= 5
    assert np.hypot(plan[:, 1], plan[:, 2]).max() * 100 <= reach_m
    sites = paper.make_town().sites
    moved = umtslib.Sites(sites.xy_km + plan[:, 1:] / 10, names=sites.names)
    town = paper.make_town(users_per_nodeb=notebook.capacity_before)
    fixed = town.replace(sites=moved, pilot_power_w=0.01 * 10 ** (plan[:, 0] / 10))
    peaks = [result.mean_w + 3 * result.std_w for result in map(umtslib.correlated, (town, fixed))]
    label = f"Peak power at {notebook.capacity_before:.1f} users (W)"
    return {(label, panel): peak for panel, peak in enumerate(peaks)}
