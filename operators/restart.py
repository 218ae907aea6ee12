"""The micro-GA's convergence test and restart."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.operators.slots import Restart
from ed_deap.search.population import Population, Words, copy_individuals, fittest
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
        return self._survivor(search, population) >= 0

    def apply(self, search: Search, population: Population) -> Population:
        others = len(population.genes) - 1
        if not others or (best := self._survivor(search, population)) < 0:
            return population
        newcomers = search.random_population(others, priced=True)
        genes, scores = population.genes.copy(), population.scores.copy()
        copy_individuals(population.genes, population.scores, best, best + 1, genes, scores, 0)
        copy_individuals(newcomers.genes, newcomers.scores, 0, others, genes, scores, 1)
        return Population(genes, scores)

    def _survivor(self, search: Context, population: Population) -> int:
        genome, genes = search.genome, population.genes
        return _converged_on(
            genes, population.scores, genome.gene_bits, self.threshold * genome.length * len(genes)
        )


@kernel
def _converged_on(genes: Words, scores: Floats, gene_bits: int, limit: float) -> int:
    """The fittest individual's row if fewer genes than the limit differ from its, or else −1."""
    best, count = fittest(scores), 0
    for row in range(len(genes)):
        for word in range(genes.shape[1]):
            difference = genes[row, word] ^ genes[best, word]
            count += _ones(difference) if gene_bits == 1 else int(difference != 0)
        if count >= limit:
            return -1
    return best


@kernel
def _ones(word: np.uint64) -> int:
    count = 0
    while word:  # LLVM turns this loop into one instruction
        word &= word - np.uint64(1)
        count += 1
    return count
