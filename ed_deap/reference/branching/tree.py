"""The tree of one period: always split the node with the least bound."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import search_clock
from ed_deap.reference.branching.cap import explore_under_cap
from ed_deap.reference.branching.fleet import Fleet
from ed_deap.reference.branching.node import explore
from ed_deap.reference.branching.pieces import Records

_MOST_BYTES = 120_000_000
_BYTES_PER_NODE = 350  # besides its ranges
_WORK_PER_NODE = 500  # besides its kernel's


class Limits(NamedTuple):
    """A search stops at the first of these, but always explores its root. `work` is the same on any machine."""

    gap: float = 1e-8
    seconds: float = math.inf
    nodes: float = math.inf
    work: float = math.inf
    target: float = -math.inf


class Outcome(NamedTuple):
    """What a search reached. The bound is infinite if there is proved to be no feasible dispatch."""

    outputs: Floats  # the best feasible ones, or else the root's relaxed ones
    feasible: bool
    lower_bound: float
    finished: bool
    nodes: int
    work: int


class Cap(NamedTuple):
    """A cap on emission, a dispatch that keeps it with that dispatch's cost, and a guess at the cap's price."""

    emission: float
    outputs: Floats | None = None
    cost: float = math.inf
    weight: float = 0.0


class _Node(NamedTuple):
    bound: float
    age: int  # falls, so that the newest of equal nodes is first
    prices: Any  # at which its parent's bound was found
    ranges: Records


class _OpenNodes:
    """Least bound first, until memory is full. Further nodes go depth first, which needs almost none."""

    def __init__(self, bytes_per_node: int) -> None:
        self._capacity, self._ages = _MOST_BYTES // bytes_per_node, itertools.count(0, -1)
        self._heap: list[_Node] = []
        self._stack: list[_Node] = []

    def __bool__(self) -> bool:
        return bool(self._heap or self._stack)

    def add(self, bound: float, prices: Any, ranges: Records) -> None:
        node = _Node(bound, next(self._ages), prices, ranges)
        if len(self._heap) < self._capacity:
            heapq.heappush(self._heap, node)
        else:
            self._stack.append(node)

    def take(self) -> _Node:
        return self._stack.pop() if self._stack else heapq.heappop(self._heap)

    @property
    def overflowing(self) -> bool:
        return len(self._stack) > self._capacity

    @property
    def least_bound(self) -> float:
        return min((node.bound for node in self._heap[:1] + self._stack), default=math.inf)


def branch_and_bound(fleet: Fleet, demand: float, limits: Limits, cap: Cap | None = None) -> Outcome:
    """The cheapest dispatch of a fleet against a demand in MW, and a cost that none can beat.

    A cap needs a fleet that is `capped`.
    """
    deadline = search_clock() + limits.seconds
    searches = fleet.new_search(demand, limits.gap, cap and cap.emission)
    search, units = searches[0], fleet.arrays.units
    waiting = _OpenNodes(fleet.root.nbytes + _BYTES_PER_NODE)
    step: Any = explore if cap is None else explore_under_cap
    shared, price = (*fleet.arrays, *fleet.curves, searches), fleet.steepest / 8
    waiting.add(-math.inf, price if cap is None else (price, cap.weight), fleet.root.copy())
    if cap is not None and cap.outputs is not None:
        units["best"], search["best_cost"] = cap.outputs[fleet.order], cap.cost
    best_cost, closed_bound, nodes, work = float(search["best_cost"]), math.inf, 0, 0
    while waiting:
        node = waiting.take()
        if node.bound >= best_cost - limits.gap * abs(best_cost):
            closed_bound = min(closed_bound, node.bound)
            continue
        other = np.empty_like(node.ranges)
        bound, prices, is_open = step(node.ranges, other, *shared, node.prices)
        bound, best_cost, nodes = max(bound, node.bound), float(search["best_cost"]), nodes + 1
        if is_open:
            waiting.add(bound, prices, node.ranges)
            waiting.add(bound, prices, other)
        else:
            closed_bound = min(closed_bound, bound)
        if nodes == 1 and best_cost == fleet.ceiling:
            units["best"] = units["output"]
        work = int(search["work"]) + _WORK_PER_NODE * nodes
        spent = nodes >= limits.nodes or work >= limits.work or search_clock() >= deadline
        if spent or waiting.overflowing or best_cost <= min(limits.target, fleet.ceiling / 2):
            break
    bound = min(closed_bound, waiting.least_bound, best_cost)
    bound = math.inf if bound > fleet.ceiling / 2 else bound - fleet.rounding
    outputs = fleet.in_problem_order(units["best"])
    return Outcome(outputs, best_cost < fleet.ceiling, bound, not waiting, nodes, work)
