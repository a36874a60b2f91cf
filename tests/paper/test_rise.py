"""The loads and the NodeB of Figure 5b, checked on runs with another seed."""

import pytest

from umtslib import InputError, paper
from umtslib.errors import listening

PAPERS = [20, 22, 24, 26, 28, 30]


def runs(town, loads):
    with listening():
        return {users: paper.compare(town.with_users(users), 2000, rng=5) for users in loads}


@pytest.mark.parametrize("values", [{}, {"town_seed": 4}, {"alpha": 0.25}])
def test_the_papers_loads_and_nodeb_stay_where_they_show_the_rise(values):
    town = paper.make_town(**values)
    assert paper.rising_loads(town) == PAPERS
    assert paper.followed_nodeb(runs(town, PAPERS)) == "8"


@pytest.mark.parametrize(
    "values",
    [
        {"share_64": 0.1},
        {"alpha": 1, "share_64": 1},
        {"max_power_w": 2.5},
        {"hot_spot_users": 150, "hot_spot_east_km": 10, "hot_spot_north_km": 10},
    ],
    ids=str,
)
def test_other_loads_run_from_rare_outage_to_over_1_percent_at_the_worst_nodeb(values):
    town = paper.make_town(**values)
    by_load = runs(town, paper.rising_loads(town))
    outages = [run.monte_carlo.outage for run in by_load.values()]
    row = town.sites.index(paper.followed_nodeb(by_load))
    assert 4 <= len(outages) <= 10
    assert outages[0].max() < 0.005 and 0.01 < outages[-1][row] < 0.9
    assert outages[-1][row] > 0.8 * outages[-1].max()


def test_without_any_rise_the_papers_loads_stay():
    assert paper.rising_loads(paper.make_town(max_load=0.2, share_64=1)) == PAPERS


def test_own_loads_are_sorted_and_bad_ones_refused():
    town = paper.make_town()
    assert paper.rising_loads(town, [30.0, 12.5, 30]) == [12.5, 30]
    for bad in [], [-1], "20,30", 20, [float("inf")]:
        with pytest.raises(InputError, match="loads must be"):
            paper.rising_loads(town, bad)
