"""L-SHADE's operators (Tanabe and Fukunaga, 2014): variation that learns from success, and a shrinking population."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel
from ed_deap.operators.base import Operator
from ed_deap.search.population import FITNESS, UNPRICED, Population, copy_row
from ed_deap.search.randomness import (
    Rng,
    random_below,
    random_share,
    reserve_words,
    reserved_word,
    two_shares,
)
from ed_deap.search.search import Search

_SCALE, _RATE = 0, 1  # the columns that hold F and CR
_SPREAD = 0.1  # of the distributions that F and CR are drawn from
_RETIRED = -1.0  # the paper's ⊥: a remembered CR that stays at 0


class Memory:
    """What one search has learnt: mean values of F and CR, and an archive of parents that were beaten."""

    def __init__(self, size: int, capacity: int, genes: int) -> None:
        self.means, self.oldest = np.full((size, 2), 0.5), 0
        self.archive, self.archived = np.empty((capacity, genes)), 0


class _Donors(NamedTuple):
    """What mutants are made from."""

    parents: Floats
    leaders: Indices  # the rows of the fittest parents
    archive: Floats


class SuccessHistory(Operator):
    """DE/current-to-pbest/1/bin: x + F·(leader − x) + F·(a − b), where b may come from the archive.

    Each trial vector draws its F and CR around one of the remembered means. A gene that leaves its bounds goes
    halfway from its parent's to the bound.
    """

    name = "success-history"
    genomes = ("real",)
    memory: int = Field(
        6, ge=1, le=100_000, description="H: the generations whose mean F and CR are remembered."
    )
    leaders: float = Field(
        0.11, gt=0, le=1, description="p: the fittest share, from which a leader is drawn."
    )
    archive: float = Field(2.6, ge=0, le=5, description="The archive's size, in populations.")

    def first_memory(self, population: Population) -> Memory:
        """A memory with F and CR at 0.5, and an empty archive."""
        return Memory(self.memory, round(self.archive * len(population)), population.genes.shape[1])

    def apply(self, search: Search, population: Population, memory: Memory) -> tuple[Population, Floats]:
        """A trial vector for each of at least three individuals, not yet priced, and the F and CR that made it."""
        parents, count = population.genes.view(np.float64), len(population)
        memory.archived = min(memory.archived, round(self.archive * count))
        leaders = population.ranking()[: max(round(self.leaders * count), 2)]
        trials, controls = np.empty(parents.shape), np.empty((count, 2))
        donors = _Donors(parents, leaders, memory.archive[: memory.archived])
        for rows in search.slices(count, search.rows_at_once):
            _draw_controls(search.rng, memory.means, controls[rows])
            _breed(search.rng, search.space.bounds, donors, rows.start, controls[rows], trials[rows])
        return Population(trials.view(np.uint64), UNPRICED), controls

    def learn(
        self, search: Search, parents: Population, trials: Population, controls: Floats, memory: Memory
    ) -> None:
        """Archive the parents that their priced trials beat, and remember the F and CR of those trials."""
        with np.errstate(invalid="ignore"):  # between two infinite costs there is no gain
            gains = trials.scores[:, FITNESS] - parents.scores[:, FITNESS]
        room = memory.archive[: round(self.archive * len(parents))]
        memory.archived = _archive(search.rng, parents.genes.view(np.float64), gains, room, memory.archived)
        if _remember(controls, gains, memory.means[memory.oldest]):
            memory.oldest = (memory.oldest + 1) % self.memory


class LinearReduction(Operator):
    """The least fit leave, so that the population's size falls in a straight line over the budget."""

    name = "linear"
    final_population: int = Field(4, ge=4, description="Individuals at the end of the budget.")

    def apply(self, search: Search, population: Population, first_size: int) -> Population:
        """The individuals that stay."""
        size = round(first_size + (self.final_population - first_size) * search.meter.progress)
        return population if size >= len(population) else population.take(population.ranking()[:size])


@kernel
def _draw_controls(rng: Rng, means: Floats, controls: Floats) -> None:
    """F from a Cauchy distribution, drawn again until it is positive, and CR from a normal one."""
    for row in range(len(controls)):
        slot, scale = random_below(rng, len(means)), 0.0
        while scale <= 0:
            scale = means[slot, _SCALE] + _SPREAD * math.tan(math.pi * (random_share(rng) - 0.5))
        normal = math.sqrt(-2 * math.log(1 - random_share(rng))) * math.cos(2 * math.pi * random_share(rng))
        rate = 0.0 if means[slot, _RATE] == _RETIRED else means[slot, _RATE] + _SPREAD * normal
        controls[row, _SCALE], controls[row, _RATE] = min(scale, 1.0), min(max(rate, 0.0), 1.0)


@kernel
def _breed(rng: Rng, bounds: Floats, donors: _Donors, start: int, controls: Floats, trials: Floats) -> None:
    """The trial vectors of the parents from the row `start` on."""
    parents, leaders, archive = donors
    count, length = parents.shape
    for index in range(len(trials)):
        first = second = row = start + index
        while first == row:
            first = random_below(rng, count)
        while second == row or second == first:  # noqa: SIM109 (`in` is slow to compile)
            second = random_below(rng, count + len(archive))
        own, leader = parents[row], parents[leaders[random_below(rng, len(leaders))]]
        plus, minus = parents[first], parents[second] if second < count else archive[second - count]
        scale, rate, trial = controls[index, _SCALE], controls[index, _RATE], trials[index]
        certain, key = random_below(rng, length), reserve_words(rng, length)
        for gene in range(length):
            here, low, high = own[gene], bounds[0, gene], bounds[1, gene]
            mutant = here + scale * (leader[gene] - here + plus[gene] - minus[gene])
            mutant = (here + low) / 2 if mutant < low else mutant
            mutant = (here + high) / 2 if mutant > high else mutant
            crossed = (two_shares(reserved_word(key, gene))[0] < rate) | (gene == certain)
            trial[gene] = mutant if crossed else here


@kernel
def _archive(rng: Rng, parents: Floats, gains: Floats, archive: Floats, archived: int) -> int:
    """Add the beaten parents, in random places once the archive is full, and give its new size."""
    for row in range(len(parents) if len(archive) else 0):
        if gains[row] > 0:
            place = archived if archived < len(archive) else random_below(rng, archived)
            copy_row(parents, row, archive, place)
            archived = max(archived, place + 1)
    return archived


@kernel
def _remember(controls: Floats, gains: Floats, means: Floats) -> bool:
    """Set the means to the successes' Lehmer means, Σw·x² / Σw·x with the gains as weights, if there were any."""
    scales = squared_scales = rates = squared_rates = 0.0
    for row in range(len(gains)):
        if gains[row] > 0:
            weight = min(gains[row], 1e200)  # the gain over an infinite cost is infinite
            scale, rate = controls[row, _SCALE], controls[row, _RATE]
            scales, squared_scales = scales + weight * scale, squared_scales + weight * scale * scale
            rates, squared_rates = rates + weight * rate, squared_rates + weight * rate * rate
    if scales == 0:
        return False
    means[_SCALE] = squared_scales / scales
    means[_RATE] = _RETIRED if rates == 0 or means[_RATE] == _RETIRED else squared_rates / rates
    return True
