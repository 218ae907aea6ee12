"""Economic dispatch of power plants with DEAP."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ed_deap.kinds import audit
    from ed_deap.loading import load, register
    from ed_deap.problems import InputError, Market, Problem
    from ed_deap.result import Result
    from ed_deap.runner.results import load_results
    from ed_deap.runner.session import run_experiment
    from ed_deap.solving import solve
    from ed_deap.toolboxes import toolbox
    from ed_deap.trial import Generation

__version__ = "0.1.0"
__all__ = [
    "Generation",
    "InputError",
    "Market",
    "Problem",
    "Result",
    "audit",
    "load",
    "load_results",
    "register",
    "run_experiment",
    "solve",
    "toolbox",
]

# Names are imported on first use, so that the command line starts without NumPy and numba.
_HOMES = {
    "Generation": "trial",
    "InputError": "problems",
    "Market": "problems",
    "Problem": "problems",
    "Result": "result",
    "audit": "kinds",
    "load": "loading",
    "load_results": "runner.results",
    "register": "loading",
    "run_experiment": "runner.session",
    "solve": "solving",
    "toolbox": "toolboxes",
}


def __getattr__(name: str) -> Any:
    if name in ("operators", "problems"):
        return importlib.import_module(f"ed_deap.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'ed_deap' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ed_deap.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
