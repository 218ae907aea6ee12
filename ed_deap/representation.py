"""How a problem is put to a search: which space, in which encoding."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, field_validator

from ed_deap.operators.encoding import BinaryEncoding, Encoding, RealEncoding
from ed_deap.operators.genome import Kind
from ed_deap.operators.gtype import GTypeEncoding
from ed_deap.operators.period_space import PeriodSpace
from ed_deap.operators.space import Space
from ed_deap.problems.errors import InputError
from ed_deap.problems.model import Problem
from ed_deap.problems.period import Period
from ed_deap.problems.settings import Settings

Stage = Period | Problem  # one period, or a whole horizon


class Representation(Settings):
    """The settings that toolboxes and evolutionary algorithms share."""

    encoding: Literal["binary", "concatenated", "embedded", "real", "gtype"] = Field(
        "binary", description="binary (the same as concatenated), embedded, real or gtype."
    )
    bits: int = Field(16, ge=1, le=52, description="Bits per variable in a binary encoding.")
    balance: Literal["reference", "spread"] = Field(
        "reference",
        description="Who meets the power balance: one reference unit, or all units by their room.",
    )
    reference_unit: str | None = Field(
        None, description="By default the unit with the widest range in the period."
    )

    @field_validator("reference_unit", mode="before")
    @classmethod
    def _names_may_be_numbers(cls, name: object) -> object:
        return str(name) if isinstance(name, int) else name

    @property
    def genome_kind(self) -> Kind:
        """The kind of gene."""
        return self.encoding if self.encoding == "real" or self.encoding == "gtype" else "binary"

    def encoded(self, stage: Stage) -> Encoding:
        """The stage's space, in this encoding."""
        if self.encoding == "gtype":
            if not isinstance(stage, Period):
                raise InputError(
                    "encoding: G-types are dispatched one period at a time. Use --horizon period."
                )
            return GTypeEncoding(PeriodSpace(stage, "none"))
        space = self._space(stage)
        if self.encoding == "real":
            return RealEncoding(space)
        return BinaryEncoding(space, self.bits, embedded=self.encoding == "embedded")

    def _space(self, stage: Stage) -> Space:
        if isinstance(stage, Problem):
            from ed_deap.operators.horizon.space import HorizonSpace

            return HorizonSpace(stage)
        return PeriodSpace(stage, self.balance, self.reference_unit)
