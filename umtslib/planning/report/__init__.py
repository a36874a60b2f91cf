"""The text, tables and figures of a report on a network."""

from umtslib.planning.report.figures import (
    against_load,
    inner_map,
    outage_map,
    shade_outage,
    worst_area,
)
from umtslib.planning.report.radio_settings import settings
from umtslib.planning.report.text import (
    answer,
    as_read,
    caveats,
    check,
    headline,
    load_shown,
    worst_cells,
)

__all__ = [
    "against_load",
    "answer",
    "as_read",
    "caveats",
    "check",
    "headline",
    "inner_map",
    "load_shown",
    "outage_map",
    "settings",
    "shade_outage",
    "worst_area",
    "worst_cells",
]
