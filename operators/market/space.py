"""A market as a space to search."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ed_deap.operators.market.controls import Controls, Reactive
from ed_deap.operators.market.descent import descend, lead_inside
from ed_deap.operators.market.load_flow import MISMATCH_MW
from ed_deap.operators.market.pricing import LimitedEnds, Steps, score
from ed_deap.operators.meter import Meter
from ed_deap.operators.randomness import Rng
from ed_deap.operators.search import Search
from ed_deap.operators.space import Space
from ed_deap.problems.errors import InputError
from ed_deap.problems.market.model import ANGLE, VOLTAGE, Market, P, Q
from ed_deap.problems.model import Floats

_CLEARANCES = (0.05, 0.15, 0.01)  # the shares of their ranges by which a start tries to clear the limits


class MarketSpace(Space):
    """A solution is just the values of the `Controls`, so a load flow is run only to price one.

    Its cost is minus the benefit, and its violation the sum of all excesses over line, voltage and injection limits.
    """

    def __init__(self, market: Market, reactive: Reactive = "injection") -> None:
        self.market, self.steps = market, Steps.of(market)
        self.limits = self.steps.limits(market)
        self.controls = Controls(market.network, self.limits, reactive)
        self.flow, self.bounds = self.controls.flow, self.controls.bounds
        self.ends = LimitedEnds.of(self.flow.equations, market.network.base_mva)
        self.shape, self.demand = self.bounds.shape[1:], float(-self.limits[0, P].sum())
        prices = self.steps.price
        self.penalty = 2 * float(max(np.abs(prices).max(), np.ptp(prices), 1e-9))
        self.cost_range = self._least_cost(), 0.0

    def complete(self, values: Floats) -> Floats:
        return np.minimum(np.maximum(values, self.bounds[0]), self.bounds[1])

    def variables(self, solutions: Floats) -> Floats:
        return solutions

    def measure(self, solutions: Floats) -> Floats:
        return self.flowed(solutions)[1]

    def flowed(self, solutions: Floats) -> tuple[Floats, Floats]:
        """Each solution's state after its load flow (see `LoadFlow.solve`), and their scores. Nothing is counted."""
        states, scores = self.controls.states(solutions), np.empty((len(solutions), 3))
        mismatches = self.flow.solve(states)
        score(
            self.steps, self.ends, self.limits, states, mismatches, np.empty(states.shape[2], complex), scores
        )
        return states, scores

    def dispatch(self, solution: Floats) -> Floats:
        """Rows of MW, MVAr, voltage and angle in degrees. If the load flow fails, the rest is its first guess."""
        states = self.controls.states(solution[None])
        if not self.flow.solve(states)[0] <= MISMATCH_MW:
            states = self.controls.states(solution[None])
        states[0, ANGLE] = np.degrees(states[0, ANGLE])
        return states[0]

    def solution_of(self, dispatch: ArrayLike) -> Floats:
        """The reverse of `dispatch`."""
        table = np.asarray(dispatch, dtype=float)
        if table.shape != self.controls.flat.shape:
            raise InputError(
                f"A dispatch of {self.market.name} has the shape {self.controls.flat.shape}, not {table.shape}."
            )
        return self.controls.values(table)

    def balanced(self, solutions: Floats) -> Floats:
        """All nodes share what the balancing node's bids cannot give or take, by their room. Losses are ignored."""
        result, is_real = self.complete(solutions), self.controls.is_real
        real, (low, high) = result[:, is_real], self.bounds[:, is_real]
        total = real.sum(axis=1, keepdims=True)
        lacking = -np.clip(-total, *self.limits[:, P, self.flow.balancing]) - total
        room = np.where(lacking > 0, high - real, low - real)
        share = abs(lacking) / abs(room.sum(axis=1, keepdims=True)).clip(1e-12)
        result[:, is_real] += room * share.clip(0, 1)
        return result

    def starts(self) -> Floats:
        """A guess that ignores prices and lines, and the same with less and less trade. None need be feasible.

        In the guess every node is at one share of its range, such that the real and the reactive power add up.
        """
        controls, equations = self.controls, self.flow.equations
        guess = controls.flat.copy()
        taken = equations.quantities(guess[VOLTAGE], guess[ANGLE], equations.limited[:0]).reshape(3, -1)
        for row in (P, Q):
            low, high = controls.ranges[:, row]
            wanted = self.market.network.base_mva * taken[row].sum() - low.sum()
            guess[row] = low + (high - low) * wanted / max((high - low).sum(), 1e-12)
        starts = self.complete(guess.reshape(1, -1)[:, controls.places].repeat(4, 0))
        starts[:, controls.is_real] *= np.array([[1.0], [0.5], [0.2], [0.05]])
        return starts

    def made_feasible(self, search: Search, start: Floats) -> Floats:
        """The start led so far inside the limits that it stays there when it is rounded to genes."""
        for clearance in _CLEARANCES:
            if search.meter.spent or not search.adopted(start[None]).violation[0]:
                break
            start = lead_inside(self, search.meter, start, clearance)
        return start

    def descend(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        return descend(self, meter, solution)

    def _least_cost(self) -> float:
        """The cost if there were no network: the cheapest steps of all make up for the demand."""
        steps, order = self.steps, np.argsort(self.steps.price)
        widths = steps.width[order]
        taken = np.clip(self.demand - (widths.cumsum() - widths), 0, widths)
        return float(steps.cost[np.unique(steps.first[steps.node])].sum() + taken @ steps.price[order])
