import numpy as np

from umtslib import monte_carlo
from umtslib.solvers.screening import rough_outage

PARAMETERS = {"snapshots": 2_000}


def check_draw_change(notebook, users_per_nodeb, alpha, power_factor):
    network = notebook.network.with_users(users_per_nodeb)
    network = network.replace(alpha=alpha, max_power_w=4 + 16 * power_factor)
    rough, run = (
        rough_outage(network.cells),
        monte_carlo(network, 500, rng=1, confidence=0.99, saturate=True, tolerance=1e-5),
    )
    seen = np.where(run.outage >= 10 / 500, run.outage, np.nan)
    return {
        ("Outage probability", 0): np.where(seen > 0, seen, np.clip(rough, *run.outage_ci)),
        ("Rough estimate", 1): -np.sort(-rough),
        ("Monte Carlo", 1): -np.sort(-seen),
    }
