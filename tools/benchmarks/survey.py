"""Every method on seeded random networks: does a figure that is not marked keep its promise?

    python tools/benchmarks/survey.py [FIRST_SEED] [NETWORKS]

Each network is loaded to its capacity for a target of 1%, and for one other target. The rules that
mark the saddlepoint were fitted on seeds from 10,000 up, so report on lower ones.
"""

import itertools
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from networks import network
from tables import Table

import umtslib as u
from umtslib.errors import listening
from umtslib.paper.comparison import attempt
from umtslib.solvers.results import SampledMoments

NETWORKS = 48
USUAL_TARGET = 0.01
OTHER_TARGETS = (1e-9, 1e-5, 1e-3, 0.05, 0.2)
SNAPSHOTS = 100_000
LONGER = 8  # times as many snapshots decide a close call
PLAIN_HITS = 4_000  # if they do not, plain Monte Carlo runs until it expects so many outages,
MOST_PLAIN = 250_000_000  # unless that takes more than this; then LONGER is applied once more
CRUSH = 1_000  # users per NodeB, at which an infinite capacity is checked
SEEN = 0.005  # an outage from which plain Monte Carlo, and not importance sampling, is the truth
BUSY = 0.1  # mean users in a cell, below which its deviation is too noisy to compare

# The promises.
TOLERANCES = {"saddlepoint": 0.05, "capacity": 0.1}  # relative errors of an unmarked outage
FACTOR = 4  # by which an unmarked lognormal outage may be off
MOST_MARKED = 0.1  # the share of cases that may be marked: marking all would keep any promise

# One case: the `method`, whether it `marked` its figure, whether it had `sampled`, the `ratio` of
# its outage to the truth (for a capacity, of the truth to the target), and that ratio's `noise`.
Row = dict[str, Any]


def plain_run(scenario: u.Scenario, snapshots: int) -> SampledMoments:
    """Return plain Monte Carlo, which shares nothing with the saddlepoint."""
    return u.monte_carlo(scenario, snapshots, rng=1000, threads=1, progress=False)


def reference(scenario: u.Scenario, nodeb: str, claim: float, tolerance: float) -> Row:
    """Return the ratio of a claimed outage to a long run's, and its relative standard error."""
    for snapshots in SNAPSHOTS, LONGER * SNAPSHOTS:
        row = _by_importance_sampling(scenario, nodeb, claim, snapshots)
        if _is_clear(row["ratio"], row["noise"], tolerance):
            return row
    if not row["noise"] > PLAIN_HITS**-0.5:  # a close call, but the reference is good
        return row
    if claim * MOST_PLAIN < PLAIN_HITS:
        return _by_importance_sampling(scenario, nodeb, claim, LONGER**2 * SNAPSHOTS)
    plain = plain_run(scenario, round(PLAIN_HITS / claim))  # which has no heavy weights
    truth = plain.outage[plain.names.index(nodeb)]
    return {"ratio": claim / truth, "noise": (truth * plain.snapshots) ** -0.5}


def _by_importance_sampling(scenario: u.Scenario, nodeb: str, claim: float, snapshots: int) -> Row:
    run = u.importance_sampling(scenario, nodeb, snapshots, rng=1000, threads=1, progress=False)
    truth = np.float64(run.outage)  # which, if it is 0, divides without an exception
    return {"ratio": claim / truth, "noise": run.standard_error / truth}


def check_capacity(scenario: u.Scenario, target: float, plain: SampledMoments, worst: str) -> Row:
    """Return the ratio of the worst true outage to the target, and its relative standard error."""
    tolerance = TOLERANCES["capacity"]
    if target < SEEN:
        row = reference(scenario, worst, target, tolerance)
        return row | {"ratio": 1 / row["ratio"]}
    for longer in False, True:
        run = plain_run(scenario, LONGER * SNAPSHOTS) if longer else plain
        ratio = run.outage.max() / target
        # The relative standard error of a share p among n snapshots is √((1 − p)/(p·n)).
        noise = np.sqrt((1 - target) / target / run.snapshots)
        if _is_clear(ratio, noise, tolerance):
            break
    return {"ratio": ratio, "noise": noise}


def _is_clear(ratio: float, noise: float, tolerance: float) -> bool:
    """Tell whether an error is two standard errors away from the tolerance, on either side."""
    return abs(abs(ratio - 1) - tolerance) > 2 * noise


def compare(scenario: u.Scenario, target: float, rng: np.random.Generator) -> list[Row]:
    """Return a row for the capacity and, at that load, for two saddlepoints and every lognormal."""
    start = time.process_time()
    found = u.capacity(scenario, target, progress=False)
    seconds = time.process_time() - start
    if found.users_per_nodeb == np.inf:
        # No limit: even a crush of users must stay under the target.
        worst_outage = plain_run(scenario.with_users(CRUSH), SNAPSHOTS // 10).outage.max()
        row = {"method": "capacity", "marked": found.doubtful[0], "sampled": False, "noise": 0.0}
        return [row | {"ratio": max(worst_outage / target, 1)}]
    scenario = scenario.with_users(found.users_per_nodeb)
    plain = plain_run(scenario, SNAPSHOTS)
    formula = u.saddlepoint(scenario, effort=0, progress=False)
    result = u.saddlepoint(scenario, progress=False)
    worst = int(result.outage.argmax())
    row = {"method": "capacity", "marked": found.doubtful[0], "sampled": formula.doubtful[worst]}
    row["seconds"] = seconds
    rows = [row | check_capacity(scenario, target, plain, plain.names[worst])]

    others = np.setdiff1d(np.flatnonzero(result.outage >= min(OTHER_TARGETS)), worst)
    one_other = rng.permutation(others)[:1]
    for x in [worst, *one_other]:
        row = {
            "method": "saddlepoint",
            "marked": result.doubtful[x],
            "sampled": formula.doubtful[x],
        }
        tolerance = TOLERANCES["saddlepoint"]
        rows.append(row | reference(scenario, plain.names[x], result.outage[x], tolerance))
    return rows + lognormal_rows(scenario, plain, result.outage)


def lognormal_rows(scenario: u.Scenario, plain: SampledMoments, rare: np.ndarray) -> list[Row]:
    """Return a row for each moment method and NodeB. `rare` is the truth where `plain` is rough."""
    truth = np.where(plain.doubtful, rare, plain.outage)
    busy = (scenario.cells.users > BUSY) & ~plain.doubtful_moments.any()
    rows = []
    for method in u.direct, u.state, u.correlated:
        try:
            result = attempt(method, scenario)
        except u.InputError:  # it cannot honour soft handover
            continue
        std = np.where(busy & ~result.doubtful_moments, result.std_w / plain.std_w - 1, np.nan)
        rows += [
            {"method": result.method, "marked": marked, "ratio": ratio, "std": abs(error)}
            for marked, ratio, error in zip(
                result.doubtful, result.outage / truth, std, strict=True
            )
        ]
    return rows


def survey(seed: int) -> list[Row]:
    """Return the rows of one network, at both its targets."""
    sort, scenario = network(seed)
    rng = np.random.default_rng(seed)
    rows = []
    for target in USUAL_TARGET, OTHER_TARGETS[seed % len(OTHER_TARGETS)]:
        with listening(), np.errstate(divide="ignore", invalid="ignore"):
            case = {"seed": seed, "target": target, **sort}
            rows += [case | row for row in compare(scenario, target, rng)]
    return rows


def promise_table(rows: pd.DataFrame, tolerance: float) -> bool:
    """Print the errors of the unmarked figures, and return whether the promise is broken."""
    header = "Number", "Sampled", "Marked", "Median error", "Worst", f"Over {tolerance:.0%}"
    table = Table("Cases", *header)
    groups = [
        (f"{by} {key}", group)
        for by in ("target", "kind", "extra", "mix")
        for key, group in rows.groupby(by)
    ]
    for name, group in [*groups, ("all", rows)]:
        kept = group[~group.marked]
        error = kept.ratio - 1
        worst = error.abs().idxmax()
        within = error.abs() <= tolerance  # False for NaN
        over = int((~within).sum())
        table.row(
            name,
            len(group),
            group.sampled.astype(bool).sum(),
            group.marked.sum(),
            f"{error.abs().median():.1%}",
            f"{error[worst]:+.1%} ± {kept.noise[worst]:.1%} (seed {kept.seed[worst]})",
            over,
            met=name != "all" or (not over and group.marked.mean() <= MOST_MARKED),
        )
    return table.missed


def lognormal_table(rows: pd.DataFrame) -> bool:
    """Print the errors of the unmarked lognormals, and return whether the promise is broken."""
    header = "Deviation error: median, worst", "Unmarked outages", "Outage ÷ truth: median, range"
    table = Table("Target", "Method", *header)
    for (level, method), group in rows.groupby(["target", "method"]):
        std = group["std"].dropna()
        ratio = group[~group.marked].ratio
        table.row(
            level,
            f"`{method}`",
            f"{std.median():.1%}, {std.max():.1%}",
            f"{len(ratio)} of {len(group)}",
            f"{ratio.median():.2f}, {ratio.min():.2f} to {ratio.max():.2f}" if len(ratio) else "",
            met=ratio.between(1 / FACTOR, FACTOR).all(),
        )
    return table.missed


def report(rows: pd.DataFrame) -> bool:
    """Print all the tables, and return whether a promise is broken."""
    broken = False
    for method, tolerance in TOLERANCES.items():
        print(f"\n### {method}\n")
        broken |= promise_table(rows[rows.method == method], tolerance)
    seconds = rows.seconds.dropna()
    shares = ", ".join(f"{q:.0%}: {seconds.quantile(q):.2g} s" for q in (0, 0.25, 0.5, 0.9, 1))
    print(f"\nThe processor time of a capacity, by quantile: {shares}")
    print("\n### The lognormal\n")
    broken |= lognormal_table(rows[~rows.method.isin(TOLERANCES)])
    return broken


def main(first_seed: int = 0, networks: int = NETWORKS) -> int:
    """Run the survey on all cores, and fail if a promise is broken."""
    with ProcessPoolExecutor() as pool:
        found = pool.map(survey, range(first_seed, first_seed + networks))
        rows = pd.DataFrame(itertools.chain(*found))
    return int(report(rows))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
