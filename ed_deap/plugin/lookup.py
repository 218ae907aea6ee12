"""The kind of a problem. This is the one place that tells kinds apart."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterator
from functools import cache
from typing import Any

from ed_deap.core.errors import InputError
from ed_deap.plugin.installed import KINDS
from ed_deap.plugin.kind import ProblemKind


def kinds() -> Iterator[ProblemKind[Any]]:
    """Every kind, in the order in which they were plugged in."""
    return map(_instance, KINDS)


def kind_of(problem: object) -> ProblemKind[Any]:
    """The kind that a loaded problem belongs to."""
    for kind in kinds():
        if kind.holds(problem):
            return kind
    raise InputError(f"problem: should be a problem, as `ed_deap.load` gives one, not {problem!r:.40}.")


def kind_stored_as(name: str) -> ProblemKind[Any]:
    """The kind that a store calls by this name."""
    for kind in kinds():
        if kind.stored_as == name:
            return kind
    raise InputError(f"The store holds a problem of the unknown kind '{name}'. Upgrade ed-deap.")


@cache
def _instance(kind: type | str) -> ProblemKind[Any]:
    return (pkgutil.resolve_name(kind) if isinstance(kind, str) else kind)()
