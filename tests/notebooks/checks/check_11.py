import numpy as np

from umtslib.solvers.screening import rough_outage

PARAMETERS = {"snapshots": 2_000}


def check_draw_change(notebook, users_per_nodeb, alpha, power_factor):
    network = notebook.network.with_users(users_per_nodeb)
    outage = rough_outage(network.replace(alpha=alpha, max_power_w=2 + 8 * power_factor).cells)
    return {("Outage", 0): outage, ("Rough estimate", 1): -np.sort(-outage)}
