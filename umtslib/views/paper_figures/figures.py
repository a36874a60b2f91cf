"""The paper's Figures 3 to 5: the three methods' results.

Each function returns the figure and the numbers in it, and both name whatever differs from our
defaults. They share these options:

- `width_in` and `style`, which `print_layout.fit` explains. A bare figure has no difference panel.
- `scale`, "linear" or "log", for an outage probability.
- `points`, a table from `umtslib.paper.points.differences`, to draw beside our results.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from umtslib.network import checks
from umtslib.paper.comparison import Comparison
from umtslib.paper.description import Description, describe
from umtslib.paper.variations import PAPER_NODEB
from umtslib.views.paper_figures import print_layout
from umtslib.views.paper_figures.captions import Drawn, caption, with_scenario
from umtslib.views.plots import (
    DOTS,
    has_faint_points,
    plot_comparison,
    plot_method,
    plot_upper_bounds,
)
from umtslib.views.style import figure, literal, method_style, own_style

SCALES = ("linear", "log")
TARGET = 0.01  # the outage probability that the paper plans for

_LABELS = {
    "mean_w": "Mean power (W)",
    "std_w": "Standard deviation (W)",
    "outage": "Outage probability (%)",
}
# On a linear axis an outage probability looks like zero if it is below both of these.
_AT_ZERO = 2e-3
_AT_ZERO_SHARE = 0.1  # of the highest outage in the figure
_CHART_IN = {"full": (6.8, 4.8), "bare": (6.8, 3.3)}  # the usual size of one chart, by style
_HEIGHT_RATIOS = {"full": [2.2, 1.0], "bare": [1.0]}  # of its results and of their differences
_SIDE_BY_SIDE_FROM_IN = 6  # a narrower Figure 3 has its halves one above the other
_BOUND_ARROW_IN = 0.2  # the room that the sign of an upper bound needs under its bar
_POINT_COLOUR = "#117733"  # unlike that of any method
_POINT_MARKERS = {"monte_carlo": "X", "direct": "^", "state": "o"}


@own_style()
def by_nodeb(
    run: Comparison,
    quantity: str,
    title: str,
    *,
    width_in: float | None = None,
    style: str = "full",
    scale: str = "linear",
    points: pd.DataFrame | None = None,
) -> Drawn:
    """Draw "mean_w", "std_w" or "outage" by all three methods, with their differences below."""
    about = describe(run.scenario)
    fig, (axes,) = _charts(style)
    table = run.table(quantity)
    if quantity == "outage":  # it is nearly 0 at most NodeBs, where a ratio would be noise
        _draw_outage(axes, run, table, points, scale, relative=False)
    else:
        _compare(axes, *_apart(table), points, _LABELS[quantity])
    axes[0].set_title(title)
    _finish(fig, width_in, style, caption(fig, run, about, table, of_outage=quantity == "outage"))
    return fig, _for_file(table, about, quantity=quantity)


@own_style()
def figure_3(
    run: Comparison,
    *,
    width_in: float | None = None,
    style: str = "full",
    points: pd.DataFrame | None = None,
) -> Drawn:
    """Draw Figures 3a and 3b side by side, or in a narrow figure one above the other."""
    about = describe(run.scenario)
    width_in = print_layout.checked_width(width_in, 11)
    is_wide = width_in >= _SIDE_BY_SIDE_FROM_IN
    fig, halves = _charts(style, across=2) if is_wide else _charts(style, down=2)
    parts = [("3a", "mean_w", "Mean power"), ("3b", "std_w", "Standard deviation")]
    tables = []
    for axes, (number, quantity, words) in zip(halves, parts, strict=True):
        table = run.table(quantity)
        own_points = None if points is None else points[points["figure"] == number]
        _compare(axes, *_apart(table), own_points, _LABELS[quantity])
        axes[0].set_title(f"Figure {number}. {words} in {about.name}")
        tables.append(table.add_prefix(f"{quantity}_"))
    table = pd.concat(tables, axis=1)
    _finish(fig, width_in, style, caption(fig, run, about, table, of_outage=False))
    return fig, _for_file(table, about)


@own_style()
def figure_5b(
    by_load: Mapping[float, Comparison],
    *,
    doubtful_from: int | None = None,
    nodeb: str | int = PAPER_NODEB,
    width_in: float | None = None,
    style: str = "full",
    scale: str = "linear",
    points: pd.DataFrame | None = None,
) -> Drawn:
    """Draw the outage probability of one NodeB against the mean number of users per NodeB.

    Doubtful points are faint. The caption also names the load `doubtful_from`, if it is given.
    """
    fullest = by_load[max(by_load)]
    row = fullest.scenario.sites.index(nodeb)
    about = describe(fullest.scenario, with_load=False)
    table = pd.concat([run.table("outage").iloc[[row]] for run in by_load.values()])
    table.index = pd.Index(list(by_load), name="users_per_nodeb")
    fig, (axes,) = _charts(style)
    _draw_outage(axes, fullest, table, points, scale, relative=True)
    axes[0].set_title(f"Figure 5b. Outage probability of NodeB {literal(nodeb)} in {about.name}")
    if style == "bare":  # there is no title to name the NodeB
        axes[0].set_ylabel(f"Outage probability of NodeB {literal(nodeb)} (%)")
    axes[-1].set_xlabel("Mean users per NodeB")
    axes[-1].locator_params(axis="x", steps=[1, 2, 5, 10])
    paragraphs = caption(fig, fullest, about, table, of_outage=True)
    if doubtful_from is not None:
        doubt = f"With {doubtful_from} or more users, the approximate moments are doubtful."
        paragraphs.append([doubt])
    _finish(fig, width_in, style, paragraphs)
    return fig, _for_file(table, about, quantity="outage").assign(nodeb=str(nodeb))


@own_style()
def alpha_evidence(table: pd.DataFrame, stated: Mapping[str, float], tolerance: float) -> Figure:
    """Draw each column of `table` against α, with a band around the paper's value."""
    fig, axes = figure(len(stated), size=(9.0, 3.0))
    for ax, (name, value) in zip(axes, stated.items(), strict=True):
        ends = value * (1 - tolerance), value * (1 + tolerance)
        ax.axhspan(*ends, color="0.88", label=f"within {tolerance:.0%}")
        ax.axhline(value, color="black", lw=0.9, ls="--", label="the paper")
        plot_method(ax, "direct", table.index, table[name], linestyle="-")
        ax.set(xlabel="α", ylabel=name)
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return fig


def _charts(style: str, across: int = 1, down: int = 1) -> tuple[Figure, list[np.ndarray]]:
    """Return a figure, and for each of its charts the panels, which share their x axis."""
    checks.one_of("figure_style", style, print_layout.STYLES)
    ratios = _HEIGHT_RATIOS[style]
    width_in, height_in = _CHART_IN[style]
    size = width_in if across == 1 else 11, down * height_in
    shape = down * len(ratios), across
    fig, axes = figure(shape, size=size, height_ratios=down * ratios, squeeze=False)
    charts = list(axes.T.reshape(-1, len(ratios)))
    for *upper, lowest in charts:
        for ax in upper:
            ax.sharex(lowest)
            ax.tick_params(labelbottom=False)
    return fig, charts


def _apart(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split a `Comparison.table` into its numbers, and its marks under the methods' names."""
    marks = table.filter(regex="_doubtful$")
    numbers = table.drop(columns=marks.columns)
    return numbers, marks.rename(columns=lambda name: name.removesuffix("_doubtful"))


def _for_file(table: pd.DataFrame, about: Description, **labels: str) -> pd.DataFrame:
    """Return the columns of a figure's CSV file: the numbers, what they are of, and the marks."""
    numbers, _ = _apart(table)
    return with_scenario(numbers.assign(**labels), about).join(table.drop(columns=numbers.columns))


def _draw_outage(
    axes: Any,
    run: Comparison,
    table: pd.DataFrame,
    points: pd.DataFrame | None,
    scale: str,
    *,
    relative: bool,
) -> None:
    """Draw outage probabilities in per cent. Where no outage was seen, draw an upper bound."""
    checks.one_of("outage_scale", scale, SCALES)
    top = axes[0]
    numbers, faint = _apart(table)
    if scale == "linear":  # where all methods sit at zero beside a higher outage, none is faint
        highest = numbers.max(axis=1, skipna=False)
        at_zero = highest < min(_AT_ZERO, _AT_ZERO_SHARE * highest.max())
        faint = faint.mul(~at_zero, axis=0)
    percent = 100 * numbers
    unseen = (percent["monte_carlo"] == 0).to_numpy()
    bounds = percent["high"][unseen]
    percent.loc[unseen, ["low", "high"]] = np.nan
    if points is not None:
        points = points.assign(value=100 * points["value"])
    _compare(axes, percent, faint, points, _LABELS["outage"], relative=relative)

    sampled = top.lines[0]
    if unseen.any():
        x = np.asarray(sampled.get_xdata())[unseen]
        level = (1 + run.monte_carlo.confidence) / 2  # of one end of the interval alone
        plot_upper_bounds(sampled, x, bounds, f"none seen: {level:.0%} upper bound")
    if scale == "linear":
        top.update_datalim([(0, 0)], updatex=False)  # or an outage of 100% would look like a range
        top.autoscale_view()
        if unseen.any():
            _make_room_for_bounds(top, bounds.max())
        return

    sampled.set(ydata=percent["monte_carlo"].mask(unseen), **DOTS)  # 0 is nowhere on this axis
    if table.index.name == "nodeb":  # a line with gaps would join some NodeBs and not others
        sampled.set_linestyle("none")
    top.axhline(100 * TARGET, color="0.3", linestyle=":", linewidth=1, label=f"{TARGET:.0%}")
    # The axis ends a decade or more below a single snapshot's share, where no method is valid.
    rarest = 10.0 ** np.floor(np.log10(min(10 / run.snapshots, 10 * TARGET)))
    shown = np.concatenate([np.ravel(line.get_ydata()) for line in top.lines])
    shown = shown[shown > 0]
    top.set(yscale="log", ylim=(max(shown.min() / 3, rarest), min(3 * shown.max(), 150)))
    top.yaxis.set_major_formatter(lambda value, _: np.format_float_positional(value, 9, trim="-"))
    top.yaxis.set_minor_formatter("")


def _make_room_for_bounds(ax: Axes, highest_bound: float) -> None:
    """Extend an axis up to the bounds, and far enough under zero for their arrows."""
    low, high = ax.get_ylim()
    high = max(high, 1.25 * highest_bound)
    arrow = (high - low) * _BOUND_ARROW_IN * ax.figure.dpi / ax.bbox.height
    ax.set_ylim(min(low, -0.05 * high, highest_bound - arrow), high)


def _compare(
    axes: Any,
    numbers: pd.DataFrame,
    marks: pd.DataFrame,
    points: pd.DataFrame | None,
    label: str,
    *,
    relative: bool = True,
) -> None:
    """Call `plot_comparison`, add the points, and handle empty panels, lone dots and the ticks."""
    plot_comparison(axes, numbers, marks, label, relative=relative)
    top, *lower = axes
    if points is not None and len(points):
        _draw_points(top, points, numbers.index)
    elif numbers[list(marks)].isna().all(axis=None):
        _explain_empty(top, "The network is overloaded: no method has a solution.")
    sampled = numbers["monte_carlo"]
    for bottom in lower:
        if relative and bottom.get_ylim()[0] == -100:
            bottom.set_ylim(bottom=-115)  # so that a point near -100% is not cut by the edge
        if sampled.isna().all() or (relative and not (sampled > 0).any()):
            _explain_empty(bottom, "There is nothing to compare with.")
    for ax in axes:
        # A factor or an offset above the axis is easily missed, so ticks are written in full.
        ax.ticklabel_format(axis="y", style="plain", useOffset=False)
        if len(numbers) == 1:  # Monte Carlo's line needs two points to show
            ax.lines[0].set(**DOTS)


def _draw_points(ax: Axes, points: pd.DataFrame, rows: pd.Index) -> None:
    """Draw digitised points as small filled markers, one kind for each method."""
    for method, own in points.groupby("method", sort=False):
        x = rows.get_indexer(own["x"]) + 1 if rows.name == "nodeb" else own["x"]
        (dots,) = ax.plot(x, own["value"], _POINT_MARKERS[str(method)], color=_POINT_COLOUR)
        dots.set(markersize=5.5, markeredgewidth=0, zorder=3)
        dots.set_label(f"digitised: {method_style(str(method))['label']}")


def _explain_empty(ax: Axes, words: str) -> None:
    """Say why a panel is empty, in place of a scale that would mean nothing."""
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", size=9)
    ax.set_yticks([])
    ax.grid(False)


def _finish(
    fig: Figure, width_in: float | None, style: str, paragraphs: list[print_layout.Paragraph]
) -> None:
    """Fit the figure to its width, with one legend for all its panels."""
    if style == "bare" and any(map(has_faint_points, fig.axes)):  # there is no caption to say it
        fig.axes[0].plot([], [], "o", color="0.75", mfc="none", label="faint: doubtful")
    print_layout.fit(fig, width_in, style, print_layout.legend_entries(fig), paragraphs)
