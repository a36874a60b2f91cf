"""The saddlepoint on small, symmetric and shadowed networks, and the sampling that backs it."""

import numpy as np
import pytest
from scipy import stats

import umtslib as u
from umtslib import Propagation, Scenario, Service, Sites, Traffic, hexagonal, saddlepoint
from umtslib.errors import listening
from umtslib.solvers._tail import allowance
from umtslib.solvers._tail.estimators import OwnCellRedrawn, mean_and_error
from umtslib.solvers._tail.mixture import recipe_for
from umtslib.solvers._tail.search import Search


def plain(scenario, snapshots):
    with listening():
        return u.monte_carlo(scenario, snapshots, rng=7, progress=False).outage


def test_two_sectors_that_mirror_each_other():
    fields = {"alpha": 0.9, "max_power_w": 40, "services": [Service("d", 144, 3, 1)]}
    scenario = hexagonal(0, 1, 8, sectors=2, **fields)
    result = saddlepoint(scenario)
    assert not result.doubtful.any()
    assert result.outage == pytest.approx(plain(scenario, 500_000), rel=0.05)
    with listening():
        formula = saddlepoint(scenario, effort=0)
    assert formula.outage[0] == pytest.approx(formula.outage[1], rel=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_symmetric_cells_have_equal_outages(seed):
    rng = np.random.default_rng(seed)
    tiers, sectors = [(0, 2), (0, 3), (0, 6), (1, 1), (0, 2)][seed % 5]
    scenario = hexagonal(
        tiers,
        rng.uniform(0.7, 3),
        sectors=sectors,
        divisions=2,
        alpha=rng.uniform(0.1, 1),
        max_power_w=rng.choice([5, 10, 40]),
        services=[Service("d", rng.choice([12.2, 64, 144, 384]), 3, 1)],
    )
    alike = scenario.sites.names[tiers:]  # all the sectors, or the ring round the centre
    with listening():
        load = u.capacity(scenario, 10 ** rng.uniform(-5, -1), effort=0).users_per_nodeb
        formula = saddlepoint(scenario.with_users(load), nodebs=alike, effort=0)
    result = saddlepoint(scenario.with_users(load), nodebs=alike[:2], progress=False)
    trusted = formula.outage[~formula.doubtful]
    assert trusted == pytest.approx(trusted[:1].repeat(len(trusted)), rel=0.01)
    assert result.outage == pytest.approx([result.outage.mean()] * 2, rel=0.035)  # 4 errors


@pytest.mark.parametrize("users", [100, 115, 135])
def test_the_steps_of_many_like_users_are_seen(users):
    """Every user needs the same power, so the outage is the tail of Poisson's law."""
    voice = [Service("voice", 12.2, 5.5, 1)]
    scenario = Scenario(Sites([[0, 0]]), Traffic([[0.01, 0]], users), services=voice, alpha=0.45)
    fit = int(8 / (scenario.omega[0] * 0.45 * 10))
    assert saddlepoint(scenario).outage[0] == pytest.approx(stats.poisson.sf(fit, users), rel=0.05)


def test_the_steps_of_two_services_are_seen():
    """Eleven users of the one need about as much as three of the other."""
    scenario = Scenario(Sites([[0, 0]]), Traffic([[0.01, 0]], 10.6), alpha=0.95, max_power_w=20)
    n = np.arange(100)
    chance = stats.poisson.pmf(n, 5.3)
    for max_power_w in np.linspace(15, 25, 9):
        need_w = 2 + 0.95 * max_power_w * np.add.outer(*np.outer(scenario.omega, n))
        truth = chance @ (need_w > max_power_w) @ chance
        found = saddlepoint(scenario.replace(max_power_w=max_power_w))
        assert found.outage[0] == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("far_users", [1e-2, 1e-7])
def test_users_who_cause_an_outage_alone(far_users):
    """One place costs 80,000 times the others, and must not hide them."""
    places = [[0.01, 0], [15, 0], [300, 0]]
    scenario = Scenario(Sites([[0, 0]]), Traffic(places, [3, far_users, far_users / 100]))
    truth = -np.expm1(-1.01 * far_users)
    assert saddlepoint(scenario).outage[0] == pytest.approx(truth, rel=0.05)
    sampled = u.importance_sampling(scenario, "1", rng=0)
    assert abs(sampled.outage - truth) < 4 * sampled.standard_error < 0.2 * truth


@pytest.mark.slow
def test_hot_spots_that_no_search_reaches_leave_a_mark():
    """Sixty like cells, too far apart to hear each other. Each may make the network infeasible."""
    sites = np.outer(40 * np.arange(60), [1, 0])
    traffic = Traffic(np.vstack([sites + [0.03, 0], sites + [0, 0.06]]), 14)
    scenario = Scenario(Sites(sites), traffic, alpha=0.6, max_power_w=100)
    with pytest.warns(u.ModelWarning, match="may exceed 5%"):
        assert saddlepoint(scenario, nodebs=["1"], effort=0.05, progress=False).doubtful.all()


@pytest.mark.parametrize(
    "fields",
    [
        {"max_power_w": 5},
        {"max_power_w": 4.5, "max_load": 1.0},
        {"max_power_w": 5.5, "soft_handover": u.SoftHandover(6, 3)},
        {"propagation": Propagation(shadowing_db=8, extra_loss_db=10, shadowing_draws=20)},
        {"alpha": 0.9, "max_power_w": 100, "users_per_nodeb": 24},  # infeasible snapshots
    ],
)
def test_redrawing_the_own_cell_is_unbiased_and_knows_its_error(fields):
    scenario = hexagonal(1, divisions=2, **fields)
    search = Search(scenario.cells)
    estimator = OwnCellRedrawn(recipe_for(search, search.design_points(0)), 0)
    rng = np.random.default_rng(0)
    runs = [mean_and_error(estimator.sums(rng, 500)[:, 0], 500) for _ in range(30)]
    outage, error = np.transpose(runs)
    truth = plain(scenario, 150_000)[0]
    noise = np.hypot(np.sqrt(truth / 150_000), stats.sem(outage))
    assert abs(outage.mean() - truth) < 4 * noise < 0.25 * truth
    assert 0.5 < outage.std() / np.sqrt(np.mean(error**2)) < 1.4


def test_progress_shows_when_asked_for_or_after_a_wait(capsys, monkeypatch):
    scenario = hexagonal(1, divisions=1)
    monkeypatch.setattr(allowance, "_PATIENCE_S", 3600)
    for solve in saddlepoint, u.capacity:
        solve(scenario)
        assert capsys.readouterr().err == ""
        solve(scenario, progress=True)
        assert "Working" in capsys.readouterr().err
    monkeypatch.setattr(allowance, "_PATIENCE_S", 0)
    saddlepoint(scenario)
    assert "Working" in capsys.readouterr().err
    saddlepoint(scenario, progress=False)
    assert capsys.readouterr().err == ""
