"""The errors that users see, and the wording that their messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause; the CLI exits with 2."""


class OperatorError(RuntimeError):
    """A function in a toolbox slot raised an exception. The CLI exits with 1."""


class RunError(RuntimeError):
    """A run cannot go on. What it has committed is safe, and the same command resumes."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and offer the nearest one or else the choices."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return f"unknown {kind} '{name}'. Did you mean '{nearest[0]}'?"
    return f"unknown {kind} '{name}'. " + (
        f"Choose from: {', '.join(choices)}." if choices else "There are none."
    )


def number(value: float, decimals: int = 6) -> str:
    """A number as messages print it: thousands grouped, no trailing zeros."""
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
