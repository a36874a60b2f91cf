"""Figures, maps and the slider explorer."""

from importlib import import_module
from types import ModuleType

from umtslib.views import controls, course, paper_figures
from umtslib.views.explorer import Explorer
from umtslib.views.inputs import Checkbox, Choice, Slider
from umtslib.views.maps import draw_network, shade_cells, shade_places, shade_traffic
from umtslib.views.off_scale import mark_off_scale
from umtslib.views.outage import plot_true_outage, true_outage
from umtslib.views.plots import plot_by_nodeb, plot_method
from umtslib.views.style import figure, literal, method_style, plain_warnings, quoted, save

__all__ = [
    "Checkbox",
    "Choice",
    "Explorer",
    "Slider",
    "controls",
    "course",
    "draw_network",
    "figure",
    "literal",
    "mark_off_scale",
    "method_style",
    "paper_figures",
    "plain_warnings",
    "plot_by_nodeb",
    "plot_method",
    "plot_true_outage",
    "quoted",
    "report",
    "save",
    "shade_cells",
    "shade_places",
    "shade_traffic",
    "true_outage",
]


def __getattr__(name: str) -> ModuleType:
    """Load `report` on first use, since it needs the planner."""
    if name == "report":
        return import_module("umtslib.views.report")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
