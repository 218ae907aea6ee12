"""The first population on a market."""

from __future__ import annotations

from ed_deap.operators.initial import FeasibleStart, feasible_start
from ed_deap.operators.market.space import MarketSpace
from ed_deap.operators.search import Search
from ed_deap.problems.model import Floats

_CLEARANCES = (0.05, 0.15, 0.01)


class SecureStart(FeasibleStart):
    """On a market: one individual that is led inside the network's limits, blind to prices, and random ones."""

    name = "secure"

    def first(self, search: Search) -> Floats:
        space, meter, start = search.space, search.meter, feasible_start(search)
        if not isinstance(space, MarketSpace):
            return start
        for clearance in _CLEARANCES:
            # It must still be feasible once it is rounded to genes.
            if meter.spent or not search.adopted(start[None]).violation[0]:
                break
            from ed_deap.operators.market.descent import descend

            start = descend(space, meter, start, clearance)
        return start
