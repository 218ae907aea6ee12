"""Read the most that units can give in each period: a row for each period, and a column for each unit."""

from __future__ import annotations

from dataclasses import replace

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.model import Unit
from ed_deap.problems.readers.demand import in_time_order, is_time
from ed_deap.problems.readers.measures import power_factor
from ed_deap.problems.tables import Sheet, Table, find_table, key
from ed_deap.problems.unit import UnitError


def add_availability(
    sheet: Sheet, units: tuple[Unit, ...], periods: int | None
) -> tuple[tuple[Unit, ...], list[str]]:
    """The units with the limits in a sheet, and the notes on how it was read. A blank cell is no limit."""
    by_name = {unit.name: unit for unit in units}
    table, columns, order = series_by_name(sheet, list(by_name))
    if periods is not None and len(order) != periods:
        raise InputError(
            f"{table.name}: it has {len(order):,} period(s), but the demand has {periods:,}. "
            "It needs one row for each period."
        )
    for name, column in columns.items():
        unit = by_name[name]
        values = table.numbers(
            column, unit.p_max, power_factor(table, column) if name != table.header[column] else 1
        )
        if not table.faulty_rows():
            try:
                by_name[name] = replace(unit, availability=tuple(values[row] for row in order))
            except UnitError as error:
                raise InputError(f"{table.name}, {table.label(column)}: {error.faults[0][1]}.") from None
    table.raise_faults()
    return tuple(by_name.values()), table.notes


def series_by_name(sheet: Sheet, names: list[str]) -> tuple[Table, dict[str, int], list[int]]:
    """A table with a column for some of the named units: each one's column, and the rows in order of time."""
    exact = set(names)
    table = find_table(sheet, lambda cell: cell in exact or is_time(cell), header_first=True)
    table.raise_faults()
    loosely = {key(name): name for name in names}
    columns: dict[str, int] = {}
    times = []
    for column, header in enumerate(table.header):
        name = header if header in exact else loosely.get(key(header)) if len(loosely) == len(names) else None
        if (column == 0 and name is None and not header) or (name is None and is_time(header)):
            times.append(column)
        elif name is None:
            raise InputError(f"{table.name}, {table.label(column)}: {unknown_name('unit', header, names)}")
        elif columns.setdefault(name, column) != column:
            raise InputError(f"{table.name}: unit {name} has two columns.")
    return table, columns, in_time_order(table, times)
