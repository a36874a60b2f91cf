"""An `InputError` holds, as `.option`, the argument whose value was bad."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest

import umtslib as u
from umtslib import paper
from umtslib.errors import Message, Option, listening
from umtslib.network.changes import apply

CELL = u.hexagonal(0, divisions=1)
XY = [[0.1, 0]]
with listening():
    GRID_RUN = paper.compare(CELL, 10, rng=0)
    TOWN_RUN = paper.compare(paper.scenario_2(), 10, rng=0)

#: Each public function or class, with good values for the arguments that it needs.
GOOD = {
    u.Antenna: {},
    u.Antenna().gain_db: {"off_boresight_deg": 0},
    u.Propagation: {},
    u.Propagation().loss_db: {"distance_km": 1},
    u.Propagation.hata: {
        "frequency_mhz": 900,
        "base_height_m": 30,
        "mobile_height_m": 1.5,
        "area": "open",
    },
    u.Scenario: {"sites": CELL.sites, "traffic": CELL.traffic},
    u.Service: {"name": "a", "bit_rate_kbps": 64, "ebn0_db": 4, "share": 1},
    u.Sites: {"xy_km": XY},
    u.SoftHandover: {},
    u.Traffic: {"xy_km": XY, "users": 1},
    CELL.gain_db: {"xy_km": XY},
    CELL.with_users: {"users_per_nodeb": 1},
    u.hexagonal: {"tiers": 0, "divisions": 1},
    u.read_scenario: {"path": "a.toml"},
    u.write_scenario: {"scenario": CELL, "path": "a.toml"},
    u.code_blocking: {"scenario": CELL},
    u.correlated: {"scenario": CELL},
    u.direct: {"scenario": CELL},
    u.importance_sampling: {"scenario": CELL, "nodeb": "1"},
    u.likeliest_overload: {"scenario": CELL, "nodeb": "1"},
    u.lognormal_outage: {"mean_w": 3, "std_w": 1, "common_power_w": 2, "max_power_w": 10},
    u.monte_carlo: {"scenario": CELL},
    u.saddlepoint: {"scenario": CELL},
    u.satisfied_users: {"scenario": CELL},
    u.solve_snapshot: {"scenario": CELL, "xy_km": XY, "service": 0},
    u.state: {"scenario": CELL},
    u.capacity: {"scenario": CELL},
    u.sweep: {"scenario": CELL, "method": "direct", "grid": {}},
    apply: {"scenario": CELL},
    paper.attempt: {"method": u.direct, "scenario": CELL},
    paper.check_figure_3: {"run": GRID_RUN},
    paper.check_figure_4: {"run": TOWN_RUN, "hexagonal_run": GRID_RUN},
    paper.check_figure_5: {"run": TOWN_RUN, "by_load": {20: TOWN_RUN, 30: TOWN_RUN}},
    paper.compare: {"scenario": CELL, "snapshots": 10},
    GRID_RUN.table: {"quantity": "mean_w"},
    paper.describe: {"scenario": CELL},
    paper.followed_nodeb: {"by_load": {20: TOWN_RUN}},
    paper.make_town: {},
    paper.regrid: {"scenario": CELL},
    paper.rising_loads: {"town": CELL, "loads": [1]},
    paper.scenario_2: {},
}
SWITCHES = {"progress", "with_load", "saturate", "keep_samples"}  # any value is true or false
NEVER_VALID = [object(), [[1], [2, "a"]], np.full((2, 3), np.nan)]


def option_of(function, **arguments):
    with pytest.raises(u.InputError) as caught:
        function(**GOOD[function] | arguments)
    return caught.value.option


@pytest.mark.parametrize("function", GOOD, ids=lambda function: function.__qualname__)
def test_every_argument_refuses_nonsense_by_name(function):
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD or name in SWITCHES:
            continue
        for value in NEVER_VALID:
            if isinstance(value, list) and name == "notes":  # any list will do, as text
                continue
            if isinstance(value, np.ndarray) and name == "off_boresight_deg":  # NaN gives NaN
                continue
            assert option_of(function, **{name: value}) == name


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [
        (u.hexagonal, "sectors", 7),
        (u.hexagonal, "tiers", 100),
        (u.hexagonal, "divisions", 10_000),
        (u.hexagonal, "spacing_km", 10**400),
        (u.hexagonal, "spacing_km", 1e6),
        (u.hexagonal, "users_per_nodeb", 1e9),
        (u.hexagonal, "wrap_around", "yes"),
        (u.hexagonal, "alpha", 2),
        (u.hexagonal, "alfa", 0.2),
        (u.Propagation, "valid_km", (2, 1)),
        (u.Propagation.hata, "area", "village"),
        (u.Scenario, "services", [u.Service("a", 64, 4, 0.9)]),
        (u.Scenario, "max_power_w", 1),
        (u.Service, "spreading_factor", 3),
        (u.Sites, "xy_km", []),
        (u.Sites, "xy_km", [[837022, 6516913]]),
        (u.Sites, "xy_km", XY + XY),
        (u.Sites, "xy_km", np.zeros((5000, 2))),
        (u.Sites, "azimuth_deg", [0, 120]),
        (u.Sites, "tilt_deg", 3),
        (u.Sites, "wrap_km", [[1, 0], [2, 0]]),
        (u.SoftHandover, "max_links", 7),
        (u.Traffic, "xy_km", []),
        (u.Traffic, "users", -1),
        (u.Traffic, "users", 1e9),
        (u.lognormal_outage, "std_w", -1),
        (u.saddlepoint, "nodebs", ["7"]),
        (u.capacity, "method", "guess"),
        (u.capacity, "method", lambda scenario: 1),
        (u.capacity, "effort", -1),
        (u.sweep, "grid", {"alpha": []}),
        (u.sweep, "grid", {"alpha": range(10**6)}),
        (u.sweep, "method", lambda scenario: "text"),
        (apply, "spacing_km", 1),
        (paper.check_figure_3, "run", TOWN_RUN),
        (paper.check_figure_4, "hexagonal_run", TOWN_RUN),
        (paper.check_figure_5, "by_load", {20: TOWN_RUN}),
        (paper.check_figure_5, "by_load", {20: GRID_RUN, 30: GRID_RUN}),
        (paper.followed_nodeb, "by_load", {}),
        (paper.make_town, "town_seed", 5),
        (paper.make_town, "moved_nodeb", 23),
        (paper.make_town, "town_km", 0),
        (paper.make_town, "hot_spot_users", -1),
        (paper.make_town, "ebn0_64_db", 99),
        (paper.regrid, "scenario", TOWN_RUN.scenario),
        (paper.scenario_2, "seed", 5),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_out_of_range_is_refused_by_name(function, name, value):
    assert option_of(function, **{name: value}) == name


def test_a_bad_value_in_a_saved_scenario_keeps_its_name(tmp_path):
    path = tmp_path / "a.toml"
    u.write_scenario(CELL, path)
    path.write_text(path.read_text().replace("alpha = 0.3", "alpha = 3"))
    assert option_of(u.read_scenario, path=path) == "alpha"


def test_a_message_keeps_its_parts_through_nesting_and_pickling():
    error = u.InputError(Path("a", "b"), " needs ", Message(Option("crs"), "."), column="x")
    for each in error, pickle.loads(pickle.dumps(error)):
        assert str(each) == f"{Path('a', 'b')} needs `crs`."
        assert (each.option, each.column) == ("crs", "x")
