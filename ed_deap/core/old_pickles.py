"""Pickles name each class by its module. This lets those of earlier releases find a class that has moved."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ed_deap.history": "ed_deap.trials.history",
    "ed_deap.kinds.market_result": "ed_deap.kinds.market.result",
    "ed_deap.operators.individuals": "ed_deap.search.individuals",
    "ed_deap.operators.population": "ed_deap.search.population",
    "ed_deap.result": "ed_deap.trials.result",
}


class MovedModules:
    """An entry of `sys.meta_path` that answers for an old name with the module's present self."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's blank module will do, as it is replaced."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
