"""A reader's own layout in place of the reconstruction."""

import os

import numpy as np
import pytest

import umtslib as u
from umtslib import InputError, Scenario, Sites, Traffic, paper
from umtslib.commands._running import notebooks
from umtslib.errors import listening
from umtslib.views import paper_figures

SQUARES = np.mgrid[-2:2:0.25, -2:2:0.25].reshape(2, -1).T
SPOTS = [[-1, -1], [1, -1], [0, 1], [0, 0]]


@pytest.fixture
def town_file(tmp_path):
    def write(names=("15", "13", "8", "a"), **fields):
        town = Scenario(Sites(SPOTS, names), Traffic(SQUARES, 1, square_km=0.25), **fields)
        u.write_scenario(town, tmp_path / "town.toml")
        return tmp_path / "town.toml"

    return write


def verdicts_on(town):
    with listening():
        runs = {n: paper.compare(town.with_users(n), 500, rng=1) for n in (20, 24, 30)}
        grid = paper.compare(paper.scenario_1(), 500, rng=1)
    return paper.check_figure_4(runs[24], grid) + paper.check_figure_5(runs[24], runs), runs


def test_the_file_gives_the_layout_and_the_parameters_the_rest(town_file):
    path = town_file(alpha=0.9, max_power_w=40, propagation=u.Propagation(exponent=2))
    town = paper.make_town(town_file=path, users_per_nodeb=10, common_power_w=1)
    sites = Sites(SPOTS, ["15", "13", "8", "a"])
    wanted = Scenario(sites, Traffic(SQUARES, 40 / len(SQUARES)), common_power_w=1)
    np.testing.assert_allclose(u.state(town).mean_w, u.state(wanted).mean_w)
    assert town.max_power_w == 10


def test_a_file_that_was_saved_again_is_read_again(town_file):
    assert paper.make_town(town_file=town_file()).sites.names[0] == "15"
    path = town_file(names=list("wxyz"))
    os.utime(path, (1, 1))  # some disks keep the time only to the second
    assert paper.make_town(town_file=path).sites.names[0] == "w"


@pytest.mark.parametrize("name", ["town_km", "town_seed"])
def test_what_only_the_reconstruction_can_honour_is_refused(town_file, name):
    with pytest.raises(InputError, match=f"{name} cannot change"):
        paper.make_town(town_file=town_file(), **{name: 3})


def test_claims_find_their_nodebs_by_name_and_none_is_fitted(town_file):
    verdicts, runs = verdicts_on(paper.make_town(town_file=town_file()))
    for text in repr(verdicts), verdicts._repr_html_(), verdicts.to_frame().to_csv():
        assert "fitted" not in text and "reconstruction" not in text.lower()
    assert verdicts.claims[4].conditions[1].measured[0] == runs[30].monte_carlo.outage[2]


def test_a_claim_about_a_missing_nodeb_is_undecided(town_file):
    verdicts, _ = verdicts_on(paper.make_town(town_file=town_file(names=list("abcd"))))
    untested = [i for i, claim in enumerate(verdicts.claims) if "no NodeB 8" in claim.untested]
    assert untested == [2, 3, 4] and {verdicts.claims[i].verdict for i in untested} == {"undecided"}


def test_only_an_exact_copy_of_the_reconstruction_keeps_its_name(tmp_path):
    ours = paper.scenario_2(seed=2)
    even = Traffic(ours.traffic.xy_km, 0.1, square_km=0.2)
    for name, town, is_ours in ("a", ours, True), ("b", ours.replace(traffic=even), False):
        u.write_scenario(town, tmp_path / name)
        about = paper.describe(paper.make_town(town_file=tmp_path / name))
        assert ("reconstruction" in about.name) == is_ours


def test_the_loads_can_follow_a_quiet_nodeb():
    town = paper.make_town()
    loads = paper.rising_loads(town, nodeb="20")
    with listening():
        first, last = (
            u.monte_carlo(town.with_users(n), 4000, rng=1) for n in loads[:: len(loads) - 1]
        )
    assert first.outage[19] < 0.01 < last.outage[19] and loads[-1] > 30


def test_the_sliders_fit_the_layout(town_file):
    settings = {"town_file": town_file(names=list("abcd")), "moved_nodeb": 8, "town_km": 12}
    settings["hot_spot_east_km"] = 0
    choice, east = paper_figures.sliders(settings, "town_km", "moved_nodeb", "hot_spot_east_km")
    assert choice.options == tuple("abcd") and east.ends[0] <= -2 and east.ends[1] == 2


@pytest.mark.slow
def test_the_command_draws_your_town_and_your_points(town_file, tmp_path, monkeypatch, capsys):
    from umtslib.cli import main

    town_file()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text("figure,x,value\n3a,1,4\n4a,a,3\n5b,21,0.01")
    values = {"town_file": "town.toml", "points": "points.csv", "figure_style": "bare"}
    values |= {"outage_scale": "log", "snapshots": "500", "long_run_factor": "1"}
    assert main(["figures", *(word for pair in values.items() for word in ("-p", *pair))]) == 0
    out = tmp_path / "umtslib-figures"
    assert len(list(out.glob("*_differences.csv"))) == 3
    assert (out / "figure_5b.csv").read_text().splitlines()[1].endswith(",8")
    texts = [path.read_text("utf-8") for path in out.glob("*.csv")] + [*capsys.readouterr()]
    for path in out.glob("*.ipynb"):
        outputs = [each for cell in notebooks.read(path).cells for each in cell.get("outputs", [])]
        texts += [each.get("text") or each["data"].get("text/plain", "") for each in outputs]
    assert not any("reconstruction" in text.lower() for text in texts)
