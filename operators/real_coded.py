"""The usual variation of real genes in a GA, both in their bounded form, as NSGA-II has them (Deb et al., 2002).

A gene that is out of range counts as the nearer bound.
"""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.operators.slots import Crossover, Mutation
from ed_deap.search.population import Words
from ed_deap.search.randomness import Rng, random_share, random_word, two_shares
from ed_deap.search.search import Context

_STEPS_PER_GENE = 16  # a power takes about as long as so many plain steps


class SimulatedBinaryCrossover(Crossover):
    """Each gene, with probability one half, gives two children spread about its parents' (Deb and Agrawal, 1995)."""

    name = "simulated-binary"
    genomes = ("real",)
    eta: float = Field(20.0, ge=0, description="η: the higher, the nearer the children lie to their parents.")

    def cross(self, search: Context, genes: Words, probability: float) -> None:
        bounds = search.genome.known_bounds()
        for piece in search.pieces(genes.view(np.float64), _STEPS_PER_GENE * genes.shape[1]):
            _cross(search.rng, piece, bounds, self.eta + 1, probability)


class PolynomialMutation(Mutation):
    """A gene moves within its bounds, and short moves are the likeliest (Deb and Goyal, 1996)."""

    name = "polynomial"
    genomes = ("real",)
    eta: float = Field(20.0, ge=0, description="η: the higher, the shorter the moves.")

    def mutate(self, search: Context, genes: Words, probability: float) -> None:
        bounds = search.genome.known_bounds()
        for piece in search.pieces(genes.view(np.float64), _STEPS_PER_GENE * genes.shape[1]):
            _mutate(search.rng, piece, bounds, self.eta + 1, probability)


@kernel
def _within(bounds: Floats, gene: int, value: float) -> float:
    return min(max(value, bounds[0, gene]), bounds[1, gene])


@kernel
def _spread_factor(ball: float, room: float, power: float) -> float:
    """β_q at the quantile `ball`, from a distribution that ends `room` parents' distances past the nearer parent."""
    share = ball * (2 - (1 + 2 * room) ** -power)
    return (share if share <= 1 else 1 / (2 - share)) ** (1 / power)


@kernel
def _cross(rng: Rng, genes: Floats, bounds: Floats, power: float, probability: float) -> None:
    for row in range(0, len(genes) - 1, 2):
        if random_share(rng) >= probability:
            continue
        for gene in range(genes.shape[1]):
            first, second = (
                _within(bounds, gene, genes[row, gene]),
                _within(bounds, gene, genes[row + 1, gene]),
            )
            toss, ball = two_shares(random_word(rng))
            lower, upper = min(first, second), max(first, second)
            if toss < 0.5 and upper - lower > 1e-14:
                middle, distance = (lower + upper) / 2, upper - lower
                below = (
                    middle - _spread_factor(ball, (lower - bounds[0, gene]) / distance, power) * distance / 2
                )
                above = (
                    middle + _spread_factor(ball, (bounds[1, gene] - upper) / distance, power) * distance / 2
                )
                first, second = (below, above) if toss < 0.25 else (above, below)
            genes[row, gene], genes[row + 1, gene] = (
                _within(bounds, gene, first),
                _within(bounds, gene, second),
            )


@kernel
def _mutate(rng: Rng, genes: Floats, bounds: Floats, power: float, probability: float) -> None:
    place, rate = -1.0, -math.log1p(-probability)
    while True:
        place += 1 + np.floor(-math.log(1 - random_share(rng)) / rate)  # skip the genes that stay as they are
        if not place < genes.size:
            return
        row, gene = divmod(int(place), genes.shape[1])
        value, width = _within(bounds, gene, genes[row, gene]), bounds[1, gene] - bounds[0, gene]
        ball = 2 * random_share(rng) - 1  # its sign is the move's
        if width > 0:
            room = (value - bounds[0, gene] if ball < 0 else bounds[1, gene] - value) / width
            step = 1 - (1 - abs(ball) + abs(ball) * (1 - room) ** power) ** (1 / power)
            value += math.copysign(step * width, ball)
        genes[row, gene] = _within(bounds, gene, value)
