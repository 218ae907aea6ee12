"""Dispatch problems: searched a period at a time, or over the whole horizon."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ed_deap.budget import Budget
from ed_deap.kinds.base import ProblemKind
from ed_deap.problems.audit import Audit, audit
from ed_deap.problems.errors import InputError
from ed_deap.problems.feasibility import check_demand, dead_end
from ed_deap.problems.model import Floats, Problem
from ed_deap.problems.period import Period, in_turn, is_coupled
from ed_deap.result import Result

if TYPE_CHECKING:
    from ed_deap.algorithms.base import Algorithm
    from ed_deap.operators.encoding import Encoding
    from ed_deap.representation import Representation

Stage = Period | Problem  # one period, or a whole horizon


class DispatchKind(ProblemKind[Problem]):
    """Periods that no ramp ties together are solved in turn, whatever the horizon."""

    name, noun = "dispatch", "a dispatch problem"
    advice = "Use exact or memetic, or make a market of a MATPOWER case with --bids."

    def check(self, problem: Problem, budget: Budget) -> None:
        check_demand(problem)

    def lower_bound(self, problem: Problem) -> float | None:
        from ed_deap.reference.bounds import lower_bound

        return lower_bound(problem)

    def infeasibility(self, problem: Problem) -> str | None:
        from ed_deap.reference.bounds import infeasibility

        return infeasibility(problem)

    def stages(self, problem: Problem, horizon: str) -> tuple[Stage, int]:
        return (problem, 1) if _whole(problem, horizon) else (Period.after(problem), problem.periods)

    def in_stages(self, problem: Problem, horizon: str, solve: Callable[[Stage], Floats]) -> Floats:
        if _whole(problem, horizon):
            return solve(problem).reshape(problem.periods, -1)
        return in_turn(problem, solve)

    def stage(self, problem: Problem, horizon: str, period: int, previous: ArrayLike | None) -> Stage:
        if horizon == "whole":
            if period != 1 or previous is not None:
                raise InputError(
                    "period and previous choose one period, so they cannot go with horizon='whole'."
                )
            return problem
        if not isinstance(period, int) or not 1 <= period <= problem.periods:
            raise InputError(
                f"period: {problem.name} has the periods 1 to {problem.periods}, not {period!r}."
            )
        if previous is None:
            return Period.after(problem) if period == 1 else Period.after(problem.without_ramps(), period - 1)
        outputs = np.asarray(previous, dtype=float)
        if outputs.shape != (len(problem.units),) or not np.isfinite(outputs).all():
            raise InputError(
                f"previous: should be one finite output for each of the {len(problem.units)} units."
            )
        stage = Period.after(problem, period - 1, outputs)
        for unit in np.flatnonzero(stage.low > stage.high):
            raise InputError(
                f"previous: unit {problem.units[unit].name} cannot reach its range from {outputs[unit]} MW."
            )
        return stage

    def encoded(self, stage: Stage, representation: Representation) -> Encoding:
        from ed_deap.operators.gtype import GTypeEncoding
        from ed_deap.operators.period_space import PeriodSpace

        if representation.reactive is not None:
            raise InputError(
                "reactive: this setting is for markets, and a dispatch problem has no reactive power."
            )
        if isinstance(stage, Problem):
            from ed_deap.operators.horizon.space import HorizonSpace

            if representation.encoding == "gtype":
                raise InputError(
                    "encoding: G-types are dispatched one period at a time. Use --horizon period."
                )
            return representation.of(HorizonSpace(stage))
        if representation.encoding == "gtype":
            return GTypeEncoding(PeriodSpace(stage, "none"))
        return representation.of(PeriodSpace(stage, representation.balance, representation.reference_unit))

    def audit(self, problem: Problem, dispatch: ArrayLike, tolerance: float) -> Audit:
        return audit(problem, dispatch, tolerance)

    def result(
        self, problem: Problem, algorithm: Algorithm, dispatch: Floats, facts: dict[str, Any]
    ) -> Result:
        audited = audit(problem, dispatch)
        facts["notes"] += tuple(_dead_end_notes(problem, algorithm, dispatch, audited))
        return Result(problem=problem, dispatch=dispatch, audit=audited, **facts)


def _whole(problem: Problem, horizon: str) -> bool:
    return horizon == "whole" and is_coupled(problem)


def _dead_end_notes(problem: Problem, algorithm: Algorithm, dispatch: Floats, audited: Audit) -> list[str]:
    index = audited.violations[0].period - 1 if audited.violations else 0
    if (
        index
        and algorithm.horizon == "period"
        and (why := dead_end(Period.after(problem, index, dispatch[index - 1])))
    ):
        return [f"{why} Try --horizon whole{'' if algorithm.takes_whole_horizon else ' with memetic'}."]
    return []
