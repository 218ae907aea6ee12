"""A problem as a `deap.base.Toolbox`, for DEAP's algorithms and a researcher's own loops."""

from __future__ import annotations

import random
from collections.abc import Mapping
from os import PathLike
from typing import Any

from deap import base
from numpy.typing import ArrayLike

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.core.settings import validated
from ed_deap.operators.adapter import Lifted
from ed_deap.operators.catalog import filled_slots
from ed_deap.operators.fitness import Fitness
from ed_deap.plugin.kind import LoadOptions, ProblemKind
from ed_deap.plugin.loading import Source, load
from ed_deap.plugin.lookup import kind_of
from ed_deap.problems.catalog import Columns, Demand
from ed_deap.search.individuals import clone
from ed_deap.search.randomness import new_rng
from ed_deap.search.search import Search
from ed_deap.solving import checked_seed
from ed_deap.trials.budget import Budget
from ed_deap.trials.representation import Representation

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
_REAL_SLOTS = {"move": "swarm", "vary": "self-adaptive"}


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
    `settings` are bits, balance, reference_unit and reactive; `operators` fills slots as in an experiment file.
    A seed also seeds the `random` module, from which DEAP's algorithms draw.
    """
    loaded = load(
        problem, demand=demand, columns=columns, ramps=ramps, bids=bids, **LoadOptions.taken_from(settings)
    )
    kind = kind_of(loaded)
    defaults = kind.defaults(
        loaded, None, {"operators": _SLOTS | (_REAL_SLOTS if encoding == "real" else {})}
    )
    default_slots = defaults.pop("operators")
    representation = validated(Representation, {**defaults, "encoding": encoding, **settings})
    slots = filled_slots(default_slots, operators or {}, representation.genome_kind)
    fitness = slots.pop("fitness")
    assert isinstance(fitness, Fitness)
    if seed is not None:
        random.seed(checked_seed(seed))
    if horizon not in ("period", "whole"):
        raise InputError(f"horizon: should be 'period' or 'whole', not {horizon!r}.")
    kind.check(loaded, Budget())
    encoded = kind.encoded(kind.stage(loaded, horizon, period, previous), representation)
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
    box.register("evaluate", search.evaluate)
    box.register("decode", _decode, kind, search)
    box.register("encode", _encode, kind, search)
    return box


def _decode(kind: ProblemKind[Any], search: Search, individual: Any) -> Floats:
    """The dispatch that an individual stands for: each unit's MW, or each node's MW, MVAr, voltage and angle."""
    return kind.dispatch(search, search.decode(individual))


def _encode(kind: ProblemKind[Any], search: Search, dispatch: ArrayLike) -> Any:
    """An evaluated individual that decodes to this dispatch, as nearly as its genes allow."""
    return search.encode(kind.solution(search, dispatch))


def _population(search: Search, n: int) -> list[Any]:
    """Random individuals, not yet evaluated."""
    return search.individuals(search.random_population(n))


def _individual(search: Search) -> Any:
    """A random individual, not yet evaluated."""
    return _population(search, 1)[0]
