"""The first population on a market."""

from __future__ import annotations

from ed_deap.operators.initial import FeasibleStart, feasible_start
from ed_deap.operators.search import Search
from ed_deap.problems.model import Floats

_CLEARANCES = (0.05, 0.15, 0.01)


class SecureStart(FeasibleStart):
    """On a market: one individual that is led inside the network's limits, blind to prices, and random ones."""

    name = "secure"

    def first(self, search: Search) -> Floats:
        return search.space.made_feasible(search, feasible_start(search))
