"""mealpy's optimisers, and a user's subclasses of them. It prices one candidate at a time."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from mealpy import FloatVar, Optimizer

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.functions.objective import Objective
from ed_deap.libraries.adapting import adapter, bounds, defaults_of, lenient, steps

_MOST_EPOCHS = 100_000  # that mealpy accepts
_PILOT_EPOCHS = 2


def adapted(kind: Any) -> Callable[..., None]:
    """An algorithm from a class such as `mealpy.swarm_based.WOA.OriginalWOA`."""
    if not isinstance(kind, type) or not issubclass(kind, Optimizer):
        raise InputError("this is none of mealpy's optimisers, such as mealpy.swarm_based.WOA:OriginalWOA.")

    def run(objective: Objective, seed: int, epoch: int | None, **settings: Any) -> None:
        optimiser = _fitted(kind, settings, objective) if epoch is None else kind(epoch=epoch, **settings)
        optimiser.solve(_problem(objective, lenient(objective)), seed=seed)

    return adapter(run, defaults_of(kind) | {"epoch": None}, ["epoch"])


def _problem(objective: Objective, cost: Callable[[Floats], float]) -> dict[str, Any]:
    return {"obj_func": cost, "bounds": FloatVar(*bounds(objective)), "log_to": None}


def _fitted(kind: Any, settings: dict[str, Any], objective: Objective) -> Optimizer:
    """The optimiser with the epochs that the budget has room for, since many follow a schedule over them.

    Some price one candidate in an epoch and others thousands, so a pilot run on a bowl counts them first.
    """
    pilot = kind(epoch=_MOST_EPOCHS, **settings)
    counts: list[int] = []  # of evaluations in each epoch

    def evolve(epoch: int, own: Callable[[int], None] = pilot.evolve) -> None:
        before = pilot.nfe_counter
        own(epoch)
        counts.append(pilot.nfe_counter - before)

    pilot.evolve = evolve
    bowl = _problem(objective, lambda x: 1 + float(((x - objective.lower) ** 2).sum()))
    pilot.solve(bowl, termination={"max_epoch": _PILOT_EPOCHS}, seed=0)
    epochs = steps(objective, sum(counts) // len(counts) or pilot.pop_size)
    while epochs < _MOST_EPOCHS:
        with contextlib.suppress(ValueError):  # some settings must lie below a share of the epochs
            return kind(epoch=epochs, **settings)
        epochs *= 2
    return kind(epoch=_MOST_EPOCHS, **settings)
