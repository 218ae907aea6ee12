"""Where reading a unit table as it stands could give another problem than its author meant, ask."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator

import numpy as np

from ed_deap.core.errors import InputError
from ed_deap.problems.readers.assignment import Assignment
from ed_deap.problems.readers.coefficients import valve_pair
from ed_deap.problems.readers.meanings import MEANINGS, TERMS, Meanings, is_unit_header, named_meaning
from ed_deap.problems.readers.measures import is_emission, is_money, is_other_quantity, stated_term
from ed_deap.problems.readers.sizes import Sizes
from ed_deap.problems.tables import key
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.numbers import counts_up, is_number, plain
from ed_deap.problems.tables.table import quoted

# Parts of an unknown header, and what the column may then mean. The first that matches counts.
_RAMP = r"(?!.*(?:start|shut|cost|price|agc|time|ramp(?:10|30|q)))"
_RAMP += r"(?=.*(?:ramp|gradient|(?:in|de)crease|uprate|downrate|max(?:imum)?(?:change|rise|fall|drop))|"
_RAMP += r"(?:max)?(?:ru|rd|ur|dr)(?:max|lim\w*|rate)?$|"
_RAMP += r"r[gp](?:max|min|up|down|dn)$|d(?:elta)?p(?:max|min|up|down|dn)?$)"
_INITIAL = r"(?:pg?|power|output)?(?:last|prev(?:ious)?)(?:hour|period)|(?!.*(?:stat|time|hour|cost|soc|up|down|on$))"
_INITIAL += r"(?:.*(?:prev|initial|outputt0)|(?:pg?|power|output)(?:ini|last|start|old|before|now|t[01]$|0$)|"
_INITIAL += r"(?:last|current|present|starting)(?:pg?$|power|output|gen|dispatch))"
_SUSPECTS = {
    _RAMP + r"(?:.*(?:down|dn|min$|neg|decr|lower)|(?:max)?(?:rd|dr))": ("ramp_down",),
    _RAMP + r"(?:.*(?:up|pos|incr)|(?:max)?(?:ru|ur))": ("ramp_up",),
    _RAMP + r".*max$": ("ramp_up", "ramp"),
    _RAMP: ("ramp", "ramp_up", "ramp_down"),
    _INITIAL: ("p_initial",),
    r".*(?:cubic|thirdorder)": ("cubic",),
    r".*quad": ("quadratic",),
    r".*linear": ("linear",),
    r".*(?:constant|noload)": ("const",),
    r".*(?:prohibit|forbid|restrict)": ("zones",),
}
_SPELT_OUT = {key(name): name for name in MEANINGS if len(name) > 4 and not name.endswith("_share")}
_FURTHER_COST = "is a further cost per MWh. If it counts, add it into the linear term"
# Columns that no meaning fits, and that change the problem unless every cell is one of these.
_UNREADABLE = {
    r"count|quantity|qty|n(?:o|um|umber)?(?:of)?units": (
        {"1"},
        "may count identical units, but every row is one unit. Give each its own row",
    ),
    r"p?loss(?:es)?(?:coef\w*)?|bii": (
        {"0", ""},
        "may give losses, which are read from a folder's loss.csv or a sheet named losses",
    ),
    r"(?:hi?|heat)(?:max|min|linear|quadratic)(?:mwth?)?|(?:max|min)heat|powerheat": (
        {"0", ""},
        "speaks of heat, which is read only from a folder whose units.csv has the column h_max",
    ),
    r"availability(?:factor)?|derat(?:e|ing)(?:factor)?": (
        {"1", "1.0", "100", "100%", ""},
        "may lower p_max. Multiply it in, or give each period's limit in a folder's availability.csv",
    ),
    r"vom(?:cost)?|var(?:iable)?om(?:cost)?": ({"0", "0.0", ""}, _FURTHER_COST),
    r"sign": ({"1", "1.0", ""}, "may make some rows loads, or change their scale. Give every unit in MW"),
}
_STATUS = re.compile(r"status|inservice|online|active|available|committed|enabled|onoff|running")
_OTHER = re.compile(
    r"bus|node|area|year|unnamed|start|shut|qm(?:in|ax)|m(?:in)?(?:up|down|ut|dt)|pnom|lat|lon|[xy]$|"
    r".*(?:capital|capex|invest|efficien|lifetime|weight|year|stat|time|id$)"
)
_PER_UNIT = re.compile(r"\bp\.?u\b|per[ -]unit", re.IGNORECASE)
_SCALED = re.compile(r"10\^|[x*] ?10-\d|\bin [kG]W\b")
_MOST_ANSWERS = 4


def check_names(columns: Assignment) -> None:
    """Ask about an unknown column whose header suggests a meaning that the table lacks."""
    table, taken = columns.table, {meaning.removesuffix("_share") for meaning in columns.meanings.values()}
    if taken & {"ramp", "ramp_up", "ramp_down"}:
        taken |= {"ramp", "ramp_up", "ramp_down"} if "ramp" in taken else {"ramp"}
    for column in columns.free():
        header, name = table.header[column], key(table.header[column])
        if is_unit_header(header) or is_emission(header) or is_other_quantity(header):
            continue
        suggested = next((meanings for part, meanings in _SUSPECTS.items() if re.match(part, name)), ())
        if split_header(header)[1] in ("t-1", "t=0"):  # as in P(t-1)
            suggested = ("p_initial",)
        misspelt = [_SPELT_OUT[near] for near in difflib.get_close_matches(name, _SPELT_OUT, n=1, cutoff=0.8)]
        likely = [meaning for meaning in dict.fromkeys(misspelt or suggested) if meaning not in taken]
        cells = [cell for cell in table.texts(column) if re.search(r"[1-9]", cell)]
        if likely and any(is_number(cell.removesuffix("%")) or likely == ["zones"] for cell in cells):
            doubt = f"{table.label(column)} is not known, and may be {' or '.join(likely)}"
            columns.ask(doubt, *({column: meaning} for meaning in likely), or_ignore=[column])


def require_limits(columns: Assignment) -> None:
    """Stop if no column is p_max, and offer the readings that the values allow."""
    if columns.column("p_max") is not None:
        return
    if columns.lacks("p_max"):
        answers = [answer for answer, _ in zip(_whole_readings(columns), range(_MOST_ANSWERS), strict=False)]
        example = "" if answers else ", as in --columns 2=p_min,3=p_max,4=const,5=linear,6=quadratic"
        doubt = f"there is no column p_max. {columns.table.describe_header()} Give columns their meanings"
        columns.ask(f"{doubt} by header or by position{example}", *answers)
    columns.raise_questions()


def check_remarks(columns: Assignment) -> None:
    """Refuse a table whose title or footnote changes the scale of its numbers."""
    for remark in (plain(" ".join(cells[:20])) for cells in columns.table.remarks[:100]):
        is_relative = _PER_UNIT.search(remark) and max(columns.values(columns.column("p_max"))) < 50
        if is_relative or _SCALED.search(remark):
            raise InputError(
                f"{columns.table.name}: {quoted(remark)} suggests that the values are scaled. Multiply them "
                "out, for MW and plain money per hour, and remove that remark."
            )


def check_costs(columns: Assignment) -> None:
    """Ask unless the cost is given exactly once, and a price of fuel is clearly one."""
    table, given, label = columns.table, columns.given, columns.table.label
    terms = [column for term in TERMS if (column := columns.column(term)) is not None]
    formula, price, fuel = map(columns.column, ("cost", "fuel_price", "fuel"))
    if formula is not None and terms:
        columns.ask(f"{label(formula)} gives the cost, as {label(terms[0])} does", or_ignore=[formula])
    if columns.lacks("cost", "linear", "quadratic") and not any(column in given for column in terms):
        spare = _unknown_numbers(columns)
        answers = list(Sizes(columns).polynomials(spare)) or [{column: "linear"} for column in spare]
        doubt = f"no column gives the cost. {table.describe_header()} Name the columns of const, linear and quadratic"
        is_few = 0 < len(answers) <= _MOST_ANSWERS
        columns.ask(
            doubt if is_few else f"{doubt}, as in --columns HEADER=linear", *answers * is_few, about=MEANINGS
        )
    for column in (column for column in terms if column not in given):
        if (stated := stated_term(table.header[column])) not in (None, term := columns.meanings[column]):
            doubt = f"{label(column)} has the measure of {stated}, but may be {term}"
            columns.ask(doubt, {column: term}, or_ignore=[column])
    if price is not None and price not in given:
        in_money = [c for c in (*terms, formula) if c is not None and is_money(table.header[c])]
        if in_money and any(value not in (0, 1) for value in columns.values(price)):
            doubt = f"{label(price)} would multiply {label(in_money[0])}, which is money already"
            columns.ask(doubt, {price: "fuel_price"}, or_ignore=[price])
    has_price = price is not None or any(re.fullmatch("fuel(?:cost|price)", name) for name in columns.keys)
    if has_price and not columns.lacks("linear") and columns.lacks("quadratic"):
        for column in (c for c in columns.free_numbers() if re.fullmatch("heatrate|hr", columns.keys[c])):
            doubt = f"{label(column)} times the price of fuel is a further cost per MWh"
            columns.ask(f"{doubt}. If it counts, add it into the linear term", or_ignore=[column])
    if fuel is not None and fuel not in given and price is None:
        has_fractions = any(is_number(cell) and not cell.isdigit() for cell in table.texts(fuel))
        if is_money(table.header[fuel]) or has_fractions:
            columns.ask(f"{label(fuel)} could be a price or a label", {fuel: "fuel_price"}, {fuel: "fuel"})


def check_unused(columns: Assignment) -> None:
    """Ask about an unused column that changes which units there are, or may be a missing limit or term."""
    table = columns.table
    for column in columns.free():
        name, cells = key(table.header[column]), {cell.lower() for cell in table.texts(column)}
        causes = [
            cause
            for part, (usual, cause) in _UNREADABLE.items()
            if re.fullmatch(part, name) and cells - usual
        ]
        causes *= any(map(is_number, cells))
        if _STATUS.fullmatch(name) and cells & {"0", "false", "no", "off", "out"}:
            causes.append("marks some units as off, but every row is dispatched. Remove their rows")
        if causes:
            columns.ask(f"{table.label(column)} {causes[0]}", or_ignore=[column])
    terms = {column for column, meaning in columns.meanings.items() if meaning in TERMS}
    missing = [term for term in reversed(TERMS) if columns.lacks(term)]
    # One term alone is a whole cost, unless the user had to name it.
    is_partial = len(terms) == 2 or bool(terms & columns.given.keys())
    p_max, has_p_min = columns.values(columns.column("p_max")), not columns.lacks("p_min", "p_min_share")
    for column in _unknown_numbers(columns):
        header, label, values = table.header[column], table.label(column), columns.values(column)
        if is_money(header) and stated_term(header) == "linear":
            columns.ask(f"{label} {_FURTHER_COST}", or_ignore=[column])
            continue
        is_limit = np.all((values >= 0) & (values <= p_max)) and max(values) > min(1, max(p_max) / 20)
        likely = ["p_min"] * bool(is_limit and not has_p_min and not re.search("cost|price", key(header)))
        likely += missing * (is_partial and bool({column - 1, column + 1} & terms))
        likely += ["cubic"] * bool({column - 1, column + 1} & terms and _may_be_cubic(columns, column))
        if likely and header and values.any():
            gap = "there is no column p_min" if likely[0] == "p_min" else f"the cost has no {likely[0]} term"
            doubt = f"{gap}, and {label} may be {' or '.join(likely)}"
            columns.ask(doubt, *({column: meaning} for meaning in likely), or_ignore=[column])


def _may_be_cubic(columns: Assignment, column: int) -> bool:
    """Whether a column is as far below the quadratic term as a cubic one would be."""
    quadratic = np.abs(columns.values(columns.column("quadratic")))
    return columns.lacks("cubic") and bool(np.all(np.abs(columns.values(column)) <= quadratic / 10))


def _unknown_numbers(columns: Assignment) -> list[int]:
    """The free columns of numbers whose headers do not say that they are something else."""
    header = columns.table.header
    return [
        column
        for column in columns.free_numbers()
        if not (is_emission(header[column]) or is_other_quantity(header[column]))
        and not (named_meaning(header[column]) == "unit" or _OTHER.match(key(header[column])))
    ]


def _whole_readings(columns: Assignment) -> Iterator[Meanings]:
    """The ways to read two neighbours as the limits, and others as the cost if no header gives that."""
    table = columns.table
    spare = [c for c in _unknown_numbers(columns)[:30] if not is_unit_header(table.header[c])]
    spare = [column for column in spare if column or not counts_up(table.texts(0))]
    has_cost = not columns.lacks("cost", "linear") or any(
        name in ("b", "beta", "c1") for name in columns.keys
    )
    for low, high in ((c, c + step) for step in (1, -1) for c in spare if c + step in spare):
        sizes, limits = Sizes(columns, (low, high)), {low: "p_min", high: "p_max"}
        are_ordered = np.all((sizes.p_min >= 0) & (sizes.p_min <= sizes.p_max))
        if not are_ordered or max(sizes.p_max) <= 1 or 0 < max(sizes.p_min) < max(sizes.p_max) / 200:
            continue
        rest = [column for column in spare if column not in limits]
        for cost in [{}] if has_cost else sizes.polynomials(rest):
            yield (
                limits | cost | valve_pair(columns, [column for column in rest if column not in cost], sizes)
            )
