"""Decide which terms of the cost lettered columns stand for, where their sizes leave no doubt.

`a` is the quadratic term in some sources and the constant in others. Each term's share of a unit's cost
at full output tells them apart: the wrong order makes the quadratic term thousands of times the linear one.
"""

from __future__ import annotations

from itertools import permutations

import numpy as np

from ed_deap.problems.readers.meanings import FAMILIES, IGNORE, TERMS, Meanings, column_key, column_of
from ed_deap.problems.readers.measures import is_emission, stated_term
from ed_deap.problems.readers.questions import headers, note_reading, question
from ed_deap.problems.tables import Table

Order = dict[str, int]  # Each term's column.

# Each term at full output over the linear term, for the median unit. Real systems lie well inside.
_QUADRATIC_SHARE = (0.0, 20.0)
_CONST_SHARE = (1e-3, 50.0)
_ABSURD_SHARE = 1000.0


def assign_terms(table: Table, meanings: Meanings) -> None:
    """Give the polynomial's terms that have no column yet to the table's lettered columns."""
    free = [term for term in TERMS if term not in meanings.values()]
    if not free or "cost" in meanings.values():
        return
    letters = ["" if is_emission(header) else column_key(header) for header in table.header]
    family, columns = _cost_family(table, letters, meanings)
    if not columns:
        return
    if len(columns) > len(free):
        doubt = f"{headers(table, columns)} are more coefficients than the cost has terms left for"
        raise question(table, doubt, or_ignore=columns)
    named = {term: column for column, term in meanings.items() if term in TERMS}
    orders = [named | dict(zip(terms, columns, strict=True)) for terms in permutations(free, len(columns))]
    middle = [column for column in columns if letters[column] == family[1]]
    usual = [order for order in orders if all(order.get("linear") == c for c in middle)] or orders
    # An index from 0 is the power of P.
    indexed = dict(zip(family, TERMS, strict=True)) if family[0].endswith("0") else {}
    stated = {c: term for c in columns if (term := stated_term(table.header[c]) or indexed.get(letters[c]))}
    as_stated = [order for order in orders if all(order.get(term) == c for c, term in stated.items())]
    as_stated = [order for order in as_stated if order in usual] or as_stated

    sizes = _Sizes(table, meanings, [*named.values(), *columns])
    fitting = [order for order in usual if sizes.fit(order)]
    rivals = [order for order in orders if order not in usual and sizes.fit_unusually(order)]
    if named and len(usual) == 1 and len(columns) == len(free) and as_stated == usual:
        order, reason = usual[0], "going by the columns already named"
    elif stated and len(as_stated) == 1 and (as_stated[0] in fitting + rivals or not fitting + rivals):
        order, reason = as_stated[0], "going by the headers"
    elif (
        fitting
        and not rivals
        and fitting[0] in as_stated
        and (len(fitting) == 1 or sizes.is_linear(fitting[0]))
    ):
        order, reason = fitting[0], "going by the sizes of the values"
    else:
        cause = "the headers and the values disagree" if stated else "the values do not settle it"
        answers = [{c: term for term, c in order.items() if c in columns} for order in (rivals + usual)[:3]]
        doubt = f"it is unclear which terms of the cost are {headers(table, columns)}"
        raise question(table, f"{doubt}: sources differ, and {cause}", *answers)
    decided = {column: term for term, column in order.items() if column in columns}
    meanings.update(decided)
    note_reading(table, decided, reason)


class _Sizes:
    """The coefficients' absolute values, beside each row's p_max."""

    def __init__(self, table: Table, meanings: Meanings, columns: list[int]) -> None:
        self.values = {column: np.abs(table.numbers(column, 0.0)) for column in columns}
        self.p_max = np.abs(table.numbers(column_of(meanings, "p_max")))
        self.sound = np.isfinite(self.p_max + sum(self.values.values())) & (self.p_max > 0)
        if not self.sound.any():
            table.raise_faults()

    def fit(self, order: Order) -> bool:
        """Whether the costs are those of real units when the terms are these columns."""
        if "linear" not in order or not (rows := self.sound & (self.values[order["linear"]] > 0)).any():
            return False
        linear, p_max = self.values[order["linear"]][rows], self.p_max[rows]
        for term, power, (low, high) in (("const", -1, _CONST_SHARE), ("quadratic", 1, _QUADRATIC_SHARE)):
            if term not in order or not (values := self.values[order[term]][rows]).any():
                continue
            with np.errstate(all="ignore"):
                shares = values * p_max**power / linear
            if not low <= np.median(shares[values > 0]) <= high:
                return False
            # A few rows in the other order, as when two sources are pasted together.
            if term == "quadratic" and np.any((shares > _ABSURD_SHARE) & (values > 1)):
                return False
        return True

    def fit_unusually(self, order: Order) -> bool:
        """As `fit`, for an order such as aP + bP² + c, which must also have the sizes of costs in dollars."""
        if not self.fit(order):
            return False
        medians = {term: np.median(self.values[column][self.sound]) for term, column in order.items()}
        return bool(medians["linear"] > 0.05 and 0 < medians.get("quadratic", 0.1) < 0.5)

    def is_linear(self, order: Order) -> bool:
        """Whether all but the linear term are zero, so that their order does not matter."""
        return not any(self.values[column].any() for term, column in order.items() if term != "linear")


def _families(letters: list[str]) -> list[tuple[str, ...]]:
    """The families of letters in a header. c1 and c2 go with c3 only if there is one, and no c0."""
    from_one = {letter[0] for letter in letters if letter[1:] == "3" and f"{letter[0]}0" not in letters}
    return [
        family
        for family in FAMILIES
        if set(family) & set(letters) and family[0][1:] != ("0" if family[0][0] in from_one else "1")
    ]


def _cost_family(table: Table, letters: list[str], meanings: Meanings) -> tuple[tuple[str, ...], list[int]]:
    """The one family of letters that holds the cost, and its columns that have no meaning yet."""
    found = {family: [c for c, name in enumerate(letters) if name in family] for family in _families(letters)}
    families = (
        [family for family in found if any(meanings.get(column) in TERMS for column in found[family])]
        or [family for family in found if not any(column in meanings for column in found[family])]
        or list(found)
    )
    if not families:
        return (), []
    if len(families) > 1:
        first, second = found[families[0]], found[families[1]]
        doubt = f"either {headers(table, first)} or {headers(table, second)} could be the cost"
        answers = dict.fromkeys(second, IGNORE), dict.fromkeys(first, IGNORE)
        raise question(table, f"{doubt}, and the others emission terms, which are left out", *answers)
    (family,) = families
    columns = [column for column in found[family] if column not in meanings]
    if len({letters[column] for column in columns}) < len(columns):
        again = [c for c in columns if letters[c] in (letters[other] for other in columns if other < c)]
        raise question(table, f"{headers(table, again)} head more than one column each", or_ignore=again)
    for column, letter in enumerate(letters):
        is_cubic = family[0].endswith("0") and letter == f"{family[0][0]}3" and column not in meanings
        if is_cubic and any(table.numbers(column, 0.0)):
            raise question(
                table, f"{table.label(column)} is a cubic term, and costs go up to P^2", or_ignore=[column]
            )
    return family, sorted(columns, key=lambda column: family.index(letters[column]))
