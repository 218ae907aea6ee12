"""Regroup and settle in turn, until that stops helping."""

from __future__ import annotations

import math

import numpy as np

from ed_deap.operators.balance import Constraints
from ed_deap.operators.meter import Meter, Point
from ed_deap.operators.period_descent.menu import BISECTIONS, Menu, fill_menu
from ed_deap.operators.period_descent.regroup import (
    MOST_STATES,
    POOL_SAMPLES,
    Round,
    Workshop,
    regroup,
    survey,
)
from ed_deap.operators.period_descent.settle import Tangents, settle
from ed_deap.operators.pricing import Costs
from ed_deap.operators.randomness import Rng, random_share
from ed_deap.operators.stretches import Stretches
from ed_deap.problems.model import Floats
from ed_deap.problems.period import Period

_PATIENCE = 5  # fruitless regroupings in a row that end a descent
_SETTLING_STEPS = 60


class PeriodDescent:
    """The tables of one period's descents.

    Work is counted in unit prices. Working out one unit's cost, or adding one to a partial sum, is 1/N of an
    evaluation; a settling step prices every unit's slope and is a whole one.
    """

    def __init__(self, period: Period, costs: Costs, constraints: Constraints) -> None:
        self._units = units = len(period.low)
        self._costs, self._constraints, self._stretches = costs, constraints, Stretches.of(period)
        self._tangents, self._menu, self._shop = (
            Tangents.empty(constraints),
            Menu.empty(units),
            Workshop.empty(units),
        )
        self._steepest = max(costs.steepest(), 1e-9)
        self._menu_holds = False
        self._price = 0.0  # the incremental cost of the outputs settled last

    def run(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """A local optimum that is no dearer than the solution."""
        point, fruitless = self._settled(meter, solution), 0
        surveyed = False
        while fruitless < _PATIENCE and not meter.spent:
            if not surveyed and not (surveyed := self._survey(meter, point.solution)):
                break
            fruitless += 1
            for candidate in self._regrouped(rng, meter, point.solution):
                settled = self._settled(meter, candidate)
                if (settled.violation, settled.cost + 1e-11 * abs(settled.cost)) < (
                    point.violation,
                    point.cost,
                ):
                    point, fruitless, surveyed = settled, 0, False
                    break
        return point.solution

    def _settled(self, meter: Meter, solution: Floats) -> Point:
        outputs = solution.copy()
        if steps := meter.grant(_SETTLING_STEPS + 1) - 1:
            tables = self._costs, self._stretches, self._constraints, self._tangents
            self._price, taken = settle(*tables, outputs, self._price, steps)
            meter.charge(taken)
        return meter.point(outputs)

    def _survey(self, meter: Meter, outputs: Floats) -> bool:
        """Bring the menu and the regrets up to date with the outputs settled last, if the budget allows."""
        menu_work = 0 if self._menu_holds else 3 * (BISECTIONS + 1) * len(self._stretches.low)
        most = math.ceil(menu_work / self._units) + POOL_SAMPLES + 1
        if meter.grant(most) < most:
            return False
        work = 0
        if not self._menu_holds:
            spans = np.empty((3, self._units), np.int64)
            work = fill_menu(
                self._costs, self._stretches, self._constraints, outputs, self._steepest, self._menu, spans
            )
            self._menu_holds = len(self._constraints.loss) == 0  # losses make it depend on the outputs
        scale = abs(self._price) or self._steepest
        work += survey(self._costs, self._menu, self._tangents, outputs, self._price, scale, self._shop)
        meter.charge(math.ceil(work / self._units))
        return True

    def _regrouped(self, rng: Rng, meter: Meter, outputs: Floats) -> Floats:
        members = round(40 ** random_share(rng))
        states = MOST_STATES >> int(6 * random_share(rng) ** 0.5)
        size = Round(members, states, meter.grant(10**7) * self._units)
        found, work = regroup(
            rng, self._costs, self._stretches, self._constraints, self._menu, outputs, self._shop, size
        )
        meter.charge(max(1, math.ceil(work / self._units)))
        return self._shop.candidates[:found]
