"""`exact`: the optimum with its proof, or the best dispatch and bound within a time limit."""

from __future__ import annotations

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ed_deap.algorithms.base import Algorithm
from ed_deap.core.arrays import Floats
from ed_deap.core.gap import relative_gap
from ed_deap.problems.audit import audit
from ed_deap.problems.model import Problem
from ed_deap.problems.period import is_coupled
from ed_deap.reference.bounds import Bound, summed, with_ramps
from ed_deap.reference.branching.periods import solve_apart, solve_in_turn
from ed_deap.reference.branching.tree import Limits
from ed_deap.trials.trial import Trial

_SECONDS = 10.0  # where the budget gives none
_FIRST_SHARE = 0.15  # of the budget, for each step that comes before the whole horizon is searched
_PROVED = 1e-6


class Exact(Algorithm):
    """Branch and bound on convex envelopes. To budgets, a node of the tree is an evaluation."""

    name: ClassVar[str] = "exact"
    kinds: ClassVar[tuple[str, ...] | None] = ("dispatch", "emission")

    horizon: Literal["period", "whole"] = Field(
        "whole", description="The whole horizon at once, or each period's optimum in turn."
    )
    gap: float = Field(1e-8, ge=0, lt=1, description="A node is closed within this share of the best cost.")

    def run(self, problem: Problem, trial: Trial) -> Floats:
        coupled = is_coupled(problem)
        outcomes = list(solve_apart(problem, self._limits(trial, _FIRST_SHARE if coupled else 1.0)))
        trial.evaluations += sum(outcome.nodes for outcome in outcomes)
        dispatch, bound = np.array([outcome.outputs for outcome in outcomes]), summed(problem, outcomes)
        if coupled and not bound.cause:
            if self.horizon == "period":
                dispatch, bound = self._in_turn(problem, trial, 1.0), with_ramps(problem, outcomes)
            elif _gap(problem, dispatch, bound) > self._proved:
                dispatch, bound = self._whole(problem, trial, dispatch, bound)
        trial.lower_bound = bound.finite
        if coupled or not all(outcome.finished and outcome.feasible for outcome in outcomes):
            trial.notes.extend(filter(None, [self._verdict(problem, dispatch, bound)]))
        return dispatch

    @property
    def _proved(self) -> float:
        return max(self.gap, _PROVED)

    def _in_turn(self, problem: Problem, trial: Trial, share: float) -> Floats:
        dispatch, nodes = solve_in_turn(problem, self._limits(trial, share))
        trial.evaluations += nodes
        return dispatch

    def _whole(self, problem: Problem, trial: Trial, apart: Floats, bound: Bound) -> tuple[Floats, Bound]:
        """A dispatch and a bound that heed the ramps between periods. It is never worse than periods in turn."""
        from ed_deap.reference.horizon.proof import solve_horizon

        in_turn = self._in_turn(problem, trial, _FIRST_SHARE)
        found = solve_horizon(problem, max(self._limits(trial, 1.0).seconds, 0.0), self._proved)
        trial.evaluations += found.evaluations
        best = min(found.dispatch, in_turn, apart, key=lambda dispatch: _rank(problem, dispatch))
        return best, bound.raised_to(found.lower_bound)

    def _limits(self, trial: Trial, share: float) -> Limits:
        budget = trial.budget
        return Limits(
            gap=self.gap,
            seconds=share * ((budget.seconds or _SECONDS) - trial.seconds),
            nodes=share * ((budget.evaluations or math.inf) - trial.evaluations),
            target=-math.inf if budget.target is None else budget.target,
        )

    def _verdict(self, problem: Problem, dispatch: Floats, bound: Bound) -> str | None:
        """What the user should know of a dispatch that is not proved optimal."""
        if bound.cause:
            return f"The problem is proved infeasible. {bound.cause}"
        if (gap := _gap(problem, dispatch, bound)) <= self._proved:
            return None
        if self.horizon == "period" and is_coupled(problem):
            return "The periods were solved in turn, which need not be best overall. The bound is for all of them."
        if gap == math.inf:
            reached = "it has found no feasible dispatch"
        else:
            reached = f"the optimum may be up to {100 * gap:.2g}% cheaper"
        return f"exact stopped before it had a proof: {reached}. Try more --seconds."


def _rank(problem: Problem, dispatch: Floats) -> tuple[float, float]:
    audited = audit(problem, dispatch)
    return sum(violation.amount for violation in audited.violations), audited.objective


def _gap(problem: Problem, dispatch: Floats, bound: Bound) -> float:
    violation, cost = _rank(problem, dispatch)
    gap = relative_gap(cost, bound.finite)
    return math.inf if violation or gap is None else gap
