"""A whole population as two arrays, which is the form that the kernels work on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel

Words = NDArray[np.uint64]

# The columns of a table of scores. A violation of 0 is feasible, and a higher fitness is better.
COST, VIOLATION, FITNESS = 0, 1, 2
# With two objectives there are two more columns: the second objective, and a fitness that goes with it.
EMISSION, EMISSION_FITNESS = 3, 4
OBJECTIVES, FITNESSES = slice(COST, None, EMISSION), slice(FITNESS, None, 2)  # one column each, or two
UNPRICED: Floats = np.empty((0, 3))


@dataclass(slots=True, eq=False)
class Population:
    """A row of 64-bit words per individual (see `Genome`) and, once priced, a row of scores.

    Operators leave the populations that they are given as they are, and return new ones.
    """

    genes: Words
    scores: Floats

    @staticmethod
    def of(parts: Iterable[Population]) -> Population:
        """One population after another. They are all priced, or none is."""
        genes, scores = zip(*((part.genes, part.scores) for part in parts), strict=True)
        return Population(np.concatenate(genes), np.concatenate(scores))

    def __len__(self) -> int:
        return len(self.genes)

    @property
    def priced(self) -> bool:
        """Whether the scores belong to these genes."""
        return len(self.scores) == len(self.genes)

    @property
    def cost(self) -> Floats:
        """Each individual's cost, without any penalty."""
        return self.scores[:, COST]

    @property
    def objectives(self) -> Floats:
        """A column of each individual's cost and, with two objectives, one of its emission."""
        return self.scores[:, OBJECTIVES]

    @property
    def violation(self) -> Floats:
        """How far each individual is from feasible, in MW."""
        return self.scores[:, VIOLATION]

    @property
    def fitness(self) -> Floats:
        """Each individual's fitness. Higher is better."""
        return self.scores[:, FITNESS]

    def copy(self) -> Population:
        """A population that shares no memory with this one."""
        return Population(self.genes.copy(), self.scores.copy())

    def take(self, rows: Indices) -> Population:
        """The priced individuals at these rows."""
        return Population(self.genes.take(rows, 0), self.scores.take(rows, 0))

    def part(self, rows: slice) -> Population:
        """A run of rows, which shares this population's memory."""
        return Population(self.genes[rows], self.scores[rows])

    def fittest(self) -> int:
        """The row with the highest fitness."""
        return int(self.scores[:, FITNESS].argmax())

    def replaced(self, rows: Indices | list[int], others: Population) -> Population:
        """A copy with the priced individuals `others` at these rows."""
        result = self.copy()
        result.genes[rows], result.scores[rows] = others.genes, others.scores
        return result

    def joined(self, others: Population) -> Population:
        """These priced individuals, then the others."""
        return Population(
            np.concatenate((self.genes, others.genes)), np.concatenate((self.scores, others.scores))
        )

    def ranking(self) -> Indices:
        """The rows from the fittest to the least fit."""
        return (-self.scores[:, FITNESS]).argsort(kind="stable")


@kernel
def fittest(scores: Floats) -> int:
    """The row with the highest fitness."""
    best = 0
    for row in range(1, len(scores)):
        if scores[row, FITNESS] > scores[best, FITNESS]:
            best = row
    return best


@kernel
def beats(cost: float, violation: float, other_cost: float, other_violation: float) -> bool:
    """Whether a candidate violates less than another or, violating as much, costs less."""
    return violation < other_violation or (violation == other_violation and cost < other_cost)


@kernel
def best_feasible(scores: Floats, cost: float, violation: float) -> int:
    """The row that `beats` all others and this cost and violation too, or −1."""
    best = -1
    for row in range(len(scores)):
        if beats(scores[row, COST], scores[row, VIOLATION], cost, violation):
            best, cost, violation = row, scores[row, COST], scores[row, VIOLATION]
    return best


@kernel
def copy_row(source: NDArray[np.generic], row: int, target: NDArray[np.generic], target_row: int) -> None:
    """target[target_row] = source[row], which numba would compile slowly and run through a temporary."""
    for column in range(source.shape[1]):
        target[target_row, column] = source[row, column]


@kernel
def copy_individuals(
    genes: Words, scores: Floats, start: int, stop: int, new_genes: Words, new_scores: Floats, place: int
) -> None:
    """Copy the priced individuals from `start` up to `stop` into another population, from the row `place` on."""
    for row in range(start, stop):
        copy_row(genes, row, new_genes, place + row - start)
        copy_row(scores, row, new_scores, place + row - start)


@kernel
def least_and_mean_cost(scores: Floats) -> tuple[float, float]:
    """Two statistics for the logbook, without the overhead of two NumPy calls."""
    least, total = np.inf, 0.0
    for row in range(len(scores)):
        least, total = min(least, scores[row, COST]), total + scores[row, COST]
    return least, total / len(scores)
