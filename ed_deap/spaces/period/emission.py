"""Cost and emission side by side: any weighted sum of the two, and a cap on emission as a violation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.goal import Goal, Weights
from ed_deap.problems.model import Unit
from ed_deap.spaces.period.pricing import (
    AMPLITUDE,
    CONST,
    CUBIC,
    EMISSION,
    EXP_AMPLITUDE,
    EXP_RATE,
    FUEL,
    LINEAR,
    P_MAX,
    P_MIN,
    QUADRATIC,
    Costs,
)

_FUEL_TERMS = [CONST, LINEAR, QUADRATIC, AMPLITUDE, CUBIC]
_EMISSION_TERMS = [CONST, LINEAR, QUADRATIC, EXP_AMPLITUDE]


class Objectives(NamedTuple):
    """The fuel's cost and the emission, on the same segments."""

    fuel: Costs
    emission: Costs

    @classmethod
    def of(cls, units: Sequence[Unit]) -> Objectives:
        """The tables of these units."""
        return cls(Costs.of(units, FUEL), Costs.of(units, EMISSION))

    def weighted(self, weights: Weights) -> Costs:
        """As `Costs.of(units, weights)`, without going through the units again."""
        table, emission = np.zeros((2, EXP_RATE + 1, self.fuel.segments.shape[1]))
        table[: len(self.fuel.segments)] = self.fuel.segments
        emission[: len(self.emission.segments)] = self.emission.segments
        table[_FUEL_TERMS] *= weights.cost
        table[_EMISSION_TERMS] += weights.emission * emission[_EMISSION_TERMS]
        table[EXP_RATE] = emission[EXP_RATE]
        return Costs.of_table(table, self.fuel.first)

    def apart(self, solutions: Floats) -> Floats:
        """Two columns, the fuel's cost and the emission, for each row of one period's outputs."""
        return np.column_stack([self.fuel.totals(solutions), self.emission.totals(solutions)])


class Cap(NamedTuple):
    """A cap on emission. What exceeds it counts as the MW that emit as much, so that it adds to an imbalance."""

    level: float
    most: (
        float  # the level with half of the audit's tolerance; the other half is for the audit's own rounding
    )
    per_mw: float  # the units' mean change in emission per MW

    @classmethod
    def of(cls, goal: Goal, emission: Costs) -> Cap | None:
        """The goal's cap, if it has one."""
        if goal.emission_cap is None:
            return None
        return cls(goal.emission_cap, (goal.emission_cap + goal.most_emission) / 2, mean_slope(emission))

    def violation(self, emissions: Floats) -> Floats:
        """The excess of each total emission, in MW, and exactly 0 where there is none."""
        return np.maximum(emissions - self.most, 0.0) / self.per_mw


def mean_slope(costs: Costs) -> float:
    """How much the total changes per MW as all units go through their ranges together, up or down. Never 0."""
    low, high = costs.segments[P_MIN, costs.first[:-1]], costs.segments[P_MAX, costs.first[1:] - 1]
    change = np.abs(np.diff(costs.totals(np.linspace(low, high, 9)))).sum()
    return float(change / (high - low).sum()) if change else 1.0
