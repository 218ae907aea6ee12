"""One period of a dispatch problem as a space to search."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Literal

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.errors import InputError, unknown_name
from ed_deap.core.jit import kernel
from ed_deap.problems.feasibility import outputs_with_total
from ed_deap.problems.period import Period
from ed_deap.search.meter import Meter
from ed_deap.search.population import COST, VIOLATION
from ed_deap.search.randomness import Rng
from ed_deap.search.space import Space
from ed_deap.spaces.period.balance import (
    HIGH,
    LOW,
    Constraints,
    imbalance,
    surplus,
)
from ed_deap.spaces.period.completion import EVERYONE, NOBODY, completion
from ed_deap.spaces.period.descent.loop import PeriodDescent
from ed_deap.spaces.period.emission import Cap, Objectives
from ed_deap.spaces.period.pricing import Costs, total_cost

Balance = Literal["reference", "spread", "none"]

_MOST_STARTS = 64  # trying each of thousands of units as the reference would take quadratic time


class PeriodSpace(Space):
    """A solution is every unit's output in MW, always within its range and outside its zones.

    With `balance="reference"` the variables are the outputs of all units but one, which balances them as far as
    its range allows. With "spread" all outputs are variables and all share the imbalance; with "none" it stays.
    """

    def __init__(
        self, period: Period, balance: Balance = "reference", reference_unit: str | None = None
    ) -> None:
        self.period, self.balance = period, balance
        goal = period.problem.goal
        self.costs, self.constraints = Costs.of(period.problem.units, goal.weights), Constraints.of(period)
        self.cap = None if goal.emission_cap is None else Cap.of(goal, self.objectives.emission)
        self._complete = completion(self.constraints)
        self._measure = partial(_measure, *self.costs, *self.constraints)
        self.shape, self.demand = period.low.shape, period.demand
        self.penalty = 10 * max(self.costs.steepest(), 1e-9)
        self.reference = self._reference(reference_unit) if balance == "reference" else NOBODY
        self._balancer = EVERYONE if balance == "spread" else self.reference
        free = np.flatnonzero(np.arange(len(period.low)) != self.reference)
        self._free = free if len(free) else np.zeros(1, np.int64)  # DEAP's operators need a gene to work on
        self.bounds = self.variables(self.constraints.rows[[LOW, HIGH]])

    @cached_property
    def objectives(self) -> Objectives:
        """The fuel's cost and the emission apart, whatever the goal."""
        return Objectives.of(self.period.problem.units)

    @cached_property
    def cost_range(self) -> tuple[float, float]:  # type: ignore[override]
        """The cost with every unit at p_min, and at p_max."""
        limits = np.array([(unit.p_min, unit.p_max) for unit in self.period.problem.units], dtype=float)
        least, most = self.measure(limits.T.copy())[:, COST].tolist()
        return least, most

    def complete(self, values: Floats) -> Floats:
        return self._completed(values, self._balancer)

    def variables(self, solutions: Floats) -> Floats:
        return solutions.take(self._free, 1)

    def measure(self, solutions: Floats) -> Floats:
        scores = np.empty((len(solutions), 3))
        self._measure(solutions, scores)
        if self.cap is not None:
            scores[:, VIOLATION] += self.cap.violation(self.objectives.emission.totals(solutions))
        return scores

    def balanced(self, solutions: Floats) -> Floats:
        return self._completed(np.ascontiguousarray(solutions, dtype=float), EVERYONE)

    def descend(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        return self._descent.run(rng, meter, solution)

    @cached_property
    def _descent(self) -> PeriodDescent:
        return PeriodDescent(self.period, self.costs, self.constraints)

    def starts(self) -> Floats:
        """Outputs in proportion to each unit's highest, balanced by each unit in turn (CGSA eq. 3.1.1).

        Where no single unit can balance them, all share the imbalance.
        """
        high = self.period.high
        shared = high * (self.demand / high.sum() if high.sum() else 0.0)
        shared = self._completed(shared[None], NOBODY)[0]
        starts = self._balanced_by_each(shared)
        return np.array(starts) if starts else self._across_zones(self.balanced(shared[None]))

    def warm_starts(self) -> list[Floats]:
        """The last period's outputs, with each unit in turn taking the whole change in demand."""
        return [] if self.period.previous is None else self._balanced_by_each(self.period.previous)

    def _completed(self, values: Floats, balancer: int) -> Floats:
        outputs = np.empty((len(values), self.shape[0]))
        self._complete(balancer, values, outputs)
        return outputs

    def _balanced_by_each(self, outputs: Floats) -> list[Floats]:
        widest = np.argsort(self.period.low - self.period.high, kind="stable")[:_MOST_STARTS].tolist()
        tried = np.vstack([self._completed(np.delete(outputs, unit)[None], unit) for unit in widest])
        scores = np.empty((len(tried), 3))
        self._measure(tried, scores)
        return list(tried[scores[:, VIOLATION] == 0])

    def _across_zones(self, start: Floats) -> Floats:
        """Spreading crosses zones greedily. If that fails, list the totals that the zones allow."""
        for _ in range(8 if len(self.constraints.zones) else 0):
            if imbalance(self.constraints, start[0]) == 0:
                break
            total = start.sum() - surplus(self.constraints, start[0])
            if (outputs := outputs_with_total(self.period.allowed_intervals(), total)) is None:
                break
            start = self.balanced(outputs[None])
        return start

    def _reference(self, name: str | None) -> int:
        """The named unit, or else the one that can balance most: the last of those with the widest range."""
        names = self.period.problem.unit_names
        if name is None:
            widths = self.period.high - self.period.low
            return len(widths) - 1 - int(widths[::-1].argmax())
        if name not in names:
            raise InputError(f"reference_unit: {unknown_name('unit', name, names)}")
        return names.index(name)


@kernel
def _measure(
    plain: Floats, segments: Floats, first: Indices,
    load: float, tolerance: float, rows: Floats, loss: Floats, zones: Floats,
    solutions: Floats, scores: Floats,
) -> None:  # fmt: skip
    """Takes the fields of `Costs` and of `Constraints`, which numba recognises faster than the tuples."""
    costs, constraints = Costs(plain, segments, first), Constraints(load, tolerance, rows, loss, zones)
    for row in range(len(solutions)):
        scores[row, COST] = total_cost(costs, solutions[row])
        scores[row, VIOLATION] = imbalance(constraints, solutions[row])
