"""Direct calls behind the explorers of notebook 13."""

from dataclasses import replace

import numpy as np

import umtslib as u


def check_draw_breathing(notebook, users_per_nodeb, max_link_power_w, alpha):
    """Iterate the mean load to its fixed point, and ask Eq. 1 what a link at its limit gets."""
    grid = notebook.grid.replace(alpha=alpha).with_users(users_per_nodeb)
    cells, sent_w = grid.cells, 2.0
    for _ in range(5000):
        need = cells.mean_noise_w[0] + (alpha + cells.mean_ratio[0].sum()) * sent_w
        sent_w = min(2 + cells.intensity[0] @ cells.omega * need, 10)
    d = notebook.spot_gain[notebook.spot_gain.argmax(axis=1) == 0].T
    covered = [
        np.mean(
            u.paper.equations.ebn0(grid, 1e3 * kbps, d, 0, max_link_power_w, np.full(19, sent_w))
            >= 10 ** (service.ebn0_db / 10)
        )
        for kbps, service in notebook.SERVICES.items()
    ]
    return {"covered": 100 * np.array(covered)}


def check_draw_tree(notebook, voice, at_64, at_384, tidy):
    """No two codes overlap, and packed codes are refused only when the pool is full."""
    sizes = sorted([2] * voice + [8] * at_64 + [32] * at_384, reverse=tidy)
    used = sum(size for _, size in notebook.assign(sizes, tidy)[0])
    assert not tidy or used == min(256, 8 + sum(sizes))
    return {("_used", 0, "x"): used}


def check_draw_limits(notebook, fast_kbps, max_link_power_w, max_power_w):
    """At the load drawn for the codes, the library blocks 5% of the calls."""
    loads = notebook.limit_loads(fast_kbps, max_link_power_w, max_power_w)
    mix = [replace(notebook.SERVICES[kbps], share=0.5) for kbps in (12.2, fast_kbps)]
    cell = u.hexagonal(0, users_per_nodeb=loads[2, 6, 10], services=mix)
    assert abs(u.code_blocking(cell).blocking.mean() - 0.05) < 0.002
    return {"link": loads[1, 6], "codes": loads[2, 6], "_first": loads.argmin(axis=0)}
