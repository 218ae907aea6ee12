"""Markets: one stage, whose dispatch is the outcome of a load flow."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from numpy.typing import ArrayLike

from ed_deap.algorithms.market_defaults import on_a_market, reactive_notes
from ed_deap.budget import Budget
from ed_deap.kinds.base import ProblemKind
from ed_deap.kinds.market_result import MarketResult
from ed_deap.operators.market.space import MarketSpace
from ed_deap.problems.errors import InputError
from ed_deap.problems.market.audit import MarketAudit, audit_market
from ed_deap.problems.market.model import Market
from ed_deap.problems.model import Floats

if TYPE_CHECKING:
    from ed_deap.algorithms.base import Algorithm
    from ed_deap.operators.encoding import Encoding
    from ed_deap.operators.search import Search
    from ed_deap.representation import Representation


class MarketKind(ProblemKind[Market]):
    """To the algorithms, the store and the report, a market's cost is minus its benefit."""

    name, noun = "market", "a market"
    advice = "Use opf, memetic, ga, mga or another algorithm on binary or real genes."

    def defaults(self, problem: Market, algorithm: str | None, defaults: dict[str, Any]) -> dict[str, Any]:
        return on_a_market(problem, algorithm, defaults)

    def check(self, problem: Market, budget: Budget) -> None:
        if budget.target is not None and budget.target > 0:
            raise InputError(
                f"target: a market's cost is minus its benefit. For that benefit, write target={-budget.target:.15g}."
            )

    def stages(self, problem: Market, horizon: str) -> tuple[Market, int]:
        return problem, 1

    def in_stages(self, problem: Market, horizon: str, solve: Callable[[Market], Floats]) -> Floats:
        return solve(problem)

    def stage(self, problem: Market, horizon: str, period: int, previous: ArrayLike | None) -> Market:
        if period != 1 or previous is not None:
            raise InputError(
                f"period and previous do not apply: {problem.name} is a market, which has one period."
            )
        return problem

    def encoded(self, stage: Market, representation: Representation) -> Encoding:
        if representation.encoding == "gtype":
            raise InputError(
                "encoding: G-types stand for a unit's fuels, zones or valve points. A market has none."
            )
        if representation.balance != "reference" or representation.reference_unit is not None:
            raise InputError(
                "balance and reference_unit do not apply to a market, which its slack node balances."
            )
        return representation.of(MarketSpace(stage, representation.reactive or "injection"))

    def dispatch(self, search: Search, solution: Floats) -> Floats:
        return cast(MarketSpace, search.space).dispatch(solution)

    def solution(self, search: Search, dispatch: ArrayLike) -> ArrayLike:
        return cast(MarketSpace, search.space).solution_of(dispatch)

    def audit(self, problem: Market, dispatch: ArrayLike, tolerance: float) -> MarketAudit:
        return audit_market(problem, dispatch, tolerance)

    def result(
        self, problem: Market, algorithm: Algorithm, dispatch: Floats, facts: dict[str, Any]
    ) -> MarketResult:
        audited = audit_market(problem, dispatch)
        facts["notes"] += reactive_notes(problem, facts["settings"].get("reactive"), audited.feasible)
        return MarketResult(problem=problem, dispatch=dispatch, audit=audited, **facts)
