"""The paper's Figures 1 to 5, and the sliders on them. `Output` draws and saves them by number."""

from umtslib.paper.description import TOWN
from umtslib.views.paper_figures.figures import alpha_evidence, by_nodeb, figure_3, figure_5b
from umtslib.views.paper_figures.networks import figure_1, figure_2a, figure_2b
from umtslib.views.paper_figures.output import Output
from umtslib.views.paper_figures.tables import by_ring, dashed, outage_in_words
from umtslib.views.paper_figures.town_sliders import (
    draw_legend,
    draw_load_curves,
    draw_outage_axes,
    draw_plan,
    sliders,
)

__all__ = [
    "TOWN",
    "Output",
    "alpha_evidence",
    "by_nodeb",
    "by_ring",
    "dashed",
    "draw_legend",
    "draw_load_curves",
    "draw_outage_axes",
    "draw_plan",
    "figure_1",
    "figure_2a",
    "figure_2b",
    "figure_3",
    "figure_5b",
    "outage_in_words",
    "sliders",
]
