"""The pictures of notebooks 08 and 09, on the methods that go beyond the paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from umtslib.errors import InputError
from umtslib.network import Scenario
from umtslib.paper.comparison import tabulate
from umtslib.solvers.likeliest_overload import Overload
from umtslib.solvers.results import Moments, SampledMoments
from umtslib.views._results import require, require_comparable
from umtslib.views.maps import draw_network, shade_places
from umtslib.views.off_scale import mark_off_scale
from umtslib.views.plots import has_faint_points, plot_comparison, plot_method
from umtslib.views.style import figure, literal


def deviation_figure(truth: SampledMoments, results: Sequence[Moments], title: str) -> Figure:
    """Draw each NodeB's standard deviation, and below it the error of each method."""
    require_comparable(truth, results)
    fig, axes = figure((2, 1), size=(7.5, 5.6), sharex=True, height_ratios=[3, 2])
    plot_comparison(axes, *tabulate(truth, results, "std_w"), "Standard deviation (W)")
    axes[0].set_title(title)
    remarks = []
    if any(map(has_faint_points, axes)):
        remarks.append("Faint points are doubtful.")
    if any(map(mark_off_scale, axes)):
        remarks.append("Arrows mark points that are off the scale.")
    key = " ".join(remarks) or None
    handles = axes[0].get_legend_handles_labels()
    fig.legend(*handles, title=key, loc="outside lower center", ncols=4, frameon=False)
    return fig


def plot_sampled_outage(ax: Axes, x: Any, outage: Any, interval: tuple[Any, Any]) -> None:
    """Draw sampled outage probabilities on a log scale. A zero is drawn as its upper bound."""
    plot_method(ax, "monte_carlo", x, outage, interval)
    ax.set_yscale("log")


def draw_overload(axes: Any, scenario: Scenario, overload: Overload) -> None:
    """Draw the users of an overload: on a map relative to the average, and for each cell."""
    require(overload, "likeliest_overload", "nodeb", "users_per_square", "users")
    if len(overload.users_per_square) != len(scenario.traffic):
        raise InputError("overload was computed for another traffic map, not for this scenario.")
    ground, bars = axes
    # An overload counts only the users who are active, so the averages must do so too.
    active_share = sum(service.share * service.activity for service in scenario.services)
    usual = active_share * scenario.traffic.users
    on_average = active_share * scenario.cells.users
    there = usual > 0
    factor = overload.users_per_square[there] / usual[there]
    colours: dict[str, Any] = {"cmap": "RdBu_r", "norm": LogNorm(1 / 2, 2)}
    image = shade_places(
        ground, scenario.traffic.xy_km[there], factor, "Users, relative to average", **colours
    )
    if image.colorbar is not None:
        image.colorbar.set_ticks([0.5, 0.7, 1, 1.5, 2], labels=["≤ 0.5", "0.7", "1", "1.5", "≥ 2"])
        image.colorbar.minorticks_off()
        # At its side, the label would read as a part of the next panel's.
        image.colorbar.set_label("")
        image.colorbar.ax.set_title("Users,\nrelative to\naverage", size=9)
    draw_network(ground, scenario, highlight=[overload.nodeb])
    x = np.arange(1, len(scenario.sites) + 1)
    bars.vlines(x, on_average, overload.users, color="0.6")
    bars.plot(x, on_average, "_", color="black", markersize=9, label="on average")
    bars.plot(x, overload.users, "o", color="#B2182B", markersize=4, label="in the overload")
    bars.set_xticks(x, [literal(name) for name in scenario.sites.names], fontsize=7)
    bars.set(xlabel="NodeB", ylabel="Active users in the cell")
    bars.set_ylim(0, 90)
    bars.legend(loc="upper center", ncols=2)
    mark_off_scale(bars)
