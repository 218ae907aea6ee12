"""The cost that the papers' algorithms reach with the papers' settings, beside each target.

    python benchmarks/quality.py [--full] [--first-seed 1] [--only mga] [--workers N]

Seeds are consecutive. Each target is set for a number of seeds; the slow rows use fewer unless `--full` is given,
which takes about six minutes of CPU time. The exit status is 1 if a target is missed or a result fails the audit.
"""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import Any, NamedTuple

import ed_deap

HIT = 1e-4  # the optima are known to four decimals


class Figure(NamedTuple):
    """One measured figure and its target, as text."""

    name: str
    measured: str
    target: str
    met: bool


Judge = Callable[[list[float]], list[Figure]]


@dataclass(frozen=True)
class Row:
    """A run of `ed_deap.solve`, the seeds that its target is set for, and the judge of their costs."""

    algorithm: str
    problem: str
    seeds: int
    judge: Judge
    settings: dict[str, Any] = field(default_factory=dict)
    quick_seeds: int | None = None

    def __str__(self) -> str:
        return " ".join([self.algorithm, self.problem, *map(str, self.settings.values())])


def mean_within(percent: float, optimum: float, costs: list[float]) -> list[Figure]:
    """The mean's distance above an optimum."""
    excess = 100 * (fmean(costs) / optimum - 1)
    return [Figure("mean above optimum", f"{excess:z.4f}%", f"<= {percent}%", excess <= percent)]


def at_most(limits: dict[str, float], costs: list[float]) -> list[Figure]:
    """The best, mean or worst cost."""
    found = {"best": min(costs), "mean": fmean(costs), "worst": max(costs)}
    return [
        Figure(name, f"{found[name]:,.2f}", f"<= {limit:,.2f}", found[name] <= limit)
        for name, limit in limits.items()
    ]


def hits(percent: int, optimum: float, costs: list[float]) -> list[Figure]:
    """How many runs end at the optimum."""
    count, needed = sum(cost <= optimum + HIT for cost in costs), math.ceil(percent * len(costs) / 100)
    return [Figure("runs at the optimum", str(count), f">= {needed}", count >= needed)]


def rows() -> Iterator[Row]:
    """Every target."""
    for algorithm, percent, quick in ("mga", 0.3, 10), ("sga", 0.4, 2):
        for encoding in "concatenated", "embedded":
            judge = partial(mean_within, percent, 68_361_954)
            yield Row(algorithm, "egat_5", 20, judge, {"encoding": encoding}, quick)
    paper = {"best": 121_525.23, "mean": 121_714.52, "worst": 122_243.37}
    yield Row("ga-cop", "sinha_40", 100, partial(at_most, paper), quick_seeds=20)
    fuels = (2400, 481.7226, 91), (2500, 526.2388, 86), (2600, 574.3808, 100), (2700, 623.8092, 100)
    for demand, optimum, percent in fuels:
        yield Row("ga-cop", "lin_viviani_10", 100, partial(hits, percent, optimum), {"demand": demand})
    yield Row("ga-cop", "lee_breipohl_15", 100, partial(hits, 100, 32_544.9704))
    yield Row("cgsa", "egat_3", 20, partial(mean_within, 0.001, 510_396.08))
    yield Row("pso", "mansour_6", 20, partial(at_most, {"mean": 313_041.40}))
    yield Row("ga", "mansour_6", 20, partial(at_most, {"mean": 313_090}))


def audited_cost(row: Row, seed: int) -> float:
    """One run's cost, or infinity if its dispatch fails the audit."""
    result = ed_deap.solve(row.problem, row.algorithm, seed=seed, bound=False, **row.settings)
    return result.cost if result.feasible else math.inf


def main() -> int:
    """Measure the chosen rows, and print each as it ends."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="use every seed on the slow rows too")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--only", default="", help="only rows whose name contains this, such as 'pso'")
    parser.add_argument("--workers", type=int, help="one for each core by default")
    arguments = parser.parse_args()
    if not (chosen := [row for row in rows() if arguments.only in str(row)]):
        parser.error(f"no row's name contains '{arguments.only}'")
    line, all_met = "{:<28}{:>6}  {:<21}{:>12}  {:<15}{}", True
    print(line.format("run", "seeds", "figure", "measured", "target", ""))
    with ProcessPoolExecutor(arguments.workers) as pool:
        for row in chosen:
            count = row.seeds if arguments.full else row.quick_seeds or row.seeds
            seeds = range(arguments.first_seed, arguments.first_seed + count)
            costs = list(pool.map(partial(audited_cost, row), seeds))
            figures = row.judge(costs)
            if failed := costs.count(math.inf):
                figures.append(Figure("failed audits", str(failed), "0", False))
            for figure in figures:
                print(line.format(str(row), count, *figure[:3], "ok" if figure.met else "MISSED"), flush=True)
                all_met &= figure.met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
