"""How a claim is judged: measured numbers with intervals, against ranges fixed beforehand."""

import html
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd

CAVEATS = {
    "†": "The reconstruction of Scenario 2 was fitted to this, so meeting it proves nothing.",
    "‡": "α = 0.3 was inferred from the three claims with this mark. That one number meets all "
    "three is some evidence, but they are no independent test.",
    "§": "At the paper's values this holds with max_load=None, and is a reason for that default: "
    "the printed limit η < 1 on a cell's load can break it.",
}
_NOT_A_TEST = (
    "The verdicts are about the paper's values. This run has others, so it is no test of the paper."
)
_FITTED = ("†", "‡")
_SIGNS = {True: "✓", False: "✗", None: "?"}


@dataclass(frozen=True)
class Condition:
    """One measured number, and the range that a claim needs it to lie in.

    Attributes
    ----------
    name : str
    measured : (3,) or float
        The value with the two ends of its sampling interval, or an exact value. NaN where a
        method has no solution.
    above, below : float
        The range, without its ends.
    form : str
        How to write a number, with its unit.
    aside : str
        What a reader should know with the result.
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
        low, high = np.min(self.measured), np.max(self.measured)
        if self.above < low and high < self.below:
            return True
        return None if self.above < high and low < self.below else False

    @property
    def threshold(self) -> str:
        """The range in words."""
        above, below = (self.form.format(end) if end else "0" for end in (self.above, self.below))
        if math.isinf(self.above):
            return f"under {below}"
        return f"over {above}" if math.isinf(self.below) else f"{above} to {below}"

    @property
    def result(self) -> str:
        """The value and its interval in words, with a sign for the outcome."""
        numbers = np.atleast_1d(self.measured)
        value, low, high = map(self.form.format, (numbers[0], numbers.min(), numbers.max()))
        words = value if low == high else f"{value} ({low} to {high})"
        words = f"{value} (unbounded)" if np.isinf(numbers).any() else words
        words = "no solution" if np.isnan(numbers).any() else words
        return f"{words} {_SIGNS[self.holds]} {self.aside}".rstrip()


@dataclass(frozen=True)
class Claim:
    """What the paper `says` of a `figure`, in our words, and the `conditions` that test it.

    `mark` is a key of `CAVEATS`, and `unsound` says that the moments behind it are doubtful.
    `changes` are the values of the run that are not the paper's. `untested` is the reason if there
    are no conditions.
    """

    figure: str
    says: str
    conditions: tuple[Condition, ...]
    mark: str = ""
    unsound: bool = False
    changes: tuple[str, ...] = ()
    untested: str = "too rare to measure"

    @property
    def scenario(self) -> str:
        """The network that the claim was tested on."""
        return "Scenario 1" if self.figure.startswith("3") else "Scenario 2 (reconstruction)"

    @property
    def verdict(self) -> str:
        """One of reproduced, fitted, not reproduced, and undecided for too short a run."""
        outcomes = [condition.holds for condition in self.conditions]
        if False in outcomes:
            return "not reproduced"
        if None in outcomes or not outcomes:
            return "undecided"
        return "fitted" if self.mark in _FITTED else "reproduced"


def summary(rows: Iterable[Mapping]) -> str:
    """Sum up the rows of `Verdicts.to_frame`. A claim that fails at other values is not blamed."""
    rows = list(rows)
    counts = Counter(row["verdict"] for row in rows)
    if not any(row["differs_from_paper"] for row in rows):
        return f"The paper's claims: {', '.join(f'{n} {word}' for word, n in counts.most_common())}"
    holding = counts["reproduced"] + counts["fitted"]
    undecided = f", with {counts['undecided']} undecided" if counts["undecided"] else ""
    return f"{_NOT_A_TEST} Claims that hold here too: {holding} of {len(rows)}{undecided}"


class Verdicts:
    """Some `claims`, shown as a table. Join two with ``+``."""

    def __init__(self, claims: Iterable[Claim]) -> None:
        self.claims = tuple(claims)

    def __add__(self, other: "Verdicts") -> "Verdicts":
        return Verdicts(self.claims + other.claims)

    def to_frame(self) -> "pd.DataFrame":
        """Return one row for each claim."""
        import pandas as pd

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
        def cell(text: str, rows: int = 1, tag: str = "td") -> str:
            style = "text-align:left; vertical-align:top"
            return f'<{tag} rowspan="{rows}" style="{style}">{html.escape(text)}</{tag}>'

        titles = ("Figure", "The paper says", "Verdict", "We measure", "Threshold", "We get")
        parts = ["<thead><tr>", *(cell(title, tag="th") for title in titles), "</tr></thead>"]
        for claim in self.claims:
            rows = [cell(c.name) + cell(c.threshold) + cell(c.result) for c in claim.conditions]
            rows = rows or [cell(claim.untested) + cell("") + cell("")]
            rows[0] = (
                cell(f"{claim.figure}, {claim.scenario}", len(rows))
                + cell(claim.says, len(rows))
                + cell(f"{claim.verdict}\xa0{claim.mark}".strip(), len(rows), "th")
                + rows[0]
            )
            parts += ['<tbody style="border-top:1px solid #999">']
            parts += [f'<tr style="background:none">{row}</tr>' for row in rows] + ["</tbody>"]
        notes = "<br>".join(map(html.escape, self._notes()))
        return f'<table style="table-layout:auto">{"".join(parts)}</table><p>{notes}</p>'

    def _notes(self) -> list[str]:
        marks = {claim.mark for claim in self.claims}
        notes = ["Brackets hold the range that Monte Carlo's 90% intervals allow."]
        if changes := dict.fromkeys(each for claim in self.claims for each in claim.changes):
            notes.insert(0, f"{_NOT_A_TEST} Changed: {'; '.join(changes)}.")
        if any(c.holds is None for claim in self.claims for c in claim.conditions):
            notes += ["? That range straddles the threshold, so this run cannot decide."]
        if figures := sorted({claim.figure[0] for claim in self.claims if claim.unsound}):
            notes += [
                f"At this load the moments of Figure {' and '.join(figures)} are doubtful, so "
                "those verdicts say little, and more snapshots cannot change that."
            ]
        return notes + [f"{mark} {words}" for mark, words in CAVEATS.items() if mark in marks]
