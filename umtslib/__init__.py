"""CDMA downlink power: how likely is a NodeB to run out of it?"""

from umtslib.errors import InputError, ModelWarning, Overloaded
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
from umtslib.solvers.lognormal import lognormal_outage
from umtslib.solvers.monte_carlo import monte_carlo
from umtslib.solvers.snapshot import solve_snapshot
from umtslib.solvers.state import state
