"""The one way from a user's words to something that can be solved."""

from __future__ import annotations

from os import PathLike

from ed_deap.problems import catalog
from ed_deap.problems.errors import InputError
from ed_deap.problems.model import Problem


def load(
    source: catalog.Source,
    *,
    demand: catalog.Demand | None = None,
    columns: catalog.Columns | None = None,
    ramps: bool = True,
    bids: str | PathLike[str] | None = None,
) -> Problem:
    """A problem from a bundled or registered name, a folder or a file."""
    if bids is not None:
        raise InputError("bids: a dispatch problem takes no bids.")
    return catalog.load(source, demand=demand, columns=columns, ramps=ramps)
