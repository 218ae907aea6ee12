"""Lower bounds on the cost of a whole horizon, and the dispatch that goes with the best of them.

Every bound holds for all dispatches that pass the audit. `dual` has the Lagrangian one, and
`blocks` the one from HiGHS, which closes the gap on convex problems and on others if time allows.
"""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ed_deap.algorithms.memetic import Memetic
from ed_deap.core.arrays import Floats
from ed_deap.core.jit import search_clock
from ed_deap.problems.model import Problem
from ed_deap.reference.horizon.cells import RelaxedHorizon
from ed_deap.reference.horizon.dual import Dual, with_ramps, without_ramps
from ed_deap.search.meter import Allowance, Meter
from ed_deap.search.randomness import new_rng
from ed_deap.spaces.horizon.repair import repair
from ed_deap.spaces.horizon.space import HorizonSpace
from ed_deap.spaces.period.pricing import total_cost
from ed_deap.trials.budget import Budget
from ed_deap.trials.trial import Trial

if TYPE_CHECKING:
    from ed_deap.reference.horizon.blocks import Blocks

_QUICK_WORK, _QUICK_STEPS = 1e7, 100  # work is in cells visited
_WORK_PER_SECOND, _STEPS = 4e7, 300


class HorizonSolution(NamedTuple):
    """The best dispatch found, periods by units. Its cost is infinite if it is not feasible."""

    dispatch: Floats
    cost: float
    lower_bound: float  # infinite if no dispatch is feasible
    evaluations: int


def horizon_bound(problem: Problem) -> float:
    """A cost that no feasible dispatch can beat, for a fixed and small amount of work."""
    return _quick_dual(RelaxedHorizon(problem))[0].bound


def solve_horizon(problem: Problem, seconds: float = 60.0, gap: float = 1e-6) -> HorizonSolution:
    """Raise the bound and lower the cost until their relative gap is at most `gap`, or the time is up."""
    proof = _Proof(problem, seconds, gap)
    for stage, share in (
        (proof.branch, 0.25),
        (proof.evolve, 0.2),
        (proof.ascend, 0.3),
        (proof.branch, 1.0),
    ):
        if proof.is_open:
            stage(share * proof.seconds_left)
    return HorizonSolution(proof.dispatch, proof.cost, min(proof.bound, proof.cost), proof.meter.evaluations)


def _quick_dual(horizon: RelaxedHorizon) -> tuple[Dual, Floats]:
    start, floors = without_ramps(horizon, _QUICK_WORK / 4)
    return with_ramps(horizon, start, _QUICK_WORK, _QUICK_STEPS), floors


class _Proof:
    """The best dispatch and the best bound so far, and the ways to improve them."""

    def __init__(self, problem: Problem, seconds: float, gap: float) -> None:

        self.gap, self.deadline = gap, search_clock() + seconds
        self.space, self.rng, self.horizon = HorizonSpace(problem), new_rng(0), RelaxedHorizon(problem)
        self.meter = Meter(self.space, Allowance())
        self.dual, self.floors = _quick_dual(self.horizon)
        self.bound = self.dual.bound
        self.blocks: Blocks | None = None
        self._consider(self.space.starts()[0], 0.3 * seconds)

    @property
    def dispatch(self) -> Floats:
        return self.meter.best.reshape(self.space.shape)

    @property
    def cost(self) -> float:
        return math.inf if self.meter.violation else self.meter.cost

    @property
    def seconds_left(self) -> float:
        return self.deadline - search_clock()

    @property
    def is_open(self) -> bool:
        closed = self.bound >= self.cost - self.gap * abs(self.meter.cost)
        return not closed and self.seconds_left > 0

    def branch(self, seconds: float) -> None:
        """Solve the blocks' programmes, and try their outputs as a dispatch."""
        from ed_deap.reference.horizon.blocks import Blocks
        from ed_deap.spaces.horizon.programme import nearest_feasible

        self.blocks = self.blocks or Blocks(self.horizon, self.floors, self.dispatch)
        deadline, going = time.perf_counter() + 0.97 * seconds, True
        while going and self.is_open:
            costs = np.array([total_cost(self.space.costs, outputs) for outputs in self.dispatch])
            allowance = 0.9 * self.gap * abs(self.meter.cost) / len(costs)
            costs += math.inf if self.meter.violation else 0.0
            going = self.blocks.advance(self.dispatch, costs, allowance, deadline)
            self.bound = max(self.bound, self.blocks.bound)
            if self.is_open:
                if not repair(self.space.limits, outputs := self.blocks.dispatch, 8):
                    outputs = nearest_feasible(
                        self.space.limits, self.blocks.dispatch, seconds / 40, stay_near=True
                    )
                self._consider(outputs.ravel(), seconds / 40)

    def evolve(self, seconds: float) -> None:
        """Look for a cheaper dispatch with the default algorithm."""
        problem, trial = self.space.problem, Trial(0, Budget(seconds=seconds, stagnation=50))
        self.meter.measure(
            self.space.complete(Memetic.configured({}, problem).run(problem, trial).reshape(1, -1))
        )
        self.meter.charge(trial.evaluations)

    def ascend(self, seconds: float) -> None:
        """Raise the Lagrangian bound, on finer cells."""
        work = min(seconds, 30) * _WORK_PER_SECOND
        work = min(work, _STEPS * 2048 * self.dispatch.size)
        self.dual = with_ramps(self.horizon, self.dual, work, _STEPS, time.perf_counter() + seconds)
        self.bound = max(self.bound, self.dual.bound)

    def _consider(self, solution: Floats, seconds: float) -> None:

        meter = Meter(self.space, Allowance(seconds=min(seconds, self.seconds_left)))
        self.meter.measure(self.space.descend(self.rng, meter, solution)[None])
        self.meter.charge(meter.evaluations)
