"""What the adapters share. Each makes a function `(objective, rng, seed, **settings)` of a library's algorithm."""

from __future__ import annotations

import contextlib
import inspect
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from inspect import Parameter
from typing import Any

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.functions.algorithm import EVALUATIONS
from ed_deap.functions.objective import Objective

Run = Callable[..., None]  # (objective, seed, **settings): one run of the library's algorithm, to its own end

ENDLESS = 10**9  # generations; it fits the libraries' 32-bit counters


def adapter(
    run: Run,
    defaults: Mapping[str, Any],
    limits: Collection[str] = (),
    objective_counts: tuple[int, ...] = (1,),
) -> Callable[..., None]:
    """A function with these settings that runs until the budget is spent, starting afresh whenever it ends early.

    `limits` are the settings by which the library counts its own steps. If the user sets one, it runs just once.
    """

    def function(objective: Objective, rng: np.random.Generator, seed: int, **settings: Any) -> None:
        settings = {**defaults, **settings}
        once = any(settings.get(key) is not None for key in limits)
        with warnings.catch_warnings(), np.errstate(all="ignore"), _no_fresh_entropy(rng):
            warnings.simplefilter("ignore")  # of the library's own arithmetic, which the user cannot mend
            while True:
                before = objective.evaluations
                run(objective, seed % 2**32, **settings)
                if once or objective.evaluations == before or objective.meter.is_over:
                    return
                objective.notes.append("The library ended before the budget did, and was started afresh.")
                seed = int(rng.integers(2**32))

    given = [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in ("objective", "rng", "seed")]
    settings = [Parameter(name, Parameter.KEYWORD_ONLY, default=value) for name, value in defaults.items()]
    function.__signature__ = inspect.Signature([*given, *settings])  # type: ignore[attr-defined]
    function.objective_counts = objective_counts  # type: ignore[attr-defined]
    return function


@contextlib.contextmanager
def _no_fresh_entropy(rng: np.random.Generator) -> Iterator[None]:
    """Some algorithms, such as pymoo's pattern search, make generators with no seed. Those get one from the trial."""
    original = np.random.default_rng
    np.random.default_rng = lambda seed=None: original(rng.integers(2**63) if seed is None else seed)
    try:
        yield
    finally:
        np.random.default_rng = original


def defaults_of(function: Callable[..., Any], without: Collection[str] = ()) -> dict[str, Any]:
    """The named parameters of a function or class with their defaults, which are `Parameter.empty` if required."""
    return {
        name: parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in without and parameter.kind not in (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
    }


def bounds(objective: Objective) -> tuple[Floats, Floats]:
    """Bounds that lie apart even for a fixed unit, since libraries divide by the range."""
    return objective.lower.copy(), np.maximum(objective.upper, objective.lower + 1e-6)


def steps(objective: Objective, evaluations_each: int) -> int:
    """The generations that the budget has room for, over which a library spreads its schedules."""
    left = EVALUATIONS if objective.budget == math.inf else objective.budget - objective.evaluations
    return max(math.ceil(left / max(evaluations_each, 1)), 1)


def lenient(objective: Objective) -> Callable[[Any], Any]:
    """The objective for code that the user cannot mend: a NaN counts as the variable's lower bound, with a note."""

    def call(x: Any) -> Any:
        if math.isnan(np.add.reduce(x, None)) and (lost := np.isnan(x)).any():
            if _NAN not in objective.notes:
                objective.notes.append(_NAN)
            x = np.where(lost, objective.lower, x)
        return objective(x)

    return call


_NAN = "The library gave candidates with NaN in them. Each NaN was priced as the variable's lower bound."
