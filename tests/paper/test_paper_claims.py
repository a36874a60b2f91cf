"""Each claim's check passes on results made to agree with the paper, and fails on spoilt ones."""

from xml.etree import ElementTree

import numpy as np
import pytest

from umtslib import InputError, ModelWarning, Sites, direct, paper
from umtslib.paper.comparison import Comparison, attempt
from umtslib.paper.verdicts import Claim, Condition, Verdicts
from umtslib.solvers.results import Moments, SampledMoments

HEXAGONS, TOWN = paper.scenario_1(), paper.scenario_2()


def made_up(scenario, mean, std, chance=0.0, *, width=1e-4, **factors):
    """Return a run whose approximations are these `factors` (direct, state) times Monte Carlo."""
    names = scenario.sites.names
    true = {"mean_w": mean, "std_w": std, "outage": chance}
    true = {field: value * np.ones(len(names)) for field, value in true.items()}
    ends = [(value * (1 - width), value * (1 + width)) for value in true.values()]
    sampled = SampledMoments(
        method="monte_carlo",
        names=names,
        **true,
        **dict(zip(["mean_ci_w", "std_ci_w", "outage_ci"], ends, strict=True)),
        infeasible_share=0,
        snapshots=2,
        confidence=0.9,
        samples_w=None,
    )
    approximate = [
        Moments(
            method=method,
            names=names,
            **{field: value * factors.get(field, (1, 1))[i] for field, value in true.items()},
        )
        for i, method in enumerate(["direct", "state"])
    ]
    return Comparison(scenario, sampled, *approximate)


def rings(centre, first, odd, even):
    return np.array([centre] + 6 * [first] + 6 * [even, odd])


def scenario_1_run(means=(3.9, 3.8, 3.4, 3.2), variation=0.35, scenario=HEXAGONS, **changes):
    errors = {"std_w": (rings(0.96, 0.96, 0.99, 0.99), rings(0.98, 0.98, 1, 1))}
    mean = rings(*means)
    return made_up(scenario, mean, variation * (mean - 2), **errors | changes)


def peaks(rest, at_8, at_13, at_15):
    values = np.full(22, 1.0) * rest
    values[[7, 12, 14]] = at_8, at_13, at_15
    return values


def scenario_2_run(scale=1.0, top=7.0, outages=(0.026, 0.01, 0.01), scenario=TOWN, **changes):
    mean = scale * peaks(np.linspace(3.5, 5.5, 22), top, 6, 6)
    errors = {"std_w": (0.9, 0.95), "outage": (0.6, 0.8)} | changes
    return made_up(scenario, mean, mean / 4, peaks(0.001, *outages), **errors)


def curve(at_20=0.001, at_30=0.35, **changes):
    ends = {20: at_20, 30: at_30}
    return {n: scenario_2_run(outages=(p, 0, 0), **changes) for n, p in ends.items()}


def failing(verdicts):
    return [i for i, claim in enumerate(verdicts.claims) if claim.verdict == "not reproduced"]


def test_what_was_fitted_is_never_called_reproduced():
    verdicts = (
        paper.check_figure_3(scenario_1_run())
        + paper.check_figure_4(scenario_2_run(), scenario_1_run())
        + paper.check_figure_5(scenario_2_run(), curve())
    )
    table = verdicts.to_frame()
    assert "".join(table.verdict.str[0]) == "rffrrrf" + "rrf" + "frr"
    assert "".join(caveat[:1] or "." for caveat in table.caveat) == ".‡‡..§‡" + "..†" + "†§."
    assert list(table.scenario.str.contains("reconstruction")) == 7 * [False] + 6 * [True]


@pytest.mark.parametrize(
    ("claims", "changes"),
    [
        ([0], {"mean_w": (1, rings(1, 1, 1, 1.02))}),
        ([0], {"mean_w": (0.98, 1)}),
        ([1], {"means": (3.93, 3.8, 3.4, 3.2)}),
        ([1], {"means": (3.9, 3.8, 4.0, 3.8)}),
        ([2], {"means": (3.9, 3.8, 3.2, 3.4)}),
        ([3], {"scenario": HEXAGONS.with_users(2)}),
        ([4], {"std_w": (0.96, 0.98)}),
        ([4], {"std_w": (rings(1.04, 1.04, 1, 1), rings(1.02, 1.02, 1, 1))}),
        ([5], {"std_w": (rings(0.96, 0.96, 1, 1), rings(0.98, 0.968, 1, 1))}),
        ([5], {"std_w": (rings(0.96, 0.96, 1, 1), rings(0.99, 0.98, 1, 1))}),
        ([6], {"variation": rings(0.35, 0.35, 0.35, 0.43)}),
        ([6], {"variation": 0.27}),
        ([4, 5], {"std_w": (np.nan, np.nan)}),
    ],
)
def test_each_claim_on_figure_3_can_fail(claims, changes):
    assert failing(paper.check_figure_3(scenario_1_run(**changes))) == claims


@pytest.mark.parametrize(
    ("claim", "changes"),
    [
        (0, {"scale": 0.8}),
        (0, {"mean_w": (0.98, 1)}),
        (1, {"std_w": (0.9, 1.01)}),
        (1, {"std_w": (0.95, 0.9)}),
        (1, {"std_w": (np.linspace(0.7, 1, 22), 0.95)}),
        (2, {"top": 5.9}),
        (2, {"scenario": TOWN.replace(sites=Sites(TOWN.sites.xy_km[::-1]))}),
    ],
)
def test_each_claim_on_figure_4_can_fail(claim, changes):
    assert failing(paper.check_figure_4(scenario_2_run(**changes), scenario_1_run())) == [claim]


@pytest.mark.parametrize(
    ("claim", "run", "by_load"),
    [
        (0, {"outages": (0.035, 0.01, 0.01)}, {}),
        (0, {"outages": (0.026, 0.007, 0.01)}, {}),
        (0, {"outages": (0.026, 0.01, 0.013)}, {}),
        (1, {}, {"at_20": 0.006}),
        (1, {}, {"at_30": 0.29}),
        (2, {"outage": (0.6, 1.05)}, {}),
        (2, {}, {"outage": (1.05, 0.8)}),
        (2, {"outage": (np.nan, np.nan)}, {}),
    ],
)
def test_each_claim_on_figure_5_can_fail(claim, run, by_load):
    assert failing(paper.check_figure_5(scenario_2_run(**run), curve(**by_load))) == [claim]


def test_a_run_too_short_to_see_the_gap_decides_nothing_about_it():
    halving = paper.check_figure_3(scenario_1_run(width=0.05)).claims[5]
    assert halving.verdict == "undecided"


def test_an_overloaded_point_is_left_out_and_named():
    by_load = curve() | {32: scenario_2_run(outages=(0.9, 0, 0), outage=(np.nan, np.nan))}
    claim = paper.check_figure_5(scenario_2_run(), by_load).claims[2]
    assert claim.verdict == "reproduced"
    assert claim.conditions[1].result.endswith("Overloaded at 1 of 2 points.")


@pytest.mark.parametrize(
    ("measured", "holds", "result"),
    [
        (1.5, True, "1.50 ✓"),
        ([1.5, 1.1, 1.9], True, "1.50 (1.10 to 1.90) ✓"),
        ([1.5, 0.9, 1.9], None, "1.50 (0.90 to 1.90) ?"),
        ([2.1, 1.9, 2.3], None, "2.10 (1.90 to 2.30) ?"),
        ([2.2, 2.1, 2.3], False, "2.20 (2.10 to 2.30) ✗"),
        (np.nan, False, "no solution ✗"),
    ],
)
def test_a_condition_is_judged_on_its_whole_interval(measured, holds, result):
    condition = Condition("x", measured, 1, 2)
    assert (condition.holds, condition.result) == (holds, result)
    assert condition.threshold == "1.00 to 2.00"


def test_the_page_shows_threshold_verdict_and_caveat_as_text():
    page = Verdicts([Claim("5b", "a < b", (Condition("x", 3, below=2),), "§")])._repr_html_()
    for words in "a &lt; b", "below 2.00", "3.00 ✗", "not reproduced\xa0§", "max_load=None":
        assert words in page


FAILS = Condition("the gap", 3, below=2)
HOLDS = Condition("the mean", 1, below=2)
UNSURE = Condition("the tail", [2, 1, 3], below=2)


@pytest.mark.parametrize(
    ("conditions", "verdict", "number"),
    [
        ((HOLDS,), "✓ reproduced", "The mean: 1.00."),
        ((FAILS, UNSURE, HOLDS), "✗ not reproduced", "The gap: 3.00; it must be below 2.00."),
        ((UNSURE, HOLDS), "? undecided", "The tail: 2.00 (1.00 to 3.00); it must be below 2.00."),
        ((), "? undecided", "Not tested: outage is too rare to measure."),
    ],
)
def test_a_claims_line_has_the_number_that_decides_it(conditions, verdict, number):
    page = Verdicts([Claim("5b", "It rises.", conditions)])._repr_html_()
    claim = ElementTree.fromstring(page.replace("<br>", "")).find("details")
    line = "".join(claim.find("summary").itertext()).replace("\xa0", " ")
    assert line == f"{verdict} · Figure 5b: It rises. {number}"
    assert "open" not in claim.attrib
    folded = "".join(claim.find("ul").itertext())
    assert all(condition.result in folded for condition in conditions)


def test_at_other_values_the_paper_is_not_blamed():
    means = (3.9, 3.8, 3.2, 3.4)
    at_the_papers = paper.check_figure_3(scenario_1_run(means))
    assert "1 not reproduced" in at_the_papers.summary()
    assert not at_the_papers.to_frame().differs_from_paper.any()

    changed = paper.check_figure_3(scenario_1_run(means, scenario=HEXAGONS.replace(alpha=0.31)))
    assert "not reproduced" not in changed.summary() and "6 of 7" in changed.summary()
    assert set(changed.to_frame().differs_from_paper) == {"α = 0.31"}
    for text in changed.summary(), repr(changed), changed._repr_html_():
        assert "not a test of the paper" in text


@pytest.mark.parametrize(("tiers", "untested"), [(0, [1, 2, 4, 5]), (1, [2, 4]), (3, [])])
def test_only_claims_about_a_missing_tier_go_untested(tiers, untested):
    verdicts = paper.check_figure_3(
        made_up(paper.scenario_1(tiers=tiers), 3.9, 0.6, std_w=(0.9, 1))
    )
    assert [i for i, claim in enumerate(verdicts.claims) if not claim.conditions] == untested
    assert all(verdicts.claims[i].verdict == "undecided" for i in untested)


def test_the_wrong_runs_are_refused():
    with pytest.raises(InputError, match="Scenario 1, with 19"):
        paper.check_figure_3(scenario_2_run())
    with pytest.raises(InputError, match="20 and 30"):
        paper.check_figure_5(scenario_2_run(), {20: scenario_2_run()})


def test_an_overloaded_method_leaves_a_gap_and_says_so():
    with pytest.warns(ModelWarning, match='"direct" has no solution.*overloaded'):
        assert np.isnan(attempt(direct, HEXAGONS.with_users(80)).mean_w).all()
