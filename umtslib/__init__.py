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
