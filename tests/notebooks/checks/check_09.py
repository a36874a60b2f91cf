import umtslib
from umtslib import paper

PARAMETERS = {"snapshots": 2000}


def check_draw_tail(notebook, **values):
    each = [paper.scenario_1(divisions=3, max_power_w=p, **values) for p in notebook.tail_w]
    return {
        "state": [umtslib.state(s).outage[0] for s in each],
        "saddlepoint": [umtslib.saddlepoint(s, nodebs=["1"]).outage[0] for s in each],
    }


def check_draw_likeliest(nodeb, **values):
    scenario = paper.scenario_2(**values)
    return {
        ("on average", 1): scenario.cells.users,
        ("in the overload", 1): umtslib.likeliest_overload(scenario, nodeb).users,
    }
