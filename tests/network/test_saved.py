"""Scenarios as TOML, and results as CSV and GeoJSON."""

import csv
import dataclasses
import json
import math
import os
from pathlib import Path

import pandas as pd
import pytest

from umtslib import (
    Antenna,
    InputError,
    Propagation,
    Scenario,
    Service,
    Sites,
    SoftHandover,
    Traffic,
    direct,
    hexagonal,
    read_network,
    read_scenario,
    write_results,
    write_scenario,
)

VERSION_1 = Path(__file__).with_name("scenario_version_1.toml")
EVERYTHING = Scenario(
    Sites(
        [[0, 0], [1 / 3, -1e-7]],
        ['007 "é"\n', "e\u0301\\"],
        [120, math.nan],
        crs="+proj=aeqd +lat_0=45 +lon_0=-30 +datum=WGS84 +units=km",
        source_crs="EPSG:4326",
        wrap_km=[[3, 0], [0, 4]],
    ),
    Traffic([[0.1, 0.2], [0.5, 0.2], [0.9, 0.2]], [1.5, 0, 2], square_km=0.4),
    services=[Service("voice", 12.2, 5, 0.75, 0.5), Service("data", 144, 2.5, 0.25)],
    alpha=0.4,
    common_power_w=1.5,
    max_power_w=[20, 40],
    max_load=0.9,
    propagation=Propagation(
        130,
        3.5,
        8,
        7,
        shadowing_correlation=0.25,
        shadowing_draws=3,
        extra_loss_db=10,
        valid_km=(1, 20),
    ),
    antenna=Antenna(gain_dbi=14, beamwidth_deg=65, front_to_back_db=25),
    noise_dbm_per_hz=-math.inf,
    noise_figure_db=7,
    chip_rate_mcps=1.2288,
    notes=["Made up.", "Every field differs from its default."],
)
EVERYTHING_2 = EVERYTHING.replace(
    soft_handover=SoftHandover(4.5, 3, 1),
    max_link_power_w=0.8,
    pilot_power_w=[0.5, 1],
    sites=dataclasses.replace(
        EVERYTHING.sites, gain_dbi=[17, math.nan], height_m=30, tilt_deg=[4, 0], beamwidth_deg=60
    ),
    services=[Service("voice", 12.2, 5, 1, 0.5, spreading_factor=256)],
)


def test_the_sample_sets_every_field():
    new = EVERYTHING_2
    for part in (new, new.sites, new.propagation, new.antenna, new.soft_handover, *new.services):
        for field in dataclasses.fields(part):
            assert repr(getattr(part, field.name)) != repr(field.default), field.name


@pytest.mark.parametrize(
    "scenario", [EVERYTHING, EVERYTHING_2, hexagonal(1, sectors=3, wrap_around=True)]
)
def test_a_scenario_loads_back_equal(scenario, tmp_path):
    write_scenario(scenario, tmp_path / "new" / "a.toml")
    assert read_scenario(tmp_path / "new" / "a.toml") == scenario


def test_a_file_saved_in_version_1_opens_whole():
    assert read_scenario(VERSION_1) == EVERYTHING


def test_a_file_saved_in_version_2_opens_whole():
    assert read_scenario(VERSION_1.with_name("scenario_version_2.toml")) == EVERYTHING_2


def test_keys_left_out_take_their_defaults(save):
    text = "format_version = 1\nsites.xy_km = [[0, 0]]\ntraffic = {xy_km = [[1, 0]], users = 3}"
    expected = Scenario(Sites([[0, 0]]), Traffic([[1, 0]], 3))
    assert read_scenario(save(text, "a.toml", "utf-8-sig")) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha =", "alfa =", "unknown key 'alfa'.*alpha"),
        ("exponent =", "exponnent =", r"'exponnent' in \[propagation\]"),
        ("activity =", "active =", r"'active' in \[\[services\]\]"),
        ("[antenna]", "[aerial]", "unknown key 'aerial'"),
        ("[sites]", "[sites]\nheight = 3", "unknown key 'height'"),
        ('"Made up."', "{a = 1}", "unknown key 'a' under 'notes'"),
        ("format_version = 1", "format_version = 3\nnew = 1", "version 3 is newer"),
        ("format_version = 1", "", "format_version"),
        ("share = 0.75", "", "'share' is missing"),
        ("alpha = 0.4", 'alpha = "0.4"', "a.toml: alpha"),
        ("alpha = 0.4", "alpha = 0,4", "not valid TOML.*line 2"),
    ],
)
def test_a_bad_scenario_file_is_refused(old, new, message, save):
    with pytest.raises(InputError, match=message):
        read_scenario(save(VERSION_1.read_text("utf-8").replace(old, new), "a.toml"))


@pytest.mark.parametrize("name", ["a.toml", "a.csv", "a.geojson"])
def test_a_failed_write_leaves_the_old_file(name, save, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = save("old", name)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        if name == "a.toml":
            write_scenario(EVERYTHING, path)
        else:
            write_results(path, EVERYTHING, {})
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    ("header", "crs", "points"),
    [
        ("lon,lat", None, [(179.995, -16.8), (-179.991234, -16.81)]),
        ("x,y", 2154, [(700000, 6600000), (701234.5, 6600500)]),
        ("x_m,y_m", None, [(100, 200), (1100.1, -300)]),
        ("x_km,y_km", None, [(5, 6), (7, 6.5)]),
    ],
)
def test_results_return_in_the_users_coordinates(header, crs, points, save, tmp_path):
    scenario = read_network(save("\n".join([header, *(f"{x},{y}" for x, y in points)])), crs=crs)
    write_scenario(scenario, tmp_path / "a.toml")
    result = direct(scenario)
    write_results(tmp_path / "a.csv", read_scenario(tmp_path / "a.toml"), result)
    written = rows(tmp_path / "a.csv")
    assert [tuple(float(row[axis]) for axis in header.split(",")) for row in written] == points
    assert [float(row["mean_w"]) for row in written] == result.mean_w.tolist()


def test_geojson_is_wgs84_without_nan(save, tmp_path):
    scenario = read_network(
        save("name,x,y,azimuth\n007,700000,6600000,\nb,700000,6601000,9"), crs=2154
    )
    write_results(tmp_path / "a.geojson", scenario, {"outage": [math.nan, 0.5], "n": [math.inf, 1]})
    text = (tmp_path / "a.geojson").read_text()
    first, second = json.loads(text, parse_constant=pytest.fail)["features"]
    assert first["geometry"]["coordinates"] == [3, 46.5]  # the origin of Lambert-93
    assert first["properties"] == {
        **{"name": "007", "x": 700000, "y": 6600000},
        **dict.fromkeys(["azimuth_deg", "outage", "n"]),
    }
    assert second["properties"]["outage"] == 0.5


def test_geojson_claims_no_place_for_a_network_without_one(tmp_path):
    write_results(tmp_path / "a.geojson", Scenario(Sites([[1, 2]]), Traffic([[0, 0]], 1)), {})
    (feature,) = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert feature["geometry"] is None
    assert feature["properties"] == {"name": "1", "x_km": 1, "y_km": 2}


def test_names_cannot_run_as_formulas(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", 'é, "b"\n', "007"]
    scenario = Scenario(Sites([[-i, 0] for i in range(7)], names), Traffic([[0, 0]], 1))
    write_results(tmp_path / "a.csv", scenario, {"=best": names})
    written = rows(tmp_path / "a.csv")
    safe = [f"'{name}" for name in names[:5]] + names[5:]
    assert [row["name"] for row in written] == [row["'=best"] for row in written] == safe
    assert written[1]["x_km"] == "-1.0"


def test_a_sorted_table_is_matched_by_name(tmp_path):
    scenario = Scenario(Sites([[0, 0], [1, 0]], ["a", "b"]), Traffic([[0, 0]], 1))
    write_results(tmp_path / "a.csv", scenario, pd.DataFrame({"v": [2, 1]}, index=["b", "a"]))
    assert [(row["name"], row["v"]) for row in rows(tmp_path / "a.csv")] == [("a", "1"), ("b", "2")]


def test_results_that_do_not_fit_are_refused(tmp_path):
    for name, columns, message in [
        ("a.xlsx", {}, ".csv or .geojson"),
        ("a.csv", {"v": [1]}, "one value per NodeB"),
        ("a.csv", {"lon": [1, 2]}, "Give your column another name"),
        ("a.csv", [1, 2], "must be a solver's result"),
        ("a.csv", direct(hexagonal(0)), "other NodeBs"),
    ]:
        with pytest.raises(InputError, match=message):
            write_results(tmp_path / name, EVERYTHING, columns)
    assert not list(tmp_path.iterdir())
