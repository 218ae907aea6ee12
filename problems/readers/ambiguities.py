"""Where reading a unit table as it stands could give another problem than its author meant, ask."""

from __future__ import annotations

import difflib
import re

from ed_deap.core.errors import InputError
from ed_deap.problems.readers.meanings import (
    MEANINGS,
    TERMS,
    Meanings,
    column_of,
    is_unit_header,
    named_meaning,
)
from ed_deap.problems.readers.measures import is_emission, is_money, is_other_quantity, stated_term
from ed_deap.problems.readers.questions import question
from ed_deap.problems.tables import Table, key
from ed_deap.problems.tables.numbers import is_number, plain
from ed_deap.problems.tables.table import quoted

_TELLING_WORDS = {"linear": "linear", "quad": "quadratic", "constant": "const", "rampup": "ramp_up"}
_TELLING_WORDS |= {"rampdown": "ramp_down", "prohibit": "zones"}
_PER_UNIT = re.compile(r"\bp\.?u\b|per[ -]unit", re.IGNORECASE)
_SCALED = re.compile(r"10\^|[x*] ?10-\d|\bin [kG]W\b")
_STATUS = re.compile(r"status|inservice|online|active|available|committed")
_OTHER = re.compile(r"bus|node|area|year|unnamed|start|shut|qm(?:in|ax)|m(?:in)?(?:up|down|ut|dt)")
_COUNT = re.compile(r"count|quantity|qty|n(?:o|um|umber)?(?:of)?units")


def _is_plainly_other(header: str) -> bool:
    return named_meaning(header) == "unit" or is_other_quantity(header) or bool(_OTHER.match(key(header)))


def check_spelling(table: Table, meanings: Meanings) -> None:
    """Ask about an unknown column whose header is close to one that the table lacks."""
    missing = {key(name): name for name in MEANINGS if name not in meanings.values() and len(name) > 4}
    for column, header in enumerate(table.header):
        if column in meanings or is_unit_header(header) or is_emission(header):
            continue
        near = [missing[name] for name in difflib.get_close_matches(key(header), missing, n=1, cutoff=0.8)]
        near += [
            name for word, name in _TELLING_WORDS.items() if word in key(header) and key(name) in missing
        ]
        if near and any(re.search(r"\d", cell) for cell in table.texts(column)):
            doubt = f"{table.label(column)} is not known, and may be {near[0]}"
            raise question(table, doubt, {column: near[0]}, or_ignore=[column])


def check_remarks(table: Table, meanings: Meanings) -> None:
    """Refuse a table whose title or footnote changes the scale of its numbers."""
    for remark in (plain(" ".join(cells[:20])) for cells in table.remarks[:100]):
        is_relative = _PER_UNIT.search(remark) and max(table.numbers(column_of(meanings, "p_max"))) < 50
        if is_relative or _SCALED.search(remark):
            raise InputError(
                f"{table.name}: {quoted(remark)} suggests that the values are scaled. Multiply them out, "
                "for MW and plain money per hour, and remove that remark."
            )


def check_costs(table: Table, meanings: Meanings, given: Meanings) -> None:
    """Ask unless the cost is given exactly once, and a price of fuel is clearly one."""
    columns = {meaning: column for column, meaning in meanings.items()}
    terms = [columns[term] for term in TERMS if term in columns]
    if "cost" in columns and terms:
        doubt = f"{table.label(columns['cost'])} gives the cost, as {table.label(terms[0])} does"
        raise question(table, doubt, or_ignore=[columns["cost"]])
    if not {"cost", "linear", "quadratic"} & set(columns) and not any(column in given for column in terms):
        raise InputError(
            f"{table.name}: no column gives the cost. {table.describe_header()} "
            "Name the columns of const, linear and quadratic, as in --columns HEADER=linear."
        )
    for column in (column for column in terms if column not in given):
        if (stated := stated_term(table.header[column])) not in (None, meanings[column]):
            doubt = f"{table.label(column)} has the measure of {stated}, but may be {meanings[column]}"
            raise question(table, doubt, {column: meanings[column]}, or_ignore=[column])
    if (price := columns.get("fuel_price")) is not None and price not in given:
        in_money = [c for c in meanings if meanings[c] in (*TERMS, "cost") and is_money(table.header[c])]
        if in_money and any(value != 1 for value in table.numbers(price, 1.0)):
            doubt = f"{table.label(price)} would multiply {table.label(in_money[0])}, which is money already"
            raise question(table, doubt, {price: "fuel_price"}, or_ignore=[price])
    if (fuel := columns.get("fuel")) is not None and fuel not in given:
        has_fractions = any(is_number(cell) and not cell.isdigit() for cell in table.texts(fuel))
        if price is None and (is_money(table.header[fuel]) or has_fractions):
            doubt = f"{table.label(fuel)} could be a price or a label"
            raise question(table, doubt, {fuel: "fuel_price"}, {fuel: "fuel"})


def check_unused(table: Table, meanings: Meanings, unused: list[int]) -> None:
    """Ask about an unused column that may be a missing limit or term, or that changes which units there are."""
    terms = {column: meaning for column, meaning in meanings.items() if meaning in TERMS}
    missing = [term for term in reversed(TERMS) if term not in terms.values()]
    for column in unused:
        header, cells = table.header[column], {cell.lower() for cell in table.texts(column)}
        label = table.label(column)
        if _STATUS.fullmatch(key(header)) and cells & {"0", "false", "no", "off", "out"}:
            doubt = f"{label} marks some units as off, but every row is dispatched. Remove their rows"
            raise question(table, doubt, or_ignore=[column])
        if _COUNT.fullmatch(key(header)) and cells != {"1"}:
            doubt = f"{label} may count identical units, but every row is one unit. Give each its own row"
            raise question(table, doubt, or_ignore=[column])
        if is_emission(header) or _is_plainly_other(header) or not is_number(table.rows[0][column]):
            continue
        if is_money(header) and stated_term(header) == "linear":
            doubt = f"{label} is a further cost per MWh. If it counts, add it into the linear term"
            raise question(table, doubt, or_ignore=[column])
        if "p_min" not in meanings.values() and header:
            doubt = f"there is no column p_min, and it may be {label}"
            raise question(table, doubt, {column: "p_min"}, or_ignore=[column])
        if missing and len(terms) == 2 and header and {column - 1, column + 1} & set(terms):
            doubt = f"the cost has no {missing[0]} term, and it may be {label}"
            raise question(table, doubt, {column: missing[0]}, or_ignore=[column])
