"""A problem as a `deap.base.Toolbox`, for DEAP's algorithms and a researcher's own loops."""

from __future__ import annotations

import random
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from deap import base
from numpy.typing import ArrayLike

from ed_deap.loading import load
from ed_deap.operators.adapter import Lifted
from ed_deap.operators.catalog import filled_slots
from ed_deap.operators.fitness import Fitness
from ed_deap.operators.individuals import clone
from ed_deap.operators.randomness import new_rng
from ed_deap.operators.search import Search
from ed_deap.problems.catalog import Columns, Demand, Source
from ed_deap.problems.errors import InputError
from ed_deap.problems.feasibility import check_demand
from ed_deap.problems.model import Problem
from ed_deap.problems.period import Period
from ed_deap.problems.settings import validated
from ed_deap.representation import Representation, Stage
from ed_deap.solving import checked_seed

_SLOTS = {
    "initial": "feasible",
    "fitness": "penalty",
    "select": "tournament",
    "mate": "uniform",
    "sub_elitism": "family",
    "mutate": "bit-flip",
    "repair": "rebalance",
    "elitism": "best",
    "restart": "micro",
    "local_search": "annealing",
}


def toolbox(
    problem: Source,
    encoding: str = "binary",
    seed: int | None = None,
    *,
    demand: Demand | None = None,
    columns: Columns | None = None,
    ramps: bool = True,
    bids: str | PathLike[str] | None = None,
    horizon: str = "period",
    period: int = 1,
    previous: ArrayLike | None = None,
    operators: Mapping[str, object] | None = None,
    **settings: Any,
) -> base.Toolbox:
    """A toolbox for one period of a problem, ramping from the outputs `previous` if they are given.

    With `horizon="whole"` an individual is all periods' outputs.
    `settings` are bits, balance and reference_unit; `operators` fills slots as in an experiment file.
    A seed also seeds the `random` module, from which DEAP's algorithms draw.
    """
    loaded = load(problem, demand=demand, columns=columns, ramps=ramps, bids=bids)
    representation = validated(Representation, {"encoding": encoding, **settings})
    kind = representation.genome_kind
    slots = filled_slots(_SLOTS | ({"move": "swarm"} if kind == "real" else {}), operators or {}, kind)
    fitness = slots.pop("fitness")
    assert isinstance(fitness, Fitness)
    if seed is not None:
        random.seed(checked_seed(seed))
    encoded = representation.encoded(_stage(loaded, horizon, period, previous))
    search = Search(encoded, fitness, new_rng(random.getrandbits(64)))

    box = base.Toolbox()
    box.problem, box.search = loaded, search
    for slot, operator in slots.items():
        if isinstance(operator, Lifted):
            box.register(slot, operator.function, **operator.keywords(search))
        elif operator is not None:
            box.register(slot, operator.__call__, search=search)  # type: ignore[operator]
    box.register("clone", clone)
    box.register("individual", _individual, search)
    box.register("population", _population, search)
    for name in ("evaluate", "decode", "encode"):
        box.register(name, getattr(search, name))
    return box


def _stage(problem: Problem, horizon: str, period: int, previous: ArrayLike | None) -> Stage:
    check_demand(problem)
    if horizon not in ("period", "whole"):
        raise InputError(f"horizon: should be 'period' or 'whole', not {horizon!r}.")
    if horizon == "whole":
        if period != 1 or previous is not None:
            raise InputError("period and previous choose one period, so they cannot go with horizon='whole'.")
        return problem
    if not isinstance(period, int) or not 1 <= period <= problem.periods:
        raise InputError(f"period: {problem.name} has the periods 1 to {problem.periods}, not {period!r}.")
    if previous is None:
        return Period.after(problem) if period == 1 else Period.after(problem.without_ramps(), period - 1)
    outputs = np.asarray(previous, dtype=float)
    if outputs.shape != (len(problem.units),) or not np.isfinite(outputs).all():
        raise InputError(f"previous: should be one finite output for each of the {len(problem.units)} units.")
    stage = Period.after(problem, period - 1, outputs)
    for unit in np.flatnonzero(stage.low > stage.high):
        raise InputError(
            f"previous: unit {problem.units[unit].name} cannot reach its range from {outputs[unit]} MW."
        )
    return stage


def _population(search: Search, n: int) -> list[Any]:
    """Random individuals, not yet evaluated."""
    return search.individuals(search.random_population(n))


def _individual(search: Search) -> Any:
    """A random individual, not yet evaluated."""
    return _population(search, 1)[0]
