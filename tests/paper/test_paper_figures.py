"""The changed scenarios, the figures, and the committed figure files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from umtslib import InputError, ModelWarning, direct, hexagonal, paper, state
from umtslib.paper.variations import changed_town, regrid
from umtslib.views import paper_figures

FIGURES = Path(__file__).resolve().parents[2] / "figures"


def test_the_unchanged_town_is_scenario_2():
    np.testing.assert_allclose(
        direct(changed_town(town_seed=3)).mean_w, direct(paper.scenario_2(seed=3)).mean_w
    )


def test_a_hot_spot_adds_its_users_where_it_is_put():
    town = changed_town(hot_spot_users=7, hot_spot_east_km=9, hot_spot_north_km=3)
    extra = town.traffic.users - changed_town().traffic.users
    assert extra.sum() == pytest.approx(7)
    assert extra @ town.traffic.xy_km / 7 == pytest.approx([9, 3])
    outside = changed_town(hot_spot_users=7, hot_spot_east_km=500)
    assert outside.traffic.total == pytest.approx(22 * 24 + 7)


def test_a_move_is_in_km_of_the_stretched_town():
    moved = changed_town(town_km=6, moved_nodeb=15, move_east_km=1, move_north_km=-0.5)
    shift = moved.sites.xy_km - paper.scenario_2().sites.xy_km / 2
    assert shift[14] == pytest.approx([1, -0.5]) and not np.delete(shift, 14, axis=0).any()


@pytest.mark.parametrize(
    "bad", [{"moved_nodeb": 23}, {"town_km": 0}, {"hot_spot_users": -1}, {"town_seed": 5}]
)
def test_a_bad_town_is_refused(bad):
    with pytest.raises(InputError):
        changed_town(**bad)


def test_regrid_keeps_the_other_settings():
    settings = {"spacing_km": 3, "users_per_nodeb": 15, "alpha": 0.5, "max_load": 1}
    np.testing.assert_allclose(
        state(regrid(hexagonal(**settings), tiers=1, divisions=3)).mean_w,
        state(hexagonal(tiers=1, divisions=3, **settings)).mean_w,
    )


def test_the_panels_show_the_results_and_their_differences():
    run = paper.compare(paper.scenario_1(), 500, rng=0)
    fig, _ = paper_figures.by_nodeb(run, "std_w", "")
    top, bottom = ({line.get_label(): line.get_ydata() for line in ax.lines} for ax in fig.axes)
    np.testing.assert_allclose(top["Monte Carlo"], run.monte_carlo.std_w)
    np.testing.assert_allclose(top["_Monte Carlo interval"][1::3], run.monte_carlo.std_ci_w[1])
    np.testing.assert_allclose(top["state"], run.state.std_w)
    np.testing.assert_allclose(
        bottom["direct"], 100 * (run.direct.std_w / run.monte_carlo.std_w - 1)
    )


def test_figure_5b_leaves_a_gap_where_a_method_is_overloaded():
    with pytest.warns(ModelWarning):
        runs = {n: paper.compare(paper.scenario_2(users_per_nodeb=n), 200, rng=0) for n in (20, 50)}
    fig, table = paper_figures.figure_5b(runs)
    assert list(table["direct"].isna()) == [False, True] and table["monte_carlo"][50] > 0.9
    assert "overloaded" in fig.legends[0].get_title().get_text()
    assert "reconstruction" in fig.axes[0].get_title()


@pytest.mark.parametrize(
    ("name", "scenario", "quantity"),
    [
        ("3a", paper.scenario_1, "mean_w"),
        ("3b", paper.scenario_1, "std_w"),
        ("4a", paper.scenario_2, "mean_w"),
        ("4b", paper.scenario_2, "std_w"),
        ("5a", paper.scenario_2, "outage"),
    ],
)
def test_the_committed_numbers_are_current(name, scenario, quantity):
    table = pd.read_csv(FIGURES / f"figure_{name}.csv")
    for method in direct, state:
        expected = getattr(method(scenario()), quantity)
        np.testing.assert_allclose(table[method.__name__], expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["1", "2a", "2b", "3", "3a", "3b", "4a", "4b", "5a", "5b"])
def test_each_figure_is_committed_in_three_forms(name):
    png, pdf, csv = (FIGURES / f"figure_{name}.{suffix}" for suffix in ("png", "pdf", "csv"))
    assert png.read_bytes()[1:4] == b"PNG" and pdf.read_bytes()[:4] == b"%PDF"
    assert ("reconstruction" in csv.read_text("utf-8")) == (name[0] in "245")
