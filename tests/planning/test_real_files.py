"""Public files as their publishers wrote them, and the shipped example.

The public files are not part of the project. UMTSLIB_REAL_FILES names their folder.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from umtslib import InputError, ModelWarning, direct, read_network, write_results
from umtslib.resources import shipped

pytestmark = pytest.mark.filterwarnings("error::umtslib.ModelWarning")


@pytest.fixture
def real():
    if not os.environ.get("UMTSLIB_REAL_FILES"):
        pytest.skip("UMTSLIB_REAL_FILES does not name the folder of public site and traffic files")
    return Path(os.environ["UMTSLIB_REAL_FILES"])


def assert_solves(scenario):
    mean_w = direct(scenario.with_users(2)).mean_w
    assert (mean_w >= 4).all() and 4 < mean_w.max() < 20


def assert_positions_return(scenario, expected, tmp_path, decimals):
    write_results(tmp_path / "out.csv", scenario, {})
    written = pd.read_csv(tmp_path / "out.csv").iloc[:, 1:3].to_numpy()
    np.testing.assert_allclose(written, expected, rtol=0, atol=10.0**-decimals)


def test_luxembourg_with_its_population(real, tmp_path):
    path, population = real / "lu_opencellid_luxembourg_city.csv", real / "lu_gpw4_2020_density.asc"
    where = {"radio": "UMTS", "net": 1}
    scenario = read_network(path, population, where=where)
    rows = pd.read_csv(path).query("radio == 'UMTS' and net == 1")
    assert len(rows[["lon", "lat"]].drop_duplicates()) == 367
    rows = rows.sort_values("updated", ascending=False, kind="stable")
    rows = rows.drop_duplicates("cell").sort_index()  # some cells are there under two area codes
    assert len(scenario.sites) == 348
    assert_positions_return(scenario, rows[["lon", "lat"]].drop_duplicates(), tmp_path, 8)
    assert 150 <= len(scenario.traffic) / 348 <= 300
    assert all(word in " ".join(scenario.notes) for word in ("Dropped 31", "subdivided", "clipped"))

    # The map's densest pixel lies east of 6.125° E and south of 49.625° N.
    options = {"users_per_nodeb": None, "traffic_values": "density", "square_km": 0.05}
    merged = read_network(path, population, where=where, merge_within_m=150, **options)
    peak = np.loadtxt(population, skiprows=6).max()
    x, y = merged.traffic.xy_km.T
    np.testing.assert_allclose(merged.traffic.users[(x > 0) & (abs(y) < 1)], peak * 0.05**2)
    assert 100 < len(merged.sites) < 348
    assert_solves(merged)


def test_luxembourg_unfiltered_raises_both_questions(real):
    with pytest.raises(InputError, match="(?s)mixes 3 radios.*mixes 3 operators"):
        read_network(real / "lu_opencellid_luxembourg_city.csv", merge_within_m=300)


def test_oahu_has_no_header_and_an_empty_interior(real, tmp_path):
    path = real / "us_opencellid_oahu_noheader.csv"
    scenario = read_network(path)
    assert len(scenario.sites) == 107
    assert_positions_return(
        scenario, pd.read_csv(path, header=None)[[6, 7]].drop_duplicates(), tmp_path, 8
    )
    gaps = np.linalg.norm(scenario.traffic.xy_km[::10, None] - scenario.sites.xy_km, axis=2)
    assert gaps.min(axis=1).max() < 5
    assert_solves(scenario)


def test_brighton_with_all_carriers_and_with_one(real):
    path = real / "gb_nsg_ee_brighton_azimuth.csv"
    rows = pd.read_csv(path).assign(Azimuth=lambda table: table.Azimuth % 360)
    with pytest.raises(InputError, match="carriers.*where={'EARFCN': 1617}"):
        read_network(path)
    mixed = read_network(path, where={"EARFCN": rows.EARFCN.unique()})
    cells = rows.drop_duplicates(["Longitude", "Latitude", "Azimuth"])
    assert mixed.sites.azimuth_deg.tolist() == cells.Azimuth.tolist()
    assert all(map(str.startswith, mixed.sites.names, cells.CellName))
    assert len(np.unique(mixed.sites.xy_km, axis=0)) == 78
    one = read_network(path, where={"EARFCN": "1617"})
    assert len(one.sites) == (rows.EARFCN == 1617).sum()
    assert_solves(one)


def test_lyon_needs_its_crs(real, tmp_path):
    path, where = real / "fr_arcep_2018_lyon_lambert93.csv", {"Operateur": 20801, "3G": 1}
    with pytest.raises(InputError, match="`crs`"):
        read_network(path, where=where)
    scenario = read_network(path, where=where, crs="EPSG:2154")
    rows = pd.read_csv(path, sep=";").query("Operateur == 20801 and `3G` == 1")
    assert len(scenario.sites) == 233
    assert_positions_return(scenario, rows[["X", "Y"]].drop_duplicates(), tmp_path, 3)
    assert_solves(scenario)
    with pytest.warns(ModelWarning, match="Dropped 1 row"):
        read_network(path, where={"Operateur": 20815}, crs=2154)


def test_the_example_reads_without_doubts_and_says_it_is_made_up():
    folder = shipped("data") / "example"
    scenario = read_network(folder / "sites.csv", folder / "traffic.csv")
    assert len(scenario.sites) == 57 and scenario.cells.users.min() > 0
    assert_solves(scenario)
    for path in folder.iterdir():
        assert "made up" in path.read_text("utf-8").replace("-", " ")


def test_the_script_makes_the_example(tmp_path):
    script = Path(__file__).parents[2] / "tools" / "scripts" / "make_example_network.py"
    subprocess.run([sys.executable, script, tmp_path], check=True)
    for name in ("sites.csv", "traffic.csv"):
        assert (tmp_path / name).read_text() == (shipped("data") / "example" / name).read_text()
