"""A problem's periods, each solved by its own tree: apart, which bounds the total, or in turn, which does not."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import number
from ed_deap.core.jit import search_clock
from ed_deap.core.limits import TOLERANCE_MW
from ed_deap.problems.audit import transmission_loss
from ed_deap.problems.model import Problem
from ed_deap.problems.period import Period, in_turn, is_coupled
from ed_deap.reference.branching.fleet import Fleet
from ed_deap.reference.branching.tree import Limits, Outcome, branch_and_bound


def solve_apart(problem: Problem, limits: Limits) -> Iterator[Outcome]:
    """Each period over all that its units can reach from `p_initial`. The bounds add up to one on the total."""
    shares = _Shares(limits, problem.periods)
    for low, high, demands in _stages(problem):
        fleet, solved = Fleet(problem, low, high), dict[float, Outcome]()
        for demand in demands:
            if demand in solved:
                yield shares.charge(solved[demand]._replace(nodes=0, work=0))
            else:
                solved[demand] = branch_and_bound(fleet, demand, shares.next())
                yield shares.charge(solved[demand])


def solve_in_turn(problem: Problem, limits: Limits) -> tuple[Floats, int]:
    """The dispatch in which each period is optimal given the one before, and the nodes that it took."""
    shares = _Shares(limits, problem.periods)

    def dispatch(period: Period) -> Floats:
        fleet = Fleet(problem, period.low, period.high)
        return shares.charge(branch_and_bound(fleet, period.demand, shares.next())).outputs

    return in_turn(problem, dispatch), shares.nodes


def why_infeasible(problem: Problem, index: int) -> str:
    """The cause, for a period whose tree has proved that it has no dispatch."""
    low, high = next(limits for each, limits in enumerate(_reachable(problem)) if each == index)
    demand, suffix = problem.demand[index], "" if problem.losses is None else " after losses"
    delivered = [outputs.sum() - transmission_loss(problem, outputs) for outputs in (low, high)]
    if min(delivered) <= demand <= max(delivered):  # so only zones can break the path from one to the other
        cause = "prohibited zones leave no dispatch that gives this"
    else:
        ramped = any((u.p_min, u.p_max) != (a, b) for u, a, b in zip(problem.units, low, high, strict=True))
        limit = "ramp limits allow" if ramped else "units can give"
        cause = f"this is {'more' if demand > max(delivered) else 'less'} than the {limit}"
    return f"Period {index + 1} needs {number(demand)} MW, but {cause}{suffix}."


def _reachable(problem: Problem) -> Iterator[tuple[Floats, Floats]]:
    """For each period, the least and greatest output to which each unit can have ramped."""
    p_min, p_max, up, down, low = np.array(
        [(u.p_min, u.p_max, u.ramp_up, u.ramp_down, u.p_initial) for u in problem.units], dtype=float
    ).T
    # The audit lets every ramp overshoot a little, and that adds up.
    high, overshoot = low, TOLERANCE_MW * (problem.periods + 1) * is_coupled(problem)
    for index in range(problem.periods):
        extra = overshoot if index == 1 else 0.0
        low, high = np.fmax(p_min, low - down - extra), np.fmin(p_max, high + up + extra)
        low, high = np.minimum(low, p_max), np.maximum(high, p_min)
        yield low, high


def _stages(problem: Problem) -> Iterator[tuple[Floats, Floats, list[float]]]:
    """Runs of periods with the same limits, and their demands."""
    stage = None
    for (low, high), demand in zip(_reachable(problem), problem.demand, strict=True):
        if stage and np.array_equal(stage[0], low) and np.array_equal(stage[1], high):
            stage[2].append(demand)
            continue
        if stage:
            yield stage
        stage = low, high, [demand]
    if stage:
        yield stage


class _Shares:
    """Gives each period an even share of what is left of the limits. A target is for a single period only."""

    def __init__(self, limits: Limits, periods: int) -> None:
        self._limits = limits if periods == 1 else limits._replace(target=-math.inf)
        self._deadline, self._left = search_clock() + limits.seconds, periods
        self.nodes = self._work = 0

    def next(self) -> Limits:
        return self._limits._replace(
            seconds=(self._deadline - search_clock()) / self._left,
            nodes=(self._limits.nodes - self.nodes) / self._left,
            work=(self._limits.work - self._work) / self._left,
        )

    def charge(self, outcome: Outcome) -> Outcome:
        self._left, self.nodes, self._work = (
            self._left - 1,
            self.nodes + outcome.nodes,
            self._work + outcome.work,
        )
        return outcome
