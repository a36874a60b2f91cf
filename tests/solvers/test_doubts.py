"""An outage that is not marked doubtful keeps its promise, and doubts travel on the result."""

import pickle

import numpy as np
import pytest
from scipy import stats

import umtslib as u
from umtslib import Scenario, Service, Sites, Traffic, hexagonal, paper
from umtslib.errors import listening
from umtslib.paper import make_town
from umtslib.solvers import _doubts as doubts
from umtslib.solvers._sampling import iterating
from umtslib.solvers._sampling.sampler import Sampler
from umtslib.views import controls
from umtslib.views._explorer.messages import WORDS
from umtslib.views.paper_figures import sliders

LOGNORMAL = [u.direct, u.state, u.correlated]
FEW_FAST = [Service("voice", 12.2, 5.5, 0.8), Service("fast", 384, 2, 0.2)]


def test_the_papers_own_outages_are_not_marked():
    town = paper.scenario_2()
    assert u.saddlepoint(town, effort=0).warnings == ()
    for method in LOGNORMAL:
        result = method(town)
        assert not result.doubtful[result.outage > 0.002].any() and result.outage[7] > 0.015


@pytest.mark.parametrize("users", [24, 28])
def test_state_is_marked_where_its_outage_falls_with_the_load(users):
    town = paper.scenario_2(alpha=0.5, users_per_nodeb=users)
    with pytest.warns(u.ModelWarning) as raised:
        result = u.state(town)
    (pole,) = (doubt for doubt in result.warnings if doubt.kind == "near_pole")
    assert [w.message for w in raised] == [pole] and "8" in pole.nodebs and result.doubtful.all()
    truth = {24: 0.57, 28: 0.94}[users]
    assert u.saddlepoint(town, nodebs=["8"]).outage[0] == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("watts", [5, 6, 8])
def test_a_few_fast_users(watts):
    s = hexagonal(1, users_per_nodeb=8, alpha=0.1, services=FEW_FAST, max_power_w=watts)
    truth = u.importance_sampling(s, "1", 150_000, rng=99).outage
    assert u.saddlepoint(s, nodebs=["1"]).outage[0] == pytest.approx(truth, rel=0.05)
    for method in LOGNORMAL:  # marked, and with no Python warning
        result = method(s)
        assert result.doubtful[0] and result.outage[0] > 4 * truth
        for shown in repr(result), result._repr_html_():
            assert (
                f"{result.outage[0]:.1g}*" in shown
                and "* The lognormal outage probability of" in shown
            )


@pytest.mark.parametrize("seed", range(12))
def test_fast_users_on_one_spot_against_poissons_tail(seed):
    rng = np.random.default_rng(seed)
    fast = [Service("fast", rng.choice([64, 144, 384]), 3, 1)]
    fields = {"alpha": rng.uniform(0.2, 1), "max_power_w": rng.uniform(4, 20)}
    s = Scenario(Sites([[0, 0]]), Traffic([[0.01, 0]], 1), services=fast, **fields)
    fit = int((s.max_power_w - 2) / (s.omega[0] * s.alpha * s.max_power_w))
    s = s.with_users(rng.uniform(0.25, 1) * fit)
    truth = stats.poisson.sf(fit, s.users_per_nodeb)
    with listening():
        exact, *rough = u.saddlepoint(s), *(paper.attempt(method, s) for method in LOGNORMAL)
    assert truth < 1e-12 or exact.outage[0] == pytest.approx(truth, rel=0.05)
    assert truth < 1e-12 or not exact.doubtful[0]
    assert all(each.doubtful[0] or 1 / 4 < each.outage[0] / truth < 4 for each in rough)


@pytest.mark.parametrize("seed", range(25))
def test_over_slider_space_no_unmarked_outage_falls_as_the_load_rises(seed):
    rng = np.random.default_rng(seed)
    names = "alpha", "town_km", "share_64", "ebn0_12_db", "ebn0_64_db", "common_power_w"
    knobs = [*sliders(dict.fromkeys(names, 1) | {"town_km": 12}, *names), controls.max_power_w()]
    values = {knob.name: rng.uniform(*knob.ends) for knob in knobs}
    network = (
        make_town(**values) if seed % 2 else controls.apply(hexagonal(), alpha=values["alpha"])
    )
    methods = {
        **{each: lambda s, each=each: paper.attempt(each, s) for each in LOGNORMAL},
        u.saddlepoint: lambda s: u.saddlepoint(s, nodebs=["1", "8"], effort=0),
    }
    for method, solve in methods.items():
        loads = range(1, 81, 8 if method is u.saddlepoint else 2)
        with listening():
            results = [solve(network.with_users(users)) for users in loads]
        curves = np.array([np.where(each.doubtful, np.nan, each.outage) for each in results])
        assert not (curves < np.fmax.accumulate(curves) - 5e-4).any(), (method, values)
        assert not (curves < 0.99 * np.fmax.accumulate(curves)).any(), (method, values)


def test_the_fallback_gives_the_same_figure_every_time():
    s = hexagonal(1, users_per_nodeb=12, divisions=2, services=FEW_FAST, max_power_w=3.5)
    with pytest.warns(u.ModelWarning, match="may exceed 5%"):
        formula = u.saddlepoint(s, effort=0)
    one, other = u.saddlepoint(s), u.saddlepoint(s)
    assert one.outage.tolist() == other.outage.tolist() != formula.outage.tolist()
    assert one.outage == pytest.approx(u.monte_carlo(s, 400_000, rng=5).outage, rel=0.05)


def test_the_tail_of_a_result_is_the_outage_at_other_maximum_powers():
    town = paper.scenario_2()
    outage, doubtful = u.state(town).tail([7, 14])
    for column, watts in enumerate([7, 14]):
        other = u.state(town.replace(max_power_w=watts))
        assert outage[:, column].tolist() == other.outage.tolist()
        assert doubtful[:, column].tolist() == other.doubtful.tolist()


def test_saturation_settles_a_hair_from_the_pole():
    """Each cell admits ten users, who make a load of 0.9995 and need just over the maximum."""
    services = [Service("d", 3840 * 0.09995, 0, 1)]
    fields = {"services": services, "alpha": 0, "max_load": 1, "max_power_w": 4190}
    s = Scenario(Sites([[0, 0], [2, 0]]), Traffic([[1, 0]], 4000), **fields)
    table = u.sweep(s, "monte_carlo", {"alpha": [0]}, snapshots=4, saturate=True, rng=0)
    assert table.outage.tolist() == [1, 1]


@pytest.mark.parametrize("users", [20, 45, 90])
def test_the_exact_saturation_is_where_power_control_settles(users, monkeypatch):
    cells = hexagonal(1, users_per_nodeb=users, divisions=2, max_power_w=[4, 10] * 3 + [50]).cells
    rows = Sampler(cells).rows(np.random.default_rng(0), 200)
    monkeypatch.setattr(iterating, "_STEPS", 10_000)
    settled = iterating.saturate(cells, rows, 1e-11)
    monkeypatch.setattr(iterating, "_STEPS", 1)
    np.testing.assert_allclose(iterating.saturate(cells, rows, 1e-11), settled, rtol=1e-8)


def test_every_result_carries_its_doubts_and_they_survive_a_pickle():
    with pytest.warns(u.ModelWarning, match="extrapolated"):
        s = hexagonal(1, 1, divisions=2, propagation=u.Propagation.hata(900, 30, 1.5, "open"))
        assert s.cells.warnings
    results = [method(s) for method in (*LOGNORMAL, u.saddlepoint)]
    results += [u.monte_carlo(s, 100, rng=0), u.importance_sampling(s, "1", rng=0)]
    for result in pickle.loads(pickle.dumps([*results, u.likeliest_overload(s, "1")])):
        assert (result.warnings[0].kind, result.warnings[0].nodebs) == ("extrapolated", ())
        assert result.doubtful.dtype == bool
    assert u.solve_snapshot(s, [[0.3, 0]], 0).doubtful.tolist() == [False] * 7


def test_monte_carlo_marks_an_outage_that_it_hardly_saw():
    result = u.monte_carlo(paper.scenario_2(), 5_000, rng=0)
    assert result.doubtful.tolist() == (result.outage < 10 / 5_000).tolist()
    assert not u.monte_carlo(hexagonal(0, users_per_nodeb=0), 100).doubtful.any()


def test_a_table_has_the_marks_of_its_result():
    town = paper.make_town(share_64=0.8)
    with listening():
        run = paper.compare(town, 2_000, rng=1)
        results = [u.state(paper.scenario_2()), run.state, u.capacity(town, method="direct")]
    for result in results:
        assert result.to_frame().doubtful.tolist() == result.doubtful.tolist()
        assert result.doubtful.any() and "doubtful" not in repr(result).splitlines()[1]
    assert [each.to_frame().doubtful_moments.all() for each in results[:2]] == [False, True]
    assert run.table("outage").state_doubtful.all() and run.table("std_w").direct_doubtful.all()
    assert not run.table("outage").monte_carlo_doubtful.any()  # it has its interval


def test_direct_is_marked_where_its_deviation_is_half_the_truth():
    town = paper.make_town(share_64=0.9)
    with listening():
        result = u.direct(town)
        sampled = u.monte_carlo(town, 5_000, rng=1)
    assert (result.std_w < sampled.std_w / 2).any() and result.doubtful_moments.all()


@pytest.mark.parametrize("seed", range(4))
def test_direct_is_marked_wherever_state_is(seed):
    rng = np.random.default_rng(seed)
    values = {"alpha": rng.uniform(0, 0.7), "share_64": rng.uniform(0.2, 1)}
    network = make_town(**values) if seed % 2 else paper.scenario_1(**values)
    marks = set()
    for users in np.geomspace(5, 150, 60):
        with listening():
            results = [paper.attempt(m, network.with_users(users)) for m in (u.direct, u.state)]
        marks.add(tuple(bool(result.doubtful_moments[0]) for result in results))
    assert {(False, False), (True, True)} <= marks and (False, True) not in marks


def test_a_sweep_and_a_written_file_keep_the_marks(tmp_path):
    town = paper.scenario_2()
    result = u.state(town)
    table = u.sweep(town, "state", {"alpha": [0.3]}, progress=False)
    assert table.doubtful.tolist() == result.doubtful.tolist() == (table.message != "").tolist()
    u.write_results(tmp_path / "a.csv", town, result)
    last = [line.split(",")[-1] for line in (tmp_path / "a.csv").read_text().split()]
    assert last == ["doubtful", *map(str, result.doubtful)]


def test_the_sliders_have_a_students_words_for_every_doubt_that_is_raised():
    raised = (doubts.SPOIL_OUTAGE | doubts.SPOIL_MOMENTS) - doubts.QUIET
    assert raised == set(WORDS) and not any("_" in words for words in WORDS.values())
