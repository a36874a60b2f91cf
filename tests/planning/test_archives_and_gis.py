"""Zip archives, and the files of a GIS. Each must give what the same data give as plain text."""

import gzip
import io
import json
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import rasterio
import shapely
from pyproj import CRS, Geod, Transformer

from umtslib import InputError, ModelWarning, read_network
from umtslib.planning import unpacking
from umtslib.planning.libraries import as_input_errors

SPOTS = {"Alder": (6.13, 49.61), "Birch": (6.15, 49.61), "Cedar": (6.14, 49.62)}
CSV = "name,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in SPOTS.items())
PLACEMARKS = [
    f"<Placemark><name>{name}</name><Point><coordinates>{x},{y},0</coordinates></Point></Placemark>"
    for name, (x, y) in SPOTS.items()
]
KML = (
    '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
)
TO_LAEA = Transformer.from_crs(4326, 3035, always_xy=True).transform
EAST, NORTH = np.floor(np.array(TO_LAEA(6.14, 49.613)) / 1000) * 1000 - 3000
PIXELS = np.arange(1.0, 50).reshape(7, 7)  # of 1 km, with the north row first
COUNTS = {"users_per_nodeb": None, "traffic_values": "count"}


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def ascii_grid():
    head = f"ncols 7\nnrows 7\nxllcorner {EAST}\nyllcorner {NORTH}\ncellsize 1000\n"
    return head + "\n".join(" ".join(map(str, row)) for row in PIXELS)


def write_layer(path, shapes, column, values, **options):
    kind = shapes[0].geom_type
    options |= {"crs": "EPSG:3035", "geometry_type": kind}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), [np.array(values)], [column], **options)
    return path


@pytest.fixture
def plain(save):
    return read_network(save(CSV), save(ascii_grid(), "plain.asc"), traffic_crs=3035, **COUNTS)


def assert_same_sites(path, plain, **options):
    sites = read_network(path, **options).sites
    assert sites.names == tuple(SPOTS)
    np.testing.assert_allclose(sites.xy_km, plain.sites.xy_km, atol=1e-5)


def assert_same_traffic(path, plain, rtol=1e-9, **options):
    found = read_network(path.with_name("sites.csv"), path, **COUNTS, **options)
    np.testing.assert_allclose(found.cells.users, plain.cells.users, rtol=rtol)


def test_sites_in_archives_and_in_kml(save, plain):
    folders = "".join(
        f"<Folder><name>Part {i}</name>{p}</Folder>" for i, p in enumerate(PLACEMARKS)
    )
    kmz = zipped({"doc.kml": KML.format("".join(PLACEMARKS)), "files/icon.png": b"\x89PNG"})
    clutter = {"README.txt": "a,b", "__MACOSX/._s.csv": "x"}
    for name, contents in {
        "a.zip": zipped({"data/s.csv": CSV} | clutter),
        "b.zip": zipped({"s.csv.gz": gzip.compress(CSV.encode())}),
        "c.kml": KML.format(folders),
        "d.kmz": kmz,
        "e.zip": zipped({"d.kmz": kmz}),
    }.items():
        assert_same_sites(save(contents, name), plain)


def test_a_choice_between_files_or_layers_is_asked_for(save, plain, tmp_path):
    path = save(zipped({"old.csv": "x,y", "new.csv": CSV}), "two.zip")
    with pytest.raises(InputError, match="old.csv, new.csv.*sheet="):
        read_network(path)
    assert_same_sites(path, plain, sheet="new.csv")
    points = shapely.points([TO_LAEA(*spot) for spot in SPOTS.values()])
    for layer in "masts", "more":
        path = write_layer(tmp_path / "a.gpkg", points, "name", list(SPOTS), layer=layer)
    with pytest.raises(InputError, match="masts, more.*sheet='masts'"):
        read_network(path)
    assert_same_sites(path, plain, sheet="masts")


def test_a_shapefile_loose_zipped_and_incomplete(save, plain, tmp_path):
    points = shapely.points([TO_LAEA(*spot) for spot in SPOTS.values()])
    path = write_layer(tmp_path / "m.shp", points, "name", list(SPOTS))
    assert_same_sites(path, plain)
    parts = {f"in/{part.name}": part.read_bytes() for part in tmp_path.glob("m.*")}
    assert_same_sites(save(zipped(parts), "shapes.zip"), plain)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"needs its \.dbf"):
        read_network(path)


@pytest.mark.parametrize(
    ("name", "prj"), [("m.asc", "m.PRJ"), ("m.asc.gz", "m.prj"), ("m.asc", "m.asc.prj")]
)
def test_a_prj_is_found_wherever_it_lies(save, plain, name, prj):
    grid, wkt = ascii_grid().encode(), CRS(3035).to_wkt("WKT1_ESRI")
    grid = gzip.compress(grid) if name.endswith(".gz") else grid
    save(wkt, prj)
    assert_same_traffic(save(grid, name), plain)
    assert_same_traffic(save(zipped({f"a/{name}": grid, f"b/{prj}": wkt}), "z.zip"), plain)


def test_a_prj_beside_a_table(save, plain):
    save(CRS(3035).to_wkt("WKT1_ESRI"), "laea.prj")
    rows = "".join("{},{},{}\n".format(name, *TO_LAEA(*spot)) for name, spot in SPOTS.items())
    assert_same_sites(save("name,x,y\n" + rows, "laea.csv"), plain)
    assert_same_sites(save(CSV, "laea.csv"), plain)  # degrees stay degrees


def test_only_the_window_of_a_huge_geotiff_is_read(save, plain, tmp_path):
    corner = rasterio.Affine(1000, 0, EAST - 3e6, 0, -1000, NORTH + 7000 + 3e6)
    shape = {"width": 9000, "height": 9000, "count": 1, "dtype": "float32", "nodata": -200}
    sparse = {"tiled": True, "sparse_ok": True, "crs": "EPSG:3035", "transform": corner}
    with rasterio.open(path := tmp_path / "m.tif", "w", "GTiff", **shape, **sparse) as tiff:
        tiff.write(PIXELS, 1, window=((3000, 3007), (3000, 3007)))
    assert_same_traffic(path, plain)
    assert_same_traffic(save(zipped({"m.tif": path.read_bytes()}), "m.zip"), plain)
    with pytest.raises(InputError, match="map of pixels"):
        read_network(path)
    with path.open("ab") as stream:
        stream.truncate(200_000_001)  # past the limit for a file that is read whole
    assert_same_traffic(path.rename(tmp_path / "new!; m.tif"), plain)


def test_polygons_and_grid_ids(save, plain, tmp_path):
    corners = [(EAST + 1000 * c, NORTH + 1000 * (6 - r)) for r, c in np.ndindex(7, 7)]
    boxes = np.array([shapely.box(x, y, x + 1000, y + 1000) for x, y in corners])
    assert_same_traffic(write_layer(tmp_path / "z.gpkg", boxes, "pop", PIXELS.ravel()), plain, 1e-3)
    for form, unit in ("1kmN{1:.0f}E{0:.0f}", 1000), ("CRS3035RES1000mN{1:.0f}E{0:.0f}", 1):
        rows = (
            f"{n},{form.format(*np.divide(xy, unit))}\n"
            for n, xy in zip(PIXELS.flat, corners, strict=True)
        )
        assert_same_traffic(save("TOT_P,GRD_ID\n" + "".join(rows), "ids.csv"), plain)


def test_a_polygon_of_density_with_a_hole(save):
    shape = shapely.box(6, 49.5, 6.3, 49.7).difference(shapely.box(6.139, 49.612, 6.141, 49.614))
    feature = {"type": "Feature", "geometry": shape.__geo_interface__}
    path, sites = save(json.dumps(feature | {"properties": {"density": 10}}), "d.json"), save(CSV)
    found = read_network(sites, path, users_per_nodeb=None, square_km=0.1)
    hole_km2 = (
        Geod(ellps="WGS84").geometry_area_perimeter(shapely.Polygon(shape.interiors[0]))[0] / 1e6
    )
    area_km2 = 0.01 * len(read_network(sites, square_km=0.1).traffic)
    assert found.traffic.total == pytest.approx(10 * (area_km2 - abs(hole_km2)), rel=1e-5)


def test_without_the_extra_the_message_names_it(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"the extra gis"):
        read_network(save(KML.format(PLACEMARKS[0]), "a.kml"))


def test_the_size_limit_holds_for_what_an_archive_unpacks_to(save, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_network(save(zipped({"a.csv": CSV, "b.bin": bytes(2_000_000)}), "a.zip"))


@pytest.mark.parametrize(
    ("name", "contents", "words"),
    [
        ("a.zip", zipped({"a.csv": CSV})[:-30], "not a readable zip"),
        ("a.zip", zipped({"a.png": "1", "b.pdf": "2"}), "no table or map"),
        ("a.zip", zipped({"a.csv": ""}), "a.csv is empty"),
        ("a.gpkg", b"SQLite format 3\0 and no more", "Cannot read a.gpkg"),
        ("a.kml", b"<OGRVRTDataSource/>", "not a .kml file"),
        (
            "a.gpx",
            b"<?xml version='1.0'?><gpx/>",
            "only XML format that can be read is a .kml file",
        ),
        ("a.xlsx", b"PK\x03\x04 cut short", "not a readable .xlsx"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old format or a password"),
        ("a.csv", zipped({"a.csv": CSV}), "its usual suffix"),
    ],
    ids=range(9),  # an archive holds the time, which must not get into an id
)
def test_a_broken_file_gets_one_clear_error(save, name, contents, words):
    with pytest.raises(InputError, match=words):
        read_network(save(contents, name))


def test_a_workbook_in_an_archive_and_one_of_its_sheets(save, plain):
    book = openpyxl.Workbook()
    for sheet, rows in (book.active, CSV.split()[:2]), (book.create_sheet("All"), CSV.split()):
        for row in rows:
            sheet.append(row.split(","))
    book.save(held := io.BytesIO())
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:  # not compressed again
        archive.writestr("a.xlsx", held.getvalue())
        archive.writestr("b.csv", "x")
    assert_same_sites(save(stored.getvalue(), "both.zip"), plain, sheet="a.xlsx:All")


def test_drawings_among_the_masts_are_left_out(save, plain):
    ring = "<LinearRing><coordinates>6,49 7,49 7,50 6,49</coordinates></LinearRing>"
    wedge = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    marks = "".join(PLACEMARKS).replace("<Point>", f"<MultiGeometry>{wedge}<Point>")
    marks = marks.replace("</Point>", "</Point></MultiGeometry>")
    with pytest.warns(ModelWarning, match="Left out 1 polygon"):
        assert_same_sites(
            save(KML.format(f"{marks}<Placemark>{wedge}</Placemark>"), "a.kml"), plain
        )


@pytest.mark.parametrize(
    ("kind", "mark"), [("uint16", 65535), ("int16", -9999), ("float32", -3.4e38)]
)
def test_a_geotiff_need_not_declare_a_usual_mark_of_no_data(save, tmp_path, kind, mark):
    def total(value):
        pixels = np.where(PIXELS == 25, value, PIXELS).astype(kind)
        at = rasterio.Affine(1000, 0, EAST, 0, -1000, NORTH + 7000)
        with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 7, 7, 1, "EPSG:3035", at, kind) as t:
            t.write(pixels, 1)
        return read_network(save(CSV), tmp_path / "a.tif", **COUNTS).traffic.total

    assert total(mark) == total(0) < total(25)


@pytest.mark.parametrize(
    ("title", "factor"), [("people per ha", 100), ("pop_density_sq_mi", 0.3861)]
)
def test_a_density_over_another_area(save, tmp_path, title, factor):
    square = [shapely.box(EAST, NORTH, EAST + 7000, NORTH + 7000)]
    other, usual = (
        read_network(
            save(CSV),
            write_layer(tmp_path / f"{i}.gpkg", square, name, [5.0]),
            users_per_nodeb=None,
        ).traffic.total
        for i, name in enumerate([title, "people per km2"])
    )
    assert other == pytest.approx(factor * usual, rel=1e-4)


def test_grid_ids_place_a_census_whose_x_and_y_have_no_crs(save, plain):
    rows = [
        f"1kmN{NORTH / 1000 + 6 - row:.0f}E{EAST / 1000 + column:.0f};9999;9999;{value}\n"
        for (row, column), value in np.ndenumerate(PIXELS)
    ]
    assert_same_traffic(save("Gitter;x_mp;y_mp;Einwohner\n" + "".join(rows), "census.csv"), plain)


@pytest.mark.parametrize("name", ["licensed_sites.csv", "license_sites.csv", "metadata.csv"])
def test_a_table_is_not_taken_for_a_licence(save, plain, name):
    other = {} if name == "metadata.csv" else {"README.txt": "a,b", "LICENSE.txt": "c,d"}
    other |= {"license.csv": "e,f"} if other else {}
    assert_same_sites(save(zipped({name: CSV} | other), "a.zip"), plain)


@pytest.mark.parametrize("sidecar", [".aux.xml", ".msk", ".tfw"])
def test_a_packed_geotiff_keeps_its_sidecar(save, tmp_path, sidecar):
    at = rasterio.Affine(1000, 0, EAST, 0, -1000, NORTH + 7000)

    def write(name, value, place=at):
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), as_input_errors(""):
            path = tmp_path / name
            with rasterio.open(path, "w", "GTiff", 7, 7, 1, "EPSG:3035", place, "uint16") as tiff:
                tiff.write(np.where(PIXELS == 25, value, PIXELS), 1)
                if sidecar == ".msk" and value:
                    tiff.write_mask(PIXELS != 25)
        return path

    right = read_network(save(CSV), write("right.tif", 0), **COUNTS)
    if sidecar == ".tfw":
        path = write("m.tif", 0, None)
        save(f"1000\n0\n0\n-1000\n{EAST + 500}\n{NORTH + 6500}\n", "m.tfw")
    else:
        path = write("m.tif", 9000)
    if sidecar == ".aux.xml":
        band = '<PAMRasterBand band="1"><NoDataValue>9000</NoDataValue></PAMRasterBand>'
        save(f"<PAMDataset>{band}</PAMDataset>", "m.tif.aux.xml")
    parts = {f"in/{part.name}": part.read_bytes() for part in tmp_path.glob("m.*")}
    assert len(parts) == 2
    assert_same_traffic(save(zipped(parts), "z.zip"), right)
    assert_same_traffic(save(gzip.compress(path.read_bytes()), "m.tif.gz"), right)
    for name, data in parts.items():  # under another spelling of the suffix
        save(data, name.replace("in/m", "n").replace(".tif", ".tiff"))
    assert_same_traffic(save(gzip.compress(path.read_bytes()), "n.tiff.gz"), right)


def test_65535_is_a_value_if_another_is_declared_to_mean_none(save, tmp_path):
    def total(value):
        at = rasterio.Affine(1000, 0, EAST, 0, -1000, NORTH + 7000)
        path = tmp_path / "a.tif"
        with rasterio.open(path, "w", "GTiff", 7, 7, 1, "EPSG:3035", at, "uint16", 0) as tiff:
            tiff.write(np.where(PIXELS == 25, value, PIXELS), 1)
        return read_network(save(CSV), path, **COUNTS).traffic.total

    assert total(65535) == pytest.approx(total(65534), rel=1e-4)


@pytest.mark.parametrize("name", ["a.gpkg", "new!; a.gpkg"])
def test_a_geopackage_has_its_key_and_the_edits_of_a_program_that_holds_it(tmp_path, name):
    points = shapely.points([TO_LAEA(*spot) for spot in SPOTS.values()])
    options = {"layer": "masts", "layer_options": {"FID": "cell_id", "SPATIAL_INDEX": "NO"}}
    path = write_layer(tmp_path / "a.gpkg", points, "remark", list("abc"), **options)
    path = path.rename(tmp_path / name)
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        editor.execute("UPDATE masts SET cell_id = 4711 WHERE cell_id = 3")
        assert read_network(path).sites.names == ("1", "2", "4711")


@pytest.mark.parametrize("first", [4711, 2**53 + 1])
def test_whole_numbers_beside_a_null_stay_whole(tmp_path, first):
    points = shapely.points([TO_LAEA(*spot) for spot in SPOTS.values()])
    nulls = [np.array([False, True, False])]
    path = write_layer(
        tmp_path / "a.gpkg", points, "Cell ID", [first, 0, first + 2], field_mask=nulls
    )
    assert read_network(path).sites.names == (str(first), "2", str(first + 2))


def test_a_band_of_a_geotiff_is_chosen(save, plain, asked, tmp_path):
    at = rasterio.Affine(1000, 0, EAST, 0, -1000, NORTH + 7000)
    with rasterio.open(
        path := tmp_path / "a.tif", "w", "GTiff", 7, 7, 2, "EPSG:3035", at, "uint8"
    ) as tiff:
        tiff.write(np.array([PIXELS.T, PIXELS]))
    assert asked(read_network, save(CSV), path)[1] == [{"traffic_sheet": "1"}]
    assert_same_traffic(path, plain, traffic_sheet="2")


def test_a_shapefile_without_a_cpg_takes_the_encoding(tmp_path):
    points = shapely.points([TO_LAEA(6.13, 49.61)])
    path = write_layer(tmp_path / "m.shp", points, "name", ["Würzburg"], encoding="utf-8")
    assert read_network(path, encoding="cp1250").sites.names == ("Würzburg",)
    path.with_suffix(".cpg").unlink()
    assert read_network(path, encoding="utf-8").sites.names == ("Würzburg",)


def test_kml_with_folders_of_one_name_and_a_link_between_masts(save, plain):
    folders = "".join(f"<Folder><name>3G</name>{each}</Folder>" for each in PLACEMARKS)
    other = f"<Folder><name>2G</name>{PLACEMARKS[0].replace('6.13', '6.12')}</Folder>"
    assert_same_sites(save(KML.format(folders + other), "a.kml"), plain, sheet="3G")
    link = "<LineString><coordinates>6.13,49.61 6.15,49.61</coordinates></LineString>"
    path = save(KML.format(f"{''.join(PLACEMARKS)}<Placemark>{link}</Placemark>"), "b.kml")
    assert_same_sites(path, plain)
    assert "Left out 1 line" in " ".join(read_network(path).notes)


def test_a_traffic_polygon_wins_over_its_label_point(save):
    ring = "<LinearRing><coordinates>6,49 7,49 7,50 6,50 6,49</coordinates></LinearRing>"
    zone = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    label = "<Point><coordinates>6.13,49.61</coordinates></Point>"
    users = '<ExtendedData><Data name="users"><value>900</value></Data></ExtendedData>'
    mark = f"<Placemark>{users}<MultiGeometry>{label}{zone}</MultiGeometry></Placemark>"
    found = read_network(save(CSV), save(KML.format(mark), "t.kml"))
    np.testing.assert_allclose(found.cells.users, read_network(save(CSV)).cells.users)
