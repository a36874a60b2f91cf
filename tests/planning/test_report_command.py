"""`umtslib report` from the files to the page."""

import csv
import hashlib
import html
import inspect
import json
import os
import pickle
import re
import shlex
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

from umtslib import InputError, Service, SoftHandover, read_network, read_scenario
from umtslib.cli import _parse, main
from umtslib.commands._guard import RECORD, guarded
from umtslib.commands._running import runner
from umtslib.errors import Option
from umtslib.planning.command import network_flags
from umtslib.planning.command.main import OUTPUTS
from umtslib.planning.command.network_flags import as_flags
from umtslib.views import report

LISTS = Path(__file__).with_name("lists")
NAMES = ["<script>alert(1)</script>", "$x^2$", "=1+1", "*a*", "a|b", "$\\oops{$", '東京 "&amp;"']
SPOTS = [(0, 0), (14, 0), (7, 9), (-7, 9), (-14, 0), (-7, -9), (9, -12)]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.source = Path(path).read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def write_sites(name="sites.csv", names="ABCDEFG", net="1"):
    rows = [[n, 10 + x / 1000, 50 + y / 1000, net] for n, (x, y) in zip(names, SPOTS, strict=True)]
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["name", "lon", "lat", "net"], *rows, ["H", 10, 50.02, "2"]])


def results(folder):
    with open(Path(folder, "results.csv"), encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def scenario_of(line):
    return network_flags.read(_parse(["report", *line.split()]), keep_users=False)


@pytest.fixture(autouse=True)
def in_a_folder_with_sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sites()


def test_a_report_at_capacity_then_its_saved_scenario_overloaded(tmp_path, capsys):
    Path("map.csv").write_text("lon,lat,users\n10,50,5\n10.014,50,30\n9.99,50,2\n10,49.99,2\n")
    words = ["sites.csv", "--traffic", "map.csv", "--where", "net=1", "--alpha", "0.4"]
    assert main(["report", *words, "--target-outage", "2%", "--out", "a/b"]) == 0
    assert sorted(os.listdir("a/b")) == sorted([*OUTPUTS, RECORD])
    page, rows, saved = Page("a/b/report.html"), results("a/b"), read_scenario("a/b/scenario.toml")
    worst = max(rows, key=lambda row: float(row["outage"]))
    assert (worst["name"], worst["rank"], float(worst["lon"])) == ("B", "1", 10.014)
    assert float(worst["outage"]) == pytest.approx(0.02, rel=0.01)
    assert saved.alpha == 0.4 and len(rows) == 7
    headline = f"The network carries {saved.users_per_nodeb:.3g} users per NodeB"
    assert headline in page.text and headline in capsys.readouterr().out
    assert "confirms the capacity" in page.text and "Kept the 7 rows with net = 1" in page.text
    assert "Role (unit)" in page.text and "gives lon" not in page.text
    features = json.loads(Path("a/b/results.geojson").read_text())["features"]
    assert features[1]["geometry"]["coordinates"] == [10.014, 50]

    assert page.tags.count("img") == 3 and not {"script", "pre", "details", "link"} & {*page.tags}
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert all(f'id="{a[1:]}"' in page.source for a in page.addresses if a.startswith("#"))
    for private in str(tmp_path), "network.toml", "Exercises", "import ":
        assert private not in page.text

    assert main(["report", "a/b/scenario.toml", "--users", "300", "--snapshots", "2000"]) == 0
    page, rows = Page("umtslib-report/report.html"), results("umtslib-report")
    missing = sum(float(row["outage"]) > 0.01 for row in rows)
    assert missing > 1 and f"overloaded: the target is missed in {missing} of 7" in page.text
    assert sum(float(row["users"]) for row in rows) == pytest.approx(2100, rel=1e-3)
    assert read_scenario("umtslib-report/scenario.toml").alpha == 0.4


def test_check_says_how_the_file_was_read_as_the_notebook_does(capsys, monkeypatch):
    monkeypatch.delattr(runner, "run")
    Path("own.csv").write_text(
        "Site,lat,lon,Height (ft),Active,Traffic zone\n"
        "<b>A,50,10,100,yes,1\nB,50.01,10,50,yes,2\nC,50,10.01,50,no,3\nFar,51,10,50,yes,4\n"
    )
    assert main(["report", "own.csv", "--check", "--near", "50,10,5", "--preset", "macro"]) == 0
    out, err = capsys.readouterr()
    rows = [re.split("  +", line) for line in out.split("\n\n")[0].splitlines()]
    assert ["height_m", "Height (ft)", "m, from ft", "30.48, 15.24"] in rows
    for words in (
        "not used: 'Traffic zone'",
        "Read 2 rows",
        "row 4.",
        "row 5.",
        "128.1 dB",
        "--hata",
    ):
        assert words in out
    assert not err and sorted(os.listdir()) == ["own.csv", "sites.csv"]

    shown = report.as_read(read_network("own.csv", near=(50, 10, 5), preset="macro")).text
    lines = re.findall("<tr>(.*?)</tr>", shown)[1:]
    cells = [list(map(html.unescape, re.findall(">([^<]+)<", line))) for line in lines]
    for (role, column, *unit, values), row in zip(rows[1:], cells, strict=True):
        assert row == [f"{role} ({unit[0]})" if unit else role, column, values]


def test_check_lists_every_open_question_with_flags_that_settle_it(capsys):
    rows = pd.read_csv(LISTS / "rural.csv").assign(Status=["On air", "On air", "Tested"] * 7)
    pd.concat([rows.assign(net=1), rows.assign(net=2)]).to_csv("own.csv", index=False)
    words = ["report", "own.csv", "--shadowing-db", "1", "--shadowing-draws", "1", "--check"]
    assert main(words) == 1
    out, err = capsys.readouterr()
    assert "3 questions are open" in err and re.search("azimuth +azimuth", out)
    flags = ["--where 'Status=On air'", "--where net=1", "--hata 900 30 1.5 open"]
    assert all(flag in out for flag in flags)
    assert main(words + shlex.split(" ".join(flags))) == 0
    assert "14 cells at 7 positions" in capsys.readouterr().out


def test_measured_traffic_is_shown_beside_the_capacity(capsys):
    assert main(["report", str(LISTS / "measured_traffic.csv"), "--snapshots", "2000"]) == 0
    out = capsys.readouterr().out
    assert "The network carries 18.8 users" in out and "At the load shown, 8 users" in out
    assert [float(row["users"]) for row in results("umtslib-report")] == [8] * 21


def test_names_stay_text():
    file, net = "$y$ _b_ &lt; {x} 'q'.csv", '<img src=x> "$z$" \\'
    write_sites(file, NAMES, net)
    hata = ["--hata", "2100", "30", "1.5", "small-city"]
    words = [file, "--where", f"net={net}", *hata, "--snapshots", "2000", "--out", "{out} $x"]
    assert main(["report", *words]) == 0
    page = Page("{out} $x/report.html")
    for text in *NAMES, file, net, "is outside the range 150–2000", "outside the 1–20 km":
        assert text in page.text
    assert page.tags.count("img") == 3 and not {"script", "math", "pre"} & {*page.tags}
    rows = results("{out} $x")
    assert [row["name"] for row in rows] == [f"'{n}" if n[0] == "=" else n for n in NAMES]
    assert not any(row["main_interferer"].startswith("=") for row in rows)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("absent.csv", "Cannot read absent.csv"),
        ("plain.csv", "Set --crs to 'm' or 'km'"),
        ("sites.csv --traffic absent.asc", "Cannot read absent.asc"),
        ("sites.csv --where net", "--where takes COLUMN=VALUE"),
        ("sites.csv --where net=9", "net"),
        ("sites.csv --near 50,10", "--near takes LAT,LON,KM"),
        ("sites.csv --near -33.9,18.4,5", "--near: no site"),
        ("sites.csv --soft-handover 3,2,0,1", "--soft-handover takes"),
        ("plain.csv --check", "Set --crs"),
        ("sites.csv --columns up=2", "--columns must be one of"),
        ("sites.csv --merge-within-m -1", "--merge-within-m must"),
        ("sites.csv --traffic-crs km", "--traffic gives none"),
        ("sites.csv --users file", "--users file keeps"),
        ("sites.csv --users -3", "--users must"),
        ("sites.csv --users nan", "--users must"),
        ("sites.csv --target-outage 5", "--target-outage must"),
        ("sites.csv --snapshots 3", "--snapshots must"),
        ("sites.csv --alpha 2", "--alpha (the share"),
        ("sites.csv --max-power-w 1 --common-power-w 2", "no less than --common-power-w"),
        ("sites.csv --shadowing-db 99", "--shadowing-db must"),
        ("sites.csv --hata 900 x 1 open", "--hata takes"),
        ("sites.csv --hata 900 30 1 moon", "--hata: area must"),
        ("sites.csv --hata 900 30 1 open --exponent 3", "leave out"),
        ("sites.csv --service 12.2,5", "--service takes"),
        ("sites.csv --service 12.2,5,0.4", "must sum to 1"),
        ("saved.toml --where net=1", "--where does not apply"),
        ("out/results.csv", "would replace"),
    ],
)
def test_bad_input_is_one_line_before_any_notebook_runs(words, complaint, capsys, monkeypatch):
    monkeypatch.delattr(runner, "run")
    Path("plain.csv").write_text("x,y\n0,0\n900,400\n")
    assert main(["report", *words.split(), "--out", "out"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line and not Path("out").exists()


def test_a_failed_run_leaves_the_earlier_report(monkeypatch, capsys):
    def fail_half_way(path, values):
        Path(values["out_dir"], "results.csv").write_text("new")
        raise runner.NotebookError("the kernel died")

    monkeypatch.setattr(runner, "run", fail_half_way)
    with guarded(Path("out")) as draft:
        for name in OUTPUTS:
            (draft / name).write_text("old")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    assert main(["report", "sites.csv", "--where=net=1", "--out", "out"]) == 1
    assert "the kernel died" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize("edited", [None, *OUTPUTS])
def test_a_report_of_version_0_3_gives_way_unless_it_was_edited(edited, monkeypatch, capsys):
    def stop(path, values):
        raise runner.NotebookError("past the guard")

    monkeypatch.setattr(runner, "run", stop)
    Path("out").mkdir()
    page, *others = OUTPUTS
    listed = " ".join(hashlib.sha256(name.encode()).hexdigest() for name in [*others, page])
    for name in OUTPUTS:
        comment = f"<!-- Written with this page, by SHA-256: {listed} -->\n" if name == page else ""
        Path("out", name).write_bytes(f"{'mine' if name == edited else name}{comment}".encode())
    assert main(["report", "sites.csv", "--where=net=1", "--out", "out"]) == 1
    assert (f"writing: {edited}." if edited else "past the guard") in capsys.readouterr().err


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_file_that_no_report_wrote_is_not_replaced(name, capsys):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    assert main(["report", "sites.csv", "--out", "out"]) == 1
    assert name in capsys.readouterr().err and os.listdir("out") == [name]


def test_a_second_report_replaces_the_first_unless_it_was_edited(capsys):
    words = ["report", "sites.csv", "--where=net=1", "--snapshots=500", "--out", "Łódź"]
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = subprocess.run([sys.executable, "-m", "umtslib", *words], env=narrow, capture_output=True)
    assert run.returncode == 0 and b"The network carries" in run.stdout
    assert "1.5 times as far" in Page("Łódź/report.html").text
    assert main([*words, "--preset", "paper"]) == 0 and "0 dBi" in Page("Łódź/report.html").text
    with open("Łódź/scenario.toml", "a") as file:
        file.write("# my own remark")
    assert main(words) == 1 and "writing: scenario.toml." in capsys.readouterr().err


def test_a_flag_overrides_the_cells_own_values():
    Path("own.csv").write_text("x_km,y_km,gain_dbi\n0,0,17\n1,0,15\n")
    assert scenario_of("own.csv --preset macro").sites.gain_dbi.tolist() == [17, 15]
    for gain in 0, 9:
        scenario = scenario_of(f"own.csv --preset macro --gain-dbi {gain}")
        assert scenario.sites.gain_dbi is None and scenario.antenna.gain_dbi == gain
        assert "11 dBi" not in " ".join(scenario.notes)


def test_a_flag_for_the_pattern_keeps_the_presets_gain():
    scenario = scenario_of("sites.csv --where net=1 --preset macro --front-to-back-db 30")
    assert (scenario.antenna.front_to_back_db, scenario.sites.gain_dbi[0]) == (30, 11)
    scenario = scenario_of("sites.csv --where net=1 --preset macro --gain-dbi 9")
    assert scenario.antenna.front_to_back_db == 25


def test_measured_traffic_is_spread_with_the_gain_that_the_flag_gives():
    Path("own.csv").write_text("x_km,y_km,azimuth,users\n0,0,90,30\n1,0,,5\n0,1,,1\n")
    scenario = scenario_of("own.csv --preset macro --gain-dbi 0")
    assert scenario.cells.users / scenario.cells.users[2] == pytest.approx([30, 5, 1])


@pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")
def test_flags_reach_the_scenario():
    scenario = scenario_of(
        "sites.csv --where net=1 --where net=2 --columns name=none --columns lon=2 "
        "--gain-dbi 14 --max-power-w 20 --shadowing-db 6 --hata 869 30 1 large-city "
        "--extra-loss-db 10 --service 384,3,1,0.5 --soft-handover 4,3"
    )
    assert scenario.soft_handover == SoftHandover(4, 3)
    assert scenario.sites.names == tuple("12345678")
    assert (scenario.antenna.gain_dbi, scenario.max_power_w) == (14, 20)
    assert scenario.propagation.shadowing_db == 6
    assert scenario.propagation.loss_db(2) == pytest.approx(137.93 + 10, abs=0.01)
    assert scenario.services == (Service("384 kbps", 384, 3, 1, 0.5),)


def test_every_reading_option_has_a_flag_and_the_manual_lists_them_all():
    flags = set(vars(_parse(["report", "sites.csv"]))) - {"run", "sites"}
    options = set(inspect.signature(read_network).parameters)
    assert options - flags == {"sites", "users_per_nodeb", "reach_factor", "scenario_fields"}
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text("utf-8") for page in ("files.md", "report.md"))
    assert [name for name in flags if f"`--{name.replace('_', '-')}" not in manual] == []


@pytest.mark.parametrize(
    ("option", "in_python", "as_a_flag"),
    [
        (Option("where", {"radio": "UMTS"}), "where={'radio': 'UMTS'}", "--where radio=UMTS"),
        (Option("columns", {"x": "P, max"}), "columns={'x': 'P, max'}", "--columns 'x=P, max'"),
        (Option("columns", {"id": None}), "columns={'id': None}", "--columns id=none"),
        (Option("where", {"a": ["", 2]}), "where={'a': ['', 2]}", "--where a= --where a=2"),
        (Option("near", (-1.5, 2, 3)), "near=(-1.5, 2, 3)", "--near -1.5,2,3"),
        (Option("sheet", "My sites"), "sheet='My sites'", "--sheet 'My sites'"),
        (Option("decimal", ","), "decimal=','", "--decimal ,"),
        (Option("reach_km"), "`reach_km`", "--reach-km"),
        ("reach_km.csv with `reach_km`",) * 3,  # a user's own words stay as they are
    ],
)
def test_messages_name_flags(option, in_python, as_a_flag):
    error = pickle.loads(pickle.dumps(InputError("Set ", option, ".", column="c")))
    assert (str(error), as_flags(error.message)) == (f"Set {in_python}.", f"Set {as_a_flag}.")
    assert (error.option, error.column) == (getattr(option, "name", None), "c")


@pytest.mark.slow
def test_a_public_file():
    if not (folder := os.environ.get("UMTSLIB_REAL_FILES")):
        pytest.skip("UMTSLIB_REAL_FILES does not name the folder of public site and traffic files")
    sites = Path(folder, "us_opencellid_oahu_noheader.csv")
    words = ["--merge-within-m", "500", "--snapshots", "4000", "--out", "oahu"]
    assert main(["report", str(sites), *words]) == 0
    rows, page = results("oahu"), Page("oahu/report.html")
    assert all(-159 < float(row["lon"]) < -157 for row in rows)
    assert max(float(row["outage"]) for row in rows) == pytest.approx(0.01, rel=0.01)
    assert "confirms the capacity" in page.text and folder not in page.source
