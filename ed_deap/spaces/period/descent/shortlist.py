"""The outputs worth trying for each unit, ranked by what they cost over their value at one system price."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.jit import kernel
from ed_deap.spaces.period.balance import Constraints, clamp, delivery_factor, surplus
from ed_deap.spaces.period.pricing import AMPLITUDE, LINEAR, QUADRATIC, Costs, incremental_cost, unit_cost
from ed_deap.spaces.period.stretches import Stretches, stretch_at

WIDTH = 31  # outputs kept for a unit; with its present one they are numbered in five bits
BISECTIONS = 30

# The fields of an entry. An output strictly between FROM and TO reaches it by `settle` alone.
OUTPUT, REGRET, FROM, TO = range(4)
# The rows of `Shortlist.units`. Near its CENTRE, a change d of a unit's output delivers FACTOR·d − BEND·d².
CENTRE, FACTOR, BEND, FLOOR = range(4)
# The rows of `Shortlist.spans`: the stretches on offer, those that the bisection has not ruled out, and the best.
_FIRST, _LAST, _LOWEST, _HIGHEST, _CHOSEN = range(5)


class Shortlist(NamedTuple):
    """An output's regret is its cost less price × power delivered, above the unit's least such value (FLOOR).

    A balanced dispatch costs a constant plus its units' regrets, so an output whose regret exceeds that sum
    cannot be part of a cheaper one.
    """

    entries: Floats  # units by WIDTH by fields, in order of regret
    counts: Indices
    units: Floats
    spans: Indices
    price: Floats  # one number

    @classmethod
    def empty(cls, units: int) -> Shortlist:
        """Room for `fill_shortlist`."""
        entries, counts = np.zeros((units, WIDTH + 1, 4)), np.zeros(units, np.int64)
        return cls(entries, counts, np.zeros((4, units)), np.zeros((5, units), np.int64), np.zeros(1))


@kernel
def delivered(shortlist: Shortlist, unit: int, output: float) -> float:
    """The power that a unit delivers at this output, over that at its centre."""
    change = output - shortlist.units[CENTRE, unit]
    return change * (shortlist.units[FACTOR, unit] - shortlist.units[BEND, unit] * change)


@kernel
def regret(costs: Costs, shortlist: Shortlist, unit: int, output: float) -> float:
    """The regret of any output."""
    return (
        unit_cost(costs, unit, output)
        - shortlist.price[0] * delivered(shortlist, unit, output)
        - shortlist.units[FLOOR, unit]
    )


@kernel
def fill_shortlist(
    costs: Costs,
    stretches: Stretches,
    constraints: Constraints,
    outputs: Floats,
    steepest: float,
    reach: int,
    shortlist: Shortlist,
) -> int:
    """Find the price at which the units' own choices meet the demand, and list each unit's best outputs at it.

    A unit chooses among the stretches within `reach` of its present one, and losses are taken about `outputs`.
    Gives the unit prices worked out.
    """
    spans, priced = shortlist.spans, 0
    for unit in range(len(outputs)):
        shortlist.units[CENTRE, unit] = outputs[unit]
        shortlist.units[FACTOR, unit] = max(delivery_factor(constraints, outputs, unit), 1e-3)
        shortlist.units[BEND, unit] = max(constraints.loss[unit, unit], 0.0) if len(constraints.loss) else 0.0
        here = stretch_at(stretches, unit, outputs[unit])
        spans[_FIRST, unit] = spans[_LOWEST, unit] = max(here - reach, stretches.first[unit])
        spans[_LAST, unit] = spans[_HIGHEST, unit] = min(here + reach, stretches.first[unit + 1] - 1)
    cheap, dear = -4 * steepest, 4 * steepest
    for step in range(BISECTIONS + 1):
        shortlist.price[0], excess = (cheap + dear) / 2, surplus(constraints, outputs)
        for unit in range(len(outputs)):
            # A unit's choice rises with the price, so the bisection narrows its stretches too.
            low, high = (_LOWEST, _HIGHEST) if step < BISECTIONS else (_FIRST, _LAST)
            spans[_CHOSEN, unit], work = _list_outputs(
                costs, stretches, shortlist, unit, spans[low, unit], spans[high, unit]
            )
            excess += delivered(shortlist, unit, shortlist.entries[unit, 0, OUTPUT])
            priced += work
        cheap, dear = (shortlist.price[0], dear) if excess < 0 else (cheap, shortlist.price[0])
        for unit in range(len(outputs)):
            spans[_LOWEST if excess < 0 else _HIGHEST, unit] = spans[_CHOSEN, unit]
    for unit in range(len(outputs)):
        shortlist.units[FLOOR, unit] = shortlist.entries[unit, 0, REGRET]
        for entry in range(shortlist.counts[unit]):
            shortlist.entries[unit, entry, REGRET] -= shortlist.units[FLOOR, unit]
    return priced


@kernel
def _list_outputs(
    costs: Costs, stretches: Stretches, shortlist: Shortlist, unit: int, low: int, high: int
) -> tuple[int, int]:
    """List the outputs on the stretches low to high. Gives the best one's stretch, and the prices worked out."""
    table, bend = costs.segments, shortlist.price[0] * shortlist.units[BEND, unit]
    pull = shortlist.price[0] * shortlist.units[FACTOR, unit] + 2 * bend * shortlist.units[CENTRE, unit]
    shortlist.counts[unit], shortlist.units[FLOOR, unit] = 0, 0.0
    best, priced, previous = low, 0, np.nan
    for stretch in range(low, high + 1):
        column, start, end = stretches.segment[stretch], stretches.low[stretch], stretches.high[stretch]
        curvature = 2 * (table[QUADRATIC, column] + bend)
        convex = table[AMPLITUDE, column] == 0 and curvature > 0
        inner = clamp((pull - table[LINEAR, column]) / curvature, start, end) if convex else np.nan
        if not convex and curvature * (end - start) > table[AMPLITUDE, column]:
            inner = _dip(table, column, start, end, pull, bend)
        for output in (np.nan if convex else start, inner, np.nan if convex else end):
            if not np.isnan(output) and output != previous:
                previous, priced = output, priced + 1
                reach = (start, end) if output == inner else (output, output)
                if _insert(shortlist, unit, output, regret(costs, shortlist, unit, output), reach) == 0:
                    best = stretch
    return best, priced


@kernel
def _dip(table: Floats, column: int, start: float, end: float, pull: float, bend: float) -> float:
    """Where the regret is least inside a stretch whose quadratic outweighs its valve term, or NaN."""
    middle, low, high = (start + end) / 2, start, end
    for step in range(14):
        output = start if step == 0 else end if step == 1 else (low + high) / 2
        falling = incremental_cost(table, column, output, middle) + 2 * bend * output < pull
        if step < 2 and falling != (step == 0):
            return np.nan
        low, high = (output, high) if falling else (low, output)
    return (low + high) / 2


@kernel
def _insert(
    shortlist: Shortlist, unit: int, output: float, own_regret: float, reach: tuple[float, float]
) -> int:
    entries, place = shortlist.entries[unit], shortlist.counts[unit]
    while place > 0 and entries[place - 1, REGRET] > own_regret:
        for field in range(4):
            entries[place, field] = entries[place - 1, field]
        place -= 1
    entries[place, OUTPUT], entries[place, REGRET] = output, own_regret
    entries[place, FROM], entries[place, TO] = reach
    shortlist.counts[unit] = min(shortlist.counts[unit] + 1, WIDTH)
    return place
