"""A cell's own values, in other units and in lists. All rows are made up."""

import re

import numpy as np
import pytest

from umtslib import InputError, ModelWarning, read_network


@pytest.mark.parametrize(
    ("title", "text", "field", "right"),
    [
        ("Height (ft AGL)", 100, "height_m", 30.48),
        ("HEIGHTFT", 100, "height_m", 30.48),
        ("Antenna height", "100 ft", "height_m", 30.48),
        ("Height (cm)", 3000, "height_m", 30),
        ("Height above ground", 30, "height_m", 30),
        ("Gain dBd (max)", 15, "gain_dbi", 17.15),
        ("Gain D Bd", 15, "gain_dbi", 17.15),
        ("Antennengewinn", "15 dBd", "gain_dbi", 17.15),
        ("Tilt (0.1°)", 40, "tilt_deg", 4),
        ("Tilt (rad)", 0.1, "tilt_deg", 5.7296),
        ("Tilt", "4 deg", "tilt_deg", 4),
        ("Azimut (gon)", 100, "azimuth_deg", 90),
    ],
)
def test_a_unit_counts_wherever_it_is_stated(sites, title, text, field, right):
    given = {"height_m": 25} if field == "tilt_deg" else {}
    own = sites({title: [text]}, azimuths=field != "azimuth_deg", **given).sites
    assert getattr(own, field)[0] == pytest.approx(right, rel=1e-4)


@pytest.mark.parametrize(
    ("title", "value"), [("Power (mW)", 20_000), ("powerkW", 0.02), ("MaximumW", 20), ("peakW", 20)]
)
def test_a_prefix_of_watts_is_told_from_the_end_of_a_word(sites, title, value):
    assert sites({title: [value]}, columns={"max_power_w": title}).max_power_w[0] == 20


@pytest.mark.parametrize(
    "columns",
    [
        {"Max power (mW)": [20_000]},
        {"PmaxkW": [0.02]},
        {"Max power (W)": [20], "Max power (kW)": [0.02]},
        {"gain": [20], "EIRP (kW)": [2]},
        {"gain": [22.15], "ERPkW": [2]},
    ],
)
def test_a_power_with_a_prefix_is_found_by_its_name(sites, columns):
    assert sites(columns).max_power_w[0] == pytest.approx(20)


def test_a_row_of_units_holds_for_every_column(save):
    text = "lat,lon,Height 1,Height 2,Az 1,Az 2,Gain\ndeg,deg,ft,ft,deg,deg,dBd\n"
    own = read_network(save(text + "50.1,9.2,100,50,0,180,15")).sites
    assert own.height_m.tolist() == [30.48, 15.24] and own.gain_dbi[0] == 17.15
    path = save("lat,lon,net,Gain\n,,,[dBd]\n50.1,9.2,1,15\n50.1,9.3,2,15")
    assert read_network(path, where={"net": 1}).sites.gain_dbi.tolist() == [17.15]


def test_traffic_is_users_or_is_not_used(sites):
    scenario = sites({"Traffic_mErlang": [3000]}, users_per_nodeb=None)
    assert scenario.users_per_nodeb == pytest.approx(3)
    for title in "Trafic data (Go)", "Traffic (minutes)", "Traffic (%)", "Traffic (Erl/km2)":
        assert sites({title: [30, 5]}).traffic == sites({}).traffic
        with pytest.raises(InputError, match="is not a number of users"):
            sites({title: [30, 5]}, columns={"traffic": title})


@pytest.mark.parametrize("title", ["Height AMSL (m)", "Ground height", "Höhe ü. M.", "HPBW_V"])
def test_an_altitude_or_a_vertical_beamwidth_is_not_the_antennas(sites, title):
    own = sites({title: [30]}).sites
    assert own.height_m is None and own.beamwidth_deg is None


@pytest.mark.parametrize("title", ["Height", "Altura"])
def test_an_unusual_value_is_asked_about(sites, asked, title):
    reason, (use, leave_out) = asked(sites, {title: [430]})
    assert "430, which is unusual" in reason
    assert sites({title: [430]}, **use).sites.height_m[0] == 430
    assert sites({title: [430]}, **leave_out).sites.height_m is None


def test_minus_one_is_no_azimuth(sites):
    with pytest.warns(ModelWarning, match="-1 was taken to mean an omnidirectional"):
        assert np.isnan(sites({"azimuth": [-1, 90]}).sites.azimuth_deg[0])


@pytest.mark.parametrize(
    ("title", "values", "words"),
    [
        ("Inactive", [0, 0, 1], "{'Inactive': 0}"),
        ("Betrieb", ["aus", "aus", "ein"], "{'Betrieb': 'ein'}"),
        ("Tech", ["LTE", "LTE", "UMTS-FDD"], "{'Tech': 'UMTS-FDD'}"),
    ],
)
def test_advice_fits_the_column(sites, title, values, words):
    with pytest.raises(InputError, match=re.escape(words)):
        sites({title: values})


@pytest.mark.parametrize("values", [["x", ""], ["ja", "nee"], "ON", "SN", [-1, 0]])
def test_ways_to_say_on_and_off(sites, values):
    assert sites({"Actief": values}).sites.azimuth_deg.tolist() == [0] * 3


def test_every_part_of_a_tilt_is_added_or_asked_about(sites):
    parts = {"MDT": [2], "Remote electrical tilt": [4], "Additional electrical tilt": [1]}
    assert sites(parts, height_m=30).sites.tilt_deg[0] == 7
    with pytest.raises(InputError, match="could be column 4 .* or 5 .*'Mechanical tilt'"):
        sites({"Tilt": [2], "Electrical tilt": [4]}, height_m=30)


@pytest.mark.parametrize(
    ("header", "first", "second", "azimuths"),
    [
        ("azimuth", "0,90", "60,180", [0, 90, 60, 180]),
        ("azimuth", "0 120 240", "120 30", [0, 120, 240, 120, 30]),
        ("azimuth", "0-120-240", "30", [0, 120, 240, 30]),
        ("azimuth", "10,50", "120,25", [10.5, 120.25]),
        ("azimuth", "120 30", "60 15", [120.5, 60.25]),
        ("Azymut I;Azymut II", "0;120", "60;180", [0, 120, 60, 180]),
        ("SEC1AZIMUTH;SEC2AZIMUTH", "0;120", "60;180", [0, 120, 60, 180]),
        ("Azimuth;2nd azimuth", "0;120", "60;180", [0, 120, 60, 180]),
    ],
)
def test_lists_of_azimuths(save, header, first, second, azimuths):
    path = save(f"x_km;y_km;{header}\n0;0;{first}\n1;0;{second}")
    assert read_network(path).sites.azimuth_deg.tolist() == azimuths


def test_a_pair_that_may_be_a_decimal_is_asked_about(save, asked):
    path = save("x_km;y_km;azimuth\n0;0;63,183")
    assert asked(read_network, path)[1] == [{"decimal": "."}, {"decimal": ","}]
    assert read_network(path, decimal=".").sites.azimuth_deg.tolist() == [63, 183]
    assert read_network(path, decimal=",").sites.azimuth_deg.tolist() == [63.183]


def test_a_decimal_comma_beside_a_list_stays_one(save):
    path = save("x_km;y_km;azimuth;gain;Erl\n0;0;0, 180;17,5;12,5")
    scenario = read_network(path, users_per_nodeb=None)
    assert scenario.sites.gain_dbi.tolist() == [17.5] * 2
    assert scenario.traffic.total == pytest.approx(12.5)


def test_west_in_a_column_of_its_own_or_in_the_name(save):
    right = read_network(save("lon,lat\n-3.7,40.4")).sites.crs
    assert read_network(save("lon,lat,E/W\n3.7,40.4,W")).sites.crs == right
    assert read_network(save("Longitude ouest,lat\n3.7,40.4")).sites.crs == right


@pytest.mark.parametrize(
    ("text", "latitude"),
    [
        ("lon,lat,S/N\n3.7,40.4,S001", 40.4),
        ("lon,lat,S/N\n3.7,40.4,S", -40.4),
        ("lon,Latitude sur carte\n3.7,40.4", 40.4),
        ("lon,Latitude sur\n3.7,40.4", -40.4),
    ],
)
def test_only_a_word_for_south_makes_a_latitude_negative(save, text, latitude):
    assert f"+lat_0={latitude:.4f} " in read_network(save(text)).sites.crs


def test_decibels_before_a_word_with_d_are_not_dbd(sites):
    assert sites({"Gain dB DL": [15]}).sites.gain_dbi[0] == 15
