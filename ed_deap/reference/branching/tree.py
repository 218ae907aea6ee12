"""The tree of one period: always split the node with the least bound."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from ed_deap.problems.jit import search_clock
from ed_deap.problems.model import Floats
from ed_deap.reference.branching.fleet import SEARCH, Fleet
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


class _Node(NamedTuple):
    bound: float
    age: int  # falls, so that the newest of equal nodes is first
    price: float
    ranges: Records


def branch_and_bound(fleet: Fleet, demand: float, limits: Limits) -> Outcome:
    """The cheapest dispatch of a fleet against a demand in MW, and a cost that none can beat."""
    deadline = search_clock() + limits.seconds
    searches = np.zeros(1, SEARCH)
    search, units = searches[0], fleet.arrays.units
    search["demand"], search["slack"] = demand + fleet.constant_loss, fleet.slack
    search["steepest"], search["gap"], search["best_cost"] = fleet.steepest, limits.gap, fleet.ceiling
    most_open = _MOST_BYTES // (fleet.root.nbytes + _BYTES_PER_NODE)
    ages = itertools.count(0, -1)
    heap, stack = [_Node(-math.inf, next(ages), fleet.steepest / 8, fleet.root.copy())], []
    closed_bound, nodes, work, relaxed = math.inf, 0, 0, None
    while heap or stack:
        node = stack.pop() if stack else heapq.heappop(heap)
        best_cost = float(search["best_cost"])
        bound, is_open = node.bound, False
        if bound < best_cost - limits.gap * abs(best_cost):
            other = np.empty_like(node.ranges)
            bound, price, is_open = explore(node.ranges, other, *fleet.arrays, searches, node.price)
            bound, nodes = max(bound, node.bound), nodes + 1
            relaxed = units["output"].copy() if relaxed is None else relaxed
        if is_open:
            for ranges in (node.ranges, other):
                child = _Node(bound, next(ages), price, ranges)
                # With memory full, go depth first, which needs almost none.
                heapq.heappush(heap, child) if len(heap) < most_open else stack.append(child)
        else:
            closed_bound = min(closed_bound, bound)
        work = int(search["work"]) + _WORK_PER_NODE * nodes
        if nodes >= limits.nodes or work >= limits.work or search_clock() >= deadline:
            break
        if best_cost <= limits.target or len(stack) > most_open:
            break
    best_cost = float(search["best_cost"])
    bound = min(closed_bound, best_cost, *(node.bound for node in heap[:1] + stack))
    feasible = best_cost < fleet.ceiling
    outputs = fleet.in_problem_order(units["best"] if feasible else relaxed)
    proved_infeasible = not feasible and bound > fleet.ceiling / 2
    return Outcome(
        outputs,
        feasible,
        math.inf if proved_infeasible else bound - fleet.margin,
        not (heap or stack),
        nodes,
        work,
    )
