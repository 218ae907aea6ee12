"""What both kinds with a user's code share: no algorithm can see inside that code."""

from __future__ import annotations

from typing import Any

from ed_deap.core.errors import InputError

DEFAULT_ALGORITHM = "l-shade"
ADVICE = "Use l-shade, de, cma-es or another algorithm that needs only costs."
TO_SETTLE = "Try more evaluations or another algorithm, and check that the constraints can all hold."


def black_box_defaults(problem: Any, algorithm: str | None, defaults: dict[str, Any]) -> dict[str, Any]:
    """The defaults with the graded penalty, since the papers' fitness functions are scaled to a fuel's cost."""
    from ed_deap.operators.catalog import as_table

    operators = defaults.get("operators", {})
    if as_table(operators.get("local_search", "none"))["use"] == "descent":
        raise InputError(
            f"{algorithm} cannot solve {problem.name}: its descent works on the units' cost curves, "
            f"and cannot see into a problem's own code. {ADVICE}"
        )
    return defaults | {"operators": operators | {"fitness": "penalty"}} if operators else defaults


def broken_names(result: Any) -> list[str]:
    """A note that names the broken constraints, since a store keeps a trial's notes and not its audit."""
    names = dict.fromkeys(violation.kind for violation in result.audit.violations)
    return [f"It breaks: {', '.join(names)}."] if names else []
