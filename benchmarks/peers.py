"""ed-deap beside DEAP, pymoo, pygmo and SciPy, at equal evaluations and at equal time.

    python benchmarks/peers.py [--seeds 3] [--workers 2] [--only evaluations|seconds] [SYSTEM ...]

Every peer searches all units' outputs through our compiled repair and cost function, starts with our feasible
individual, and is credited with the best feasible dispatch that it ever priced. The peers come with the
`benchmarks` extra. The whole table takes about half an hour of CPU time.
"""

from __future__ import annotations

import argparse
import contextlib
import math
import random
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pygmo
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

import ed_deap
from ed_deap.operators import Individual
from ed_deap.search.individuals import clone
from ed_deap.search.meter import Allowance, BudgetSpent, Meter

BUDGETS = {"evaluations": 100_000, "seconds": 1.0}
POPULATION, ENDLESS = 100, 10**8


class Task:
    """A problem as the peers see it."""

    def __init__(self, system: str, seed: int, budget: dict[str, float]) -> None:
        horizon = "whole" if ed_deap.load(system).periods > 1 else "period"
        self.space = ed_deap.toolbox(system, "real", horizon=horizon, balance="spread").search.space
        self.seed, self.low = seed, self.space.bounds[0]
        self.high = np.maximum(self.space.bounds[1], self.low + 1e-9)  # some peers divide by the range
        self.first = np.random.default_rng(seed).uniform(self.low, self.high, (POPULATION, len(self.low)))
        self.first[0] = self.space.variables(self.space.starts())[0].clip(self.low, self.high)
        self.meter = Meter(self.space, Allowance(**budget))

    def costs(self, values: np.ndarray) -> np.ndarray:
        if self.meter.spent:
            raise BudgetSpent
        scores = self.meter.measure(self.space.complete(np.array(values, order="C", ndmin=2)))
        return scores[:, 0] + self.space.penalty * scores[:, 1]

    # pygmo calls these three. It copies a problem, but the meter must stay one.
    def fitness(self, values: np.ndarray) -> np.ndarray:
        return self.costs(values)

    def get_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return self.low, self.high

    def __deepcopy__(self, memo: object) -> Task:
        return self


def run_deap(task: Task) -> None:
    """An elitist real-coded GA: simulated binary crossover and polynomial mutation, priced a generation at once."""
    random.seed(task.seed)
    bounds = {"low": task.low.tolist(), "up": task.high.tolist()}
    toolbox = base.Toolbox()
    toolbox.register("clone", clone)
    toolbox.register("evaluate", task.costs)
    toolbox.register("map", lambda evaluate, individuals: evaluate(individuals)[:, None].tolist())
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=15, **bounds)
    toolbox.register("mutate", tools.mutPolynomialBounded, eta=20, indpb=min(2 / len(task.low), 1), **bounds)
    toolbox.register("select", tools.selBest)
    population = [Individual("d", genes) for genes in task.first]
    algorithms.eaMuPlusLambda(population, toolbox, POPULATION, POPULATION, 0.6, 0.4, ENDLESS, verbose=False)


def run_pymoo(task: Task) -> None:
    """pymoo's GA with its default operators, priced a generation at once."""

    class Vectorised(Problem):
        def _evaluate(self, values: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
            out["F"] = task.costs(values)

    problem = Vectorised(n_var=len(task.low), xl=task.low, xu=task.high)
    algorithm = GA(POPULATION, sampling=task.first, eliminate_duplicates=False)
    minimize(problem, algorithm, ("n_gen", ENDLESS), seed=task.seed)


def run_pygmo(task: Task, name: str) -> None:
    """A pygmo algorithm with its defaults, less the tolerances that would stop it early."""
    population = pygmo.population(task, seed=task.seed)
    for genes in task.first:
        population.push_back(genes)
    options = {"ftol": 0.0, "xtol": 0.0} if name == "sade" else {}
    pygmo.algorithm(getattr(pygmo, name)(gen=ENDLESS, seed=task.seed, **options)).evolve(population)


def run_scipy(task: Task) -> None:
    """rand/1/bin, which does better here than the default best/1/bin; vectorised, and restarted if it converges."""
    rng, first = np.random.default_rng(task.seed), task.first
    while True:
        options = {"strategy": "rand1bin", "mutation": 0.5, "recombination": 0.9, "tol": 0, "polish": False}
        bounds = list(zip(task.low, task.high, strict=True))
        differential_evolution(
            lambda values: task.costs(values.T),
            bounds,
            init=first,
            maxiter=ENDLESS,
            seed=rng,
            vectorized=True,
            updating="deferred",
            **options,
        )
        first = rng.uniform(task.low, task.high, first.shape)


OURS = {"memetic": {}, "de": {"balance": "spread", "horizon": "whole"}}
PEERS = {
    "DEAP": run_deap,
    "pymoo GA": run_pymoo,
    "pygmo sade": lambda task: run_pygmo(task, "sade"),
    "pygmo sga": lambda task: run_pygmo(task, "sga"),
    "pygmo pso": lambda task: run_pygmo(task, "pso"),
    "SciPy DE": run_scipy,
}


def trial(job: tuple[str, str, int, str]) -> float:
    """The best feasible cost, or infinity."""
    system, solver, seed, limit = job
    budget = {limit: BUDGETS[limit]}
    if solver in OURS:
        result = ed_deap.solve(system, solver, seed=seed, bound=False, **OURS[solver], **budget)
        return result.cost if result.feasible else math.inf
    task = Task(system, seed, budget)
    with contextlib.suppress(BudgetSpent):
        PEERS[solver](task)
    audited = ed_deap.audit(ed_deap.load(system), task.meter.best.reshape(task.space.shape))
    return audited.cost if audited.feasible else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "systems",
        nargs="*",
        default=[path.name for path in sorted(ed_deap.problems.catalog.SYSTEMS.iterdir())],
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--only", choices=BUDGETS)
    options = parser.parse_args()
    solvers = [*OURS, *PEERS]
    with ProcessPoolExecutor(options.workers) as pool:
        for limit in [options.only] if options.only else BUDGETS:
            print(
                f"\nMean cost above the reference, at {BUDGETS[limit]:,g} {limit}, over {options.seeds} seeds\n"
            )
            print(
                "| system | reference | " + " | ".join(solvers) + " |\n|---|" + "---:|" * (1 + len(solvers))
            )
            for system in options.systems:
                jobs = [
                    (system, solver, seed, limit)
                    for solver in solvers
                    for seed in range(1, options.seeds + 1)
                ]
                means = np.reshape(list(pool.map(trial, jobs)), (len(solvers), -1)).mean(axis=1)
                problem = ed_deap.load(system)
                reference = ed_deap.solve(problem, "exact").cost if problem.periods == 1 else means.min()
                cells = [
                    f"{round(mean - reference, 4) + 0:,.{4 if mean - reference < 1 else 1}f}"
                    for mean in means
                ]
                print(f"| `{system}` | {reference:,.2f} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
