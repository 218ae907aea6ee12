"""A new operator that works on a whole population, set beside the one that it replaces."""

import numpy as np
from pydantic import Field

import ed_deap
from ed_deap.operators import Crossover, random_share


class Blend(Crossover):
    """Each child is a random point on the line through its parents."""

    genomes = ("real",)
    reach: float = Field(
        0.5, ge=0, description="How far past a parent a child may lie, in parents' distances."
    )

    def cross(self, search, genes, probability):
        values = genes.view(np.float64)
        for row in range(0, len(values) - 1, 2):
            if random_share(search.rng) < probability:
                share = random_share(search.rng) * (1 + 2 * self.reach) - self.reach
                step = share * (values[row + 1] - values[row])
                values[row] += step
                values[row + 1] -= step


for label, mate in [("one-point", "one-point"), ("blend", Blend(reach=1.0))]:
    result = ed_deap.solve("gaing_6", "ga", seed=1, encoding="real", operators={"mate": mate})
    print(f"{label}: cost {result.cost:,.2f}, gap {result.gap:.4%}, feasible: {result.feasible}")
