"""A whole horizon as a space to search."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.problems.model import Problem
from ed_deap.search.meter import Meter
from ed_deap.search.population import COST, VIOLATION
from ed_deap.search.randomness import Rng
from ed_deap.search.space import Space
from ed_deap.spaces.horizon.descent import HorizonDescent
from ed_deap.spaces.horizon.limits import Limits, violation
from ed_deap.spaces.horizon.repair import pull, repair, sweep
from ed_deap.spaces.period.pricing import Costs, total_cost

_SWEEPS = 6


class HorizonSpace(Space):
    """A solution is every period's outputs in MW, one period after another, and each output is a variable.

    Values complete to a feasible solution whenever `starts` has found one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.costs, self.limits = Costs.of(problem.units), Limits.of(problem)
        self.shape, self.demand = self.limits.low.shape, sum(problem.demand)
        self.bounds = np.array([self.limits.low.ravel(), self.limits.high.ravel()])
        # One MW less in one period can make room for a saving in every other.
        self.penalty = 10 * problem.periods * max(self.costs.steepest(), 1e-9)

    @cached_property
    def cost_range(self) -> tuple[float, float]:  # type: ignore[override]
        """The cost with every unit at p_min throughout, and at p_max."""
        ends = np.array([(unit.p_min, unit.p_max) for unit in self.problem.units], dtype=float).T.copy()
        least, most = (self.problem.periods * total_cost(self.costs, outputs) for outputs in ends)
        return least, most

    def complete(self, values: Floats) -> Floats:
        solutions = np.array(values, dtype=float, order="C")
        for dispatch in solutions.reshape(-1, *self.shape):
            if not repair(self.limits, dispatch, _SWEEPS):
                self._fall_back(dispatch)
        return solutions

    def variables(self, solutions: Floats) -> Floats:
        return solutions.copy()

    def measure(self, solutions: Floats) -> Floats:
        scores = np.empty((len(solutions), 3))
        _measure(self.costs, self.limits, np.ascontiguousarray(solutions).reshape(-1, *self.shape), scores)
        return scores

    def balanced(self, solutions: Floats) -> Floats:
        return self.complete(solutions)

    def starts(self) -> Floats:
        """One dispatch, found without regard to cost: feasible if any is, and else as near as can be found."""
        return self._anchor.reshape(1, -1).copy()

    def descend(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """Choose the trajectories of a few units at a time anew, until that stops paying."""
        return self._descent.run(rng, meter, solution)

    @cached_property
    def _descent(self) -> HorizonDescent:
        return HorizonDescent(self.problem, self.limits, self.costs)

    @cached_property
    def _anchor(self) -> Floats:
        dispatch = (self.limits.low + self.limits.high) / 2
        if repair(self.limits, dispatch, 8 * _SWEEPS):
            return dispatch
        from ed_deap.spaces.horizon.programme import nearest_feasible

        return nearest_feasible(self.limits, dispatch)

    def _fall_back(self, dispatch: Floats) -> None:
        """Give way to the anchor around each violation, over ever more periods, and at last entirely."""
        if violation(self.limits, self._anchor) > 0:
            sweep(self.limits, dispatch, True, True)
            return
        for doublings in range(len(dispatch).bit_length() + 2):
            pull(self.limits, dispatch, self._anchor, 1 << doublings, 0.5 if doublings < 2 else 1.0)
            if repair(self.limits, dispatch, _SWEEPS):
                return
        dispatch[:] = self._anchor


@kernel
def _measure(costs: Costs, limits: Limits, dispatches: Floats, scores: Floats) -> None:
    for row in range(len(dispatches)):
        cost = 0.0
        for outputs in dispatches[row]:
            cost += total_cost(costs, outputs)
        scores[row, COST], scores[row, VIOLATION] = cost, violation(limits, dispatches[row])
