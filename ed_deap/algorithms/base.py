"""What every algorithm is to the solver: its settings, a check and a run."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field

from ed_deap.budget import Budget
from ed_deap.problems.model import Floats, Problem
from ed_deap.problems.settings import Settings, validated

if TYPE_CHECKING:
    from ed_deap.trial import Trial


class Algorithm(Settings):
    """An algorithm with its settings, which are its fields."""

    name: ClassVar[str]
    stochastic: ClassVar[bool] = False

    horizon: Literal["period", "whole"] = Field(
        "period", description="Periods in turn, or the whole horizon at once."
    )

    @classmethod
    def configured(cls, settings: Mapping[str, Any], problem: Problem) -> Self:
        """The algorithm with a user's settings laid over its defaults for this problem."""
        return validated(cls, settings, cls.name)

    def resolved(self) -> dict[str, Any]:
        """Every setting as plain data, which `configured` accepts."""
        return self.model_dump(mode="json")

    def check(self, problem: Problem, budget: Budget) -> None:
        """Raise InputError if this problem or budget cannot be run."""

    @abstractmethod
    def run(self, problem: Problem, trial: Trial) -> Floats:
        """A dispatch: periods by units, in MW."""
