"""Running statistics of sampled powers, and their confidence intervals."""

from typing import Any

import numpy as np
from scipy import special

from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks

_SAMPLES_FOR_THE_CENTRE = 15  # their median is a typical power, even if one of them is extreme
_LARGEST_EXPONENT = 99  # keeps the interval of a very uncertain standard deviation finite
# One snapshot dominates if it has more than 2% + 150/n of the variance of n, or more than 80%. In a
# short run the largest of even well-behaved samples has a large share, hence the second term.
_DOMINANT_SHARE = 0.02
_DOMINANT_SHARE_TIMES_N = 150
_ALWAYS_DOMINANT_SHARE = 0.8


class Tally:
    """Sums over batches of snapshots, in memory that does not grow with their number."""

    def __init__(self, cells: int) -> None:
        self.snapshots = 0
        self.feasible = 0
        self.hits = np.zeros(cells, dtype=np.int64)  # snapshots in outage
        self._centre = np.zeros(cells)
        self._sums = np.zeros((4, cells))  # of (power − centre)^k, for k from 1 to 4
        self._highest = np.zeros(cells)

    def add(self, power_w: Array, outage: Marks) -> None:
        """Count a batch of shape (snapshots, L). Infinite powers stay out of the moments."""
        self.snapshots += len(power_w)
        self.hits += outage.sum(axis=0)
        power_w = power_w[np.isfinite(power_w[:, 0])]
        if len(power_w) == 0:
            return
        if self.feasible == 0:  # sums about a typical value lose no digits
            self._centre = np.median(power_w[:_SAMPLES_FOR_THE_CENTRE], axis=0)
        self.feasible += len(power_w)
        d = power_w - self._centre
        d2 = d * d
        self._sums += [d.sum(axis=0), d2.sum(axis=0), (d2 * d).sum(axis=0), (d2 * d2).sum(axis=0)]
        self._highest = np.maximum(self._highest, power_w.max(axis=0))

    def estimates(self, confidence: float) -> dict[str, Any]:
        """Return the estimates and intervals of a `SampledMoments`."""
        n = self.feasible
        upper = (1 + confidence) / 2
        mean, variance, fourth = self._moments()
        std = np.sqrt(variance)
        # Student's interval: mean ± t·std/√n
        t_over_root_n = special.stdtrit(n - 1, upper) / np.sqrt(n) if n > 1 else np.nan
        # ln(variance) has the variance (kurtosis − (n − 3)/(n − 1))/n, and is about symmetric.
        kurtosis = fourth / np.where(variance**2 > 0, variance**2, np.inf)
        excess = np.maximum(kurtosis - (n - 3) / max(n - 1, 1), 0)
        std_factor = np.exp(np.minimum(t_over_root_n * np.sqrt(excess), _LARGEST_EXPONENT) / 2)
        # Clopper and Pearson's exact interval, which gives a bound even with no hits.
        hits = self.hits
        misses = self.snapshots - hits
        low = np.where(hits > 0, special.betaincinv(hits, misses + 1, 1 - upper), 0)
        high = np.where(misses > 0, special.betaincinv(hits + 1, misses, upper), 1)
        return {
            "mean_w": mean,
            "std_w": std,
            "outage": hits / self.snapshots,
            "mean_ci_w": (np.maximum(mean - t_over_root_n * std, 0), mean + t_over_root_n * std),
            "std_ci_w": (std / std_factor, std * std_factor),
            "outage_ci": (low, high),
            "infeasible_share": 1 - n / self.snapshots,
        }

    def dominated(self) -> Marks:
        """Mark the NodeBs where one snapshot, of over twice the mean, has much of the variance."""
        mean, variance, _ = self._moments()
        n = max(self.feasible, 1)
        peak = self._highest - mean
        share = min(_DOMINANT_SHARE + _DOMINANT_SHARE_TIMES_N / n, _ALWAYS_DOMINANT_SHARE)
        return (peak > mean) & (peak**2 > share * n * variance)

    def _moments(self) -> tuple[Array, Array, Array]:
        """Return the mean, the unbiased variance and the fourth central moment."""
        n = self.feasible
        m1, m2, m3, m4 = self._sums / (n or np.nan)
        bessel = n / (n - 1) if n > 1 else np.nan
        variance = np.maximum(m2 - m1**2, 0) * bessel
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
        return self._centre + m1, variance, fourth
