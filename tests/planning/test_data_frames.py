"""A DataFrame reads as the same table does from a file. All rows are made up."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import shapely

from umtslib import InputError, read_network

MASTS = pd.DataFrame({"site": ["A", "B"], "lat": [52.1, 52.11], "lon": [5.3, 5.31]})
SECTORS = pd.DataFrame({"site": list("AABB"), "sector": [1, 2] * 2, "azimuth": [0, 180, 90, 270]})
CELLS = SECTORS.merge(MASTS)
PEOPLE = pd.DataFrame({"lat": [52.101, 52.109], "lon": [5.301, 5.312], "users": [1.125, 2.5]})


@pytest.fixture
def from_files(save):
    traffic = save(PEOPLE.to_csv(index=False), "traffic.csv")
    return read_network(save(CELLS.to_csv(index=False)), traffic, traffic_values="points")


@pytest.mark.parametrize(
    "frame",
    [
        CELLS,
        CELLS.convert_dtypes(),
        CELLS.astype("category"),
        CELLS.astype(str),
        CELLS.set_index(["site", "sector"]),
        CELLS.set_index("site", drop=False),
        CELLS.set_axis([7] * 4),
        CELLS.pivot(index=["site", "lat", "lon"], columns="sector", values=["azimuth"]),
        CELLS.groupby(["site", "lat", "lon"]).agg({"azimuth": list}),
        MASTS.assign(azimuth=[np.array([0.0, 180]), (90, 270)]),
    ],
)
def test_a_frame_of_any_shape_is_read_and_left_unchanged(frame, from_files):
    before = frame.copy()
    found = read_network(frame, PEOPLE, traffic_values="points", decimal=",")
    assert (found.sites, found.traffic) == (from_files.sites, from_files.traffic)
    pd.testing.assert_frame_equal(frame, before)


def test_pandas_own_types_and_missing_values():
    frame = MASTS.assign(
        site=[4711, np.nan],
        azimuth=pd.array([pd.NA, 90], "Int64"),
        gain=[Decimal("17.125"), Decimal("15")],
        active=pd.array([True, pd.NA], "boolean"),
        end_date=pd.to_datetime([None, "2019-06-30"]),
    )
    with pytest.raises(InputError, match="1 of the 2 cells went out of service in 2019"):
        read_network(frame, decimal=",")
    sites = read_network(frame, decimal=",", columns={"active": None}).sites
    assert sites.names == ("4711", "2") and sites.gain_dbi.tolist() == [17.125, 15]
    np.testing.assert_array_equal(sites.azimuth_deg, [np.nan, 90])


def test_a_frame_of_sites_may_be_its_own_traffic():
    frame = MASTS.assign(load=[3, 9])
    found = read_network(frame, frame, traffic_columns={"value": "load"}, users_per_nodeb=None)
    np.testing.assert_allclose(found.cells.users, [3, 9])


def test_a_column_of_shapes_gives_the_positions(from_files):
    frame = SECTORS.assign(where=shapely.points(CELLS[["lon", "lat"]].to_numpy()))
    zone = pd.DataFrame({"users": [5], "geometry": [shapely.box(5, 52, 6, 53)]})
    found = read_network(frame, zone, crs=4326)
    assert found.sites == from_files.sites
    np.testing.assert_allclose(found.cells.users, read_network(CELLS).cells.users)


def test_a_geodataframe_brings_its_crs(from_files):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(CELLS.lon, CELLS.lat, crs=4326).to_crs(28992)
    frame = geopandas.GeoDataFrame(SECTORS.assign(area=points.buffer(9), at=points), geometry="at")
    sites = read_network(frame).sites
    assert sites.source_crs == "EPSG:28992"
    np.testing.assert_allclose(sites.xy_km, from_files.sites.xy_km, atol=1e-5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (CELLS.assign(azimuth=[0, 0, 999, 0])[1:], "the DataFrame, row 2, column 'azimuth'"),
        (CELLS[:0], "the DataFrame has no rows"),
        (CELLS.to_dict(), "sites must be a path or a DataFrame, not a dict"),
    ],
)
def test_an_error_names_the_row_by_its_label(given, words):
    with pytest.raises(InputError, match=words):
        read_network(given)


@pytest.mark.parametrize(
    "text",
    [
        SECTORS.to_csv(index=False),
        "id;geo_point\n0;{'lon': 5.28, 'lat': 52.1}",
        "小区名称,纬度,经度\nZ0,31.2,121.38",
        "lat_deg,lat_min,lon_deg,lon_min\n45,15,10,30",
    ],
)
def test_a_dead_end_points_to_pandas(save, text):
    with pytest.raises(InputError, match="pandas.*DataFrame.*notebook 11"):
        read_network(save(text))


def test_where_finds_a_date_and_a_missing_value():
    frame = pd.DataFrame({"x_km": [0, 1, 2], "y_km": 0, "note": ["None", None, "roof"]})
    frame["built"] = pd.to_datetime(["2018-01-01", "2019-01-01", "2019-01-01"])
    assert read_network(frame, where={"built": "2019-01-01"}).sites.xy_km[:, 0].tolist() == [1, 2]
    assert read_network(frame, where={"note": None}).sites.xy_km[:, 0].tolist() == [0, 1]
