"""NSGA-II's selection and survival (Deb et al., 2002), for two objectives.

A feasible individual beats an infeasible one, and of two infeasible ones the less violating wins. A copy of an
individual counts as dominated by it, so that copies do not fill the population.
"""

from __future__ import annotations

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.core.errors import InputError
from ed_deap.core.jit import kernel
from ed_deap.operators.slots import Selection, Survival
from ed_deap.search.population import COST, EMISSION, VIOLATION, Population
from ed_deap.search.randomness import Rng, shuffle
from ed_deap.search.search import Context


class CrowdedTournament(Selection):
    """Of two individuals, the one that dominates the other, or else the less crowded. Each competes equally often."""

    name = "crowded"

    def choose(self, search: Context, scores: Floats, count: int) -> Indices:
        crowding, chosen = ranks_and_crowding(scores)[1], np.empty(count, np.int64)
        _compete(search.rng, scores, crowding, np.arange(len(scores)), chosen)
        return chosen


class KeepNonDominated(Survival):
    """The best of parents and offspring by non-dominated sorting, and within a front the least crowded."""

    name = "non-dominated"

    def survivors(self, search: Context, parents: Population, offspring: Population) -> Population:
        everyone = parents.joined(offspring)
        ranks, crowding = ranks_and_crowding(everyone.scores)
        return everyone.take(np.lexsort((-crowding, ranks))[: len(parents)])


def ranks_and_crowding(scores: Floats) -> tuple[Indices, Floats]:
    """Each individual's front, from 0, and its crowding distance within it. It takes O(n log n) steps."""
    if scores.shape[1] <= EMISSION:
        raise InputError('NSGA-II\'s operators rank by two objectives. Use them with minimize="both".')
    order = np.lexsort((scores[:, EMISSION], scores[:, COST], scores[:, VIOLATION]))
    links, crowding = np.empty((4, len(scores)), np.int64), np.empty(len(scores))
    _sort(scores, order, links[0], links[1], links[2], links[3], crowding)
    return links[0], crowding


@kernel
def _sort(
    scores: Floats, order: Indices, ranks: Indices, firsts: Indices, lasts: Indices, before: Indices, crowding: Floats
) -> None:  # fmt: skip
    """Cheapest first, each joins the first front whose last member emits more (Jensen, 2003)."""
    fronts = 0
    for place in range(len(order)):
        row, above = order[place], fronts
        rank = 0 if scores[row, VIOLATION] == 0 else fronts
        while rank < above:
            middle = (rank + above) >> 1
            dominated = scores[lasts[middle], EMISSION] <= scores[row, EMISSION]
            rank, above = (middle + 1, above) if dominated else (rank, middle)
        if rank == fronts:
            firsts[rank], lasts[rank], fronts = row, -1, fronts + 1
        ranks[row], before[row], lasts[rank] = rank, lasts[rank], row
    for rank in range(fronts):
        first, after = firsts[rank], lasts[rank]
        costs = scores[after, COST] - scores[first, COST]
        emissions = scores[first, EMISSION] - scores[after, EMISSION]
        crowding[first] = crowding[after] = np.inf
        while after != first and before[after] != first:
            own = before[after]
            crowding[own] = (scores[after, COST] - scores[before[own], COST]) / costs
            crowding[own] += (scores[before[own], EMISSION] - scores[after, EMISSION]) / emissions
            after = own


@kernel
def _compete(rng: Rng, scores: Floats, crowding: Floats, queue: Indices, chosen: Indices) -> None:
    place = len(queue)
    for pick in range(len(chosen)):
        if place + 2 > len(queue):
            shuffle(rng, queue)
            place = 0
        one, other = queue[place], queue[(place + 1) % len(queue)]
        place += 2
        lead = scores[other, VIOLATION] - scores[one, VIOLATION]
        if lead == 0:
            lead = np.sign(scores[other, COST] - scores[one, COST])
            lead += np.sign(scores[other, EMISSION] - scores[one, EMISSION])
        chosen[pick] = one if lead > 0 or (lead == 0 and crowding[one] >= crowding[other]) else other
