"""l-shade beside minionpy's L-SHADE, which is written in C++, on our objective for sinha_40.

    python benchmarks/lshade.py [SEEDS]

Both get 100,000 evaluations, the same repair, a first population of 720 and 30 seeds. Otherwise minionpy keeps its
defaults, by which a gene that leaves its bounds is drawn afresh. It comes with the `benchmarks` extra.
"""

from __future__ import annotations

import sys
import time

import minionpy
import numpy as np
from scipy.stats import mannwhitneyu

import ed_deap
from ed_deap.objectives import objective

SYSTEM, EVALUATIONS = "sinha_40", 100_000


def ours(seed: int) -> tuple[float, float]:
    """The cost reached, and the evaluations per second."""
    result = ed_deap.solve(SYSTEM, "l-shade", seed=seed, evaluations=EVALUATIONS, bound=False)
    return result.cost, result.evaluations / result.seconds


def minions(seed: int) -> tuple[float, float]:
    """The same. minionpy ends its last generation, so it may take a few evaluations more."""
    function = objective(SYSTEM, evaluations=2 * EVALUATIONS)
    optimiser = minionpy.LSHADE(
        lambda table: function(table).tolist(),
        list(zip(function.lower, function.upper, strict=True)),
        maxevals=EVALUATIONS,
        seed=seed,
        options={"x_tol": 0.0},
    )
    start = time.perf_counter()
    optimiser.optimize()
    rate = function.evaluations / (time.perf_counter() - start)
    return function.result(bound=False).cost, rate


def main() -> None:
    seeds = range(1, 1 + int(sys.argv[1] if sys.argv[1:] else 30))
    # The two take turns, so that a slow spell of the machine touches both alike.
    costs, rates = np.array([[ours(seed), minions(seed)] for seed in seeds]).T
    excess, best_rates = costs - ed_deap.solve(SYSTEM, "exact").cost, rates.max(axis=1)
    print(f"{'$/h above the optimum:':<24}{'mean':>8}{'median':>8}{'worst':>8}{'evaluations/s':>15}")
    for name, own, rate in zip(("l-shade", "minionpy"), excess, best_rates, strict=True):
        print(f"{name:<24}{own.mean():>8.1f}{np.median(own):>8.1f}{own.max():>8.1f}{rate:>15,.0f}")
    print(f"\nl-shade's rate is {best_rates[0] / best_rates[1]:.1f} times minionpy's (target: 5 or more).")
    dearer = mannwhitneyu(*excess, alternative="greater").pvalue
    print(f"One-sided Mann-Whitney test that l-shade ends dearer: p = {dearer:.3f} (target: above 0.05).")


if __name__ == "__main__":
    main()
