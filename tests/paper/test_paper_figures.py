"""The figures, and the committed figure files."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from umtslib import ModelWarning, direct, paper, state
from umtslib.commands._running import notebooks
from umtslib.views import paper_figures
from umtslib.views.plots import has_faint_points

FIGURES = Path(__file__).resolve().parents[2] / "figures"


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


def test_only_outages_that_sit_at_zero_are_spared_the_fading():
    run = paper.compare(paper.scenario_2(), rng=0)
    assert run.state.doubtful.sum() > 10
    fig, _ = paper_figures.by_nodeb(run, "outage", "")
    assert not any(map(has_faint_points, fig.axes))

    with pytest.warns(ModelWarning):
        run = paper.compare(paper.scenario_1(alpha=0.8, users_per_nodeb=28), 2000, rng=0)
    assert run.monte_carlo.infeasible_share > 0
    fig, table = paper_figures.by_nodeb(run, "std_w", "")
    assert fig.axes[0].lines[0].doubtful.all() and table.monte_carlo_doubtful.all()
    assert "snapshots that are infeasible" in fig.legends[0].get_title().get_text()
    assert paper_figures.by_ring(run, "std_w").monte_carlo.isna().all()
    with pytest.warns(ModelWarning, match="near the pole|overloaded"):
        assert "More snapshots would not help" in repr(paper.check_figure_3(run))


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


def test_the_committed_verdicts_and_the_readme_are_those_of_notebook_07():
    """nbval ties that notebook's stored output to a fresh run, and this ties the rest to it."""
    cells = notebooks.read(notebooks.find("07")).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    shown = next(
        text for data in outputs if "Figure 3a, Sce" in (text := data.get("text/plain", ""))
    )
    table = pd.read_csv(FIGURES / "verdicts.csv", encoding="utf-8-sig")
    blocks = re.split(r"^Figure ", shown, flags=re.MULTILINE)[1:]
    for block, row in zip(blocks, table.itertuples(), strict=True):
        _, *conditions, verdict = [
            line.strip() for line in block.split("\nRanges in brackets")[0].splitlines()
        ]
        assert row.paper_says in block and verdict.rstrip(" †‡§") == row.verdict
        assert all(line.split(": ")[-1] in row.we_get for line in conditions)
    count = table.verdict.value_counts()
    readme = " ".join((FIGURES.parent / "README.md").read_text("utf-8").split())
    assert (
        f"It makes {len(table)} claims that can be checked. We reproduce {count['reproduced']} "
        f"of them, {count['fitted']} hold because we fitted α or our reconstruction to them, "
        f"and {count['not reproduced']} fails"
    ) in readme


@pytest.mark.parametrize("name", ["1", "2a", "2b", "3", "3a", "3b", "4a", "4b", "5a", "5b"])
def test_each_figure_is_committed_in_three_forms(name):
    png, pdf, csv = (FIGURES / f"figure_{name}.{suffix}" for suffix in ("png", "pdf", "csv"))
    assert png.read_bytes()[1:4] == b"PNG" and pdf.read_bytes()[:4] == b"%PDF"
    assert ("reconstruction" in csv.read_text("utf-8")) == (name[0] in "245")
