"""The move of the horizon's local search: a few units' trajectories are chosen anew, by dynamic programming.

The other units stay as they are. In each period, all of the group but one take one of their levels, and that one
restores the balance. The cheapest ways to reach these states within the ramps are kept from period to period.
The present dispatch is always among them, so a move never makes it dearer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.operators.balance import balancing_step, clamp, delivery_factor
from ed_deap.operators.horizon.levels import (
    MOST_LEVELS,
    NEIGHBOURS,
    Landmarks,
    in_zone,
    usable_levels,
    wished_levels,
)
from ed_deap.operators.horizon.limits import ROUNDING, Limits
from ed_deap.operators.population import Indices
from ed_deap.operators.pricing import Costs, unit_cost
from ed_deap.problems.jit import kernel
from ed_deap.problems.model import Floats

MOST_UNITS = 6
MOST_PERIODS = 128
MOST_STATES = 256

# The rows of `Tables.members`, which has a column for each unit of the group.
_LOW, _HIGH, _RISE, _FALL, _FACTOR, _OUTPUT, _CHANGE = range(7)


class Move(NamedTuple):
    """Which units and periods to choose anew, and from what."""

    group: Indices
    menus: Floats  # a row for each unit of the group
    first: int  # the periods from first to last, in either direction
    last: int
    states: int  # how many to keep in each period


class Tables(NamedTuple):
    """Working space. State 0 of each layer is the present dispatch, and costs are changes from it."""

    members: Floats
    levels: Floats  # by unit of the group and level
    level_costs: Floats
    counts: Indices  # of each unit's levels
    digits: Indices  # the level that each unit is at
    outputs: Floats  # by layer, state and unit of the group
    totals: Floats  # by layer and state: the least cost of a way there
    parents: Indices
    ranking: Indices  # by layer: the states from the cheapest on
    sizes: Indices  # of each layer

    @classmethod
    def empty(cls) -> Tables:
        """Room for any move."""
        levels, states = (MOST_UNITS, MOST_LEVELS), (MOST_PERIODS + 1, MOST_STATES)
        return cls(
            np.zeros((7, MOST_UNITS)),
            np.zeros(levels),
            np.zeros(levels),
            np.zeros(MOST_UNITS, np.int64),
            np.zeros(MOST_UNITS, np.int64),
            np.zeros((*states, MOST_UNITS)),
            np.zeros(states),
            np.zeros(states, np.int64),
            np.zeros(states, np.int64),
            np.zeros(MOST_PERIODS + 1, np.int64),
        )


@kernel
def reroute(
    limits: Limits,
    costs: Costs,
    landmarks: Landmarks,
    tables: Tables,
    move: Move,
    dispatch: Floats,
    allowed: int,
) -> tuple[float, int, bool]:
    """Make the move. Gives its change in cost, the number of single outputs that it priced, and whether it ended.

    The move stops short of a period that could bring that number past `allowed`.
    """
    group, step = move.group, 1 if move.last >= move.first else -1
    layers, done, priced = abs(move.last - move.first) + 1, 0, 0
    rise, fall = (limits.up, limits.down) if step > 0 else (limits.down, limits.up)
    for member in range(len(group)):
        tables.members[_RISE, member], tables.members[_FALL, member] = (
            rise[group[member]],
            fall[group[member]],
        )
        tables.outputs[0, 0, member] = dispatch[
            min(max(move.first - step, 0), len(dispatch) - 1), group[member]
        ]
    tables.sizes[0] = 1
    for layer in range(1, layers + 1):
        index = move.first + step * (layer - 1)
        levels, states = _list_levels(limits, landmarks, tables, move, dispatch, layer, index, step)
        if priced + levels + states > allowed:
            break
        for member in range(len(group)):
            for level in range(tables.counts[member]):
                tables.level_costs[member, level] = unit_cost(
                    costs, group[member], tables.levels[member, level]
                )
        priced += levels + _fill_layer(
            limits, costs, landmarks, tables, move, layer, not 0 <= index - step < len(dispatch)
        )
        done = layer
    state = tables.ranking[done, 0] if done == layers else 0
    change = tables.totals[done, state]
    for layer in range(done, 0, -1):
        for member in range(len(group)):
            dispatch[move.first + step * (layer - 1), group[member]] = tables.outputs[layer, state, member]
        state = tables.parents[layer, state]
    return change, priced, done == layers


@kernel
def _list_levels(
    limits: Limits,
    landmarks: Landmarks,
    tables: Tables,
    move: Move,
    dispatch: Floats,
    layer: int,
    index: int,
    step: int,
) -> tuple[int, int]:
    """Set each unit's range and levels in a period. Gives the number of levels, and of states to be tried."""
    members, before = tables.members, tables.outputs[layer - 1]
    beyond, levels, product = move.last + step, 0, 1
    for member in range(len(move.group)):
        unit, rise, fall = move.group[member], members[_RISE, member], members[_FALL, member]
        low, high = limits.low[index, unit], limits.high[index, unit]
        if 0 <= beyond < len(dispatch):
            low = max(low, dispatch[beyond, unit] - rise * abs(beyond - index) - 1e-12)
            high = min(high, dispatch[beyond, unit] + fall * abs(beyond - index) + 1e-12)
        if 0 <= index - step < len(dispatch):
            least = most = before[0, member]
            for state in range(1, tables.sizes[layer - 1]):
                least, most = min(least, before[state, member]), max(most, before[state, member])
            low, high = max(low, least - fall - 1e-12), min(high, most + rise + 1e-12)
        if low > high:
            low = high = dispatch[index, unit]
        members[_LOW, member], members[_HIGH, member] = low, high
        members[_FACTOR, member] = delivery_factor(limits.period, dispatch[index], unit)
        own = tables.levels[member]
        count = wished_levels(limits, landmarks, move.menus[member], dispatch[:, unit], index, unit, own)
        if move.menus[member, NEIGHBOURS] > 1:
            leader = before[tables.ranking[layer - 1, 0], member]
            own[count], own[count + 1] = leader - fall, leader + rise
            count += 2
        tables.counts[member] = count = usable_levels(limits, landmarks, unit, low, high, own, count)
        levels, product = levels + count, product * count
    states = 0
    for member in range(len(move.group)):
        states += product // tables.counts[member]
    return levels, states


@kernel
def _fill_layer(
    limits: Limits, costs: Costs, landmarks: Landmarks, tables: Tables, move: Move, layer: int, free: bool
) -> int:
    """Try every state of a period, and give the number that were priced."""
    group, members, digits, loss = move.group, tables.members, tables.digits, limits.period.loss
    size, present, priced = len(group), 0.0, 0
    for member in range(size):
        present += tables.level_costs[member, 0]
        members[_OUTPUT, member] = tables.outputs[layer, 0, member] = tables.levels[member, 0]
    parent = _cheapest_parent(tables, layer, size, tables.totals[layer - 1, 0] - 1e-9, free)
    tables.parents[layer, 0] = parent = max(parent, 0)
    tables.totals[layer, 0], tables.ranking[layer, 0], tables.sizes[layer] = (
        tables.totals[layer - 1, parent],
        0,
        1,
    )
    worst = np.inf
    for slack in range(size):
        unit = group[slack]
        while _advance(digits, tables.counts, size, slack):
            cost, excess = -present, 0.0
            for member in range(size):
                members[_OUTPUT, member] = output = tables.levels[member, digits[member]]
                members[_CHANGE, member] = change = output - tables.levels[member, 0]
                cost += tables.level_costs[member, digits[member]]
                excess += members[_FACTOR, member] * change
            slope, curvature = members[_FACTOR, slack], 0.0
            if len(loss):
                for member in range(size):
                    change = members[_CHANGE, member]
                    slope -= 2 * loss[unit, group[member]] * change
                    for other in range(size):
                        excess -= change * loss[group[member], group[other]] * members[_CHANGE, other]
                curvature = loss[unit, unit]
            wanted = tables.levels[slack, 0] + balancing_step(excess, slope, curvature)
            members[_OUTPUT, slack] = output = clamp(wanted, members[_LOW, slack], members[_HIGH, slack])
            change = output - tables.levels[slack, 0]
            if abs(excess + change * (slope - curvature * change)) > 1e-11 or in_zone(
                limits, landmarks, unit, output
            ):
                continue
            cost += unit_cost(costs, unit, output) - tables.level_costs[slack, 0]
            priced += 1
            parent = _cheapest_parent(tables, layer, size, worst - cost, free)
            if parent >= 0:
                worst = _keep(
                    tables, layer, size, move.states, parent, cost + tables.totals[layer - 1, parent]
                )
    return priced


@kernel
def _advance(digits: Indices, counts: Indices, size: int, slack: int) -> bool:
    """Count on through the levels of all units but the slack one. False once they are back at the first."""
    for member in range(size):
        if member != slack:
            digits[member] += 1
            if digits[member] < counts[member]:
                return True
            digits[member] = 0
    return False


@kernel
def _cheapest_parent(tables: Tables, layer: int, size: int, ceiling: float, free: bool) -> int:
    """The cheapest state of the layer before from which the outputs at hand can be reached, or −1."""
    members = tables.members
    for rank in range(tables.sizes[layer - 1]):
        state = tables.ranking[layer - 1, rank]
        if tables.totals[layer - 1, state] >= ceiling:
            break
        excess = 0.0
        for member in range(size):
            change = members[_OUTPUT, member] - tables.outputs[layer - 1, state, member]
            excess = max(excess, max(change - members[_RISE, member], -change - members[_FALL, member]))
        if excess <= ROUNDING or free:
            return state
    return -1


@kernel
def _keep(tables: Tables, layer: int, size: int, room: int, parent: int, total: float) -> float:
    """Rank the outputs at hand among the layer's states, and give the total that a further one must beat."""
    ranking, totals, count = tables.ranking[layer], tables.totals[layer], tables.sizes[layer]
    if count < room:
        rank = state = count
        tables.sizes[layer] = count = count + 1
    else:
        rank = count - 1 - int(ranking[count - 1] == 0)
        state = ranking[rank]
    while rank > 0 and totals[ranking[rank - 1]] > total:
        ranking[rank] = ranking[rank - 1]
        rank -= 1
    ranking[rank], totals[state], tables.parents[layer, state] = state, total, parent
    for member in range(size):
        tables.outputs[layer, state, member] = tables.members[_OUTPUT, member]
    return totals[ranking[count - 1 - int(ranking[count - 1] == 0)]] if count == room else np.inf
