"""The numbers behind a report, against simulations and cases with known answers."""

import dataclasses
import os
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

import umtslib
from umtslib import (
    InputError,
    ModelWarning,
    Propagation,
    Scenario,
    Sites,
    SoftHandover,
    Traffic,
    capacity,
    hexagonal,
    monte_carlo,
    read_network,
    saddlepoint,
)
from umtslib.commands._running import notebooks
from umtslib.errors import listening
from umtslib.planning import assessment
from umtslib.planning.assessment import assess
from umtslib.planning.power_split import split_power
from umtslib.planning.report import figures as report_figures
from umtslib.planning.report.radio_settings import LABELS
from umtslib.resources import shipped
from umtslib.views import report


@pytest.fixture(scope="module")
def town():
    """Seven cells, with three times the others' traffic in cell 2."""
    even = hexagonal(tiers=1, divisions=2)
    xy = even.traffic.xy_km
    return even.replace(traffic=Traffic(xy, np.where(even.gain_db(xy).argmax(axis=1) == 1, 3, 1)))


@pytest.fixture(scope="module")
def found(town):
    return assess(town)


def shown(found):
    """Draw every figure, and return all the text."""
    for draw in report_figures.outage_map, report_figures.worst_area, report_figures.against_load:
        draw(found).canvas.draw()
    parts = report.answer, report.caveats, report.worst_cells, report.check, report.settings
    text = "".join(part(found).text for part in parts)
    assert "nan" not in text and " inf " not in text
    return text


def test_with_no_load_it_shows_the_capacity(found):
    assert found.capacity.bottleneck == "2" and found.ranks[1] == 1 and found.missing == 0
    assert found.scenario.users_per_nodeb == pytest.approx(found.capacity.users_per_nodeb)
    assert monte_carlo(found.scenario, 100_000, rng=7).outage[1] == pytest.approx(0.01, rel=0.15)
    text = shown(found)
    assert "confirms the capacity" in text and "2.3 times the mean traffic" in text  # 3 / (9/7)


def test_each_cell_reaches_the_target_at_its_limit(town, found):
    for x in found.order[:3]:
        at_limit = monte_carlo(town.with_users(found.limits[x]), 20_000, rng=7, saturate=True)
        assert 0.005 < at_limit.outage[x] < 0.02
    assert found.load_with_missing(1) == found.limits[found.order[1]]


def test_an_overload_stays_in_the_cells_that_have_it(town):
    over = assess(town, 45, snapshots=2_000)
    assert over.outage[1] > 0.9 and over.outage[4] < 0.1  # cell 5 is across from cell 2
    assert "saddlepoint" not in over.methods
    assert f"missed in {over.missing} of 7 cells" in shown(over)


def test_a_wrong_saddlepoint_fails_the_check_and_says_so(town, monkeypatch):
    def too_low(*arguments):
        worst = real(*arguments)
        return worst._replace(outage=worst.outage / 3)

    real = assessment.worst_cells
    monkeypatch.setattr(assessment, "worst_cells", too_low)
    doubted = assess(town, snapshots=5_000)
    assert not doubted.check.agrees.all() and "contradicts the saddlepoint" in shown(doubted)


@pytest.mark.parametrize("factor", [0.8, 1.3])
def test_the_simulation_is_compared_with_the_target(town, found, monkeypatch, factor):
    """At a wrong capacity the saddlepoint and the simulation still agree with each other."""
    wrong = dataclasses.replace(
        found.capacity, users_per_nodeb=factor * found.capacity.users_per_nodeb
    )
    monkeypatch.setattr(assessment, "capacity", lambda scenario, target: wrong)
    text = shown(assess(town, snapshots=5_000))
    assert "A simulation contradicts the capacity" in text and "confirms" not in text


def test_a_doubtful_capacity_is_not_quoted_as_firm(town, found, monkeypatch):
    doubt = ModelWarning("Rough.", "rough", ["2"])
    rough = dataclasses.replace(found.capacity, warnings=(doubt,))
    monkeypatch.setattr(assessment, "capacity", lambda scenario, target: rough)
    doubted = assess(town, snapshots=5_000)
    assert "very roughly" in report.headline(doubted) and doubted.doubts == ("Rough.",)
    assert "confirms" not in shown(doubted)


def test_the_report_on_a_shadowed_network_is_right():
    radio = Propagation(shadowing_db=8, extra_loss_db=10, shadowing_draws=30)
    found = assess(hexagonal(1, divisions=2, propagation=radio), snapshots=5_000)
    with listening():
        truth = monte_carlo(found.scenario, 200_000, rng=7).outage.max()
    assert truth == pytest.approx(0.01, rel=0.1) and "confirms the capacity" in shown(found)


@pytest.mark.parametrize(("factor", "missing"), [(1.005, 0), (1.1, 1)])
def test_an_outage_over_the_target_is_exported_as_it_is(town, found, monkeypatch, factor, missing):
    """A capacity that is too high: by less than the saddlepoint's margin, and by more."""
    load = factor * found.capacity.users_per_nodeb
    wrong = dataclasses.replace(found.capacity, users_per_nodeb=load)
    monkeypatch.setattr(assessment, "capacity", lambda scenario, target: wrong)
    over = assess(town, snapshots=2_000)
    expected = saddlepoint(town.with_users(load), nodebs=["2"]).outage[0]
    assert expected > 0.0103
    assert over.columns()["outage"][1] == pytest.approx(expected, rel=1e-3)
    assert over.missing == missing
    assert ("by less than its error" in shown(over)) == (not missing)


@pytest.mark.parametrize("users", [None, 10, 30])
def test_the_cells_that_miss_are_those_of_an_independent_run(town, users):
    few = assess(town, users, snapshots=2_000)
    truth = monte_carlo(few.scenario, 20_000, rng=7, saturate=True).outage
    clear = (truth < 0.005) | (truth > 0.02)
    assert clear.sum() >= 4
    assert (few.misses == (truth > 0.01))[clear].all()


def test_the_inner_cells_stand_beside_the_headline():
    grid = assess(hexagonal(2, divisions=2), snapshots=500)
    lead = f"The network carries {grid.capacity.users_per_nodeb:.3g} users per NodeB"
    inner = f"7 inner cells have a mean of {grid.scenario.cells.users[:7].mean():.3g} users each"
    assert report.headline(grid).startswith(lead) and inner in report.headline(grid)
    rows = [[0.5, 0.9 * grid.by_formula[0], None], [1.5, *grid.by_formula]]
    assert re.search(
        r"none.*\(-(9|10)\.\d%\).*\(the same\)", report.answer(grid, (), rows).text, re.S
    )
    falls = dataclasses.replace(grid, by_formula=(None, 30.0))
    assert "29.9 (-0.3%)" in report.answer(falls, (), [[0.5, None, 29.9]]).text
    report.inner_map(grid).canvas.draw()


def test_the_inner_cells_never_could_take_less_than_they_have():
    folder = shipped("data") / "example"
    town = read_network(folder / "sites.csv", folder / "traffic.csv")
    found = assess(town, target_outage=0.02, snapshots=500)
    assert found.inner.users_per_nodeb < found.scenario.cells.users[found.inner.cells].mean()
    assert "They can carry no more users. If" in report.headline(found)

    # The table's loads lie on the chart's steps, and it begins with the capacity.
    table = found.most_users_by_missing()
    steps, dots = report.against_load(found).axes[1].lines[:2]
    assert table[0] == pytest.approx(found.capacity.users_per_nodeb) and len(table) == 4
    assert dict(zip(dots.get_ydata(), dots.get_xdata(), strict=True)) == table
    for cells, load in table.items():
        assert steps.get_ydata()[steps.get_xdata() < load].max() == cells


def test_the_capacity_as_printed_is_no_overload(town, found, monkeypatch):
    printed = float(f"{found.capacity.users_per_nodeb:.3g}") + 0.1
    rounded_up = dataclasses.replace(found.capacity, users_per_nodeb=printed - 0.04)
    monkeypatch.setattr(assessment, "capacity", lambda scenario, target: rounded_up)
    typed = assess(town, printed, snapshots=2_000)
    assert f"carries {printed:.3g} users" in report.headline(typed) and typed.outage.max() > 0.01
    assert "every cell meets the target" in report.load_shown(typed)


def test_the_headline_says_when_range_sets_the_capacity():
    wide = hexagonal(tiers=1, divisions=2, spacing_km=5)
    found = assess(wide, snapshots=500)
    less_loss = capacity(wide.replace(propagation=Propagation(118.1))).users_per_nodeb
    assert found.with_less_loss == pytest.approx(less_loss, rel=1e-3)
    for text in report.headline(found), report.answer(found).text:
        assert all(word in text for word in ("Range limits", "--hata", "propagation"))
    dense = assess(hexagonal(tiers=1, divisions=2, spacing_km=0.5), snapshots=500)
    assert "Range" not in report.headline(dense)


def test_a_rare_target_is_checked_by_importance_sampling(town):
    rare = assess(town, target_outage=1e-5, snapshots=4_000)
    assert rare.check.method == "importance_sampling" and rare.check.agrees[0]
    assert rare.check.sampled[0] == pytest.approx(1e-5, rel=0.3)
    assert "importance sampling" in shown(rare)


def test_causes_by_hand():
    # Each cell's users are 0.5 km from it. A's are 1.5 km from B and 2.5 km from the idle C.
    sites = Sites([[0, 0], [2, 0], [-2, 0]], ["A", "B", "C"])
    scenario = Scenario(sites, Traffic([[0.5, 0], [2.5, 0]], [20, 10]))
    why = split_power(scenario, np.array([4.0, 3.0, 2.0]))
    from_b, from_c = 3 * 3**-3.76, 2 * 5**-3.76
    parts = np.array([scenario.noise_w * 10**12.81 * 0.5**3.76, 0.3 * 4, from_b + from_c])
    np.testing.assert_allclose(why.shares[0], parts / parts.sum())
    np.testing.assert_allclose(why.traffic, [2, 1, 0])
    np.testing.assert_allclose(why.distance_km, [0.5, 0.5, np.nan])
    assert why.interferer.tolist() == [1, 0, -1]
    assert why.interferer_share[0] == pytest.approx(from_b / (from_b + from_c))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s.replace(max_load=0.2), "does not limit the capacity"),
        (lambda s: hexagonal(tiers=0, divisions=2), "its only cell"),
        (lambda s: hexagonal(tiers=1, divisions=2, spacing_km=12), "weak signal"),
        (lambda s: s.replace(max_power_w=[10, 10, 10, 10, 2.5, 10, 10]), "only 0.5\xa0W"),
        (lambda s: s.replace(max_power_w=2), "users per NodeB"),
        (lambda s: s.replace(traffic=Traffic([[0.5, 0]], 9)), "There are no users in 6 cells"),
    ],
)
def test_odd_networks_get_a_report(town, change, words):
    assert words in shown(assess(change(town), snapshots=2_000))


def test_a_network_in_soft_handover_gets_a_report():
    plain = hexagonal(1, divisions=2)
    found = assess(plain.replace(soft_handover=SoftHandover()), snapshots=4_000)
    assert found.check.agrees.all() and "2 links within 3 dB" in shown(found)
    assert found.capacity.users_per_nodeb < capacity(plain).users_per_nodeb
    assert found.causes.shares.sum(axis=1) == pytest.approx(1)


def test_every_radio_setting_is_listed(town):
    kinds = town, town.propagation, town.antenna
    fields = {field.name for kind in kinds for field in dataclasses.fields(kind)}
    parts = {"sites", "traffic", "services", "propagation", "antenna", "notes"}
    parts.add("max_link_power_w")  # a report refuses it
    numerical = {"shadowing_seed", "shadowing_draws", "valid_km"}
    assert set(LABELS) == fields - parts - numerical | {"height_m", "tilt_deg"}


@pytest.mark.parametrize(
    "options", [{"users_per_nodeb": 0}, {"target_outage": 2}, {"snapshots": 10}, {"seed": -1}]
)
def test_bad_settings_are_named(town, options):
    with pytest.raises(InputError, match=next(iter(options))):
        assess(town, **options)


class OwnLaw(Propagation):
    pass


@pytest.mark.parametrize("kind", [Propagation, OwnLaw])
def test_the_notebook_saves_what_it_can(found, kind, tmp_path, capsys):
    notebook = nbformat.read(notebooks.find("11_your_network"), as_version=4)
    (code,) = (cell.source for cell in notebook.cells if cell.source.startswith("if out_dir:"))
    found = dataclasses.replace(found, scenario=found.scenario.replace(propagation=kind()))
    exec(code, {"umtslib": umtslib, "Path": Path, "found": found, "out_dir": tmp_path})
    files = set(os.listdir(tmp_path))
    assert files >= {"results.csv", "results.geojson"}
    assert ("scenario.toml" in files) == (kind is Propagation)
    assert ("Cannot save OwnLaw" in capsys.readouterr().out) == (kind is OwnLaw)
