"""Values and coordinate systems that are easy to misread. All rows are made up."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from pyproj import Transformer

from umtslib import InputError, read_network
from umtslib.planning.geo.coordinates import WGS84, convert

POINTS = {"users_per_nodeb": None, "traffic_values": "points"}
LUX = "name,lon,lat\nA,6.13,49.61\nB,6.15,49.61"


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def geojson(*features):
    made = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": values}
        for kind, at, values in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": made})


def grid(west, south, side, no_data="-9999", first="10"):
    head = f"ncols 12\nnrows 8\nxllcorner {west}\nyllcorner {south}\ncellsize {side}\n"
    return f"{head}NODATA_value {no_data}\n{first}{' 10' * 95}"


def on_earth(scenario):
    return convert(scenario.sites.xy_km, scenario.sites.crs, WGS84)


@pytest.mark.parametrize(("second", "options"), [(2.5, {"decimal": ","}), ("2,5", {})])
def test_a_typed_number_has_no_locale(save, second, options):
    book = workbook([["x_km", "y_km", "users"], [0.125, 0.2, 2.125], [1.4, 0.1, second]])
    sites = save("x_km;y_km\n0;0\n1,500;0")
    found = read_network(sites, save(book, "t.xlsx"), **POINTS, **options)
    assert found.traffic.users.tolist() == [2.125, 2.5] and found.traffic.xy_km[0, 0] == 0.125
    points = save(geojson(("Point", [6.13, 49.61], {"users": 2.125})), "t.geojson")
    found = read_network(save(LUX), points, decimal=",", traffic_gaps="empty", **POINTS)
    assert found.traffic.total == 2.125


def test_a_formula_that_was_never_calculated_is_not_a_zero(save):
    source = zipfile.ZipFile(io.BytesIO(workbook([["x_km", "y_km", "azimuth"], [0, 0, "=30+9"]])))
    with zipfile.ZipFile(path := save("", "a.xlsx"), "w") as book:
        for name in source.namelist():
            text = source.read(name)
            book.writestr(name, text.replace(b"<v />", b"<v>0</v>").replace(b"<v/>", b"<v>0</v>"))
    assert openpyxl.load_workbook(path, data_only=True).active["C2"].value == 0
    with pytest.raises(InputError, match="never calculated"):
        read_network(path)


def test_a_row_that_is_only_formatted_is_not_part_of_the_table(save):
    def bold_far_down(sheet):
        sheet.cell(1_048_576, 3).number_format = "0.00"

    book = workbook([["x_km", "y_km"], [0, 0], [1, 0]], bold_far_down)
    assert len(read_network(save(book, "a.xlsx")).sites) == 2


def test_empty_rows_do_not_count_towards_the_size_of_a_workbook(save):
    source = zipfile.ZipFile(io.BytesIO(workbook([["x_km", "y_km"], [0, 0], [1, 0]])))
    empty = b'<row s="0" customFormat="1" ht="15" customHeight="1"/>' * 1_000_000
    with zipfile.ZipFile(path := save("", "a.xlsx"), "w", zipfile.ZIP_DEFLATED) as book:
        for name in source.namelist():
            book.writestr(name, source.read(name).replace(b"</sheetData>", empty + b"</sheetData>"))
    assert len(read_network(path).sites) == 2


def test_a_sheared_pixel_keeps_its_area(save):
    x, y = Transformer.from_crs(4326, "ESRI:54009", always_xy=True).transform(139.7, 35.7)
    path, options = save(grid(x - 6000, y - 4000, 1000), "m.asc"), {"traffic_values": "count"}
    sites = save("lon,lat\n139.7,35.7")
    found = read_network(sites, path, traffic_crs="ESRI:54009", users_per_nodeb=None, **options)
    assert found.traffic.total == pytest.approx(10 * np.pi, rel=0.02)


def test_a_grid_whose_x_points_north_is_asked_about(save):
    path = save("X,Y\n486768,636548\n486824,638596")
    with pytest.raises(InputError, match="set columns={'x': 'Y', 'y': 'X'}"):
        read_network(path, crs=2180)
    found = read_network(path, crs=2180, columns={"x": "Y", "y": "X"})
    np.testing.assert_allclose(on_earth(found).mean(axis=0), [21.02, 52.23], atol=0.01)


def test_geojson_is_wgs84_whatever_the_sites_are_in(save):
    user = save(geojson(("Point", [139.7, 35.7], {"users": 5})), "u.geojson")
    found = read_network(save("lon,lat\n139.7032292,35.6967646"), user, crs=4301)
    assert np.hypot(*(found.traffic.xy_km - found.sites.xy_km)[0]) < 0.01


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("x_m,y_m\n304800,60960\n305800,60960", 2263),
        ("x_km,y_km\n840,6520\n841,6520", 2154),
        ("x_ft,y_ft\n0,0\n3280.84,0", None),
    ],
)
def test_a_columns_unit_holds_against_that_of_its_crs(save, text, crs):
    xy_km = read_network(save(text), crs=crs).sites.xy_km
    assert np.hypot(*(xy_km[1] - xy_km[0])) == pytest.approx(1, rel=2e-3)


def test_a_feature_shares_its_count_between_its_points(save):
    three = ("MultiPoint", [[6.131, 49.611], [6.132, 49.609], [6.129, 49.61]], {"users": 9})
    path = save(geojson(three, ("Point", [6.149, 49.609], {"users": 9})), "t.geojson")
    assert read_network(save(LUX), path, **POINTS).cells.users == pytest.approx([9, 9])


@pytest.mark.parametrize("row", ["20E10'12\";51N40'05\"", "20E1012;51N4005"])
def test_the_hemisphere_may_stand_inside_an_angle(save, row):
    found = read_network(save(f"Id;Dł;Szer\nA;{row}"), columns={"lon": 2, "lat": 3})
    np.testing.assert_allclose(on_earth(found), [[20.17, 51.668056]], atol=1e-6)


def test_a_row_of_data_is_not_taken_for_the_header(save):
    path = save("Code;Quartier;lieu\nA1;9901;47.10, 3.20\nA2;9901;47.11, 3.21\n077;9902;47.09, 3.2")
    with pytest.raises(InputError, match="'Code', 'Quartier', 'lieu'.*'lat_lon'"):
        read_network(path)
    assert len(read_network(path, columns={"lat_lon": "lieu"}).sites) == 3


def test_a_stray_separator_gets_advice_that_fits(save):
    text = "1;51.60;20.10;Olsza, maszt\n2;51.61;20.11;{}\n3;51.59;20.12;Cedr"
    with pytest.raises(InputError, match="row 2 .*quotation marks around any text"):
        read_network(save(text.format("Kot&amp;Pies")), columns={"lat": 2, "lon": 3})
    mended = save(text.format('"Kot&amp;Pies"'))
    assert len(read_network(mended, columns={"lat": 2, "lon": 3}).sites) == 3


@pytest.mark.parametrize("mark", ["-inf", "nan", "NA", "-3.4e38"])
def test_any_mark_may_stand_for_a_pixel_without_data(save, mark):
    save("Projection    GEOGRAPHIC\nDatum         WGS84\nUnits         DD\nParameters\n", "m.prj")
    found = read_network(save(LUX), save(grid(6.08, 49.57, 0.01, mark, mark), "m.asc"))
    assert any("no data for 1 pixel" in note for note in found.notes)


def test_an_arcinfo_prj_of_utm(save):
    save("Projection UTM\nZone 32\nDatum WGS84\nUnits METERS\nParameters\n", "sites.prj")
    np.testing.assert_allclose(on_earth(read_network(save("x,y\n500000,5500000")))[0, 0], 9)
