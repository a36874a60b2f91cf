"""Digitised points: how they are read, drawn and set beside our numbers."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import umtslib as u
from umtslib import InputError, paper
from umtslib.errors import listening
from umtslib.paper.points import read_points
from umtslib.views.paper_figures import Output

CLEAN = "figure,x,value,method\n4a,8,6.5,\n5a,13,0.012,direct\n5b,22.5,0.005,monte_carlo\n"


@cache
def run_at(users):
    with listening():
        return paper.compare(paper.scenario_2(users_per_nodeb=users), 2_000, rng=1)


def contents(path):
    return [(p.figure, p.method, p.load, pytest.approx(p.value)) for p in read_points(path)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_points(save, encoding):
    typed = (
        "Read off by Søren\r\n\r\nMethod;Value;X;Figure;Remark\r\n;6,5 W;8;Fig. 4a;\r\n;;;;\r\n"
        "Direct;1,2%;13;Figure 5(a);\r\nMonte Carlo;5e-3;22,5;5B;blurred\r\n"
    )
    wanted = [("4a", "monte_carlo", 8, 6.5), ("5a", "direct", 13, 0.012)]
    wanted.append(("5b", "monte_carlo", 22.5, 0.005))
    assert wanted == contents(save(CLEAN)) == contents(save(typed, "typed.csv", encoding))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "has 0 points"),
        ("4,8,6", "row 2, column figure: '4' is not one of 3a"),
        ("4a,8,6\n4a,9,", "row 3, column value"),
        ("4a,8,nan", "a power in watts"),
        ("5a,8,2.6", "such as 0.026 or 2.6%"),
        ("5b,many,0.1", "a number of users"),
        ("4a,8,6,5", "row 2 has 4 fields"),
        ("4a,8.5,6", "'8.5' is not a NodeB of Figure 4a"),
        ("4a,23,6", "which has 1 to 22"),
        ("4a,8,6\n" * 2001, "2,001 points"),
        ("".join(f"5b,{n},0.1\n" for n in range(101)), "over 100 values of x"),
    ],
    ids=lambda text: text[:20],
)
def test_a_point_that_would_be_misread_is_refused(save, rows, message):
    with pytest.raises(InputError, match=message):
        Output(points=save(f"figure,x,value\n{rows}")).by_nodeb("4a", run_at(24))


def test_points_are_drawn_and_compared_with_their_own_method_at_their_own_x(save, tmp_path):
    output = Output(tmp_path / "out", points=save(CLEAN.replace("4a,8", "4a,7.96")))
    figures = [output.by_nodeb(number, run_at(24)) for number in ("4a", "5a")]
    figures.append(output.figure_5b(run_at, [20, 24], "8"))
    labels = ["digitised: Monte Carlo", "digitised: direct", "digitised: Monte Carlo"]
    for fig, label, xy in zip(figures, labels, [(8, 6.5), (13, 1.2), (22.5, 0.5)], strict=True):
        (line,) = [line for line in fig.axes[0].lines if line.get_label() == label]
        np.testing.assert_allclose(line.get_xydata(), [xy])
        assert label in [text.get_text() for text in fig.legends[0].get_texts()]

    town = paper.scenario_2()
    ours = [
        u.monte_carlo(town, 2_000, rng=1).mean_w[7],
        u.direct(town).outage[12],
        u.monte_carlo(town.with_users(22.5), 2_000, rng=1).outage[7],
    ]
    saved = pd.concat(map(pd.read_csv, sorted((tmp_path / "out").glob("*_differences.csv"))))
    for table in output.differences(), saved:
        np.testing.assert_allclose(table.difference, np.subtract([6.5, 0.012, 0.005], ours), 1e-5)
    assert set(saved.scenario) == {"Scenario 2 (reconstruction)"}


def test_figure_3_has_the_points_of_both_halves(save):
    output = Output(points=save("figure,x,value\n3b,2,0.6\n3a,1,4"))
    fig = output.figure_3(paper.compare(paper.scenario_1(), 200, rng=1))
    drawn = [[line for line in ax.lines if "digitised" in line.get_label()] for ax in fig.axes[:2]]
    assert [line.get_xydata().tolist() for (line,) in drawn] == [[[1, 4]], [[2, 0.6]]]
