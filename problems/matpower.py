"""The one parser of MATPOWER case files (format version 2). A file is read as data and never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.core.limits import MAX_SEGMENTS, MAX_UNITS
from ed_deap.problems.files import read_text
from ed_deap.problems.validation import MOST_FAULTS, raise_together

# The columns that each matrix must have.
_WIDTHS = {"gen": 10, "bus": 13, "branch": 11, "gencost": 4}
_MOST_COLUMNS = 4 + 2 * (MAX_SEGMENTS + 1)
GEN_STATUS = 7

# Strings, comments and continuations. A quote straight after a value is a transpose.
_NOISE = re.compile(r"""'(?<![\w.)\]}']')(?:[^'\n]|'')*'|"[^"\n]*"|%[^\n]*|#[^\n]*|\.\.\.[^\n]*\n""")
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_FUNCTION = re.compile(r"function\s+\[?\s*(\w+)\s*\]?\s*=\s*\w+\s*(?:\(\s*\))?")
_HARMLESS = re.compile(
    r"end|endfunction|return|define_constants|clc|clear(?: all)?|\[[\w\s,]*\]\s*=\s*idx_\w+"
)
_FACTOR = r"(?:sqrt\((?P<root>[\d.]+)\)|(?P<plain>[\d.]+(?:[eE][-+]?\d+)?))"
_CONTINUED = "\v"  # Stands for a line break that `...` has cancelled, so that lines can still be counted.


@dataclass(frozen=True, eq=False)
class Case:
    """A case's matrices, with MATPOWER's columns and every row as written, in or out of service."""

    name: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats | None  # Rows shorter than the longest are padded with NaN.
    other_fields: tuple[str, ...] = ()  # Such as dcline or bus_name, which are not read.


def read_case(path: str | PathLike[str]) -> Case:
    """Parse a case file. One with statements that compute or change its data is refused."""
    fields = _fields(read_text(path), str(path))
    for required in ("baseMVA", "bus", "gen", "branch"):
        if required not in fields:
            raise InputError(f"{path}: it is not a complete MATPOWER case, since it has no mpc.{required}.")
    line, text = fields["baseMVA"]
    if not 0 < (base_mva := _number(text.strip("[] "))) < math.inf:
        raise InputError(f"{path}, line {line}: baseMVA must be a number above 0, not '{text[:40]}'.")
    matrices = {name: _matrix(name, *fields[name], str(path)) for name in _WIDTHS if name in fields}
    gencost = matrices.get("gencost")
    return Case(
        Path(path).stem,
        base_mva,
        matrices["bus"],
        matrices["gen"],
        matrices["branch"],
        gencost if gencost is not None and len(gencost) else None,
        tuple(name for name in fields if name not in (*_WIDTHS, "baseMVA", "version")),
    )


def _fields(text: str, path: str) -> dict[str, tuple[int, str]]:
    """Each field's line and the text of its value."""
    fields, variable = {}, "mpc"
    for line, statement in _statements(_without_comments(text), path):
        if header := _FUNCTION.fullmatch(statement):
            variable = header[1]
        elif re.match(r"function\s*\[\s*baseMVA", statement):
            raise InputError(
                f"{path}: it is in version 1 of the case format. Save it again with MATPOWER's savecase."
            )
        elif field := re.match(rf"{variable}\.([\w.]+)\s*=\s*", statement):
            value = statement[field.end() :]
            if field[1] in _WIDTHS and not (value.startswith("[") and value.endswith("]")):
                raise _needs_matlab(path, line, statement)
            fields[field[1]] = line, value
        elif statement == "return":
            break
        elif not _HARMLESS.fullmatch(statement):
            raise _needs_matlab(path, line, statement) if fields or "mpc." in text else _no_case(path)
    return fields


def _no_case(path: str) -> InputError:
    return InputError(f"{path}: it is not a MATPOWER case, since it sets no field such as mpc.bus.")


def _needs_matlab(path: str, line: int, statement: str) -> InputError:
    return InputError(
        f"{path}, line {line}: the case needs its MATLAB statements run to be right ('{_short(statement)}'), "
        "and files are never executed. Load it in MATLAB or Octave, and write it out with savecase."
    )


def _short(statement: str) -> str:
    return " ".join(statement[:200].split())[:60]


def _without_comments(text: str) -> str:
    text = _BLOCK_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text) if "%{" in text else text
    stand_ins = {"'": "''", '"': "''", ".": _CONTINUED}
    return _NOISE.sub(lambda match: stand_ins.get(match[0][0], ""), text)


def _line_breaks(text: str, start: int, end: int) -> int:
    return text.count("\n", start, end) + text.count(_CONTINUED, start, end)


def _statements(text: str, path: str) -> Iterator[tuple[int, str]]:
    outside, inside = re.compile(r"[][{}();,\n]"), re.compile(r"[][{}()]")
    text += "\n"
    start = position = depth = 0
    line = 1
    while match := (inside if depth else outside).search(text, position):
        position = match.end()
        if match[0] in "[{(":
            depth += 1
        elif match[0] in "]})":
            depth = max(depth - 1, 0)
        else:
            if statement := text[start : match.start()].strip():
                yield line, statement
            line += _line_breaks(text, start, position)
            start = position
    if depth:
        raise InputError(f"{path}, line {line}: a bracket opens here and never closes. Is the file cut off?")


def _matrix(name: str, line: int, text: str, path: str) -> Floats:
    rows: list[list[float]] = []
    faults: list[str] = []
    position = in_service = 0
    for match in re.compile(r"[^;\n]+").finditer(text, 1, len(text) - 1):
        if not (cells := match[0].replace(",", " ").split(maxsplit=_MOST_COLUMNS)):
            continue
        line, position = line + _line_breaks(text, position, match.start()), match.start()
        place = f"{path}, line {line} (mpc.{name}, row {len(rows) + 1})"
        if len(cells) > _MOST_COLUMNS:
            raise InputError(f"{place}: it is longer than the limit of {MAX_SEGMENTS:,} segments can need.")
        rows.append(_values(cells))
        faults += _row_faults(place, cells, rows, name)
        in_service += name == "gen" and len(cells) > GEN_STATUS and rows[-1][GEN_STATUS] > 0
        if in_service > MAX_UNITS:
            raise InputError(f"{path}: it has more units in service than the limit of {MAX_UNITS:,}.")
        if len(faults) >= MOST_FAULTS:
            break
    width = max(map(len, rows), default=_WIDTHS[name])
    if not faults and width * len(rows) > 10 * len(text) + 1000:
        faults.append(f"{path}: the rows of mpc.{name} differ too much in length to be one matrix.")
    raise_together(faults)
    return np.array([row + [math.nan] * (width - len(row)) for row in rows]).reshape(len(rows), width)


def _row_faults(place: str, cells: list[str], rows: list[list[float]], name: str) -> Iterator[str]:
    if math.isnan(sum(rows[-1])):
        for column, (cell, value) in enumerate(zip(cells, rows[-1], strict=True), 1):
            if math.isnan(value):
                yield f"{place}, column {column}: '{cell[:40]}' is not a number."
    if len(cells) < _WIDTHS[name]:
        yield f"{place}: it has {len(cells)} columns, and needs at least {_WIDTHS[name]}."
    elif len(cells) != len(rows[0]) and name != "gencost":
        yield f"{place}: it has {len(cells)} columns, but the first row has {len(rows[0])}."


def _values(cells: list[str]) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError:
        return list(map(_number, cells))


def _number(cell: str) -> float:
    """A literal, or a product or quotient of literals such as 135/sqrt(3). Anything else gives NaN."""
    try:
        return float(cell.replace("d", "e").replace("D", "e"))
    except ValueError:
        pass
    value = -1.0 if cell.startswith("-") else 1.0
    parts = re.split(r"\s*([*/])\s*", "*" + cell.removeprefix("-"))
    try:
        for operator, text in zip(parts[1::2], parts[2::2], strict=True):
            if not (match := re.fullmatch(_FACTOR, text)):
                return math.nan
            factor = math.sqrt(float(match["root"])) if match["root"] else float(match["plain"])
            value = value * factor if operator == "*" else value / factor
    except (ValueError, ZeroDivisionError):
        return math.nan
    return value
