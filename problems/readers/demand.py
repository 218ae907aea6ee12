"""Read a demand: a number, a sequence, or a table with a value for each period."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from os import PathLike
from statistics import median_low

import numpy as np

from ed_deap.core.errors import InputError, number
from ed_deap.core.limits import MAX_PERIODS
from ed_deap.problems.readers.measures import power_factor
from ed_deap.problems.tables import Sheet, Table, find_table, key, read_sheets
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.layout import best_sheet
from ed_deap.problems.tables.numbers import counts_up, is_number, read_number
from ed_deap.problems.tables.sheets import split_sheet_name
from ed_deap.problems.tables.table import quoted
from ed_deap.problems.validation import as_float

Demand = float | Sequence[float] | str | PathLike[str]
Read = tuple[tuple[float, ...], list[str]]

DEMAND_NAME = re.compile(
    r"(?:total|system|power|net|hourly)?(?:demands?|loads?|loaddemand)(?:profile|curve|forecast|data)?|pd|pl|pload"
)
_VAGUE_NAME = re.compile(r"d|p|power|mw|value")
_COUNT = re.compile(
    r"periods?|hours?(?:ending)?|hrs?|he|h|t|time(?:step|period|interval)?|step|interval|no|index"
)
_DATE = re.compile(r"date(?:time)?|timestamp|day|month|year|snapshot")


def read_demand(demand: Demand) -> Read:
    """The demand in MW for each period, and the notes on how it was read."""
    if isinstance(demand, str) and (reading := read_number(demand.strip())):
        value = reading.grouped if reading.grouped is not None and reading.mark == "," else reading.value
        return (value,), [f"The demand '{demand}' was read as {value:.12g} MW."] if "," in demand else []
    if not isinstance(demand, str | PathLike):
        values = np.asarray(list(demand) if isinstance(demand, Iterator) else demand, dtype=object)
        if sum(size > 1 for size in values.shape) > 1:
            raise InputError(f"The demand must be one value for each period, not a {values.shape} table.")
        return tuple(as_float(value, "Each demand") for value in values.ravel()), []
    try:
        exists = split_sheet_name(demand)[0].exists() and demand != ""
    except (OSError, ValueError):
        exists = False
    if not exists:
        hint = (
            " For several periods, give a file with one demand on each line."
            if re.match(r"[\d.]+[,; ]", str(demand))
            else ""
        )
        raise InputError(f"The demand '{demand}' is neither a number of MW nor a file.{hint}")
    sheets = read_sheets(demand)
    named = [sheet for sheet in sheets if DEMAND_NAME.fullmatch(key(sheet.title))]
    return demand_in(best_sheet(named or sheets, _is_header))


def demand_in(sheet: Sheet) -> Read:
    """The demand in a sheet: a column, with or without the hours or dates beside it, or one row."""
    table = find_table(sheet, _is_header, transposable=True, watch=_check_size)
    _check_size(table)
    table.raise_faults()
    named = [column for column, header in enumerate(table.header) if _is_demand(header)]
    if not named and (series := _across(table)) is not None:
        return series, table.notes
    times = [column for column, header in enumerate(table.header) if is_time(header) and column not in named]
    others = [column for column in range(len(table.header)) if column not in times]
    if not times and len(others) > 1 and 0 not in named and _could_be_time(table.texts(0)):
        times = [others.pop(0)]
    columns = named or [c for c in others if any(map(is_number, table.texts(c)))] or others
    if len(columns) != 1:
        raise InputError(
            f"{table.name}: it is unclear which column is the demand. {table.describe_header()} "
            "Head exactly one column 'demand'."
        )
    table.note_unused([column for column in others if column not in columns])
    values = table.numbers(columns[0], None, power_factor(table, columns[0]))
    order = in_time_order(table, times)
    table.raise_faults()
    gaps = [a + 1 for a, b in pairwise(table.row_numbers) if b > a + 1]
    if not times and 0 < len(gaps) < len(values) - 1:
        table.notes.append(f"{table.name}: row {gaps[0]} is empty, and was not counted as a period.")
    return tuple(values[row] for row in order), table.notes


def _is_demand(cell: str) -> bool:
    return bool(DEMAND_NAME.fullmatch(key(cell)))


def is_time(cell: str) -> bool:
    """Whether a header names the periods, by their count or their dates."""
    return bool(_COUNT.fullmatch(key(cell)) or _DATE.fullmatch(key(cell)))


def _is_header(cell: str) -> bool:
    return (
        _is_demand(cell) or is_time(cell) or bool(_VAGUE_NAME.fullmatch(key(cell) or split_header(cell)[1]))
    )


def _check_size(table: Table) -> None:
    if len(table.rows) > MAX_PERIODS:
        raise InputError(f"{table.name}: it has more periods than the limit of {MAX_PERIODS:,}.")


def _could_be_time(cells: list[str]) -> bool:
    return counts_up(cells) or not any(map(is_number, cells))


def _across(table: Table) -> tuple[float, ...] | None:
    """The demand if it runs along one row, below nothing or below the periods' numbers or names."""
    rows, width = table.rows, len(table.header)
    text = (table.delimiter or "/").join(rows[0][:3])
    if len(rows) == 1 and width == 2 and not any(table.header) and (is_number(text) or rows[0][0] in "01"):
        raise InputError(
            f"{table.name}: '{text}' could be one number, two demands, or a period and its demand. "
            "Put the demand in a column headed 'demand'."
        )
    below_numbers = len(rows) == 2 and width > 2 and not any(table.header) and counts_up(rows[0])
    alone = (
        len(rows) == 1 and width > 1 and all(map(is_number, rows[0])) and not any(map(is_time, table.header))
    )
    if not below_numbers and not (alone and all(not name or re.search(r"\d", name) for name in table.header)):
        return None
    turned = Table(
        table.name, ["demand"], table.delimiter, True, [[cell] for cell in rows[-1]], [*range(1, width + 1)]
    )
    values = turned.numbers(0)
    turned.raise_faults()
    return tuple(values)


def in_time_order(table: Table, times: list[int]) -> list[int]:
    """The rows in the order of their periods. A period that is missing or comes twice is a fault."""
    rows = list(range(len(table.rows)))
    if len(times) != 1 or len(rows) < 2:
        return rows
    cells = table.texts(column := times[0])
    timely = [bool(re.search(r"\d", cell)) for cell in cells]
    for row in rows:
        if not cells[row] or (2 * sum(timely[:50]) >= len(timely[:50]) and not timely[row]):
            table.fault(row, f"{quoted(cells[row])} is not a period", column)
    if all(re.fullmatch(r"[0-9]{1,9}(?:\.0)?", cell) for cell in cells):
        moments = [float(cell) for cell in cells]
        if all(b == a + 1 or (b <= 1 and a - b in (23, 47, 95)) for a, b in pairwise(moments)):
            return rows  # One day, or several with their hours counted anew.
    elif not (moments := _hours(cells)):
        return rows
    rows.sort(key=moments.__getitem__)
    steps = [moments[b] - moments[a] for a, b in pairwise(rows)]
    usual = median_low([step for step in steps if step] or [1])
    for (before, row), step in zip(pairwise(rows), steps, strict=True):
        if step == 0:
            table.fault(row, f"the period {cells[row]} comes twice", column)
        elif step > 1.5 * usual:
            table.fault(row, f"periods are missing between {cells[before]} and {cells[row]}", column)
    if rows != sorted(rows):
        table.notes.append(f"{table.name}: the rows were put in the order of {table.label(column)}.")
    if usual != 1:
        apart = f"the periods are {number(usual)} apart"
        table.notes.append(f"{table.name}: {apart}, but each is priced and ramped as one hour.")
    return rows


def _hours(cells: list[str]) -> list[float]:
    """Times of day or ISO dates, in hours. Other dates give nothing, as their day and month are ambiguous."""
    if all(re.fullmatch(r"[0-9]{1,2}:[0-9]{2}(?::00)?", cell) for cell in cells):
        clock = [int(hour) + int(minute) / 60 for hour, minute, *_ in (cell.split(":") for cell in cells)]
        return [
            round(hours, 3) for hours in accumulate(((b - a) % 24 for a, b in pairwise(clock)), initial=0.0)
        ]
    try:
        moments = [datetime.fromisoformat(cell) for cell in cells]
        return [round((moment - moments[0]) / timedelta(hours=1), 3) for moment in moments]
    except (ValueError, TypeError):
        return []
