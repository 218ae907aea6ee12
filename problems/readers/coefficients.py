"""Decide what lettered coefficients stand for, where their sizes leave no doubt.

`a` is the quadratic term in some sources and the constant in others. Each term's share of a unit's cost
at full output tells them apart: the wrong order makes the quadratic term thousands of times the linear one.
"""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from ed_deap.problems.errors import InputError
from ed_deap.problems.model import Floats
from ed_deap.problems.readers.meanings import FAMILIES, IGNORE, TERMS, VALVE_LETTERS, column_key
from ed_deap.problems.readers.measures import is_emission, stated_term
from ed_deap.problems.tables import Table
from ed_deap.problems.tables.headers import split_header

# Each term at full output over the linear term, for the median unit. Real systems lie well inside.
_QUADRATIC_SHARE = (0.0, 20.0)
_CONST_SHARE = (1e-3, 50.0)
_ABSURD_SHARE = 1000.0

# Published valve terms have 1 to 10 arcs over a unit's range; those of multi-fuel units up to 300.
_ARCS, _MULTI_FUEL_ARCS = (0.2, 100.0), (0.2, 1000.0)


def flag(pairs: Iterable[tuple[str, str]]) -> str:
    """The option that gives these headers these meanings, ready to paste."""
    short = ((re.sub(r"\s*[(\[].*", "", header) or header, meaning) for header, meaning in pairs)
    return "--columns " + shlex.quote(",".join(f"{header}={meaning}" for header, meaning in short))


def assign_terms(table: Table, meanings: dict[int, str]) -> None:
    """Give the polynomial's terms that have no column yet to the table's lettered columns."""
    free = [term for term in TERMS if term not in meanings.values()]
    if not free or "cost" in meanings.values() or not (columns := _lettered(table, meanings)):
        return
    named = {term: column for column, term in meanings.items() if term in TERMS}
    orders = [named | dict(zip(terms, columns, strict=True)) for terms in permutations(free, len(columns))]
    letters = [column_key(table.header[column]) for column in range(len(table.header))]
    middle = [
        column
        for column in columns
        if letters[column] in ("b", "beta")
        or len(columns) + len(named) == 3
        and letters[column] in _middles(letters)
    ]
    usual = [order for order in orders if all(order.get("linear") == column for column in middle)] or orders
    stated = {column: term for column in columns if (term := _stated(table.header[column], letters))}
    by_header = [
        order for order in orders if all(order.get(term) == column for column, term in stated.items())
    ]
    by_header = [order for order in by_header if order in usual] or by_header
    if not orders:
        raise InputError(
            f"{table.name}: there are more coefficients than terms. Leave out the others, as in {_flag(table, {columns[-1]: IGNORE})}."
        )
    if named and len(usual) == 1 and len(columns) == len(free) and (not stated or by_header == usual):
        order, reason = usual[0], "from the columns already named"
    else:
        sizes = _Sizes(table, meanings, [*named.values(), *columns])
        fitting = [order for order in usual if sizes.fit(order)]
        rivals = [
            order
            for order in orders
            if order not in usual and sizes.fit(order) and sizes.is_small(order.get("quadratic"))
        ]
        if stated and len(by_header) == 1 and (sizes.fit(by_header[0]) or not fitting):
            order, reason = by_header[0], "from the headers"
        elif len(fitting) == 1 and not rivals and fitting[0] in by_header:
            order, reason = fitting[0], "from the sizes of the values"
        else:
            choices = [
                _flag(table, {c: t for t, c in order.items() if c in columns})
                for order in (rivals + usual)[:3]
            ]
            raise InputError(
                f"{table.name}: it is unclear which terms of the cost {_names(table, columns)} stand for, since sources "
                f"differ and the values do not settle it. Say so with {' or '.join(choices)}."
            )
    decided = {column: term for term, column in order.items() if column in columns}
    meanings.update(decided)
    table.notes.append(f"{table.name}: read {_readings(table, decided)}, {reason}.")


def assign_valve_terms(table: Table, meanings: dict[int, str]) -> None:
    """Read two of d, e and f as a valve term if they look like one. All three may be emission terms."""
    columns = [
        c
        for c, h in enumerate(table.header)
        if column_key(h) in VALVE_LETTERS and c not in meanings and not is_emission(h)
    ]
    columns.sort(key=lambda column: column_key(table.header[column]))
    free = [term for term in ("valve_amplitude", "valve_frequency") if term not in meanings.values()]
    if not free or (len(free) == 2 and not any(any(table.numbers(column, 0.0)) for column in columns)):
        return
    if len(free) == 1 and len(columns) != 1:
        raise InputError(
            f"{table.name}: a valve term needs {free[0]} too. Name its column, as in --columns HEADER={free[0]}."
        )
    decided = dict(zip(columns[-2:], free, strict=False))
    if len(columns) == len(free) and (len(free) == 1 or _looks_like_valves(table, meanings, *columns)):
        meanings.update(decided)
        table.notes.append(f"{table.name}: read {_readings(table, decided)}.")
        return
    table.raise_faults()
    leave_out = f"To leave them out, add {_flag(table, dict.fromkeys(columns, IGNORE))}."
    if len(columns) == 1:
        raise InputError(
            f"{table.name}: it is unclear what {table.label(columns[0])} is; a cost has no cubic term, and a valve term has two columns. {leave_out.replace('them', 'it')}"
        )
    raise InputError(
        f"{table.name}: it is unclear what {_names(table, columns)} are: they may be emission terms, which are no part of the cost. "
        f"{leave_out} For valve points, name the two, as in {_flag(table, dict.fromkeys(columns, IGNORE) | decided)}."
    )


class _Sizes:
    """The coefficients' absolute values, beside each row's p_max."""

    def __init__(self, table: Table, meanings: dict[int, str], columns: list[int]) -> None:
        self.values = {column: _absolute(table, column) for column in columns}
        self.p_max = _absolute(table, _column_of(meanings, "p_max"))
        self.sound = np.isfinite(self.p_max + sum(self.values.values())) & (self.p_max > 0)
        if not self.sound.any():
            table.raise_faults()

    def fit(self, order: dict[str, int]) -> bool:
        """Whether the costs are those of real units when the terms are these columns."""
        if "linear" not in order or not (rows := self.sound & (self.values[order["linear"]] > 0)).any():
            return False
        linear, p_max = self.values[order["linear"]][rows], self.p_max[rows]
        for term, power, (low, high) in (("const", -1, _CONST_SHARE), ("quadratic", 1, _QUADRATIC_SHARE)):
            if term in order and (shares := self.values[order[term]][rows] * p_max**power / linear).any():
                if not low <= np.median(shares[shares > 0]) <= high:
                    return False
                # A few rows in the other order, as when two sources are pasted together.
                if term == "quadratic" and np.any(
                    (shares > _ABSURD_SHARE) & (self.values[order[term]][rows] > 1)
                ):
                    return False
        return True

    def is_small(self, column: int | None) -> bool:
        """Whether a column is as small as quadratic terms in dollars are."""
        return column is None or 0 < np.median(self.values[column][self.sound]) < 0.5


def _absolute(table: Table, column: int) -> Floats:
    return np.abs(table.numbers(column, 0.0))


def _column_of(meanings: dict[int, str], meaning: str) -> int:
    return next(column for column in meanings if meanings[column] == meaning)


def _families(letters: list[str]) -> list[tuple[str, ...]]:
    """The families of letters in a header. c1, c2 belong with c3 only if there is one, and no c0."""
    found = [family for family in FAMILIES if set(family) & set(letters)]
    from_one = {
        f[0][0] for f in found if f[2][1:] == "3" and f[2] in letters and f"{f[0][0]}0" not in letters
    }
    return [f for f in found if not f[0][1:].isdigit() or (f[0][1] == "1") == (f[0][0] in from_one)]


def _middles(letters: list[str]) -> set[str]:
    return {family[1] for family in _families(letters)}


def _stated(header: str, letters: list[str]) -> str | None:
    name = column_key(header)
    indexed = [family for family in _families(letters) if name in family and family[0].endswith("0")]
    return stated_term(header) or (TERMS[indexed[0].index(name)] if indexed else None)


def _lettered(table: Table, meanings: dict[int, str]) -> list[int]:
    """The columns, still without a meaning, of the one family of letters that holds the cost."""
    letters = ["" if is_emission(header) else column_key(header) for header in table.header]
    families = [
        [column for column, letter in enumerate(letters) if letter in family] for family in _families(letters)
    ]
    families = (
        [family for family in families if any(meanings.get(column) in TERMS for column in family)]
        or [family for family in families if not any(column in meanings for column in family)]
        or families
    )
    if len(families) > 1:
        first, second = ({column: IGNORE for column in family} for family in families[:2])
        raise InputError(
            f"{table.name}: either {_names(table, list(first))} or {_names(table, list(second))} could be the cost, and the "
            f"others emission terms. Leave one set out, with {_flag(table, second)} or {_flag(table, first)}."
        )
    columns = sorted(
        (column for family in families for column in family if column not in meanings),
        key=letters.__getitem__,
    )
    for column, letter in enumerate(letters):
        if (
            columns
            and letter == letters[columns[0]][0] + "3"
            and column not in (*columns, *meanings)
            and any(table.numbers(column, 0.0))
        ):
            raise InputError(
                f"{table.name}: {table.label(column)} is a cubic term, and costs go up to P². To leave it out, add {_flag(table, {column: IGNORE})}."
            )
    return columns


def _looks_like_valves(table: Table, meanings: dict[int, str], amplitude: int, frequency: int) -> bool:
    if "rad" in split_header(table.header[frequency])[1]:
        return True
    p_max = np.array(table.numbers(_column_of(meanings, "p_max")))
    p_min = (
        np.array(table.numbers(_column_of(meanings, "p_min"), 0.0))
        if "p_min" in meanings.values()
        else 0 * p_max
    )
    heights, rates = _absolute(table, amplitude), _absolute(table, frequency)
    if not (rows := (heights > 0) & (rates > 0) & (p_max > p_min)).any():
        return False
    multi_fuel = "fuel" in meanings.values() or 2 * np.sum(p_min[1:] == p_max[:-1]) >= len(p_max)
    low, high = _MULTI_FUEL_ARCS if multi_fuel else _ARCS
    # The exponential term of an emission curve also has two coefficients, but a tiny first one.
    is_ripple = multi_fuel or np.median(heights[rows]) >= 1
    return bool(is_ripple and low <= np.median((rates * (p_max - p_min))[rows]) / math.pi <= high)


def _flag(table: Table, meanings: dict[int, str]) -> str:
    keys = [column_key(header) for header in table.header]
    return flag(
        (table.header[c] if keys.count(keys[c]) == 1 else str(c + 1), meanings[c]) for c in sorted(meanings)
    )


def _names(table: Table, columns: list[int]) -> str:
    return ", ".join(table.header[column] for column in sorted(columns))


def _readings(table: Table, meanings: dict[int, str]) -> str:
    return ", ".join(f"{table.header[column]} as {meanings[column]}" for column in sorted(meanings))
