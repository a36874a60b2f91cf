"""Every notebook runs to its end for α from 0 to 1 and 1 to 80 users, and its checks can fail.

`make test-parameters` sets UMTSLIB_WIDE=1, for all four corners and more of what lies between.
"""

import itertools
import os
import re

import numpy as np
import pytest

from umtslib.commands._running import notebooks, parameters, runner

pytestmark = pytest.mark.slow
WIDE = os.environ.get("UMTSLIB_WIDE") == "1"
SHORT = {"snapshots": 2000, "long_run_factor": 2, "sobol_samples": 16, "max_move_m": 100}
KNOWN_HARD = [("02", 0.5, 40), ("04", 0.5, 24), ("04", 0.9, 40), ("08", 0.5, 24), ("14", 0.3, 80)]


def cases():
    for number in (path.name[:2] for path in notebooks.all_shipped()):
        rng = np.random.default_rng(int(number))
        corners = rng.permutation(list(itertools.product([0, 1], [1, 80]))).tolist()
        between = [(round(rng.uniform(), 2), int(rng.integers(1, 81))) for _ in range(6)]
        for alpha, users in corners + between if WIDE else [[corners, between][int(number) % 2][0]]:
            yield number, alpha, users


def run(number, path=None, **values):
    path = path or notebooks.find(number)
    declared = parameters.declared(path)
    given = {name: value for name, value in (SHORT | values).items() if name in declared}
    return runner.run(path, given, progress=False)


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "".join(output.get("text", "") for output in outputs)


@pytest.mark.parametrize(("number", "alpha", "users"), [*KNOWN_HARD, *cases()])
def test_a_notebook_runs_to_its_end(number, alpha, users):
    text = printed(run(number, alpha=alpha, users_per_nodeb=users))
    # The model may have doubts, but NumPy and Matplotlib must have nothing to say.
    assert not re.findall(r".*(?<!Model)Warning.*|.*\b(?:nan|inf)\b.*", text)
    assert "So we go on with" in text or (number, alpha, users) != ("04", 0.9, 40)


@pytest.mark.parametrize(
    ("number", "right", "wrong"),
    [
        ("02", "history.append(base_w + load @", "history.append(base_w + load.T @"),
        ("04", "+ 2 * common_w * q2_eta", "+ common_w * q2_eta"),
        ("08", "D = C @ z @ z + 2 * T", "D = C @ z @ z - 2 * T"),
    ],
)
def test_a_slip_in_the_code_by_hand_fails_at_the_defaults(number, right, wrong, tmp_path):
    text = notebooks.find(number).read_text("utf-8")
    assert text.count(right) == 1
    (tmp_path / "slip.ipynb").write_text(text.replace(right, wrong), "utf-8")
    with pytest.raises(runner.NotebookError, match="AssertionError"):
        run(number, tmp_path / "slip.ipynb")
