"""Every kind of result works with `sweep` and `write_results`, or gets an `InputError`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

import umtslib as u
from umtslib.paper import equations

pytestmark = pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")

SITE = u.hexagonal(0, 2, 1, sectors=2, divisions=2, max_power_w=[2.2, 2.4], common_power_w=[2, 1.9])
SITE = SITE.replace(services=[u.Service("data", 64, 4, 1)])


@dataclass
class Mine:
    mean_w: np.ndarray


def mean_w(scenario):
    return u.direct(scenario).mean_w


def sorted_table(scenario):
    return u.direct(scenario).to_frame().sort_values("mean_w")


#: Each method, a column of its result, how to read that column, and whether it has every NodeB.
METHODS = {
    "state": (u.state, "std_w", None, True),
    "monte_carlo": (partial(u.monte_carlo, snapshots=50, rng=1), "mean_w", None, True),
    "equations.direct": (equations.direct, "std_w", None, True),
    "equations.state": (equations.state, "std_w", None, True),
    "satisfied": (partial(u.satisfied_users, snapshots=50, rng=1), "mean_w", None, True),
    "code_blocking": (u.code_blocking, "used_share", None, True),
    "overload": (partial(u.likeliest_overload, nodeb="1b"), "power_w", None, True),
    "snapshot": (partial(u.solve_snapshot, xy_km=[[1, 0]], service=0), "power_w", None, True),
    "one outage": (partial(u.saddlepoint, nodebs=["1b"], effort=0), "outage", None, False),
    "weighted": (partial(u.importance_sampling, nodeb="1b", rng=1), "outage", None, False),
    "capacity": (partial(u.capacity, method="direct"), "users_per_nodeb", None, False),
    "dict": (lambda s: {"w": mean_w(s)}, "w", mean_w, True),
    "sorted table": (sorted_table, "mean_w", mean_w, True),
    "sorted column": (lambda s: {"w": sorted_table(s).mean_w}, "w", mean_w, True),
    "sorted rows": (lambda s: sorted_table(s).reset_index(), "mean_w", mean_w, True),
    "dataclass": (lambda s: Mine(mean_w(s)), "mean_w", mean_w, False),
    "array": (mean_w, "value", mean_w, False),
    "number": (lambda s: s.alpha, "value", lambda s: s.alpha, False),
}


@pytest.mark.parametrize(("method", "column", "read", "writable"), METHODS.values(), ids=METHODS)
def test_a_result_reaches_the_table_and_the_file(method, column, read, writable, tmp_path):
    scenario = SITE.replace(alpha=0.6)
    result = method(scenario)
    expected = np.atleast_1d(read(scenario) if read else getattr(result, column))
    table = u.sweep(SITE, method, {"alpha": [0.6]}, progress=False)
    table = table.sort_values("nodeb") if "nodeb" in table else table
    assert table[column].tolist() == pytest.approx(expected) and table.attrs["complete"]
    if writable:
        u.write_results(tmp_path / "a.csv", scenario, result)
        assert pd.read_csv(tmp_path / "a.csv")[column].tolist() == pytest.approx(expected)
    else:
        with pytest.raises(u.InputError):
            u.write_results(tmp_path / "a.csv", scenario, result)


@pytest.mark.parametrize("result", [None, "text", object(), {"w": [1, 2, 3]}, {"w": [[1], [2, 3]]}])
def test_what_makes_no_table_is_refused_at_the_first_point(result, tmp_path):
    calls = []
    with pytest.raises(u.InputError, match="cannot be made into a table"):
        u.sweep(SITE, lambda s: calls.append(s) or result, {"alpha": [0.1, 0.2]}, progress=False)
    assert len(calls) == 1
    if result != {"w": [[1], [2, 3]]}:  # a file takes anything as text, one for each NodeB
        with pytest.raises(u.InputError):
            u.write_results(tmp_path / "a.csv", SITE, result)


def test_a_result_hides_neither_the_grid_nor_the_status():
    table = u.sweep(SITE, lambda s: {"alpha": 7, "status": 8}, {"alpha": [0.1]}, progress=False)
    wanted = ["alpha", "result_alpha", "status", "result_status"]
    assert table.loc[0, wanted].tolist() == [0.1, 7, "ok", 8]


def test_a_snapshot_is_swept_with_the_scenarios_shadowing():
    shadowed = SITE.replace(propagation=u.Propagation(shadowing_db=8))
    table = u.sweep(shadowed, "solve_snapshot", {}, xy_km=[[1, 0]], service=0, progress=False)
    assert table.power_w.tolist() == u.solve_snapshot(shadowed, [[1, 0]], 0).power_w.tolist()


def test_a_table_of_other_nodebs_is_not_written(tmp_path):
    other = SITE.replace(sites=u.Sites([[0, 0], [1, 0]]))
    with pytest.raises(u.InputError, match="other NodeBs"):
        u.write_results(tmp_path / "a.csv", other, u.direct(SITE).to_frame())
