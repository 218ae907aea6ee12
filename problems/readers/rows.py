"""Tell the rows of a unit table that are units from the remarks round them."""

from __future__ import annotations

import math
import re
from itertools import accumulate

from ed_deap.problems.readers.columns import columns_headed
from ed_deap.problems.readers.meanings import IGNORE, is_unit_header, named_meaning
from ed_deap.problems.readers.names import name_column
from ed_deap.problems.tables import Table
from ed_deap.problems.tables.body import COMMENT, TOTAL, may_be_remark
from ed_deap.problems.tables.numbers import is_number, read_number

_NO_NUMBERS = ("unit", "fuel", "zones", IGNORE)


class UnitRows:
    """A row with a number under p_max is a unit, however wordy, unless it is commented out or a total."""

    def __init__(self, chosen: dict[str, str]) -> None:
        self._chosen = chosen
        self._table: Table | None = None

    def __call__(self, table: Table, cells: list[str]) -> bool:
        if table is not self._table:
            self._survey(table)
        is_misshapen = table.delimiter and len(cells) != len(table.header)
        if is_misshapen or len(cells) <= max(self._numeric, default=math.inf):
            return False
        numbers = [column for column in self._numeric if is_number(cells[column])]
        if self._p_max not in numbers and len(numbers) < 2:
            return False
        first = next(filter(None, cells))
        label = first if self._names is None else "".join(cells[self._names : self._names + 1]) or first
        if COMMENT.match(label):
            return bool(re.match(r"#\d+[ _-]*[^\W\d]", label))  # A name such as #2 Boiler.
        if COMMENT.match(first):
            return not is_number(first.lstrip("#%/ "))
        if not may_be_remark(label):
            return True
        above = [c for c in self._numeric if not table.rows or is_number(table.rows[-1][c])]
        is_whole = len(numbers) > 1 and set(numbers) >= set(above)
        if not is_whole or (TOTAL.fullmatch(label) and self._may_be_sum(table, cells)):
            return False
        if TOTAL.fullmatch(label):
            table.notes.append(
                f"{table.name}: '{label}' is no sum of the rows above it, and was read as a unit."
            )
        return True

    def _survey(self, table: Table) -> None:
        given = {c: meaning for name, meaning in self._chosen.items() for c in columns_headed(table, name)}
        known = {c: named_meaning(name) for c, name in enumerate(table.header) if is_unit_header(name)}
        meanings = known | given
        self._table, self._names = table, name_column(table, given)
        self._numeric = [column for column, meaning in meanings.items() if meaning not in _NO_NUMBERS]
        self._p_max = next((column for column in self._numeric if meanings[column] == "p_max"), None)

    def _may_be_sum(self, table: Table, cells: list[str]) -> bool:
        """Whether the row's p_max is above every unit's so far, or is that of the last few together."""
        if self._p_max is None or not (total := read_number(cells[self._p_max])) or total.grouped:
            return True
        above = [reading.value for reading in map(read_number, table.texts(self._p_max)) if reading]
        sums = accumulate(reversed(above))
        return total.value > max(above, default=math.inf) or any(
            math.isclose(s, total.value, rel_tol=0.01) for s in sums
        )
