"""With no option, an ordinary list gives the right answer or stops. All rows are made up.

The files are in lists/. Most are town.csv with one change, so that its capacity is the reference.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from umtslib import InputError, ModelWarning, Propagation, capacity, read_network

LISTS = Path(__file__).with_name("lists")
TOWN = pd.read_csv(LISTS / "town.csv")


def read(name, **options):
    return read_network(LISTS / f"{name}.csv", **options)


def assert_is_the_town(scenario):
    town = read("town")
    np.testing.assert_array_equal(scenario.sites.xy_km, town.sites.xy_km)
    np.testing.assert_array_equal(scenario.sites.azimuth_deg, town.sites.azimuth_deg)


@pytest.mark.parametrize(
    ("name", "options", "users"),
    [
        ("town", {}, 21.8),
        ("wide_town", {}, 19.1),
        ("wide_town", {"preset": "paper"}, 12.2),
        ("rural", {"propagation": Propagation.hata(900, 30, 1.5, "open")}, 20.0),
        ("rural", {"propagation": Propagation()}, 6.6),
        ("site_height", {"columns": {"height_m": None}}, 21.4),
        ("azimuth_all_zero", {"columns": {"azimuth": None}}, 20.8),
    ],
)
def test_capacities(name, options, users):
    assert capacity(read(name, **options)).users_per_nodeb == pytest.approx(users, abs=0.06)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("rural", "propagation=Propagation.hata(900, 30, 1.5, 'open')"),
        ("site_height", "columns={'height_m': None}"),
        ("azimuth_all_zero", "columns={'azimuth': None}"),
        ("sector_numbers", "Add a column 'azimuth'"),
        ("header_lost_late_numbers", "columns are 'mast', 'postcode', 'built', 'where'"),
    ],
)
def test_what_a_file_leaves_open_is_one_question(asked, name, option):
    assert option in asked(read, name)[0]


def test_plain_coordinates_keep_the_papers_radio_and_its_path_loss():
    plain = read_network(pd.DataFrame({"x_km": [0, 9, 4], "y_km": [0, 0, 8]}))
    assert (plain.max_power_w, plain.sites.gain_dbi) == (10, None)


@pytest.mark.parametrize("name", ["two_operators", "two_owners", "gsm_and_umts"])
def test_each_network_of_a_file_is_offered(asked, name):
    _, (first, second, both) = asked(read, name)
    assert_is_the_town(read(name, **first))
    assert len(read(name, **second).sites) == 21
    assert len(read(name, **both).sites) == (21 if name == "gsm_and_umts" else 42)


def test_carriers_merge_only_if_each_gives_the_same_network(asked):
    both = pd.concat([TOWN.assign(uarfcn=10588), TOWN.assign(uarfcn=10613)])
    assert_is_the_town(read_network(both))
    assert "2 carriers" in asked(read_network, both[:-1])[0]
    assert "2 carriers" in asked(read_network, both.assign(erl=8))[0]
    assert (
        "disagree on max_power_w"
        in asked(read_network, both.assign(pmax_w=[20] * 21 + [40] * 21))[0]
    )


def test_a_radio_that_every_row_lists_does_not_stand_in_for_umts(asked):
    rows = TOWN.assign(tech=["GSM/UMTS"] * 6 + ["GSM"] * 15)
    assert len(read_network(rows, **asked(read_network, rows)[1][0]).sites) == 6


@pytest.mark.parametrize("form", [" A/S", " & Co.", ", Inc.", ", S.A.", " GmbH & Co. KG", ", LLC"])
def test_a_companys_legal_form_makes_no_list(asked, form):
    rows = TOWN.assign(
        operator=[f"Red{form}"] * 12 + [f"Blue{form}"] * 6 + [f"Red{form}; Blue{form}"] * 3
    )
    _, (red, blue, _) = asked(read_network, rows)
    assert red == {"where": {"operator": f"Red{form}"}}
    assert [len(read_network(rows, **each).sites) for each in (red, blue)] == [15, 9]


def test_no_other_column_holds_a_list():
    assert len(read("towns", where={"town": "Eastby"}).sites) == 6


def test_cells_that_are_not_on_the_air_are_dropped(asked):
    assert_is_the_town(read("status"))
    rows = pd.read_csv(LISTS / "status.csv").replace("Planned", "Stage 2")
    reason, (on_air, _) = asked(read_network, rows)
    assert "'Stage 2'" in reason
    assert_is_the_town(read_network(rows, **on_air))


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("Phase", ["Built", "Planned"]),
        ("Rollout status", ["Done", "Open"]),
        ("Planned", ["no", "yes"]),
    ],
)
def test_a_status_under_another_name_is_asked_about(asked, title, values):
    rows = TOWN.assign(**{title: [values[0]] * 15 + [values[1]] * 6})
    assert len(read_network(rows, **asked(read_network, rows)[1][0]).sites) == 15


def test_an_end_date_drops_its_rows_beside_those_of_the_status(asked):
    rows = TOWN.assign(
        Status=["Live"] * 18 + ["Planned"] * 3, end_date=["2019-06-30"] * 3 + [""] * 18
    )
    assert len(read_network(rows, **asked(read_network, rows)[1][0]).sites) == 15


def test_two_strays_that_lie_together_are_asked_about(asked):
    rows = pd.concat([TOWN, TOWN[:6].rename(columns={"lon": "lat", "lat": "lon"})])
    reason, (near,) = asked(read_network, rows)
    assert "2 sites far from all others" in reason
    assert_is_the_town(read_network(rows, **near))


def test_erlangs_under_another_name_are_asked_about(asked):
    rows = TOWN.assign(**{"Load (Erl)": 8})
    loads = [read_network(rows, **each).users_per_nodeb for each in asked(read_network, rows)[1]]
    assert loads == pytest.approx([8, 24])


def test_a_row_without_a_whole_position_is_dropped_and_named():
    with pytest.warns(ModelWarning, match="no position: row 23"):
        assert_is_the_town(read("zero_position"))
    with pytest.warns(ModelWarning, match="no position: row 6"):
        assert len(read("blank_longitude").sites) == 20


def test_only_the_users_rescale_measured_traffic():
    np.testing.assert_allclose(read("measured_traffic").cells.users, 8)
    np.testing.assert_allclose(read("measured_traffic", users_per_nodeb=24).cells.users, 24)


@pytest.mark.parametrize(
    ("title", "users"),
    [("Traffic (Erl)", 5), ("erlangs", 5), ("Traffic (mErl)", 0.005), ("people", 24)],
)
def test_a_map_in_erlangs_is_measured_and_any_other_is_a_shape(title, users):
    spots = TOWN[["lon", "lat"]].assign(**{title: 5})
    scenario = read_network(TOWN, spots, traffic_values="points")
    assert scenario.users_per_nodeb == pytest.approx(users)
    assert f" {users:g} users per NodeB" in " ".join(scenario.notes)


@pytest.mark.parametrize(
    ("values", "words"), [([4000], "unusual"), ([8, 8, None], "no value in 7 rows")]
)
def test_doubtful_measurements_are_asked_about(asked, values, words):
    assert words in asked(read_network, TOWN.assign(users=values * (21 // len(values))))[0]


def test_traffic_that_cannot_be_matched_is_asked_about(asked):
    rows = TOWN[::3].drop(columns="azimuth").assign(erl=[0] + [7] * 6)
    shadowed = {"propagation": Propagation(shadowing_db=12, shadowing_draws=1000), "square_km": 0.3}
    reason, (nearest,) = asked(read_network, rows, **shadowed)
    assert "cannot be matched" in reason
    assert read_network(rows, **shadowed, **nearest).users_per_nodeb == pytest.approx(6)


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("TX power (dBm)", 46),
        ("Sendeleistung [W]", 39.81),
        ("Output power dBW", 16),
        ("Power (dBm)", 46),
    ],
)
def test_a_transmit_power_is_the_maximum(title, value):
    np.testing.assert_allclose(read_network(TOWN.assign(**{title: value})).max_power_w, 39.81, 1e-4)


def test_a_transmit_power_needs_its_unit_and_a_likely_size(asked):
    rows = TOWN.assign(**{"TX power": 46})
    powers = [read_network(rows, **each).max_power_w[0] for each in asked(read_network, rows)[1]]
    assert powers == pytest.approx([39.81, 46, 20], rel=1e-4)
    assert "unusual" in asked(read_network, TOWN.assign(**{"TX power (dBm)": 33}))[0]


def test_n_beside_d_is_non_directional():
    assert np.isnan(read("omni_letters").sites.azimuth_deg).tolist() == [False, False, True]


@pytest.mark.parametrize(
    "rows",
    [
        TOWN.drop(columns="azimuth").assign(cell=range(21)),
        TOWN.drop(columns="azimuth"),
        TOWN.assign(azimuth="", cell=range(21)),
        TOWN[::3].drop(columns="azimuth").assign(Sectors=3),
    ],
)
def test_any_sign_of_sectors_needs_azimuths(asked, rows):
    reason, (omni,) = asked(read_network, rows)
    assert "has no azimuths" in reason and len(read_network(rows, **omni).sites) == 7


@pytest.mark.parametrize(("name", "cells"), [("no_header_quoted", 3), ("no_header_address", 4)])
def test_spaces_in_a_table_without_a_header_are_no_separator(name, cells):
    assert len(read(name, columns={"lat": 2, "lon": 3}).sites) == cells


def test_a_missing_crs_does_not_hide_the_other_questions():
    rows = pd.DataFrame({"X": [0, 900], "Y": [0, 400], "operator": ["Red", "Blue"]})
    with pytest.raises(InputError, match="(?s)`crs`.*2 operators") as caught:
        read_network(rows)
    assert caught.value.option == "crs"


@pytest.mark.parametrize("header", [False, ["V1", "V2", "V3", "V4"], ["a", "b", "c", "d"]])
def test_numbered_titles_number_no_sectors(save, header):
    path = save(TOWN.assign(erl=8).to_csv(index=False, header=header))
    scenario = read_network(path, columns={"lon": 1, "lat": 2, "azimuth": 3, "traffic": 4})
    assert_is_the_town(scenario)
    np.testing.assert_allclose(scenario.cells.users, 8)


@pytest.mark.parametrize(
    "titles", [["Sector 1", "Sector 2", "Sector 3"], ["S1", "S2", "S3"], ["Alpha", "Beta", "Gamma"]]
)
def test_the_advice_on_one_column_of_sectors_takes_them_all(asked, titles):
    rows = TOWN[::3].drop(columns="azimuth").assign(**dict(zip(titles, [0, 120, 240], strict=True)))
    assert_is_the_town(read_network(rows, **asked(read_network, rows)[1][0]))


def test_a_header_in_two_rows(save):
    header = "Lon,Lat,Azimuth,,,Tilt,\n,,S1,S2,S3,Mechanical,Electrical\n"
    rows = "".join(f"{lon},{lat},0,120,240,2,6\n" for lon, lat, _ in TOWN[::3].to_numpy())
    scenario = read_network(save(header + rows))
    assert_is_the_town(scenario)
    assert set(scenario.sites.tilt_deg) == {8}


def test_traffic_of_several_days_is_not_added_up(asked):
    rows = pd.concat(TOWN.assign(erl=8, Date=f"2020-03-0{day}") for day in (1, 2, 3))
    _, (one_day,) = asked(read_network, rows)
    assert read_network(rows, **one_day).users_per_nodeb == pytest.approx(8)
    assert "several times" in asked(read_network, TOWN, rows, traffic_values="points")[0]


def test_the_cells_own_erlangs_are_no_map(asked):
    assert "a column of the sites" in asked(read_network, TOWN, TOWN.assign(erl=8))[0]


def test_sectors_a_few_metres_apart_are_asked_about(asked):
    rows = TOWN.assign(lat=TOWN.lat + np.tile([-2e-5, 0, 2e-5], 7))
    _, (merge,) = asked(read_network, rows)
    np.testing.assert_allclose(
        read_network(rows, **merge).sites.xy_km, read("town").sites.xy_km, atol=1e-5
    )


@pytest.mark.parametrize("title", ["TX power", "Power", "Max power"])
def test_a_powers_unit_may_stand_in_its_values_or_under_its_name(save, title):
    for text in f"lon,lat,{title}\n5,52,46 dBm", f"lon,lat,{title}\n,,W\n5,52,39.81":
        assert read_network(save(text)).max_power_w[0] == pytest.approx(39.81, rel=1e-4)
