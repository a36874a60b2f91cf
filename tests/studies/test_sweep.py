"""Sweeps give the same table on every executor, and keep what is finished."""

import multiprocessing
import os
import pickle
import time
import uuid
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import umtslib as u
from umtslib import hexagonal, sweep
from umtslib.views import controls

BASE = hexagonal(1, divisions=2)
GRID = {"alpha": [0.2, 0.6], "users_per_nodeb": [10, 30, 200]}
LOCAL = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}  # for Dask

# A fork server imports these once for all workers, where each spawned worker would take seconds.
# Its workers too get their tasks by pickle. test_own_models.py sweeps on spawned ones.
WORKERS = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
WORKERS.set_forkserver_preload(["umtslib.studies.sweep", "pytest", "distributed"])


def test_the_table_is_tidy_and_marks_trouble(capsys):
    table = sweep(BASE, u.direct, GRID)
    assert "6" in capsys.readouterr().err
    assert list(table)[:4] == ["alpha", "users_per_nodeb", "nodeb", "mean_w"]
    assert len(table) == 6 * 7 and table.attrs["complete"]
    point = table.query("alpha == 0.6 and users_per_nodeb == 10")
    assert point.mean_w.tolist() == u.direct(BASE.replace(alpha=0.6).with_users(10)).mean_w.tolist()
    assert table.status[::7].tolist() == ["ok", "ok", "overloaded", "ok", "doubtful", "overloaded"]
    assert table.query("status == 'overloaded'").mean_w.isna().all()
    assert point.doubtful.all() and point.message.str.contains("factor of 4").all()


@contextmanager
def dask_executor(**cluster):
    dask = pytest.importorskip("dask")
    distributed = pytest.importorskip("distributed")
    settings = {
        "distributed.scheduler.allowed-failures": 0,
        "distributed.worker.multiprocessing-method": WORKERS.get_start_method(),
    }
    with dask.config.set(settings), distributed.Client(**LOCAL, **cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize(
    "make_executor",
    [
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, WORKERS),
        lambda: dask_executor(n_workers=2, threads_per_worker=1),
    ],
    ids=["threads", "processes", "dask"],
)
def test_every_executor_gives_the_same_table(make_executor):
    def tables(executor):
        options = {"executor": executor, "snapshots": 500, "rng": np.random.default_rng(3)}
        return sweep(BASE, "monte_carlo", GRID, **options), sweep(
            BASE, u.state, GRID, executor=executor
        )

    with make_executor() as executor:
        for there, here in zip(tables(executor), tables(None), strict=True):
            assert_frame_equal(there, here, rtol=1e-12)


@pytest.mark.parametrize("threads", [False, True])
def test_ctrl_c_returns_the_finished_points(threads):
    def interrupted(scenario):
        if scenario.alpha > 0.25:
            raise KeyboardInterrupt
        return u.direct(scenario)

    with ThreadPoolExecutor(1) as pool, pytest.warns(u.ModelWarning, match="2 of the 4 points"):
        grid = {"alpha": [0.1, 0.2, 0.3, 0.4]}
        table = sweep(BASE, interrupted, grid, executor=pool if threads else None)
    assert table.alpha.unique().tolist() == [0.1, 0.2] and not table.attrs["complete"]


@pytest.mark.parametrize(
    ("grid", "message"),
    [({"alpha": [0.1, 7]}, "alpha"), ({"alfa": [0.1]}, "spacing_km"), ({"alpha": 0.1}, "list of")],
)
def test_a_bad_grid_is_refused_before_any_work(grid, message):
    with pytest.raises(u.InputError, match=message):
        sweep(BASE, lambda scenario: pytest.fail("work was started"), grid)


@pytest.mark.parametrize("method", ["capacity", u.capacity])
def test_capacity_can_be_swept(method):
    cell = u.hexagonal(tiers=0, divisions=2)
    table = u.sweep(cell, method, {"alpha": [0.2, 0.4]}, progress=False, target_outage=0.02)
    alone = [u.capacity(cell.replace(alpha=a), 0.02).users_per_nodeb for a in (0.2, 0.4)]
    assert table.users_per_nodeb.tolist() == alone


def dies_at_40(scenario):
    if scenario.users_per_nodeb > 39:
        time.sleep(0.5)
        os._exit(1)
    return u.direct(scenario)


@pytest.mark.parametrize(
    "make_executor",
    [
        lambda: ProcessPoolExecutor(1, WORKERS),
        lambda: dask_executor(n_workers=1, threads_per_worker=2, silence_logs=50),
    ],
    ids=["processes", "dask"],
)
def test_a_lost_worker_marks_its_point_and_keeps_the_rest(make_executor):
    with make_executor() as pool, pytest.warns(u.ModelWarning, match="1 of the 4 points are lost"):
        table = sweep(BASE, dies_at_40, {"users_per_nodeb": [5, 10, 15, 40]}, executor=pool)
    assert table.groupby("users_per_nodeb").status.first().tolist() == ["ok"] * 3 + ["lost"]
    assert not table.attrs["complete"]


def test_dask_is_sent_the_scenario_once_and_without_its_tables(monkeypatch):
    distributed = pytest.importorskip("distributed")
    grid = u.hexagonal(1)
    bare_size = len(pickle.dumps(grid))
    expected = sweep(grid, "direct", {"alpha": [0.1, 0.2, 0.3]})

    def sizes_sent(client):
        """Run the sweep, and return the size of each scenario that went to the scheduler."""
        sizes = []
        submit = client.submit

        def recording(function, *given, **options):
            sizes.extend(len(pickle.dumps(each)) for each in given if isinstance(each, u.Scenario))
            return submit(function, *given, **options)

        monkeypatch.setattr(client, "submit", recording)
        table = sweep(grid, "direct", {"alpha": [0.1, 0.2, 0.3]}, executor=client.get_executor())
        assert_frame_equal(table, expected)
        return sizes

    options = LOCAL | {"processes": False, "n_workers": 1}
    with distributed.Client(**options) as current:
        (size,) = sizes_sent(current)
        assert size < 1.1 * bare_size < len(pickle.dumps(grid)) / 2
        # The executor of another cluster must not be handed a task of the current one.
        with distributed.Client(set_as_default=False, **options) as other:
            assert len(sizes_sent(other)) == 3


def statuses(table, field):
    return table.groupby(field).status.first().tolist()


@pytest.mark.parametrize("error", [MemoryError(), u.InputError("No."), KeyError(1), SystemExit(1)])
@pytest.mark.parametrize("threads", [False, True])
def test_a_point_that_raises_is_marked_and_the_rest_go_on(error, threads):
    def fussy(scenario):
        if scenario.alpha in (0.1, 0.3):
            raise error
        return u.direct(scenario)

    with ThreadPoolExecutor(2) as pool, pytest.warns(u.ModelWarning, match="2 of the 4 points fai"):
        grid = {"alpha": [0.1, 0.2, 0.3, 0.4]}
        table = sweep(BASE, fussy, grid, executor=pool if threads else None)
    assert statuses(table, "alpha") == ["failed", "ok"] * 2 and not table.attrs["complete"]
    assert table.mean_w[-7:].tolist() == u.direct(BASE.replace(alpha=0.4)).mean_w.tolist()
    assert table.message[0] in ("MemoryError", "No.", "KeyError: 1", "SystemExit: 1")


def test_a_pool_that_breaks_early_in_a_long_grid():
    grid = {"users_per_nodeb": [5, 10, 40, *range(41, 2038)]}
    with (
        ProcessPoolExecutor(1, WORKERS) as pool,
        pytest.warns(u.ModelWarning, match="A worker died"),
    ):
        table = sweep(hexagonal(0, divisions=1), dies_at_40, grid, executor=pool, progress=False)
    assert table.status[:3].tolist() == ["ok", "ok", "lost"]
    assert len(table) == 2000 and set(table.status[3:]) <= {"lost", "not run"}


def test_a_pool_that_is_shut_down_meanwhile():
    def closing(scenario):
        pool.shutdown(wait=False, cancel_futures=True)
        return u.direct(scenario)

    with ThreadPoolExecutor(1) as pool, pytest.warns(u.ModelWarning, match="3 of the 4 points nev"):
        table = sweep(BASE, closing, {"alpha": [0.1, 0.2, 0.3, 0.4]}, executor=pool)
    assert statuses(table, "alpha") == ["ok"] + ["not run"] * 3


def test_a_future_that_a_broken_pool_forgets_does_not_hang_the_sweep():
    broken, forgotten = Future(), Future()
    broken.set_exception(BrokenExecutor())
    futures = iter([broken, forgotten])
    pool = SimpleNamespace(submit=lambda *task: next(futures))
    with pytest.warns(u.ModelWarning, match="A worker died"):
        table = sweep(BASE, "direct", {"alpha": [0.1, 0.2]}, executor=pool)
    assert statuses(table, "alpha") == ["lost", "lost"]


@pytest.mark.parametrize("method", ["direct", partial(u.capacity, method=u.state)])
def test_a_field_that_the_method_refuses_is_refused_before_any_work(method):
    grid = {"soft_handover": [None, u.SoftHandover()]}
    with ThreadPoolExecutor(1) as pool, pytest.raises(u.InputError, match="does not support"):
        pool.submit = lambda *task: pytest.fail("work was started")
        sweep(BASE, method, grid, executor=pool)


def test_what_every_point_refuses_is_raised():
    with pytest.raises(u.InputError, match="snapshots"):
        sweep(BASE, "monte_carlo", GRID, snapshots=-1)
    with (
        ProcessPoolExecutor(1, WORKERS) as pool,
        pytest.raises(u.InputError, match="could not run this point.*(pickle|local)"),
    ):
        sweep(BASE, lambda scenario: 1, GRID, executor=pool)


def test_a_point_that_cannot_be_submitted_gives_its_cause():
    class Choosy(ThreadPoolExecutor):
        def submit(self, function, *given):
            if given[-1] == {"alpha": 0.1}:
                raise TypeError("cannot pickle it")
            return super().submit(function, *given)

    with Choosy(1) as pool, pytest.warns(u.ModelWarning, match="cannot pickle it"):
        table = sweep(BASE, "direct", {"alpha": [0.1, 0.2]}, executor=pool)
    assert statuses(table, "alpha") == ["failed", "ok"]
    with pytest.raises(u.InputError, match="must be an Executor"):
        sweep(BASE, "direct", GRID, executor=4)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("spacing_km", 5),
        ("town_km", 9),
        ("share_64", 0.2),
        ("ebn0_12_db", 3),
        ("ebn0_64_db", 5),
        ("activity", 0.5),
        ("exponent", 3),
        ("shadowing_db", 4),
        ("hot_spot_users", 5),
    ],
)
def test_a_name_means_what_it_does_for_the_sliders(name, value):
    table = sweep(BASE, u.direct, {name: [value], "users_per_nodeb": [10]})
    expected = u.direct(controls.apply(BASE, users_per_nodeb=10, **{name: value}))
    assert table.mean_w.tolist() == expected.mean_w.tolist()
    assert table.mean_w.tolist() != u.direct(BASE.with_users(10)).mean_w.tolist()


def test_a_swept_spacing_is_that_of_a_grid_built_so():
    table = sweep(BASE, u.direct, {"spacing_km": [1, 5], "users_per_nodeb": [10]})
    built = [hexagonal(1, divisions=2, spacing_km=km, users_per_nodeb=10) for km in (1, 5)]
    assert table.mean_w.tolist() == pytest.approx(np.ravel([u.direct(s).mean_w for s in built]))


def test_a_swept_load_and_spacing_act_on_a_swept_map():
    other = u.Traffic([[0.5, 0], [1.5, 0]], 3)
    grid = {"users_per_nodeb": [2], "traffic": [other], "spacing_km": [4]}
    table = sweep(BASE, lambda s: {"n": s.users_per_nodeb, "x": s.traffic.xy_km.max()}, grid)
    assert table[["n", "x"]].to_numpy().ravel() == pytest.approx([2, 3])


def geometry_of(scenario):
    """Name a scenario's geometry by a mark that it gets when it is first seen."""
    return {"mark": vars(scenario._geometry).setdefault("mark", uuid.uuid4().hex)}


@pytest.mark.parametrize("processes", [False, True])
@pytest.mark.parametrize(
    ("grid", "of_geometry"),
    [
        ({"users_per_nodeb": [5, 9], "spacing_km": range(1, 8)}, ["spacing_km"]),
        ({"exponent": [3, 3.5, 4], "town_km": [5, 6, 7]}, ["exponent", "town_km"]),
        (
            {"users_per_nodeb": [5, 9, 11], "hot_spot_users": [1, 2]},
            ["users_per_nodeb", "hot_spot_users"],
        ),
    ],
)
def test_points_with_one_geometry_share_it(grid, of_geometry, processes):
    grid = {"alpha": [0.1, 0.2]} | grid
    with ProcessPoolExecutor(1, WORKERS) as pool:
        table = sweep(BASE, geometry_of, grid, executor=pool if processes else None)
    groups = table.groupby(of_geometry)["mark"]
    assert (groups.nunique() == 1).all() and table["mark"].nunique() == groups.ngroups
    assert list(table[list(grid)].itertuples(index=False)) == list(product(*grid.values()))
