"""One entry against another: whether they had the same budget, and the test that suits their trials."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.report.analysis.entry import Entry
from ed_deap.report.analysis.significance import Outcome, holm, rank_sum, signed_rank

_UNEQUAL = 1.1


class Test(NamedTuple):
    """A against B. `p` is Holm's."""

    a: Entry
    b: Entry
    outcome: Outcome
    p: float

    def better(self, significance: float) -> Entry | None:
        """The one that is significantly better."""
        return None if self.p > significance else self.a if self.outcome.effect > 0 else self.b


def tested(pairs: list[tuple[Entry, Entry]], family: int | None = None) -> list[Test]:
    """The tests of those pairs that allow one, corrected together, or as part of a larger family."""
    found = [(a, b, outcome) for a, b in pairs if (outcome := _outcome(a, b))]
    adjusted = holm([outcome.p for *_, outcome in found], family)
    return [Test(*each, p) for each, p in zip(found, adjusted.tolist(), strict=True)]


def are_paired(a: Entry, b: Entry) -> bool:
    """Trials from elsewhere share no seed with any others, but each can meet a deterministic method's result."""
    first, second = a.configuration, b.configuration
    return not ((first.foreign or second.foreign) and first.stochastic and second.stochastic)


def same_budget(first: Entry, second: Entry) -> bool:
    """Whether two searches had the same limit on evaluations or time, or else spent about as much, if known."""
    budget = first.configuration.budget
    if budget == second.configuration.budget and budget.keys() & {"evaluations", "seconds"}:
        return True
    spent = [each for entry in (first, second) if (each := entry.spent("evaluations")) is not None]
    limits = {entry.configuration.budget.get("evaluations") for entry in (first, second)} - {None}
    return len(limits) < 2 and max(spent, default=0) <= _UNEQUAL * min(spent, default=0)


def _outcome(a: Entry, b: Entry) -> Outcome | None:
    others = {each.configuration.instance: each for each in b.members if len(each.trials)}
    met = [(each, others.get(each.configuration.instance)) for each in a.members if len(each.trials)]
    paired = are_paired(a, b)
    samples = [_paired(x, y) if paired else (x.costs, y.costs) for x, y in met if y]
    if not samples:
        return None
    first, second = map(np.concatenate, zip(*samples, strict=True))
    # Two deterministic methods give one pair on each instance, and one pair alone is no sample.
    if len(first) < (1 if a.configuration.stochastic or b.configuration.stochastic else 2):
        return None
    return (signed_rank if paired else rank_sum)(first, second)


def _paired(a: Entry, b: Entry) -> tuple[Floats, Floats]:
    if not (a.configuration.stochastic and b.configuration.stochastic):
        first, second = np.broadcast_arrays(a.costs, b.costs)
        return first, second
    _, in_a, in_b = np.intersect1d(
        a.trials["trial"], b.trials["trial"], assume_unique=True, return_indices=True
    )
    return a.costs[in_a], b.costs[in_b]
