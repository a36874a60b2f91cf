"""Capacity, confirmed by Monte Carlo."""

import numpy as np
import pytest
from scipy import special, stats

import umtslib as u
from umtslib import Scenario, Service, Sites, Traffic, capacity, hexagonal, paper
from umtslib.errors import listening
from umtslib.solvers.results import Outage

EIGHT = [Service(str(r), r, 4.5, 1 / 8) for r in np.geomspace(8, 96, 8)]


@pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")
@pytest.mark.parametrize(
    "make",
    [
        paper.scenario_2,
        lambda: hexagonal(1, divisions=3, services=EIGHT, max_load=1, max_power_w=5),
    ],
)
def test_monte_carlo_confirms_the_target(make):
    scenario = make()
    found = capacity(scenario, 0.02)
    check = u.monte_carlo(scenario.with_users(found.users_per_nodeb), 200_000, rng=0)
    assert check.outage.max() == pytest.approx(0.02, rel=0.08)  # 5% of method, 1.6% of sampling
    assert check.names[check.outage.argmax()] == found.bottleneck


@pytest.mark.parametrize("method", [u.saddlepoint, u.direct, u.correlated])
def test_it_is_the_most_that_keeps_every_nodeb_under_the_target(method):
    scenario = hexagonal(2, divisions=2, max_power_w=[10] * 18 + [5])
    found = capacity(scenario, 0.01, method=method)
    at, above = (method(scenario.with_users(found.users_per_nodeb * f)) for f in (1, 1.001))
    assert at.outage.max() <= 0.01 < above.outage.max()
    assert found.bottleneck == "19"


def test_a_nodeb_that_the_quick_ranking_underrates_is_still_found(monkeypatch):
    scenario = hexagonal(1, divisions=2)
    expected = capacity(scenario)
    monkeypatch.setattr("umtslib.studies.capacity.worst_first", lambda c: list(c.names[::-1]))
    found = capacity(scenario)
    assert found.bottleneck == "1"
    assert found.users_per_nodeb == pytest.approx(expected.users_per_nodeb, rel=1e-3)


def test_any_solver_by_name_with_its_options():
    scenario = hexagonal(1, divisions=2)
    sampled = capacity(scenario, 0.1, method="monte_carlo", snapshots=4000, rng=0, saturate=True)
    assert sampled.users_per_nodeb == pytest.approx(
        capacity(scenario, 0.1).users_per_nodeb, rel=0.03
    )
    with pytest.raises(u.InputError, match="It takes: snapshots"):
        capacity(scenario, method="monte_carlo", snapshot=10)


@pytest.mark.parametrize("seed", range(8))
def test_sampling_noise_does_not_upset_the_search(seed):
    scenario, options = hexagonal(0, divisions=1), {"snapshots": 1000, "rng": seed}
    users = capacity(scenario, 0.2, method=u.monte_carlo, saturate=True, **options).users_per_nodeb
    assert users == pytest.approx(capacity(scenario, 0.2).users_per_nodeb, rel=0.03)
    assert u.monte_carlo(scenario.with_users(users), saturate=True, **options).outage[0] <= 0.2


def test_a_lognormals_capacity_is_marked_and_warns_at_a_far_target():
    scenario = paper.scenario_2()
    found = capacity(scenario, 0.01, method="state")
    assert [doubt.kind for doubt in found.warnings] == ["lognormal"] and found.doubtful.all()
    assert u.saddlepoint(scenario.with_users(found.users_per_nodeb)).outage.max() > 0.011
    with pytest.warns(u.ModelWarning, match="doubtful outage probability at NodeB"):
        found = capacity(scenario, 1e-6, method="state")
    assert found.doubtful.all() and found.warnings[0].nodebs == (found.bottleneck,)


def test_where_the_formula_is_rough_the_capacity_is_corrected_by_sampling():
    """Fast users on one spot: the demand comes in steps, and the exact outage is Poisson's."""
    fast = [Service("fast", 384, 2, 1)]
    scenario = Scenario(Sites([[0, 0]]), Traffic([[0.1, 0]], 1), services=fast, alpha=0.6)
    fit = int(8 / (scenario.omega[0] * 0.6 * 10))
    found = capacity(scenario, 1e-6)
    assert stats.poisson.sf(fit, found.users_per_nodeb) == pytest.approx(1e-6, rel=0.05)
    with pytest.warns(u.ModelWarning, match="may exceed 5%"):
        rough = capacity(scenario, 1e-6, effort=0)
    assert stats.poisson.sf(fit, rough.users_per_nodeb) != pytest.approx(1e-6, rel=0.05)


def test_admission_control_can_leave_no_limit():
    with pytest.warns(u.ModelWarning, match="at any load"):
        assert capacity(hexagonal(1, divisions=1, max_load=0.2)).users_per_nodeb == np.inf


def test_with_no_power_to_spare_the_first_user_is_too_many():
    scenario = Scenario(Sites([[0, 0]]), Traffic([[1, 0]], 1), max_power_w=2)
    assert capacity(scenario).users_per_nodeb == pytest.approx(-np.log(0.99), rel=1e-3)


def shadowed(db, extra_db=0, **fields):
    return {"propagation": u.Propagation(shadowing_db=db, extra_loss_db=extra_db, **fields)}


RARE_AND_FAST = [Service("voice", 12.2, 5.5, 0.995), Service("fastest", 2000, 2, 0.005)]


@pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: hexagonal(1, **shadowed(8, 10)),
        pytest.param(lambda: hexagonal(2, 3, **shadowed(8)), marks=pytest.mark.slow),
        lambda: hexagonal(0, 4, alpha=0.1, **shadowed(8)),
        lambda: hexagonal(0, 3, sectors=3, max_power_w=20, **shadowed(10, 15)),
        lambda: hexagonal(0, sectors=3, services=RARE_AND_FAST),
    ],
)
def test_where_a_few_users_decide_the_outage_the_capacity_keeps_its_promise(make):
    scenario = make()
    found = capacity(scenario, progress=False)
    check = u.monte_carlo(scenario.with_users(found.users_per_nodeb), 200_000, rng=0)
    assert not found.doubtful.any()
    assert check.outage.max() == pytest.approx(0.01, rel=0.1)


def test_a_rough_formula_ranks_more_nodebs_than_the_quick_estimate_offers(monkeypatch):
    fields = shadowed(8, 10, shadowing_draws=10)
    scenario = hexagonal(2, 3, divisions=2, max_power_w=[10] * 18 + [5], **fields)

    # This ranks the weak NodeB last, and so leaves it out of the twelve that are always checked.
    monkeypatch.setattr("umtslib.studies.capacity.worst_first", lambda cells: list(cells.names))
    assert capacity(scenario, progress=False).bottleneck == "19"


@pytest.mark.parametrize("target", [1e-2, 1e-9])
def test_a_capacity_is_not_zero_however_small(target):
    """Every user is too far away, so the outage is the chance of having any."""
    scenario = Scenario(Sites([[0, 0]]), Traffic([[30, 0], [90, 0]], 1))
    found = capacity(scenario, target)
    assert -np.expm1(-found.users_per_nodeb) == pytest.approx(target, rel=0.1)


def test_a_capacity_that_is_zero():
    too_wide = [Service("all the codes", 384, 2, 1, spreading_factor=1)]
    assert capacity(hexagonal(0, services=too_wide), method="code_blocking").users_per_nodeb == 0


def test_too_few_snapshots_leave_a_mark():
    scenario = hexagonal(0, divisions=1)
    options = {"method": "monte_carlo", "saturate": True, "rng": 0}
    assert capacity(scenario, 0.1, snapshots=2_000, **options).doubtful.all()
    assert not capacity(scenario, 0.1, snapshots=40_000, **options).doubtful.any()


def test_a_search_that_ends_at_a_jump_says_so():
    def jumps(scenario):
        outage = np.array([0.001 if scenario.users_per_nodeb < 20 else 0.5])
        return Outage(method="jumps", names=scenario.sites.names, outage=outage)

    with pytest.warns(u.ModelWarning, match="ended at an outage probability of 0.001"):
        found = capacity(hexagonal(0, divisions=1), method=jumps)
    assert found.doubtful.all() and found.users_per_nodeb == pytest.approx(20, rel=1e-3)


def test_a_cell_that_admission_control_keeps_full():
    """It admits 89 users, and that is one too many. The outage is then Erlang's B formula."""
    voice = [Service("voice", 12.2, 5.5, 1)]
    fields = {"services": voice, "alpha": 1, "max_load": 1, "max_power_w": 150}
    scenario = Scenario(Sites([[0, 0]]), Traffic([[0.01, 0]], 1), **fields)
    users = capacity(scenario, 0.9).users_per_nodeb
    chances = special.softmax(stats.poisson.logpmf(np.arange(90), users))
    assert chances[-1] == pytest.approx(0.9, rel=0.05)
    with listening():
        assert u.saddlepoint(scenario.with_users(900_000), effort=0).outage[0] > 0.99
