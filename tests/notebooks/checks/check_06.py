"""Direct calls for the explorers of notebook 06."""

import numpy as np

from umtslib import Scenario, Service, Sites, Traffic, direct, monte_carlo, paper, state

PARAMETERS = {"snapshots": 500}
TOWN = paper.scenario_2()


def stretched(town_km, users_per_nodeb, share_64, ebn0_12_db, ebn0_64_db, **fields):
    scale = town_km / 12
    services = [
        Service("slow", 12.2, ebn0_12_db, 1 - share_64),
        Service("fast", 64, ebn0_64_db, share_64),
    ]
    traffic = Traffic(scale * TOWN.traffic.xy_km, TOWN.traffic.users * users_per_nodeb / 24)
    return Scenario(Sites(scale * TOWN.sites.xy_km), traffic, services=services, **fields)


UNMOVED = {"moved_nodeb": 8, "move_east_km": 0, "move_north_km": 0}
MIDDLE = {"hot_spot_east_km": 6, "hot_spot_north_km": 6}


def replanned(values):
    values = UNMOVED | MIDDLE | values
    xy = TOWN.sites.xy_km.copy()
    xy[values["moved_nodeb"] - 1] += values["move_east_km"], values["move_north_km"]
    east, north = TOWN.traffic.xy_km.T
    km = np.hypot(east - values["hot_spot_east_km"], north - values["hot_spot_north_km"])
    crowd = np.exp(-0.5 * (km / 0.3) ** 2)
    users = TOWN.traffic.users + values["hot_spot_users"] * crowd / crowd.sum()
    return Scenario(Sites(xy), Traffic(TOWN.traffic.xy_km, users))


def check_draw_figure_4(**values):
    results = [paper.attempt(method, stretched(**values)) for method in (direct, state)]
    return {(r.method, 0): r.mean_w for r in results} | {(r.method, 1): r.std_w for r in results}


def overlay_draw_figure_4(notebook, **values):
    result = monte_carlo(stretched(**values), 10_000, rng=notebook.seed)
    return {("Monte Carlo", 0): result.mean_w, ("Monte Carlo", 1): result.std_w}


def check_draw_replanned(**values):
    values = MIDDLE | values
    scenario = replanned(values)
    return {
        "direct": paper.attempt(direct, scenario).mean_w,
        "state": paper.attempt(state, scenario).mean_w,
        "state, before": state(TOWN).mean_w,
        ("_sites", 0, "x"): scenario.sites.xy_km[:, 0],
        ("_sites", 0, "y"): scenario.sites.xy_km[:, 1],
        ("_hot spot", 0, "x"): [values["hot_spot_east_km"]],
        ("_hot spot", 0, "y"): [values["hot_spot_north_km"]],
    }


def overlay_draw_replanned(notebook, **values):
    return {"Monte Carlo": monte_carlo(replanned(values), 10_000, rng=notebook.seed).mean_w}


check_draw_hot_spot = check_draw_replanned
overlay_draw_hot_spot = overlay_draw_replanned
