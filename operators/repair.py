"""Repair that is written back into the genes."""

from __future__ import annotations

from ed_deap.operators.population import Population
from ed_deap.operators.search import Search
from ed_deap.operators.slots import Repair


class Rebalance(Repair):
    """What the reference unit cannot balance is shared among all units, and the genes are set to match."""

    name = "rebalance"

    def apply(self, search: Search, population: Population) -> Population:
        return search.adopted(search.space.balanced(search.solutions(population.genes)))
