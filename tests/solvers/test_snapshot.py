"""One snapshot, against Eq. 1 and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from umtslib import InputError, Scenario, Service, Sites, Traffic, hexagonal, solve_snapshot

NOISE_W = 3.84e6 * 10**-17.4 / 1000


@pytest.mark.parametrize("seed", range(10))
def test_every_user_meets_its_target_by_eq_1(seed):
    rng = np.random.default_rng(seed)
    site_km, xy = rng.uniform(0, 6, (8, 2)), rng.uniform(0, 6, (50, 2))
    alpha, common, service = rng.uniform(), rng.uniform(1, 3, 8), rng.integers(2, size=50)
    scenario = Scenario(Sites(site_km), Traffic(xy, 1), alpha=alpha, common_power_w=common)
    result = solve_snapshot(scenario, xy, service)

    distance = np.maximum(np.linalg.norm(xy[:, None] - site_km, axis=2), 0.01)
    gain = 10**-12.81 * distance**-3.76
    own, total = gain.max(axis=1), result.power_w[result.server]
    other = gain @ result.power_w - own * total
    noise = NOISE_W + other + alpha * own * (total - result.user_power_w)
    ebn0 = 3840 / np.array([12.2, 64])[service] * result.user_power_w * own / noise
    assert result.feasible
    assert (result.server == distance.argmin(axis=1)).all()
    assert_allclose(10 * np.log10(ebn0), np.array([5.5, 4])[service], atol=1e-6)
    assert_allclose(result.power_w, common + np.bincount(result.server, result.user_power_w, 8))


def test_a_single_cell_has_a_closed_form_up_to_its_pole():
    cell = hexagonal(0, alpha=0.5, services=[Service("data", 64, 4, 1)])
    omega = 64 * 10**0.4 / (3840 + 0.5 * 64 * 10**0.4)
    most = int(1 / (0.5 * omega))
    for n in (0, 1, most):
        expected = (2 + n * omega * NOISE_W * 10**12.81) / (1 - 0.5 * n * omega)
        assert solve_snapshot(cell, [[1, 0]] * n, 0).power_w[0] == pytest.approx(expected)
    past = solve_snapshot(cell, [[1, 0]] * (most + 1), 0)
    assert not past.feasible and past.spectral_radius > 1
    assert np.isinf(past.power_w).all() and np.isinf(past.user_power_w).all()


def test_a_row_sum_above_one_can_be_feasible():
    pair = Scenario(Sites([[0, 0], [2, 0]]), Traffic([[0, 0]], 1))
    result = solve_snapshot(pair, [[0.99, 0]] * 25, 1)
    assert result.load.sum(axis=1).max() > 1 > result.spectral_radius
    assert result.feasible and (result.power_w >= 2).all()


def test_feasible_means_a_spectral_radius_below_one():
    rng, network = np.random.default_rng(0), hexagonal(1, divisions=1)
    results = [solve_snapshot(network, rng.uniform(-3, 3, (n, 2)), 1) for n in range(100, 400, 5)]
    assert [r.feasible for r in results] == [r.spectral_radius < 1 for r in results]
    assert 0 < sum(r.feasible for r in results) < len(results)


def test_a_user_on_top_of_a_site_is_ordinary():
    result = solve_snapshot(hexagonal(1, sectors=3, divisions=1), [[0, 0]], 0)
    assert 0 < result.user_power_w[0] < 0.1


def test_users_past_max_load_are_refused():
    with pytest.raises(InputError, match="NodeB '1'.*max_load"):
        solve_snapshot(hexagonal(0, max_load=1), [[0.5, 0]] * 25, 1)
