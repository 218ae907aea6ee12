"""What a column of a unit table can mean, and the names that it goes by."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ed_deap.problems.errors import InputError, unknown_name
from ed_deap.problems.tables import key
from ed_deap.problems.tables.layout import EMISSION

Columns = Mapping[str, str] | Sequence[str]


class Meaning(NamedTuple):
    """One row of the table of columns in docs/tables.md."""

    measure: str
    default: str
    names: str  # Other names, most telling first.


MEANINGS = {
    "unit": Meaning(
        "",
        "the row's number",
        "unit name, name, generator name, gen name, unit id, gen id, generator id, unit no, unit number, gen no, "
        "generator no, units, generator, generators, generating unit, gen, id, plant, no, nr, number, index, i",
    ),
    "p_min": Meaning(
        "MW",
        "0",
        "min, minimum, lower, low, lb, lower limit, lower bound, pgmin, pimin, pgimin, minp, min power, min output, "
        "min generation, min capacity, minimum power, minimum output, minimum generation, power min, gmin, mwmin",
    ),
    "p_max": Meaning(
        "MW",
        "required",
        "max, maximum, upper, high, ub, upper limit, upper bound, pgmax, pimax, pgimax, maxp, max power, max output, "
        "max generation, max capacity, maximum power, maximum output, maximum generation, power max, gmax, mwmax, "
        "capacity, pnom",
    ),
    "const": Meaning(
        "$/h",
        "0",
        "constant, constant term, constant cost, fixed, fixed cost, no load, no load cost, intercept",
    ),
    "linear": Meaning(
        "$/MWh",
        "0",
        "lin, linear term, linear cost, linear coefficient, marginal cost, incremental cost, variable cost, slope",
    ),
    "quadratic": Meaning("$/MW²h", "0", "quad, quadratic term, quadratic cost, quadratic coefficient"),
    "cost": Meaning(
        "a polynomial in P, or $/MWh",
        "none",
        "cost function, cost curve, cost equation, fuel cost function, heat rate equation, heat rate curve, "
        "input output curve, equation, formula, polynomial, price",
    ),
    "valve_amplitude": Meaning("$/h", "0", "amplitude, valve e"),
    "valve_frequency": Meaning("rad/MW", "0", "frequency, valve f"),
    "fuel_price": Meaning("$ per unit of heat", "1", "fuel cost"),
    "fuel": Meaning("a label", "none", "fuel type, fuel option"),
    "ramp_up": Meaning(
        "MW per period", "no limit", "ur, ru, up ramp, ramp up limit, ramp up rate, up rate, up ramp limit"
    ),
    "ramp_down": Meaning(
        "MW per period",
        "no limit",
        "dr, rd, down ramp, ramp down limit, ramp down rate, down rate, down ramp limit",
    ),
    "ramp": Meaning("MW per period, both ways", "no limit", "ramp rate, ramp limit"),
    "p_initial": Meaning(
        "MW",
        "none",
        "p0, po, pi0, pg0, pinit, pini, pprev, initial, initial output, initial power, previous output",
    ),
    "zones": Meaning(
        "MW",
        "none",
        "zone, poz, pozs, prohibited zones, prohibited zone, prohibited operating zones, prohibited operating zone",
    ),
}
TERMS = ("const", "linear", "quadratic")
IGNORE = "ignore"

# Letters stand for the polynomial's terms in either order. An index from 0 is normally the power of P.
FAMILIES = [("a", "b", "c"), ("alpha", "beta", "gamma"), *((f"{x}0", f"{x}1", f"{x}2") for x in "cab")]
FAMILIES += [(f"{x}1", f"{x}2", f"{x}3") for x in "ca"]
VALVE_LETTERS = ("d", "e", "f")

_LETTERS = {letter for family in FAMILIES for letter in family} | set(VALVE_LETTERS)
_BY_KEY = {
    key(name): meaning for meaning, row in MEANINGS.items() for name in (meaning, *row.names.split(", "))
}
RANKS = {name: rank for rank, name in enumerate(_BY_KEY)}
_ZONE_NUMBERED = re.compile(
    r"(?:prohibited|prohibitedoperating)?(?:zone|poz)\d*(?:low|lower|min|high|upper|max)?\d*"
)


def column_key(header: str) -> str:
    """A header's key, less the index in `a_i`, `UR_i` or `Pmin,i`, and the word in `cost a` or `a coefficient`."""
    name = key(header)
    if name in _BY_KEY or name in _LETTERS:
        return name
    for short in (
        name.removesuffix("i"),
        re.sub(r"^(?:fuel)?(?:cost)?(?:coef(?:f|ficient)?s?)?|coef(?:f|ficient)?$", "", name),
    ):
        if short in _BY_KEY or short in _LETTERS:
            return short
    return name


def named_meaning(header: str) -> str | None:
    """The meaning that a header has by its name alone. A letter has none."""
    name = column_key(header)
    if header.strip() == "#":
        return "unit"
    return _BY_KEY.get(name) or ("zones" if _ZONE_NUMBERED.fullmatch(name) else None)


def is_unit_header(cell: str) -> bool:
    """Whether a cell may head a column of a unit table."""
    return not EMISSION.search(cell) and (named_meaning(cell) is not None or column_key(cell) in _LETTERS)


def parse_columns(columns: Columns | None) -> dict[str, str]:
    """The user's choices as header and meaning, from a mapping or from texts such as `a=quadratic,c=const`."""
    if isinstance(columns, Mapping):
        pairs = [(str(header), str(meaning)) for header, meaning in columns.items()]
    else:
        texts = columns if isinstance(columns, Sequence) and not isinstance(columns, str) else [columns]
        pairs = [pair for text in texts if text is not None for pair in _pairs(str(text))]
    chosen: dict[str, str] = {}
    for header, word in pairs:
        if (
            meaning := IGNORE if key(word) in (IGNORE, "emission", "emissions") else _BY_KEY.get(key(word))
        ) is None:
            raise InputError(
                f"--columns {header}={word}: {unknown_name('meaning', word, [*MEANINGS, IGNORE])}"
            )
        if chosen.setdefault(header.strip(), meaning) != meaning:
            raise InputError(f"--columns gives '{header}' two meanings.")
    return chosen


def _pairs(text: str) -> list[tuple[str, str]]:
    if not re.fullmatch(r"(?:[^=]+=\s*\w[\w -]*(?:[,;]|$))+", text):
        raise InputError(f"--columns '{text}': write a column's header and its meaning, as in a=quadratic.")
    return re.findall(r"([^=]+)=\s*(\w[\w -]*)(?:[,;]|$)", text)
