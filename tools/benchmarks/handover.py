"""The methods under soft handover: their errors against Monte Carlo, and what handover costs it."""

import sys
from functools import partial

import numpy as np
from accuracy import SCENARIOS, worst
from speed import race
from tables import Table

import umtslib as u

SNAPSHOTS = 500_000
RULES = {"3 dB, 2 links": u.SoftHandover(3, 2), "6 dB, 3 links": u.SoftHandover(6, 3)}
MAX_POWER_W = 7  # low enough for outages that the snapshots can show
LEAST_HITS = 1000  # snapshots in outage, which make a sampled outage good to 3%
PROMISE = 0.05  # the relative error of an unmarked saddlepoint


def main() -> int:
    """Print the table, and fail if an unmarked outage is clearly further off than promised."""
    errors = "Worst mean", "Worst standard deviation", "Worst outage", "Outages compared"
    table = Table("Scenario", "Handover", *errors, "Monte Carlo's time")
    for name, make in SCENARIOS.items():
        for label, rule in RULES.items():
            scenario = make(soft_handover=rule, max_power_w=MAX_POWER_W)
            truth = u.monte_carlo(scenario, SNAPSHOTS, rng=0, progress=False)
            moments = u.correlated(scenario)
            tail = u.saddlepoint(scenario, effort=0)
            seen = truth.outage * SNAPSHOTS >= LEAST_HITS
            mean = moments.mean_w / truth.mean_w - 1
            std = moments.std_w / truth.std_w - 1
            outage = tail.outage[seen] / truth.outage[seen] - 1

            sample = partial(u.monte_carlo, snapshots=10_000, rng=0, threads=1)
            with_handover_s, without_s = race(partial(sample, scenario), partial(sample, make()))
            slowdown = with_handover_s / without_s

            noise = (truth.outage[seen] * SNAPSHOTS) ** -0.5
            met = (tail.doubtful[seen] | (np.abs(outage) < PROMISE + 2 * noise)).all()
            found = worst(mean), worst(std), worst(outage), seen.sum(), f"{slowdown:.1f}×"
            table.row(name, label, *found, met=met)
    return int(table.missed)


if __name__ == "__main__":
    with u.errors.collected_warnings():
        sys.exit(main())
