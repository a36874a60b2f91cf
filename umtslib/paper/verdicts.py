"""How a claim is judged: measured numbers with intervals, against ranges fixed beforehand."""

import html
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

CAVEATS = {
    "†": "Our reconstruction of Scenario 2 was fitted to this claim, so agreement proves nothing.",
    "‡": "α = 0.3 was inferred from the three claims with this mark. One value satisfies all "
    "three, which is some evidence, but they are not an independent test.",
    "§": "With the paper's values, this claim holds for max_load=None, which is a reason for that "
    "default. The claim can fail with the paper's limit η < 1 on a cell's load.",
}
_NOT_A_TEST = (
    "This run differs from our defaults. It is not a test of the paper, unless the changed values "
    "are those that the authors used."
)
_FITTED = ("†", "‡")  # a claim with one of these marks is never called reproduced
_SIGNS = {True: "✓", False: "✗", None: "?"}

# The styles are inline, and of the kinds that JupyterLab keeps in a notebook that is not trusted.
# Text takes the page's colour and the tints are translucent, so both suit a light or a dark theme.
_CLAIM_STYLE = (
    "margin:2px 0; padding:3px 8px; border-left:4px solid {edge}; background-color:{tint}"
)
_GREY = "rgba(128, 128, 128, 0.08)"
_LOOKS = {  # the sign, the colour of the edge and the tint of each verdict
    "reproduced": ("✓", "#009e73", _GREY),
    "fitted": ("≈", "#999999", _GREY),
    "undecided": ("?", "#e69f00", "rgba(230, 159, 0, 0.2)"),
    "not reproduced": ("✗", "#d7301f", "rgba(215, 48, 31, 0.22)"),
}


@dataclass(frozen=True)
class Condition:
    """One measured number, and the range that a claim needs it to lie in.

    Attributes
    ----------
    name : str
    measured : (3,) or float
        The value with the two ends of its confidence interval, or an exact value. NaN where a
        method has no solution.
    above, below : float
        The range, without its ends.
    form : str
        How to write a number, with its unit.
    aside : str
        A remark that is shown after the result.
    """

    name: str
    measured: ArrayLike
    above: float = -math.inf
    below: float = math.inf
    form: str = "{:.2f}"
    aside: str = ""

    @property
    def holds(self) -> bool | None:
        """Whether the whole interval is in the range; None if it is partly in and partly out."""
        low = np.min(self.measured)
        high = np.max(self.measured)
        if self.above < low and high < self.below:
            return True
        overlaps = self.above < high and low < self.below  # False for NaN
        return None if overlaps else False

    @property
    def threshold(self) -> str:
        """The range in words."""
        above = self.form.format(self.above) if self.above else "0"
        below = self.form.format(self.below) if self.below else "0"
        if math.isinf(self.above):
            return f"below {below}"
        if math.isinf(self.below):
            return f"above {above}"
        return f"{above} to {below}"

    @property
    def value(self) -> str:
        """The value and its interval in words."""
        numbers = np.atleast_1d(self.measured)
        value = self.form.format(numbers[0])
        low = self.form.format(numbers.min())
        high = self.form.format(numbers.max())
        if np.isnan(numbers).any():
            return "no solution"
        if np.isinf(numbers).any():
            return f"{value} (unbounded)"
        return value if low == high else f"{value} ({low} to {high})"

    @property
    def result(self) -> str:
        """The value and its interval in words, with a sign for the outcome."""
        return f"{self.value} {_SIGNS[self.holds]} {self.aside}".rstrip()


@dataclass(frozen=True)
class Claim:
    """What the paper `says` about a `figure`, in our words, and the `conditions` that test it.

    `mark` is a key of `CAVEATS`, and `unsound` says that the claim uses doubtful moments.
    `scenario` names the network, and `changes` lists its values that are not our defaults. If there
    are no conditions, `untested` gives the reason.
    """

    figure: str
    says: str
    conditions: tuple[Condition, ...]
    mark: str = ""
    unsound: bool = False
    changes: tuple[str, ...] = ()
    untested: str = "outage is too rare to measure"
    scenario: str = ""

    @property
    def verdict(self) -> str:
        """One of "reproduced", "fitted", "not reproduced" and, for too short a run, "undecided"."""
        outcomes = [condition.holds for condition in self.conditions]
        if False in outcomes:
            return "not reproduced"
        if None in outcomes or not outcomes:
            return "undecided"
        return "fitted" if self.mark in _FITTED else "reproduced"


def summary(rows: Iterable[Mapping]) -> str:
    """Summarise the rows of `Verdicts.to_frame`. With changed values, only count what holds."""
    rows = list(rows)
    counts = Counter(row["verdict"] for row in rows)
    if not any(row["differs_from_paper"] for row in rows):
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
        return f"The paper's claims: {tally}"
    holding = counts["reproduced"] + counts["fitted"]
    undecided = f", with {counts['undecided']} undecided" if counts["undecided"] else ""
    return f"{_NOT_A_TEST} Claims that hold here: {holding} of {len(rows)}{undecided}"


class Verdicts:
    """Some `claims`, shown as a list whose lines unfold. Join two with ``+``."""

    def __init__(self, claims: Iterable[Claim]) -> None:
        self.claims = tuple(claims)

    def __add__(self, other: "Verdicts") -> "Verdicts":
        return Verdicts(self.claims + other.claims)

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each claim."""
        return pd.DataFrame(
            {
                "figure": claim.figure,
                "scenario": claim.scenario,
                "paper_says": claim.says,
                "threshold": "; ".join(f"{c.name}: {c.threshold}" for c in claim.conditions),
                "we_get": "; ".join(f"{c.name}: {c.result}" for c in claim.conditions)
                or claim.untested,
                "verdict": claim.verdict,
                "caveat": f"{claim.mark} {CAVEATS[claim.mark]}" if claim.mark else "",
                "differs_from_paper": "; ".join(claim.changes),
            }
            for claim in self.claims
        )

    def summary(self) -> str:
        """Return the count of the verdicts as a sentence."""
        return summary(self.to_frame().to_dict("records"))

    def __repr__(self) -> str:
        lines = []
        for claim in self.claims:
            lines += [f"Figure {claim.figure}, {claim.scenario}: {claim.says}"]
            lines += [f"    {c.name}, {c.threshold}: {c.result}" for c in claim.conditions]
            lines += [f"    {claim.verdict} {claim.mark}".rstrip()]
        return "\n".join(lines + self._notes())

    def _repr_html_(self) -> str:
        parts = []
        for scenario, claims in itertools.groupby(self.claims, lambda claim: claim.scenario):
            parts.append(f'<p style="margin:0.6em 0 0.2em"><b>{html.escape(scenario)}</b></p>')
            parts += map(_html_claim, claims)
        hint = '<span class="on-screen">Open a claim to see all its conditions. </span>'
        notes = "<br>".join(map(html.escape, self._notes()))
        parts.append(f'<p style="margin:0.6em 0; font-size:90%">{hint}{notes}</p>')
        return f'<div class="verdicts">{"".join(parts)}</div>'

    def _notes(self) -> list[str]:
        """Return the footnotes that these claims need."""
        notes = []
        changes = dict.fromkeys(each for claim in self.claims for each in claim.changes)
        if changes:
            notes.append(f"{_NOT_A_TEST} Changed: {'; '.join(changes)}.")
        notes.append("Ranges in brackets follow from Monte Carlo's 90% confidence intervals.")
        if any(c.holds is None for claim in self.claims for c in claim.conditions):
            notes.append("? The range includes the threshold, so this run cannot decide.")
        unsound_figures = sorted({claim.figure[0] for claim in self.claims if claim.unsound})
        if unsound_figures:
            notes.append(
                f"At this load the moments of Figure {' and '.join(unsound_figures)} are doubtful, "
                "so those verdicts are not reliable. More snapshots would not help."
            )
        marks = {claim.mark for claim in self.claims}
        return notes + [f"{mark} {words}" for mark, words in CAVEATS.items() if mark in marks]


def _html_claim(claim: Claim) -> str:
    """Return a claim with its verdict and one number, which unfolds to all of its conditions."""
    sign, edge, tint = _LOOKS[claim.verdict]
    verdict = html.escape(f"{sign}\xa0{claim.verdict}\xa0{claim.mark}".strip())
    says = html.escape(f"Figure\xa0{claim.figure}: {claim.says}")
    number = html.escape(_telling_number(claim))
    line = f"<b>{verdict}</b> · {says} <i>{number}</i>"

    details = [f"{c.name}, must be {c.threshold}: {c.result}" for c in claim.conditions]
    items = "".join(f"<li>{html.escape(text)}</li>" for text in details or [claim.untested])
    return (
        f'<details style="{_CLAIM_STYLE.format(edge=edge, tint=tint)}">'
        f'<summary style="cursor:pointer">{line}</summary>'
        f'<ul style="margin:0.3em 0">{items}</ul></details>'
    )


def _telling_number(claim: Claim) -> str:
    """Return in words a condition that fails, or else one that is undecided, or else the last."""
    if not claim.conditions:
        return f"Not tested: {claim.untested}."
    failing = [c for c in claim.conditions if c.holds is False]
    undecided = [c for c in claim.conditions if c.holds is None]
    condition = (failing or undecided or claim.conditions)[-1]
    name = condition.name[:1].upper() + condition.name[1:]
    needed = "" if condition.holds else f"; it must be {condition.threshold}"
    return f"{name}: {condition.value}{needed}."
