"""What the solvers return. Arrays have one entry per NodeB, in the order of `names`."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from umtslib.network import checks
from umtslib.network.checks import Array
from umtslib.solvers._doubts import SPOIL_MOMENTS, SPOIL_OUTAGE, Doubts, Marks, marked
from umtslib.solvers.lognormal import Lognormal

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[Array, Array]
_ROWS_SHOWN = 70  # enough for four tiers of cells, which are 61


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The base class of everything that a solver returns.

    Attributes
    ----------
    warnings : tuple of ModelWarning
        Every doubt about the result, each with its `kind` and its `nodebs`.
    """

    warnings: Doubts = ()

    @property
    def doubtful(self) -> Marks:
        """For each NodeB, whether its outage probability is unreliable. `warnings` says why."""
        return marked(self._nodebs(), self.warnings, SPOIL_OUTAGE)

    def _nodebs(self) -> tuple[str, ...]:
        raise NotImplementedError


class Tabular(Result):
    """A result that is shown as a table, with four significant digits and doubts as footnotes."""

    def to_frame(self) -> "pd.DataFrame":
        """Return the numbers as a pandas table. Its last columns mark the doubtful numbers."""
        table = self._numbers()
        for name, marks in self._marks().items():
            table[name] = np.broadcast_to(marks, len(table))  # one may stand for the whole result
        return table

    def _marks(self) -> dict[str, Marks]:
        return {"doubtful": self.doubtful}

    def _numbers(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import, and the solvers do without it

        columns = self._columns()
        return pd.DataFrame(columns).set_index(next(iter(columns)))

    def _columns(self) -> dict[str, object]:
        """The columns of the table; the first is its index."""
        raise NotImplementedError

    def _caption(self) -> str:
        raise NotImplementedError

    def _shown(self) -> tuple["pd.DataFrame", list[str]]:
        """The table as a reader sees it, and its footnotes."""
        table = self._numbers()
        if "outage" in table:
            pairs = zip(table["outage"], self.doubtful, strict=True)
            table["outage"] = [f"{p:.1g}*" if rough else f"{p:.4g}" for p, rough in pairs]
        notes = [f"* {each}" if each.kind in SPOIL_OUTAGE else str(each) for each in self.warnings]
        return table, notes

    def __repr__(self) -> str:
        table, notes = self._shown()
        text = table.to_string(float_format="{:.4g}".format, max_rows=_ROWS_SHOWN)
        return "\n".join([self._caption(), text, *notes])

    def _repr_html_(self) -> str:
        table, notes = self._shown()
        text = table.to_html(float_format="{:.4g}".format, max_rows=_ROWS_SHOWN, border=0)
        text += "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        # The classes stop a name with dollar signs from being typeset as mathematics.
        caption = html.escape(self._caption(), quote=False)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p>{caption}</p>{text}</div>'


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outage(Tabular):
    """The probability `outage` that each NodeB needs more than its maximum power."""

    method: str
    names: tuple[str, ...]
    outage: Array

    @property
    def shortfall(self) -> float:
        """The highest outage probability, which `capacity` keeps below its target."""
        return float(self.outage.max())

    def _nodebs(self) -> tuple[str, ...]:
        return self.names

    def _columns(self) -> dict[str, object]:
        return {"nodeb": self.names, "outage": self.outage}

    def _caption(self) -> str:
        return self.method


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Moments(Outage):
    """Each NodeB's mean power `mean_w`, standard deviation `std_w` and outage probability."""

    mean_w: Array
    std_w: Array

    @property
    def doubtful_moments(self) -> Marks:
        """For each NodeB, whether its mean and standard deviation are unreliable."""
        return marked(self.names, self.warnings, SPOIL_MOMENTS)

    def _marks(self) -> dict[str, Marks]:
        return {"doubtful_moments": self.doubtful_moments, "doubtful": self.doubtful}

    def _columns(self) -> dict[str, object]:
        powers = {"mean_w": self.mean_w, "std_w": self.std_w}
        return {"nodeb": self.names, **powers, "outage": self.outage}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FormulaMoments(Moments):
    """`Moments` from an analytic method, with the lognormal outage probability of Eq. 27."""

    _lognormal: Lognormal | None = None  # None if the method has no answer

    @property
    def doubtful_moments(self) -> Marks:
        """Whether the moments are unreliable. One doubt marks all NodeBs, as they are coupled."""
        return np.full(len(self.names), super().doubtful_moments.any())

    def tail(self, max_power_w: ArrayLike) -> tuple[Array, Marks]:
        """Return the outage probabilities at these maximum powers, and which are doubtful.

        Both arrays have the shape (L, powers).
        """
        powers = checks.floats("max_power_w", max_power_w).reshape(-1, 1)
        if self._lognormal is None:
            gap = np.full((len(self.names), len(powers)), np.nan)
            return gap, np.isnan(gap)
        outage, far, coupled = self._lognormal.tail(powers)
        return outage.T, (far | coupled).T


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CorrelatedMoments(FormulaMoments):
    """`Moments` with the (L, L) covariance of the powers, `covariance_w2`."""

    covariance_w2: Array

    @property
    def correlation(self) -> Array:
        """The correlation between the NodeBs' powers. It is 0 where a power is constant."""
        scale = np.where(self.std_w > 0, self.std_w, np.inf)
        return self.covariance_w2 / np.outer(scale, scale)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledMoments(Moments):
    """`Moments` estimated from snapshots.

    Attributes
    ----------
    mean_ci_w, std_ci_w, outage_ci : (low, high)
        Confidence intervals at the level `confidence`.
    infeasible_share : float
        The share of the `snapshots` in which no finite powers meet every user's target. These
        snapshots are left out of the moments, and count as an outage at every NodeB.
    samples_w : (snapshots, L) or None
        The powers in every snapshot, if `keep_samples` was set. They are infinite in an infeasible
        snapshot.
    """

    mean_ci_w: Interval
    std_ci_w: Interval
    outage_ci: Interval
    infeasible_share: float
    snapshots: int
    confidence: float
    samples_w: Array | None

    def _columns(self) -> dict[str, object]:
        columns = super()._columns()
        for name, (low, high) in (
            ("mean_{}_w", self.mean_ci_w),
            ("std_{}_w", self.std_ci_w),
            ("outage_{}", self.outage_ci),
        ):
            columns |= {name.format("low"): low, name.format("high"): high}
        return columns

    def _caption(self) -> str:
        return (
            f"{self.method}: {self.snapshots:,} snapshots, {100 * self.infeasible_share:.3g}% "
            f"infeasible, {100 * self.confidence:g}% confidence intervals"
        )
