"""Read a folder's `problem.toml`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.about import About, Optimum, Published, Statistic
from ed_deap.problems.files import read_toml
from ed_deap.problems.goal import MINIMIZE, Goal
from ed_deap.problems.model import Problem
from ed_deap.problems.readers.availability import series_by_name
from ed_deap.problems.tables import read_sheets
from ed_deap.problems.validation import as_float

# Checked by hand, since importing pydantic would double the time that `show` takes.
_NUMBER = (int, float)
_GOAL = {"minimize": str, "emission_cap": _NUMBER, "emission_price": _NUMBER}
_TEXTS = ("title", "currency", "emission_unit", "source")
_TOP = dict.fromkeys(_TEXTS, str) | dict.fromkeys(("caveats", "published", "optima"), list) | _GOAL
_COST = {"cost": _NUMBER, "demand": (*_NUMBER, list), "ramps": bool, "source": str, "note": str} | _GOAL
_COST["data"] = (
    str  # The start of the fingerprint of the problem that it holds for, so that it lapses with an edit.
)
_OPTIMUM = _COST | {"proven": bool, "bound": _NUMBER, "dispatch": str}
_PUBLISHED = _COST | {"method": str, "statistic": str, "algorithm": str, "trials": int, "hits": int}
_WORDS = {str: "text in quotes", list: "a list", bool: "true or false", int: "a whole number"}
_CHOICES = {"statistic": get_args(Statistic), "minimize": MINIMIZE}

BEST_DISPATCH = "best_dispatch"  # How the name of a file with a known cost's dispatch begins.


def read_about(path: Path, problem: Problem, demand: tuple[float, ...] | None) -> About:
    """What the file says of `problem`. A cost that states no demand holds at `demand`, the folder's own."""
    data = _checked(read_toml(path), _TOP, (), str(path))
    fingerprints: dict[tuple, str] = {}

    def records(key: str, keys: dict[str, Any], required: tuple[str, ...]) -> Iterator[dict[str, Any]]:
        for index, entry in enumerate(data.get(key, ()), 1):
            place = f"{path}, {key} entry {index}"
            entry = _checked(entry, keys, required if demand else (*required, "demand"), place)
            if entry.get("minimize") == "both":
                raise InputError(f"{place}: a cost belongs to one objective, so minimize cannot be 'both'.")
            held = replace(problem, name=place, demand=entry.get("demand", demand or ()))
            if (goal := _goal(entry, place)) != Goal():
                held = replace(held, goal=goal)
            if (case := (held.demand, entry.get("ramps", True), goal)) not in fingerprints:
                fingerprints[case] = (held if case[1] else held.without_ramps()).fingerprint()
            if not fingerprints[case].startswith(entry.pop("data", "")):
                continue
            if "dispatch" in entry:
                entry["dispatch"] = _dispatch(path.parent / Path(entry["dispatch"]).name, held)
            yield entry | {"demand": case[0], "fingerprint": fingerprints[case]}

    return About(
        **{key: data.get(key, "") for key in _TEXTS},
        caveats=tuple(map(str, data.get("caveats", ()))),
        published=tuple(Published(**entry) for entry in records("published", _PUBLISHED, ("method", "cost"))),
        optima=tuple(Optimum(**entry) for entry in records("optima", _OPTIMUM, ("cost",))),
    )


def read_goal(path: Path) -> Goal:
    """The goal that the file sets for its problem."""
    return _goal(_checked(read_toml(path), _TOP, (), str(path)), str(path))


def _goal(table: dict[str, Any], place: str) -> Goal:
    try:
        return Goal(**{key: table[key] for key in _GOAL if key in table})
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _dispatch(path: Path, problem: Problem) -> tuple[tuple[float, ...], ...]:
    table, columns, order = series_by_name(read_sheets(path)[0], problem.unit_names, "unit")
    if (len(order), len(columns)) != (problem.periods, len(problem.units)):
        raise InputError(f"{path}: it needs a row for each period and a column for each unit.")
    outputs = [table.numbers(columns[name]) for name in problem.unit_names]
    table.raise_faults()
    return tuple(tuple(column[row] for column in outputs) for row in order)


def _checked(table: Any, keys: dict[str, Any], required: tuple[str, ...], place: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{place}: it must be a table of keys and values.")
    for key, value in table.items():
        if key not in keys:
            raise InputError(f"{place}: {unknown_name('key', key, keys)}")
        if not isinstance(value, keys[key]) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"{place}: {key} must be {_WORDS.get(keys[key], 'a number')}, not {value!r}.")
        if key in _CHOICES and value not in _CHOICES[key]:
            raise InputError(f"{place}: {unknown_name(key, value, _CHOICES[key])}")
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{place}: the key '{missing[0]}' is missing.")
    return {
        key: as_float(value, f"{place}: {key}") if keys[key] == _NUMBER else value
        for key, value in table.items()
    }
