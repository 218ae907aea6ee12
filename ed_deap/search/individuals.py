"""DEAP individuals, and the way between a list of them and a `Population`.

They are `array.array`s, not ndarrays, whose slices are views and lose genes in DEAP's crossovers. The classes
stand at module level, not in `deap.creator`, so that they unpickle in any worker.
"""

from __future__ import annotations

import array
import copy
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from deap import base
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.search.genome import Genome
from ed_deap.search.population import COST, FITNESS, UNPRICED, Population

_TYPECODES = {"binary": "b", "real": "d", "gtype": "q"}


class FitnessMin(base.Fitness):
    """A cost: lower is better."""

    weights = (-1.0,)


class FitnessMax(base.Fitness):
    """A paper's fitness: higher is better."""

    weights = (1.0,)


class Individual(array.array):
    """Genes with a DEAP `fitness`."""

    fitness: Any

    def __new__(cls, typecode: str, genes: Iterable[float] = (), maximise: bool = False) -> Individual:
        individual = super().__new__(cls, typecode, genes)
        individual.fitness = FitnessMax() if maximise else FitnessMin()
        return individual

    def __copy__(self) -> Individual:
        twin = array.array.__new__(type(self), self.typecode, self)
        twin.__dict__.update(self.__dict__)
        return twin

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Individual:
        twin = self.__copy__()
        twin.fitness = type(self.fitness)()
        twin.fitness.wvalues = self.fitness.wvalues
        for name in twin.__dict__.keys() - {"fitness"}:
            setattr(twin, name, copy.deepcopy(getattr(self, name), memo))
        return twin

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return type(self), (self.typecode, self.tobytes()), self.__dict__

    def __setitem__(self, index: Any, value: Any) -> None:
        # Operators written for lists assign lists to slices, which a plain array refuses.
        if type(index) is slice and not isinstance(value, array.array):
            value = array.array(self.typecode, value)
        array.array.__setitem__(self, index, value)


def clone(individual: Any) -> Any:
    """A deep copy, without `copy.deepcopy`'s bookkeeping for our own individuals."""
    return individual.__deepcopy__() if type(individual) is Individual else copy.deepcopy(individual)


def genome_of(individuals: Sequence[Any]) -> Genome:
    """The genome of individuals that come with no toolbox, judged by their values."""
    values = np.concatenate([np.asarray(individual) for individual in individuals])
    if values.dtype.kind == "f":
        return Genome("real", len(individuals[0]))
    return Genome("binary" if np.isin(values, (0, 1)).all() else "gtype", len(individuals[0]))


def scores_of(individuals: Sequence[Any]) -> Floats:
    """Scores from the individuals' DEAP fitness alone: each counts as feasible, and the fittest as cheapest."""
    if not all(individual.fitness.valid for individual in individuals):
        raise InputError("An individual has no fitness yet. Evaluate it first.")
    scores = np.zeros((len(individuals), 3))
    scores[:, FITNESS] = [individual.fitness.wvalues[0] for individual in individuals]
    scores[:, COST] = -scores[:, FITNESS]
    return scores


def packed(genome: Genome, individuals: Sequence[Any], priced: bool = False) -> Population:
    """A population with these individuals' genes and, if `priced`, their fitness."""
    return Population(genome.pack(individuals), scores_of(individuals) if priced else UNPRICED)


def unpacked(genome: Genome, population: Population, like: Any) -> list[Any]:
    """A population as individuals of the same class as `like`, with their fitness if it is priced."""
    individuals = [clone(like) for _ in range(len(population))]
    for row, (individual, genes) in enumerate(zip(individuals, genome.unpack(population.genes), strict=True)):
        overwrite(individual, genes)
        individual.fitness.wvalues = (float(population.scores[row, FITNESS]),) if population.priced else ()
    return individuals


def blank(genome: Genome, maximise: bool) -> Individual:
    """An individual of zeros."""
    return Individual(_TYPECODES[genome.kind], [0] * genome.length, maximise)


def overwrite(individual: Any, genes: NDArray[Any]) -> None:
    """Set the genes of a list, an array or an ndarray in place."""
    if isinstance(individual, array.array):
        individual[:] = array.array(individual.typecode, genes.astype(individual.typecode).tobytes())
    else:
        individual[:] = genes.tolist()
