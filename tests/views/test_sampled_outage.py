"""A zero is an upper bound, an arrow belongs to a data point, and a legend lists what is there."""

import numpy as np
import pytest

import umtslib as u
from umtslib import paper
from umtslib.errors import listening
from umtslib.views import (
    Explorer,
    Slider,
    controls,
    figure,
    mark_off_scale,
    paper_figures,
    plot_by_nodeb,
    plot_method,
)


def arrows_at(ax):
    """Return the x of each arrow, in the units of the data."""
    mark_off_scale(ax)
    tips = [xy for line in ax.lines if "_off" in line.get_label() for xy in line.get_xydata()]
    return sorted((ax.transAxes - ax.transData).transform(tip)[0] for tip in tips)


def test_no_zero_reaches_an_axis_that_is_made_logarithmic_afterwards():
    run = u.monte_carlo(paper.scenario_2(), 10_000, rng=1)
    _, ax = figure()
    plot_by_nodeb(ax, run, "outage")
    ax.set(yscale="log", ylim=(1e-6, 1))
    assert not any((np.asarray(line.get_ydata()) <= 0).any() for line in ax.lines)
    (bounds,) = [line for line in ax.lines if line.get_label() == "_Monte Carlo bound"]
    assert list(bounds.get_xdata()) == list(np.flatnonzero(run.outage == 0) + 1) != []
    # With this outage, 10,000 snapshots show none in 5% of the runs.
    np.testing.assert_allclose(bounds.get_ydata(), 1 - 0.05 ** (1 / 10_000))
    assert arrows_at(ax) == []


@pytest.mark.parametrize("seed", range(5))
def test_each_point_off_the_scale_has_one_arrow_and_nothing_else_has(seed):
    rng = np.random.default_rng(seed)
    x = np.arange(1, 23)
    sampled, direct = 10 ** rng.uniform(-9, -1, (2, 22))
    _, ax = figure()
    plot_method(ax, "monte_carlo", x, sampled, (sampled / 1000, sampled * 2))
    plot_method(ax, "direct", x, direct)
    ax.set(yscale="log", ylim=(1e-6, 1))
    assert arrows_at(ax) == pytest.approx(x[np.minimum(sampled, direct) < 1e-6], abs=0.02)


@pytest.mark.parametrize(
    ("users", "words"), [(20, ""), (44, ": off the scale"), (99, ": no answer")]
)
def test_a_legend_says_why_a_curve_is_missing(users, words):
    def draw(ax, users):
        plot_by_nodeb(ax, u.monte_carlo(paper.scenario_2(users_per_nodeb=users), 200, rng=1))
        ax.set_ylim(0, 12)
        ax.legend()

    explorer = Explorer(draw, [Slider("users", "Users", users, 1, 99)])
    (entry,) = explorer._canvas.panels[0].get_legend().get_texts()
    assert entry.get_text() == f"Monte Carlo{words}"
    explorer.close()


def test_upper_bounds_alone_are_an_answer():
    def draw(ax, users):
        plot_by_nodeb(ax, u.monte_carlo(u.hexagonal(users_per_nodeb=users), 200, rng=1), "outage")
        ax.legend()

    explorer = Explorer(draw, [Slider("users", "Users", 1, 1, 99)])
    entries = [text.get_text() for text in explorer._canvas.panels[0].get_legend().get_texts()]
    assert entries == ["Monte Carlo", "none seen: upper bound"]
    explorer.close()


def test_a_map_grows_by_little_more_than_it_needs():
    def draw(ax, move_east_km):
        town = controls.apply(paper.scenario_2(), moved_nodeb=10, move_east_km=move_east_km)
        u.views.draw_network(ax, town)

    explorer = Explorer(draw, [Slider("move_east_km", "East", 0, -2, 2)])
    explorer.set(move_east_km=-2)
    assert (
        -3 < explorer._canvas.panels[0].get_xlim()[0] < explorer.plotted("_sites", part="x").min()
    )
    explorer.close()


@pytest.mark.parametrize("users", [5, 24, 45])
def test_figure_5_on_a_log_scale_has_the_target_and_no_zero(users):
    with listening():
        run = paper.compare(paper.scenario_2(users_per_nodeb=users), 2_000, rng=1)
    for fig, _ in (
        paper_figures.by_nodeb(run, "outage", "", scale="log"),
        paper_figures.figure_5b({users: run}, scale="log"),
    ):
        top = fig.axes[0]
        low, high = top.get_ylim()
        assert top.get_yscale() == "log" and 0 < low < 1 < high
        lines = {line.get_label(): np.asarray(line.get_ydata(), float) for line in top.lines}
        assert list(lines["1%"]) == [1, 1] and not (lines["Monte Carlo"] == 0).any()
        assert ("_Monte Carlo bound" in lines) == np.isnan(lines["Monte Carlo"]).any()
