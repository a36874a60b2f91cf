"""Walker's alias method: a weighted choice from only one random number.

The choices lie in equal slots. A uniform number picks a slot, and its fractional part decides
between the slot's own choice and one other, its *alias*.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from umtslib.network.checks import Array

Choices = NDArray[np.int32]
# A Poisson count of mean a passes a + 9·√a + 20 with a probability under 1e-17.
_COUNT_DEVIATIONS = 9
_COUNT_MARGIN = 20


class Alias:
    """Draws from the distributions in the rows of `weights`, which need not be normalised."""

    def __init__(self, weights: Array) -> None:
        self.size = weights.shape[1]
        self.even = bool((weights == weights[:, :1]).all())
        if self.even:
            return
        # The rows' tables lie end to end.
        tables = [_table(row) for row in weights]
        keep = np.concatenate([keep for keep, _ in tables])
        self._alias = np.concatenate([alias for _, alias in tables])
        self._keep_below = np.arange(weights.size) + keep
        own = np.tile(np.arange(self.size, dtype=np.int32), len(weights))
        self._own_less_alias = own - self._alias

    def draw(self, rng: np.random.Generator, count: int, row: Array | None = None) -> Choices:
        """Return `count` choices, each from its own `row`, or all from the first."""
        u = rng.random(count)
        u *= self.size
        if self.even:
            return u.astype(np.int32)
        if row is not None:
            u += row * self.size
        slot = u.astype(np.intp)
        keep = u < self._keep_below.take(slot, mode="clip")
        # Arithmetic, because np.where stalls on branches that cannot be predicted.
        alias = self._alias.take(slot, mode="clip")
        return alias + keep * self._own_less_alias.take(slot, mode="clip")


def poisson(means: Array) -> Alias:
    """Return one Poisson distribution per row. It draws several times as fast as NumPy's own."""
    highest = means.max()
    count = np.arange(int(highest + _COUNT_DEVIATIONS * np.sqrt(highest) + _COUNT_MARGIN))
    mean = means[:, None]
    # P(n) = a^n·e^−a / n!
    return Alias(np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1)))


def _table(weight: Array) -> tuple[Array, Choices]:
    """Return the probability that each slot keeps a draw, and the alias to which it sends the rest.

    A *light* choice is less likely than a slot, and a *heavy* one likelier. The shortfalls of the
    light ones are lined up beside the surpluses of the heavy ones. A heavy choice fills each light
    slot that starts beside it, and the next heavy one makes good what it gave too much.
    """
    height = weight * (len(weight) / weight.sum())
    is_heavy = height >= min(1, height.max())
    light = np.flatnonzero(~is_heavy)
    heavy = np.flatnonzero(is_heavy)
    shortfall = np.concatenate([[0], np.cumsum(1 - height[light])])
    surplus = np.cumsum(height[heavy] - 1)

    alias = np.arange(len(weight), dtype=np.int32)
    donor = np.searchsorted(surplus, shortfall[:-1], side="left")
    alias[light] = heavy[np.minimum(donor, len(heavy) - 1)]
    alias[heavy[:-1]] = heavy[1:]
    filled = np.minimum(np.searchsorted(shortfall, surplus, side="right"), len(light))
    height[heavy] = 1 - (shortfall[filled] - surplus)
    return height, alias
