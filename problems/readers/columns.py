"""Give each column of a unit table its meaning, or ask."""

from __future__ import annotations

import difflib
import re

from ed_deap.problems.errors import InputError, unknown_name
from ed_deap.problems.readers.coefficients import assign_terms, assign_valve_terms, flag
from ed_deap.problems.readers.meanings import IGNORE, MEANINGS, RANKS, TERMS, column_key, named_meaning
from ed_deap.problems.readers.measures import is_emission, is_money, stated_term
from ed_deap.problems.tables import Table, key
from ed_deap.problems.tables.numbers import is_number
from ed_deap.problems.tables.table import is_blank

Meanings = dict[int, str]


def assign_columns(table: Table, chosen: dict[str, str]) -> Meanings:
    """Each used column's meaning. What was decided or left out goes in the table's notes."""
    given = given_meanings(table, chosen)
    meanings = _by_name(table, given)
    if "p_max" not in meanings.values():
        example = next(filter(None, reversed(table.header)), len(table.header))
        raise InputError(
            f"{table.name}: there is no column p_max. {table.describe_header()} "
            f"Give each column that is not known its meaning, as in {flag([(str(example), 'p_max')])}."
        )
    _check_spelling(table, meanings)
    _settle_costs(table, meanings, given)
    assign_terms(table, meanings)
    assign_valve_terms(table, meanings)
    _check_costs(table, meanings, given)
    unused = [
        column for column in range(len(table.header)) if column not in meanings and any(table.texts(column))
    ]
    if "p_min" not in meanings.values():
        if doubtful := [column for column in unused if is_number(table.rows[0][column])]:
            raise InputError(
                f"{table.name}: there is no column p_min. If it is {table.label(doubtful[0])}, add "
                f"{_flag(table, doubtful[0], 'p_min')}. If every unit can go down to 0, add {_flag(table, doubtful[0], IGNORE)}."
            )
        table.notes.append(f"{table.name}: there is no column p_min, so every unit can go down to 0 MW.")
    if unused:
        table.notes.append(f"{table.name}: not used: {', '.join(map(table.label, unused))}.")
    return {column: meaning for column, meaning in meanings.items() if meaning != IGNORE}


def given_meanings(table: Table, chosen: dict[str, str]) -> Meanings:
    """The columns that the user named: by header, or else by position from 1."""
    given = {}
    for name, meaning in chosen.items():
        for same in (str.strip, str.casefold, key, column_key):
            if found := [
                column for column, header in enumerate(table.header) if same(header) == same(name) != ""
            ]:
                break
        if not found and name.isdecimal() and 1 <= int(name) <= len(table.header):
            found = [int(name) - 1]
        if not found:
            raise InputError(
                f"{table.name}: --columns names an {unknown_name('column', name, filter(None, table.header))}"
            )
        if len(found) > 1 and meaning not in (IGNORE, "zones"):
            raise InputError(
                f"{table.name}: several columns are headed '{name}'. Name one by its position, as in "
                f"{flag([(str(found[0] + 1), meaning)])}."
            )
        given |= dict.fromkeys(found, meaning)
    return given


def name_column(table: Table, given: Meanings) -> int | None:
    """The column with the units' names: the most telling header, or else a first column of words."""
    if named := [column for column, meaning in given.items() if meaning == "unit"]:
        return named[0]
    free = [column for column in range(len(table.header)) if column not in given]
    if named := [column for column in free if named_meaning(table.header[column]) == "unit"]:
        filled = [column for column in named if table.rows[0][column]] or named
        return min(filled, key=lambda column: RANKS.get(column_key(table.header[column]), len(RANKS)))
    if 0 in free and named_meaning(table.header[0]) is None and len(column_key(table.header[0])) != 1:
        cells = [cell for cell in table.texts(0) if cell]
        is_words = not any(map(is_number, cells))
        # Such a column may also be a type or an owner, which several units share.
        if (
            is_words
            and cells
            and (len(set(cells)) == len(cells) or any(key(h).startswith("fuel") for h in table.header))
        ):
            return 0
    return None


def _flag(table: Table, column: int, meaning: str) -> str:
    return flag([(table.header[column] or str(column + 1), meaning)])


def _by_name(table: Table, given: Meanings) -> Meanings:
    meanings = dict(given)
    if (names := name_column(table, given)) is not None:
        meanings[names] = "unit"
    for column, header in enumerate(table.header):
        meaning = None if is_emission(header) else named_meaning(header)
        if (
            meaning
            and meaning != "unit"
            and column not in meanings
            and (meaning == "zones" or meaning not in given.values())
        ):
            meanings[column] = meaning
    first: dict[str, int] = {}
    for column, meaning in meanings.items():
        if meaning not in (IGNORE, "zones") and first.setdefault(meaning, column) != column:
            raise InputError(
                f"{table.name}: {table.label(first[meaning])} and {table.label(column)} both give {meaning}. "
                f"Leave one out, as in {flag([(str(column + 1), IGNORE)])}."
            )
    return meanings


def _check_spelling(table: Table, meanings: Meanings) -> None:
    """Leaving out a column that is a slip away from a missing one would change the problem."""
    missing = {
        key(meaning): meaning for meaning in MEANINGS if meaning not in meanings.values() and len(meaning) > 4
    }
    for column, header in enumerate(table.header):
        if column in meanings or is_emission(header) or not is_number(table.rows[0][column]):
            continue
        name = key(header)
        near = difflib.get_close_matches(name, missing, n=1, cutoff=0.8)
        near += [
            word for word in missing if word in name and missing[word] in (*TERMS, "ramp_up", "ramp_down")
        ]
        if near:
            raise InputError(
                f"{table.name}: {table.label(column)} is not known. If it is {missing[near[0]]}, add "
                f"{_flag(table, column, missing[near[0]])}; to leave it out, add {_flag(table, column, IGNORE)}."
            )


def _settle_costs(table: Table, meanings: Meanings, given: Meanings) -> None:
    """A column called a cost or a price holds a formula, a price per MWh or a price of fuel."""
    for column, header in enumerate(table.header):
        meaning = meanings.get(column)
        if meaning not in (None, "cost", "fuel_price") or is_emission(header):
            continue
        cells = [cell for cell in table.texts(column) if not is_blank(cell)]
        formulas = sum(
            bool(re.search(r"\d\s*[*·×]?\s*P(?![a-fh-z])", cell, re.IGNORECASE)) for cell in cells[:20]
        )
        if meaning is None:
            if cells and 2 * formulas > len(cells[:20]) and "cost" not in meanings.values():
                meanings[column] = "cost"
        elif not cells and column not in given:
            del meanings[column]
        elif not any(map(is_number, cells)) or formulas:
            meanings[column] = "cost" if formulas else meaning
        elif meaning == "cost" or (stated_term(header) == "linear" and column not in given):
            others = [
                c
                for c, h in enumerate(table.header)
                if meanings.get(c, column_key(h)) in ("linear", "b", "beta", "c1")
            ]
            if others or stated_term(header) not in (None, "linear"):
                raise InputError(
                    f"{table.name}: it is unclear what {table.label(column)} is. If it multiplies the cost curve, add "
                    f"{_flag(table, column, 'fuel_price')}; if it is the cost per MWh, add {_flag(table, column, 'linear')}; "
                    f"to leave it out, add {_flag(table, column, IGNORE)}."
                )
            meanings[column] = "linear"
            table.notes.append(
                f"{table.name}: {table.label(column)} was read as the linear term, a cost per MWh."
            )


def _check_costs(table: Table, meanings: Meanings, given: Meanings) -> None:
    columns = {meaning: column for column, meaning in meanings.items()}
    terms = [columns[term] for term in TERMS if term in columns]
    if "cost" in columns and terms:
        raise InputError(
            f"{table.name}: {table.label(columns['cost'])} and {table.label(terms[0])} both give the cost. "
            f"Leave one out, as in {_flag(table, columns['cost'], IGNORE)}."
        )
    if not {"cost", "linear", "quadratic"} & set(columns) and not any(column in given for column in terms):
        raise InputError(
            f"{table.name}: no column gives the cost. {table.describe_header()} "
            "Name the columns of const, linear and quadratic, as in --columns HEADER=linear."
        )
    if (price := columns.get("fuel_price")) is not None and price not in given:
        in_money = [
            column
            for column in (*terms, columns.get("cost"))
            if column is not None and is_money(table.header[column])
        ]
        if in_money and any(value != 1 for value in table.numbers(price, 1.0)):
            raise InputError(
                f"{table.name}: {table.label(in_money[0])} is in money already, yet there is a {table.label(price)}. To multiply "
                f"by it, add {_flag(table, price, 'fuel_price')}; to leave it out, add {_flag(table, price, IGNORE)}."
            )
    if (fuel := columns.get("fuel")) is not None and fuel not in given:
        header = table.header[fuel]
        if is_money(header) or any(is_number(cell) and not cell.isdigit() for cell in table.texts(fuel)):
            raise InputError(
                f"{table.name}: {table.label(fuel)} looks like a price. If it is, add "
                f"{_flag(table, fuel, 'fuel_price')}; if it is a label, add {_flag(table, fuel, 'fuel')}."
            )
