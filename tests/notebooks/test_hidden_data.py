"""Bad pictures: the check of the notebooks' explorers finds each, and an explorer mends each."""

import numpy as np
import pytest
from hidden_data import hidden_data
from matplotlib import rcParams, style
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D

from umtslib import hexagonal
from umtslib.views import Explorer, Slider, figure, mark_off_scale, shade_cells
from umtslib.views._explorer import messages, notebook_cell

X = np.linspace(1, 9, 9)
SLIDER = Slider("a", "a", 1, 0, 5)


def with_legend(ax, _):
    ax.legend(loc="center")


def with_bar(ax, shading):
    ax.figure.colorbar(shading, ax=ax)


BAD = {
    "points": (lambda ax: ax.plot(X, 2 * X, "o"), "off the top"),
    "many points": (lambda ax: ax.plot(np.linspace(0, 10, 99), [-1] * 99, "."), "off the bottom"),
    "curve": (lambda ax: ax.plot(X, 5 - X), "off the bottom"),
    "curve to the left": (lambda ax: ax.plot([-4, 5], [1, 5]), "off the left"),
    "curve past a corner": (lambda ax: ax.plot([20, 30], [20, 30]), "off the right"),
    "private curve": (lambda ax: ax.plot(X, 20 + X, label="_private"), "off the top"),
    "infinity": (lambda ax: ax.plot([1, 2], [1, np.inf], "o-"), "off the top"),
    "zero on a log scale": (lambda ax: ax.semilogy([1, 2], [1, 0], "o-"), "off the bottom"),
    "level": (lambda ax: ax.axhline(11), "off the top"),
    "upright line": (lambda ax: ax.axvline(11), "off the right"),
    "band": (lambda ax: ax.fill_between(X, 1, 2 * X), "off the top"),
    "bar": (lambda ax: ax.bar([2, 8], [3, 30]), "off the top"),
    "steps": (lambda ax: ax.stairs([3, 30], [1, 2, 3], fill=True), "off the top"),
    "scatter": (lambda ax: ax.scatter([12], [5]), "off the right"),
    "error bar": (lambda ax: ax.errorbar([5], [12], [4]), "off the top"),
    "legend on points": (lambda ax: with_legend(ax, ax.plot(X, X, "o", label="p")), "a legend"),
    "legend on a line": (lambda ax: with_legend(ax, ax.plot([1, 9], [5, 5], label="l")), "legend"),
    "legend on a bar": (lambda ax: with_legend(ax, ax.bar([5], [9], label="b")), "a legend"),
    "high colour": (lambda ax: with_bar(ax, ax.scatter(X, X, c=X, vmax=6)), "passes the top"),
    "low colour": (
        lambda ax: with_bar(ax, ax.pcolormesh([1, 2], [1, 2], [X[:2]] * 2, norm=LogNorm(1.5, 9))),
        "passes the bottom",
    ),
}


@pytest.mark.parametrize("kind", BAD)
def test_the_check_finds_a_bad_picture_and_an_explorer_mends_it(kind):
    plot, complaint = BAD[kind]

    def draw(ax, a):
        plot(ax)
        ax.set(xlim=(0, 10), ylim=(0.1, 10))

    fig, ax = figure()
    draw(ax, 1)
    fig.canvas.draw()
    assert complaint in " ".join(hidden_data(fig))
    assert hidden_data(Explorer(draw, [SLIDER])._canvas.figure) == []


def test_data_on_the_edge_and_gaps_get_no_arrow():
    _, ax = figure()
    ax.plot([0, 5, 10], [0, np.nan, 10], "o-")
    ax.bar([5], [10])
    ax.stairs([1, 0], [9, 10, 11])
    ax.set(xlim=(0, 10), ylim=(0, 10))
    assert not mark_off_scale(ax)


def test_a_band_does_not_cover_the_starting_curve():
    def draw(ax, a):
        ax.fill_between(X, 0, 50, color="0.9")
        ax.plot(X, a * X)

    explorer = Explorer(draw, [SLIDER])
    explorer.set(a=2)
    fig = explorer._canvas.figure
    assert hidden_data(fig) == []
    fig.axes[0].collections[0].set_zorder(1.9)
    assert "at the start lies under the band" in hidden_data(fig)[0]


def test_long_legends_and_those_of_twins_stay_whole_and_apart():
    def draw(axes, a):
        for ax in *axes, axes[1].twinx():
            for number in range(5):
                ax.plot(X, X + number, label=f"the curve number {number}")
            ax.legend(ncols=5)

    assert hidden_data(Explorer(draw, [SLIDER], panels=2)._canvas.figure) == []


@pytest.mark.parametrize(
    ("vmin", "vmax", "ends"), [(0, 6, "neither"), (0, 5, "max"), (1, 5, "both")]
)
def test_a_map_points_its_colour_bar_where_values_pass_it(vmin, vmax, ends):
    _, ax = figure()
    cells = shade_cells(ax, hexagonal(1), np.arange(7), "W", vmin=vmin, vmax=vmax)
    assert cells.colorbar.extend == ends


def test_an_explorer_looks_the_same_under_a_dark_style_and_leaves_it_alone(monkeypatch):
    def draw(axes, a):
        axes[0].plot(X, a * X, "o-")
        axes[0].legend(handles=[Line2D([], [], label="made by hand")])
        axes[0].set(title="Title", ylim=(0, 10))
        with_bar(axes[1], axes[1].imshow([[a, 2]], vmax=2))

    def pictures():
        messages.strip.cache_clear()
        shown = []
        monkeypatch.setattr(notebook_cell, "display", lambda data, **_: shown.append(data))
        explorer = Explorer(draw, [SLIDER], panels=2)
        explorer._ipython_display_()
        explorer.set(a=3)
        return shown[-1]["image/png"], explorer.png

    usual = pictures()
    with style.context(["dark_background", {"font.weight": "bold", "lines.linewidth": 5}]):
        before = dict.copy(rcParams)
        assert pictures() == usual
        assert dict.copy(rcParams) == before
