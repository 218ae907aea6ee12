"""The micro-GA's convergence test and restart."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ed_deap.core.jit import kernel
from ed_deap.operators.slots import Restart
from ed_deap.search.population import Population, Words
from ed_deap.search.search import Context, Search


class MicroRestart(Restart):
    """Once the population has converged, the fittest stays and all others are drawn afresh (MGA 3.2)."""

    name = "micro"
    threshold: float = Field(
        0.05,
        gt=0,
        le=1,
        description="Converged when less than this share of all genes differ from the fittest's.",
    )

    def converged(self, search: Context, population: Population) -> bool:
        """Whether the population is due for a restart."""
        genome = search.genome
        limit = self.threshold * genome.length * len(population.genes)
        return _differences(population.genes, population.fittest(), genome.gene_bits, limit) < limit

    def apply(self, search: Search, population: Population) -> Population:
        others = len(population.genes) - 1
        if not others or not self.converged(search, population):
            return population
        best = population.fittest()
        return population.part(slice(best, best + 1)).joined(
            search.evaluated(search.random_population(others))
        )


@kernel
def _differences(genes: Words, best: int, gene_bits: int, enough: float) -> int:
    """The genes that differ from the fittest individual's, counted until there are enough."""
    count = 0
    for row in range(len(genes)):
        for word in range(genes.shape[1]):
            difference = genes[row, word] ^ genes[best, word]
            count += _ones(difference) if gene_bits == 1 else int(difference != 0)
        if count >= enough:
            break
    return count


@kernel
def _ones(word: np.uint64) -> int:
    count = 0
    while word:  # LLVM turns this loop into one instruction
        word &= word - np.uint64(1)
        count += 1
    return count
