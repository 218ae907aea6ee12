"""Write a problem as a folder of clean files."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ed_deap.core.errors import InputError
from ed_deap.problems.about import KnownCost
from ed_deap.problems.model import Losses, Problem
from ed_deap.problems.readers.assembly import read_folder

_OPTIONAL = {"valve_amplitude": 0, "valve_frequency": 0, "fuel_price": 1, "fuel": ""}
_OF_THE_UNIT = {"ramp_up": math.inf, "ramp_down": math.inf, "p_initial": None}


def export(problem: Problem, folder: str | PathLike[str]) -> list[Path]:
    """Write a problem into a new or empty folder, check that it reads back equal, and give the files."""
    folder = Path(folder)
    zones = [(unit.name, *zone) for unit in problem.units for zone in unit.prohibited_zones]
    texts = {
        "units.csv": _units(problem),
        "demand.csv": _csv([("period", "demand"), *enumerate(problem.demand, 1)]),
        "zones.csv": _csv([("unit", "low", "high"), *zones]) if zones else "",
        "loss.json": _losses(problem.losses) if problem.losses else "",
        "problem.toml": _about(problem),
    }
    files = {folder / name: text for name, text in texts.items() if text}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(
                f"{folder}: the folder is not empty. Choose a new one, so that nothing is overwritten."
            )
        for file, text in files.items():
            file.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"{folder}: it cannot be written ({error.strerror}).") from None
    try:
        again = read_folder(folder, None, {})
        if again != problem:
            raise InputError(" ".join(again.notes))
    except InputError as error:
        for file in files:
            file.unlink()
        raise InputError(f"{folder}: the files would not read back as the same problem. {error}") from None
    return list(files)


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = "" if value == math.inf else repr(value).removesuffix(".0")
    # Where a point groups thousands, 1.250 is another number, and 1.2500 is not.
    return text + "0" if re.fullmatch(r"-?[1-9]\d?\.\d{3}", text) else text


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _units(problem: Problem) -> str:
    rows = [(unit, segment) for unit in problem.units for segment in unit.segments]
    used = {name for name, default in _OPTIONAL.items() if any(getattr(s, name) != default for _, s in rows)}
    if used & (valve := {"valve_amplitude", "valve_frequency"}):
        used |= valve
    costs = ["p_min", "p_max", "const", "linear", "quadratic", *(name for name in _OPTIONAL if name in used)]
    limits = [
        name
        for name, default in _OF_THE_UNIT.items()
        if any(getattr(u, name) != default for u in problem.units)
    ]
    body = (
        [u.name, *(getattr(s, name) for name in costs), *(getattr(u, name) for name in limits)]
        for u, s in rows
    )
    return _csv([["unit", *costs, *limits], *body])


def _losses(losses: Losses) -> str:
    rows = ",\n".join(f"    {json.dumps(row)}" for row in losses.B.tolist())
    parts = (
        f'"base_mva": {losses.base_mva}',
        f'"B": [\n{rows}\n  ]',
        f'"B0": {losses.B0.tolist()}',
        f'"B00": {losses.B00}',
    )
    return "{\n  " + ",\n  ".join(parts) + "\n}\n"


def _about(problem: Problem) -> str:
    """The `problem.toml`, without known costs that the exported data no longer bears out."""
    about = problem.about
    lines = [
        _pair(name, value)
        for name in ("title", "currency", "source", "caveats")
        if (value := getattr(about, name))
    ]
    for table, records in (("optima", about.optima), ("published", about.published)):
        for record in filter(lambda record: _holds(record, problem), records):
            lines += ["", f"[[{table}]]"]
            for field in fields(record):
                value = getattr(record, field.name)
                default = problem.demand if field.name == "demand" else field.default
                if field.name != "fingerprint" and (default is MISSING or value != default):
                    lines.append(_pair(field.name, value))
    return "".join(f"{line}\n" for line in lines)


def _holds(record: KnownCost, problem: Problem) -> bool:
    held = replace(problem, demand=record.demand)
    return (held if record.ramps else held.without_ramps()).fingerprint() == record.fingerprint


def _pair(name: str, value: Any) -> str:
    return f"{name} = {json.dumps(value, ensure_ascii=False)}"
