import umtslib
from umtslib import paper

PARAMETERS = {"snapshots": 30_000}


def check_draw_gap(**values):
    scenario = paper.scenario_1(**values)
    result = umtslib.correlated(scenario)
    return {
        ("direct", 0): umtslib.direct(scenario).std_w,
        ("state", 0): umtslib.state(scenario).std_w,
        ("correlated", 0): result.std_w,
        ("correlation", 1): result.correlation[0, 1:],
    }


def overlay_draw_gap(notebook, **values):
    run = umtslib.monte_carlo(paper.scenario_1(**values), notebook.snapshots, rng=notebook.seed)
    return {("Monte Carlo", 0): run.std_w}
