"""Read a folder's `problem.toml`."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.about import About, Optimum, Published, Statistic
from ed_deap.problems.files import read_toml
from ed_deap.problems.model import Problem

# Checked by hand, since importing pydantic would double the time that `show` takes.
_NUMBER = (int, float)
_TOP = {"title": str, "currency": str, "source": str, "caveats": list, "published": list, "optima": list}
_COST = {"cost": _NUMBER, "demand": (*_NUMBER, list), "ramps": bool, "source": str, "note": str}
_OPTIMUM = _COST | {"proven": bool}
_PUBLISHED = _COST | {"method": str, "statistic": str, "algorithm": str, "trials": int, "hits": int}
_WORDS = {str: "text in quotes", list: "a list", bool: "true or false", int: "a whole number"}


def read_about(path: Path, problem: Problem, demand: tuple[float, ...] | None) -> About:
    """What the file says of `problem`. A cost that states no demand holds at `demand`, the folder's own."""
    data = _checked(read_toml(path), _TOP, (), str(path))
    fingerprints: dict[tuple, str] = {}

    def records(key: str, keys: dict[str, Any], required: tuple[str, ...]) -> list[dict[str, Any]]:
        found = []
        for index, entry in enumerate(data.get(key, ()), 1):
            place = f"{path}, {key} entry {index}"
            entry = _checked(entry, keys, required if demand else (*required, "demand"), place)
            if entry.get("statistic", "best") not in get_args(Statistic):
                raise InputError(
                    f"{place}: {unknown_name('statistic', entry['statistic'], get_args(Statistic))}"
                )
            held = replace(problem, name=place, demand=entry.get("demand", demand or ()))
            if (case := (held.demand, entry.get("ramps", True))) not in fingerprints:
                fingerprints[case] = (held if case[1] else held.without_ramps()).fingerprint()
            found.append(
                entry | {"cost": float(entry["cost"]), "demand": case[0], "fingerprint": fingerprints[case]}
            )
        return found

    return About(
        title=data.get("title", ""),
        currency=data.get("currency", ""),
        source=data.get("source", ""),
        caveats=tuple(map(str, data.get("caveats", ()))),
        published=tuple(Published(**entry) for entry in records("published", _PUBLISHED, ("method", "cost"))),
        optima=tuple(Optimum(**entry) for entry in records("optima", _OPTIMUM, ("cost",))),
    )


def _checked(table: Any, keys: dict[str, Any], required: tuple[str, ...], place: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{place}: it must be a table of keys and values.")
    for key, value in table.items():
        if key not in keys:
            raise InputError(f"{place}: {unknown_name('key', key, keys)}")
        if not isinstance(value, keys[key]) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"{place}: {key} must be {_WORDS.get(keys[key], 'a number')}, not {value!r}.")
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{place}: the key '{missing[0]}' is missing.")
    return table
