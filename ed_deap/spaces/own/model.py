"""A `Model` as a space to search."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.own.loaded import LoadedModel
from ed_deap.search.population import COST
from ed_deap.search.space import Space
from ed_deap.spaces.own.excess import add_excess


class ModelSpace(Space):
    """A solution is the variables themselves, once they are repaired."""

    demand = 1.0

    def __init__(self, problem: LoadedModel) -> None:
        self.problem, self.bounds, self.penalty = problem, problem.bounds, problem.penalty
        self.shape = (len(problem.lower),)

    @cached_property
    def cost_range(self) -> tuple[float, float]:  # type: ignore[override]
        """The costs of the two corners of the box."""
        least, most = sorted(self.problem.costs(self.complete(self.bounds)).tolist())
        return least, most

    def complete(self, values: Floats) -> Floats:
        return self.problem.repaired(values)

    def variables(self, solutions: Floats) -> Floats:
        return solutions.copy()

    def measure(self, solutions: Floats) -> Floats:
        scores = np.zeros((len(solutions), 3))
        scores[:, COST] = self.problem.costs(solutions)
        for _, amounts in self.problem.amounts(solutions):
            add_excess(amounts, scores)
        return scores

    def starts(self) -> Floats:
        """The middle of the box, repaired."""
        return self.complete(self.bounds.mean(axis=0, keepdims=True))
