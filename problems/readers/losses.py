"""Read B coefficients, and settle whether they are per unit or per MW."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ed_deap.problems.errors import InputError, number, unknown_name
from ed_deap.problems.model import Losses, Problem
from ed_deap.problems.tables import Sheet, Table, key
from ed_deap.problems.tables.numbers import counts_up, is_number, plain

PARTS = {"b": "B", "bij": "B", "b0": "B0", "b0i": "B0", "bi0": "B0", "bo": "B0", "b00": "B00", "boo": "B00"}
PARTS |= dict.fromkeys(("basemva", "base", "sbase", "mvabase"), "base_mva")

# The loss as a share of demand. Published systems lose 0.5% to 7%, and the two scales are 100 times apart.
_PLAUSIBLE = (0.0015, 0.15)
_DOUBTFUL = (0.001, 0.2)
_IMPOSSIBLE = 0.5


@dataclass
class LossData:
    """B, B0, B00 and base_mva as far as they were given, and the units' names if the matrix has them."""

    place: str
    parts: dict[str, Any] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)

    def add(self, part: str, value: Any) -> None:
        """Record one part, which must be new."""
        if part in self.parts:
            raise InputError(f"{self.place}: {part} is given twice.")
        self.parts[part] = value


def from_mapping(data: Any, place: str) -> LossData:
    """The coefficients in the content of a `loss.json`, or in a bare matrix."""
    found = LossData(place)
    for name, value in (data if isinstance(data, dict) else {"B": data}).items():
        if key(str(name)) not in PARTS:
            raise InputError(f"{place}: {unknown_name('key', name, ('B', 'B0', 'B00', 'base_mva'))}")
        found.add(PARTS[key(name)], value)
    return found


def from_sheets(sheets: list[Sheet], size: int) -> LossData:
    """The coefficients in one sheet, or in a sheet each. Rows may be labelled, and B0 and B00 may follow B."""
    found = LossData(sheets[0].name)
    for sheet in sheets:
        blocks = _blocks(sheet, found)
        if len(rows := blocks.get("B", [])) > size:
            if [*map(len, rows)] in ([size] * (size + 1), [size] * (size + 1) + [1]):
                blocks |= {"B": rows[:size], "B0": rows[size : size + 1]} | (
                    {"B00": rows[-1:]} if len(rows) > size + 1 else {}
                )
            elif [*map(len, rows)] == [size] * size + [1]:
                blocks |= {"B": rows[:size], "B00": rows[-1:]}
        for part, rows in blocks.items():
            flat = [value for row in rows for value in row]
            if part in ("B00", "base_mva") and len(flat) != 1:
                raise InputError(f"{sheet.name}: {part} must be one number, but has {len(flat)}.")
            found.add(part, rows if part == "B" else flat if part == "B0" else flat[0])
    return found


def add_losses(problem: Problem, data: LossData) -> Problem:
    """The problem with these losses. Without a base, the one scale that gives a plausible loss is taken."""
    size, parts, notes = len(problem.units), data.parts, []
    try:
        if "B" not in parts:
            raise InputError("there is no matrix B.")
        B0 = parts.get("B0", np.zeros(len(parts["B"]) if hasattr(parts["B"], "__len__") else 1))
        losses = Losses(parts["B"], B0, parts.get("B00", 0.0), parts.get("base_mva", 100.0))
        if len(losses.B) != size:
            raise InputError(
                f"the loss matrix is {len(losses.B)} by {len(losses.B)}, but there are {size} units."
            )
    except InputError as error:
        raise InputError(f"{data.place}: {error}") from None
    if data.labels != problem.unit_names and sorted(data.labels) == sorted(problem.unit_names):
        position = {label: index for index, label in enumerate(data.labels)}
        order = [position[name] for name in problem.unit_names]
        losses = replace(losses, B=losses.B[np.ix_(order, order)], B0=losses.B0[order])
        notes.append("its rows were put in the order of the units")
    if "base_mva" not in parts and losses.B.any():
        losses = _with_likely_base(problem, losses, data.place)
        notes.append(
            f"B was read as {_scale(losses.base_mva)}, which gives a loss of about {_share(problem, losses):.1%} of the demand"
        )
    elif doubt := _doubt(problem, losses, data.place):
        notes.append(doubt)
    notes += _asymmetry(losses)
    return replace(
        problem, losses=losses, notes=(*problem.notes, *(f"{data.place}: {note}." for note in notes))
    )


def _blocks(sheet: Sheet, found: LossData) -> dict[str, list[list[float]]]:
    """The rows of numbers under each label: B, B0, B00 or base_mva."""
    part = PARTS.get(key(sheet.title), "B")
    table = Table(sheet.name, [], sheet.delimiter)
    owners, labels = [], []
    for row_number, cells in sheet.rows():
        words = " ".join(cell for cell in cells[:20] if not is_number(cell))
        if re.search(
            r"10\^|10-\d|\b1e-\d|[x*] ?10|\d ?\*",
            plain(" ".join(cells[:20])) if re.search(r"[*^×]|10[-−⁻]|1e-", words) else "",
        ):
            raise InputError(
                f"{sheet.name}, row {row_number}: multiply the coefficients out, and remove this scale."
            )
        if base := re.search(r"(\d+) ?MVA", " ".join(cells[:20]), re.IGNORECASE):
            found.parts["base_mva"] = float(base[1])
            continue
        cells = [cell.strip("[]; ") for cell in cells if cell != "="]
        filled = [index for index, cell in enumerate(cells) if cell]
        cells = cells[filled[0] : filled[-1] + 1] if filled else [""]
        label = "" if is_number(cells[0]) else cells.pop(0)
        if not owners and len(cells) > 1 and counts_up(cells):
            continue  # The units' numbers, as a header.
        if key(label) in PARTS and not (key(label) == "b0" and not owners and len(sheet.head) > 2):
            part, label = PARTS[key(label)], ""
        if any(map(is_number, cells)) and (
            not label or 2 * sum(map(is_number, cells[:20])) > len(cells[:20])
        ):
            table.rows.append(cells)
            table.row_numbers.append(row_number)
            owners.append(part)
            labels.append(label)
    matrix = [row for row, owner in enumerate(owners) if owner == "B"]
    square = [table.rows[row] for row in matrix]
    if (
        square
        and all(len(row) == len(square) + 1 for row in square)
        and all(row[0].isdigit() for row in square)
    ):
        for row in matrix:
            labels[row] = table.rows[row].pop(0)
    found.labels = [labels[row] for row in matrix] or found.labels
    lengths = [len(row) for row in table.rows]
    table.header = [""] * max(lengths, default=0)
    table.rows = [row + ["0"] * (len(table.header) - len(row)) for row in table.rows]
    columns = [table.numbers(column) for column in range(len(table.header))]
    table.raise_faults()
    blocks: dict[str, list[list[float]]] = {}
    for owner, length, values in zip(owners, lengths, zip(*columns, strict=True), strict=True):
        blocks.setdefault(owner, []).append(list(values[:length]))
    return blocks


def _scale(base_mva: float) -> str:
    return (
        "per MW (base_mva 1)"
        if base_mva == 1
        else f"per unit on {number(base_mva)} MVA (base_mva {base_mva:g})"
    )


def _share(problem: Problem, losses: Losses) -> float:
    """The loss that B gives over the mean demand, with every unit equally far into its range."""
    low, high = np.array([(unit.p_min, unit.p_max) for unit in problem.units]).T
    room = np.sum(high - low)
    outputs = low + (high - low) * (
        np.clip((np.mean(problem.demand) - low.sum()) / room, 0, 1) if room else 0
    )
    return (
        float(outputs @ losses.B @ outputs / losses.base_mva / outputs.sum())
        if outputs.sum() > 0
        else math.nan
    )


def _plausible_bases(problem: Problem, losses: Losses) -> list[float]:
    per_mw = _share(problem, losses) * losses.base_mva
    return [base for base in (1.0, 100.0) if _PLAUSIBLE[0] <= per_mw / base < _PLAUSIBLE[1]]


def _with_likely_base(problem: Problem, losses: Losses, place: str) -> Losses:
    if bases := _plausible_bases(problem, losses):
        return replace(losses, base_mva=bases[0])
    per_mw = _share(problem, losses) * losses.base_mva
    raise InputError(
        f"{place}: B gives a loss of about {per_mw:.3%} of the demand if it is per MW, and {per_mw / 100:.3%} if it is per "
        f"unit on 100 MVA, and neither is plausible. {_likely_factor(per_mw)}Give base_mva (1 for per MW) to have it read as it stands."
    )


def _likely_factor(per_mw: float) -> str:
    if not 1 < per_mw < math.inf:
        return ""
    return f"The source may print it per MW with a factor of about 1e-{round(math.log10(per_mw / 0.02))} in front. "


def _doubt(problem: Problem, losses: Losses, place: str) -> str | None:
    share = _share(problem, losses)
    if not losses.B.any() or math.isnan(share) or _DOUBTFUL[0] <= share <= _DOUBTFUL[1]:
        return None
    doubt = f"read as {_scale(losses.base_mva)}, B gives a loss of about {share:.3%} of the demand, which is implausible"
    if bases := _plausible_bases(problem, losses):
        doubt += f". It is likely {_scale(bases[0])}, which gives {share * losses.base_mva / bases[0]:.1%}"
    elif factor := _likely_factor(share * losses.base_mva):
        doubt += f". {factor.rstrip('. ')}"
    if share > _IMPOSSIBLE:
        raise InputError(f"{place}: {doubt}.")
    return doubt


def _asymmetry(losses: Losses) -> list[str]:
    gaps = np.abs(losses.B - losses.B.T)
    if gaps.max() <= 1e-9 * np.abs(losses.B).max():
        return []
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    is_half = not np.tril(losses.B, -1).any() or not np.triu(losses.B, 1).any()
    cause = "only half of it may have been typed" if is_half else "this may be a misprint"
    return [
        f"B is not symmetric (B[{i + 1},{j + 1}] is {losses.B[i, j]:g}, B[{j + 1},{i + 1}] is {losses.B[j, i]:g}); "
        f"{cause}. It is used as written"
    ]
