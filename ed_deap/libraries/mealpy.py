"""mealpy's optimisers, and a user's subclasses of them. It prices one candidate at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mealpy import FloatVar, Optimizer

from ed_deap.core.errors import InputError
from ed_deap.functions.objective import Objective
from ed_deap.libraries.adapting import adapter, bounds, defaults_of, lenient, steps

_MOST_EPOCHS = 100_000  # that mealpy accepts
_FEWEST_EPOCHS = 20  # some optimisers have settings that must lie below the number


def adapted(kind: Any) -> Callable[..., None]:
    """An algorithm from a class such as `mealpy.swarm_based.WOA.OriginalWOA`.

    Many follow a schedule from the first epoch to the last, so `epoch` is what the budget has room for.
    """
    if not isinstance(kind, type) or not issubclass(kind, Optimizer):
        raise InputError("this is none of mealpy's optimisers, such as mealpy.swarm_based.WOA:OriginalWOA.")

    def run(objective: Objective, seed: int, epoch: int | None = None, **settings: Any) -> None:
        if epoch is None:
            epoch = min(max(steps(objective, settings.get("pop_size", 1)), _FEWEST_EPOCHS), _MOST_EPOCHS)
        lower, upper = bounds(objective)
        problem = {"obj_func": lenient(objective), "bounds": FloatVar(lower, upper), "log_to": None}
        kind(epoch=epoch, **settings).solve(problem, seed=seed)

    return adapter(run, defaults_of(kind) | {"epoch": None}, ["epoch"])
