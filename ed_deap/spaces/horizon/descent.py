"""The horizon's local search: which moves to make, for how long, and what they are charged."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.model import Problem
from ed_deap.search.meter import Meter
from ed_deap.search.randomness import Rng, random_word
from ed_deap.spaces.horizon.levels import Landmarks, LevelRule
from ed_deap.spaces.horizon.limits import Limits
from ed_deap.spaces.horizon.states import MOST_STATES
from ed_deap.spaces.horizon.trajectories import MOST_PERIODS, Move, Tables, reroute
from ed_deap.spaces.period.pricing import Costs


class Neighbourhood(NamedTuple):
    """A kind of move. The more units it takes, the fewer levels each can be given."""

    units: int
    periods: int
    states: int
    rule: LevelRule


NEIGHBOURHOODS = (
    Neighbourhood(2, MOST_PERIODS, 24, LevelRule(5, ramps=True, rungs=4, neighbours=True, leader=True)),
    Neighbourhood(3, 64, 32, LevelRule(2, neighbours=True, leader=True)),
    Neighbourhood(3, 64, MOST_STATES, LevelRule(4, ramps=True)),
    Neighbourhood(3, 64, 32, LevelRule(0, rungs=2, neighbours=True)),
    Neighbourhood(4, 32, MOST_STATES, LevelRule(1, neighbours=True, leader=True)),
    Neighbourhood(5, 12, MOST_STATES, LevelRule(1, neighbours=True)),
    Neighbourhood(5, 32, 32, LevelRule(0, rungs=1)),
)

# Work is counted in single outputs priced. One evaluation is one for each unit and period.
_LONGEST_ROUND = 1_000_000
_ROUND = 100  # evaluations
_WORTH_HAVING = 1e-7  # a descent ends after so many evaluations that gain less than this share of the cost
_LEAST_SHARE = 0.25  # of an even share of a round, for a kind of move that gained nothing in the last
_SCALES = 8  # a rung may be as short as a unit's range over 3 to this power
# With no budget, all descents share the first of these, and after that each has the second.
_SHARED_WORK, _OWN_WORK = 50_000_000, 300_000


class HorizonDescent:
    """Rounds of moves on random units and periods. The kinds of move that paid best get most of the next round."""

    def __init__(self, problem: Problem, limits: Limits, costs: Costs) -> None:
        self.tables = limits, costs, Landmarks.of(problem, limits), Tables.of(limits)
        self.shape, self.widths = limits.low.shape, (limits.high - limits.low).max(axis=0).tolist()
        self.movable = [unit for unit, width in enumerate(self.widths) if width > 0]
        self.kinds = [kind for kind in NEIGHBOURHOODS if kind.units <= len(self.movable)]

    def run(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        """A solution that is no dearer. The meter sees it after every round that gains."""
        solution = np.array(solution, dtype=float)
        if not self.kinds or meter.spent:
            return solution
        draw, size = random.Random(int(random_word(rng))), solution.size
        cost, shares, idle = meter.point(solution).cost, np.ones(len(self.kinds)), 0
        work = math.inf
        if min(meter.allowance.evaluations, meter.allowance.seconds) == math.inf:
            work = max(_SHARED_WORK - meter.evaluations * size, _OWN_WORK)
        while idle < _ROUND * size and work > 0 and not meter.spent:
            quotas = min(_ROUND * size, _LONGEST_ROUND, work) * shares / shares.sum()
            gains, priced, ended = self._round(draw, meter, solution.reshape(self.shape), quotas)
            meter.charge(-(-sum(priced) // size))
            work -= sum(priced)
            if gains.sum() > 0:
                cost, rates = meter.point(solution).cost, gains / np.maximum(priced, 1)
                shares = _LEAST_SHARE + len(rates) * rates / rates.sum()
            idle = 0 if gains.sum() > _WORTH_HAVING * abs(cost) else idle + sum(priced)
            if not ended:
                break
        return solution

    def _round(
        self, draw: random.Random, meter: Meter, dispatch: Floats, quotas: Floats
    ) -> tuple[Floats, list[int], bool]:
        """Each kind of move's gain and work, and whether the budget lasted. It leaves an evaluation for the result."""
        allowed = (meter.grant(1 << 30) - 1) * dispatch.size
        gains, priced = np.zeros(len(quotas)), [0] * len(quotas)
        for index, kind in enumerate(self.kinds):
            while priced[index] < quotas[index]:
                change, count, ended = reroute(
                    *self.tables, self.drawn_move(draw, kind), dispatch, allowed - sum(priced)
                )
                gains[index] -= change
                priced[index] += count
                if not ended or meter.spent:
                    return gains, priced, False
        return gains, priced, True

    def drawn_move(self, draw: random.Random, kind: Neighbourhood) -> Move:
        """A move of this kind, on random units and periods."""
        group, periods, half = draw.sample(self.movable, kind.units), self.shape[0], kind.periods // 2
        middle = draw.randrange(periods + 1) if periods > kind.periods else half
        first, last = max(middle - half, 0), min(middle + half, periods) - 1
        if draw.random() < 0.5:
            first, last = last, first
        stride = min(self.widths[unit] for unit in group) * 3 ** -draw.uniform(
            1, 1 + _SCALES - kind.rule.rungs
        )
        return Move(np.array(group), first, last, kind.rule, stride, kind.states)
