"""The one parser of MATPOWER case files (format version 2). A file is read as data and never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ed_deap.problems.errors import InputError
from ed_deap.problems.files import read_text
from ed_deap.problems.model import Floats

# The columns that each matrix must have.
_WIDTHS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4}

_STRING = r"""(?<![\w.)\]}'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_NOISE = re.compile(rf"(?P<string>{_STRING})|[%#][^\n]*|(?P<continued>\.\.\.[^\n]*\n)")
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
    return _NOISE.sub(lambda m: "''" if m["string"] else _CONTINUED if m["continued"] else "", text)


def _line_breaks(text: str) -> int:
    return text.count("\n") + text.count(_CONTINUED)


def _statements(text: str, path: str) -> Iterator[tuple[int, str]]:
    outside, inside = re.compile(r"[][{}();,\n]|\Z"), re.compile(r"[][{}()]|\Z")
    start = position = depth = 0
    line = 1
    while match := (inside if depth else outside).search(text, position):
        sign, position = match[0], match.end()
        if not sign and depth:
            raise InputError(
                f"{path}, line {line}: a bracket opens here and never closes. Is the file cut off?"
            )
        if sign and sign in "[{(":
            depth += 1
        elif sign and sign in "]})":
            depth = max(depth - 1, 0)
        else:
            if statement := text[start : match.start()].strip():
                yield line, statement
            if not sign:
                return
            line += _line_breaks(text[start:position])
            start = position


def _matrix(name: str, line: int, text: str, path: str) -> Floats:
    rows: list[list[float]] = []
    faults = []
    for text_line in text[1:-1].split("\n"):
        for cells in filter(None, (row.replace(",", " ").split() for row in text_line.split(";"))):
            try:
                values = list(map(float, cells))
            except ValueError:
                values = list(map(_number, cells))
            place = f"{path}, line {line} (mpc.{name}, row {len(rows) + 1})"
            if math.isnan(sum(values)):
                bad = [(column, cell) for column, cell in enumerate(cells, 1) if math.isnan(_number(cell))]
                faults += [
                    f"{place}, column {column}: '{cell[:40]}' is not a number." for column, cell in bad
                ]
            if len(values) < _WIDTHS[name]:
                faults.append(f"{place}: it has {len(values)} columns, and needs at least {_WIDTHS[name]}.")
            elif rows and len(values) != len(rows[0]) and name != "gencost":
                faults.append(f"{place}: it has {len(values)} columns, but the first row has {len(rows[0])}.")
            rows.append(values)
            if len(faults) >= 100:
                raise InputError("\n".join(faults))
        line += 1 + text_line.count(_CONTINUED)
    width = max(map(len, rows), default=_WIDTHS[name])
    if not faults and width * len(rows) > 10 * len(text) + 1000:
        faults.append(f"{path}: the rows of mpc.{name} differ too much in length to be one matrix.")
    if faults:
        raise InputError("\n".join(faults))
    return np.array([row + [math.nan] * (width - len(row)) for row in rows]).reshape(len(rows), width)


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
