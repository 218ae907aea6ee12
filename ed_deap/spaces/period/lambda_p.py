"""λ-P tables (Min, Lee and Moon, section 3), and the equal-λ dispatch of one table per unit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel
from ed_deap.spaces.period.balance import (
    Constraints,
    balancing_output,
    clamp,
    delivery_factor,
    imbalance,
    surplus,
)
from ed_deap.spaces.period.pricing import AMPLITUDE, LINEAR, QUADRATIC, Costs, segment_cost
from ed_deap.spaces.period.stretches import Stretches

_SAMPLES = 49
_BISECTIONS = 44
_LOSS_ROUNDS = 60

# The rows of the working space, which has a column per unit.
_BELOW, _ABOVE, _TRIED, _FACTOR, _DAMPING, _BEFORE = range(6)


class LambdaPTables(NamedTuple):
    """Tables of incremental cost against output, both non-decreasing, joined by straight lines."""

    first: Indices  # table k has the rows first[k] up to first[k + 1], at least two
    rows: Floats  # λ, P

    @classmethod
    def of(cls, costs: Costs, stretches: Stretches) -> LambdaPTables:
        """A table for each stretch, from the convex envelope of its cost."""
        curved = ((costs.segments[AMPLITUDE] > 0) | costs.has_higher_terms())[stretches.segment]
        rows = np.empty((int(np.where(curved, 2 * _SAMPLES, 2).sum()), 2))
        first = np.zeros(len(curved) + 1, np.int64)
        _tabulate(costs.segments, stretches, curved, cls(first, rows), np.empty((_SAMPLES, 3)))
        return cls(first, rows[: first[-1]].copy())

    def dispatch(self, constraints: Constraints, choices: Indices) -> Floats:
        """Outputs at equal incremental cost, for each row of table numbers (one per unit).

        With losses, λ is weighted by each unit's penalty factor. Where the chosen tables cannot meet the
        demand, every unit ends at the nearer end of its own.
        """
        outputs = np.empty(choices.shape)
        _dispatch(self, constraints, choices, outputs, working_space(constraints))
        return outputs


@kernel
def _tabulate(
    segments: Floats, stretches: Stretches, curved: np.ndarray, tables: LambdaPTables, hull: Floats
) -> None:
    rows, row = tables.rows, 0
    for stretch in range(len(stretches.low)):
        column, low, high = stretches.segment[stretch], stretches.low[stretch], stretches.high[stretch]
        if curved[stretch] and high - low > 1e-6:
            corners = _lower_hull(segments, column, low, high, hull)
            for corner in range(1, corners):
                start, end = hull[corner - 1, 0], hull[corner, 0]
                # Between neighbouring samples the curve is convex, and has the chord's slope halfway.
                middle = (start + end) / 2 if hull[corner, 2] - hull[corner - 1, 2] == 1 else np.nan
                rows[row, 0] = rows[row + 1, 0] = (hull[corner, 1] - hull[corner - 1, 1]) / (end - start)
                rows[row, 1] = start if corner == 1 or np.isnan(middle) else middle
                rows[row + 1, 1] = end if corner == corners - 1 or np.isnan(middle) else middle
                row += 2
        else:
            quadratic = segments[QUADRATIC, column]
            chord, bend = (
                segments[LINEAR, column] + quadratic * (low + high),
                max(quadratic, 0.0) * (high - low),
            )
            rows[row, 0], rows[row, 1], rows[row + 1, 0], rows[row + 1, 1] = (
                chord - bend,
                low,
                chord + bend,
                high,
            )
            row += 2
        tables.first[stretch + 1] = row


@kernel
def _lower_hull(segments: Floats, column: int, low: float, high: float, hull: Floats) -> int:
    """Fill `hull` with the output, cost and number of each sample on the convex envelope; give their count."""
    count = 0
    for sample in range(len(hull)):
        # Closer together near the ends, where a stretch between valve points is convex.
        share = (1 - math.cos(math.pi * sample / (len(hull) - 1))) / 2
        output = high if sample == len(hull) - 1 else low + share * (high - low)
        cost = segment_cost(segments, column, output)
        while count > 1:
            rise, run = hull[count - 1, 1] - hull[count - 2, 1], hull[count - 1, 0] - hull[count - 2, 0]
            if rise * (output - hull[count - 1, 0]) < (cost - hull[count - 1, 1]) * run:
                break
            count -= 1
        hull[count, 0], hull[count, 1], hull[count, 2] = output, cost, sample
        count += 1
    return count


@kernel
def output_at(tables: LambdaPTables, table: int, price: float, damping: float) -> float:
    """The output P at which a table's λ + damping·P reaches `price`."""
    rows, below, above = tables.rows, tables.first[table], tables.first[table + 1] - 1
    if price <= rows[below, 0] + damping * rows[below, 1]:
        return rows[below, 1]
    if price >= rows[above, 0] + damping * rows[above, 1]:
        return rows[above, 1]
    while above - below > 1:
        middle = (below + above) >> 1
        if price < rows[middle, 0] + damping * rows[middle, 1]:
            above = middle
        else:
            below = middle
    run = rows[above, 1] - rows[below, 1]
    rise = rows[above, 0] - rows[below, 0] + damping * run
    return min(
        rows[below, 1] + run * (price - rows[below, 0] - damping * rows[below, 1]) / rise, rows[above, 1]
    )


def working_space(constraints: Constraints) -> Floats:
    """The scratch table of `equalise`."""
    work = np.zeros((6, constraints.rows.shape[1]))
    if len(constraints.loss):
        # Penalty factors alone make flat cost curves oscillate; this much curvature makes them settle.
        work[_DAMPING] = np.maximum(2 * constraints.loss.diagonal(), np.abs(constraints.loss).sum(axis=1))
    return work


@kernel
def _dispatch(
    tables: LambdaPTables, constraints: Constraints, choices: Indices, solutions: Floats, work: Floats
) -> None:
    for row in range(len(choices)):
        chosen, outputs = choices[row], solutions[row]
        for unit in range(len(outputs)):
            outputs[unit] = tables.rows[tables.first[chosen[unit]], 1]
        for _ in range(_LOSS_ROUNDS if len(constraints.loss) else 1):
            if equalise(tables, chosen, constraints, outputs, work)[1] < 1e-5:
                break
        close_balance(tables, chosen, constraints, outputs)


@kernel
def close_balance(tables: LambdaPTables, chosen: Indices, constraints: Constraints, outputs: Floats) -> None:
    """Give what `equalise` leaves of the loss to a unit that is inside its table, or else to any."""
    for turn in range(2 * len(outputs) if len(constraints.loss) else 0):
        unit = turn % len(outputs)
        low, high = (
            tables.rows[tables.first[chosen[unit]], 1],
            tables.rows[tables.first[chosen[unit] + 1] - 1, 1],
        )
        if turn > unit or low < outputs[unit] < high:
            outputs[unit] = clamp(balancing_output(constraints, outputs, unit), low, high)
            if imbalance(constraints, outputs) == 0:
                return


@kernel
def equalise(
    tables: LambdaPTables, chosen: Indices, constraints: Constraints, outputs: Floats, work: Floats
) -> tuple[float, float]:
    """Bisect on λ until the demand is met (eq. 9), with the loss linear about the outputs given.

    Gives λ and the largest change of an output.
    """
    needed, price = -surplus(constraints, outputs), 0.0
    for unit in range(len(outputs)):
        work[_BEFORE, unit] = outputs[unit]
        work[_FACTOR, unit] = max(delivery_factor(constraints, outputs, unit), 1e-3)
    cheapest, dearest = np.inf, -np.inf
    for unit in range(len(outputs)):
        first, last = tables.first[chosen[unit]], tables.first[chosen[unit] + 1] - 1
        work[_BELOW, unit], work[_ABOVE, unit] = tables.rows[first, 1], tables.rows[last, 1]
        cheapest = min(cheapest, tables.rows[first, 0] / work[_FACTOR, unit])
        dearest = max(dearest, tables.rows[last, 0] / work[_FACTOR, unit])
    cheapest, dearest = cheapest - 0.5 * abs(cheapest), dearest + 0.5 * abs(dearest)
    for _ in range(_BISECTIONS):
        price, delivered, unsettled = (cheapest + dearest) / 2, 0.0, 0
        for unit in range(len(outputs)):
            output = work[_BELOW, unit]
            if output < work[_ABOVE, unit]:
                unsettled += 1
                damping = max(price, 0.0) * work[_DAMPING, unit]
                own_price = price * work[_FACTOR, unit] + damping * work[_BEFORE, unit]
                output = clamp(
                    output_at(tables, chosen[unit], own_price, damping), output, work[_ABOVE, unit]
                )
            work[_TRIED, unit] = output
            delivered += work[_FACTOR, unit] * (output - work[_BEFORE, unit])
        if unsettled <= 1:
            break
        cheapest, dearest = (price, dearest) if delivered < needed else (cheapest, price)
        side = _BELOW if delivered < needed else _ABOVE
        for unit in range(len(outputs)):
            work[side, unit] = work[_TRIED, unit]
    for unit in range(len(outputs)):
        needed -= work[_FACTOR, unit] * (work[_BELOW, unit] - work[_BEFORE, unit])
    change = 0.0
    for unit in range(len(outputs)):
        # Tied units are filled one by one, as a concave cost is cheapest at its ends.
        outputs[unit] = clamp(
            work[_BELOW, unit] + needed / work[_FACTOR, unit], work[_BELOW, unit], work[_ABOVE, unit]
        )
        needed -= work[_FACTOR, unit] * (outputs[unit] - work[_BELOW, unit])
        change = max(change, abs(outputs[unit] - work[_BEFORE, unit]))
    return price, change
