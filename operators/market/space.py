"""A market as a space to search."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ed_deap.operators.market.load_flow import MISMATCH_MW, LoadFlow
from ed_deap.operators.market.pricing import LimitedEnds, Steps, score
from ed_deap.operators.meter import Meter
from ed_deap.operators.randomness import Rng
from ed_deap.operators.space import Space
from ed_deap.problems.errors import InputError
from ed_deap.problems.market.model import ANGLE, VOLTAGE, Market, P, Q
from ed_deap.problems.model import Floats

Reactive = Literal["injection", "voltage"]


class MarketSpace(Space):
    """The variables, node by node, are each real and reactive injection that has a range (the paper's figure 3).

    The slack node's come from the load flow, as does the real power of the widest node if the slack has no bids.
    With `reactive="voltage"` a node's voltage takes the place of its reactive injection. A solution is just these
    variables, so a load flow is run only to price one. Its cost is minus the benefit.
    """

    def __init__(self, market: Market, reactive: Reactive = "injection") -> None:
        network = market.network
        self.market, self.steps = market, Steps.of(market)
        self.limits = self.steps.limits(market)
        ranged = self.limits[1] > self.limits[0]
        slack, widths = network.position[network.slack], self.limits[1, P] - self.limits[0, P]
        self.demand = float(-self.limits[0, P].sum())
        held = np.flatnonzero(ranged[Q] & (~ranged[VOLTAGE] | (reactive == "voltage"))).tolist()
        self.flow = flow = LoadFlow(network, held, slack if ranged[P, slack] else int(widths.argmax()))
        self.ends = LimitedEnds.of(flow.equations, network.base_mva)

        # What the load flow is given, and which of that is free to choose.
        self.given = np.array([np.arange(len(widths)) != flow.balancing, ~flow.held, flow.held])
        nodes, rows = np.nonzero((self.given & ranged).T)
        if not len(nodes):  # DEAP's operators need a gene to work on
            nodes, rows = np.array([slack]), np.array([VOLTAGE])
        self.places = rows * len(widths) + nodes  # of the variables, in a flattened state
        self.shape = self.places.shape
        self.bounds = self._finite(self.limits.reshape(2, -1)[:, self.places])
        self._real = np.flatnonzero(rows == P)
        self._blank = np.zeros((4, len(widths)))
        self._blank[[P, Q]] = np.clip(0.0, *self.limits[:, [P, Q]])
        self._blank[VOLTAGE] = network.slack_voltage
        self._blank[VOLTAGE, flow.held] = np.clip(network.slack_voltage, *self.limits[:, VOLTAGE, flow.held])
        self._blank[ANGLE] = np.radians(network.slack_angle)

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
        states, scores = self._states(solutions), np.empty((len(solutions), 3))
        mismatches = self.flow.solve(states)
        score(
            self.steps, self.ends, self.limits, states, mismatches, np.empty(states.shape[2], complex), scores
        )
        return states, scores

    def dispatch(self, solution: Floats) -> Floats:
        """Rows of MW, MVAr, voltage and angle in degrees. If the load flow fails, the rest is its first guess."""
        states = self._states(solution[None])
        if not self.flow.solve(states)[0] <= MISMATCH_MW:
            states = self._states(solution[None])
        states[0, ANGLE] = np.degrees(states[0, ANGLE])
        return states[0]

    def solution_of(self, dispatch: ArrayLike) -> Floats:
        """The reverse of `dispatch`."""
        table = np.asarray(dispatch, dtype=float)
        if table.shape != self._blank.shape:
            raise InputError(
                f"A dispatch of {self.market.name} has the shape {self._blank.shape}, not {table.shape}."
            )
        return table.ravel()[self.places]

    def balanced(self, solutions: Floats) -> Floats:
        """All nodes share what the balancing node's bids cannot give or take, by their room. Losses are ignored."""
        result, (low, high) = self.complete(solutions), self.bounds[:, self._real]
        real = result[:, self._real]
        total = real.sum(axis=1, keepdims=True)
        lacking = -np.clip(-total, *self.limits[:, P, self.flow.balancing]) - total
        room = np.where(lacking > 0, high - real, low - real)
        result[:, self._real] += room * (
            abs(lacking) / abs(room.sum(axis=1, keepdims=True)).clip(1e-12)
        ).clip(0, 1)
        return result

    def starts(self) -> Floats:
        """A guess that ignores prices and lines, and the same with less and less trade. None need be feasible.

        In the guess every node is at one share of its range, such that the real and the reactive power add up.
        """
        guess, equations = self._blank.copy(), self.flow.equations
        taken = equations.quantities(guess[VOLTAGE], guess[ANGLE], equations.limited[:0]).reshape(3, -1)
        for row in (P, Q):
            low, high = self._finite(self.limits[:, row])
            wanted = self.market.network.base_mva * taken[row].sum() - low.sum()
            guess[row] = low + (high - low) * wanted / max((high - low).sum(), 1e-12)
        starts = self.complete(guess.reshape(1, -1)[:, self.places].repeat(4, 0))
        starts[:, self._real] *= np.array([[1.0], [0.5], [0.2], [0.05]])
        return starts

    def descend(self, rng: Rng, meter: Meter, solution: Floats) -> Floats:
        from ed_deap.operators.market.descent import descend

        return descend(self, meter, solution)

    def _states(self, solutions: Floats) -> Floats:
        states = self._blank.reshape(1, -1).repeat(len(solutions), 0)
        states[:, self.places] = solutions
        return states.reshape(len(solutions), *self._blank.shape)

    def _finite(self, limits: Floats) -> Floats:
        """Genes need a range, so reactive power without a limit gets one as large as all the demand."""
        low, high = limits
        reach = max(self.demand, self.market.network.base_mva)
        return np.array(
            [
                np.where(np.isinf(low), np.minimum(high, 0) - reach, low),
                np.where(np.isinf(high), np.maximum(low, 0) + reach, high),
            ]
        )

    def _least_cost(self) -> float:
        """The cost if there were no network: the cheapest steps of all make up for the demand."""
        steps, order = self.steps, np.argsort(self.steps.price)
        widths = steps.width[order]
        taken = np.clip(self.demand - (widths.cumsum() - widths), 0, widths)
        return float(steps.cost[np.unique(steps.first[steps.node])].sum() + taken @ steps.price[order])
