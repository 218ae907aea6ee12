"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014). grey_wolves.toml compares it with eight rivals."""

import numpy as np


def grey_wolves(objective, rng, wolves=30):
    pack = rng.uniform(objective.lower, objective.upper, (wolves, objective.size))
    leaders, leaders_costs = pack[:0], np.empty(0)
    while True:  # the budget ends it
        seen, costs = np.vstack([leaders, pack]), np.append(leaders_costs, objective(pack))
        best = costs.argsort()[:3]
        leaders, leaders_costs = seen[best], costs[best]
        reach, shape = 2 * (1 - objective.progress), (3, *pack.shape)
        distances = abs(rng.uniform(0, 2, shape) * leaders[:, None] - pack)
        moves = leaders[:, None] - rng.uniform(-reach, reach, shape) * distances
        pack = moves.mean(axis=0).clip(objective.lower, objective.upper)
