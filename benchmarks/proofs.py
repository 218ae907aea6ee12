"""How far `exact` closes the gap on whole horizons, and whether it keeps to its time limit.

By default this takes about a minute: ten seconds for each open system, and a few short horizons.

    python benchmarks/proofs.py --seconds 60 --profiles 2 --short 30    # the targets, in about a quarter of an hour
    python benchmarks/proofs.py --seconds 600 --short 0 --save DIR      # and each best dispatch as DIR/NAME.csv
"""

from __future__ import annotations

import argparse
import math
import resource
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import ed_deap
from ed_deap.core.jit import search_clock
from ed_deap.problems import Problem, load

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.generated import LOSS_KINDS, random_problem

TARGETS = {"ded_5": 1e-3, "ded_10": 1e-3, "deed_10": 1e-3, "egat_5": 1e-4}  # gaps, within 60 s and 1 GB
SHORT_GAP, SHORT_SECONDS = 1e-4, 10.0


def other_profile(problem: Problem, seed: int) -> Problem:
    """The demand with its swing shrunk by up to a fifth, and with noise of a tenth of what the units can ramp."""
    rng, demand = np.random.default_rng(seed), np.array(problem.demand)
    noise = 0.1 * sum(min(unit.ramp_up, unit.ramp_down, unit.p_max - unit.p_min) for unit in problem.units)
    changed = demand[0] + (demand - demand[0]) * rng.uniform(0.8, 1) + rng.uniform(-noise, noise, len(demand))
    return replace(
        problem, name=f"{problem.name}, profile {seed}", demand=changed.clip(min(demand), max(demand))
    )


def open_system(problem: Problem, target: float, seconds: float, folder: Path | None) -> None:
    """One row: the cost and the bound at the time limit."""
    result = ed_deap.solve(problem, "exact", seconds=seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    gap = math.inf if result.gap is None else result.gap
    figures = f"{result.cost:,.4f} | {result.lower_bound or math.nan:,.4f} | {gap:.5%} | {target:.2%}"
    print(f"| {problem.name} | {figures} | {result.seconds:.1f} | {peak:.0f} |", flush=True)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        rows = [problem.unit_names, *(map(repr, outputs) for outputs in result.dispatch.tolist())]
        (folder / f"{problem.name}.csv").write_text("".join(",".join(row) + "\n" for row in rows))


def short_horizons(units: int, losses: str | None, count: int) -> None:
    """One row: random valve-point units with ramps, and zones on some, over six periods."""
    results = [
        ed_deap.solve(
            random_problem(seed, units, cost="valve", ramps=True, fixed=False, losses=losses, periods=6),
            "exact",
            gap=SHORT_GAP,
            seconds=SHORT_SECONDS,
        )
        for seed in range(1000, 1000 + count)
    ]
    gaps = np.array([math.inf if result.gap is None else result.gap for result in results])
    times = [result.seconds for result in results]
    figures = f"{(gaps <= SHORT_GAP).sum()} of {count} | {gaps.max():.4%} | {np.median(times):.1f} | {max(times):.1f}"
    print(f"| {units} | {losses or 'none'} | {figures} |", flush=True)


def long_horizon(name: str, **settings: str) -> None:
    """One row: a year of hours under a limit of one second."""
    problem = load(name)
    noise = np.random.default_rng(0).uniform(-5, 5, 8_760)
    problem, started = replace(problem, demand=np.resize(problem.demand, 8_760) + noise), search_clock()
    result = ed_deap.solve(problem, "exact", seconds=1, **settings)
    gap = "none" if result.gap is None else f"{result.gap:.2%}"
    print(
        f"| {name} | {settings.get('horizon', 'whole')} | {search_clock() - started:.1f} | {gap} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--systems", nargs="*", default=list(TARGETS), choices=list(TARGETS))
    parser.add_argument("--seconds", type=float, default=10.0, help="for each open system")
    parser.add_argument("--profiles", type=int, default=0, help="further demand profiles for each")
    parser.add_argument("--short", type=int, default=2, help="short horizons in each row")
    parser.add_argument("--save", type=Path, help="a folder for the best dispatches")
    arguments = parser.parse_args()

    print("| system | cost | bound | gap | target in 60 s | seconds | peak MB so far (target 1,000) |")
    print("|---" * 7 + "|")
    for name in arguments.systems:
        open_system(load(name), TARGETS[name], arguments.seconds, arguments.save)
        for seed in range(1, arguments.profiles + 1):
            open_system(other_profile(load(name), seed), TARGETS[name], arguments.seconds, None)
    if not arguments.short:
        return
    print(f"\nSix periods. Target: a gap of at most {SHORT_GAP:.2%} within {SHORT_SECONDS:.0f} s.\n")
    print("| units | losses | proved | worst gap | median s | worst s |\n" + "|---" * 6 + "|")
    for units in (5, 8):
        for losses in LOSS_KINDS:
            short_horizons(units, losses, arguments.short)
    print("\n8,760 periods with --seconds 1. Target: about 2 s at most, with the audit.\n")
    print("| system | horizon | seconds | gap |\n" + "|---" * 4 + "|")
    for name, horizon in (
        ("ded_5", "whole"),
        ("ded_10", "whole"),
        ("ded_10", "period"),
        ("mansour_6", "whole"),
    ):
        long_horizon(name, horizon=horizon)


if __name__ == "__main__":
    main()
