"""The configurations that ran on one problem, and the costs that they are measured against."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats
from ed_deap.core.gap import relative_gap
from ed_deap.problems.about import About
from ed_deap.report.analysis.statistics import TIE, Spread, judged_costs, rounding, spread
from ed_deap.report.items import with_unit
from ed_deap.report.options import ReportOptions
from ed_deap.store.records import Configuration, Instance

MOST_LINES = 8
# A gap this small proves a cost optimal.
_CLOSED = 1e-6


@dataclass(frozen=True, eq=False)
class Entry:
    """One configuration's finished trials."""

    configuration: Configuration
    trials: NDArray[np.void]

    @cached_property
    def name(self) -> str:
        """The configuration's name."""
        return self.configuration.name

    @cached_property
    def costs(self) -> Floats:
        """Each trial's cost, which is infinite if it is infeasible."""
        return judged_costs(self.trials)

    @cached_property
    def spread(self) -> Spread:
        """The statistics of the feasible trials."""
        return spread(self.costs)

    @cached_property
    def feasible(self) -> int:
        """How many trials are feasible."""
        return int(self.trials["feasible"].sum())

    @property
    def standing(self) -> tuple[float, float]:
        """What entries are ranked by, lowest first: the share of infeasible trials, then the mean cost."""
        if self.spread.mean is None:
            return 1.0, math.inf
        return 1 - self.feasible / len(self.trials), self.spread.mean

    @property
    def best_trial(self) -> int:
        """The number of the cheapest feasible trial."""
        return int(self.trials["trial"][self.costs.argmin()])


@dataclass(frozen=True, eq=False)
class Comparison:
    """All entries on one problem.

    Costs are minimised throughout. A market's are minus its benefit, which `shown` turns back.
    """

    instance: Instance
    entries: list[Entry]
    options: ReportOptions

    @cached_property
    def name(self) -> str:
        """The problem's name."""
        return self.instance.name

    @property
    def about(self) -> About:
        """The problem's title, currency and source."""
        return self.instance.problem.about

    @property
    def quantity(self) -> str:
        """What a result is called."""
        return self.instance.kind.quantity

    @property
    def axis_title(self) -> str:
        """The quantity with its unit."""
        return with_unit(self.quantity.capitalize(), self.about.currency)

    @property
    def sign(self) -> int:
        """The factor between a cost and what the reader sees."""
        return self.instance.kind.sign

    def shown(self, cost: float | None) -> float | None:
        """A cost, or a market's benefit."""
        return None if cost is None else self.sign * cost

    @cached_property
    def format(self) -> str:
        """A format that gives costs two decimals, or seven digits if that is more."""
        digits = len(f"{abs(self.reference or 0):.0f}")
        return f",.{max(2, 7 - digits)}f"

    @cached_property
    def started(self) -> list[Entry]:
        """The entries with a finished trial."""
        return [entry for entry in self.entries if len(entry.trials)]

    @cached_property
    def winner(self) -> Entry | None:
        """The entry that holds the cheapest feasible trial."""
        return min((e for e in self.entries if e.feasible), key=lambda e: e.costs.min(), default=None)

    def leaders(self, most: int = MOST_LINES) -> list[Entry]:
        """As many entries as there is room for, in order: the best of each label, and then the next best."""
        ranked = sorted(self.started, key=lambda entry: entry.standing)
        firsts = set({entry.configuration.label: entry for entry in reversed(ranked)}.values())
        chosen = sorted(ranked, key=lambda entry: entry not in firsts)[:most]
        return sorted(chosen, key=lambda entry: entry.configuration.number)

    @cached_property
    def _reference(self) -> tuple[float | None, str]:
        known = self.instance.kind.optimum(self.instance.problem)
        found = self.winner.spread.best if self.winner else None
        if known and known.proven:
            # A trial that ends there has the digits that the record leaves off.
            slack = min(rounding(known.cost), _CLOSED * abs(known.cost))
            return found if found is not None and abs(found - known.cost) <= slack else known.cost, "optimum"
        if known and (found is None or known.cost <= found):
            return known.cost, "best known"
        gap = None if found is None else self.instance.gap(found)
        return found, "optimum" if gap is not None and gap <= _CLOSED else "best found"

    @property
    def reference(self) -> float | None:
        """The optimum, or else the least cost that is known or was found here."""
        return self._reference[0]

    @property
    def reference_name(self) -> str:
        """Which of these the reference is."""
        return self._reference[1]

    @property
    def excess_title(self) -> str:
        """What `excess` measures."""
        return f"{'Below' if self.sign < 0 else 'Above'} the {self.reference_name} (%)"

    def excess(self, costs: Floats) -> Floats:
        """How much worse than the reference costs are, in per cent."""
        reference = self.reference or 0.0
        return np.maximum(100 * (costs - reference) / (abs(reference) or 1.0), 0.0)

    def within(self, share: float) -> float:
        """The dearest cost that is within a share of the reference."""
        reference = self.reference or 0.0
        return reference + (share + TIE) * abs(reference)

    @cached_property
    def target(self) -> float:
        """The dearest cost that is a hit."""
        given = self.options.target(self.instance)
        return (
            self.within(self.options.hit_tolerance) if given is None else self.sign * given + TIE * abs(given)
        )

    def hits(self, entry: Entry) -> int:
        """How many of an entry's trials are feasible and reach the target."""
        return int((entry.costs <= self.target).sum())

    @property
    def bound(self) -> float | None:
        """The run's lower bound, as in trials.csv, or failing that a proven optimum."""
        if self.instance.lower_bound is None and self.reference_name == "optimum":
            return self.reference
        return self.instance.lower_bound

    def gap(self, cost: float | None) -> float | None:
        """The gap to the bound, in per cent."""
        gap = None if cost is None else relative_gap(cost, self.bound)
        return None if gap is None else 100 * gap

    @property
    def yardsticks(self) -> str:
        """The reference, the bound and the target, in words."""
        if self.reference is None:
            return "no feasible trial"
        bound = None if self.reference_name == "optimum" else self.bound
        costs = {self.reference_name: self.reference, "bound": bound, "hit at": self.target}
        text = ", ".join(
            f"{name} {self.shown(c):{self.format}}" for name, c in costs.items() if c is not None
        )
        return f"{text} {self.about.currency}".rstrip()
