"""One period of a dispatch problem as a space to search."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal

import numpy as np

from ed_deap.core.arrays import Floats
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
    balance_by_reference,
    balance_by_spreading,
    confine,
    imbalance,
    surplus,
)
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
        # numba takes twice as long to recognise a named tuple, which shows in calls made every generation.
        self._plain_costs, self._plain_constraints = tuple(self.costs), tuple(self.constraints)
        self.shape, self.demand = period.low.shape, period.demand
        self.penalty = 10 * max(self.costs.steepest(), 1e-9)
        self.reference = self._reference(reference_unit) if balance == "reference" else -1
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
        outputs = np.empty((len(values), self.shape[0]))
        _complete(self._plain_constraints, self.reference, values, outputs)
        if self.balance == "spread":
            _spread(self.constraints, outputs)
        return outputs

    def variables(self, solutions: Floats) -> Floats:
        return solutions.take(self._free, 1)

    def measure(self, solutions: Floats) -> Floats:
        scores = np.empty((len(solutions), 3))
        _measure(self._plain_costs, self._plain_constraints, solutions, scores)
        if self.cap is not None:
            scores[:, VIOLATION] += self.cap.violation(self.objectives.emission.totals(solutions))
        return scores

    def balanced(self, solutions: Floats) -> Floats:
        outputs = np.array(solutions, dtype=float, order="C")
        _spread(self.constraints, outputs)
        return outputs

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
        confine(self.constraints, shared)
        starts = self._balanced_by_each(shared)
        return np.array(starts) if starts else self._across_zones(self.balanced(shared[None]))

    def warm_starts(self) -> list[Floats]:
        """The last period's outputs, with each unit in turn taking the whole change in demand."""
        return [] if self.period.previous is None else self._balanced_by_each(self.period.previous)

    def _balanced_by_each(self, outputs: Floats) -> list[Floats]:
        balanced = []
        for unit in np.argsort(self.period.low - self.period.high, kind="stable")[:_MOST_STARTS].tolist():
            if balance_by_reference(self.constraints, own := outputs.copy(), unit):
                balanced.append(own)
        return balanced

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
def _complete(plain_constraints: Any, reference: int, values: Floats, solutions: Floats) -> None:
    constraints, units = Constraints(*plain_constraints), solutions.shape[1]
    before = units if reference < 0 else reference
    for row in range(len(values)):
        outputs, free = solutions[row], values[row]
        for unit in range(before):
            outputs[unit] = free[unit]
        later_outputs, later_free = outputs[before + 1 :], free[before:]
        for unit in range(len(later_outputs)):
            later_outputs[unit] = later_free[unit]
        if reference >= 0:
            outputs[reference] = 0.0
        confine(constraints, outputs)
        if reference >= 0:
            balance_by_reference(constraints, outputs, reference)


@kernel
def _spread(constraints: Constraints, solutions: Floats) -> None:
    for row in range(len(solutions)):
        confine(constraints, solutions[row])
        balance_by_spreading(constraints, solutions[row])


@kernel
def _measure(plain_costs: Any, plain_constraints: Any, solutions: Floats, scores: Floats) -> None:
    costs, constraints = Costs(*plain_costs), Constraints(*plain_constraints)
    for row in range(len(solutions)):
        scores[row, COST] = total_cost(costs, solutions[row])
        scores[row, VIOLATION] = imbalance(constraints, solutions[row])
