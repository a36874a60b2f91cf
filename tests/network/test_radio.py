"""Path loss, antennas, shadowing and wrap-around against known answers."""

import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from umtslib import (
    Antenna,
    ModelWarning,
    Propagation,
    Scenario,
    Sites,
    Traffic,
    direct,
    hexagonal,
    monte_carlo,
    solve_snapshot,
)

ANYWHERE = Traffic([[1, 1]], 1)


def test_the_papers_path_loss():
    assert_allclose(Propagation().loss_db([1, 10, 0.01, 0]), [128.1, 165.7, 52.9, 52.9])


@pytest.mark.parametrize(
    ("mhz", "area", "loss_db"),
    [
        (869, "large city", 137.93),
        (869, "small city", 137.88),
        (869, "suburban", 128.03),
        (2114, "small city", 150.64),
    ],
)
def test_hata_gives_the_values_in_the_test_suite_of_ns_3(mhz, area, loss_db):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert Propagation.hata(mhz, 30, 1, area).loss_db(2) == pytest.approx(loss_db, abs=0.005)
    assert len(caught) == (mhz > 2000)


def test_hata_warns_where_cost_231_drops_the_suburban_correction():
    below = Propagation.hata(1500, 30, 1.5, "suburban")
    with pytest.warns(ModelWarning, match="would reduce the loss by 11.4 dB"):
        above = Propagation.hata(1500.1, 30, 1.5, "suburban")
    assert above.loss_at_1km_db - below.loss_at_1km_db == pytest.approx(12.7, abs=0.05)


def test_hata_warns_outside_its_ranges():
    with pytest.warns(ModelWarning, match="base_height_m = 10"):
        Propagation.hata(900, 10, 1.5, "open")
    hata = Propagation.hata(900, 30, 1.5, "open")
    with pytest.warns(ModelWarning, match="1–20 km"):
        hata.loss_db(0.2)
    with pytest.warns(ModelWarning, match="100% of the users"):
        direct(hexagonal(1, spacing_km=1, propagation=hata))


def test_azimuths_are_clockwise_from_north():
    def gains(azimuth):
        scenario = Scenario(Sites([[0, 0]], azimuth_deg=[azimuth]), ANYWHERE)
        return scenario.gain_db([[0, 1], [1, 0], [0, -1], [-1, 0]])[:, 0] + 128.1

    assert_allclose(gains(240), gains(-120))
    assert_allclose(gains(90), [-12 * (90 / 70) ** 2, 0, -12 * (90 / 70) ** 2, -20], atol=1e-9)
    assert Antenna().gain_db(35) == -3


def test_three_sectors_on_boresight():
    sites = Sites([[0, 0]] * 3, azimuth_deg=[0, 120, 240])
    cells = Scenario(sites, Traffic([[0, 1]], 1), noise_dbm_per_hz=-math.inf).cells
    assert -10 * np.log10(cells.mean_ratio[0].sum()) == pytest.approx(16.99, abs=0.005)


def test_without_noise_a_common_loss_changes_nothing():
    quiet = hexagonal(1, sectors=3, users_per_nodeb=12, divisions=2, noise_dbm_per_hz=-math.inf)
    lossy = quiet.replace(propagation=Propagation(extra_loss_db=3))
    assert_allclose(direct(lossy).mean_w, direct(quiet).mean_w, rtol=1e-12)


def test_with_noise_loss_gain_and_noise_figure_trade_decibel_for_decibel():
    base = hexagonal(1, divisions=2)
    lossy = base.replace(propagation=Propagation(extra_loss_db=3))
    assert (direct(lossy).mean_w > direct(base).mean_w).all()
    assert_allclose(direct(base.replace(noise_figure_db=3)).mean_w, direct(lossy).mean_w)
    assert_allclose(direct(lossy.replace(antenna=Antenna(gain_dbi=3))).mean_w, direct(base).mean_w)


@pytest.mark.parametrize("tiers", [1, 2, 3])
def test_wrap_around_gives_every_site_six_neighbours(tiers):
    scenario = hexagonal(tiers, 1.5, wrap_around=True, divisions=1)
    at_spacing = np.isclose(scenario.gain_db(scenario.sites.xy_km), -Propagation().loss_db(1.5))
    assert (at_spacing.sum(axis=1) == 6).all()


@pytest.mark.parametrize("sectors", [1, 3])
def test_wrap_around_makes_all_nodebs_alike(sectors):
    mean = direct(hexagonal(2, 2, 12, sectors, wrap_around=True, divisions=3)).mean_w
    assert_allclose(mean, mean[0], rtol=1e-9)


def test_shadowing_has_the_deviation_and_correlation_asked_for():
    sites = Sites([[0, 0], [0, 0], [2, 0]], azimuth_deg=[0, 120, math.nan])
    propagation = Propagation(shadowing_db=8, shadowing_correlation=0.3)
    scenario = Scenario(sites, ANYWHERE, propagation=propagation)
    xy = np.ones((100_000, 2))
    shadowing = scenario.gain_db(xy, rng=0) - scenario.gain_db(xy)
    assert_allclose(shadowing.std(axis=0), 8, rtol=0.01)
    assert_allclose(shadowing[:, 0], shadowing[:, 1], atol=1e-9)
    assert np.corrcoef(shadowing.T)[0, 2] == pytest.approx(0.3, abs=0.01)


def test_tabulated_shadowing_agrees_with_a_fresh_draw_for_every_user():
    scenario = hexagonal(1, users_per_nodeb=15, propagation=Propagation(shadowing_db=7))
    rng, powers = np.random.default_rng(0), []
    for _ in range(3000):
        users = rng.poisson(7 * 15)
        xy = rng.choice(scenario.traffic.xy_km, users)
        distance = np.linalg.norm(xy[:, None] - scenario.sites.xy_km, axis=2)
        shadowing = 7 * np.sqrt(0.5) * (rng.normal(size=(users, 1)) + rng.normal(size=(users, 7)))
        gain = 10 ** ((-128.1 - 37.6 * np.log10(distance) + shadowing) / 10)
        mine = gain == gain.max(axis=1, keepdims=True)
        scale = rng.choice(scenario.omega, users) / gain.max(axis=1)
        eta = mine.T @ (scale[:, None] * gain * np.where(mine, 0.3, 1))
        powers.append(np.linalg.solve(np.eye(7) - eta, 2 + mine.T @ scale * scenario.noise_w))
    result = monte_carlo(scenario, 20_000, rng=1)
    assert_allclose(result.mean_w, np.mean(powers, axis=0), rtol=0.012)
    assert_allclose(result.std_w, np.std(powers, axis=0), rtol=0.07)
    assert result.mean_w[0] > 1.02 * direct(scenario.replace(propagation=Propagation())).mean_w[0]


@pytest.mark.parametrize("shadowing_db", [0, 6])
@pytest.mark.parametrize("exponent", [3.76, 5])
def test_poisson_sites_give_the_known_other_to_own_ratio(exponent, shadowing_db):
    rng, ratios = np.random.default_rng(0), []
    for seed in range(12):
        sites = Sites(rng.uniform(0, 20, (400, 2)), wrap_km=20 * np.eye(2))
        propagation = Propagation(128.1, exponent, shadowing_db, seed, shadowing_draws=1)
        traffic = Traffic(rng.uniform(0, 20, (1000, 2)), 1)
        cells = Scenario(sites, traffic, propagation=propagation).cells
        ratios.append(np.average(cells.mean_ratio.sum(axis=1), weights=cells.users))
    # Sampling error is about 1.5%, and the sites missing beyond the torus cost up to 2%.
    assert np.mean(ratios) == pytest.approx(2 / (exponent - 2), rel=0.06)


@pytest.mark.parametrize("sectors", [1, 3])
def test_gains_and_servers_agree_with_crrm(sectors):
    crrm = pytest.importorskip("CRRM")
    rng = np.random.default_rng(0)
    site_km, user_km = rng.uniform(-3, 3, (5, 2)), rng.uniform(-3, 3, (300, 2))
    theirs = crrm.Simulator(
        crrm.Parameters(
            cell_locations=np.pad(1000 * site_km, ((0, 0), (0, 1))),
            ue_initial_locations=np.pad(1000 * user_km, ((0, 0), (0, 1))),
            n_sectors=sectors,
            pathloss_model_name="power-law",
            pathloss_exponent=3.76,
            fc_GHz=2.0,
        )
    )
    theirs.update()
    # CRRM starts from free space at 1 m, and counts its sectors anticlockwise from east.
    azimuth = np.tile([90, -30, -150], 5) if sectors == 3 else None
    ours = Scenario(
        Sites(np.repeat(site_km, sectors, axis=0), azimuth_deg=azimuth),
        ANYWHERE,
        propagation=Propagation(20 * np.log10(4 * np.pi / 0.15) + 3 * 37.6),
        antenna=Antenna(gain_dbi=8, beamwidth_deg=65, front_to_back_db=30),
    )
    assert_allclose(ours.gain_db(user_km), 10 * np.log10(theirs.g.data), atol=1e-6)
    assert solve_snapshot(ours, user_km, 0).server.tolist() == theirs.a.data.tolist()
