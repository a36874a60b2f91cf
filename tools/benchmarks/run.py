"""Run the benchmarks, and print tables in Markdown.

    python tools/benchmarks/run.py [speed] [slider] [live] [scale] [accuracy] [handover] [survey]
                                   [squares]

With no names, all run, which takes an hour or two on two cores. Times are only reported. The exit
status is 1 if a promise of accuracy or memory is broken.
"""

import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

NAMES = ("speed", "slider", "live", "scale", "accuracy", "handover", "survey", "squares")


def main() -> int:
    """Run each benchmark in a process of its own, with BLAS on one thread."""
    names = sys.argv[1:] or NAMES
    unknown = set(names) - set(NAMES)
    if unknown:
        sys.exit(f"No benchmark is named {unknown.pop()!r}. There are: {', '.join(NAMES)}.")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {libraries}")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    missed = []
    for name in names:
        print(f"\n## {name}\n", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        if subprocess.run([sys.executable, script], env=environment).returncode:
            missed.append(name)
    print(f"\nBroke a promise or failed: {', '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
