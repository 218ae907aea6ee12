"""Find a problem by name or path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path

from ed_deap.problems.errors import InputError, unknown_name
from ed_deap.problems.model import Problem
from ed_deap.problems.readers.folder import read_folder

SYSTEMS = Path(__file__).parent / "systems"

Source = Problem | str | PathLike[str]
Demand = float | Sequence[float] | str | PathLike[str]
Columns = Mapping[str, str] | Sequence[str]

_registered: dict[str, Problem] = {}


def load(
    source: Source, *, demand: Demand | None = None, columns: Columns | None = None, ramps: bool = True
) -> Problem:
    """A problem from a bundled or registered name, a folder or a file."""
    if isinstance(source, Problem):
        problem = source
    elif source in _registered:
        problem = _registered[str(source)]
    elif source in _bundled_names():
        problem = _bundled(str(source))
    elif Path(source).is_dir():
        problem = read_folder(Path(source))
    else:
        raise InputError(unknown_name("problem", source, names()))
    if demand is not None:
        problem = replace(problem, demand=demand)  # type: ignore[arg-type]
    return problem if ramps else problem.without_ramps()


def register(name: str, problem: Source) -> None:
    """Make a problem known by a name in this process."""
    if name in _bundled_names():
        raise InputError(f"'{name}' is the name of a bundled system. Choose another.")
    _registered[name] = replace(load(problem), name=name)


def names() -> list[str]:
    """The names of the bundled systems, then of the registered problems."""
    return [*_bundled_names(), *_registered]


@cache
def _bundled_names() -> list[str]:
    return sorted(path.parent.name for path in SYSTEMS.glob("*/units.csv"))


@cache
def _bundled(name: str) -> Problem:
    return read_folder(SYSTEMS / name)
