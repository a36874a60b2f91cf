"""The paper's scenarios, changed, and the words that name the changes."""

from dataclasses import replace

import numpy as np
import pytest

import umtslib as u
from umtslib import InputError, Propagation, Sites, Traffic, hexagonal, paper
from umtslib.paper import describe, make_town, regrid
from umtslib.views.controls import apply


def test_the_unchanged_town_is_scenario_2():
    np.testing.assert_allclose(
        u.direct(make_town(town_seed=3)).mean_w, u.direct(paper.scenario_2(seed=3)).mean_w
    )


def test_a_hot_spot_adds_its_users_where_it_is_put():
    town = make_town(hot_spot_users=7, hot_spot_east_km=9, hot_spot_north_km=3)
    extra = town.traffic.users - make_town().traffic.users
    assert extra.sum() == pytest.approx(7)
    assert extra @ town.traffic.xy_km / 7 == pytest.approx([9, 3])
    outside = make_town(hot_spot_users=7, hot_spot_east_km=500)
    assert outside.traffic.total == pytest.approx(22 * 24 + 7)


def test_a_move_is_in_km_of_the_stretched_town():
    moved = make_town(town_km=6, moved_nodeb=15, move_east_km=1, move_north_km=-0.5)
    shift = moved.sites.xy_km - paper.scenario_2().sites.xy_km / 2
    assert shift[14] == pytest.approx([1, -0.5]) and not np.delete(shift, 14, axis=0).any()


def test_regrid_keeps_the_other_settings():
    settings = {"spacing_km": 3, "users_per_nodeb": 15, "alpha": 0.5, "max_load": 1}
    np.testing.assert_allclose(
        u.state(regrid(hexagonal(**settings), tiers=1, divisions=3)).mean_w,
        u.state(hexagonal(tiers=1, divisions=3, **settings)).mean_w,
    )


@pytest.mark.parametrize(
    "layout", [{"wrap_around": True}, {"sectors": 3}, {"sectors": 2, "wrap_around": True}]
)
@pytest.mark.parametrize(
    ("before", "change"),
    [({"tiers": 0}, {"tiers": 1}), ({"tiers": 1}, {"tiers": 0}), ({"tiers": 1}, {"divisions": 3})],
)
def test_regrid_changes_only_what_it_is_asked_to(layout, before, change):
    settings = {"spacing_km": 1.3, "users_per_nodeb": 9, "divisions": 2} | layout | before
    made, wanted = regrid(hexagonal(**settings), **change), hexagonal(**settings | change)
    assert made.replace(traffic=wanted.traffic) == wanted
    np.testing.assert_array_equal(made.traffic.xy_km, wanted.traffic.xy_km)
    np.testing.assert_allclose(made.traffic.users, wanted.traffic.users)


def test_regrid_repeats_what_every_site_has_and_refuses_what_only_some_have():
    grid = hexagonal(0, sectors=2, divisions=1, max_power_w=[10, 20])
    turned = replace(grid.sites, azimuth_deg=[0, 90], height_m=30, tilt_deg=[2, 4])
    larger = regrid(grid.replace(sites=turned), tiers=1)
    assert list(larger.max_power_w) == 7 * [10, 20]
    assert list(larger.sites.azimuth_deg) == 7 * [0, 90]
    assert list(larger.sites.tilt_deg) == 7 * [2, 4]

    strong_centre = hexagonal(1, max_power_w=[20] + 6 * [10])
    assert regrid(strong_centre, divisions=2).max_power_w[0] == 20
    with pytest.raises(InputError, match="max_power_w differs from site to site"):
        regrid(strong_centre, tiers=2)


def test_regrid_refuses_a_network_that_it_would_replace():
    grid = hexagonal(1)
    uneven = Traffic(grid.traffic.xy_km, np.linspace(0, 0.01, len(grid.traffic)))
    for scenario in paper.scenario_2(), grid.replace(traffic=uneven):
        with pytest.raises(InputError, match="hexagonal grid with even traffic"):
            regrid(scenario, tiers=3)


def test_a_town_that_is_stretched_takes_its_hot_spot_along():
    crowded = make_town(hot_spot_users=7)
    assert make_town(hot_spot_users=7, spacing_km=1) == apply(crowded, spacing_km=1)


def test_a_town_keeps_its_propagation_and_reuses_that_geometry():
    loss = Propagation(exponent=3)
    one, other = (make_town(propagation=loss, alpha=alpha) for alpha in (0.1, 0.2))
    assert one.propagation == loss and one.cells.places is other.cells.places


HALF_ON = [replace(service, activity=0.5) for service in u.PAPER_SERVICES]


@pytest.mark.parametrize("make", [lambda **v: apply(paper.scenario_1(), **v), make_town])
@pytest.mark.parametrize(
    ("values", "changes"),
    [
        ({"alpha": 0.3, "share_64": 0.5, "users_per_nodeb": 24.0}, []),
        (
            {"users_per_nodeb": 40, "share_64": 0.1},
            ["40 users per NodeB", "10% of users at 64 kbps"],
        ),
        ({"alpha": 0, "max_load": 1}, ["α = 0", "each cell's load below 1"]),
        ({"ebn0_12_db": 6}, ["Eb/N0 6 dB at 12.2 kbps"]),
        ({"common_power_w": 1, "max_power_w": 20}, ["common power 1 W", "maximum power 20 W"]),
        ({"services": HALF_ON}, ["activity 0.5"]),
        (
            {"propagation": Propagation(exponent=3, shadowing_db=8)},
            ["path loss exponent 3", "shadowing 8 dB"],
        ),
        ({"noise_figure_db": 7}, ["noise_figure_db = 7"]),
    ],
)
def test_each_changed_value_is_named_and_no_other(make, values, changes):
    assert list(describe(make(**values)).changes) == changes


@pytest.mark.parametrize(
    ("values", "change"),
    [
        ({"town_seed": 3}, "town seed 3"),
        ({"town_km": 9}, "a town of side 9 km"),
        ({"moved_nodeb": 5, "move_north_km": -0.5}, "NodeB 5 moved 0.5 km south"),
        (
            {"hot_spot_users": 10, "hot_spot_east_km": 3},
            "10 extra users in a hot spot centred on (3.0, 6.0) km",
        ),
    ],
)
def test_each_change_to_the_town_is_named(values, change):
    about = describe(make_town(**values))
    assert (about.name, about.changes) == ("Scenario 2 (reconstruction)", (change,))


def test_the_radios_names_mean_the_same_at_every_door():
    names = {"exponent": 3.5, "shadowing_db": 2, "activity": 0.7, "share_64": 0.25, "alpha": 0.4}
    services = [
        replace(service, activity=0.7, share=share)
        for service, share in zip(u.PAPER_SERVICES, (0.75, 0.25), strict=True)
    ]
    loss = Propagation(exponent=3.5, shadowing_db=2)
    by_hand = {"propagation": loss, "services": services, "alpha": 0.4}
    assert paper.scenario_1(**names) == apply(hexagonal(), **names) == hexagonal(**by_hand)
    assert make_town(**names) == paper.scenario_2().replace(**by_hand).with_users(24)
    cell = names | {"spacing_km": 3, "town_km": 9, "seed": 1}
    assert paper.scenario_1(**paper.grid_settings(cell)) == hexagonal(spacing_km=3, **by_hand)
    assert make_town(**paper.town_settings(cell)) == make_town(town_km=9, **names)


def test_any_network_can_be_replanned():
    grid = hexagonal(1)
    changed = apply(grid, moved_nodeb=2, move_north_km=0.5, users_per_nodeb=10, hot_spot_users=7)
    assert (changed.sites.xy_km - grid.sites.xy_km).sum(axis=0) == pytest.approx([0, 0.5])
    extra = changed.traffic.users - grid.with_users(10).traffic.users
    assert extra.sum() == pytest.approx(7)
    assert extra @ grid.traffic.xy_km == pytest.approx([0, 0], abs=1e-9)
    with pytest.raises(InputError, match="moved_nodeb must name"):
        apply(grid, move_east_km=1)


def test_sliders_reuse_the_geometry_of_a_changed_town():
    layout = {"exponent": 3.5, "town_km": 9, "move_east_km": 1}
    one, other = (make_town(users_per_nodeb=users, **layout) for users in (10, 20))
    assert one.cells.places is other.cells.places


def test_a_path_loss_of_your_own_is_not_changed_in_silence():
    class Mine(Propagation):
        def loss_db(self, distance_km):
            return 130 + 30 * np.log10(distance_km)

    with pytest.raises(InputError, match="exponent cannot change your own Mine"):
        apply(hexagonal(0, propagation=Mine()), exponent=3)


def test_only_the_papers_networks_have_its_names():
    assert describe(hexagonal(spacing_km=3)).name == "Scenario 1"
    assert describe(hexagonal(spacing_km=3)).changes == ("sites 3 km apart",)
    town, grid = paper.scenario_2(), hexagonal()
    others = [
        hexagonal(1),
        hexagonal(sectors=3),
        hexagonal(wrap_around=True),
        grid.replace(sites=Sites(grid.sites.xy_km + 0.1)),
        town.replace(sites=Sites(town.sites.xy_km + 0.1)),
        u.Scenario(Sites([[0, 0]]), Traffic([[0, 0]], 5), notes=["No reconstruction."]),
    ]
    assert not any("Scenario" in describe(each).name for each in others)
