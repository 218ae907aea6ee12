"""A market's local search: successive linear programmes, each checked by a load flow (Stott and Hobson, 1978).

Bids are piecewise linear and the network nearly linear, so one programme moves every node at once to the edge of a
bid or a limit. Each variable has a move limit, which shrinks when it turns back.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import optimize

from ed_deap.operators.market.equations import assembled
from ed_deap.operators.market.pricing import MW_PER_VOLT, NOT_CONVERGED
from ed_deap.operators.meter import Meter
from ed_deap.operators.population import COST, VIOLATION
from ed_deap.problems.market.model import ANGLE, VOLTAGE
from ed_deap.problems.model import Floats

if TYPE_CHECKING:
    from ed_deap.operators.market.space import MarketSpace

_MOST_STEPS = 60
_PRECISION = 1e-7  # a gain of less than this share of the benefit is not worth a step
_DEAR = 100.0  # a violation's price in the programme, in multiples of the space's penalty


class _Point(NamedTuple):
    violation: float
    cost: float
    solution: Floats
    state: Floats
    quantities: Floats  # each node's MW, MVAr and scaled voltage, then the MW at each limited line end

    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


def descend(space: MarketSpace, meter: Meter, solution: Floats, clearance: float | None = None) -> Floats:
    """The best point on the way from a solution to a local optimum.

    With a `clearance`, prices are ignored and the way ends at the first point that keeps about that share of each
    range from its limits. Each load flow and each linearisation counts as an evaluation.
    """
    model = _Model(space)
    best = point = _convergent(model, meter, solution)
    ranges = space.bounds[1] - space.bounds[0]
    reach, last_move = np.where(model.is_real, 1.0 if clearance is None else 0.1, 0.2), np.zeros(len(ranges))
    errors = np.zeros(len(point.quantities))
    for _ in range(_MOST_STEPS):
        if meter.spent or point.violation >= NOT_CONVERGED:
            break
        meter.charge(meter.grant(1))
        plan = model.plan(point, reach * ranges, errors, clearance)
        if plan is None or meter.spent:
            break
        moved = model.priced(meter, space.complete(plan.solution))
        if moved.violation >= NOT_CONVERGED:
            reach *= 0.3
            continue
        move = moved.solution - point.solution
        errors = np.abs(moved.quantities - plan.quantities)
        turned, pressed = move * last_move < 0, np.abs(move) > 0.99 * reach * ranges
        reach = np.minimum(reach * np.where(turned, 0.4, np.where(pressed, 1.3, 0.7)), 1.0)
        gain = abs(point.cost - moved.cost) + space.penalty * abs(point.violation - moved.violation)
        point, last_move, best = moved, move, min(best, moved, key=_Point.rank)
        if clearance is not None:
            if point.violation == 0 and errors.max() < model.least_clearance(clearance):
                return point.solution
        elif gain <= _PRECISION * abs(point.cost) or _is_outrun(meter, point, gain, best):
            break
    return best.solution


def _is_outrun(meter: Meter, point: _Point, gain: float, best: _Point) -> bool:
    """Whether the descent has slowed so much that it will not catch up with the search's best."""
    return meter.violation == 0 and point.cost - 5 * gain > meter.cost and gain < 1e-3 * abs(meter.cost)


def _convergent(model: _Model, meter: Meter, solution: Floats) -> _Point:
    """The solution or, if its load flow fails, a point on the way from there to the search's best."""
    anchor, point = meter.best, model.priced(meter, solution)
    for share in (0.5, 0.2, 0.0):
        if point.violation >= NOT_CONVERGED and len(anchor) and not meter.spent:
            point = model.priced(meter, anchor + share * (solution - anchor))
    return point


class _Plan(NamedTuple):
    solution: Floats
    quantities: Floats  # as the linear model expects them


class _Model:
    """The market to first order round a point. All quantities are in MW or its like, as violations are."""

    def __init__(self, space: MarketSpace) -> None:
        self.space, self.equations, self.base = space, space.flow.equations, space.market.network.base_mva
        size, limit = self.equations.size, space.ends.limit
        self.is_real = space.places < size
        self.scale = np.concatenate([np.repeat([1.0, 1.0, MW_PER_VOLT], size), np.ones(len(limit))])
        self.limits = self.scale * np.hstack([space.limits.reshape(2, -1), [-limit, limit]])
        self.follows = np.concatenate([~space.given.ravel(), np.ones(len(limit), bool)])
        self.widths = np.minimum(self.limits[1] - self.limits[0], 2 * self.base)

    def least_clearance(self, clearance: float) -> float:
        """The clearance of a typical quantity."""
        return clearance * float(np.median(self.widths[self.follows]))

    def priced(self, meter: Meter, solution: Floats) -> _Point:
        """A solution after its load flow, which is counted."""
        meter.charge(meter.grant(1))
        (state,), (scores,) = self.space.flowed(solution[None])
        meter.offer(solution, scores[COST], scores[VIOLATION])
        quantities = (
            self.equations.quantities(state[VOLTAGE], state[ANGLE], self.equations.limited) * self.base
        )
        quantities[: state[:ANGLE].size] = state[:ANGLE].ravel()
        return _Point(scores[VIOLATION], scores[COST], solution, state, quantities * self.scale)

    def plan(self, point: _Point, reach: Floats, errors: Floats, clearance: float | None) -> _Plan | None:
        """The best move within reach. It stays inside the limits by as much as the last plan was in error."""
        space, steps, size, now = self.space, self.space.steps, self.equations.size, point.quantities
        margins = self.follows * np.minimum(errors + (clearance or 0.0) * self.widths, self.widths / 4)
        low, high = self.limits[0] + margins, self.limits[1] - margins
        places, scale = space.places, self.scale[space.places]
        low[places], high[places] = scale * space.complete(point.solution + [-reach, reach])
        outside = now - np.clip(now, low, high)
        broken = np.flatnonzero(outside)

        # Columns: the changes in angle and voltage, the part of each step taken, and what stays outside a limit.
        first_step, first_excess = 2 * size, 2 * size + len(steps.node)
        blocks = [
            *self.equations.slopes(point.state[VOLTAGE], point.state[ANGLE], self.equations.limited),
            (MW_PER_VOLT / self.base - 1, 2 * size + np.arange(size), size + np.arange(size)),
            (-1.0, steps.node, np.arange(first_step, first_excess)),
            (-np.sign(outside[broken]), broken, first_excess + np.arange(len(broken))),
        ]
        matrix = assembled(blocks, (len(now), first_excess + len(broken)))
        prices, bounds = np.full(matrix.shape[1], _DEAR), np.full((2, matrix.shape[1]), [[0.0], [np.inf]])
        prices[:first_step], bounds[0, :first_step] = 0.0, -np.inf
        prices[first_step:first_excess] = steps.price / space.penalty if clearance is None else 0.0
        bounds[:, first_step:first_excess] = np.clip(
            np.array([low, high])[:, steps.node] - steps.start, 0, steps.width
        )
        bounds[:, space.flow.slack] = 0.0
        low[:size] = high[:size] = self.limits[
            0, :size
        ]  # an injection is its lowest value plus the steps taken
        constraints = optimize.LinearConstraint(matrix, low - now, high - now)
        found = optimize.milp(prices, constraints=constraints, bounds=optimize.Bounds(*bounds)).x
        if found is None:
            return None
        found[first_step:] = 0.0
        expected = now + matrix @ found
        return _Plan(expected[places] / scale, expected)
