"""pymoo's algorithms, and a user's subclasses of them."""

from __future__ import annotations

import contextlib
import copy
import sys
from collections.abc import Callable
from inspect import Parameter
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.functions.objective import Objective
from ed_deap.libraries.adapting import adapter, bounds, defaults_of, lenient

_OURS = ("self", "termination", "output", "display", "seed")
_IDLE_STEPS = 100


class _Problem(Problem):
    """The objective, priced a generation at a time."""

    def __init__(self, objective: Objective) -> None:
        lower, upper = bounds(objective)
        super().__init__(n_var=objective.size, n_obj=objective.objective_count, xl=lower, xu=upper)
        self.cost = lenient(objective)

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: object, **__: object) -> None:
        out["F"] = self.cost(x)


def adapted(kind: Any) -> Callable[..., None]:
    """An algorithm from a class such as `pymoo.algorithms.soo.nonconvex.de.DE`."""
    if not isinstance(kind, type) or not issubclass(kind, Algorithm):
        raise InputError("this is none of pymoo's algorithms, such as pymoo.algorithms.soo.nonconvex.de:DE.")

    def run(objective: Objective, seed: int, **settings: Any) -> None:
        given = {key: value for key, value in settings.items() if value is not None}
        with contextlib.redirect_stdout(sys.stderr):  # where pymoo's notices belong
            algorithm = copy.deepcopy(kind(**given))  # its default operators are shared, and some keep state
        algorithm.setup(_Problem(objective), termination=NoTermination(), seed=seed)
        idle = 0
        while algorithm.has_next() and idle < _IDLE_STEPS:
            before = objective.evaluations
            algorithm.next()
            idle = idle + 1 if objective.evaluations == before else 0

    is_for_one = all(".algorithms.moo." not in base.__module__ for base in kind.__mro__)
    is_for_one &= any(".algorithms.soo." in base.__module__ for base in kind.__mro__)
    return adapter(run, _settings(kind), objective_counts=(1,) if is_for_one else (1, 2))


def _settings(kind: type) -> dict[str, Any]:
    """pymoo ignores a keyword that it does not know, so the names come from the class and those it passes on to."""
    inherited = [base for base in kind.__mro__[1:] if issubclass(base, Algorithm) and base is not Algorithm]
    required = [key for key, default in defaults_of(kind, _OURS).items() if default is Parameter.empty]
    keys = [key for base in [kind, *inherited] for key in defaults_of(base, _OURS)]
    return dict.fromkeys(keys) | dict.fromkeys(required, Parameter.empty)
