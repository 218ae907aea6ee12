"""Read a table of units: a row for each unit, or for each of its cost segments."""

from __future__ import annotations

import math
import re
from collections import Counter
from itertools import pairwise
from typing import Any

from ed_deap.core.errors import InputError, number
from ed_deap.core.limits import MAX_SEGMENTS, MAX_UNITS
from ed_deap.problems.model import Emission, Segment, Unit
from ed_deap.problems.readers.cells import parse_column, polynomial
from ed_deap.problems.readers.columns import assign_columns, given_meanings, name_column
from ed_deap.problems.readers.meanings import EMISSION_TERMS, TERMS, is_unit_header
from ed_deap.problems.readers.measures import power_factor, term_factor
from ed_deap.problems.readers.samples import as_segments
from ed_deap.problems.readers.zones import zone_columns
from ed_deap.problems.tables import Sheet, Table, find_table, key
from ed_deap.problems.tables.numbers import plain
from ed_deap.problems.tables.table import is_blank
from ed_deap.problems.unit import SEGMENT_NUMBERS, UnitError

_POWERS = {
    "const": 0,
    "linear": 1,
    "quadratic": 2,
    "cubic": 3,
    "valve_amplitude": 0,
    "valve_frequency": 1,
    "fuel_price": 0,
} | dict(zip(EMISSION_TERMS, (0, 1, 2, 0, 1), strict=True))
_OF_THE_UNIT = {"ramp_up": math.inf, "ramp_down": math.inf, "p_initial": None}

Values = dict[str, list[Any]]


def read_units(sheet: Sheet, chosen: dict[str, str]) -> tuple[tuple[Unit, ...], list[str]]:
    """The units in a sheet, and the notes on how it was read. `chosen` gives headers their meanings."""
    keys = {key(header) for header in chosen if not header.isdecimal()}

    def check_size(table: Table) -> None:
        _check_size(table, name_column(table, given_meanings(table, chosen)))

    table = find_table(
        sheet, lambda cell: is_unit_header(cell) or key(cell) in keys, transposable=True, watch=check_size
    )
    check_size(table)
    if 2 * len(table.faulty_rows()) > len(table.rows):
        table.raise_faults()  # With most rows out of line, a question on the columns would mislead.
    table = as_segments(table, name_column(table, given_meanings(table, chosen)))
    meanings = assign_columns(table, chosen)
    columns = {meaning: column for column, meaning in meanings.items()}
    values = _values(table, columns)
    values["zones"] = zone_columns(table, sorted(c for c in meanings if meanings[c] == "zones"))
    groups = _rows_by_unit(table, columns.get("unit"), values)
    bad = table.faulty_rows()
    units = [_unit(table, name, rows, values) for name, rows in groups.items() if bad.isdisjoint(rows)]
    table.raise_faults()
    return tuple(filter(None, units)), table.notes


def _check_size(table: Table, names: int | None) -> None:
    counts: Counter[str] = Counter()
    name = ""
    for cell in table.texts(names) if names is not None else map(str, range(len(table.rows))):
        counts[name := cell or name] += 1
    if len(counts) > MAX_UNITS:
        raise InputError(f"{table.name}: it has more units than the limit of {MAX_UNITS:,}.")
    for name, count in counts.most_common(1):
        if count > MAX_SEGMENTS:
            raise InputError(
                f"{table.name}: unit {name} has more segments than the limit of {MAX_SEGMENTS:,}."
            )


def _values(table: Table, columns: dict[str, int]) -> Values:
    """Each field of the model, row by row, in MW."""
    values: Values = {"p_min": [0.0] * len(table.rows)}
    for name in ("p_min", "p_max"):
        if name in columns:
            values[name] = table.numbers(columns[name], None, power_factor(table, columns[name]))
    for name in _OF_THE_UNIT:
        if (column := columns.get(name, columns.get("ramp") if name != "p_initial" else None)) is not None:
            limits = table.numbers(column, math.inf, power_factor(table, column))
            found = zip(limits, table.texts(column), strict=True)
            values[name] = [None if is_blank(cell) else value for value, cell in found]
    limits_factor = power_factor(table, columns["p_max"])
    for name, power in _POWERS.items():
        if (column := columns.get(name)) is not None:
            default = None if name == "fuel_price" else 0.0
            values[name] = table.numbers(column, default, term_factor(table, column, power, limits_factor))
    _check_blanks(table, columns)
    if terms := [term for term in EMISSION_TERMS if term in columns]:
        values["emission"] = [
            None
            if all(is_blank(cells[columns[term]]) for term in terms)
            else Emission(**{term.removeprefix("emission_"): values[term][row] for term in terms})
            for row, cells in enumerate(table.rows)
        ]
    if (column := columns.get("cost")) is not None:
        if term_factor(table, column, 1, limits_factor) != 1:
            raise InputError(f"{table.name}, {table.label(column)}: write the formula for P in MW.")
        formulas = parse_column(table, column, polynomial, (0.0, 0.0, 0.0))
        values |= {name: [row[power] for row in formulas] for power, name in enumerate(TERMS)}
    if "fuel" in columns:
        values["fuel"] = table.texts(columns["fuel"])
    return values


def _check_blanks(table: Table, columns: dict[str, int]) -> None:
    """A dash says that there is no such term, but an empty cell or n/a may be a value that is not known."""
    for column in (columns[term] for term in TERMS if term in columns):
        for row, cell in enumerate(table.texts(column)):
            if is_blank(cell) and not plain(cell).startswith("-"):
                table.fault(row, "the value is missing. Write 0 if there is no such term", column)
    if "valve_amplitude" in columns:
        pair = columns["valve_amplitude"], columns["valve_frequency"]
        for row, cells in enumerate(table.rows):
            for column, other in (pair, pair[::-1]):
                if is_blank(cells[column]) and re.search("[1-9]", cells[other]):
                    table.fault(row, "the value is missing, but the valve term has its other half", column)


def _rows_by_unit(table: Table, names: int | None, values: Values) -> dict[str, list[int]]:
    """Rows with one name are one unit's segments. A row without a name carries on from the row above."""
    starts, ends = values["p_min"], values["p_max"]
    carries_on = [row > 0 and starts[row] == ends[row - 1] for row in range(len(table.rows))]
    if names is None:
        if sum(carries_on) > max(1, len(table.rows) / 3) or ("fuel" in values and any(carries_on)):
            raise InputError(
                f"{table.place(carries_on.index(True))}: it starts where the row above ends, so the two "
                "could be segments of one unit. Add a column of unit names, or name it, as in "
                "--columns HEADER=unit."
            )
        if any(carries_on):
            place = table.place(carries_on.index(True))
            table.notes.append(
                f"{place} starts where the one before ends, and was read as a unit of its own."
            )
        return {str(row + 1): [row] for row in range(len(table.rows))}
    groups: dict[str, list[int]] = {}
    name = ""
    for row, cell in enumerate(table.texts(names)):
        if not cell and not (carries_on[row] and name):
            table.fault(row, "the unit has no name, and the row does not carry on from the one above", names)
        groups.setdefault(name := " ".join(cell.split()) or name, []).append(row)
    return groups


def _unit(table: Table, name: str, rows: list[int], values: Values) -> Unit | None:
    subject = f"unit {name}"
    rows = sorted(rows, key=lambda row: (values["p_min"][row], values["p_max"][row]))
    fields = [field for field in (*SEGMENT_NUMBERS, "fuel") if field in values]
    segments = tuple(Segment(**{field: values[field][row] for field in fields}) for row in rows)
    limits: dict[str, Any] = {**_OF_THE_UNIT, "emission": None}
    for field in limits.keys() & values.keys():
        stated = [(row, values[field][row]) for row in rows if values[field][row] is not None]
        limits[field] = stated[0][1] if stated else limits[field]
        for (_, before), (row, value) in pairwise(stated):
            if value != before:
                both = (
                    "differs from that"
                    if field == "emission"
                    else f"is {number(value)}, but {number(before)}"
                )
                table.fault(row, f"{field} {both} in another of its rows", None, subject)
    try:
        return Unit(name, segments, tuple(zone for row in rows for zone in values["zones"][row]), **limits)
    except UnitError as error:
        for index, cause in error.faults:
            hint = ". If these are two units, give each its own name" if "overlaps" in cause else ""
            table.fault(rows[index or 0], cause + hint, None, subject)
        return None
