"""The solvers against their baselines, side by side. Each time is the best of several turns."""

import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from tables import Table

import umtslib as u
from umtslib import Scenario, paper
from umtslib.network.checks import Array
from umtslib.solvers._moments.model import MomentModel
from umtslib.solvers._sampling import factorising
from umtslib.solvers._sampling.batches import LARGEST_BATCH
from umtslib.solvers._sampling.sampler import Sampler

SNAPSHOTS = 50_000
EIGHT = [
    u.Service(f"{rate} kbps", rate, ebn0_db, share)
    for rate, ebn0_db, share in zip(
        [4.75, 7.95, 12.2, 32, 64, 128, 144, 384],
        [6.0, 5.8, 5.5, 4.5, 4.0, 3.5, 3.2, 3.0],
        [0.15, 0.15, 0.3, 0.15, 0.15, 0.05, 0.04, 0.01],
        strict=True,
    )
]
FOUR = [  # a mix with a few very fast users, for whom the saddlepoint has to sample
    u.Service("12.2 kbps", 12.2, 5.5, 0.6),
    u.Service("57.6 kbps", 57.6, 4, 0.25),
    u.Service("128 kbps", 128, 3.4, 0.13),
    u.Service("384 kbps", 384, 3, 0.02),
]
ORDER_OF_ADDING_KBPS = (12.2, 64, 144, 32, 7.95, 128)  # to a growing mix, from `EIGHT`
MOMENT_METHODS = (u.direct, u.state, u.correlated)

sample = partial(u.monte_carlo, snapshots=SNAPSHOTS, rng=0)
_alphas = itertools.count(0.3, 1e-6)


def race(*works: Callable[[], object], turns: int = 5) -> list[float]:
    """Return each work's best time in seconds. They take turns, so a slow spell hits them alike."""
    best = [np.inf] * len(works)
    for _ in range(turns):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def loop(scenario: Scenario) -> Array:
    """Draw and solve one snapshot at a time, with the geometry tabulated beforehand."""
    rng = np.random.default_rng(0)
    cells = scenario.cells
    size = len(cells)
    # [cell, place, column]: a user's need per unit of load, for the noise and per NodeB's watt
    table = np.array(cells.places.table)  # every cell of Scenario 1 has as many, even places
    table[np.arange(size), :, cells.places.layout.own_column] = cells.alpha
    eye = np.eye(size)
    powers = np.empty((SNAPSHOTS, size))
    for i in range(SNAPSHOTS):
        counts = rng.poisson(cells.users)
        cell = np.repeat(np.arange(size), counts)
        omega = cells.omega[rng.integers(2, size=len(cell))]
        place = rng.integers(table.shape[1], size=len(cell))
        users = omega[:, None] * table[cell, place]
        # Eq. 4 sums each cell's users, and Eq. 6 gives the powers.
        rows = np.add.reduceat(users, np.cumsum(counts) - counts)
        powers[i] = np.linalg.solve(eye - rows[:, 1:], cells.common_power_w + rows[:, 0])
    return powers.mean(axis=0)


def floor(scenario: Scenario) -> Callable[[], None]:
    """Return the work that no Monte Carlo avoids: a random number per user, and the solves."""
    rng = np.random.default_rng(0)
    size = len(scenario.sites)
    batch = 1000
    systems = np.eye(size) - rng.random((batch, size, size)) / (2 * size)
    base = np.ones((batch, size, 1))
    numbers = np.empty(round(batch * scenario.traffic.total))

    def work() -> None:
        for _ in range(SNAPSHOTS // batch):
            rng.random(out=numbers)
            np.linalg.solve(systems, base)

    return work


def state_by_solves(scenario: Scenario) -> Array:
    """Return the deviations by "state", solving Eqs. 10 and 20 afresh for each state.

    The symbols are those of `MomentModel`.
    """
    model = MomentModel(scenario.cells)
    states = model.states
    covariance = model.places.covariance
    common_w = model.cells.common_power_w
    eye = np.eye(len(common_w))
    first = np.zeros(len(common_w))  # E[S]
    second = np.zeros(len(common_w))  # E[S²]
    for x, n in zip(*np.nonzero(states.probability), strict=True):
        # Hold cell x in state n, and leave the others at their averages.
        h = model.mean_h.copy()
        h[x] = model.h[n]
        var_h = model.var_h.copy()
        var_h[x] = 0
        spread = model.spread.copy()
        spread[x] = model.q[n] ** 2 * states.square[n]
        # E[S] = (E − G1)⁻¹·F1                                                               (10)
        mean = np.linalg.solve(eye - h[:, None] * model.ratio, common_w + h * model.base_level)
        # Var[S] = (E − G2)⁻¹·(the variance that each cell's own users cause)                (20)
        z = np.append(1, mean)
        own = var_h * (model.base_level + model.ratio @ mean) ** 2 + spread * (covariance @ z @ z)
        g2 = (var_h + h**2)[:, None] * model.ratio**2 + spread[:, None] * model.ratio_variance
        variance = np.linalg.solve(eye - g2, own)
        # E[S_x] = Σ_n p(n)·E[S_x | n], and the same for S_x²                                (16)
        first[x] += states.probability[x, n] * mean[x]
        second[x] += states.probability[x, n] * (variance[x] + mean[x] ** 2)
    return np.sqrt(second - first**2)


def with_new_alpha(method: Callable[[Scenario], object], scenario: Scenario) -> object:
    """Solve at an α that was never used before, as a slider does, so that no cache can answer."""
    return method(scenario.replace(alpha=next(_alphas)))


class Races(Table):
    """A table of our times beside a baseline's, in seconds."""

    def __init__(self) -> None:
        super().__init__("Work", "Time", "Baseline", "Its time", "Ratio")

    def add(self, work: str, ours: float, baseline: str, theirs: float) -> None:
        """Print both times, and their ratio the way round in which it is over 1."""
        times = f"{1000 * ours:,.1f} ms", baseline, f"{1000 * theirs:,.1f} ms"
        faster = ours < theirs
        ratio = f"{theirs / ours:.1f}× as fast" if faster else f"{ours / theirs:.1f}× the time"
        self.row(work, *times, ratio)


def against_baselines(table: Races, one: Scenario, two: Scenario) -> None:
    """Race each solver against a plainer way to the same answer, or against Monte Carlo."""
    # The baselines must give the same answers, or the race is not fair.
    np.testing.assert_allclose(loop(one), sample(one).mean_w, rtol=0.005)
    np.testing.assert_allclose(state_by_solves(one), u.state(one).std_w, rtol=1e-8)

    threaded = [partial(sample, one, threads=n) for n in (1, 2)]
    single, double, least = race(*threaded, floor(one), turns=9)
    (looped,) = race(partial(loop, one), turns=2)
    table.add("Monte Carlo, 2 threads", double, "a loop over snapshots", looped)
    table.add("Monte Carlo, 1 thread", single, "the floor", least)
    table.add("Monte Carlo, 2 threads", double, "the floor", least)

    times = race(*(partial(with_new_alpha, method, one) for method in MOMENT_METHODS), turns=100)
    seconds = dict(zip(MOMENT_METHODS, times, strict=True))
    (solves,) = race(partial(state_by_solves, one), turns=2)
    table.add("`state`", seconds[u.state], "a solve for each state", solves)
    for method in MOMENT_METHODS:
        work = f"`{method.__name__}`, new α"
        table.add(work, seconds[method], "Monte Carlo, 2 threads", double)

    tail, sampled = race(partial(u.saddlepoint, two), partial(sample, two, threads=2))
    table.add("`saddlepoint`, Scenario 2", tail, "Monte Carlo, 2 threads", sampled)


def elimination(table: Races, scenario: Scenario) -> None:
    """Race our own elimination of a batch against LAPACK. It must be well ahead to be worth it."""
    cells = scenario.cells
    rows = Sampler(cells).rows(np.random.default_rng(0), LARGEST_BATCH)

    def by_lapack() -> Array:
        return factorising.solve_dense(*factorising.linear_system(cells, rows))

    np.testing.assert_allclose(factorising.eliminate(cells, rows), by_lapack(), rtol=1e-10)
    ours, theirs = race(partial(factorising.eliminate, cells, rows), by_lapack, turns=30)
    table.add(f"Eq. 6 for {LARGEST_BATCH:,} snapshots", ours, "LAPACK", theirs)


def eight_services(table: Races, scenario: Scenario) -> None:
    """Race each solver with eight services against itself with two."""
    methods = {method.__name__: method for method in (*MOMENT_METHODS, u.saddlepoint)}
    methods["monte_carlo"] = sample
    for max_load in None, 1:
        with_two = scenario.replace(max_load=max_load)
        with_eight = with_two.replace(services=EIGHT)
        for name, method in methods.items():
            works = [partial(with_new_alpha, method, each) for each in (with_eight, with_two)]
            eight_s, two_s = race(*works, turns=30 if method in MOMENT_METHODS else 2)
            work = f"`{name}`, 8 services" + (", `max_load=1`" if max_load else "")
            table.add(work, eight_s, "2 services", two_s)


def services_under_a_load_limit(table: Races, name: str, scenario: Scenario) -> None:
    """Show the moment method that three to six services slow the most, under `max_load=1`."""
    with_two = scenario.replace(max_load=1).with_users(20)
    by_rate = {service.bit_rate_kbps: service for service in EIGHT}
    for count in 3, 4, 5, 6:
        some = [by_rate[kbps] for kbps in ORDER_OF_ADDING_KBPS[:count]]
        total = sum(service.share for service in some)
        mix = [replace(service, share=service.share / total) for service in some]
        scenarios = with_two.replace(services=mix), with_two
        works = [partial(method, each) for each in scenarios for method in MOMENT_METHODS]
        more_s, two_s = np.reshape(race(*works), (len(scenarios), len(MOMENT_METHODS)))
        worst = (more_s / two_s).argmax()
        work = f"`{MOMENT_METHODS[worst].__name__}`, {count} services, `max_load=1`, {name}"
        table.add(work, more_s[worst], "2 services", two_s[worst])


def tail_methods(one: Scenario, two: Scenario) -> None:
    """Time the saddlepoint and the capacity, where the formula holds and where it must sample."""
    works = {
        "`capacity`, Scenario 1": partial(u.capacity, one),
        "`saddlepoint`, Scenario 2": partial(u.saddlepoint, two),
        "The same with `max_load=1`": partial(u.saddlepoint, two.replace(max_load=1)),
        "The same with 12 users and four services": partial(
            u.saddlepoint, two.replace(services=FOUR).with_users(12)
        ),
    }
    table = Table("Work", "Time")
    for name, seconds in zip(works, race(*works.values(), turns=2), strict=True):
        table.row(name, f"{seconds:.2g} s")


def main() -> None:
    """Print the tables."""
    one = paper.scenario_1()
    two = paper.scenario_2()
    table = Races()
    against_baselines(table, one, two)
    elimination(table, one)
    eight_services(table, one)
    services_under_a_load_limit(table, "Scenario 1", one)
    services_under_a_load_limit(table, "Scenario 2", two)
    print()
    tail_methods(one, two)


if __name__ == "__main__":
    with u.errors.collected_warnings():
        main()
