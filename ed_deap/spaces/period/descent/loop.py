"""Regroup and settle in turn, until that stops helping."""

from __future__ import annotations

import math

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.period import Period
from ed_deap.search.meter import Meter, Point
from ed_deap.search.randomness import Rng, random_share
from ed_deap.spaces.period.balance import Constraints
from ed_deap.spaces.period.descent.buffers import MOST_STATES, POOL_SAMPLES, Buffers
from ed_deap.spaces.period.descent.closing import survey
from ed_deap.spaces.period.descent.regroup import Round, regroup
from ed_deap.spaces.period.descent.settle import Tangents, settle
from ed_deap.spaces.period.descent.shortlist import BISECTIONS, WIDTH, Shortlist, fill_shortlist
from ed_deap.spaces.period.pricing import Costs
from ed_deap.spaces.period.stretches import Stretches

_PATIENCE = 5  # fruitless regroupings in a row that end a descent
_SETTLING_STEPS = 60
_NEARBY = WIDTH // 2 - 1  # stretches to either side, so that all their ends fit on a shortlist


class PeriodDescent:
    """The tables of one period's descents.

    Work is counted in unit prices. Working out one unit's cost, or adding one to a partial sum, is 1/N of an
    evaluation; a settling step prices every unit's slope and is a whole one.
    """

    def __init__(self, period: Period, costs: Costs, constraints: Constraints) -> None:
        self._units = units = len(period.low)
        self._costs, self._constraints, self._stretches = costs, constraints, Stretches.of(period)
        self._tangents, self._buffers = Tangents.empty(constraints), Buffers.empty(units)
        self._steepest = max(costs.steepest(), 1e-9)
        self._price = 0.0  # the incremental cost of the outputs settled last
        self._counts = np.diff(self._stretches.first)
        # A shortlist of whole ranges can crowd out the valve points next to the present output, if there are many.
        self._everywhere = int(self._counts.max())
        reaches = [self._everywhere, _NEARBY] if self._everywhere > _NEARBY else [self._everywhere]
        self._shortlists = {reach: Shortlist.empty(units) for reach in reaches}
        self._lasting: Shortlist | None = None  # a filled shortlist that does not depend on the outputs

    def run(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """A local optimum that is no dearer than the solution."""
        for reach in self._shortlists:
            solution = self._descended(rng, meter, solution, reach)
        return solution

    def _descended(self, rng: Rng, meter: Meter, solution: Floats, reach: int) -> Floats:
        point, fruitless = self._settled(meter, solution), 0
        while fruitless < _PATIENCE and not meter.spent:
            if fruitless == 0 and not self._survey(meter, point.solution, reach):
                break
            fruitless += 1
            for candidate in self._regrouped(rng, meter, point.solution, self._shortlists[reach]):
                settled = self._settled(meter, candidate)
                if (settled.violation, settled.cost + 1e-11 * abs(settled.cost)) < (
                    point.violation,
                    point.cost,
                ):
                    point, fruitless = settled, 0
                    break
        return point.solution

    def _settled(self, meter: Meter, solution: Floats) -> Point:
        outputs = solution.copy()
        if steps := meter.grant(_SETTLING_STEPS + 1) - 1:
            tables = self._costs, self._stretches, self._constraints, self._tangents
            self._price, taken = settle(*tables, outputs, self._price, steps)
            meter.charge(taken)
        return meter.point(outputs)

    def _survey(self, meter: Meter, outputs: Floats, reach: int) -> bool:
        """Bring the shortlist and the regrets up to date with the outputs settled last, if the budget allows."""
        shortlist, work = self._shortlists[reach], 0
        offered = 0 if shortlist is self._lasting else int(self._counts.clip(max=2 * reach + 1).sum())
        most = math.ceil(3 * (BISECTIONS + 1) * offered / self._units) + POOL_SAMPLES + 1
        if meter.grant(most) < most:
            return False
        if shortlist is not self._lasting:
            work = fill_shortlist(
                self._costs, self._stretches, self._constraints, outputs, self._steepest, reach, shortlist
            )
            if reach == self._everywhere and len(self._constraints.loss) == 0:
                self._lasting = shortlist
        scale = abs(self._price) or self._steepest
        work += survey(self._costs, shortlist, self._tangents, outputs, self._price, scale, self._buffers)
        meter.charge(math.ceil(work / self._units))
        return True

    def _regrouped(self, rng: Rng, meter: Meter, outputs: Floats, shortlist: Shortlist) -> Floats:
        members = round(40 ** random_share(rng))
        states = MOST_STATES >> int(7 * random_share(rng) ** 0.5)
        size = Round(members, states, meter.grant(10**7) * self._units)
        found, work = regroup(
            rng, self._costs, self._stretches, self._constraints, shortlist, outputs, self._buffers, size
        )
        meter.charge(max(1, math.ceil(work / self._units)))
        return self._buffers.candidates[:found]
