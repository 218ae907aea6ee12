"""Fronts of cost against emission: memetic beside the proven front, and nsga2 beside pymoo's NSGA-II.

    python benchmarks/fronts.py [memetic] [rate] [hypervolume] [horizons] [--seeds N]

One core, without compiling. The first two parts are the default, and take about a minute. `hypervolume` takes three
minutes, nearly all in pymoo, and `horizons` half a minute for each seed. Both NSGA-IIs have 100 individuals, 100,000
evaluations and our repair, and are credited with every non-dominated dispatch that they price.
"""

from __future__ import annotations

import argparse

import numpy as np
from scipy.stats import mannwhitneyu

import ed_deap

ONE_PERIOD = ["abido_6", "abido_6_loss", "basu_6", "basu_10", "basu_40"]
BEST_KNOWN = {"deed_5": (42_984.48, 17_852.9583), "deed_10": (2_462_832.96, 291_816.09)}
RIVALS = ["nsga2", "pymoo.algorithms.moo.nsga2:NSGA2"]
EVALUATIONS = 100_000


def front(system: str, algorithm: str, seed: int, **settings):
    """A run with two objectives."""
    return ed_deap.solve(system, algorithm, minimize="both", seed=seed, **settings)


def excess_under_caps(points: np.ndarray, proven: np.ndarray) -> float:
    """The most by which the cheapest point under a cap misses the optimum, with each proven point's emission a cap."""
    cheapest = np.searchsorted(-points[:, 1], -proven[:, 1] * (1 + 1e-8)).clip(max=len(points) - 1)
    return float((points[cheapest, 0] / proven[:, 0]).max() - 1)


def memetic(seeds: int) -> None:
    """Default runs on each system of one period."""
    print(
        f"| worst of {seeds} seeds | points | extremes | hypervolume | under a cap | seconds |\n|---|"
        + "---:|" * 5
    )
    print("| target | 100 | 0.001% | 99% | 0.15% | 5 |")
    for system in ONE_PERIOD:
        proven = front(system, "exact", 0)
        runs = [front(system, "memetic", seed) for seed in range(seeds)]
        extremes = max((run.points.min(axis=0) / proven.points.min(axis=0) - 1).max() for run in runs)
        print(
            f"| {system} | {min(len(run.front) for run in runs)} | {max(extremes, 0):.6%} "
            f"| {min(run.hypervolume for run in runs) / proven.hypervolume:.2%} "
            f"| {max(excess_under_caps(run.points, proven.points) for run in runs):.3%} "
            f"| {max(run.seconds for run in runs):.1f} |"
        )


def rate(seeds: int) -> None:
    """Evaluations a second on basu_40, in runs that take turns."""
    runs = [
        [front("basu_40", name, seed, evaluations=EVALUATIONS, bound=False) for name in RIVALS]
        for seed in range(2)
    ]
    ours, theirs = (max(run.evaluations / run.seconds for run in own) for own in zip(*runs, strict=True))
    print(f"nsga2 {ours:,.0f} evaluations/s, pymoo {theirs:,.0f}: {ours / theirs:.0f} times (target 40)")


def hypervolume(seeds: int) -> None:
    """Twenty seeds of each on basu_40, and a one-sided Mann-Whitney test."""
    print(
        "| | median hypervolume | lowest | highest | cheapest point above the least cost |\n|---|"
        + "---:|" * 4
    )
    samples = []
    for name in RIVALS:
        runs = [front("basu_40", name, seed, evaluations=EVALUATIONS) for seed in range(20)]
        shares, gaps = [run.hypervolume for run in runs], [run.gap for run in runs]
        samples.append(shares)
        print(
            f"| {name} | {np.median(shares):.2%} | {min(shares):.2%} | {max(shares):.2%} "
            f"| {min(gaps):.1%} to {max(gaps):.1%} |"
        )
    print(
        f"\nThat nsga2's is lower: p = {mannwhitneyu(*samples, alternative='less').pvalue:.3f} (target above 0.05)"
    )


def horizons(seeds: int) -> None:
    """Default runs on the systems of 24 periods."""
    print(
        f"| worst of {seeds} seeds | points | least cost | least emission | of the bound's hypervolume | seconds |"
    )
    print("|---|" + "---:|" * 5 + "\n| target | | 0.1% | 0.1% | | 60 |")
    for system, best in BEST_KNOWN.items():
        runs = [front(system, "memetic", seed) for seed in range(seeds)]
        cost, emission = np.max([run.points.min(axis=0) / best - 1 for run in runs], axis=0)
        print(
            f"| {system} | {min(len(run.front) for run in runs)} | {cost:.4%} | {emission:.4%} "
            f"| {min(run.hypervolume for run in runs):.1%} | {max(run.seconds for run in runs):.0f} |"
        )


PARTS = {part.__name__: part for part in (memetic, rate, hypervolume, horizons)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", default=["memetic", "rate"], metavar="PART", help=", ".join(PARTS)
    )
    parser.add_argument("--seeds", type=int, default=3, help="of memetic's runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    for part in arguments.parts:
        PARTS[part](arguments.seeds)
        print()


if __name__ == "__main__":
    main()
