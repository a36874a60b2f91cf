"""The methods against long simulations, on the paper's two scenarios."""

import sys
from typing import NamedTuple

import numpy as np
from tables import Table

import umtslib as u
from umtslib import paper

SCENARIOS = {"Scenario 1": paper.scenario_1, "Scenario 2 (reconstruction)": paper.scenario_2}
SNAPSHOTS = 5_000_000
WEIGHTED_SNAPSHOTS = 100_000  # of importance sampling

# The targets, as relative errors.
MEAN_TARGET = 0.0015  # of `correlated`. The paper's two methods have none.
DEVIATION_TARGET = 0.012
TAIL_TARGET = 0.05  # of the saddlepoint, and of importance sampling's standard error

# The saddlepoint's cases: which NodeBs, at which maximum powers in watts. By symmetry, Scenario 1
# has four kinds of NodeB.
TAIL_CASES = {
    "Scenario 1": (["1", "2", "8", "9"], [3.5, 4.2, 5, 6, 8, 10, 12]),
    "Scenario 2 (reconstruction)": (None, [5, 7, 10, 14]),
}
LOWEST_OUTAGE = {None: 1e-8, 1.0: 1e-4}  # that counts as a case, by `max_load`
HIGHEST_OUTAGE = 0.3


class Case(NamedTuple):
    """The saddlepoint's relative `error` at one NodeB, and the reference's relative `noise`."""

    error: float
    noise: float
    nodeb: str
    max_power_w: float
    outage: float

    def __str__(self) -> str:
        where = f"NodeB {self.nodeb}, {self.max_power_w} W, outage {self.outage:.0e}"
        return f"{self.error:+.1%} ± {self.noise:.1%} ({where})"


def worst(errors: np.ndarray) -> str:
    """Format the error of the largest size."""
    return f"{errors[np.abs(errors).argmax()]:+.2%}"


def moments() -> bool:
    """Compare the moment methods with Monte Carlo at every NodeB."""
    table = Table("Scenario", "Method", "Worst mean", "Worst standard deviation")
    for name, make in SCENARIOS.items():
        truth = u.monte_carlo(make(), SNAPSHOTS, rng=0, progress=False)
        for method in u.direct, u.state, u.correlated:
            result = method(make())
            mean_error = result.mean_w / truth.mean_w - 1
            std_error = result.std_w / truth.std_w - 1
            good = abs(mean_error).max() < MEAN_TARGET and abs(std_error).max() < DEVIATION_TARGET
            met = good or method is not u.correlated
            table.row(name, f"`{method.__name__}`", worst(mean_error), worst(std_error), met=met)
        mean_width = (truth.mean_ci_w[1] / truth.mean_w - 1).max()
        std_width = (truth.std_ci_w[1] / truth.std_w - 1).max()
        table.row(name, "90% interval", f"±{mean_width:.2%}", f"±{std_width:.2%}")
    return table.missed


def tail_error(scenario: u.Scenario, nodeb: str, outage: float) -> tuple[float, float]:
    """Return the relative error of `outage`, and its standard error.

    A case within two standard errors of the target, on either side, is run ten times as long.
    """
    for snapshots in WEIGHTED_SNAPSHOTS, 10 * WEIGHTED_SNAPSHOTS:
        truth = u.importance_sampling(scenario, nodeb, snapshots, rng=0, progress=False)
        error = outage / truth.outage - 1
        noise = truth.standard_error / truth.outage
        if abs(abs(error) - TAIL_TARGET) > 2 * noise:
            break
    return error, noise


def tails() -> bool:
    """Compare the saddlepoint with importance sampling, over NodeBs and maximum powers."""
    table = Table("Scenario", "`max_load`", "Cases", "Median error", "Worst", "Over 5%")
    for name, (nodebs, powers_w) in TAIL_CASES.items():
        for max_load, lowest in LOWEST_OUTAGE.items():
            cases = []
            for watts in powers_w:
                scenario = SCENARIOS[name](max_power_w=watts, max_load=max_load)
                result = u.saddlepoint(scenario, nodebs=nodebs)
                for nodeb, outage in zip(result.names, result.outage, strict=True):
                    if lowest <= outage <= HIGHEST_OUTAGE:
                        error, noise = tail_error(scenario, nodeb, outage)
                        cases.append(Case(error, noise, nodeb, watts, outage))
            sizes = np.abs([case.error for case in cases])
            median = f"{np.median(sizes):.1%}"
            over = int((sizes > TAIL_TARGET).sum())
            table.row(name, max_load, len(cases), median, cases[sizes.argmax()], over, met=not over)
    return table.missed


def weighted() -> bool:
    """Measure the real spread of importance sampling at an outage of 1e-6."""
    runs = [u.importance_sampling(paper.scenario_1(), "1", rng=seed) for seed in range(60)]
    outage = np.array([run.outage for run in runs])
    stated = np.mean([run.standard_error for run in runs]) / outage.mean()
    print(
        f"Importance sampling at {outage.mean():.2e}, 60 seeds of 10,000 snapshots: stated error "
        f"{stated:.1%}, real spread {outage.std(ddof=1) / outage.mean():.1%} (target: 5%)"
    )
    return bool(stated > TAIL_TARGET)


if __name__ == "__main__":
    missed = False
    for part in moments, tails, weighted:
        with u.errors.collected_warnings():
            missed |= part()
        print()
    sys.exit(int(missed))
