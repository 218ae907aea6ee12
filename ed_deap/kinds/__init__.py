"""The two kinds of problem, dispatch problems and markets. This is the one place that tells them apart."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ed_deap.problems.limits import TOLERANCE_MW
from ed_deap.problems.market.model import Market

if TYPE_CHECKING:
    from ed_deap.kinds.base import ProblemKind
    from ed_deap.problems.model import Problem


def kind_of(problem: Problem | Market) -> ProblemKind[Any]:
    """The kind of a problem. Each kind's code is imported only when it is used."""
    if isinstance(problem, Market):
        from ed_deap.kinds.market import MarketKind

        return MarketKind()
    from ed_deap.kinds.dispatch import DispatchKind

    return DispatchKind()


def audit(problem: Problem | Market, dispatch: ArrayLike, tolerance: float = TOLERANCE_MW) -> Any:
    """Price a dispatch and check every constraint, by code that no search shares. `tolerance` is in MW.

    A dispatch is periods by units, in MW. A market's has a column per node and rows of MW, MVAr, voltage and angle.
    """
    return kind_of(problem).audit(problem, dispatch, tolerance)
