"""The verdict on a dispatch and on the cost that is claimed for it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ed_deap.checking.reader import Printed, read_dispatch
from ed_deap.checking.rounding import Originals, decimals
from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.core.gap import relative_gap
from ed_deap.core.limits import TOLERANCE_MW
from ed_deap.problems.audit import Audit, audit
from ed_deap.problems.catalog import Source, load
from ed_deap.problems.model import Problem
from ed_deap.problems.tables.numbers import read_number
from ed_deap.problems.validation import LARGEST

_SUMMATION_ERROR = 1e-12  # as a share of the cost


@dataclass(frozen=True)
class Claim:
    """A claimed cost beside the true one. `below_bound` is None where no bound is known."""

    cost: float
    difference: float  # claimed less true
    agreement: Literal["equal", "rounding", "different"]
    below_bound: bool | None

    @property
    def matches(self) -> bool:
        """Whether it is the true cost, to its own digits or to those of the outputs."""
        return self.agreement != "different"


@dataclass(frozen=True, eq=False)
class Check:
    """An audit, and what to make of it. `rounding` says of each violation whether the printed digits explain it."""

    problem: Problem = field(repr=False)
    dispatch: Floats = field(repr=False)
    audit: Audit = field(repr=False)
    rounding: tuple[bool, ...] = field(repr=False)
    verdict: Literal["feasible", "rounding", "infeasible"]
    lower_bound: float | None
    claim: Claim | None
    notes: tuple[str, ...]

    @property
    def cost(self) -> float:
        """The true cost over all periods."""
        return self.audit.cost

    @property
    def gap(self) -> float | None:
        """(cost − bound) / |cost|. It is negative if the dispatch is cheaper than a feasible one can be."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def passed(self) -> bool:
        """Whether nothing is wrong with the dispatch or the claim that rounding does not explain."""
        claim = self.claim
        return self.verdict != "infeasible" and (claim is None or (claim.matches and not claim.below_bound))

    def to_dict(self) -> dict[str, Any]:
        """The object that `check --json` prints."""
        return {
            "problem": self.problem.name,
            "passed": self.passed,
            "verdict": self.verdict,
            "feasible": self.audit.feasible,
            "cost": self.cost,
            "period_costs": list(self.audit.period_costs),
            "units": self.problem.unit_names,
            "dispatch": self.dispatch.tolist(),
            "loss": list(self.audit.loss),
            "imbalance": list(self.audit.imbalance),
            "violations": [
                {"kind": v.kind, "period": v.period, "unit": v.unit, "amount": v.amount}
                | {"rounding": rounding, "text": str(v)}
                for v, rounding in zip(self.audit.violations, self.rounding, strict=True)
            ],
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "claim": self.claim and asdict(self.claim) | {"matches": self.claim.matches},
            "notes": list(self.notes),
        }


def check_dispatch(
    problem: Source,
    dispatch: str | PathLike[str] | ArrayLike,
    *,
    claimed_cost: float | str | None = None,
    tolerance: float | None = None,
    method: str | None = None,
    bound: bool = True,
) -> Check:
    """Audit a dispatch: a file, or periods by units in MW, which are taken as exact.

    A `tolerance` in MW is the only allowance where it is given; otherwise a violation that the file's rounding
    explains does not fail the check. `method` picks one of several dispatches in a table.
    """
    problem = load(problem)
    if tolerance is not None and not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance: should be 0 MW or more, not {tolerance}.")
    claimed = None if claimed_cost is None else _claimed(claimed_cost)
    printed = read_dispatch(dispatch, problem, method) if isinstance(dispatch, str | PathLike) else None
    given: Any = dispatch if printed is None else printed.outputs
    audited = audit(problem, given, TOLERANCE_MW if tolerance is None else tolerance)
    if printed is None:
        exact = np.atleast_2d(np.array(given, dtype=float))
        printed = Printed(exact, np.zeros_like(exact), ())
    outputs, steps, notes = printed

    originals = Originals.before_rounding(problem, outputs, steps)
    rounding = originals.explain(audited.violations)
    if not all(rounding) and all(
        Originals.before_cutting(problem, outputs, steps).explain(audited.violations)
    ):
        notes += (
            "If the table's digits were cut off rather than rounded, that could explain every violation.",
        )
    lowest = None
    if bound:
        from ed_deap.reference import bounds

        lowest, cause = bounds.lower_bound(problem), bounds.infeasibility(problem)
        notes += (f"The problem is proved infeasible. {cause}",) if cause else ()
    excused = tolerance is None and all(rounding)
    return Check(
        problem=problem,
        dispatch=outputs,
        audit=audited,
        rounding=tuple(rounding),
        verdict="feasible" if audited.feasible else "rounding" if excused else "infeasible",
        lower_bound=lowest,
        claim=claimed and _judged(*claimed, audited.cost, originals, lowest),
        notes=notes,
    )


def _claimed(cost: float | str) -> tuple[float, float]:
    """A claimed cost and the worth of its last digit. In 121,412 the comma groups thousands."""
    text = str(cost).strip()
    reading = read_number(text)
    if reading is None or not abs(reading.value) < LARGEST:
        raise InputError(f"claimed cost: '{text[:40]}' is not a usable number.")
    value = reading.grouped if reading.grouped is not None and reading.mark == "," else reading.value
    return value, 10.0 ** -decimals(value, text)


def _judged(claimed: float, step: float, cost: float, originals: Originals, lowest: float | None) -> Claim:
    """A claim may itself be rounded or cut off, so it is given its whole last digit."""
    doubt = step + _SUMMATION_ERROR * abs(cost)
    agreement: Literal["equal", "rounding", "different"] = "equal"
    if abs(claimed - cost) >= doubt:
        least, greatest = originals.cost_range()
        agreement = "rounding" if least - doubt < claimed < greatest + doubt else "different"
    return Claim(claimed, claimed - cost, agreement, None if lowest is None else claimed + doubt <= lowest)
