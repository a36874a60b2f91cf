"""The captions and labels that let a figure or its CSV file be understood alone."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from umtslib.network import Scenario
from umtslib.paper.comparison import Comparison
from umtslib.paper.description import Description
from umtslib.views.off_scale import mark_off_scale
from umtslib.views.paper_figures.print_layout import Paragraph
from umtslib.views.plots import has_faint_points

Drawn = tuple[Figure, pd.DataFrame]


def with_scenario(table: pd.DataFrame, about: Description) -> pd.DataFrame:
    """Add columns that name the network, and say what differs from our defaults."""
    return table.assign(scenario=about.name, differs_from_paper="; ".join(about.changes))


def changes(about: Description) -> list[Paragraph]:
    """Return the caption's paragraph on what differs from our defaults, if anything does."""
    if not about.changes:
        return []
    *others, last = about.changes
    return [["Changed from our defaults:", *(f"{change};" for change in others), f"{last}."]]


def caption(
    fig: Figure, run: Comparison, about: Description, table: pd.DataFrame, *, of_outage: bool
) -> list[Paragraph]:
    """Return the caption of a figure of results, after marking what is off its scale."""
    scenario = run.scenario
    sampled = run.monte_carlo
    basics = [f"{run.snapshots:,} snapshots;", f"{sampled.confidence:.0%} confidence intervals."]
    # α and the maximum power are always named: here, or else among the changes.
    if scenario.alpha == Scenario.alpha:
        basics.insert(0, f"α = {scenario.alpha:g};")
    if of_outage and np.array_equal(scenario.max_power_w, Scenario.max_power_w):
        basics.insert(0, f"Maximum power {scenario.max_power_w:g} W;")

    remarks = []
    if (share := sampled.infeasible_share) and not of_outage:
        remarks.append(
            f"Monte Carlo leaves out the {100 * share:.3g}% of snapshots that are infeasible."
        )
    if table.isna().any(axis=None):
        remarks.append(
            "Where points are missing, the network is overloaded and there is no solution."
        )
    if any(has_faint_points(ax) for ax in fig.axes):
        remarks.append("Faint points are doubtful.")
    off_scale = [mark_off_scale(ax) for ax in fig.axes]
    if any(off_scale):
        remarks.append("Arrows on an edge mark values that are off the scale.")
    return [paragraph for paragraph in [*changes(about), basics, remarks] if paragraph]
