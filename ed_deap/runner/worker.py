"""What a worker process does with a batch."""

from __future__ import annotations

import gc
import json
import pickle
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ed_deap import registry, solving
from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError, OperatorError
from ed_deap.runner.backlog import BOUND, Batch, Report
from ed_deap.store import user_code
from ed_deap.store.records import Bound, Finished, Outcome, trial_seed
from ed_deap.store.schema import pack
from ed_deap.trials.budget import Budget

CURVE_POINTS = 100

_warm: set[tuple[str, str, str | None]] = set()


def run_batch(batch: Batch) -> Iterator[Report]:
    """Run each trial in turn. One that raises is reported as failed, and the rest go on."""
    for trial in batch.trials:
        start = time.perf_counter()
        try:
            outcome = _outcome(batch, trial)
        except BaseException as error:  # An operator may even call sys.exit.
            is_worded = isinstance(error, InputError | OperatorError)
            cause = str(error) if is_worded else f"{type(error).__name__}: {error}"
            outcome = batch.failure(trial, _storable(cause), _storable(traceback.format_exc()))
        yield Report(outcome, time.perf_counter() - start)


def thinned(curve: Floats) -> Floats:
    """At most `CURVE_POINTS` rows: those in force at checkpoints on a linear and a log scale."""
    if len(curve) <= CURVE_POINTS:
        return curve
    first, last = max(curve[0, 0], 1), max(curve[-1, 0], 1)
    shares = np.linspace(0, 1, CURVE_POINTS // 2 + 1)[1:-1]
    checkpoints = np.concatenate([first * (last / first) ** shares, first + (last - first) * shares])
    rows = np.searchsorted(curve[:, 0], checkpoints, side="right") - 1
    return curve[np.unique([0, *rows, len(curve) - 1])]


def warm_up(name: str, settings: Mapping[str, Any], problem: Any) -> None:
    """Run a search for a moment, to compile or load its kernels outside any trial."""
    with suppress(Exception):  # The trials themselves will record it.
        algorithm = registry.configure(name, settings, problem)
        if algorithm.stochastic:  # Other methods heed no budget.
            solving.run_trial(problem, algorithm, 0, Budget(generations=2, seconds=0.05))


def _outcome(batch: Batch, trial: int) -> Outcome:
    problem = _problem(batch.problem)
    if trial == BOUND:
        return Bound(batch.setup, trial, solving.lower_bound(problem))
    seed = trial_seed(batch.seed, trial)
    algorithm, budget = _prepared(batch.problem, batch.recipe)
    result = solving.run_trial(problem, algorithm, seed, budget)
    return Finished(
        setup=batch.setup,
        trial=trial,
        seed=seed,
        cost=float(result.cost),
        feasible=bool(result.feasible),
        violation=float(result.violation),
        evaluations=int(result.evaluations),
        seconds=float(result.seconds),
        notes=json.dumps([note for note in result.notes if note not in problem.notes]),
        periods=len(result.dispatch),
        curve=pack(thinned(result.curve)),
        dispatch=pack(result.dispatch),
        objective=float(result.objective),
        measures=json.dumps({name: float(value) for name, value in result.measures.items()}),
    )


@lru_cache(maxsize=32)
def _problem(pickled: bytes) -> Any:
    return pickle.loads(pickled)


@lru_cache(maxsize=1)
def _prepared(pickled: bytes, recipe: bytes) -> tuple[Any, Budget]:
    name, settings, budget, code, folder = pickle.loads(recipe)
    user_code.make_importable(code, folder)
    problem = _problem(pickled)
    if (pairing := (name, problem.name, settings.get("horizon"))) not in _warm:
        _warm.add(pairing)
        if not code:
            warm_up(name, settings, problem)
        # Collecting all that numba has loaded takes longer than a short trial, and would count in its time.
        gc.freeze()
    return registry.configure(name, settings, problem), Budget(**budget)


def _storable(text: str) -> str:
    return text[-20_000:].encode(errors="backslashreplace").decode()
