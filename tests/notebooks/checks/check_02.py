"""Direct calls behind the explorers of notebook 02."""

import numpy as np

from umtslib import Scenario, Sites, Traffic, hexagonal, solve_snapshot


def check_draw_pair(users_1, users_2, distance_km, alpha):
    pair = Scenario(Sites([[0, 0], [2, 0]]), Traffic([[1, 0]], 1), alpha=alpha)
    xy_km = np.repeat([[distance_km, 0], [2 - distance_km, 0]], [users_1, users_2], axis=0)
    snapshot = solve_snapshot(pair, xy_km, 1)
    # NodeB 2's line is the power that it needs beside an idle neighbour of 0 W and of 15 W.
    beside = [pair.replace(common_power_w=[w, 2], max_power_w=20) for w in (0, 15)]
    line = [solve_snapshot(each, xy_km[users_1:], 1).power_w[1] for each in beside]
    expected = {"power that NodeB 2 needs": line}
    if snapshot.feasible:
        expected |= {("_solution", 0, "x"): snapshot.power_w[0], "_solution": snapshot.power_w[1]}
    return expected


def check_draw_map(notebook, seed, users_per_nodeb, alpha):
    scenario = hexagonal(users_per_nodeb=users_per_nodeb, alpha=alpha)
    xy_km, service = notebook.random_users(scenario, np.random.default_rng(seed))
    snapshot = solve_snapshot(scenario, xy_km, service)
    expected = {("64 kbps", 0, "x"): xy_km[service == 1, 0]}
    if snapshot.feasible:
        expected["for users"] = snapshot.power_w - 2
        for index, kind in enumerate(scenario.services):
            expected[kind.name, 0, "value"] = 1000 * snapshot.user_power_w[service == index]
    return expected


def check_draw_power_control(notebook, users_per_nodeb, alpha):
    """The loop's steps are the partial sums of a geometric series of matrices."""
    first = slice(19 * users_per_nodeb)
    users = notebook.queue_xy_km[first], notebook.queue_service[first]
    snapshot = solve_snapshot(hexagonal(alpha=alpha), *users)
    rises = [np.linalg.matrix_power(snapshot.load, t) @ snapshot.base_power_w for t in range(31)]
    steps = np.cumsum(rises, axis=0)
    expected = {"highest power": steps[:, steps[-1].argmax()]}
    if snapshot.feasible:
        expected["solution of Eq. 6"] = snapshot.power_w[steps[-1].argmax()]
    if np.sum(rises[-1]) > 1e-4:  # smaller rises are off the picture, and lost in rounding
        expected["rise"] = np.sum(rises[1:], axis=1)
    return expected
