"""The figures' numbers as short tables for a reader."""

from __future__ import annotations

import pandas as pd

from umtslib.network import Scenario
from umtslib.paper.claims import CENTRE, EVEN, FIRST, ODD, SECOND
from umtslib.paper.comparison import Comparison
from umtslib.views.style import quoted

_RAREST_IN_PERCENT = 1e-6  # a rarer outage would be mostly zeros
RINGS = {
    "centre": CENTRE,
    "first tier": FIRST,
    "second tier, odd": ODD,
    "second tier, even": EVEN,
    "further tiers": slice(SECOND.stop, None),
}


def outage_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table of Figure 5a or 5b for a reader, with its doubtful values marked."""
    words = table[["monte_carlo", "low", "high"]].map(_percent)
    words["monte_carlo"] = words["monte_carlo"].mask(table["monte_carlo"] == 0, "none seen")
    for method in "direct", "state":
        words[method] = list(map(_quoted_in_percent, table[method], table[f"{method}_doubtful"]))
    return words.rename_axis(columns=table["scenario"].iloc[0])


def by_ring(run: Comparison, quantity: str) -> pd.DataFrame:
    """Return Scenario 1's table, averaged over each kind of NodeB, with NaN where doubtful."""
    table = run.sound(quantity)
    rings = rings_of(run.scenario)
    means = {ring: table.iloc[rows].mean(skipna=False) for ring, rows in rings.items()}
    return pd.DataFrame(means).T


def dashed(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table for a reader, with a dash for each NaN, and say what the dashes mean."""
    if table.isna().any(axis=None):
        print("A dash replaces a value that is not reliable, because the load is near the pole.")
        return table.astype(object).where(table.notna(), "–")
    return table


def _quoted_in_percent(outage: float, doubtful: bool) -> str:
    """Write a probability as `quoted` does, but in per cent like the rest of its row."""
    if not outage >= _RAREST_IN_PERCENT:
        return quoted(outage, doubtful)
    digits = 1 if doubtful else 2
    percent = float(f"{100 * outage:.{digits}g}")
    return f"{percent:g}% (rough)" if doubtful else f"{percent:g}%"


def _percent(share: float) -> str:
    """Write a share with two decimals, or with more if it would round to zero."""
    rounds_to_none = share > 0 and round(share, 4) == 0
    return f"{100 * share:.1g}%" if rounds_to_none else f"{share:.2%}"


def rings_of(scenario: Scenario) -> dict[str, slice]:
    """Return the rings that a grid has."""
    return {ring: rows for ring, rows in RINGS.items() if scenario.sites.names[rows]}
