"""A limit on how deep a user's keys go, so that all that reads them may recurse."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ed_deap.core.errors import InputError

DEEPEST_KEY = 16


def refuse_deep_keys(value: Any, place: str, key: str = "", depth: int = 0) -> None:
    """Raise InputError if tables, lists and the dots in their keys nest deeper than `DEEPEST_KEY`."""
    if depth > DEEPEST_KEY:
        raise InputError(f"{place}, {key[1:41].rstrip('.')}...: a key has at most {DEEPEST_KEY} parts.")
    if isinstance(value, Mapping):
        for name, inner in value.items():
            refuse_deep_keys(inner, place, f"{key}.{name}", depth + 1 + str(name).count("."))
    elif isinstance(value, list | tuple):
        for number, inner in enumerate(value, 1):
            refuse_deep_keys(inner, place, f"{key}[{number}]", depth + 1)
