"""Slide every unit downhill until incremental costs are equal, without jumping a valve point's hump or a zone.

Each step replaces the concave part of each cost by its tangent, which lies above it, and dispatches the convex
rest by λ-P tables. So no step raises the cost (the convex-concave procedure).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel
from ed_deap.spaces.period.balance import Constraints
from ed_deap.spaces.period.lambda_p import LambdaPTables, close_balance, equalise, working_space
from ed_deap.spaces.period.pricing import AMPLITUDE, QUADRATIC, Costs, incremental_cost, segment_cost
from ed_deap.spaces.period.stretches import Stretches, stretch_at

_NEAR = 1e-9  # MW: an output this close to the end of a stretch is at it


class Tangents(NamedTuple):
    """A λ-P table for each unit: two rows for the way down from its output, and two for the way up."""

    tables: LambdaPTables
    chosen: Indices
    convex: Indices  # 1 where the table is the unit's true incremental cost
    work: Floats

    @classmethod
    def empty(cls, constraints: Constraints) -> Tangents:
        """Room for `settle`."""
        units = constraints.rows.shape[1]
        tables = LambdaPTables(4 * np.arange(units + 1), np.zeros((4 * units, 2)))
        return cls(tables, np.arange(units), np.zeros(units, np.int64), working_space(constraints))


@kernel
def settle(
    costs: Costs,
    stretches: Stretches,
    constraints: Constraints,
    tangents: Tangents,
    outputs: Floats,
    price: float,
    steps: int,
) -> tuple[float, int]:
    """Settle the outputs in place, in at most `steps` steps. Gives the incremental cost, and the steps taken."""
    taken = 0
    while taken < steps:
        taken += 1
        for unit in range(len(outputs)):
            _tabulate(costs, stretches, tangents, unit, outputs[unit], price)
        price, change = equalise(tangents.tables, tangents.chosen, constraints, outputs, tangents.work)
        if change < 1e-6:
            break
    close_balance(tangents.tables, tangents.chosen, constraints, outputs)
    return price, taken


@kernel
def _tabulate(
    costs: Costs, stretches: Stretches, tangents: Tangents, unit: int, output: float, price: float
) -> None:
    table, low, high = costs.segments, stretches.low, stretches.high
    down = up = stretch_at(stretches, unit, output - _NEAR)
    if output > high[down] - _NEAR and down + 1 < stretches.first[unit + 1] and low[down + 1] == high[down]:
        output, up = high[down], down + 1
    output = min(max(output, low[down]), high[up])
    left, right = stretches.segment[down], stretches.segment[up]
    falling = incremental_cost(table, left, output, (low[down] + high[down]) / 2)
    rising = falling if up == down else incremental_cost(table, right, output, (low[up] + high[up]) / 2)
    least, most = low[down], high[up]
    if left != right or falling > rising:
        # Only one way is open where the cost jumps up on the other, or where the joint is concave.
        jump = segment_cost(table, right, output) - segment_cost(table, left, output)
        jump = jump if abs(jump) > 1e-12 * abs(segment_cost(table, left, output)) else 0.0
        if jump > 0 or (jump == 0 and falling > rising and 2 * price < falling + rising):
            most, rising = output, falling
        elif jump < 0 or falling > rising:
            least, falling = output, rising
    rows, row = tangents.tables.rows, 4 * unit
    rows[row, 0], rows[row, 1] = falling - 2 * max(table[QUADRATIC, left], 0.0) * (output - least), least
    rows[row + 1, 0], rows[row + 1, 1] = falling, output
    rows[row + 2, 0], rows[row + 2, 1] = rising, output
    rows[row + 3, 0], rows[row + 3, 1] = (
        rising + 2 * max(table[QUADRATIC, right], 0.0) * (most - output),
        most,
    )
    tangents.convex[unit] = table[AMPLITUDE, left] == 0 and table[QUADRATIC, left] >= 0
