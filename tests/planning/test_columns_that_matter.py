"""No column that decides the answer is passed over in silence. All rows are made up."""

import numpy as np
import pytest

from umtslib import Antenna, InputError, ModelWarning, Propagation, read_network
from umtslib.errors import Option
from umtslib.planning.tables import headers


def test_a_planning_tools_export(sites):
    scenario = sites(
        {
            "Site": list("AABBCC"),
            "Transmitter": ["A_1", "A_2", "B_1", "B_2", "C_1", "C_2"],
            "Active": [True] * 4 + [False] * 2,
            "Height (ft)": [100],
            "Mechanical Downtilt (°)": [2],
            "Electrical Downtilt (°)": [3, 4],
            "Antenna Gain (dBd)": [15],
            "Horizontal beamwidth": [65],
            "Vertical beamwidth": [7],
            "Max Power (dBm)": [43],
            "Pilot Power (dBm)": [30, 33],
            "Remarks": ["roof"],
        }
    )
    own = scenario.sites
    assert own.names == ("A_1", "A_2", "B_1", "B_2") and own.tilt_deg.tolist() == [5, 6] * 2
    assert (own.height_m[0], own.gain_dbi[0], own.beamwidth_deg[0]) == (30.48, 17.15, 65)
    np.testing.assert_allclose(scenario.pilot_power_w, [1, 1.995] * 2, rtol=1e-3)
    assert any("not used: 'Vertical beamwidth', 'Remarks'" in note for note in scenario.notes)


@pytest.mark.parametrize("title", ["TX_ANT_GAIN", "Antennengewinn", "GanhoAntena", "Gain 2100 MHz"])
def test_a_gain_is_found_under_other_names(sites, title):
    assert sites({title: [16], "RX_ANT_GAIN": [3]}).sites.gain_dbi.tolist() == [16] * 6


def test_a_slip_is_an_error_but_another_meaning_is_not(sites):
    for title in "Gain", "TX antenna gain":
        with pytest.raises(InputError, match=f"row 3, column '{title}': '400' is not a gain"):
            sites({title: [14, 400, 14, 14, 14, 14]})
    assert sites({"TX antenna gain": ["low", "high"]}).sites.gain_dbi is None
    assert sites({"Omni type": ["K7412"]}).sites.azimuth_deg.tolist() == [0, 180] * 3
    assert sites({"gain": [17], "ERP (dBm)": ["see licence"]}).max_power_w == 10


@pytest.mark.parametrize(
    ("field", "titles"),
    [("tilt_deg", ("Tilt", "Electrical tilt")), ("gain_dbi", ("Gain", "Antenna gain"))],
)
def test_of_two_columns_that_disagree_one_must_be_chosen(sites, asked, field, titles):
    columns = {"height": [30], titles[0]: [6], titles[1]: [4]}
    reason, (options,) = asked(sites, columns)
    assert all(repr(title) in reason for title in titles)
    assert getattr(sites(columns, **options).sites, field).tolist() == [6] * 6


def test_a_power_in_dbm_comes_before_one_in_dbw(sites):
    assert sites({"Max power (dBW)": [13.01], "Max power (dBm)": [40]}).max_power_w[0] == 10


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"ERP (W)": [500, 500, 0]}, {}),
        ({"EIRP (dBm)": [30]}, {}),
        ({"EIRP (dBm)": [79]}, {}),
        ({"EIRP (dBm)": [60, 60, 120]}, {}),
        ({"EIRP (dBm)": [60, 60, 45], "Pilot (dBm)": [33]}, {}),
        ({"EIRP (dBm)": [52]}, {"common_power_w": 4}),
    ],
)
def test_a_radiated_power_that_no_nodeb_can_have_is_asked_about(sites, asked, columns, options):
    _, (*_, leave_out) = asked(sites, {"gain": [17], **columns}, **options)
    assert sites({"gain": [17], **columns}, **options, **leave_out).max_power_w == 10


def test_a_radiated_power_that_is_chosen_is_used_however_low(sites, asked):
    columns = {"gain": [17], "EIRP (dBm)": [47]}
    femto = sites(columns, **asked(sites, columns)[1][0], common_power_w=0.2)
    np.testing.assert_allclose(femto.max_power_w, 1)


def test_a_flag_that_would_drop_every_cell_is_asked_about(sites, asked):
    columns = {"Licence status": ["planned"]}
    for options in asked(sites, columns)[1]:
        assert len(sites(columns, **options).sites) == 6


@pytest.mark.parametrize("title", ["No. of users", "users_evening", "Population (WorldPop)"])
def test_the_one_column_that_hints_at_traffic_is_asked_about(sites, asked, save, title):
    spots = save(f"x_km,y_km,{title}\n0,0.2,1\n0.4,1,2\n1,0.3,3", "map.csv")
    how = {"traffic": spots, "traffic_values": "points", "users_per_nodeb": None}
    _, (as_traffic, as_users) = asked(sites, {}, **how)
    assert sites({}, **how, **as_traffic).traffic.users.tolist() == [1, 2, 3]
    assert sites({}, **how, **as_users).traffic.total == 3


@pytest.mark.parametrize(
    "mark", ["", "-", "N/A", "#N/A", "NULL", "n.d.", "—", "-9999", "<Null>", "-9999,0", "#DIV/0!"]
)
def test_every_mark_of_no_value_means_the_same(sites, mark):
    with pytest.warns(ModelWarning, match="no gain_dbi for 1 cell, so 15 was assumed"):
        scenario = sites({"gain": [mark, *[15] * 5], "azimuth": [mark, 90] * 3, "net": [1, mark]})
    assert scenario.sites.gain_dbi[0] == 15 and np.isnan(scenario.sites.azimuth_deg[0])


@pytest.mark.parametrize(
    ("title", "values", "words"),
    [
        ("tx_frequency", [1962.5, 877.5], "2 carriers"),
        ("FreqTxMHz", [2160, 950], "2 carriers"),
        ("c7", ["U2100", "U900"], "2 carriers"),
        ("c7", [10588, 10613], "2 carriers"),
        ("Tecnologia", ["a", "b"], "2 radios"),
        ("c7", ["UMTS", "LTE"], "2 radios"),
        ("Betreiber", ["Rot", "Blau"], "2 operators"),
        ("c7", ["Vodafone", "Orange"], "2 operators"),
        ("In use", ["ja", "nein"], "cells are in service"),
        ("Active antenna", [1, 0], "cells are in service"),
        ("3G", [1, 0], "cells are in service"),
        ("Inactive", [0, 1], "cells are in service"),
        ("Decommissioned", ["", "x"], "cells are in service"),
        ("c7", ["on air", "planned"], "cells are in service"),
        ("Status", ["in service", "applied for"], "cells are in service"),
        ("end_date", ["", "2019-06-30"], "3 of the 6 cells went out of service in 2019"),
        ("Valid to", ["9999-12-31", "30.06.2019"], "3 of the 6 cells went out of service in 2019"),
        ("Expiry", [73050, 43646], "3 of the 6 cells went out of service in 2019"),
        ("Cancellation date", ["", "06/30/2019"], "3 of the 6 cells went out of service in 2019"),
        ("Abschaltdatum", ["", "30.06.2019"], "3 of the 6 cells went out of service in 2019"),
        ("DateFin", ["2999-01-01", "20190630"], "3 of the 6 cells went out of service in 2019"),
    ],
)
def test_a_mixture_is_known_by_its_name_or_its_values(sites, asked, title, values, words):
    reason, (first, *_, keep_all) = asked(sites, {title: values})
    assert words in reason
    assert sites({title: values}, **first).sites.azimuth_deg.tolist() == [0] * 3
    assert len(sites({title: values}, **keep_all).sites) == 6
    sites({title: values[:1]})  # one value alone raises no question


@pytest.mark.parametrize("values", [[0, 1], [0, 1, 2], "OS"])
def test_the_codes_of_a_status_are_not_guessed(sites, asked, values):
    assert "Say which cells are in service" in asked(sites, {"Status": values})[0]


def test_a_clean_file_raises_no_question(sites):
    columns = {
        **{"line_loss": [1, 0, 3], "floors": [0, 1], "Shared mast": ["yes", "no"]},
        **{"Year built": [2011, 2015], "Elevation": [800, 870], "State": ["TX", "NM"]},
        **{"Network element": "ab", "Inspection frequency": [6, 12], "Bandwidth": [5, 10]},
        **{"Antenna kind": ["active", "passive"], "Power": [43, 46], "Weekend": ["2019-06-30"]},
        **{"start_date": ["2011-03-01"], "end_date": ["2999-01-01", ""], "Azimuth error": [2, 30]},
    }
    (unused,) = (note for note in sites(columns).notes if "were not used" in note)
    assert all(repr(title) in unused for title in columns)


def test_all_the_advice_together_keeps_umts_cells(sites):
    columns = {"radio": ["LTE", "LTE", "UMTS"], "channel": [1617, 1617, 10588]}
    with pytest.raises(InputError) as caught:
        sites(columns)
    parts = (question.message.parts for question in caught.value.notes.questions)
    where = [next(part.value for part in each if type(part) is Option) for each in parts]
    assert where == [{"radio": "UMTS"}, {"channel": 10588}]


@pytest.mark.parametrize(
    ("title", "value"),
    [("ERP (dBm)", 57.85), ("EIRP (dBm)", 60), ("eirp_dBW", 30), ("ERP (W)", 609.54)],
)
def test_a_radiated_power_less_the_gain_is_the_maximum(sites, title, value):
    scenario = sites({"gain_dbi": [17], title: [value]})
    np.testing.assert_allclose(10 * np.log10(1000 * scenario.max_power_w), 43, atol=1e-4)
    assert sites({title: [value]}).max_power_w == 10  # with no gain it says nothing


@pytest.mark.parametrize(
    ("title", "role"),
    [
        *[(title, "height_m") for title in ("Base antenna height", "Hauteur de l'antenne")],
        *[(title, "height_m") for title in ("ANTENNAHEIGHT", "Antennenhöhe", "TX_ANT_HT")],
        *[(title, None) for title in ("Traffic zone", "Traffic channels", "Erlangen", "Bargain")],
        *[(title, None) for title in ("Tree height", "Height above sea", "Stilts", "Insomnia")],
        ("Busy hour traffic (Erl)", "traffic"),
        ("Azimuth beamwidth", "beamwidth_deg"),
        ("AER_NB_AZIMUT", "azimuth"),
        ("Inactive", None),
    ],
)
def test_a_column_has_a_role_only_if_its_whole_name_is_understood(title, role):
    roles = [each for each in headers.SITE_ROLES if headers.candidates([title], each, {})]
    assert roles == ([role] if role else [])


def test_a_column_of_kinds_of_antenna_may_name_the_omnidirectional_ones(sites, asked):
    columns = {"Antenna": ["Omni 11 dBi", "K742215"]}
    followed = sites(columns, **asked(sites, columns)[1][0])
    assert np.isnan(followed.sites.azimuth_deg).tolist() == [True, False] * 3


def test_azimuths_in_radians_are_asked_about(sites, asked):
    assert "' (rad)'" in asked(sites, {"azimuth": [0.5236, 3.6652]})[0]
    mended = sites({"azimuth (rad)": [0.5236, 3.6652]}, azimuths=False)
    np.testing.assert_allclose(mended.sites.azimuth_deg, [30, 210] * 3, atol=1e-3)


@pytest.mark.parametrize(
    ("title", "values"), [("Hauptstrahlrichtung", [90, 270]), ("c7", [90, 270]), ("c7", "ENW")]
)
def test_the_advice_on_a_direction_gives_sectors(sites, asked, title, values):
    options = asked(sites, {title: values}, azimuths=False)[1][0]
    assert sites({title: values}, azimuths=False, **options).sites.azimuth_deg[0] == 90


@pytest.mark.parametrize(
    "columns",
    [
        {"TX_ANT_OMNI_INDICATOR": "OD"},
        {"beamwidth": [360, 65]},
        {"Directional": "ND"},
        {"omni": "ND"},
        {"Is directional": ["no", "yes"]},
        {"Non-directional": ["yes", "no"]},
        {"Omni directional": ["yes", "no"]},
        {"omni": ["omni", "no", "yes", ""]},
    ],
)
def test_a_cell_may_be_marked_as_omnidirectional(sites, columns):
    assert np.isnan(sites(columns).sites.azimuth_deg).tolist() == [True, False] * 3


@pytest.mark.parametrize(
    "text",
    [
        "Azimuth 1,Azimuth 2,Azimuth 3,Tilt 1,Tilt 2,Tilt 3\n"
        "0,0,30,9,0,120,240,1,2,3\n1,0,30,4,60,180,,4,5,",
        "AZ_A,AZ_B,AZ_C,tilt\n0,0,30,9,0,120,240,1/2/3\n1,0,30,4,60,180,-,4/5/6",
        "azimuths,tilt\n0,0,30,9,0;120;240,1;2;3\n1,0,30,4,60 / 180,4 / 5",
        'azimuth,tilt\n0,0,30,9,"0,120,240","1,2,3"\n1,0,30,4,"60,180","4,5"',
    ],
)
def test_several_azimuths_in_a_row_are_several_sectors(save, text):
    scenario = read_network(save("x_km,y_km,height,erlangs," + text), users_per_nodeb=None)
    assert scenario.sites.azimuth_deg.tolist() == [0, 120, 240, 60, 180]
    assert scenario.sites.tilt_deg.tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(scenario.cells.users, [3, 3, 3, 2, 2])


def test_choosing_one_numbered_column_takes_the_others_too(save):
    path = save("x_km,y_km,Richtung 1,Richtung 2\n0,0,0,180\n1,0,90,270")
    assert len(read_network(path, columns={"azimuth": "Richtung 1"}).sites) == 4
    path = save("x_km,y_km,Suunta 1,Suunta 2\n0,0,0,180\n1,0,90,270")
    assert read_network(path, columns={"azimuth": 4}).sites.azimuth_deg.tolist() == [
        0,
        180,
        90,
        270,
    ]
    assert read_network(save("x_km;y_km;azimuth\n0;0;60,5")).sites.azimuth_deg == 60.5


def test_a_weak_cell_gets_a_weak_pilot_and_less_common_power(sites):
    scenario = sites({"max_power_w": [20, 20, 40, 20, 20, 2]})
    np.testing.assert_allclose(scenario.common_power_w, [2] * 5 + [0.2])
    np.testing.assert_allclose(scenario.pilot_db, 10 * np.log10(scenario.max_power_w / 40))
    equal = scenario.replace(pilot_power_w=None)
    assert scenario.cells.users[5] < 0.8 * equal.cells.users[5]
    assert sites({"max_power_w": [20]}).pilot_power_w is None


@pytest.mark.parametrize("shadowing_db", [0, 4])
def test_each_cell_carries_its_measured_traffic(sites, shadowing_db):
    radio = Propagation(shadowing_db=shadowing_db, shadowing_draws=3)
    scenario = sites({"Traffic (Erl)": [30, 5, 12]}, users_per_nodeb=None, propagation=radio)
    np.testing.assert_allclose(scenario.cells.users, [30, 5, 12] * 2, rtol=1e-6)


def test_measured_traffic_with_a_map_or_as_the_traffic_file(sites, save, tmp_path):
    columns, exact = {"erl": [30, 0, 12]}, {"users_per_nodeb": None}
    np.testing.assert_allclose(sites(columns).cells.users, [30, 0, 12] * 2, atol=1e-6)
    np.testing.assert_allclose(sites(columns, users_per_nodeb=7).cells.users, [15, 0, 6] * 2)
    twice = sites(columns, traffic=tmp_path / "sites.csv", **exact)
    np.testing.assert_allclose(twice.cells.users, [30, 0, 12] * 2, atol=1e-6)
    spots = save("x_km,y_km,users\n-0.1,0.2,1\n0.1,0.2,3\n1,0.3,1\n0.4,1,1", "map.csv")
    mapped = sites(columns, traffic=spots, traffic_values="points", **exact)
    np.testing.assert_allclose(mapped.cells.users, [30, 0, 12] * 2, atol=1e-6)
    assert mapped.traffic.users.max() == pytest.approx(22.5, rel=1e-6)


def test_the_preset_fills_only_what_is_not_given(sites):
    macro = sites({"azimuth": [0, ""]}, preset="macro")
    assert macro.sites.gain_dbi.tolist() == [14, 11] * 3 and macro.noise_figure_db == 9
    assert (macro.max_power_w[0], macro.common_power_w[0], macro.sites.height_m[0]) == (20, 4, 32)
    assert macro.sites.tilt_deg[0] == pytest.approx(np.degrees(np.arctan(30.5 / 492)), abs=0.06)
    own = sites({"tilt": [7]}, preset="macro", max_power_w=40, antenna=Antenna(gain_dbi=17))
    assert (own.sites.tilt_deg[0], own.sites.gain_dbi, own.common_power_w[0]) == (7, None, 8)
    with pytest.raises(InputError, match="preset must be one of"):
        sites({}, preset="micro")
    lone_tilt = sites({"tilt": [7]}).sites
    assert (lone_tilt.tilt_deg[0], lone_tilt.height_m[0]) == (7, 32)


def test_an_explicit_antenna_wins_over_the_preset(sites):
    assert sites({}, preset="macro").antenna.front_to_back_db == 25
    own = sites({}, preset="macro", antenna=Antenna(gain_dbi=0))
    assert own.sites.gain_dbi is None and own.antenna == Antenna()
    stated = Antenna(gain_dbi=0.0, beamwidth_deg=90)
    assert sites({}, preset="macro", antenna=stated).sites.gain_dbi is None
    # An antenna that states no gain leaves that to the preset.
    assert sites({}, preset="macro", antenna=Antenna(beamwidth_deg=90)).sites.gain_dbi[0] == 14
    one_number = sites({}, preset="macro", front_to_back_db=20)
    assert (one_number.antenna.front_to_back_db, one_number.sites.gain_dbi[0]) == (20, 14)


def test_one_cell_under_two_area_codes_is_one_cell(save):
    rows = [(100, 660071, 6.13, 1), (200, 660071, 6.133, 2), (200, 81, 6.15, 2), (9, 81, 6.14, 2)]
    text = "".join(f"UMTS,1,1,{a},{c},0,{lon},49.61,900,4,1,1,{t},0\n" for a, c, lon, t in rows)
    scenario = read_network(save(text))
    assert len(scenario.sites) == 3 and any("row 1." in note for note in scenario.notes)


def test_one_number_gives_every_cell_its_antenna(sites):
    own = sites({"tilt": [4, 6], "gain": [17]}, height_m=25, gain_dbi=0, preset="macro").sites
    assert (own.height_m[0], own.tilt_deg[1], own.gain_dbi[0]) == (25, 6, 0)
    with pytest.raises(InputError, match="height_m"):
        sites({}, height_m=-1)
