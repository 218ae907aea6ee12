"""What operators share during one search: the random state, the encoding, the fitness and the meter."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.search.encoding import Encoding
from ed_deap.search.genome import Genome
from ed_deap.search.individuals import blank, genome_of, packed, unpacked
from ed_deap.search.meter import Allowance, Meter, Point
from ed_deap.search.population import UNPRICED, Population, Words
from ed_deap.search.randomness import Rng
from ed_deap.search.space import Space


class Rating(Protocol):
    """All that a search needs of the operator in its `fitness` slot."""

    maximise: ClassVar[bool]

    def rate(self, space: Space, scores: Floats) -> None: ...

    def wheel(self, fitness: Floats) -> Floats: ...


class Context:
    """All that an operator has when it is called on bare individuals."""

    fitness: Rating | None = None

    def __init__(self, genome: Genome, rng: Rng) -> None:
        self.genome, self.rng = genome, rng

    @staticmethod
    def around(individuals: Sequence[Any]) -> Context:
        """A context whose randomness comes from the `random` module, as that of DEAP's operators does."""
        return Context(genome_of(individuals), np.array([random.getrandbits(64)], np.uint64))

    def evaluated(self, population: Population) -> Population:
        """The population, priced."""
        if not population.priced:
            raise InputError("This operator prices individuals. Call it with search=toolbox.search.")
        return population


class Search(Context):
    """One search of one space."""

    fitness: Rating

    def __init__(
        self, encoding: Encoding, fitness: Rating, rng: Rng, allowance: Allowance | None = None
    ) -> None:
        super().__init__(encoding.genome, rng)
        self.encoding, self.space, self.fitness = encoding, encoding.space, fitness
        self.meter = Meter(self.space, allowance or Allowance())

    def solutions(self, genes: Words) -> Floats:
        """What these genes stand for, a row per individual."""
        return self.space.complete(self.encoding.decode(genes))

    def evaluated(self, population: Population) -> Population:
        """The population, priced and rated. Each individual of an unpriced one counts as an evaluation."""
        if population.priced:
            return population
        scores = self.meter.measure(self.solutions(population.genes))
        self.fitness.rate(self.space, scores)
        return Population(population.genes, scores)

    def random_population(self, size: int) -> Population:
        """Random individuals, not yet priced."""
        return Population(self.genome.random(self.rng, size), UNPRICED)

    def adopted(self, solutions: Floats) -> Population:
        """Priced individuals for these solutions. Where rounding to genes unbalances one, it is rounded otherwise."""
        values = self.space.variables(solutions)
        population = self.evaluated(Population(self.encoding.encode(values), UNPRICED))
        for rounding in self.encoding.roundings[1:]:
            if not len(rows := np.flatnonzero(population.violation)):
                break
            again = self.evaluated(Population(self.encoding.encode(values[rows], rounding), UNPRICED))
            better = np.flatnonzero(again.violation < population.violation[rows])
            population = population.replaced(rows[better], again.take(better))
        return population

    def population_at(self, point: Point) -> Population:
        """A population of this one point, at no further evaluation."""
        scores = np.array([[point.cost, point.violation, 0.0]])
        self.fitness.rate(self.space, scores)
        return Population(self.encoding.encode(self.space.variables(point.solution[None])), scores)

    def individuals(self, population: Population) -> list[Any]:
        """A population as DEAP individuals."""
        return unpacked(self.genome, population, blank(self.genome, self.fitness.maximise))

    def evaluate(self, individual: Any) -> tuple[float]:
        """One individual's fitness values, as DEAP wants them."""
        fitness = float(self.evaluated(packed(self.genome, [individual])).fitness[0])
        return (fitness if self.fitness.maximise else -fitness,)

    def decode(self, individual: Any) -> Floats:
        """The solution that one individual stands for: of a dispatch problem, every unit's output in MW."""
        return self.solutions(self.genome.pack([individual])).reshape(self.space.shape)

    def encode(self, solution: Any) -> Any:
        """An evaluated individual that decodes to this solution, as nearly as its genes allow."""
        values = np.array(solution, dtype=float)
        if values.size != np.prod(self.space.shape) or not np.isfinite(values).all():
            raise InputError(f"A solution is {np.prod(self.space.shape)} finite numbers; these are not.")
        return self.individuals(self.adopted(values.reshape(1, -1)))[0]
