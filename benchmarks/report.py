"""The report on a city's sites against `umtslib figures`, which does what `make figures` does.

It needs Luxembourg's OpenCelliD export and population map, in the folder UMTSLIB_REAL_FILES.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def seconds(*arguments: str | Path) -> float:
    """Return how long a command takes."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "umtslib", *arguments, "--out", Path(folder, "out")]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> int:
    """Print both times, and fail if the report takes over twice as long."""
    if not os.environ.get("UMTSLIB_REAL_FILES"):
        print("Skipped: UMTSLIB_REAL_FILES is not set.")
        return 0
    folder = Path(os.environ["UMTSLIB_REAL_FILES"])
    sites, traffic = (
        folder / "lu_opencellid_luxembourg_city.csv",
        folder / "lu_gpw4_2020_density.asc",
    )
    report = seconds("report", sites, "--traffic", traffic, "--where=radio=UMTS", "--where=net=1")
    figures = seconds("figures")
    print(f"Report {report:.0f} s, figures {figures:.0f} s: {report / figures:.1f}× (target: 2×)")
    return int(report > 2 * figures)


if __name__ == "__main__":
    sys.exit(main())
