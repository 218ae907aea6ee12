"""Everything in which solving one kind of problem differs from solving another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from numpy.typing import ArrayLike

from ed_deap.budget import Budget
from ed_deap.problems.model import Floats

if TYPE_CHECKING:
    from ed_deap.algorithms.base import Algorithm
    from ed_deap.operators.encoding import Encoding
    from ed_deap.operators.search import Search
    from ed_deap.representation import Representation
    from ed_deap.result import Result

Solved = TypeVar("Solved")


class ProblemKind(ABC, Generic[Solved]):
    """A stage is what one search covers: a period, a whole horizon or a market."""

    name: ClassVar[str]
    noun: ClassVar[str]  # in messages
    advice: ClassVar[str]  # to a user who chose an algorithm for another kind

    def defaults(self, problem: Solved, algorithm: str | None, defaults: dict[str, Any]) -> dict[str, Any]:
        """An algorithm's default settings and `operators`, or with None a toolbox's, made fit for this kind."""
        return defaults

    @abstractmethod
    def check(self, problem: Solved, budget: Budget) -> None:
        """Raise InputError if no algorithm can run this problem on this budget."""

    def lower_bound(self, problem: Solved) -> float | None:
        """A cost that no feasible dispatch can beat, or None where none is known."""
        return None

    def infeasibility(self, problem: Solved) -> str | None:
        """Why no dispatch is feasible, where that can be proved."""
        return None

    @abstractmethod
    def stages(self, problem: Solved, horizon: str) -> tuple[Any, int]:
        """The first stage of a run, and how many there are."""

    @abstractmethod
    def stage(self, problem: Solved, horizon: str, period: int, previous: ArrayLike | None) -> Any:
        """The stage that a toolbox's arguments choose."""

    @abstractmethod
    def encoded(self, stage: Any, representation: Representation) -> Encoding:
        """A stage's space, in an encoding."""

    @abstractmethod
    def in_stages(self, problem: Solved, horizon: str, solve: Callable[[Any], Floats]) -> Floats:
        """The problem's dispatch, from `solve`, which gives that of one stage."""

    def dispatch(self, search: Search, solution: Floats) -> Floats:
        """The dispatch of a stage that a solution stands for."""
        return solution

    def solution(self, search: Search, dispatch: ArrayLike) -> ArrayLike:
        """The reverse of `dispatch`."""
        return dispatch

    @abstractmethod
    def audit(self, problem: Solved, dispatch: ArrayLike, tolerance: float) -> Any:
        """What a dispatch costs and what it breaks."""

    @abstractmethod
    def result(
        self, problem: Solved, algorithm: Algorithm, dispatch: Floats, facts: dict[str, Any]
    ) -> Result:
        """The audited result. `facts` are its other fields."""
