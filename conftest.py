"""Settings for the whole test run, the notebooks included."""

import os

from nbval.plugin import IPyNbCell

# The tests are spread over the cores, so more BLAS threads would only compete with each other.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_collection_modifyitems(items):
    """Make nbval ignore progress bars, which are not committed."""
    from umtslib.commands.notebooks import lasting

    for item in items:
        if isinstance(item, IPyNbCell):
            item.compare_outputs = lambda new, stored, compare=item.compare_outputs: compare(
                lasting(new), stored
            )
