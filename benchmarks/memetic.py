"""How often and how soon `memetic` comes within 1e-6 of the proven optimum, and how it does on 4,000 units.

    python benchmarks/memetic.py [--seeds 100]

A run stops at its target, or else at 1 s (60 s for the copies of sinha_40, whose target is 0.01% above the bound).
"""

from __future__ import annotations

import argparse
import resource
import sys
from pathlib import Path

import numpy as np

import ed_deap
from ed_deap.problems import Problem
from ed_deap.problems.catalog import SYSTEMS
from ed_deap.problems.period import Period

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.generated import copies, mixture


def report(name: str, runs: list[tuple[Problem, int]], tolerance: float = 1e-6, seconds: float = 1.0) -> None:
    """Run each problem with its seed, and print the hits and the times."""
    bounds, hits, times = {}, 0, []
    for problem, seed in runs:
        if id(problem) not in bounds:
            bounds[id(problem)] = ed_deap.solve(problem, "exact", seconds=20).lower_bound
        target = bounds[id(problem)] + tolerance * abs(bounds[id(problem)])
        result = ed_deap.solve(problem, "memetic", seed=seed, seconds=seconds, target=target, bound=False)
        hits += result.feasible and result.cost <= target
        times.append(1000 * result.seconds)
    print(f"| {name} | {hits} of {len(runs)} | {np.median(times):,.1f} | {max(times):,.0f} |", flush=True)


def at_random_demand(problem: Problem, seed: int) -> Problem:
    """The problem at a demand from most of its range; the top is left for losses."""
    period = Period.after(problem)
    share = np.random.default_rng(seed).uniform(0.02, 0.93)
    return ed_deap.load(problem, demand=round((period.low + share * (period.high - period.low)).sum(), 1))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(1, parser.parse_args().seeds + 1)
    print("| problem | hits | median ms | slowest ms |\n|---|---:|---:|---:|")
    systems = [
        each
        for each in map(ed_deap.load, sorted(path.name for path in SYSTEMS.iterdir()))
        if each.periods == 1
    ]
    for problem in systems:
        report(f"`{problem.name}`", [(problem, seed) for seed in seeds])
    report(
        "the same, each at random demands",
        [(at_random_demand(each, seed), seed) for each in systems for seed in seeds],
    )
    for losses in (None, "convex", "indefinite"):
        mixtures = [(mixture(seed, 12 + seed % 49, losses=losses), seed) for seed in seeds]
        report(f"mixtures of 12 to 60 units, {losses or 'no'} losses", mixtures)
    for times in (10, 100):
        problem = copies("sinha_40", times)
        report(f"`sinha_40` × {times}, to 0.01%", [(problem, seed) for seed in seeds[:3]], 1e-4, 60)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"\nPeak memory of all this: {peak:,.0f} MB")


if __name__ == "__main__":
    main()
