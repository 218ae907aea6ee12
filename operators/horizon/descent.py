"""The horizon's local search: which moves to make, for how long, and what they are charged."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from ed_deap.operators.horizon.levels import Landmarks
from ed_deap.operators.horizon.limits import Limits
from ed_deap.operators.horizon.trajectories import MOST_PERIODS, Move, Tables, reroute
from ed_deap.operators.meter import Meter
from ed_deap.operators.pricing import Costs
from ed_deap.operators.randomness import Rng, random_word
from ed_deap.problems.model import Floats, Problem


class Neighbourhood(NamedTuple):
    """A kind of move. The more units it takes, the fewer levels each can be given."""

    units: int
    ramps: int
    marks: int
    rungs: int
    neighbours: int
    states: int
    periods: int


NEIGHBOURHOODS = (
    Neighbourhood(2, 1, 5, 4, 2, 24, MOST_PERIODS),
    Neighbourhood(3, 0, 2, 0, 2, 32, 64),
    Neighbourhood(3, 1, 4, 0, 0, 64, 64),
    Neighbourhood(3, 0, 0, 2, 1, 32, 64),
    Neighbourhood(4, 0, 1, 0, 2, 64, 32),
    Neighbourhood(5, 0, 1, 0, 1, 96, 12),
)

_ROUND = 250
_PATIENCE = 2
_FLOOR = 0.25
_WORTHWHILE = 1e-9
_FIRST_WORK, _LATER_WORK = 30_000_000, 300_000


class HorizonDescent:
    """Rounds of moves on random groups of units and stretches of periods, until they stop paying."""

    def __init__(self, problem: Problem, limits: Limits, costs: Costs) -> None:
        self.limits, self.costs = limits, costs
        self.landmarks, self.tables = Landmarks.of(problem, limits), Tables.empty()
        self.widths = (limits.high - limits.low).max(axis=0).tolist()
        self.movable = [unit for unit, width in enumerate(self.widths) if width > 0]
        self.kinds = [kind for kind in NEIGHBOURHOODS if kind.units <= len(self.movable)]

    def run(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """A solution that is no dearer."""
        solution = np.array(solution, dtype=float)
        dispatch, size = solution.reshape(self.limits.low.shape), solution.size
        draw = random.Random(int(random_word(rng)))
        if not self.kinds or meter.spent:
            return solution
        cost = meter.measure(solution[None])[0, 0]
        unlimited = min(meter.allowance.evaluations, meter.allowance.seconds) == math.inf
        work = max(_FIRST_WORK - meter.evaluations * size, _LATER_WORK) if unlimited else math.inf
        shares, idle = np.ones(len(self.kinds)), 0
        while idle < _PATIENCE and work > 0 and not meter.spent:
            allowed, priced = (meter.grant(1 << 30) - 1) * size, 0
            gains, rates, stop = 0.0, np.zeros(len(shares)), False
            for index, kind in enumerate(self.kinds):
                quota = min(_ROUND * size, 1_000_000) * shares[index] / shares.sum()
                used = 0
                while used < quota and not stop:
                    change, count, whole = reroute(
                        self.limits,
                        self.costs,
                        self.landmarks,
                        self.tables,
                        self._move(draw, kind),
                        dispatch,
                        allowed - priced,
                    )
                    used, priced, gains = used + count, priced + count, gains - change
                    rates[index] -= change
                    stop = not whole or meter.spent
                rates[index] /= used or 1
            meter.charge(-(-priced // size))
            work -= priced
            if gains > 0:
                cost = meter.measure(solution[None])[0, 0]
                shares = _FLOOR + len(rates) * rates / rates.sum()
            idle = 0 if gains > _WORTHWHILE * abs(cost) else idle + max(priced / (_ROUND * size), 0)
            if stop:
                break
        return solution

    def _move(self, draw: random.Random, kind: Neighbourhood) -> Move:
        group, periods = draw.sample(self.movable, kind.units), len(self.limits.low)
        first = (
            draw.randrange(1 - kind.periods // 2, periods - kind.periods // 2 + 1)
            if periods > kind.periods
            else 0
        )
        ends = [max(first, 0), min(first + kind.periods, periods) - 1]
        draw.shuffle(ends)
        step = min(self.widths[unit] for unit in group) * 0.3 * 3 ** -draw.uniform(0, 8 - kind.rungs)
        menus = np.array([[kind.ramps, kind.marks, kind.rungs, step, kind.neighbours]] * kind.units)
        return Move(np.array(group), menus, *ends, kind.states)
