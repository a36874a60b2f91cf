"""Direct calls behind the explorers of notebook 12."""

import numpy as np

import umtslib as u
from umtslib.paper import attempt

PARAMETERS = {"snapshots": 2_000}


def check_draw_walk(window_db, diversity_db, alpha):
    """The library's coefficients for one user, with both NodeBs at 4 W."""
    rule = u.SoftHandover(window_db, 2, diversity_db)
    pair = u.Scenario(u.Sites([[0, 0], [2, 0]]), u.Traffic([[1, 0]], 1), alpha=alpha)

    def total_mw(scenario, km):
        user = u.solve_snapshot(scenario, [[km, 0]], 1)
        return 1000 * (user.base_power_w - 2 + user.load @ [4, 4]).sum()

    walk = np.linspace(0.5, 1.5, 400)
    return {
        "all links together": [total_mw(pair.replace(soft_handover=rule), km) for km in walk],
        "without soft handover": [total_mw(pair, km) for km in walk],
    }


def check_draw_zones(notebook, window_db, max_links, shadowing_db):
    rule, shadowing = u.SoftHandover(window_db, max_links), u.Propagation(shadowing_db=shadowing_db)
    grid = u.hexagonal(soft_handover=rule, propagation=shadowing)
    links = u.solve_snapshot(grid, notebook.spots, 0, rng=notebook.seed).active.sum(axis=1)
    shares = [100 * np.mean(links[notebook.in_centre] == n) for n in range(1, max_links + 1)]
    # The first picture, which is also the one on paper, must be able to show three links.
    assert notebook.up_to_three.value == 3
    assert window_db < 3 or min(shares) > 1, "a bar is too low to see"
    return {"share": shares}


def check_draw_cost(window_db, diversity_db, max_links, users_per_nodeb):
    before, after = (
        attempt(u.correlated, u.hexagonal(2, 2, users_per_nodeb, soft_handover=rule)).mean_w
        for rule in (None, u.SoftHandover(window_db, max_links, diversity_db))
    )
    return {"with soft handover": after, "change": 100 * (after / before - 1)}


def check_draw_hysteresis(notebook, margin_db):
    """Follow each walk with a plain loop, and compute the power of a single link by Eq. 2."""
    pair, gains = notebook.pair, notebook.walk_gain
    servers = np.zeros(gains.shape[:2], int)
    for walk in range(gains.shape[1]):
        server = gains[0, walk].argmax()
        for step, heard in enumerate(gains[:, walk].tolist()):
            if heard[1 - server] > heard[server] * 10 ** (margin_db / 10):
                server = 1 - server
            servers[step, walk] = server

    def mean_w(own):
        other = gains.sum(axis=2) - own
        return np.mean(pair.omega[1] * (pair.noise_w + 4 * other + 4 * pair.alpha * own) / own)

    own = np.where(servers == 1, gains[..., 1], gains[..., 0])
    # The curves end at the chosen margin, so that the first picture does not answer the prediction.
    so_far_db = [*np.arange(np.ceil(margin_db)), margin_db]
    return {
        "_hard": [100 * (mean_w(own) / mean_w(gains.max(axis=2)) - 1)],
        ("hard handover", 1, "x"): so_far_db,
        ("soft handover", 1, "x"): so_far_db,
    }
