"""G-type splitting: each unit's range cut into stretches on which its cost is smooth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel
from ed_deap.problems.goal import Weights
from ed_deap.problems.period import Period


class Stretches(NamedTuple):
    """The G-types of Min, Lee and Moon (section 4.1), rising within each unit."""

    first: Indices  # unit i has the stretches first[i] up to first[i + 1]
    low: Floats
    high: Floats
    segment: Indices  # the column of `Costs.segments` that prices the stretch

    @classmethod
    def of(cls, period: Period, weights: Weights | None = None) -> Stretches:
        """Cut the allowed outputs at every valve point, change of fuel and zone edge.

        Valve points count only if the weights, by default those of the problem's goal, take in the fuel's cost.
        """
        valves = (weights or period.problem.goal.weights).cost != 0
        parts, counts, column = [], [0], 0
        for unit, allowed in zip(period.problem.units, period.allowed_intervals(), strict=True):
            ends = np.array([segment.p_max for segment in unit.segments])
            cuts = np.unique(np.concatenate([ends, *(s.valve_points() for s in unit.segments if valves)]))
            counts.append(0)
            for low, high in allowed:
                edges = np.concatenate([[low], cuts[(low < cuts) & (cuts < high)], [high]])
                segments = np.searchsorted(ends[:-1], (edges[:-1] + edges[1:]) / 2)
                parts.append((edges[:-1], edges[1:], column + segments))
                counts[-1] += len(segments)
            column += len(ends)
        lows, highs, columns = map(np.concatenate, zip(*parts, strict=True))
        return cls(np.cumsum(counts, dtype=np.int64), lows, highs, columns.astype(np.int64))


@kernel
def stretch_at(stretches: Stretches, unit: int, output: float) -> int:
    """The unit's first stretch that ends at or above this output, or else its last."""
    below, above = stretches.first[unit], stretches.first[unit + 1] - 1
    while below < above:
        middle = (below + above) >> 1
        if stretches.high[middle] < output:
            below = middle + 1
        else:
            above = middle
    return below
