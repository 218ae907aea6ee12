"""A table of points on cost curves (unit, output, cost), rewritten as one of piecewise-linear segments."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

from ed_deap.core.errors import InputError
from ed_deap.problems.readers.curves import through_points
from ed_deap.problems.readers.meanings import named_meaning
from ed_deap.problems.readers.measures import power_factor, stated_term, term_factor
from ed_deap.problems.readers.names import rows_by_name
from ed_deap.problems.tables import Table, key
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.sheets import as_cell

_OUTPUT_NAMES = ("output", "p", "pg", "mw", "power", "generation")


def as_segments(table: Table, names: int | None) -> Table:
    """A row for each stretch between two points of a unit. Any other kind of table is given back as it is."""
    meanings = [named_meaning(header) for header in table.header]
    outputs = [
        c for c, name in enumerate(table.header) if (key(name) or split_header(name)[1]) in _OUTPUT_NAMES
    ]
    if (
        names is None
        or len(outputs) != 1
        or meanings.count("cost") != 1
        or {"p_min", "p_max"} & set(meanings)
    ):
        return table
    output, cost = outputs[0], meanings.index("cost")
    if stated_term(table.header[cost]) not in (None, "const") or key(table.header[cost]) == "price":
        raise InputError(f"{table.name}, {table.label(cost)}: a point on a curve needs its cost per hour.")
    costs = table.numbers(cost, None, term_factor(table, cost, 0, 1))
    points = list(zip(table.numbers(output, None, power_factor(table, output)), costs, strict=True))
    table.raise_faults()
    kept = [column for column in range(len(table.header)) if column not in (output, cost)]
    header = [*(table.header[column] for column in kept), "p_min", "p_max", "const", "linear"]
    segments = replace(table, header=header, rows=[], row_numbers=[])
    for name, rows in rows_by_name(table, names).items():
        rows.sort(key=points.__getitem__)
        if len(rows) == 1:
            table.fault(rows[0], "a cost curve needs two points or more", None, f"unit {name}")
        for row, after in pairwise(rows):
            if points[row][0] == points[after][0]:
                table.fault(after, "the unit has another point at this output", output, f"unit {name}")
                continue
            (s,) = through_points([points[row], points[after]], points[row][0], points[after][0])
            others = [name if c == names else table.rows[row][c] or table.rows[after][c] for c in kept]
            segments.rows.append([*others, *map(as_cell, (s.p_min, s.p_max, s.const, s.linear))])
            segments.row_numbers.append(table.row_numbers[row])
    table.raise_faults()
    segments.notes.append(f"{table.name}: each row was read as a point on a piecewise-linear cost curve.")
    return segments
