"""A period or a horizon with two objectives: the fuel's cost and the emission."""

from __future__ import annotations

from typing import Any

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.problems.goal import Goal
from ed_deap.problems.model import Problem
from ed_deap.search.meter import Meter, PartMeter
from ed_deap.search.population import COST, EMISSION, EMISSION_FITNESS, VIOLATION
from ed_deap.search.randomness import Rng
from ed_deap.search.space import Space
from ed_deap.spaces.period import pricing
from ed_deap.spaces.period.pricing import Costs


class FrontSpace(Space):
    """The variables and the repair of a space that minimises the cost, with the emission priced beside it."""

    objective_count = 2

    def __init__(self, problem: Problem, costed: Any) -> None:
        self._costed, self._units = costed, len(problem.units)
        self._emission = Costs.of(problem.units, pricing.EMISSION)
        self.bounds, self.shape, self.demand = costed.bounds, costed.shape, costed.demand
        self.penalty = costed.penalty
        self.emission_penalty = 10 * problem.periods * max(self._emission.steepest(), 1e-12)

    @property
    def deadline(self) -> float:
        """That of the space within."""
        return self._costed.deadline

    @deadline.setter
    def deadline(self, time: float) -> None:
        self._costed.deadline = time

    def complete(self, values: Floats) -> Floats:
        return self._costed.complete(values)

    def variables(self, solutions: Floats) -> Floats:
        return self._costed.variables(solutions)

    def starts(self) -> Floats:
        return self._costed.starts()

    def balanced(self, solutions: Floats) -> Floats:
        return self._costed.balanced(solutions)

    def measure(self, solutions: Floats) -> Floats:
        scores = np.empty((len(solutions), 5))
        _join(self._costed.measure(solutions), self._emissions(solutions), self.emission_penalty, scores)
        return scores

    def descend(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """A cheaper solution that emits no more."""
        aimed = self.towards(Goal(emission_cap=float(self._emissions(solution[None]).sum())))
        return aimed.descend(rng, PartMeter(aimed, meter), solution)

    def towards(self, goal: Goal) -> Space:
        """The same space with one objective."""
        return self._costed.towards(goal)

    def _emissions(self, solutions: Floats) -> Floats:
        """A row per solution and a column per period."""
        periods = solutions.shape[1] // self._units
        return self._emission.totals(solutions.reshape(-1, self._units)).reshape(len(solutions), periods)


@kernel
def _join(costed: Floats, emissions: Floats, penalty: float, scores: Floats) -> None:
    for row in range(len(scores)):
        emission, violation = 0.0, costed[row, VIOLATION]
        for period in range(emissions.shape[1]):
            emission += emissions[row, period]
        scores[row, COST], scores[row, VIOLATION] = costed[row, COST], violation
        scores[row, EMISSION], scores[row, EMISSION_FITNESS] = emission, -emission - penalty * violation
