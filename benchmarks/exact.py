"""How soon `exact` proves an optimum, beside a piecewise-linear MILP solved by HiGHS.

    python benchmarks/exact.py [--seeds 30] [--highs-seconds 10]

The MILP joins points on each cost curve, so its optimum is no bound, and its dispatch is priced again by the audit.
It cannot take losses. Times include each side's set-up, and leave out start-up and compiling.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

import ed_deap
from ed_deap.core.jit import search_clock
from ed_deap.problems import Problem, Unit, audit, load, names
from ed_deap.problems.audit import unit_cost
from ed_deap.problems.period import Period
from ed_deap.reference.bounds import lower_bound

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.generated import LOSS_KINDS, copies, mixture, random_problem

GAP = 1e-6
WIDEST_CHORD_MW = 5


def chords(unit: Unit, allowed: list[tuple[float, float]]) -> list[tuple[float, float, float, float]]:
    """Each chord's two outputs and two costs."""
    found = []
    for segment in unit.segments:
        alone = Unit(unit.name, [segment])
        for low, high in allowed:
            if (low := max(low, segment.p_min)) <= (high := min(high, segment.p_max)):
                kinks = [low, *(p for p in segment.valve_points() if low < p < high), high]
                curved = segment.quadratic or segment.has_valve_points
                for arc in pairwise(kinks):
                    count = 1 + int((arc[1] - arc[0]) // WIDEST_CHORD_MW if curved else 0)
                    points = pairwise(np.linspace(*arc, count + 1))
                    found += [(a, b, unit_cost(alone, a), unit_cost(alone, b)) for a, b in points]
    return found


def by_highs(problem: Problem, seconds: float) -> str:
    """The multiple-choice model: a binary picks each unit's chord, and a share says how far along it."""
    from scipy import optimize, sparse

    start = time.perf_counter()
    ranges = enumerate(zip(problem.units, Period.after(problem).allowed_intervals(), strict=True))
    owner, low, high, low_cost, high_cost = np.array([(i, *c) for i, pair in ranges for c in chords(*pair)]).T
    count, owner = len(owner), owner.astype(int)
    picks, each = sparse.csr_array((np.ones(count), (owner, np.arange(count)))), sparse.eye_array(count)
    found = optimize.milp(
        np.r_[low_cost, high_cost - low_cost],
        integrality=np.repeat([1, 0], count),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(sparse.hstack([picks, 0 * picks]), 1, 1),
            optimize.LinearConstraint(sparse.hstack([-each, each]), ub=0),
            optimize.LinearConstraint(np.r_[low, high - low], *problem.demand * 2),
        ],
        options={"time_limit": seconds, "mip_rel_gap": GAP},
    )
    took = f"{1000 * (time.perf_counter() - start):,.0f}{'' if found.success else ' (stopped)'}"
    if found.x is None:
        return f"none | {took}"
    outputs = picks @ (low * found.x[:count].round() + (high - low) * found.x[count:])
    return f"{audit(problem, outputs).cost:,.4f} | {took}"


def beside_highs(problem: Problem, highs_seconds: float) -> None:
    """One row: both solvers on one problem."""
    result = ed_deap.solve(problem, "exact")
    theirs = "losses | " if problem.losses else by_highs(problem, highs_seconds)
    ours = f"{result.cost:,.4f} | {result.gap:.0e} | {result.evaluations:,} | {1000 * result.seconds:,.1f}"
    print(f"| {problem.name} | {problem.demand[0]:,.0f} | {ours} | {theirs} |", flush=True)


def summary(name: str, problems: list[Problem], seconds: float = 1.0) -> None:
    """One row: how many problems were proved within the time."""
    results = [ed_deap.solve(problem, "exact", seconds=seconds) for problem in problems]
    gaps = np.array([result.gap if result.feasible else np.inf for result in results])
    times = [1000 * result.seconds for result in results]
    proved = f"{(gaps <= GAP).sum()} of {len(gaps)}"
    print(
        f"| {name} | {proved} | {gaps.max():.0e} | {np.median(times):,.1f} | {max(times):,.0f} |", flush=True
    )


def across_demands(problem: Problem, count: int) -> list[Problem]:
    """The problem at demands from the least that it can meet to the greatest."""
    period = Period.after(problem)
    least, most = (p.sum() - audit(problem, p).loss[0] for p in (period.low, period.high))
    return [replace(problem, demand=demand) for demand in np.linspace(least, most, count)]


def near_twins(seed: int) -> Problem:
    """The hard kind: 65 valve-point units of four types, whose amplitudes and slopes differ by up to 2%."""
    problem, rng = copies("sinha_13", 5), np.random.default_rng(seed)
    units = []
    for unit in problem.units:
        (segment,), (slope, amplitude) = unit.segments, rng.uniform(0.98, 1.02, 2)
        moved = replace(
            segment, linear=segment.linear * slope, valve_amplitude=segment.valve_amplitude * amplitude
        )
        units.append(replace(unit, segments=[moved]))
    return replace(problem, units=units, demand=rng.uniform(4_000, 13_000))


def peak_mb() -> float:
    """This process's greatest memory so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--highs-seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    seeds, bundled = range(arguments.seeds), [load(name) for name in names()]
    single = [problem for problem in bundled if problem.periods == 1]
    ed_deap.solve("sinha_13", "exact")

    print("Target: a gap of at most 1e-6 within 1 s and 500 MB.\n")
    print("| problems | proved | worst gap | median ms | worst ms |\n|---|---|---|---|---|")
    for problem in single:
        summary(f"{problem.name}, all demands", across_demands(problem, len(seeds)))
    for losses in LOSS_KINDS:
        kind = f"{losses or 'no'} losses"
        summary(f"60 bundled units, {kind}", [mixture(seed, 60, losses=losses) for seed in seeds])
        valves = [random_problem(seed, 60, cost="valve", losses=losses) for seed in seeds]
        summary(f"60 random valve-point units, {kind}", valves)
    print(f"\nPeak memory so far: {peak_mb():.0f} MB. Beyond the target, within 3 s:\n")
    print("| problems | proved | worst gap | median ms | worst ms |\n|---|---|---|---|---|")
    for times in (10, 100, 250):
        summary(f"sinha_40 copied {times} times", [copies("sinha_40", times)], 3.0)
    summary("10,000 bundled units", [mixture(0, 10_000)], 3.0)
    summary("65 near twins", [near_twins(seed) for seed in range(4)], 3.0)

    print(f"\nPeak memory so far: {peak_mb():.0f} MB. The bound that goes with every result:\n")
    print("| problem | bound | ms |\n|---|---|---|")
    for problem in [*bundled, replace(near_twins(0), name="65 near twins")]:
        start = search_clock()
        bound = lower_bound(problem)
        print(f"| {problem.name} | {bound:,.4f} | {1000 * (search_clock() - start):,.0f} |", flush=True)

    print("\n| system | MW | exact: cost | gap | nodes | ms | HiGHS: cost | ms |\n" + "|---" * 8 + "|")
    for problem in [*single, load("sinha_13", demand=2520), mixture(0, 60)]:
        beside_highs(problem, arguments.highs_seconds)


if __name__ == "__main__":
    main()
