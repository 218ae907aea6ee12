"""Find B, B0, B00 and base_mva in sheets or in the content of a `loss.json`."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.tables import Sheet, Table, key
from ed_deap.problems.tables.numbers import counts_up, is_number, plain
from ed_deap.problems.tables.table import quoted

_PARTS = {"b": "B", "bij": "B", "b0": "B0", "b0i": "B0", "bi0": "B0", "bo": "B0", "b00": "B00", "boo": "B00"}
_PARTS |= dict.fromkeys(("basemva", "base", "sbase", "mvabase"), "base_mva")
_SCALE = re.compile(r"10\^|10-\d|\b1(?:\.0*)?e-\d|[x*] ?10|\d ?\*", re.IGNORECASE)
_BASE = re.compile(r"(\d+) ?MVA", re.IGNORECASE)
_DECIMAL = re.compile(r"0[.,]\d|\de-\d", re.IGNORECASE)

Rows = list[list[float]]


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
    """The coefficients in a mapping with the keys of `loss.json`, or in a bare matrix."""
    found = LossData(place)
    for name, value in (data if isinstance(data, dict) else {"B": data}).items():
        if key(str(name)) not in _PARTS:
            raise InputError(f"{place}: {unknown_name('key', name, ('B', 'B0', 'B00', 'base_mva'))}")
        found.add(_PARTS[key(name)], value)
    return found


def from_sheets(sheets: list[Sheet], size: int) -> LossData:
    """The coefficients of `size` units in one sheet, or in a sheet each. B0 and B00 may follow B unlabelled."""
    found = LossData(sheets[0].name)
    for sheet in sheets:
        blocks = _blocks(sheet, found, size)
        rows = blocks.get("B", [])
        below = [len(row) for row in rows[size:]]
        if all(len(row) == size for row in rows[:size]) and below in ([size], [1], [size, 1]):
            names = ["B00"] if below == [1] else ["B0", "B00"]
            blocks |= {"B": rows[:size]} | {
                name: [row] for name, row in zip(names, rows[size:], strict=False)
            }
        for part, rows in blocks.items():
            flat = [value for row in rows for value in row]
            if part in ("B00", "base_mva") and len(flat) != 1:
                raise InputError(f"{sheet.name}: {part} must be one number, but has {len(flat)}.")
            found.add(part, rows if part == "B" else flat if part == "B0" else flat[0])
    return found


def _blocks(sheet: Sheet, found: LossData, size: int) -> dict[str, Rows]:
    """The rows of numbers under each label: B, B0, B00 or base_mva."""
    part = _PARTS.get(key(sheet.title), "B")
    table = Table(sheet.name, [], sheet.delimiter)
    owners: list[str] = []
    labels: list[str] = []
    for number, raw in sheet.rows():
        text = plain(" ".join(raw[:20]))
        if any(_SCALE.search(plain(cell)) or cell == "*" for cell in raw[:20] if not is_number(cell)):
            raise InputError(
                f"{sheet.name}, row {number}: multiply the coefficients out, and remove this scale."
            )
        if (base := _BASE.search(text)) and not _DECIMAL.search(text):
            found.parts["base_mva"] = float(base[1])
            continue
        label, cells = _labelled(raw)
        if not owners and len(cells) > 1 and counts_up(cells):
            continue  # The units' numbers, as a header.
        is_data = bool(cells) and (not label or 2 * sum(map(is_number, cells[:20])) > len(cells[:20]))
        if key(label) in _PARTS and (owners or key(label) != "b0" or not cells or part == "B0"):
            part, label = _PARTS[key(label)], ""
        if is_data and max(len(cells), len(owners)) > 2 * size + 100:
            raise InputError(f"{sheet.name}, row {number}: the matrix is far too large for {size:,} units.")
        if is_data:
            table.rows.append(cells)
            table.row_numbers.append(number)
            owners.append(part)
            labels.append(label)
        elif _DECIMAL.search(text):
            raise InputError(f"{sheet.name}, row {number}: {quoted(text)} is not a row of coefficients.")
    matrix = [row for row, owner in enumerate(owners) if owner == "B"]
    if all(len(table.rows[row]) == len(matrix) + 1 and table.rows[row][0].isdigit() for row in matrix):
        for row in matrix:
            labels[row] = table.rows[row].pop(0)
    found.labels = [labels[row] for row in matrix] or found.labels
    blocks: dict[str, Rows] = {}
    for owner, values in zip(owners, _values(table), strict=True):
        blocks.setdefault(owner, []).append(values)
    return blocks


def _labelled(raw: list[str]) -> tuple[str, list[str]]:
    """A row's label, if it has one, and its other cells, without the brackets that MATLAB or NumPy print."""
    cells: list[str] = []
    for cell in raw:
        is_code = "[" in cell or "]" in cell or "=" in cell
        cells += (
            filter(None, re.split(r"[][=;\s]|,(?!\d)|(?<=\.\d),|,(?=\d+\.)", cell)) if is_code else [cell]
        )
    filled = [index for index, cell in enumerate(cells) if cell]
    cells = cells[filled[0] : filled[-1] + 1] if filled else [""]
    is_label = not is_number(cells[0]) and not re.search(r"[.,]\d", cells[0])
    return (cells[0], cells[1:]) if is_label else ("", cells)


def _values(table: Table) -> Rows:
    """The numbers of rows that differ in length."""
    lengths = [len(row) for row in table.rows]
    table.header = [""] * max(lengths, default=0)
    if len(table.header) * len(lengths) > 2 * sum(lengths) + 100:
        raise InputError(f"{table.name}: its rows differ too much in length to be a matrix.")
    for row in table.rows:
        row += ["0"] * (len(table.header) - len(row))
    columns = [table.numbers(column) for column in range(len(table.header))]
    table.raise_faults()
    return [list(values[:length]) for length, values in zip(lengths, zip(*columns, strict=True), strict=True)]
