"""Whole-horizon dispatch: `memetic` against its targets, the lower bounds, and long or wide problems.

    python benchmarks/horizon.py [--seconds 4] [--seeds 5] [--exact-seconds 10]

The targets are set for `--seconds 60`, which takes a quarter of an hour.
"""

from __future__ import annotations

import argparse
import resource
import statistics
from dataclasses import replace

import ed_deap
from ed_deap import problems
from ed_deap.problems import Problem

# The target, and the cheapest feasible dispatch that was known when it was set.
TARGETS = {
    "egat_5": (68_440_000, 68_433_851),
    "ded_10": (1_017_500, 1_016_797.43),
    "ded_5": (43_300, 43_119.39),
}


def enlarged(problem: Problem, copies: int, days: int) -> Problem:
    """Copies of a lossless problem's units, against its demand scaled to match and repeated."""
    units = [replace(unit, name=f"{unit.name}.{copy}") for copy in range(copies) for unit in problem.units]
    return Problem(problem.name, tuple(units), tuple(copies * demand for demand in problem.demand * days))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=4, help="for each run of memetic")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--exact-seconds", type=float, default=10, help="for each run of exact")
    options = parser.parse_args()

    print(f"memetic: {options.seconds:g} s, {options.seeds} seeds. exact: {options.exact_seconds:g} s.")
    headings = "target", "known", "median", "best", "worst", "quick bound", "exact's bound"
    print(f"{'system':8}" + "".join(f"{heading:>15}" for heading in headings) + f"{'gap':>9}")
    for name, (target, known) in TARGETS.items():
        results = [ed_deap.solve(name, seed=seed, seconds=options.seconds) for seed in range(options.seeds)]
        costs = [result.cost if result.feasible else float("inf") for result in results]
        bound = ed_deap.solve(name, "exact", seconds=options.exact_seconds).lower_bound
        median = statistics.median(costs)
        figures = target, known, median, min(costs), max(costs), results[0].lower_bound, bound
        print(
            f"{name:8}" + "".join(f"{figure:15,.2f}" for figure in figures),
            f"{1 - bound / median:8.3%}",
            "met" if median <= target else "MISSED",
        )

    print(f"\nded_10 enlarged, {options.seconds:g} s")
    print(f"{'units':>6}{'periods':>9}{'cost of a copy a day':>22}{'gap':>9}{'seconds':>9}{'peak MB':>9}")
    for copies, days in ((10, 1), (100, 1), (1, 416)):
        problem = enlarged(problems.load("ded_10"), copies, days)
        result = ed_deap.solve(problem, seed=0, seconds=options.seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{len(problem.units):6,}{problem.periods:9,}{result.cost / copies / days:22,.2f}"
            f"{result.gap:9.3%}{result.seconds:9.2f}{peak:9.0f}",
            "" if result.feasible else "INFEASIBLE",
        )


if __name__ == "__main__":
    main()
