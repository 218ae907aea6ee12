"""Move a group of units among their menus at once, by dynamic programming on the power that they add.

What the group's move leaves unbalanced is taken up either by one unit, at its true cost, or by all convex
units together. Each way gives one candidate.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.operators.balance import Constraints, balancing_step, surplus
from ed_deap.operators.lambda_p import output_at
from ed_deap.operators.period_descent.menu import (
    BEND,
    CENTRE,
    FACTOR,
    FROM,
    OUTPUT,
    REGRET,
    TO,
    WIDTH,
    Menu,
    delivered,
    regret,
)
from ed_deap.operators.period_descent.settle import Tangents
from ed_deap.operators.population import Indices
from ed_deap.operators.pricing import Costs
from ed_deap.operators.randomness import Rng, random_below, random_share
from ed_deap.operators.stretches import Stretches, stretch_at
from ed_deap.problems.jit import kernel
from ed_deap.problems.model import Floats

MOST_STATES = 2048
POOL_SAMPLES = 29
_CODE_BITS = 62
_OUTSIDERS = 24  # units outside the group that are tried as the one that balances it

_POWER, _REGRET = range(2)
_CHOICES, _SHIFT, _MASK = range(3)


class Round(NamedTuple):
    """The sizes of one regrouping."""

    members: int  # at most
    states: int  # a power of two
    work: int  # unit prices and sums of them, at most


class Workshop(NamedTuple):
    """The arrays of `regroup`."""

    regrets: Floats  # of each unit's present output
    pool: Floats  # the power and the regret that the convex units add together, at rising prices
    order: Indices  # the units, shuffled
    members: Indices  # the number of each member's choices, and where its choice lies in a state's code
    choices: Floats  # each member's output, and the power and the regret of it; choice 0 is to stay
    states: Floats  # two layers of power added and regret
    codes: Indices
    slots: Indices  # the state that holds each bucket of power
    candidates: Floats

    @classmethod
    def empty(cls, units: int) -> Workshop:
        """Room for this many units."""
        return cls(
            regrets=np.zeros(units),
            pool=np.zeros((POOL_SAMPLES, 2)),
            order=np.arange(units),
            members=np.zeros((_CODE_BITS + 1, 3), np.int64),
            choices=np.zeros((_CODE_BITS + 1, WIDTH + 1, 3)),
            states=np.zeros((2, MOST_STATES, 2)),
            codes=np.zeros((2, MOST_STATES), np.int64),
            slots=np.zeros(MOST_STATES, np.int64),
            candidates=np.zeros((2, units)),
        )


@kernel
def survey(
    costs: Costs, menu: Menu, tangents: Tangents, outputs: Floats, price: float, scale: float, shop: Workshop
) -> int:
    """Work out the settled outputs' regrets and the convex units' joint cost curve. Gives the prices worked out."""
    priced, half = len(outputs), POOL_SAMPLES // 2
    for unit in range(len(outputs)):
        shop.regrets[unit] = regret(costs, menu, unit, outputs[unit])
    for sample in range(POOL_SAMPLES):
        offset = 0.0 if sample == half else scale / (1 << (half - abs(sample - half)))
        power, added = 0.0, 0.0
        for unit in range(len(outputs)):
            if tangents.convex[unit] and sample != half:
                own = (price + (offset if sample > half else -offset)) * menu.units[FACTOR, unit]
                damping = 2 * max(price, 0.0) * menu.units[BEND, unit]
                output = output_at(tangents.tables, unit, own + damping * outputs[unit], damping)
                if (output - outputs[unit]) * (sample - half) > 0:
                    power += delivered(menu, unit, output) - delivered(menu, unit, outputs[unit])
                    added += regret(costs, menu, unit, output) - shop.regrets[unit]
                    priced += 1
        shop.pool[sample, _POWER], shop.pool[sample, _REGRET] = power, added
    return priced


@kernel
def regroup(
    rng: Rng,
    costs: Costs,
    stretches: Stretches,
    constraints: Constraints,
    menu: Menu,
    outputs: Floats,
    shop: Workshop,
    size: Round,
) -> tuple[int, int]:
    """Fill the first rows of `shop.candidates`, still to be settled. Gives their number, and the work done."""
    excess, total = surplus(constraints, outputs), 0.0
    for unit in range(len(outputs)):
        total += abs(shop.regrets[unit])
    balanced = abs(excess) <= constraints.tolerance
    # Regrets leave out how units' losses interact, so with losses they rule out less.
    ceiling = total * (1.5 if len(constraints.loss) else 1.0) if balanced else np.inf
    members, staying = _form_group(rng, menu, outputs, shop, size.members, total, ceiling)
    layer, count, work = _combine(rng, shop, members, excess, ceiling, size)
    goal = staying if balanced else np.inf
    found = 0
    code, unit, output, work = _best_single(
        costs, stretches, menu, outputs, shop, (members, layer, count), goal, size.work - work
    )
    if unit >= 0:
        _write_candidate(outputs, shop, members, code, shop.candidates[found])
        shop.candidates[found, unit] = output
        found += 1
    code = _best_pooled(shop, layer, count, goal, total)
    if code > 0:
        _write_candidate(outputs, shop, members, code, shop.candidates[found])
        found += 1
    return found, size.work - work


@kernel
def _form_group(
    rng: Rng, menu: Menu, outputs: Floats, shop: Workshop, most: int, total: float, ceiling: float
) -> tuple[int, float]:
    """Draw units that have somewhere to go, and bring them to the front of `order`. Gives their present regret."""
    order, members, shift, staying = shop.order, 0, 0, 0.0
    limit = ceiling * (1.0 if random_share(rng) < 0.5 else random_share(rng) ** 3)
    for seen in range(len(order)):
        if members == most or shift + 5 > _CODE_BITS:
            break
        pick = seen + random_below(rng, len(order) - seen)
        if seen < (most + 3) // 4:  # the first few in proportion to their regret
            ball = random_share(rng) * total
            for other in range(seen, len(order)):
                ball -= abs(shop.regrets[order[other]])
                if ball < 0:
                    pick = other
                    break
        unit, choices, count = order[pick], shop.choices[members], 1
        here = delivered(menu, unit, outputs[unit])
        choices[0, 0], choices[0, 1], choices[0, 2] = outputs[unit], 0.0, shop.regrets[unit]
        for index in range(menu.counts[unit]):
            entry = menu.entries[unit, index]
            if entry[REGRET] > max(limit, shop.regrets[unit]):
                break
            if abs(entry[OUTPUT] - outputs[unit]) > 1e-6 and not entry[FROM] < outputs[unit] < entry[TO]:
                choices[count, 0], choices[count, 2] = entry[OUTPUT], entry[REGRET]
                choices[count, 1] = delivered(menu, unit, entry[OUTPUT]) - here
                count += 1
        order[pick] = order[seen]
        order[seen] = unit
        if count > 1:
            order[seen] = order[members]
            order[members] = unit
            shop.members[members, _CHOICES], shop.members[members, _SHIFT], shop.members[members, _MASK] = (
                count,
                shift,
                0,
            )
            while shop.members[members, _MASK] < count - 1:
                shop.members[members, _MASK] = 2 * shop.members[members, _MASK] + 1
                shift += 1
            members, staying = members + 1, staying + shop.regrets[unit]
    return members, staying


@kernel
def _combine(
    rng: Rng, shop: Workshop, members: int, excess: float, ceiling: float, size: Round
) -> tuple[int, int, int]:
    """Extend the states member by member; of those in one bucket of power, the one with least regret goes on.

    Gives the last layer, its number of states (0 if the work allowed is too little), and the work done.
    """
    states, codes, slots, longest = shop.states, shop.codes, shop.slots, 1e-6
    for member in range(members):
        for choice in range(shop.members[member, _CHOICES]):
            longest = max(longest, abs(shop.choices[member, choice, 1]))
    window = abs(excess) + longest * (1 + 2 * random_share(rng))
    # Coarse buckets cover every power. Fine ones wrap around the table, and so keep the least regrets overall.
    scale = size.states / (2 * window) * (1.0 if random_share(rng) < 0.5 else 1000.0)
    origin = window * (1 + random_share(rng))
    states[0, 0, _POWER], states[0, 0, _REGRET], codes[0, 0] = excess, 0.0, 0
    layer, count, work = 0, 1, 0
    for member in range(members):
        if work + count * shop.members[member, _CHOICES] > size.work:
            return layer, 0, work
        work += count * shop.members[member, _CHOICES]
        for slot in range(size.states):
            slots[slot] = -1
        following, kept = 1 - layer, 0
        for choice in range(shop.members[member, _CHOICES]):
            for state in range(count):
                power = states[layer, state, _POWER] + shop.choices[member, choice, 1]
                added = states[layer, state, _REGRET] + shop.choices[member, choice, 2]
                if added > ceiling * (1 + 1e-9) or abs(power) > window:
                    continue
                slot = int((power + origin) * scale) & (size.states - 1)
                if slots[slot] < 0:
                    slots[slot], kept = kept, kept + 1
                elif added >= states[following, slots[slot], _REGRET]:
                    continue
                states[following, slots[slot], _POWER], states[following, slots[slot], _REGRET] = power, added
                codes[following, slots[slot]] = codes[layer, state] | choice << shop.members[member, _SHIFT]
        layer, count = following, kept
    return layer, count, work


@kernel
def _best_single(
    costs: Costs,
    stretches: Stretches,
    menu: Menu,
    outputs: Floats,
    shop: Workshop,
    group: tuple[int, int, int],
    goal: float,
    work: int,
) -> tuple[int, int, float, int]:
    """The state, the unit and its output that balance with a regret below `goal`; and the work left."""
    members, layer, count = group
    best_code, best_unit, best_output = 0, -1, 0.0
    best = goal * (1 - 1e-9) - 1e-12
    for place in range(min(members + _OUTSIDERS, len(outputs))):
        unit = shop.order[place]
        for state in range(count):
            before, own = outputs[unit], shop.regrets[unit]
            if place < members:
                choice = shop.codes[layer, state] >> shop.members[place, _SHIFT] & shop.members[place, _MASK]
                before, own = shop.choices[place, choice, 0], shop.choices[place, choice, 2]
            others = shop.states[layer, state, _REGRET] - own
            if others >= best or work == 0:
                continue
            slope = menu.units[FACTOR, unit] - 2 * menu.units[BEND, unit] * (
                before - menu.units[CENTRE, unit]
            )
            output = before + balancing_step(shop.states[layer, state, _POWER], slope, menu.units[BEND, unit])
            stretch = stretch_at(stretches, unit, output)
            if stretches.low[stretch] <= output <= stretches.high[stretch]:
                work -= 1
                reached = others + regret(costs, menu, unit, output)
                if reached < best:
                    best, best_code, best_unit, best_output = reached, shop.codes[layer, state], unit, output
    return best_code, best_unit, best_output, work


@kernel
def _best_pooled(shop: Workshop, layer: int, count: int, goal: float, margin: float) -> int:
    """The state that the convex units balance best. Their curve is an estimate, so a near miss is tried too."""
    pool, best_code, best = shop.pool, 0, goal + margin
    for state in range(count):
        wanted = -shop.states[layer, state, _POWER]
        if pool[0, _POWER] <= wanted <= pool[-1, _POWER] and pool[0, _POWER] < pool[-1, _POWER]:
            above = 1
            while pool[above, _POWER] < wanted or pool[above, _POWER] == pool[above - 1, _POWER]:
                above += 1
            share = (pool[above, _POWER] - wanted) / (pool[above, _POWER] - pool[above - 1, _POWER])
            reached = (
                shop.states[layer, state, _REGRET]
                + share * pool[above - 1, _REGRET]
                + (1 - share) * pool[above, _REGRET]
            )
            if reached < best and abs(reached - goal) > 1e-7 * margin:
                best_code, best = shop.codes[layer, state], reached
    return best_code


@kernel
def _write_candidate(outputs: Floats, shop: Workshop, members: int, code: int, candidate: Floats) -> None:
    for unit in range(len(outputs)):
        candidate[unit] = outputs[unit]
    for member in range(members):
        choice = code >> shop.members[member, _SHIFT] & shop.members[member, _MASK]
        candidate[shop.order[member]] = shop.choices[member, choice, 0]
