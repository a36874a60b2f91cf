"""Every method on 24 seeded random networks, to show where each breaks down.

Each has 8 to 27 cells and a lumpy traffic map. The 24 cover each combination of three values
of α, four service mixes, and omnidirectional sites without shadowing or sectors with it. Each is
run at three loads, at which its worst NodeB has an outage of 1e-5, 1% and 20%.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from speed import EIGHT
from tables import Table

import umtslib as u
from umtslib.errors import collected_warnings

MIXES = {
    "voice": [u.Service("voice", 12.2, 5.5, 1, activity=0.65)],
    "the paper's": u.PAPER_SERVICES,
    "eight": EIGHT,
    "384 kbps": [u.Service("voice", 12.2, 5.5, 0.7), u.Service("fast", 384, 3, 0.3)],
}
ALPHAS, LOADS = (0.1, 0.4, 0.8), (1e-5, 0.01, 0.2)


def network(seed: int, alpha: float, mix: str, sectored: bool) -> u.Scenario:
    """Return a jittered grid of sites under a random traffic map."""
    rng = np.random.default_rng(seed)
    side = 3 if sectored else int(rng.integers(3, 6))
    spacing = rng.uniform(1, 3)
    grid = (np.indices((side, side)).reshape(2, -1).T + 0.5)[int(rng.integers(2)) :]
    xy = spacing * (grid + rng.normal(0, 0.2, grid.shape))
    squares = (np.indices((50, 50)).reshape(2, -1).T + 0.5) * side * spacing / 50
    spots = rng.uniform(0, side * spacing, (4, 2))
    bumps = np.exp(-((squares[:, None] - spots) ** 2).sum(axis=2) / spacing**2)
    traffic = u.Traffic(squares, 0.01 * (1 + bumps @ rng.uniform(0, 3, 4)))
    scenario = u.Scenario(u.Sites(xy), traffic, alpha=alpha, services=MIXES[mix])
    if not sectored:
        return scenario
    azimuth = (rng.uniform(0, 120, (len(xy), 1)) + [0, 120, 240]).ravel()
    return scenario.replace(
        sites=u.Sites(np.repeat(xy, 3, axis=0), azimuth_deg=azimuth),
        antenna=u.Antenna(gain_dbi=14),
        propagation=u.Propagation(shadowing_db=7, shadowing_draws=4),
    )


def attempt(method: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, bool]:
    """Return a method's result, or None if it is overloaded, and whether it voiced a doubt."""
    with collected_warnings() as doubts:
        try:
            return method(*arguments, **options), bool(doubts)
        except u.Overloaded:
            return None, True


def compare(scenario: u.Scenario, nodeb: str) -> list[dict[str, Any]]:
    """Return each method's errors: in the deviation at any NodeB, and in the outage of `nodeb`."""
    x = scenario.sites.index(nodeb)
    plain, heavy = attempt(u.monte_carlo, scenario, 100_000, rng=1, progress=False)
    weighted, unsure = attempt(u.importance_sampling, scenario, nodeb, 20_000, rng=2)
    common = plain.outage[x] > 0.1
    truth = plain.outage[x] if common else weighted.outage
    rows = []
    for method in u.direct, u.state, u.correlated, u.saddlepoint:
        tail = method is u.saddlepoint
        result, doubted = attempt(method, scenario, **({"nodebs": [nodeb]} if tail else {}))
        row = {"method": method.__name__, "doubted": doubted, "refused": result is None}
        if result is not None:
            row["outage"] = result.outage[0 if tail else x] / truth
            if not tail and not heavy:
                busy = scenario.cells.users > 0.1
                row["std"] = np.abs(result.std_w[busy] / plain.std_w[busy] - 1).max()
        rows.append(row)
    noise = np.hypot(weighted.standard_error, np.sqrt(plain.outage[x] / plain.snapshots))
    score = (weighted.outage - plain.outage[x]) / noise if plain.outage[x] > 1e-3 else np.nan
    sampling = {"noise": weighted.standard_error / weighted.outage, "score": score, "heavy": heavy}
    return [*rows, {"method": "importance_sampling", "doubted": unsure} | sampling]


def summarise(results: pd.DataFrame, by: str, methods: tuple[str, ...]) -> None:
    """Print the errors of `methods` where they gave no warning, grouped by one column."""
    header = "Deviation error: median, worst", "Outage ÷ truth: median, range", "Warned or refused"
    table = Table(by.capitalize(), "Method", *header)
    for value, method in itertools.product(results[by].unique(), methods):
        rows = results[(results[by] == value) & (results.method == method)]
        std, ratio = (rows[~rows.doubted][column].dropna() for column in ("std", "outage"))
        table.row(
            value,
            f"`{method}`",
            f"{std.median():.1%}, {std.max():.1%}" if len(std) else "",
            f"{ratio.median():.2f}, {ratio.min():.2g} to {ratio.max():.3g}" if len(ratio) else "",
            f"{rows.doubted.sum()} of {len(rows)}",
        )
    print()


def main() -> None:
    """Run the survey and print its tables."""
    rows = []
    for seed, (alpha, mix, sectored) in enumerate(itertools.product(ALPHAS, MIXES, (False, True))):
        scenario = network(seed, alpha, mix, sectored)
        for load in LOADS:
            found, _ = attempt(u.capacity, scenario, load)
            case = {"outage level": load, "alpha": alpha, "mix": mix}
            loaded = scenario.with_users(found.users_per_nodeb)
            rows += [case | row for row in compare(loaded, found.bottleneck)]
    results = pd.DataFrame(rows)
    summarise(results, "outage level", ("direct", "state", "correlated", "saddlepoint"))
    for by in "alpha", "mix":
        summarise(results, by, ("correlated", "saddlepoint"))
    sampled = results[results.method == "importance_sampling"]
    print(
        f"Importance sampling: standard error {sampled.noise.median():.1%} in the median and "
        f"{sampled.noise.max():.1%} at most; {sampled.doubted.sum()} warnings. Its distance from "
        f"plain Monte Carlo, in standard errors, over {sampled.score.count()} cases: mean "
        f"{sampled.score.mean():.2f}, deviation {sampled.score.std():.2f}.\n"
        f"Monte Carlo's moments were heavy-tailed, and left out, in {sampled.heavy.sum()} of "
        f"{len(sampled)} cases."
    )


if __name__ == "__main__":
    main()
