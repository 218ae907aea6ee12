"""Mutations. Scattering a Poisson number of hits over the population changes each gene independently, as a
draw per gene would, at the cost of the hits alone.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ed_deap.operators.genome import ALL_ONES, random_gene
from ed_deap.operators.population import Words
from ed_deap.operators.randomness import Rng, random_share, random_word
from ed_deap.operators.search import Context
from ed_deap.operators.slots import Mutation
from ed_deap.problems.jit import kernel
from ed_deap.problems.model import Floats


class BitFlip(Mutation):
    """Each bit is flipped with the mutation probability."""

    name = "bit-flip"
    genomes = ("binary",)

    def mutate(self, search: Context, genes: Words, probability: float) -> None:
        _flip_bits(search.rng, genes, search.genome.length, probability)


class UniformMutation(Mutation):
    """Each gene is drawn afresh from its whole range with the mutation probability."""

    name = "uniform"

    def mutate(self, search: Context, genes: Words, probability: float) -> None:
        genome = search.genome
        if genome.kind == "binary":
            _flip_bits(search.rng, genes, genome.length, probability / 2)
        else:
            _redraw(
                search.rng, genome.unpack(genes), genome.known_bounds(), genome.kind == "gtype", probability
            )


@kernel
def _hits(rng: Rng, genes: int, missed: float) -> int:
    """A Poisson number of hits, such that each of the genes escapes all with the probability `missed`."""
    mean, count = -genes * math.log(max(missed, 1e-16)), 0
    while mean > 0:
        part = min(mean, 500.0)  # exp(−part) must not underflow
        ball, chance, hits = random_share(rng), math.exp(-part), 0
        while ball > chance > 0:
            hits += 1
            ball, chance = ball - chance, chance * (part / hits)
        mean, count = mean - part, count + hits
    return count


@kernel
def _place(rng: Rng, rows: int, length: int) -> tuple[np.uint64, np.uint64]:
    """A row and a gene, from the two halves of one random word."""
    word, half = random_word(rng), np.uint64(32)
    return (word >> half) * np.uint64(rows) >> half, (word << half >> half) * np.uint64(length) >> half


@kernel
def _flip_bits(rng: Rng, genes: Words, length: int, probability: float) -> None:
    if probability > 0.5:
        for each in range(len(genes)):
            for word in range(genes.shape[1]):
                genes[each, word] ^= ALL_ONES << np.uint64(max(64 * (word + 1) - length, 0))
    # Two flips undo each other, so the chance of an odd number is that of any hit among twice as many, halved.
    for _ in range(_hits(rng, len(genes) * length, math.sqrt(abs(1 - 2 * probability)))):
        row, bit = _place(rng, len(genes), length)
        genes[row, bit >> np.uint64(6)] ^= np.uint64(1 << 63) >> (bit & np.uint64(63))


@kernel
def _redraw(rng: Rng, genes: NDArray[Any], bounds: Floats, whole: bool, probability: float) -> None:
    for _ in range(_hits(rng, genes.size, 1 - probability)):
        row, gene = _place(rng, len(genes), genes.shape[1])
        genes[row, gene] = random_gene(rng, bounds, int(np.int64(gene)), whole)
