"""Filtering, merging, naming and placing the sites."""

import itertools

import numpy as np
import pytest

from umtslib import InputError, ModelWarning, read_network

pytestmark = pytest.mark.filterwarnings("error::umtslib.ModelWarning")

MIXED = """cell,radio,net,x_km,y_km
a,UMTS,1,0,0
b,umts,1.0,1,0
c,UMTS,2,0,1
d,LTE,1,1,1
e,GSM,3,#N/A,#N/A
"""


def great_circle_km(a, b):
    (lon1, lat1), (lon2, lat2) = np.radians([a, b])
    h = (
        np.sin((lat2 - lat1) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * 6371 * np.arcsin(np.sqrt(h))


@pytest.mark.parametrize(("lon", "lat"), [(6, 49), (-158, 21), (179.99, -17), (15, 78), (0, 1)])
def test_distances_and_directions_anywhere_on_earth(lon, lat, save):
    points = [(lon, lat), ((lon + 180.03) % 360 - 180, lat), (lon, lat + 0.02)]
    path = save("lon,lat\n" + "".join(f"{x},{y}\n" for x, y in points))
    xy = read_network(path).sites.xy_km
    for i, j in itertools.combinations(range(3), 2):
        # A sphere and the ellipsoid differ by up to 0.6%.
        expected = great_circle_km(points[i], points[j])
        assert np.hypot(*(xy[i] - xy[j])) == pytest.approx(expected, rel=0.006)
    east, north = xy[1] - xy[0], xy[2] - xy[0]
    assert east[0] > 100 * abs(east[1]) and north[1] > 100 * abs(north[0])


def test_web_mercator_metres_are_not_taken_for_true_ones(save):
    y = 6378137 * np.arcsinh(np.tan(np.radians(60)))
    xy = read_network(save(f"X;Y\n0;{y}\n2000;{y}"), crs="EPSG:3857").sites.xy_km
    assert np.hypot(*(xy[1] - xy[0])) == pytest.approx(2 * np.cos(np.radians(60)), rel=0.004)


def test_plain_coordinates_keep_their_origin(save):
    sites = read_network(save("x,y\n5000,7000\n6000,7500"), crs="m").sites
    assert sites.xy_km.tolist() == [[5, 7], [6, 7.5]]
    assert (sites.crs, sites.source_crs) == (None, "m")


@pytest.mark.parametrize("net", [1, "1", 1.0, "01", [1, 9]])
def test_where_compares_numbers_by_value_and_text_without_case(net, save):
    scenario = read_network(save(MIXED), where={"Radio": "Umts", "net": net})
    assert scenario.sites.names == ("a", "b")
    assert "dropped the other 3" in scenario.notes[0]


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["Red", "Red,Blue", "Blue; red", "Reddish"], "Red"),
        (["Red", "Red & Blue", "['Blue', 'Red']", "Red&Co"], "Red"),
        (["1", "[1, 2]", "{2,1}", "[]"], 1),
        (["1", "1,2", "2 / 1", "12"], 1),
        (["UMTS", "GSM UMTS", "LTE+UMTS", "UMTS test"], "umts"),
    ],
)
def test_where_finds_a_value_in_a_list(save, cells, wanted):
    rows = "".join(f'{i},0.5,"{cell}"\n' for i, cell in enumerate(cells))
    path = save("x_km,y_km,operator\n" + rows)
    assert read_network(path, where={"operator": wanted}).sites.xy_km[:, 0].tolist() == [0, 1, 2]


def test_a_decimal_comma_makes_no_list(save):
    path = save("x_km;y_km;kind\n0,5;0;1\n1,5;0;1,5")
    assert len(read_network(path, where={"kind": 1}).sites) == 1


@pytest.mark.parametrize("lon", [5.3, 179.99])
def test_near_keeps_the_masts_in_a_circle(save, lon):
    points = [((lon + 180 + step / 100) % 360 - 180, 52.1) for step in range(12)]
    path = save("name,lon,lat\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in enumerate(points)))
    inside = [str(i) for i, point in enumerate(points) if great_circle_km(point, (lon, 52.1)) < 4.4]
    assert len(inside) == 7
    assert list(read_network(path, near=(52.1, lon, 4.4)).sites.names) == inside


def test_near_cuts_a_list_that_is_past_the_limit_and_on_a_map_grid(save):
    path = save("x,y\n" + "".join(f"{500_000 + 10 * i},0\n" for i in range(-5001, 5001)))
    with pytest.raises(InputError, match="`near`"):
        read_network(path, crs=32632)
    assert len(read_network(path, crs=32632, near=(0, 9, 0.035)).sites) == 7


@pytest.mark.parametrize(
    ("header", "near", "words"),
    [
        ("lat,lon", (5.3, 52.1, 4), "no site is within 4 km.*nearest is 6,"),
        ("lat,lon", (52.1, 5.3), "must be a latitude, a longitude and a radius in km"),
        ("lat,lon", (52.1, 5.3, 0), "must be a latitude"),
        ("lat,lon", (152.1, 5.3, 4), "must be a latitude"),
        ("x_km,y_km", (52.1, 5.3, 4), "needs sites with geographic coordinates"),
    ],
)
def test_near_says_what_is_wrong(save, header, near, words):
    with pytest.raises(InputError, match=words):
        read_network(save(f"{header}\n52.1,5.3"), near=near)


def test_where_names_what_there_is(save):
    with pytest.raises(InputError, match="cell, radio, net"):
        read_network(save(MIXED), where={"operator": 1})
    with pytest.raises(InputError, match="net = 2 among those with radio = LTE.* are '1'"):
        read_network(save(MIXED), where={"radio": "LTE", "net": 2})


def test_a_dropped_row_is_warned_of_and_noted(save):
    with pytest.warns(ModelWarning, match="no position: row 6") as caught:
        scenario = read_network(
            save(MIXED), where={"radio": ["UMTS", "GSM"], "net": [1, 3]}, notes=["Mine."]
        )
    assert {str(caught[0].message), "Mine."} <= set(scenario.notes)
    assert caught[0].filename == __file__


def test_a_sector_table_with_carriers(save):
    path = save(
        "ECellID,CellName,x_km,y_km,EARFCN,Azimuth\n"
        '1,"Pier, West",0,0,100,0\n2,"Pier, West",0,0,100,120\n'
        '3,"Pier, West",0,0,200,360\n4,"Pier, West",0,0,200,127\n5,Hill,1,0,100,\n'
    )
    with pytest.raises(InputError, match="2 carriers.*where={'EARFCN': 100}"):
        read_network(path)
    scenario = read_network(path, where={"EARFCN": [100, 200]})
    assert scenario.sites.names == ("Pier, West (1)", "Pier, West (2)", "Pier, West (4)", "Hill")
    np.testing.assert_array_equal(scenario.sites.azimuth_deg, [0, 120, 127, np.nan])
    assert "Merged 1 row" in " ".join(scenario.notes)
    assert len(read_network(path, where={"EARFCN": 100}).sites) == 3


def test_near_positions_become_one_mast_that_keeps_its_sectors(save):
    path = save("x_m,y_m,azimuth\n0,0,0\n30,0,120\n0,30,120\n1000,0,0")
    assert len(read_network(path).sites) == 4
    sites = read_network(path, merge_within_m=50).sites
    np.testing.assert_allclose(sites.xy_km, [[0.01, 0.01], [0.01, 0.01], [1, 0]])
    assert sites.azimuth_deg.tolist() == [0, 120, 0]


def test_merging_does_not_chain_along_a_street(save):
    path = save("x_m,y_m\n" + "".join(f"{40 * i},0\n" for i in range(20)))
    assert 10 <= len(read_network(path, merge_within_m=50).sites) < 20


def test_names_stay_text_and_become_unique(save):
    names = ["007", "7", "NA", "=1+1", "1e3", "nan", "A", "A", "A #2", "", "Total"]
    path = save("name,x_km,y_km\n" + "".join(f"{n},{i},1\n" for i, n in enumerate(names)))
    assert read_network(path).sites.names == (*names[:7], "A #3", "A #2", "10", "Total")
    path = save("site,x_km,y_km,azimuth\nA,0,0,0\nA,0,0,120")
    assert read_network(path).sites.names == ("A (0°)", "A (120°)")


def test_powers_come_from_columns_that_state_their_unit(save):
    path = save("x_km,y_km,Max power (dBm),common_power_w\n0,0,40,1\n0,0,40,1\n1,0,43 dBm,3")
    scenario = read_network(path, alpha=0.5)
    np.testing.assert_allclose(scenario.max_power_w, [10, 19.953], rtol=1e-4)
    assert (scenario.common_power_w.tolist(), scenario.alpha) == ([1, 3], 0.5)
    assert read_network(path, max_power_w=30).max_power_w == 30
    path = save("x_km,y_km,power\n0,0,43\n1,0,40")
    assert read_network(path).max_power_w == 10
    assert read_network(path, columns={"max_power_w": "power"}).max_power_w.tolist() == [43, 40]


def test_a_stray_site_is_asked_about(save, asked):
    town = "name,lon,lat\nA,6.10,49.6\nB,6.12,49.6\nC,6.11,49.61\nD,6.11,49.59\n"
    path = save(town + "Swapped,49.6,6.1\n", "stray.csv")
    reason, (near,) = asked(read_network, path)
    assert "far from all others: 'Swapped'" in reason
    assert read_network(path, **near).sites == read_network(save(town)).sites
    kept = read_network(path, reach_km=1).sites.xy_km
    assert len(kept) == 5 and np.hypot(*(kept[1] - kept[0])) == pytest.approx(1.4456, 1e-3)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("x,y\n0,0\n2,0\n1,2", "m", "metres and kilometres"),
        ("x,y\n0,0\n2000,0\n1000,2000", "km", "metres and kilometres"),
        ("x,y\n6600000,700000\n6601000,700000", 2154, "outside the region"),
    ],
)
def test_unlikely_coordinates_are_asked_about(text, crs, message, save):
    with pytest.raises(InputError, match=message):
        read_network(save(text), crs=crs)
