"""The served area, and traffic maps laid over it."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from umtslib import InputError, ModelWarning, hexagonal, read_network

pytestmark = pytest.mark.filterwarnings("error::umtslib.ModelWarning")


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, r)) + "\n" for r in zip(*columns, strict=True))


def grid(values, x, y, size, anchor="corner"):
    rows = "\n".join(" ".join(map(str, row)) for row in values)
    return (
        f"ncols {len(values[0])}\nnrows {len(values)}\nxll{anchor} {x}\nyll{anchor} {y}\n"
        f"cellsize {size}\nNODATA_value -9999\n{rows}\n"
    )


def quadrants(scenario):
    """Users to the north-west, north-east, south-west and south-east of the origin."""
    x, y = scenario.traffic.xy_km.T
    return np.bincount(2 * (y < 0) + (x > 0), scenario.traffic.users, 4)


@pytest.fixture
def mast(save):
    """Read traffic onto one mast at the origin, keeping the file's own numbers."""
    sites = save("x_km,y_km\n0,0")

    def read(text, **options):
        options = {"users_per_nodeb": None, "reach_km": 2, "square_km": 0.05} | options
        return read_network(sites, save(text, "map.txt"), **options)

    return read


def test_even_traffic_gives_a_regular_network_nearly_equal_cells(save):
    xy = hexagonal(tiers=2, spacing_km=2).sites.xy_km
    scenario = read_network(save(table("x_km,y_km", *xy.T)), users_per_nodeb=30)
    users = scenario.cells.users
    assert users.mean() == pytest.approx(30)
    inner = np.hypot(*xy.T) < 2.1
    np.testing.assert_allclose(users[inner], users[inner].mean(), rtol=0.03)
    assert users.max() < 1.4 * users.min()


def test_small_and_large_cells_alike_get_enough_squares(save):
    xy = np.random.default_rng(1).normal(size=(120, 2)) * np.repeat([0.3, 3], 60)[:, None]
    scenario = read_network(save(table("x_km,y_km", *xy.T)))
    squares = np.bincount(scenario.gain_db(scenario.traffic.xy_km).argmax(axis=1), minlength=120)
    assert squares.min() >= 20 and 150 <= squares.mean() <= 300


def test_the_land_between_two_towns_is_not_served(save):
    town = hexagonal(tiers=1, spacing_km=1).sites.xy_km
    x = read_network(save(table("x_km,y_km", *np.vstack([town, town + [30, 0]]).T))).traffic.xy_km
    assert not ((x[:, 0] > 2) & (x[:, 0] < 28)).any()


def test_reach_and_square_size_can_be_set(save):
    sites = save("x_km,y_km\n3,4")
    traffic = read_network(sites, reach_km=2, square_km=0.05).traffic
    assert traffic.square_km == 0.05
    assert len(traffic) * 0.05**2 == pytest.approx(np.pi * 4, rel=0.005)
    assert np.hypot(*(traffic.xy_km - [3, 4]).T).max() <= 2
    with pytest.raises(InputError, match="Too many squares.*square_km"):
        read_network(sites, reach_km=50, square_km=0.001)
    with pytest.raises(InputError, match="smaller square_km"):
        read_network(sites, reach_km=0.1, square_km=5)


@pytest.mark.parametrize("place", [(-10, -10, 10, "corner"), (-5, -5, 10, "center")])
def test_a_coarse_grid_is_subdivided_and_clipped_north_row_first(place, mast):
    text = grid([[1, 2], [3, -9999]], *place)
    scenario = mast(text, traffic_values="density")
    np.testing.assert_allclose(quadrants(scenario), np.pi * np.array([1, 2, 3, 0]), rtol=0.005)
    assert all(word in " ".join(scenario.notes) for word in ("subdivided", "clipped", "no data"))
    counted = mast(text, traffic_values="count")
    np.testing.assert_allclose(100 * quadrants(counted), quadrants(scenario))


@pytest.mark.parametrize("size", [0.013, 0.07, 0.31])
def test_counts_are_conserved_whatever_the_pixel_size(size, mast):
    n = int(4.4 / size)
    centres = (np.arange(n) + 0.5) * size - 2.2
    values = np.random.default_rng(2).poisson(0.3, (n, n))
    values[np.hypot(centres, centres[::-1, None]) > 1.6] = 0
    scenario = mast(grid(values, -2.2, -2.2, size), traffic_values="count", square_km=None)
    assert scenario.traffic.total == pytest.approx(values.sum(), rel=1e-9)
    mean = np.average(scenario.traffic.xy_km, axis=0, weights=scenario.traffic.users)
    expected = np.array([values.sum(axis=0) @ centres, values.sum(axis=1) @ centres[::-1]])
    np.testing.assert_allclose(mean, expected / values.sum(), atol=0.02)


@pytest.mark.parametrize(("lon", "west"), [(10, 9.5), (-179.999, 179.5), (-20, 339.5)])
def test_pixels_in_degrees_have_their_true_area(lon, west, save):
    paths = save(f"lon,lat\n{lon},60"), save(grid([[1000]], west, 59.5, 1), "map.asc")
    options = {"users_per_nodeb": None, "reach_km": 1, "square_km": 0.025}
    total = read_network(*paths, traffic_values="density", **options).traffic.total
    assert total == pytest.approx(1000 * np.pi, rel=0.005)
    total = read_network(*paths, traffic_values="count", **options).traffic.total
    assert total == pytest.approx(1000 * np.pi / (55.80 * 111.41), rel=0.005)  # km a degree at 60°


def test_a_map_in_other_coordinates_than_the_sites(save):
    x, y = Transformer.from_crs(4326, 3035, always_xy=True).transform(10, 52)
    sites = save("lon,lat\n10,52")
    path = save(grid([[1, 2], [3, 4]], x - 5000, y - 5000, 5000), "map.asc")
    with pytest.raises(InputError, match="traffic_crs"):
        read_network(sites, path)
    given = read_network(sites, path, traffic_crs=3035, users_per_nodeb=10)
    np.testing.assert_allclose(quadrants(given), [1, 2, 3, 4], rtol=1e-3)
    save(CRS(3035).to_wkt("WKT1_ESRI"), "map.prj")
    beside = read_network(sites, path, users_per_nodeb=10)
    np.testing.assert_allclose(quadrants(beside), quadrants(given))

    degrees = save(grid([[1, 2], [3, 4]], 9, 51, 1), "degrees.asc")
    projected = read_network(save(f"x,y\n{x},{y}"), degrees, crs=3035, users_per_nodeb=10)
    np.testing.assert_allclose(quadrants(projected), [1, 2, 3, 4], rtol=1e-3)


def test_a_table_on_a_lattice_is_the_same_map_as_a_grid(mast):
    values = np.arange(1, 13).reshape(3, 4)
    x, y = np.meshgrid([-3, -1, 1, 3], [2, 0, -2])
    as_grid = mast(grid(values, -4, -3, 2), traffic_values="count").traffic
    as_table = mast(table("y,x,Users", y.ravel(), x.ravel(), values.ravel())).traffic
    np.testing.assert_allclose(as_table.users, as_grid.users)
    dense = mast(table("x,y,people per km²", x.ravel(), y.ravel(), values.ravel() / 4)).traffic
    np.testing.assert_allclose(dense.users, as_grid.users)


def test_scattered_counts_are_spread_unless_they_are_points(mast):
    text = "x,y,erlang\n-0.51,0.13,6\n0.47,0.02,3\n0.47,0.02,1\n0.03,-0.79,5"
    spread = mast(text).traffic
    assert len(spread) > 500 and spread.total == pytest.approx(15)
    nearer_first = np.hypot(
        *(spread.xy_km[:, None] - [[-0.51, 0.13], [0.47, 0.02], [0.03, -0.79]]).T
    )
    np.testing.assert_allclose(np.bincount(nearer_first.argmin(axis=0), spread.users), [6, 4, 5])
    assert sorted(mast(text, traffic_values="points").traffic.users) == [4, 5, 6]


def test_scattered_values_are_clipped_in_proportion(mast):
    xy = np.random.default_rng(3).uniform(-10, 10, (300, 2))
    scenario = mast(table("x,y,density", *xy.T, [2] * 300))
    assert scenario.traffic.total == pytest.approx(2 * np.pi * 4, rel=0.02)
    # Two zones that mirror each other in the edge of a very wide served area.
    scenario = mast("x,y,users\n99,0,10\n101,0,1000", reach_km=100, square_km=0.25)
    assert scenario.traffic.total == pytest.approx(10, abs=1)


def test_a_list_of_users(mast):
    scenario = mast("user_id,x_m,y_m\n1,500,500\n2,-500,500\n3,-600,400\n4,9000,0")
    assert quadrants(scenario).tolist() == [2, 1, 0, 0]
    assert "75% of its traffic" in " ".join(scenario.notes)
    xy = np.random.default_rng(4).uniform(0.01, 1, (3000, 2))
    many = mast(table("x,y", *xy.T), square_km=0.25)
    assert len(many.traffic) == 16 and quadrants(many).tolist() == [0, 3000, 0, 0]


def test_a_list_without_a_header_is_read_the_way_that_lands_on_the_sites(save):
    sites = save("lon,lat\n6.1,49.6")
    for text in ("6.101,49.601\n6.102,49.602", "49.601 6.101\n49.602 6.102"):
        scenario = read_network(sites, save(text, "users.txt"))
        assert quadrants(scenario).tolist() == [0, 24, 0, 0]
    with pytest.raises(InputError, match="traffic_columns"):
        read_network(save("lon,lat\n45.1,45.2"), save("45.1,45.2\n45.1,45.201", "users.txt"))


def test_an_unknown_column_of_numbers_is_asked_about(mast):
    text = "x,y,TOT_P\n0.5,0.5,7"
    with pytest.raises(InputError, match="traffic_columns={'value': 'TOT_P'}"):
        mast(text)
    assert mast(text, traffic_columns={"value": "TOT_P"}).traffic.total == 7
    assert mast(text, traffic_columns={"value": None}).traffic.total == 1


def test_gaps_in_a_map(mast, asked):
    east_half = grid([[1]], 0, -5, 10)
    reason, (empty,) = asked(mast, east_half, traffic_values="density")
    assert "does not cover 50% of the served area" in reason
    total = mast(east_half, traffic_values="density", **empty).traffic.total
    assert total == pytest.approx(2 * np.pi, rel=0.005)
    with pytest.warns(ModelWarning, match="no value in 1 row.*row 3"):
        assert mast("x,y,users\n0,0,2\n1,1,n/a", traffic_values="points").traffic.total == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grid([[1]], 50, 50, 1), "does not cover the sites"),
        ("x,y\n50,50", "does not cover the sites"),
        ("x,y,users\n50,50,1\n51,53,1\n57,52,1", "does not cover the sites"),
        (grid([[0]], -5, -5, 10), "no traffic in the area"),
        (grid([[1, -1]], -5, -5, 10), "-1 cannot be.*NODATA_value"),
        (grid([[1, 2], [3, "x"]], -5, -5, 10), "line 8"),
        (grid([[1, 2], [3]], -5, -5, 10), "3 values.*2 × 2"),
        (grid([[1]], -5, -5, 0), "positive number for dx or cellsize"),
        ("ncols 100000\nnrows 100000\n", "Too many pixels"),
        ("x,y,users\n0,0,1\n1,1,-2", "row 3, column 'users'"),
        ("x,y,users,population\n0,0,1,2", "traffic_columns={'value': 3}"),
        ("lon,lat\n6,49", "positions cannot be compared"),
    ],
)
def test_a_bad_map_is_refused(text, message, mast):
    with pytest.raises(InputError, match=message):
        mast(text, traffic_values="count")


def test_a_grids_own_numbers_need_a_unit(mast):
    with pytest.raises(InputError, match="traffic_values"):
        mast(grid([[1]], -5, -5, 10))
