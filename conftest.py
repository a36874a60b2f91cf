"""Settings for the whole test run, and two additions to nbval."""

import os
import re

import nbformat
from nbval.plugin import IPyNbCell

# The tests are spread over the cores, so more BLAS threads would only compete with each other.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_collection_modifyitems(items):
    """Ignore progress bars in a notebook, and run its answers after its last cell."""
    from umtslib.commands import notebooks

    last_cells = {}
    for item in items:
        if isinstance(item, IPyNbCell):
            last_cells[item.parent] = item
            # Whether a bar shows depends on the machine's speed, and none is committed.
            item.compare_outputs = lambda new, stored, compare=item.compare_outputs: compare(
                notebooks.lasting(new), stored
            )
    # In the kernel that nbval already has, so that no notebook needs to run twice.
    for file, last in last_cells.items():
        answers = []
        for number, cell in enumerate(notebooks.tagged(file.nb, "answer"), 1):
            blocks = re.findall(r"^```python\n(.*?)^```", cell.source, re.MULTILINE | re.DOTALL)
            answers.append(
                IPyNbCell.from_parent(
                    file,
                    name=f"Answer {number}",
                    cell_num=last.cell_num + number,
                    cell=nbformat.v4.new_code_cell("\n".join(blocks)),
                    options={"skip": False, "check": False, "check_exception": False},
                )
            )
        after = items.index(last) + 1
        items[after:after] = answers
