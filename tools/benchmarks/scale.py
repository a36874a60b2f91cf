"""Time and peak memory against the number of cells. Draws docs/images/scale.png.

`python tools/benchmarks/scale.py largest` runs the largest network that is allowed.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from tables import Table

import umtslib as u

TIERS = {19: 2, 61: 4, 217: 8, 1027: 18}  # by the number of cells
LARGEST_TIERS = 36  # 3,997 cells, just under the limit

# What the manual says of memory.
LIMIT_MB = 500  # at 1,027 cells
MOST_FOR_A_LONG_RUN = 1.1  # times the memory of a short one

Work = Callable[[u.Scenario], object]


def geometry(scenario: u.Scenario) -> u.Cells:
    """Compute the cells, which the scenario then keeps."""
    return scenario.cells


def sampling(snapshots: int) -> Work:
    """Return the work of a Monte Carlo run of this length."""
    return partial(u.monte_carlo, snapshots=snapshots, rng=0, progress=False)


WORK: dict[str, Work] = {
    "geometry": geometry,
    "direct": u.direct,
    "correlated": u.correlated,
    "capacity": u.capacity,
    "1,000 snapshots": sampling(1000),
}


def measure(work: Work, tiers: int) -> tuple[float, float]:
    """Return the seconds for one job, and the peak megabytes of its whole process."""
    scenario = u.hexagonal(tiers)
    if work is not geometry:
        geometry(scenario)
    start = time.perf_counter()
    work(scenario)
    seconds = time.perf_counter() - start
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes
    return seconds, peak_bytes / 1e6


def in_new_process(work: Work, tiers: int) -> tuple[float, float]:
    """Call `measure` where no earlier job has raised the peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, work, tiers).result()


def chart(results: dict[str, list[tuple[float, float]]]) -> None:
    """Draw both against the cell count."""
    # Here, since each job's process imports this file, and Matplotlib would count in its memory.
    from umtslib.views import figure

    fig, axes = figure(2)
    for (name, rows), marker in zip(results.items(), "v^sDo", strict=True):
        for ax, values in zip(axes, np.transpose(rows), strict=True):
            ax.plot(list(TIERS), values, marker=marker, markerfacecolor="none", label=name)
    for ax, label in zip(axes, ("Time (s)", "Peak memory of the process (MB)"), strict=True):
        ax.set(xscale="log", xlabel="Cells", ylabel=label)
        ax.set_xticks(list(TIERS), [f"{cells:,}" for cells in TIERS])
        ax.minorticks_off()
    axes[0].set_yscale("log")
    axes[1].set_ylim(bottom=0)
    axes[1].legend(loc="upper left")
    fig.savefig(Path(__file__).parents[2] / "docs/images/scale.png", metadata={"Software": None})


def main() -> int:
    """Print the tables, and fail if memory passes its limit."""
    if sys.argv[1:] == ["largest"]:
        for name in "geometry", "capacity":
            seconds, mb = in_new_process(WORK[name], LARGEST_TIERS)
            print(f"{name}: {seconds:.0f} s, {mb:.0f} MB", flush=True)
        return 0

    table = Table("Work", *(f"{cells:,} cells" for cells in TIERS))
    results = {}
    for name, work in WORK.items():
        results[name] = [in_new_process(work, tiers) for tiers in TIERS.values()]
        entries = [f"{seconds:.2g} s, {mb:.0f} MB" for seconds, mb in results[name]]
        _, largest_mb = results[name][-1]
        table.row(name, *entries, met=largest_mb < LIMIT_MB)

    # time ∝ cells^growth, between the two largest networks
    smaller, larger = list(TIERS)[-2:]
    smaller_s, larger_s = (seconds for seconds, _ in results["1,000 snapshots"][-2:])
    growth = np.log(larger_s / smaller_s) / np.log(larger / smaller)
    print(
        f"\nFrom {smaller} to {larger:,} cells a snapshot's cost grows as the power {growth:.1f}."
    )

    _, short_mb = in_new_process(sampling(50_000), tiers=2)
    long_s, long_mb = in_new_process(sampling(10_000_000), tiers=2)
    print(f"Scenario 1: 50,000 snapshots {short_mb:.0f} MB.")
    print(f"Ten million: {long_mb:.0f} MB, {long_s:.0f} s.")
    chart(results)
    return int(table.missed or long_mb > MOST_FOR_A_LONG_RUN * short_mb)


if __name__ == "__main__":
    sys.exit(main())
