"""Decide whether lettered columns after the polynomial are a valve term. They may be emission terms."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ed_deap.core.errors import InputError
from ed_deap.problems.readers.meanings import IGNORE, VALVE_LETTERS, Meanings, column_key, column_of
from ed_deap.problems.readers.measures import is_emission
from ed_deap.problems.readers.questions import headers, note_reading, question
from ed_deap.problems.tables import Table
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.numbers import is_number
from ed_deap.problems.tables.table import FORMULA, is_blank

_TERMS = ("valve_amplitude", "valve_frequency")

# Published valve terms have 1 to 10 arcs over a unit's range; those of multi-fuel units up to 300.
_ARCS, _MULTI_FUEL_ARCS = (0.2, 100.0), (0.2, 1000.0)


def assign_valve_terms(table: Table, meanings: Meanings) -> None:
    """Read d and e, or e and f, as a valve term if they look like one, and ask about anything less clear."""
    free = [term for term in _TERMS if term not in meanings.values()]
    spare = [c for c, header in enumerate(table.header) if c not in meanings and not is_emission(header)]
    spare = [column for column in spare if not FORMULA.search(table.rows[0][column])]
    columns = [column for column in spare if column_key(table.header[column]) in VALVE_LETTERS]
    columns.sort(key=lambda column: column_key(table.header[column]))
    if not free:
        return
    if len(free) == 1 and len(columns) != 1:
        raise InputError(f"{table.name}: a valve term also needs {free[0]}. Add --columns HEADER={free[0]}.")
    if len(free) == 2 and not any(any(table.numbers(column, 0.0)) for column in columns):
        _ask_about_other_letters(table, meanings, [column for column in spare if column not in columns])
        return
    decided = dict(zip(columns[-2:], free, strict=False))
    if len(columns) == len(free) and (len(free) == 1 or _look_like_valves(table, meanings, *columns)):
        meanings.update(decided)
        note_reading(
            table, decided, "going by the sizes of the values" if len(free) == 2 else "its other half"
        )
        return
    table.raise_faults()
    if len(columns) == 1:
        doubt = f"{table.label(columns[0])} is unclear: a cost has no cubic term, and a valve term needs two"
        raise question(table, doubt, or_ignore=columns)
    if _look_like_valves(table, meanings, *reversed(decided)):
        decided = dict(zip(reversed(decided), free, strict=True))
    doubt = (
        f"it is unclear what {headers(table, columns)} are. They may be emission terms, or hold a valve term"
    )
    raise question(table, doubt, dict.fromkeys(columns, IGNORE) | decided, or_ignore=columns)


def _ask_about_other_letters(table: Table, meanings: Meanings, spare: list[int]) -> None:
    """Some sources call the valve term g and h, or use words of their own."""
    numeric = [c for c in spare if all(is_number(cell) or is_blank(cell) for cell in table.texts(c))]
    for pair in pairwise(numeric):
        names = [column_key(table.header[column]) for column in pair]
        suggestive = all(0 < len(name) <= 3 or "valve" in name or "vp" in name for name in names)
        is_slow = max(map(abs, table.numbers(pair[1], 0.0))) < 1
        if suggestive and is_slow and pair[1] == pair[0] + 1 and _look_like_valves(table, meanings, *pair):
            doubt = f"{headers(table, pair)} look like a valve term"
            raise question(table, doubt, dict(zip(pair, _TERMS, strict=True)), or_ignore=pair)


def _look_like_valves(table: Table, meanings: Meanings, amplitude: int, frequency: int) -> bool:
    if "rad" in split_header(table.header[frequency])[1]:
        return True
    p_max = np.array(table.numbers(column_of(meanings, "p_max")))
    has_p_min = "p_min" in meanings.values()
    p_min = np.array(table.numbers(column_of(meanings, "p_min"))) if has_p_min else np.zeros_like(p_max)
    heights, rates = (np.abs(table.numbers(column, 0.0)) for column in (amplitude, frequency))
    if not (rows := (heights > 0) & (rates > 0) & (p_max > p_min)).any():
        return False
    multi_fuel = 3 * np.sum(p_min[1:] == p_max[:-1]) >= len(p_max) > 3
    low, high = _MULTI_FUEL_ARCS if multi_fuel else _ARCS
    # The exponential term of an emission curve also has two coefficients, but a small first one.
    is_ripple = multi_fuel or np.median(heights[rows]) >= 1
    return bool(is_ripple and low <= np.median((rates * (p_max - p_min))[rows]) / math.pi <= high)
