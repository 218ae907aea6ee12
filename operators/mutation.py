"""Mutations. They draw the distance to the next mutated gene, and so skip the genes in between."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ed_deap.operators.genome import random_gene
from ed_deap.operators.population import Words
from ed_deap.operators.randomness import Rng, random_share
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
def _gap(rng: Rng, scale: float) -> int:
    """The genes to pass over: geometric, with scale = 1 / log(1 − probability)."""
    return int(min(scale * math.log(1 - random_share(rng)), 1e18))


@kernel
def _flip_bits(rng: Rng, genes: Words, length: int, probability: float) -> None:
    scale = 1 / math.log1p(-probability)
    bit = _gap(rng, scale)
    for row in range(len(genes)):
        while bit < length:
            genes[row, np.uint64(bit >> 6)] ^= np.uint64(1) << np.uint64(63 - (bit & 63))
            bit += 1 + _gap(rng, scale)
        bit -= length


@kernel
def _redraw(rng: Rng, genes: NDArray[Any], bounds: Floats, whole: bool, probability: float) -> None:
    scale = 1 / math.log1p(-probability)
    gene = _gap(rng, scale)
    for row in range(len(genes)):
        while gene < genes.shape[1]:
            genes[row, gene] = random_gene(rng, bounds, gene, whole)
            gene += 1 + _gap(rng, scale)
        gene -= genes.shape[1]
