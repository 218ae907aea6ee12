"""The search's cost kernel. The audit prices a dispatch again with code of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import inlined_kernel, kernel, summing_kernel
from ed_deap.problems.model import Unit

# The rows of a table of coefficients, which has a column per segment. ARCHES is valve_frequency / π.
CONST, LINEAR, QUADRATIC, AMPLITUDE, ARCHES, P_MIN, P_MAX = range(7)

# sin(πx) / x as a polynomial in x², fitted at Chebyshev nodes on |x| ≤ 1/2. The sine is within 1e-13.
_SINE = (
    3.141592653589636,
    -5.16771277998817,
    2.5501640359157465,
    -0.5992644340828,
    0.0821447957818496,
    -0.007364009390585127,
    0.0004474973039967673,
)


class Costs(NamedTuple):
    """Every unit's cost curve as arrays."""

    plain: Floats  # a column per unit; zeros for a unit with several segments
    segments: Floats  # a column per segment
    first: Indices  # unit i has the segments first[i] up to first[i + 1]

    @classmethod
    def of(cls, units: Sequence[Unit]) -> Costs:
        """The tables of these units, with the fuel price multiplied in."""
        columns = [
            (
                *(s.fuel_price * term for term in (s.const, s.linear, s.quadratic)),
                *(abs(s.valve_amplitude) * s.has_valve_points, abs(s.valve_frequency) / math.pi),
                *(s.p_min, s.p_max),
            )
            for unit in units
            for s in unit.segments
        ]
        segments = np.array(columns, dtype=float).T.copy()
        first = np.cumsum([0, *(len(unit.segments) for unit in units)], dtype=np.int64)
        return cls(np.ascontiguousarray(segments[:, first[:-1]] * (np.diff(first) == 1)), segments, first)

    def steepest(self) -> float:
        """A bound on the size of any unit's incremental cost."""
        table = self.segments
        ends = np.abs(table[LINEAR] + 2 * table[QUADRATIC] * table[[P_MIN, P_MAX]])
        return float((ends + math.pi * table[AMPLITUDE] * table[ARCHES]).max())


@inlined_kernel
def arch(x: float) -> float:
    """|sin(πx)| with no branch and no call, so that a loop over it vectorises."""
    x = abs(x - np.rint(x))
    s = x * x
    c0, c1, c2, c3, c4, c5, c6 = _SINE
    return x * (c0 + s * (c1 + s * (c2 + s * (c3 + s * (c4 + s * (c5 + s * c6))))))


@inlined_kernel
def segment_cost(table: Floats, column: int, output: float) -> float:
    """The cost of one segment's formula at an output."""
    smooth = table[CONST, column] + output * (table[LINEAR, column] + output * table[QUADRATIC, column])
    return smooth + table[AMPLITUDE, column] * arch(table[ARCHES, column] * (output - table[P_MIN, column]))


@kernel
def incremental_cost(table: Floats, column: int, output: float, inside: float) -> float:
    """The slope of one segment's formula. At a valve point, it is that on the side of the output `inside`."""
    slope = table[LINEAR, column] + 2 * table[QUADRATIC, column] * output
    if table[AMPLITUDE, column] == 0:
        return slope
    arches, start = table[ARCHES, column], table[P_MIN, column]
    phase = arches * (output - start) - np.floor(arches * (inside - start))
    return slope + math.pi * arches * table[AMPLITUDE, column] * math.cos(math.pi * phase)


@kernel
def unit_cost(costs: Costs, unit: int, output: float) -> float:
    """One unit's cost at an output. Where segments meet, the cheaper applies."""
    table = costs.segments
    segment, last = costs.first[unit], costs.first[unit + 1] - 1
    above = last
    while segment < above:
        middle = (segment + above) >> 1
        if output > table[P_MAX, middle]:
            segment = middle + 1
        else:
            above = middle
    cost = np.inf
    while True:
        cost = min(cost, segment_cost(table, segment, output))
        if segment == last or output < table[P_MAX, segment]:
            return cost
        segment += 1


@summing_kernel
def total_cost(costs: Costs, outputs: Floats) -> float:
    """The cost of one period's outputs."""
    total = 0.0
    for unit in range(len(outputs)):
        total += segment_cost(costs.plain, unit, outputs[unit])
    if costs.segments.shape[1] > len(outputs):
        for unit in range(len(outputs)):
            if costs.first[unit + 1] - costs.first[unit] > 1:
                total += unit_cost(costs, unit, outputs[unit])
    return total
