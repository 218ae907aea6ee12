"""Generated problems with cubic terms and emission."""

from dataclasses import replace

import numpy as np

from ed_deap.problems.unit import Emission
from tests.generated import random_problem


def emitting_problem(seed, units=3, *, scale=1.0, **options):
    """A `random_problem` in which most segments have a cubic term, of either sign, and every unit emits."""
    problem, rng = random_problem(seed, units, **options), np.random.default_rng([seed, 1])
    fleet = []
    for unit in problem.units:
        cubics = rng.choice([-1, 0, 1, 1], len(unit.segments)) * 10 ** rng.uniform(-6, -4.5)
        terms = rng.uniform([10, -1, 0.002, 0], [60, 0.5, 0.01, 1]) * scale
        fleet.append(
            replace(
                unit,
                segments=[replace(s, cubic=cubic) for s, cubic in zip(unit.segments, cubics, strict=True)],
                emission=Emission(*terms, rng.uniform(2, 6) / max(unit.p_max, 1)),
            )
        )
    return replace(problem, units=fleet)
