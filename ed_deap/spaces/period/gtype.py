"""The G-type encoding: a gene picks a stretch of a unit's cost curve, and λ-P tables set the outputs."""

from __future__ import annotations

import itertools

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.model import Problem
from ed_deap.problems.period import Period
from ed_deap.search.encoding import Encoding
from ed_deap.search.genome import Genome
from ed_deap.search.population import Words
from ed_deap.spaces.period.lambda_p import LambdaPTables
from ed_deap.spaces.period.space import PeriodSpace
from ed_deap.spaces.period.stretches import Stretches


def split_into_gtypes(problem: Problem) -> list[list[tuple[float, float]]]:
    """For each unit, the range in MW of each of its G-types in the first period. A gene counts these from 0."""
    stretches = Stretches.of(Period.after(problem))
    ranges = list(zip(stretches.low.tolist(), stretches.high.tolist(), strict=True))
    return [ranges[start:end] for start, end in itertools.pairwise(stretches.first)]


class GTypeEncoding(Encoding):
    """One whole number per unit, from 0 for its lowest stretch (Min, Lee and Moon, figure 4b).

    All outputs are decoded, so the space must have no reference unit.
    """

    def __init__(self, space: PeriodSpace) -> None:
        self.space, self._constraints = space, space.constraints
        self.stretches = Stretches.of(space.period)
        self.tables = LambdaPTables.of(space.costs, self.stretches)
        self._last = np.diff(self.stretches.first) - 1
        self.genome = Genome("gtype", len(self._last), np.array([0 * self._last, self._last], dtype=float))

    def decode(self, genes: Words) -> Floats:
        types = genes.view(np.int64).clip(0, self._last)
        return self.tables.dispatch(self._constraints, self.stretches.first[:-1] + types)

    def encode(self, values: Floats, rounding: float = 0.5) -> Words:
        first, high = self.stretches.first.tolist(), self.stretches.high
        types = [
            np.searchsorted(high[first[unit] : first[unit + 1] - 1], own) for unit, own in enumerate(values.T)
        ]
        return self.genome.pack(np.column_stack(types))
