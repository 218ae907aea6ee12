"""Two ways to take up what a group's move leaves unbalanced: one unit at its true cost, or all convex units."""

from __future__ import annotations

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.spaces.period.balance import balancing_step
from ed_deap.spaces.period.descent.buffers import EXCESS, MASK, MW, POOL_SAMPLES, POWER, SHIFT, Buffers
from ed_deap.spaces.period.descent.settle import Tangents
from ed_deap.spaces.period.descent.shortlist import BEND, CENTRE, FACTOR, Shortlist, delivered, regret
from ed_deap.spaces.period.lambda_p import output_at
from ed_deap.spaces.period.pricing import Costs
from ed_deap.spaces.period.stretches import Stretches, stretch_at

_OUTSIDERS = 24  # units outside the group that are tried as the one that balances it


@kernel
def survey(
    costs: Costs,
    shortlist: Shortlist,
    tangents: Tangents,
    outputs: Floats,
    price: float,
    scale: float,
    buffers: Buffers,
) -> int:
    """Work out the settled outputs' regrets and the convex units' joint cost curve. Gives the prices worked out."""
    priced, half = len(outputs), POOL_SAMPLES // 2
    for unit in range(len(outputs)):
        buffers.regrets[unit] = regret(costs, shortlist, unit, outputs[unit])
    for sample in range(POOL_SAMPLES):
        offset = 0.0 if sample == half else scale / (1 << (half - abs(sample - half)))
        power, added = 0.0, 0.0
        for unit in range(len(outputs)):
            if tangents.convex[unit] and sample != half:
                own = (price + (offset if sample > half else -offset)) * shortlist.units[FACTOR, unit]
                damping = 2 * max(price, 0.0) * shortlist.units[BEND, unit]
                output = output_at(tangents.tables, unit, own + damping * outputs[unit], damping)
                if (output - outputs[unit]) * (sample - half) > 0:
                    power += delivered(shortlist, unit, output) - delivered(shortlist, unit, outputs[unit])
                    added += regret(costs, shortlist, unit, output) - buffers.regrets[unit]
                    priced += 1
        buffers.pool[sample, POWER], buffers.pool[sample, EXCESS] = power, added
    return priced


@kernel
def best_single(
    costs: Costs,
    stretches: Stretches,
    shortlist: Shortlist,
    outputs: Floats,
    buffers: Buffers,
    group: tuple[int, int, int],
    goal: float,
    work: int,
) -> tuple[int, int, float, int]:
    """The state, the unit and its output that balance with a regret below `goal`; and the work left."""
    members, layer, count = group
    best_code, best_unit, best_output = 0, -1, 0.0
    best = goal * (1 - 1e-9) - 1e-12
    for place in range(min(members + _OUTSIDERS, len(outputs))):
        unit = buffers.order[place]
        for state in range(count):
            before, own = outputs[unit], buffers.regrets[unit]
            if place < members:
                choice = (
                    buffers.codes[layer, state] >> buffers.members[place, SHIFT]
                    & buffers.members[place, MASK]
                )
                before, own = buffers.choices[place, choice, MW], buffers.choices[place, choice, EXCESS]
            others = buffers.states[layer, state, EXCESS] - own
            if others >= best or work == 0:
                continue
            slope = shortlist.units[FACTOR, unit] - 2 * shortlist.units[BEND, unit] * (
                before - shortlist.units[CENTRE, unit]
            )
            output = before + balancing_step(
                buffers.states[layer, state, POWER], slope, shortlist.units[BEND, unit]
            )
            stretch = stretch_at(stretches, unit, output)
            if stretches.low[stretch] <= output <= stretches.high[stretch]:
                work -= 1
                reached = others + regret(costs, shortlist, unit, output)
                if reached < best:
                    best, best_code, best_unit, best_output = (
                        reached,
                        buffers.codes[layer, state],
                        unit,
                        output,
                    )
    return best_code, best_unit, best_output, work


@kernel
def best_pooled(buffers: Buffers, layer: int, count: int, goal: float, margin: float) -> int:
    """The state that the convex units balance best. Their curve is an estimate, so a near miss is tried too."""
    pool, best_code, best = buffers.pool, 0, goal + margin
    for state in range(count):
        wanted = -buffers.states[layer, state, POWER]
        if pool[0, POWER] <= wanted <= pool[-1, POWER] and pool[0, POWER] < pool[-1, POWER]:
            above = 1
            while pool[above, POWER] < wanted or pool[above, POWER] == pool[above - 1, POWER]:
                above += 1
            share = (pool[above, POWER] - wanted) / (pool[above, POWER] - pool[above - 1, POWER])
            reached = (
                buffers.states[layer, state, EXCESS]
                + share * pool[above - 1, EXCESS]
                + (1 - share) * pool[above, EXCESS]
            )
            if reached < best and abs(reached - goal) > 1e-7 * margin:
                best_code, best = buffers.codes[layer, state], reached
    return best_code
