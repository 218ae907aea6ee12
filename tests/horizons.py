"""Horizons that are hard to follow, and the optimum of tiny ones by brute force."""

from dataclasses import replace

import numpy as np

from ed_deap.problems import Problem, Segment, Unit
from ed_deap.problems.audit import transmission_loss, unit_cost
from ed_deap.problems.period import in_turn
from tests.generated import random_problem


def peak_ahead():
    """The dear unit is slow, and must start to rise three periods before the peak needs it."""
    cheap = Unit("cheap", [Segment(0, 100, linear=1)], p_initial=100)
    slow = Unit("slow", [Segment(0, 100, linear=5)], ramp_up=20, ramp_down=20, p_initial=0)
    return Problem("peak_ahead", [cheap, slow], [100, 100, 100, 100, 180])


def steep(seed, units=4, periods=12, **choices):
    """A feasible horizon in which nearly all units move as fast as they can, and mostly the same way."""
    problem = random_problem(seed, units, ramps=True, periods=periods, **choices)
    rng = np.random.default_rng(seed)
    directions = np.repeat(rng.integers(2, size=periods), 3)

    def extreme(period):
        rising = (rng.random(units) < 0.1) ^ directions[period.index]
        return np.where(rising, period.high, period.low)

    dispatch = in_turn(problem, extreme)
    return replace(problem, demand=[row.sum() - transmission_loss(problem, row) for row in dispatch])


def brute_force(problem, points=400):
    """The least cost on a grid, or infinity. All units but the last are on it, and that one balances."""
    *gridded, last = problem.units
    axes = [np.linspace(unit.p_min, unit.p_max, round(points ** (1 / len(gridded)))) for unit in gridded]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(gridded))
    up, down = np.array([(unit.ramp_up, unit.ramp_down) for unit in problem.units]).T
    before, totals = np.array([[unit.p_initial for unit in problem.units]], dtype=float), np.zeros(1)
    for demand in problem.demand:
        states = np.column_stack([grid, _balancing(problem, grid, demand)])
        allowed = (last.p_min <= states[:, -1]) & (states[:, -1] <= last.p_max)
        for unit, outputs in zip(problem.units, states.T, strict=True):
            for low, high in unit.prohibited_zones:
                allowed &= (outputs <= low) | (outputs >= high)
        states = states[allowed]
        steps = states[:, None] - before
        barred = ((steps > up) | (steps < -down)).any(axis=2)  # no p_initial is NaN, which bars nothing
        costs = [sum(map(unit_cost, problem.units, state)) for state in states.tolist()]
        before, totals = states, np.where(barred, np.inf, totals).min(axis=1, initial=np.inf) + costs
    return totals.min(initial=np.inf)


def _balancing(problem, others, demand):
    outputs = np.column_stack([others, np.zeros(len(others))])
    quadratic, linear, constant = problem.losses.per_mw if problem.losses else (None, None, None)
    for _ in range(60):
        loss = ((outputs @ quadratic + linear) * outputs).sum(axis=1) + constant if problem.losses else 0.0
        outputs[:, -1] = np.clip(demand + loss - others.sum(axis=1), -1e3, 1e3)
    return outputs[:, -1]
