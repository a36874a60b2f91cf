"""CDMA downlink power: how likely is a NodeB to run out of it?"""

from umtslib import paper
from umtslib.errors import InputError, ModelWarning, Overloaded
from umtslib.files import read_network, read_scenario, write_results, write_scenario
from umtslib.network import (
    PAPER_SERVICES,
    Antenna,
    Cells,
    Propagation,
    Scenario,
    Service,
    Sites,
    Traffic,
    hexagonal,
)
from umtslib.solvers.correlated import correlated
from umtslib.solvers.direct import direct
from umtslib.solvers.importance import importance_sampling
from umtslib.solvers.lognormal import lognormal_outage
from umtslib.solvers.monte_carlo import monte_carlo
from umtslib.solvers.saddlepoint import likeliest_overload, saddlepoint
from umtslib.solvers.snapshot import solve_snapshot
from umtslib.solvers.state import state
from umtslib.studies.capacity import capacity
from umtslib.studies.sweep import sweep

__all__ = [
    "PAPER_SERVICES",
    "Antenna",
    "Cells",
    "InputError",
    "ModelWarning",
    "Overloaded",
    "Propagation",
    "Scenario",
    "Service",
    "Sites",
    "Traffic",
    "capacity",
    "correlated",
    "direct",
    "hexagonal",
    "importance_sampling",
    "likeliest_overload",
    "lognormal_outage",
    "monte_carlo",
    "paper",
    "read_network",
    "read_scenario",
    "saddlepoint",
    "solve_snapshot",
    "state",
    "sweep",
    "write_results",
    "write_scenario",
]
