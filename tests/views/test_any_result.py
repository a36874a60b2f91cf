"""Every kind of result is drawn truly, or refused with an InputError, by all that draws results."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import umtslib as u
from umtslib.errors import listening
from umtslib.paper import equations
from umtslib.views import course, figure, method_style, plot_by_nodeb, plot_method, report
from umtslib.views.maps import shade_cells

NAMES = ["West", "Mid $1", "East $2"]
GROUND = np.mgrid[-1:5:13j, -1:1:5j].reshape(2, -1).T + 0.01
ROW = u.Scenario(u.Sites([[0, 0], [2, 0], [4, 0]], NAMES), u.Traffic(GROUND, 1)).with_users(30)
USERS = [[0.5, 0], [3.5, 0]], [0, 1]

# Each kind of result, and the quantities that can be drawn from it.
KINDS = {
    "direct": (lambda: u.direct(ROW), "mean_w std_w outage"),
    "state": (lambda: u.state(ROW), "mean_w std_w outage"),
    "correlated": (lambda: u.correlated(ROW), "mean_w std_w outage"),
    "monte_carlo": (lambda: u.monte_carlo(ROW, 200, rng=1), "mean_w std_w outage"),
    "saddlepoint": (lambda: u.saddlepoint(ROW, effort=0), "outage"),
    "importance": (lambda: u.importance_sampling(ROW, "East $2", 200, rng=1), "outage"),
    "satisfied": (lambda: u.satisfied_users(ROW, 20, rng=1), "mean_w outage share_by_nodeb"),
    "codes": (lambda: u.code_blocking(ROW), "outage used_share"),
    "overload": (lambda: u.likeliest_overload(ROW, "West"), "power_w users"),
    "snapshot": (lambda: u.solve_snapshot(ROW, *USERS), "power_w"),
    "equations": (lambda: equations.direct(ROW), "mean_w std_w"),
    "own": (lambda: SimpleNamespace(method="mine", names=NAMES, mean_w=[3, 4, 5]), "mean_w"),
    "own, bare": (lambda: SimpleNamespace(outage=[0.1, 0.2, 0.3]), "outage"),
    "own, too short": (lambda: SimpleNamespace(names=NAMES, mean_w=[3, 4]), ""),
    "own, in words": (lambda: SimpleNamespace(mean_w="high"), ""),
    "capacity": (lambda: u.capacity(ROW, method="direct"), ""),
    "table": (lambda: u.direct(ROW).to_frame(), ""),
    "none": (lambda: None, ""),
}
QUANTITIES = ["mean_w", "std_w", "outage", "power_w", "users", "share_by_nodeb", "used_share"]


@pytest.fixture(scope="module")
def results():
    with listening():
        return {kind: solve() for kind, (solve, _) in KINDS.items()}


@pytest.mark.parametrize("kind", KINDS)
def test_plot_by_nodeb_draws_what_a_result_has_and_refuses_the_rest(results, kind):
    fig, ax = figure()
    for quantity in [*QUANTITIES, "names"]:
        if quantity in KINDS[kind][1].split():
            line = plot_by_nodeb(ax, results[kind], quantity)
            wanted = np.ravel(getattr(results[kind], quantity))
            if (kind, quantity) == ("monte_carlo", "outage"):  # a zero becomes an upper bound
                wanted = np.where(wanted > 0, wanted, np.nan)
            assert np.array_equal(line.get_ydata(), wanted, equal_nan=True)
        else:
            with pytest.raises(u.InputError):
                plot_by_nodeb(ax, results[kind], quantity)


def test_other_pictures_draw_a_result_or_refuse_it(results):
    _, pair = figure(2)
    _, four = figure((2, 2))
    run, ax = results["monte_carlo"], pair[0]
    moments = {"direct", "state", "correlated", "monte_carlo"}
    pictures = [
        (lambda result: course.draw_lognormal(ax, result, 2, 14), moments),
        (lambda result: course.draw_comparison(four, run, [result]), moments),
        (lambda result: course.deviation_figure(result, [], ""), {"monte_carlo"}),
        (lambda result: course.draw_overload(pair, ROW, result), {"overload"}),
        (
            lambda result: course.draw_snapshot(pair, ROW, *map(np.array, USERS), result),
            {"snapshot"},
        ),
        (lambda result: course.draw_two_cells(ax, result), set()),
        (lambda result: course.draw_loop(ax, np.ones((2, 3)), result), {"snapshot"}),
        (lambda result: shade_cells(ax, ROW, result, ""), set()),
        *((each, set()) for each in (report.outage_map, report.worst_area)),
        *((each, set()) for each in (report.inner_map, report.against_load)),
    ]
    for draw, expected in pictures:
        drawn = set()
        for kind, result in results.items():
            with suppress(u.InputError):
                draw(result)
                drawn.add(kind)
        assert drawn == expected


def test_results_for_some_nodebs_or_without_names_line_up_with_those_on_the_axis(results):
    _, ax = figure()
    plot_by_nodeb(ax, results["direct"], "outage")
    one = results["importance"]
    assert plot_by_nodeb(ax, one, "outage").get_xdata().tolist() == [3]
    low, high, _ = ax.lines[-1].get_ydata()
    assert (high - low) / one.standard_error == pytest.approx(2 * 1.645)
    assert plot_by_nodeb(ax, results["equations"], nodebs=["Mid $1"]).get_xdata().tolist() == [2]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["West", r"Mid \$1", r"East \$2"]


@pytest.mark.parametrize(("kind", "words"), [("codes", "Blocking"), ("satisfied", "not satisfied")])
def test_another_kind_of_failure_is_not_called_outage(results, kind, words):
    _, ax = figure()
    plot_by_nodeb(ax, results[kind], "outage")
    assert words in ax.get_ylabel()


def test_an_infeasible_snapshot_is_not_a_blank_chart():
    _, ax = figure()
    with listening():
        plot_by_nodeb(ax, u.solve_snapshot(ROW, [[1, 0]] * 300, 1), "power_w")
    assert ax.lines[-1].get_label() == "_off the top" and len(ax.lines[-1].get_xdata()) == 3


def test_own_methods_differ_from_ours_and_keep_their_looks_across_panels():
    fig, (left, right) = figure(2)
    mine, other = (plot_method(left, name, [1], [2]) for name in (r"my $\way$", "other"))
    assert plot_method(right, "other", [1], [2]).get_color() == other.get_color()
    assert len({mine.get_color(), other.get_color(), method_style("direct")["color"]}) == 3
    left.legend()
    fig.canvas.draw()  # which fails if the name is read as mathematics


def test_an_overload_is_compared_with_the_active_users():
    """Twice the users, each active half of the time, are the same traffic and the same picture."""
    halved = ROW.replace(services=[replace(each, activity=0.5) for each in ROW.services])
    pictures = []
    for scenario in ROW, halved.with_users(60):
        _, (ground, bars) = figure(2)
        course.draw_overload((ground, bars), scenario, u.likeliest_overload(scenario, "West"))
        pictures.append([ground.images[0].get_array(), *(line.get_ydata() for line in bars.lines)])
    for always, half in zip(*pictures, strict=True):
        np.testing.assert_allclose(half, always, rtol=1e-6)


def test_a_histogram_says_how_much_lies_beyond_its_end():
    _, ax = figure()
    course.draw_histogram(ax, np.array([3, 5, 15, np.inf]), top_w=14)
    assert ax.texts[0].get_text().startswith("50% need")


def test_a_map_of_the_centre_cell_counts_its_places_outside_the_view():
    _, ax = figure()
    places = np.array([[0, 0], [3, 0], [0, -3], [9, 9]])
    course.draw_users_of_centre(ax, ROW, places, np.array([True, True, True, False]))
    assert "(2 off the map)" in ax.get_title()
