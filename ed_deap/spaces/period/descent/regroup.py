"""Move a group of units among their shortlists at once, by dynamic programming on the power that they add."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.search.randomness import Rng, random_below, random_share
from ed_deap.spaces.period.balance import Constraints, surplus
from ed_deap.spaces.period.descent.buffers import CHOICES, CODE_BITS, EXCESS, MASK, MW, POWER, SHIFT, Buffers
from ed_deap.spaces.period.descent.closing import best_pooled, best_single
from ed_deap.spaces.period.descent.shortlist import FROM, OUTPUT, REGRET, TO, Shortlist, delivered
from ed_deap.spaces.period.pricing import Costs
from ed_deap.spaces.period.stretches import Stretches


class Round(NamedTuple):
    """The sizes of one regrouping."""

    members: int  # at most
    states: int  # a power of two
    work: int  # unit prices and sums of them, at most


@kernel
def regroup(
    rng: Rng,
    costs: Costs,
    stretches: Stretches,
    constraints: Constraints,
    shortlist: Shortlist,
    outputs: Floats,
    buffers: Buffers,
    size: Round,
) -> tuple[int, int]:
    """Fill the first rows of `buffers.candidates`, still to be settled. Gives their number, and the work done."""
    excess, total = surplus(constraints, outputs), 0.0
    for unit in range(len(outputs)):
        total += abs(buffers.regrets[unit])
    balanced = abs(excess) <= constraints.tolerance
    # Regrets leave out how units' losses interact, so with losses they rule out less.
    ceiling = total * (1.5 if len(constraints.loss) else 1.0) if balanced else np.inf
    members, staying = _form_group(rng, shortlist, outputs, buffers, size.members, total, ceiling)
    layer, count, work = _combine(rng, buffers, members, excess, ceiling, size)
    goal = staying if balanced else np.inf
    found = 0
    code, unit, output, work = best_single(
        costs, stretches, shortlist, outputs, buffers, (members, layer, count), goal, size.work - work
    )
    if unit >= 0:
        _write_candidate(outputs, buffers, members, code, buffers.candidates[found])
        buffers.candidates[found, unit] = output
        found += 1
    code = best_pooled(buffers, layer, count, goal, total)
    if code > 0:
        _write_candidate(outputs, buffers, members, code, buffers.candidates[found])
        found += 1
    return found, size.work - work


@kernel
def _form_group(
    rng: Rng, shortlist: Shortlist, outputs: Floats, buffers: Buffers, most: int, total: float, ceiling: float
) -> tuple[int, float]:
    """Draw units that have somewhere to go, and bring them to the front of `order`. Gives their present regret."""
    order, members, shift, staying = buffers.order, 0, 0, 0.0
    limit = ceiling * (1.0 if random_share(rng) < 0.5 else random_share(rng) ** 3)
    for seen in range(len(order)):
        if members == most or shift + 5 > CODE_BITS:
            break
        pick = seen + random_below(rng, len(order) - seen)
        if seen < (most + 3) // 4:  # the first few in proportion to their regret
            ball = random_share(rng) * total
            for other in range(seen, len(order)):
                ball -= abs(buffers.regrets[order[other]])
                if ball < 0:
                    pick = other
                    break
        unit, choices, count = order[pick], buffers.choices[members], 1
        here = delivered(shortlist, unit, outputs[unit])
        choices[0, MW], choices[0, POWER], choices[0, EXCESS] = outputs[unit], 0.0, buffers.regrets[unit]
        for index in range(shortlist.counts[unit]):
            entry = shortlist.entries[unit, index]
            if entry[REGRET] > max(limit, buffers.regrets[unit]):
                break
            if abs(entry[OUTPUT] - outputs[unit]) > 1e-6 and not entry[FROM] < outputs[unit] < entry[TO]:
                choices[count, MW], choices[count, EXCESS] = entry[OUTPUT], entry[REGRET]
                choices[count, POWER] = delivered(shortlist, unit, entry[OUTPUT]) - here
                count += 1
        order[pick] = order[seen]
        order[seen] = unit
        if count > 1:
            order[seen] = order[members]
            order[members] = unit
            (
                buffers.members[members, CHOICES],
                buffers.members[members, SHIFT],
                buffers.members[members, MASK],
            ) = (
                count,
                shift,
                0,
            )
            while buffers.members[members, MASK] < count - 1:
                buffers.members[members, MASK] = 2 * buffers.members[members, MASK] + 1
                shift += 1
            members, staying = members + 1, staying + buffers.regrets[unit]
    return members, staying


@kernel
def _combine(
    rng: Rng, buffers: Buffers, members: int, excess: float, ceiling: float, size: Round
) -> tuple[int, int, int]:
    """Extend the states member by member; of those in one bucket of power, the one with least regret goes on.

    Gives the last layer, its number of states (0 if the work allowed is too little), and the work done.
    """
    states, codes, slots, longest = buffers.states, buffers.codes, buffers.slots, 1e-6
    for member in range(members):
        for choice in range(buffers.members[member, CHOICES]):
            longest = max(longest, abs(buffers.choices[member, choice, POWER]))
    window = abs(excess) + longest * (1 + 2 * random_share(rng))
    # Coarse buckets cover every power. Fine ones wrap around the table, and so keep the least regrets overall.
    scale = size.states / (2 * window) * (1.0 if random_share(rng) < 0.5 else 1000.0)
    origin = window * (1 + random_share(rng))
    states[0, 0, POWER], states[0, 0, EXCESS], codes[0, 0] = excess, 0.0, 0
    layer, count, work = 0, 1, 0
    for member in range(members):
        if work + count * buffers.members[member, CHOICES] > size.work:
            return layer, 0, work
        work += count * buffers.members[member, CHOICES]
        for slot in range(size.states):
            slots[slot] = -1
        following, kept = 1 - layer, 0
        for choice in range(buffers.members[member, CHOICES]):
            for state in range(count):
                power = states[layer, state, POWER] + buffers.choices[member, choice, POWER]
                added = states[layer, state, EXCESS] + buffers.choices[member, choice, EXCESS]
                if added > ceiling * (1 + 1e-9) or abs(power) > window:
                    continue
                slot = int((power + origin) * scale) & (size.states - 1)
                if slots[slot] < 0:
                    slots[slot], kept = kept, kept + 1
                elif added >= states[following, slots[slot], EXCESS]:
                    continue
                states[following, slots[slot], POWER], states[following, slots[slot], EXCESS] = power, added
                codes[following, slots[slot]] = codes[layer, state] | choice << buffers.members[member, SHIFT]
        layer, count = following, kept
    return layer, count, work


@kernel
def _write_candidate(outputs: Floats, buffers: Buffers, members: int, code: int, candidate: Floats) -> None:
    for unit in range(len(outputs)):
        candidate[unit] = outputs[unit]
    for member in range(members):
        choice = code >> buffers.members[member, SHIFT] & buffers.members[member, MASK]
        candidate[buffers.order[member]] = buffers.choices[member, choice, MW]
