"""Give each column of a unit table its meaning: by the user's word, then by its header, then by its sizes."""

from __future__ import annotations

import re

import numpy as np

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.readers import ambiguities, coefficients, emissions, names
from ed_deap.problems.readers.assignment import Assignment
from ed_deap.problems.readers.cells import is_polynomial
from ed_deap.problems.readers.meanings import IGNORE, MEANINGS, TERMS, Meanings, column_key, named_meaning
from ed_deap.problems.readers.measures import is_emission, is_other_quantity, is_relative, stated_term
from ed_deap.problems.tables import Table, key
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.table import FORMULA, is_blank

_DERIVATIVE = re.compile(r"^(?:d.dp|ic$|ihr$|lambda)|increment|marginal")
# Beside PyPSA's p_nom, these headers are shares of it.
_PYPSA_SHARES = {
    ("pmin", "pu"): "p_min_share",
    ("pmax", "pu"): "p_max_share",
    ("ramplimitup", ""): "ramp_up_share",
    ("ramplimitdown", ""): "ramp_down_share",
}


def assign_columns(table: Table, chosen: dict[str, str]) -> dict[str, list[int]]:
    """The columns of each meaning; only zones have several. What was decided or left out goes in the notes."""
    columns = Assignment(table, given_meanings(table, chosen))
    with np.errstate(all="ignore"):
        for rule in (
            _by_name,
            _pair_ramps,
            ambiguities.check_names,
            ambiguities.require_limits,
            ambiguities.check_remarks,
            names.check_shared_names,
            names.check_one_unit_each,
            _check_shares,
            _settle_costs,
            _adopt_formula,
            emissions.assign_emission,
            coefficients.assign_terms,
            coefficients.assign_further_letters,
            emissions.offer_emission,
            ambiguities.check_costs,
            ambiguities.check_unused,
        ):
            rule(columns)
    columns.raise_questions()
    if columns.lacks("p_min", "p_min_share"):
        table.notes.append(f"{table.name}: there is no column p_min, so every unit can go down to 0 MW.")
    found: dict[str, list[int]] = {}
    for column, meaning in sorted(columns.meanings.items()):
        found.setdefault(meaning, []).append(column)
    table.note_unused([*(c for c in columns.free() if any(table.texts(c))), *found.pop(IGNORE, ())])
    return found


def given_meanings(table: Table, chosen: dict[str, str]) -> Meanings:
    """The columns that the user named: by header, or else by position from 1."""
    given: Meanings = {}
    for name, meaning in chosen.items():
        found = columns_headed(table, name)
        if not found:
            unknown = unknown_name("column", name, filter(None, table.header))
            raise InputError(f"{table.name}: --columns names an {unknown}")
        if len(found) > 1 and meaning not in (IGNORE, "zones"):
            raise InputError(
                f"{table.name}: several columns are headed '{name}', so one must be named by its position. "
                f"Say so with --columns {found[0] + 1}={meaning}."
            )
        given |= dict.fromkeys(found, meaning)
    return given


def columns_headed(table: Table, name: str) -> list[int]:
    """The columns that a name in --columns stands for."""
    for same in (str.strip, str.casefold, key, column_key):
        if found := [c for c, header in enumerate(table.header) if same(header) == same(name) != ""]:
            return found
    return [column for column in range(len(table.header)) if name == str(column + 1)]


def _by_name(columns: Assignment) -> None:
    table, meanings = columns.table, columns.meanings
    meanings |= columns.given
    if (name := names.name_column(table, columns.given)) is not None:
        meanings[name] = "unit"
    shares = _PYPSA_SHARES if "pnom" in columns.keys else {}
    for column in columns.free():
        header = table.header[column]
        meaning = shares.get(split_header(header)) or named_meaning(header) or ""
        if is_other_quantity(header) or (is_emission(header) and not meaning.startswith("emission_")):
            continue
        if meaning == "zones" or meaning not in ("", "unit", *columns.given.values()):
            meanings[column] = meaning
    first: dict[str, int] = {}
    for column, meaning in meanings.items():
        if meaning not in (IGNORE, "zones") and (other := first.setdefault(meaning, column)) != column:
            doubt = f"{table.label(column)} gives {meaning}, as {table.label(other)} does"
            columns.ask(doubt, *[{column: meaning}] * (column not in columns.given), or_ignore=[column])


def _pair_ramps(columns: Assignment) -> None:
    """A greatest and a least ramp limit the rise and the fall, if the least is negative."""
    free = {columns.keys[column]: column for column in columns.free()}
    for stem in ("ramp", "ramprate", "rg", "r"):
        most, least = free.get(f"{stem}max"), free.get(f"{stem}min")
        if most is None or least is None or not columns.lacks("ramp", "ramp_up", "ramp_down"):
            continue
        if np.all(columns.values(least) <= 0) and columns.values(least).any():
            columns.decide({most: "ramp_up", least: "ramp_down"}, "going by their signs")


def _check_shares(columns: Assignment) -> None:
    """A limit in percent or per unit may be a share of the unit's capacity, or of a base that is not given."""
    table = columns.table
    if is_relative(table.header[columns.column("p_max") or 0]):
        return  # There is no capacity in MW, and reading the values says so.
    for column, meaning in columns.meanings.items():
        has_percents = any(cell.endswith("%") for cell in table.texts(column))
        is_share = meaning != "p_max" and f"{meaning}_share" in MEANINGS
        if is_share and (has_percents or is_relative(table.header[column])):
            doubt = f"{table.label(column)} is not in MW, and may be a share of each unit's p_max"
            columns.ask(doubt, {column: f"{meaning}_share"}, or_ignore=[column])


def _settle_costs(columns: Assignment) -> None:
    """A column called a cost or a price holds a formula, a price per MWh or a price of fuel."""
    table, meanings = columns.table, columns.meanings
    for column in [column for column in meanings if meanings[column] in ("cost", "fuel_price")]:
        stated, is_given = stated_term(table.header[column]), column in columns.given
        cells = [cell for cell in table.texts(column) if not is_blank(cell)]
        if any(map(FORMULA.search, cells)):
            meanings[column] = "cost"
        elif not cells and not is_given:
            del meanings[column]
        elif meanings[column] == "cost" or (stated == "linear" and not is_given):
            letters = [c for c in columns.free() if columns.keys[c] in ("b", "beta", "c1")]
            rivals = letters + [c for c in meanings if meanings[c] == "linear"]
            if not rivals and stated in (None, "linear"):
                meanings[column] = "linear"
                columns.decide({column: "linear"}, "a cost per MWh")
                continue
            del meanings[column]
            answers = [{column: "fuel_price"}, {column: "linear"} | dict.fromkeys(rivals, IGNORE)]
            if (
                len(letters) == 1
                and columns.lacks("quadratic")
                and not {"a", "c", "alpha", "gamma", "c2"} & set(columns.keys)
            ):
                answers.append({column: "linear", letters[0]: "quadratic"})
            if stated == "const" and columns.lacks("const"):
                answers.append({column: "const"})
            doubt = f"{table.label(column)} could be a price of fuel, which multiplies the cost curve, or a term of it"
            columns.ask(doubt, *answers, or_ignore=[column], about=TERMS)


def _adopt_formula(columns: Assignment) -> None:
    """A lone column of polynomials is the cost under any header, unless that speaks of a derivative."""
    table = columns.table
    found = [
        c for c in columns.free() if not is_emission(table.header[c]) and FORMULA.search(table.rows[0][c])
    ]
    found = [column for column in found if any(map(is_polynomial, table.texts(column)))]
    if not found or not columns.lacks("cost", "linear"):
        return
    if len(found) > 1 or _DERIVATIVE.search(key(table.header[found[0]])):
        doubt = "it is unclear which formula, if any, is the cost per hour, and not its slope or an emission"
        columns.ask(doubt, *({column: "cost"} for column in found))
    else:
        columns.decide({found[0]: "cost"}, "since it holds polynomials")
