"""Read a problem from a folder."""

from __future__ import annotations

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any

from ed_deap.problems.files import read_json, read_text
from ed_deap.problems.model import Losses, Problem, Segment, Unit
from ed_deap.problems.readers.about import read_about


def read_folder(path: Path) -> Problem:
    """The problem in `units.csv`, `demand.csv`, and optionally `zones.csv`, `loss.json` and `problem.toml`."""

    def rows(name: str) -> list[dict[str, Any]]:
        return list(csv.DictReader(read_text(path / name).splitlines())) if (path / name).exists() else []

    parts: dict[str, Any] = {}
    for row in rows("units.csv"):
        limits = {key: v for key in ("ramp_up", "ramp_down", "p_initial") if (v := row.pop(key, ""))}
        parts.setdefault(row.pop("unit"), ([], limits))[0].append(Segment(**row))
    zones = rows("zones.csv")
    units = tuple(
        Unit(name, segments, tuple((z["low"], z["high"]) for z in zones if z["unit"] == name), **limits)
        for name, (segments, limits) in parts.items()
    )
    losses = Losses(**read_json(path / "loss.json")) if (path / "loss.json").exists() else None
    problem = Problem(path.name, units, tuple(row["demand"] for row in rows("demand.csv")), losses)
    if (path / "problem.toml").exists():
        problem = replace(problem, about=read_about(path / "problem.toml", problem, problem.demand))
    return problem
