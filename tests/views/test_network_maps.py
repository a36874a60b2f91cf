"""Maps, against the gains and densities that they stand for."""

import numpy as np
import pytest

from umtslib import InputError, Scenario, Sites, Traffic, hexagonal
from umtslib.views import draw_network, figure, shade_cells, shade_places, shade_traffic


def town(cells):
    rng = np.random.default_rng(0)
    traffic = Traffic(rng.uniform(0, 10, (5000, 2)), 0.02)
    return Scenario(Sites(rng.uniform(0, 10, (cells, 2))), traffic)


@pytest.mark.parametrize(
    "scenario", [town(1), town(200), hexagonal(1, sectors=3), hexagonal(1, wrap_around=True)]
)
def test_places_lie_in_the_area_of_their_best_server(scenario):
    _, ax = figure()
    areas = shade_cells(ax, scenario, np.arange(len(scenario.sites)), "index").get_paths()
    xy = scenario.traffic.xy_km + 1e-4
    inside = np.array([area.contains_points(xy) for area in areas])
    assert inside[scenario.gain_db(xy).argmax(axis=1), np.arange(len(xy))].mean() > 0.97
    assert not any(area.contains_point((-3.5, -3.5)) for area in areas)


@pytest.mark.parametrize("scenario", [town(3), hexagonal(1)])
def test_the_shaded_density_adds_up_to_the_users(scenario):
    image = shade_traffic(figure()[1], scenario)
    west, east, south, north = image.get_extent()
    users = image.get_array().filled(0).mean() * (east - west) * (north - south)
    assert users == pytest.approx(scenario.traffic.total, rel=0.02)


def test_squares_and_places_are_shaded_where_they_are():
    xy = np.mgrid[0:4:0.5, 0:2:0.5].reshape(2, -1).T
    scenario = Scenario(Sites([[0, 0]]), Traffic(xy, xy[:, 0], square_km=0.5))
    _, axes = figure(2)
    images = shade_traffic(axes[0], scenario), shade_places(axes[1], xy, 4 * xy[:, 0], "value")
    for image in images:
        west, east, south, north = image.get_extent()
        rows, columns = image.get_array().shape
        at = int((1 - south) / (north - south) * rows), int((3 - west) / (east - west) * columns)
        assert image.get_array()[at] == 12


def test_names_stay_text_and_arrows_follow_the_azimuth():
    sites = Sites([[0, 0], [1, 0]], [r"$\nonsense$", "b"], [90, np.nan])
    scenario = Scenario(sites, Traffic([[0.5, 0]], 1))
    fig, ax = figure()
    draw_network(ax, scenario, highlight=["b"])
    fig.canvas.draw()
    assert [text.get_text() for text in ax.texts] == list(sites.names)
    arrows = ax.collections[-1]
    assert [*arrows.U, *arrows.V] == pytest.approx([1, 0])
    with pytest.raises(InputError, match="one number per NodeB"):
        shade_cells(ax, scenario, [1], "too few")
