"""Other routes to the pictures of notebook 14."""

import numpy as np

import umtslib as u


def check_draw_rates(notebook, **values):
    """One place at a time, with the spare power from the library's coefficients of a snapshot."""
    grid, most_w = u.hexagonal(**values), values["max_power_w"]
    users = values["users_per_nodeb"]
    spare_w = most_w - 2
    for service in 0, 1:
        crowd = u.solve_snapshot(grid, notebook.centre, service)
        asked_w = crowd.base_power_w[0] - 2 + most_w * crowd.load[0].sum()
        spare_w -= users / 2 * asked_w / len(notebook.centre)
    rates = []
    for d in 10 ** (grid.gain_db(notebook.centre) / 10):
        sinr = (
            max(spare_w, 1e-9) * d[0] / (grid.noise_w + most_w * (grid.alpha * d[0] + sum(d[1:])))
        )
        allowed = [
            bits
            for cqi, (bits, codes) in enumerate(zip(notebook.BITS, notebook.CODES, strict=True))
            if cqi <= 10 * np.log10(sinr) / 1.02 + 16.62 and 16 * codes <= 248 - 5 * users
        ]
        rates.append(max(allowed, default=0) / 2000)
    return {"rate": sorted(rates, reverse=True)}


def check_draw_coupling(notebook, demand_mbps):
    town, history = notebook.town, [np.zeros(22)]
    heard = 20 * 10 ** (town.gain_db(town.traffic.xy_km) / 10)
    server = heard.argmax(axis=1)
    # The loop alone, run for long, tells whether there is a solution: it stops, or it runs away.
    for _ in range(3000):
        others = heard @ history[-1] - heard.max(axis=1) * history[-1][server]
        mbps = 10 * np.log2(1 + heard.max(axis=1) / (10**-13.4 + others))
        history.append(np.bincount(server, town.traffic.users * demand_mbps / mbps))
        stopped = np.allclose(history[-1], history[-2], rtol=1e-11, atol=0)
        if len(history) > 20 and (stopped or history[-1].min() > 1e6):
            break
    expected = {"busiest cell": np.array(history)[1:21, history[20].argmax()]}
    assert stopped or history[-1].min() > 1e6, "this is too near the pole for the loop to tell"
    return expected | {"Utilisation ℓ": history[-1] if stopped else np.full(22, np.nan)}


def check_draw_schedulers(notebook, alpha, fading):
    """Two schedulers need no loop, and without fading the third must take equal turns too."""
    rates = notebook.rates_in_turns(notebook.grid.replace(alpha=alpha), fading)
    turns = np.arange(len(rates))
    in_turn = [rates[turns, :, turns % users].mean() for users in notebook.CROWDS]
    best = [rates[..., :users].max(axis=2).mean() for users in notebook.CROWDS]
    fair = notebook.throughput(rates, "proportional fair").sum(axis=1).mean()
    if fading:
        assert in_turn[-1] < fair < best[-1]
    else:
        np.testing.assert_allclose(fair, in_turn[-1], rtol=0.01)
    return {("round robin", 0): in_turn, ("best user", 0): best}
