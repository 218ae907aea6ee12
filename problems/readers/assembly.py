"""Put a problem together from the files of a folder, the sheets of a workbook, or one table."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ed_deap.core.errors import InputError
from ed_deap.problems.files import read_json
from ed_deap.problems.model import Problem
from ed_deap.problems.readers.about import BEST_DISPATCH, read_about, read_goal
from ed_deap.problems.readers.availability import add_availability
from ed_deap.problems.readers.demand import DEMAND_NAME, demand_in
from ed_deap.problems.readers.loss_tables import LossData, from_mapping, from_sheets
from ed_deap.problems.readers.losses import add_losses
from ed_deap.problems.readers.meanings import is_unit_header
from ed_deap.problems.readers.units import read_units
from ed_deap.problems.readers.zones import add_zones, idle_zone_notes
from ed_deap.problems.tables import Sheet, key, read_sheets
from ed_deap.problems.tables.layout import best_sheet, header_score, several_sheets
from ed_deap.problems.tables.sheets import split_sheet_name

Periods = tuple[float, ...] | None

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ROLES = {
    "units": re.compile(r"(?:units?|gens?|generators?|plants?)(?:data|table)?"),
    "demand": DEMAND_NAME,
    "availability": re.compile(r"availab(?:le|ility|ilities)"),
    "zones": re.compile(r"(?:prohibited)?(?:operating)?(?:zones?|pozs?)"),
    "losses": re.compile(
        r"(?:transmission|b)?loss(?:es)?(?:b|matrix|coeff?(?:icient)?s?|data)?|b(?:matrix|coeff?(?:icient)?s?|ij|0i?|00)?"
    ),
}


class MissingDemand(InputError):
    """A problem that is complete but for its demand. `problem` has half the units' range in its place."""

    problem: Problem


def read_folder(path: Path, demand: Periods, columns: dict[str, str]) -> Problem:
    """The problem in a folder: units, demand, and optionally zones, losses and `problem.toml`."""
    try:
        files = sorted(
            file for file in path.iterdir() if file.is_file() and not file.name.startswith((".", "~"))
        )
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    tables = [file for file in files if file.suffix.lower() in (*_TABLE_SUFFIXES, ".json")]
    roles = {role: [file for file in tables if _role(file.stem) == role] for role in _ROLES}
    for role, found in roles.items():
        if len(found) > 1 and (role != "losses" or any(file.suffix.lower() == ".json" for file in found)):
            raise InputError(f"{path}: both {found[0].name} and {found[1].name} give the {role}. Remove one.")
    if not roles["units"]:
        raise InputError(f"{path}: the folder has no units.csv.")
    loss_data = None
    if roles["losses"] and (file := roles["losses"][0]).suffix.lower() == ".json":
        loss_data = from_mapping(read_json(roles["losses"].pop()), str(file))
    sheets = {role: [sheet for file in found for sheet in read_sheets(file)] for role, found in roles.items()}
    unused = [
        file.name for file in tables if _role(file.stem) is None and not file.stem.startswith(BEST_DISPATCH)
    ]
    notes = [f"{path}: not used: {', '.join(unused[:20])}."] if unused else []
    return assemble(path.resolve().name, sheets, demand, columns, loss_data, notes, path / "problem.toml")


def read_file(path: Path, demand: Periods, columns: dict[str, str]) -> Problem:
    """The problem in one table, or in a workbook with units, demand, zones and losses on their own sheets."""
    file, wanted = split_sheet_name(path)
    sheets = read_sheets(file)
    if wanted is not None:
        units = read_sheets(path)[0]
    elif len(sheets) == 1:
        units = sheets[0]
    else:
        likely = [s for s in sheets if _role(s.title) is None and header_score(s, is_unit_header) > 2]
        if len(likely := [s for s in sheets if _role(s.title) == "units"] or likely) > 1:
            raise several_sheets(likely)
        units = best_sheet(likely or sheets, is_unit_header)
    others = [sheet for sheet in sheets if sheet.title != units.title]
    roles = {role: [s for s in others if _role(s.title) == role] for role in _ROLES} | {"units": [units]}
    unused = [sheet.title for sheet in others if _role(sheet.title) in (None, "units")]
    notes = [f"{file}: sheets not used: {', '.join(unused)}. Those named demand, zones and losses are read."]
    return assemble(file.stem, roles, demand, columns, None, notes if unused else [])


def assemble(
    name: str,
    sheets: dict[str, list[Sheet]],
    demand: Periods,
    columns: dict[str, str],
    loss_data: LossData | None = None,
    notes: Sequence[str] = (),
    about: Path | None = None,
) -> Problem:
    """A problem from the sheets for each role. `demand` replaces the sheets' own."""
    for role in ("units", "demand", "zones", "availability"):
        if len(sheets.get(role, ())) > 1:
            raise several_sheets(sheets[role])
    units, notes_so_far = read_units(sheets["units"][0], columns)
    for sheet in sheets.get("zones", ()):
        units, more = add_zones(sheet, units)
        notes_so_far += more
    has_about = about is not None and about.is_file()
    own = None
    if sheets.get("demand") and (demand is None or has_about):
        own, more = demand_in(sheets["demand"][0])
        notes_so_far += more
    periods = demand if demand is not None else own
    for sheet in sheets.get("availability", ()):
        units, more = add_availability(sheet, units, None if periods is None else len(periods))
        notes_so_far += more
    middle = (math.fsum(unit.p_min + unit.p_max for unit in units) / 2,)
    if periods is None:
        periods = middle * max(1, *(len(unit.availability) for unit in units))
    problem = Problem(name, units, periods, notes=(*notes_so_far, *idle_zone_notes(units), *notes))
    if sheets.get("losses"):
        loss_data = from_sheets(sheets["losses"], len(units))
    if loss_data:
        problem = add_losses(problem, loss_data)
    if about and has_about:
        problem = replace(problem, about=read_about(about, problem, own), goal=read_goal(about))
    if demand is None and own is None:
        example = f"--demand {middle[0]:.0f} or --demand FILE"
        error = MissingDemand(f"{sheets['units'][0].name}: there is no demand. Give one, as in {example}.")
        error.problem = problem
        raise error
    return problem


def _role(title: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(key(title))), None)
