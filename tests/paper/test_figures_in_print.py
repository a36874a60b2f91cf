"""The paper's figures at other values and widths: named, legible, and with nothing hidden."""

import itertools
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from matplotlib.text import Text

from umtslib import InputError, hexagonal, paper
from umtslib.errors import listening
from umtslib.views import paper_figures, save
from umtslib.views.controls import apply

CHANGES = {"users_per_nodeb": 40, "share_64": 0.1, "ebn0_64_db": 3.5, "common_power_w": 1.5}


def compare(scenario, snapshots=300):
    with listening():
        return paper.compare(scenario, snapshots, rng=0)


@cache
def runs():
    town = paper.make_town(**CHANGES)
    by_load = {users: compare(town.with_users(users)) for users in (40, 55, 70, 200)}
    return compare(apply(hexagonal(3), **CHANGES)), by_load[40], by_load


def draw(name, width_in, **options):
    grid, town, by_load = runs()
    title = "Figure 5a. A title that is too long for one column of a journal"
    function, *arguments = {
        "1": (paper_figures.figure_1, grid.scenario),
        "2a": (paper_figures.figure_2a, town.scenario),
        "2b": (paper_figures.figure_2b, town.scenario),
        "3": (paper_figures.figure_3, grid),
        "5a": (paper_figures.by_nodeb, town, "outage", title),
        "5b": (paper_figures.figure_5b, by_load),
    }[name]
    return function(*arguments, width_in=width_in, **options)


def caption(fig):
    return " ".join(fig.legends[0].get_title().get_text().split())


def drawn_texts(fig, monkeypatch, folder):
    """Return the words, size and box in inches of each text that saving puts in the PNG."""
    found, draw = {}, Text.draw

    def spy(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text() and text not in found:
            box = text.get_window_extent(renderer).transformed(fig.dpi_scale_trans.inverted())
            found[text] = text.get_text(), text.get_fontsize(), box.frozen()

    monkeypatch.setattr(Text, "draw", spy)
    save(fig, {}, folder, "figure")
    return list(found.values())


@pytest.mark.parametrize(
    ("name", "width_in"), [*((name, 3.5) for name in ("1", "2a", "2b", "3", "5a", "5b")), ("3", 7)]
)
def test_a_figure_fits_its_width_and_names_the_changes(name, width_in, monkeypatch, tmp_path):
    fig, table = draw(name, width_in)
    texts = drawn_texts(fig, monkeypatch, tmp_path)
    assert fig.get_figwidth() == width_in and len(texts) > 10
    for words, size_pt, box in texts:
        assert size_pt >= 7, words
        assert box.x0 >= 0 and box.x1 <= width_in, words
        assert box.y0 >= 0 and box.y1 <= fig.get_figheight(), words
    pairs = itertools.combinations(texts, 2)
    assert [(a[0], b[0]) for a, b in pairs if a[2].overlaps(b[2])] == []

    for text in caption(fig), table.differs_from_paper.iloc[0]:
        assert "10% of users at 64 kbps" in text and "common power 1.5 W" in text
        assert ("40 users per NodeB" in text) == (name != "5b")


@pytest.mark.parametrize("name", ["1", "2a", "2b", "3", "5a", "5b"])
def test_a_bare_figure_fits_a_column_and_keeps_its_numbers(name, monkeypatch, tmp_path):
    fig, table = draw(name, 3.5, style="bare")
    texts = drawn_texts(fig, monkeypatch, tmp_path)
    assert not [text for text, _, _ in texts if re.search("Figure|Changed|snapshots|Differ", text)]
    assert not any(a[2].overlaps(b[2]) for a, b in itertools.combinations(texts, 2))
    assert fig.get_figheight() < {"1": 4, "3": 5.5}.get(name, 3.2)
    full, full_table = draw(name, 3.5)
    assert table.equals(full_table) and "Changed from our defaults" in caption(full)


@pytest.mark.parametrize("options", [{"figure_style": "plain"}, {"outage_scale": "Log"}])
def test_an_unknown_style_or_scale_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be one of"):
        paper_figures.Output(**options)


@pytest.mark.parametrize("width_in", [0, 2, 1000, float("nan")])
def test_a_width_that_cannot_be_legible_is_refused(width_in):
    with pytest.raises(InputError, match="figure_width_in"):
        draw("2b", width_in)


def test_where_no_outage_was_seen_a_bound_takes_the_intervals_place():
    fig, table = draw("5b", None)
    lines = {line.get_label(): line for line in fig.axes[0].lines}
    assert "none seen: 95% upper bound" in [text.get_text() for text in fig.legends[0].get_texts()]
    bound = lines["_Monte Carlo bound"]
    assert list(bound.get_xdata()) == [40] and table.monte_carlo[40] == 0
    # With this outage, 300 snapshots show none in 5% of the runs.
    assert bound.get_ydata() == pytest.approx([100 * (1 - 0.05 ** (1 / 300))])
    assert np.isnan(lines["_Monte Carlo interval"].get_ydata()[:2]).all()
    assert paper_figures.outage_in_words(table).monte_carlo[40] == "none seen"


def test_an_error_off_the_scale_is_marked_and_explained():
    run = compare(paper.scenario_2())
    std_w = run.state.std_w.copy()
    std_w[3] = 3.42 * run.monte_carlo.std_w[3]
    fig, _ = paper_figures.by_nodeb(
        replace(run, state=replace(run.state, std_w=std_w)), "std_w", ""
    )
    bottom = fig.axes[1]
    (arrows,) = [line for line in bottom.lines if line.get_label() == "_off the top"]
    assert (bottom.transAxes - bottom.transData).transform(arrows.get_xydata())[
        :, 0
    ] == pytest.approx([4])
    assert "off the scale" in caption(fig)


def test_an_overloaded_network_gets_words_and_no_made_up_scale():
    run = compare(hexagonal(1, users_per_nodeb=200))
    fig, _ = paper_figures.by_nodeb(run, "mean_w", "")
    assert [(len(ax.texts), len(ax.get_yticks())) for ax in fig.axes] == [(1, 0), (1, 0)]
    fig, table = paper_figures.by_nodeb(run, "outage", "")
    assert (table.monte_carlo == 1).all() and fig.axes[0].get_ylim()[0] <= 0


def test_a_table_is_labelled_with_its_own_network():
    _, table = paper_figures.by_nodeb(compare(hexagonal(1)), "mean_w", "")
    assert set(table.scenario) == {"a hexagonal grid"}
    assert set(table.differs_from_paper) == {"1 tier"}


def test_figure_2b_counts_the_users_who_are_off_too():
    town = paper.make_town()
    silent = town.replace(services=[replace(each, activity=0.5) for each in town.services])
    _, table = paper_figures.figure_2b(silent)
    assert table.filter(like="users at").sum().sum() == pytest.approx(22 * 24)
