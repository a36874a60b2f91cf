"""The saddlepoint and importance sampling, against an exact tail, Monte Carlo and each other."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import umtslib as u
from umtslib import (
    Scenario,
    Service,
    Sites,
    Traffic,
    hexagonal,
    importance_sampling,
    paper,
    saddlepoint,
)
from umtslib.solvers._tail.search import Search


def exact_cell(max_power_w, max_load=None):
    """One cell with two places and two services, and its outage summed over all counts."""
    traffic = Traffic([[0.6, 0], [1.3, 0]], [14, 10])
    s = Scenario(Sites([[0, 0]]), traffic, max_power_w=max_power_w, max_load=max_load)
    n = np.ix_(*[np.arange(50)] * 4)
    noise_w = s.noise_w * 10**12.81 * np.array([0.6, 1.3]) ** 3.76
    p, eta, need = 1, 0, 2
    for count, (place, omega) in zip(n, itertools.product((0, 1), s.omega), strict=True):
        p = p * stats.poisson.pmf(count, traffic.users[place] / 2)
        eta = eta + count * omega
        need = need + count * omega * (noise_w[place] + 0.3 * max_power_w)
    p = p * (eta < (max_load or np.inf))
    return s, (p * (need > max_power_w)).sum() / p.sum()


@pytest.mark.parametrize(
    ("max_power_w", "max_load"), [(2.4, None), (2.72, None), (3.5, None), (5.5, None), (3.1, 1.0)]
)
def test_one_cell_against_its_exact_tail(max_power_w, max_load):
    scenario, truth = exact_cell(max_power_w, max_load)
    assert saddlepoint(scenario).outage[0] == pytest.approx(truth, rel=0.05)
    sampled = importance_sampling(scenario, "1", rng=0)
    assert abs(sampled.outage - truth) < 4 * sampled.standard_error


def test_the_standard_error_is_honest():
    scenario, truth = exact_cell(5)
    runs = [importance_sampling(scenario, "1", 2000, rng=seed) for seed in range(200)]
    score = np.array([(run.outage - truth) / run.standard_error for run in runs])
    assert truth < 1e-6
    assert abs(score.mean()) < 0.25 and 0.85 < score.std() < 1.15


def test_five_percent_from_ten_thousand_snapshots_at_one_in_a_million():
    result = importance_sampling(paper.scenario_1(), "1", rng=0)
    assert 5e-7 < result.outage < 2e-6
    assert result.standard_error < 0.05 * result.outage


@pytest.mark.parametrize(
    ("make", "nodeb", "max_power_w", "max_load"),
    [
        (paper.scenario_1, "1", 4.2, None),
        (paper.scenario_1, "9", 6, None),
        (paper.scenario_1, "1", 12.5, None),
        (paper.scenario_1, "1", 6.8, 1.0),
        (paper.scenario_2, "8", 6.8, None),
        (paper.scenario_2, "20", 10, None),
        (paper.scenario_2, "8", 9.5, 1.0),
    ],
)
def test_the_saddlepoint_is_within_five_percent(make, nodeb, max_power_w, max_load):
    scenario = make(max_power_w=max_power_w, max_load=max_load)
    truth = importance_sampling(scenario, nodeb, 60_000, rng=0)
    assert saddlepoint(scenario, nodebs=[nodeb]).outage[0] == pytest.approx(truth.outage, rel=0.05)


@pytest.mark.parametrize("max_load", [None, 0.8])
@pytest.mark.parametrize("services", [2, 8])
def test_both_agree_with_plain_monte_carlo(services, max_load):
    mix = [Service(str(r), r, 4.5, 1 / services) for r in np.geomspace(12, 70, services)]
    s = hexagonal(1, divisions=3, services=mix, max_load=max_load, max_power_w=4.0)
    plain = u.monte_carlo(s, 200_000, rng=0).outage[0]
    weighted = importance_sampling(s, "1", 20_000, rng=1)
    error = np.hypot(weighted.standard_error, np.sqrt(plain / 200_000))
    assert plain > 0.02 and abs(weighted.outage - plain) < 4 * error
    assert saddlepoint(s, nodebs=["1"]).outage[0] == pytest.approx(plain, rel=0.05)


def distant_hot_cell(hot_users):
    spots = [[0.5, 0], [0.2, 0.3], [40.3, 0], [40, 0.6]]
    traffic = Traffic(spots, [5, 5, hot_users / 2, hot_users / 2])
    return Scenario(Sites([[0, 0], [40, 0]], ["quiet", "hot"]), traffic, alpha=0.6)


@pytest.mark.parametrize("hot_users", [30, 45, 70])
def test_outage_caused_by_a_distant_overloaded_cell(hot_users):
    scenario = distant_hot_cell(hot_users)
    n = np.arange(200)
    p = stats.poisson.pmf(n, hot_users / 2)
    collapse = p @ (0.6 * np.add.outer(*np.outer(scenario.omega, n)) >= 1) @ p
    sampled = importance_sampling(scenario, "quiet", rng=0)
    assert abs(sampled.outage - collapse) < 4 * sampled.standard_error < 0.2 * collapse
    assert saddlepoint(scenario).outage[0] == pytest.approx(collapse, rel=0.05)


@pytest.mark.parametrize("cells", [3, 9])
def test_hot_spots_add_up_however_many_they_are(cells):
    """The cells are too far apart to hear each other, so the outage has a closed form."""
    sites = np.outer(40 * np.arange(cells), [1, 0])
    traffic = Traffic(np.vstack([sites + [0.03, 0], sites + [0, 0.06]]), 20)
    scenario = Scenario(Sites(sites), traffic, alpha=0.6, max_power_w=100)
    n = np.arange(200)
    p, pressure = stats.poisson.pmf(n, 20), 0.6 * np.add.outer(*np.outer(scenario.omega, n))
    truth = 1 - (p @ (pressure < 0.98) @ p) * (p @ (pressure < 1) @ p) ** (cells - 1)
    assert saddlepoint(scenario, nodebs=["1"]).outage[0] == pytest.approx(truth, rel=0.05)


def test_the_saddlepoint_is_smooth_through_the_mean():
    base = hexagonal(1, divisions=2)
    powers = np.arange(3.2, 3.9, 0.01)
    outage = [saddlepoint(base.replace(max_power_w=p), nodebs=["1"]).outage[0] for p in powers]
    assert outage[0] > 0.7 and outage[-1] < 0.4
    assert (np.diff(outage) < 0).all() and np.abs(np.diff(outage, 2)).max() < 1.5e-3


@pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")
@pytest.mark.parametrize("users", [40, 55, 70, 100, 1000])
def test_the_saddlepoint_answers_under_overload(users):
    scenario = hexagonal(1, users_per_nodeb=users, divisions=2)
    assert_allclose(saddlepoint(scenario).outage, u.monte_carlo(scenario, rng=0).outage, atol=0.03)


def test_odd_corners_give_a_probability_and_no_numerical_warning():
    base = hexagonal(1, divisions=1)
    corners = itertools.product([0, 1], [0, 0.01, 5, 300], [None, 0.005, 0.3], [2, 2.01, 1000])
    for alpha, users, max_load, max_power_w in corners:
        s = base.replace(alpha=alpha, max_load=max_load, max_power_w=max_power_w).with_users(users)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", u.ModelWarning)
            outage = saddlepoint(s, nodebs=["1"]).outage[0]
        assert 0 <= outage <= (users > 0 and max_load != 0.005), (
            alpha,
            users,
            max_load,
            max_power_w,
        )


def test_a_nodeb_with_no_users_or_no_power_to_spare():
    scenario = Scenario(Sites([[0, 0], [3, 0]]), Traffic([[1, 0]], 2), max_power_w=[2, 10])
    assert_allclose(saddlepoint(scenario).outage, [1 - np.exp(-2), 0], atol=1e-40)


def test_doubts_are_voiced(monkeypatch):
    lone_user = Scenario(Sites([[0, 0]]), Traffic([[4, 0], [3, 0]], 0.05), max_power_w=2.2)
    with pytest.warns(u.ModelWarning, match="may exceed 5% at NodeB 1"):
        assert saddlepoint(lone_user, effort=0).doubtful.all()
    with pytest.warns(u.ModelWarning, match="effective snapshots"):
        assert importance_sampling(hexagonal(1, divisions=1), "1", 30, rng=0).doubtful.all()
    monkeypatch.setattr("umtslib.solvers._tail.design_points._ROUNDS", 1)
    with pytest.warns(u.ModelWarning, match="may exceed 5% at NodeB 1"):
        saddlepoint(hexagonal(1, divisions=1, max_power_w=7), nodebs=["1"], effort=0)


def test_the_likeliest_overload_is_what_overloaded_snapshots_look_like():
    scenario = hexagonal(1, divisions=3, max_power_w=5.5)
    overload = u.likeliest_overload(scenario, "1")
    samples = u.monte_carlo(scenario, 200_000, rng=0, keep_samples=True).samples_w
    at_the_edge = samples[np.abs(samples[:, 0] - 5.5) < 0.1]
    assert_allclose(overload.power_w, at_the_edge.mean(axis=0), rtol=0.04)
    assert overload.users_per_square.sum() == pytest.approx(overload.users.sum())
    assert overload.users[0] > overload.users[1] > 24


@pytest.mark.parametrize("max_load", [None, 1.0])
def test_a_packed_design_point_comes_back_the_same(max_load):
    for point in (points := Search(paper.scenario_2(max_load=max_load).cells).design_points(7)):
        again = point.packed()()
        np.testing.assert_array_equal(again.tilt.users, point.tilt.users)
        np.testing.assert_array_equal(again.matrix, point.matrix)
    assert points
