"""Whole-horizon dispatch: `memetic` against its targets on the 24-hour systems, and on hard, long and wide problems.

python benchmarks/horizon.py                                        # about a minute
python benchmarks/horizon.py --seconds 15 --seeds 5 --generated 20  # the targets, in a quarter of an hour
"""

from __future__ import annotations

import argparse
import math
import resource
import statistics
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import ed_deap
from ed_deap import problems
from ed_deap.problems import Problem

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.horizons import points_only, short

# The median must not be above these. Those of deed_5 and deed_10 are 0.1% above the best known.
TARGETS = {
    ("egat_5", "cost"): 68_440_000,
    ("ded_10", "cost"): 1_017_500,
    ("ded_5", "cost"): 43_300,
    ("deed_5", "cost"): 1.001 * 42_984.48,
    ("deed_10", "cost"): 1.001 * 2_462_832.96,
    ("deed_5", "emission"): 1.001 * 17_852.9583,
    ("deed_10", "emission"): 1.001 * 291_816.09,
}
PRICES = {"deed_5": 1.5, "deed_10": 4.0}
POINTS: list[dict[str, Any]] = [{}, {"slow": 1}, {"slow": 2}, {"units": 8, "points": 3, "ramps": True}]
SHARE_OF_RUNS = 0.95
AT_OPTIMUM = 1e-5


def enlarged(problem: Problem, copies: int, days: int) -> Problem:
    """Copies of a lossless problem's units, against its demand scaled to match and repeated."""
    units = [replace(unit, name=f"{unit.name}.{copy}") for copy in range(copies) for unit in problem.units]
    return Problem(problem.name, tuple(units), tuple(copies * demand for demand in problem.demand * days))


def reached(problem: Problem | str, **settings: Any) -> float:
    """What one run minimised, or infinity if it ended infeasible."""
    result = ed_deap.solve(problem, bound=False, **settings)
    return result.objective if result.feasible else math.inf


def systems(seconds: float, seeds: int) -> None:
    print(f"memetic: {seconds:g} s, {seeds} seeds\n")
    print("| system | minimised | target | median | best | worst | |\n|---|---|---|---|---|---|---|")
    for (name, minimize), target in TARGETS.items():
        values = [reached(name, minimize=minimize, seed=seed, seconds=seconds) for seed in range(seeds)]
        median = statistics.median(values)
        figures = " | ".join(f"{figure:,.2f}" for figure in (target, median, min(values), max(values)))
        print(f"| {name} | {minimize} | {figures} | {'met' if median <= target else 'MISSED'} |", flush=True)


def caps(seconds: float) -> None:
    print(
        "\nUnder a cap at the emission to which a price leads. Target: at most 0.1% dearer than with that price.\n"
    )
    print("| system | cap | cost with the price | under the cap |\n|---|---|---|---|")
    for name, price in PRICES.items():
        priced = ed_deap.solve(name, emission_price=price, seed=0, seconds=seconds, bound=False).audit
        cost = reached(name, emission_cap=priced.emission, seed=0, seconds=seconds)
        print(
            f"| {name} | {priced.emission:,.2f} | {priced.cost:,.2f} | {cost / priced.cost - 1:+.4%} |",
            flush=True,
        )


def generated(count: int, exact_seconds: float) -> None:
    print(f"\nDefault runs on generated problems. Target: {SHARE_OF_RUNS:.0%} of them.\n")
    at_optimum = proved = 0
    for seed in range(count):
        problem = short(seed, 3 + seed % 3, 6 - seed % 2)
        proof = ed_deap.solve(problem, "exact", seconds=exact_seconds, gap=AT_OPTIMUM)
        at_optimum += reached(problem, seed=seed) <= proof.cost * (1 + AT_OPTIMUM)
        proved += proof.gap is not None and proof.gap <= AT_OPTIMUM
    print(
        f"Short horizons, within {AT_OPTIMUM:g} of `exact`: {at_optimum} of {count} (`exact` proved {proved})"
    )
    hard = (points_only(seed, **POINTS[seed % len(POINTS)]) for seed in range(count))
    feasible = sum(reached(problem, seed=seed) < math.inf for seed, problem in enumerate(hard))
    print(f"Zones that leave only points, feasible: {feasible} of {count}", flush=True)


def large(seconds: float) -> None:
    print(f"\nded_10 enlarged. Target: the search stops within a second of {seconds:g} s.\n")
    print("| units | periods | cost of a copy a day | seconds | peak MB |\n|---|---|---|---|---|")
    for copies, days in ((10, 1), (100, 1), (1, 416)):
        problem = enlarged(problems.load("ded_10"), copies, days)
        result = ed_deap.solve(problem, seed=0, seconds=seconds, bound=False)
        cost = result.cost / copies / days if result.feasible else math.inf
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {len(problem.units):,} | {problem.periods:,} | {cost:,.2f} | {result.seconds:.2f} | {peak:.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=1.5, help="for each timed run of memetic")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--generated", type=int, default=4, help="problems of each hard kind")
    parser.add_argument("--exact-seconds", type=float, default=3, help="for each short horizon's optimum")
    options = parser.parse_args()
    systems(options.seconds, options.seeds)
    caps(options.seconds)
    generated(options.generated, options.exact_seconds)
    large(options.seconds)


if __name__ == "__main__":
    main()
