"""The traffic that importance sampling draws from, and the weight of each snapshot."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from umtslib.network.checks import Array
from umtslib.solvers._doubts import Marks
from umtslib.solvers._sampling.sampler import CellUsers, Sampler
from umtslib.solvers._tail.design_points import DesignPoint
from umtslib.solvers._tail.search import Search
from umtslib.solvers._tail.tilt import Population, Tilt

# The shares of the snapshots. The plain ones bound every weight by 10 (Hesterberg, 1995).
_PLAIN_SHARE = 0.1
_CAUSES_SHARE = 0.55
_VARIANTS_SHARE = 0.35
_EVEN_SHARE = 0.3  # of each of the last two: divided evenly, and not by likelihood
_COVERED = 4.0  # a cause may be e^4 times rarer under a mixture than under its own tilt


@dataclass(frozen=True)
class Recipe:
    """The `tilts` to draw from, and the `shares` of plain traffic and then of each tilt."""

    population: Population
    tilts: list[Tilt]
    shares: Array

    def covers(self, cause: DesignPoint) -> bool:
        """Tell whether the mixture draws the traffic of this cause often, whoever's it is."""
        if cause.tilt.theta <= 0:
            return True
        # Compare the log likelihood ratios at the cause's mean traffic: the mixture's is
        # ln Σ share·exp(θ·Y − K), and that of the cause's own tilt is its rate.
        users = cause.tilt.users
        log_ratios = [np.vdot(users, tilt.exponent()) - tilt.cumulant for tilt in self.tilts]
        log_ratio = special.logsumexp([0, *log_ratios], b=self.shares)
        return bool(cause.tilt.rate - log_ratio < _COVERED)


def recipe_for(search: Search, causes: list[DesignPoint]) -> Recipe:
    """Return a mixture of plain traffic, and of traffic tilted towards each of the `causes`."""
    # A negative tilt means that outage is common, and plain snapshots do well.
    if not causes or any(point.tilt.theta <= 0 for point in causes):
        return Recipe(search.population, [], np.ones(1))
    # Outage that a busy neighbour drives is rare under the cause's own tilt, and would then come
    # with a huge weight. The variants draw it often.
    variants = search.variants(min(causes, key=lambda point: point.tilt.rate))
    shares = np.concatenate(
        [
            [_PLAIN_SHARE],
            _CAUSES_SHARE * _by_likelihood(causes),
            _VARIANTS_SHARE * _by_likelihood(variants),
        ]
    )
    tilts = [point.tilt for point in causes + variants]
    return Recipe(search.population, tilts, shares / shares.sum())


def _by_likelihood(points: list[DesignPoint]) -> Array:
    """Return shares that favour the likelier points, yet leave none out."""
    if not points:
        return np.zeros(0)
    likelihood = special.softmax([-point.tilt.rate for point in points])
    return (1 - _EVEN_SHARE) * likelihood + _EVEN_SHARE / len(points)


class Mixture:
    """Draws users by a `recipe`: at the `places` that are marked, or by default at all."""

    def __init__(self, recipe: Recipe, places: Marks | None = None) -> None:
        population = recipe.population
        self.cells = population.cells
        self._shares = recipe.shares
        kept = np.ones(len(population.weight), dtype=bool) if places is None else places
        untilted = np.zeros_like(population.offered)
        exponents = np.array([untilted, *(tilt.exponent() for tilt in recipe.tilts)])

        def sampler(exponent: Array) -> Sampler:
            weight = np.exp(exponent) * population.weight * kept
            return Sampler(self.cells, [weight[:, part] for part in self.cells.places.of_cell])

        plain = Sampler(self.cells) if places is None else sampler(exponents[0])
        self._samplers = [plain, *map(sampler, exponents[1:])]
        # For each cell, a table with a row for each service and place, and a column for each tilt.
        self._exponents = [
            exponents[:, :, part].reshape(len(exponents), -1).T.copy()
            for part in self.cells.places.of_cell
        ]
        cumulants = [0, *(tilt.cumulant_over(kept) for tilt in recipe.tilts)]
        self._offsets = np.log(recipe.shares) - cumulants

    def snapshots(self, stream: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Return `size` snapshots, of shape (size, L, C), and the weight of each."""
        drawn = self._draw(stream, size)
        return self._samplers[0].rows_of(drawn, size), self._weights(drawn, size)

    def one_cell(self, stream: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Return (size, C) rows and their weights, for places with one link, to one NodeB."""
        drawn = self._draw(stream, size)
        places = self.cells.places
        rows = np.zeros((size, places.layout.width))
        for users in drawn:  # none, if the cell has no such place
            load = users.each(self.cells.omega)
            rows += users.sum_by_snapshot(places.table[users.cell], users.place, load, size)
        return rows, self._weights(drawn, size)

    def _draw(self, stream: np.random.Generator, size: int) -> list[CellUsers]:
        """Share out the snapshots between the samplers, and join their users cell by cell."""
        sizes = stream.multinomial(size, self._shares)
        by_sampler = [
            list(sampler.draw(stream, count))
            for sampler, count in zip(self._samplers, sizes, strict=True)
            if count
        ]
        drawn = []
        for parts in zip(*by_sampler, strict=True):
            counts = np.concatenate([part.counts for part in parts])
            place = np.concatenate([part.place for part in parts])
            drawn.append(CellUsers(parts[0].cell, counts, place))
        return drawn

    def _weights(self, drawn: list[CellUsers], size: int) -> Array:
        """Return how much likelier each snapshot is in truth than under the mixture."""
        if len(self._samplers) == 1:
            return np.ones(size)
        services = np.arange(len(self.cells.omega), dtype=np.int32)
        # For each tilt: ln(share) + θ·Y − K(θ)
        log_ratios = np.tile(self._offsets, (size, 1))
        for users in drawn:
            places = len(self.cells.places.table[users.cell])
            row = users.each(services * places) + users.place
            exponents = self._exponents[users.cell]
            log_ratios += users.sum_by_snapshot(exponents, row, np.ones(len(row)), size)
        # weight = 1 / Σ share·exp(θ·Y − K), with the largest term taken out against overflow
        highest = log_ratios.max(axis=1)
        return np.exp(-highest) / np.exp(log_ratios - highest[:, None]).sum(axis=1)
