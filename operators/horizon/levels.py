"""The outputs that are worth trying for one unit in one period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.operators.balance import clamp
from ed_deap.operators.horizon.limits import ROUNDING, Limits
from ed_deap.operators.population import Indices
from ed_deap.operators.stretches import Stretches
from ed_deap.problems.jit import kernel
from ed_deap.problems.model import Floats, Problem
from ed_deap.problems.period import Period

# The columns of a menu, which has a row for each unit of a group and says what to try for it.
RAMPS, MARKS, RUNGS, STEP, NEIGHBOURS = range(5)
MOST_LEVELS = 64
_RAMPS = (0, 1, 4)


class Landmarks(NamedTuple):
    """Each unit's corners (limits, valve points, changes of fuel and zone edges), and ramps away from them.

    A unit has three rising lists: its corners, those with the outputs one full ramp away, and up to four away.
    """

    first: Indices  # list k of unit i is outputs[first[3i + k] : first[3i + k + 1]]
    outputs: Floats
    zones: Indices  # unit i has the rows zones[i] up to zones[i + 1] of the table of zones

    @classmethod
    def of(cls, problem: Problem, limits: Limits) -> Landmarks:
        """The landmarks of this problem's units."""
        stretches = Stretches.of(Period.after(problem.without_ramps()))
        lists = []
        for unit, (up, down) in enumerate(zip(limits.up, limits.down, strict=True)):
            own = slice(*stretches.first[unit : unit + 2])
            corners = np.union1d(stretches.low[own], stretches.high[own])
            for ramps in _RAMPS:
                offsets = np.outer(np.arange(ramps + 1), np.unique([up, -up, down, -down]))
                marks = np.unique(np.add.outer(corners, offsets.ravel()))
                lists.append(marks[(corners[0] <= marks) & (marks <= corners[-1])])
        zones = np.searchsorted(limits.period.zones[:, 0], np.arange(len(problem.units) + 1))
        return cls(np.cumsum([0, *map(len, lists)], dtype=np.int64), np.concatenate(lists), zones)


@kernel
def in_zone(limits: Limits, landmarks: Landmarks, unit: int, output: float) -> bool:
    """Whether the output is prohibited."""
    zones = limits.period.zones
    for zone in range(landmarks.zones[unit], landmarks.zones[unit + 1]):
        if zones[zone, 1] < output < zones[zone, 2]:
            return True
    return False


@kernel
def wished_levels(
    limits: Limits,
    landmarks: Landmarks,
    menu: Floats,
    trajectory: Floats,
    index: int,
    unit: int,
    levels: Floats,
) -> int:
    """Fill in the unit's present output and then what its menu asks for, and count them."""
    output = levels[0] = trajectory[index]
    count = 1
    listed = 3 * unit + int(menu[RAMPS])
    first, end = landmarks.first[listed], landmarks.first[listed + 1]
    below, above = first, end
    while below < above:
        middle = (below + above) >> 1
        if landmarks.outputs[middle] < output - ROUNDING:
            below = middle + 1
        else:
            above = middle
    above += above < end and landmarks.outputs[above] <= output + ROUNDING
    for mark in range(max(first, below - int(menu[MARKS])), min(end, above + int(menu[MARKS]))):
        levels[count] = landmarks.outputs[mark]
        count += 1
    step = menu[STEP]
    for _ in range(int(menu[RUNGS])):
        levels[count], levels[count + 1] = output - step, output + step
        count, step = count + 2, step / 3
    if menu[NEIGHBOURS]:
        before, after = trajectory[max(index - 1, 0)], trajectory[min(index + 1, len(trajectory) - 1)]
        levels[count] = min(before + limits.up[unit], after + limits.down[unit])
        levels[count + 1] = max(before - limits.down[unit], after - limits.up[unit])
        count += 2
    return count


@kernel
def usable_levels(
    limits: Limits, landmarks: Landmarks, unit: int, low: float, high: float, levels: Floats, count: int
) -> int:
    """Bring the levels after the first into the range, drop repeated and prohibited ones, and count the rest."""
    kept = 1
    for level in range(1, count):
        output = clamp(levels[level], low, high)
        fresh = not in_zone(limits, landmarks, unit, output)
        for earlier in range(kept):
            fresh &= abs(levels[earlier] - output) > 1e-12
        if fresh:
            levels[kept] = output
            kept += 1
    return kept
