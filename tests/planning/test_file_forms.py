"""A file as people save it reads the same as a clean one, or says what is unclear."""

import gzip
import json
import subprocess
import sys
import unicodedata

import numpy as np
import openpyxl
import pytest

from umtslib import InputError, read_network

pytestmark = pytest.mark.filterwarnings("error::umtslib.ModelWarning")

HEADER = ["name", "lon", "lat", "azimuth"]
ROWS = [["Gare é", 10.5, 45.25, 0], ["007", 10.51, 45.26, 120.5], ["NA", 10.52, 45.25, 240]]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])


def lines(header, form):
    return header + "\n" + "".join(form.format(*row) + "\n" for row in ROWS)


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "a title with a stray quotation mark": '"North" sites\n' + CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lines(",".join(HEADER), '{},"{}","{}","{}"').replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": lines("name  lon\tlat azimuth", '"{}"   {} {} {} '),
    "titles": "Sites, lat, lon\nExported,2024\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", ",\n \n") + ",,,,\n",
    "units row": CLEAN.replace("azimuth\n", "azimuth\n,deg,deg,deg\n"),
    "totals": CLEAN + "Total,31.53,135.76,360.5\n",
    "long names": lines(
        "Cell Name,LONGITUDE (deg),Site latitude,Antenna Azimuth [°]", "{},{},{},{}"
    ),
    "german": lines("Azimut;Breitengrad;Längengrad;Name", "{3};{2};{1};{0}"),
    "lat, lon": lines('name,"lat, lon",azimuth', '{0},"{2}, {1}",{3}'),
    "lon/lat": lines("name;Position (lon/lat);azimuth", "{0};{1},{2};{3}"),
    "hemispheres in one column": lines("name;coordinates;azimuth", "{0};{1}°E {2}°N;{3}°"),
    "minutes and seconds": "name;lat;lon;azimuth\nGare é;45°15'N;10°30'E;0\n"
    "007;45°15'36\"N;10°30'36\"E;120.5\nNA;N45 15 0;E10 31 12;-120\n",
}


@pytest.fixture
def clean(save):
    sites = read_network(save(CLEAN, "clean.csv")).sites
    assert sites.names == ("Gare é", "007", "NA")
    assert sites.azimuth_deg.tolist() == [0, 120.5, 240]
    return sites


def assert_same(sites, clean):
    assert sites.names == clean.names
    np.testing.assert_allclose(sites.xy_km, clean.xy_km, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(sites.azimuth_deg, clean.azimuth_deg)


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_like_the_clean_file(form, save, clean):
    assert_same(read_network(save(FORMS[form])).sites, clean)


def test_any_other_encoding_must_be_given(save, asked, clean):
    unmarked = save(CLEAN, encoding="utf-16-le")
    _, (advised,) = asked(read_network, unmarked)
    assert_same(read_network(unmarked, **advised).sites, clean)
    with pytest.raises(InputError, match="not a text file in encoding='UTF-8'"):
        read_network(save(CLEAN, encoding="cp1252"), encoding="UTF-8")
    russian = save(CLEAN.replace("Gare é", "Вокзал"), encoding="cp1251")
    assert read_network(russian, encoding="cp1251").sites.names[0] == "Вокзал"


def test_a_hemisphere_in_the_header_gives_the_sign(save):
    signed = read_network(save("lon,lat\n-70.6,-33.4\n-70.61,-33.42")).sites
    assert read_network(save("Lon (°W),Lat (°S)\n70.6,33.4\n70.61,33.42")).sites == signed


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_excel_finds_its_sheet_or_asks(tmp_path, clean):
    path = tmp_path / "sites.xlsx"
    workbook(path, About=[["Read me"]], Sites=[["Our sites"], [], HEADER, *ROWS])
    assert_same(read_network(path).sites, clean)
    workbook(path, Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    with pytest.raises(InputError, match="'Old', 'New'.*sheet='Old'"):
        read_network(path)
    assert_same(read_network(path, sheet="new").sites, clean)
    with pytest.raises(InputError, match="no sheet 'x'.*Old, New"):
        read_network(path, sheet="x")


def test_excel_merged_cells_padded_numbers_and_formulas(tmp_path):
    path = workbook(tmp_path / "a.xlsx", S=[HEADER, [7, 10, 45, 0], ["=1+1", None, None, 120]])
    book = openpyxl.load_workbook(path)
    book["S"].merge_cells("B2:B3")
    book["S"].merge_cells("C2:C3")
    book["S"]["A2"].number_format = "000"
    book.save(path)
    assert read_network(path).sites.names == ("007", "=1+1")
    book["S"]["D3"] = "=D2+120"  # never calculated: must not pass for a blank, meaning omni
    book.save(path)
    with pytest.raises(InputError, match="row 3, column 'azimuth'"):
        read_network(path)


def geojson(rows, kind="Point", **members):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": [x, y, 30]},
            "properties": {"Name": name, "azimuth": azimuth, "lat": 0, "lon": 0},
        }
        for name, x, y, azimuth in rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_geojson_uses_its_geometry_and_its_crs(save, clean):
    assert_same(read_network(save(geojson(ROWS), "a.geojson")).sites, clean)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    path = save(geojson([["a", 500000, 5e6, None], ["b", 501000, 5e6, 90]], crs=crs), "a.json")
    sites = read_network(path).sites
    assert sites.source_crs == "EPSG:32632"
    assert np.ptp(sites.xy_km[:, 0]) == pytest.approx(1 / 0.9996, rel=1e-6)  # UTM's scale


def test_opencellid_with_and_without_its_header(save):
    header = "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,avg\n"
    rows = "".join(f"UMTS,1,1,5,{90 + i},0,-{100 + i / 100},20.5,9,3,1,1,2,0\n" for i in range(3))
    bare = read_network(save(rows))
    assert bare.sites == read_network(save(header + rows)).sites
    assert bare.sites.names == ("90", "91", "92")
    assert read_network(
        save(rows.replace("UMTS", "3G", 1)), where={"net": 1, "radio": ["3g"]}
    ).sites.names == ("90",)
    assert "latitude 20.50, longitude -100.01" in " ".join(bare.notes)


@pytest.mark.parametrize(
    ("text", "options", "metres"),
    [
        ("x_m;y_m\n0;0\n1 500;0", {}, 1500),
        ("x_m;y_m\n0;0\n1.500,5;0", {}, 1500.5),
        ('x_m,y_m\n0,0.5\n"1,500",0', {}, 1500),
        ("x_m;y_m\n0;0\n1'500 m;0", {}, 1500),
        ("x_km;y_km\n0;0\n1,500;0", {}, 1500),
        ("x,y\nkm,km\n0,0\n1.500,0", {}, 1500),
        ("x_m;y_m\n−250;0\n1.500;0", {"decimal": ","}, 1750),
        ("WKT\nPOINT (0 0)\nPOINT (1500 0)", {"crs": "m"}, 1500),
        ("5,0,0\n6,1.5,0", {"crs": "km", "columns": {"x": 2, "y": 3}}, 1500),
        ("a,b\n0,0\n0,1.5", {"crs": "KM", "columns": {"x": "B", "y": "a"}}, 1500),
    ],
)
def test_numbers_and_units(text, options, metres, save):
    xy = read_network(save(text), **options).sites.xy_km
    assert 1000 * (xy[1, 0] - xy[0, 0]) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ("x,y\n0,0\n2,1", {}, "`crs`.*'m'.*'km'"),
        ("x_m,y_km\n0,0\n2,1", {}, "both coordinates"),
        ("x_m,y_m\n0,0\n2000,1", {"crs": "km"}, "contradicts"),
        ("x_m;y_m\n250;0\n1.500;0", {}, "row 3, column 'x_m'.*decimal="),
        ("10.5,45.2\n10.6,45.3", {}, "columns={'lon'"),
        ('coordinates\n"45.2, 10.5"', {}, "which number.*latitude.*lat_lon"),
        ("lon,lat,Latitude\n10,45,46", {}, "columns={'lat': 2}"),
        ("lat_deg,lat_min,lon_deg,lon_min\n45,15,10,30", {}, "'lon_min' seems to hold a part"),
        ("lon,lat\n21.3,-157.8", {}, "row 2, column 'lat'.*latitude"),
        ("lon,lat\n10,45\n10N,45E", {}, "row 3, column 'lon'"),
        ("lon,lat\n10,45\n\n10.1,north", {}, "row 4, column 'lat'"),
        ("lon,lat,azimuth\n10,45,0\n,,120\n,,240", {}, "no position in 2 of 3 rows"),
        ("lon,lat\n10,45\nabout 10,45", {}, "row 3, column 'lon': 'about 10'"),
        ("lon,lat\n10,5,45,2", {}, "row 2 has 4 fields"),
        ('name,lon,lat\nA,10,45\n"B,10.1,45\nC,10.2,45', {}, "row 3.*quotation"),
        ("lon,lat,azimuth\n10,45,999", {}, "row 2, column 'azimuth'"),
        (CLEAN, {"crs": 2154}, "look like degrees"),
        (CLEAN, {"crs": "furlongs"}, "not a known"),
        (CLEAN, {"columns": {"azimuth": "bearing"}}, "no column 'bearing'.*name, lon"),
        (CLEAN, {"columns": {"height": "lon"}}, "key of columns"),
        (CLEAN, {"encoding": "klingon"}, "encoding='klingon'"),
        (CLEAN, {"alhpa": 0.4}, "no option 'alhpa'.*alpha"),
        (CLEAN, {"merge_within_m": -1}, "merge_within_m"),
        (CLEAN, {"users_per_nodeb": None}, "no traffic file was given"),
        ("", {}, "empty"),
        ("lon,lat\n", {}, "no rows of data"),
        (bytes(range(256)), {}, "not a text file"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "Cannot read"),
        ('{"type": "FeatureCollection", "features": [', {}, "not valid GeoJSON"),
        ('{"type": "FeatureCollection", "features": [1]}', {}, "FeatureCollection of points"),
        (geojson(ROWS, "Polygon"), {}, "Polygon"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_doubt_is_an_error_that_names_the_cause(contents, options, message, save):
    with pytest.raises(InputError, match=message):
        read_network(save(contents), **options)


def test_missing_and_oversized_files(tmp_path, save):
    with pytest.raises(InputError, match="Cannot read .*absent.csv"):
        read_network(tmp_path / "absent.csv")
    with (tmp_path / "big.csv").open("wb") as stream:
        stream.truncate(200_000_001)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_network(tmp_path / "big.csv")
    with pytest.raises(InputError, match="Too many rows.*limit is 2,000,000"):
        read_network(save("lon,lat\n" + "1,2\n" * 2_000_001))
    with pytest.raises(InputError, match="Too many site positions.*`where`"):
        read_network(save("x_km,y_km\n" + "".join(f"{i},0\n" for i in range(10_001))))


def test_the_library_of_a_format_is_loaded_only_for_a_file_of_it():
    code = "import sys; from umtslib import read_network; "
    code += "print({'openpyxl', 'pyogrio', 'rasterio', 'shapely'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
