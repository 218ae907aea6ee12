"""Give each column of a unit table its meaning."""

from __future__ import annotations

import re

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.readers import ambiguities
from ed_deap.problems.readers.coefficients import assign_terms
from ed_deap.problems.readers.meanings import (
    EMISSION_TERMS,
    IGNORE,
    RANKS,
    Meanings,
    column_key,
    named_meaning,
)
from ed_deap.problems.readers.measures import is_emission, is_other_quantity, stated_term
from ed_deap.problems.readers.questions import note_reading, question
from ed_deap.problems.readers.valves import assign_valve_terms
from ed_deap.problems.tables import Table, key
from ed_deap.problems.tables.numbers import is_number
from ed_deap.problems.tables.table import FORMULA, is_blank

_DERIVATIVE = re.compile(r"^(?:d.dp|ic$|ihr$|lambda)|increment|marginal")


def assign_columns(table: Table, chosen: dict[str, str]) -> Meanings:
    """Each used column's meaning. What was decided or left out goes in the table's notes."""
    given = given_meanings(table, chosen)
    meanings = _by_name(table, given)
    ambiguities.check_spelling(table, meanings)
    if "p_max" not in meanings.values():
        raise InputError(
            f"{table.name}: there is no column p_max. {table.describe_header()} Give columns their meanings "
            "by header or by position, as in --columns 2=p_min,3=p_max,4=const,5=linear,6=quadratic."
        )
    ambiguities.check_remarks(table, meanings)
    _settle_costs(table, meanings, given)
    _adopt_formula(table, meanings)
    assign_terms(table, meanings)
    assign_valve_terms(table, meanings)
    ambiguities.check_costs(table, meanings, given)
    unused = [c for c in range(len(table.header)) if c not in meanings and any(table.texts(c))]
    ambiguities.check_unused(table, meanings, unused)
    if "p_min" not in meanings.values():
        table.notes.append(f"{table.name}: there is no column p_min, so every unit can go down to 0 MW.")
    table.note_unused([*unused, *(column for column in meanings if meanings[column] == IGNORE)])
    return {column: meaning for column, meaning in meanings.items() if meaning != IGNORE}


def given_meanings(table: Table, chosen: dict[str, str]) -> Meanings:
    """The columns that the user named: by header, or else by position from 1."""
    given: Meanings = {}
    for name, meaning in chosen.items():
        for same in (str.strip, str.casefold, key, column_key):
            if found := [c for c, header in enumerate(table.header) if same(header) == same(name) != ""]:
                break
        if not found and name in (positions := [str(c + 1) for c in range(len(table.header))]):
            found = [positions.index(name)]
        if not found:
            unknown = unknown_name("column", name, filter(None, table.header))
            raise InputError(f"{table.name}: --columns names an {unknown}")
        if len(found) > 1 and meaning not in (IGNORE, "zones"):
            doubt = f"several columns are headed '{name}', so one must be named by its position"
            raise question(table, doubt, {found[0]: meaning})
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
    if 0 not in free or named_meaning(table.header[0]) is not None:
        return None
    cells = list(filter(None, table.texts(0)))
    if not cells or any(is_number(cell) or FORMULA.search(cell) for cell in cells):
        return None
    # Words that repeat may be a type or an owner, which several units share.
    has_fuels = any(named_meaning(header) == "fuel" for header in table.header)
    return 0 if len(set(cells)) == len(cells) or has_fuels or not table.header[0] else None


def _by_name(table: Table, given: Meanings) -> Meanings:
    meanings = dict(given)
    if (names := name_column(table, given)) is not None:
        meanings[names] = "unit"
    for column, header in enumerate(table.header):
        meaning = None if column in meanings or is_other_quantity(header) else named_meaning(header)
        if is_emission(header) and meaning not in EMISSION_TERMS:
            continue
        if meaning == "zones" or (meaning and meaning not in ("unit", *given.values())):
            meanings[column] = meaning
    first: dict[str, int] = {}
    for column, meaning in meanings.items():
        if meaning not in (IGNORE, "zones") and first.setdefault(meaning, column) != column:
            doubt = f"{table.label(column)} gives {meaning}, as {table.label(first[meaning])} does"
            raise question(table, doubt, or_ignore=[column])
    return meanings


def _adopt_formula(table: Table, meanings: Meanings) -> None:
    """A lone column of polynomials is the cost under any header, unless that speaks of a derivative."""
    free = [c for c, header in enumerate(table.header) if c not in meanings and not is_emission(header)]
    columns = [column for column in free if FORMULA.search(table.rows[0][column])]
    if not columns or {"cost", "linear"} & set(meanings.values()):
        return
    if len(columns) > 1 or _DERIVATIVE.search(key(table.header[columns[0]])):
        doubt = "it is unclear which formula, if any, is the cost per hour, and not its slope or an emission"
        raise question(table, doubt, *({column: "cost"} for column in columns))
    meanings[columns[0]] = "cost"
    note_reading(table, {columns[0]: "cost"}, "since it holds polynomials")


def _settle_costs(table: Table, meanings: Meanings, given: Meanings) -> None:
    """A column called a cost or a price holds a formula, a price per MWh or a price of fuel."""
    for column, header in enumerate(table.header):
        meaning = meanings.get(column)
        if meaning not in ("cost", "fuel_price"):
            continue
        cells = [cell for cell in table.texts(column) if not is_blank(cell)]
        if any(map(FORMULA.search, cells)):
            meanings[column] = "cost"
        elif not cells and column not in given:
            del meanings[column]
        elif meaning == "cost" or (stated_term(header) == "linear" and column not in given):
            rivals = {meanings.get(c, column_key(name)) for c, name in enumerate(table.header)}
            if rivals & {"linear", "b", "beta", "c1"} or stated_term(header) not in (None, "linear"):
                doubt = f"{table.label(column)} could be a price of fuel, which multiplies the cost curve"
                raise question(table, doubt, {column: "fuel_price"}, or_ignore=[column])
            meanings[column] = "linear"
            note_reading(table, {column: "linear"}, "a cost per MWh")
