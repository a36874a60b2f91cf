import umtslib
from umtslib import paper
from umtslib.views.outage import EFFORT, LABEL

PARAMETERS = {"snapshots": 2000}


def check_draw_tail(notebook, **values):
    each = [paper.scenario_1(max_power_w=p, **values) for p in notebook.tail_w]
    return {
        "state": [paper.attempt(umtslib.state, s).outage[0] for s in each],
        LABEL: [umtslib.saddlepoint(s, nodebs=["1"], effort=EFFORT).outage[0] for s in each],
    }


def check_draw_likeliest(nodeb, **values):
    scenario = paper.scenario_2(**values)
    return {
        ("on average", 1): scenario.cells.users,
        ("in the overload", 1): umtslib.likeliest_overload(scenario, nodeb).users,
    }


def check_draw_capacity(target, **values):
    scenario = paper.scenario_2(**values)
    return {
        "state": [umtslib.capacity(scenario, target, method="state").users_per_nodeb],
        "saddlepoint": [umtslib.capacity(scenario, target, progress=False).users_per_nodeb],
    }
