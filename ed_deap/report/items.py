"""What a report is made of: tables and charts, as plain text and numbers that no format has touched."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLANK = "–"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


class Number(NamedTuple):
    """A cell with a format of its own. `strong` marks the best of its kind."""

    value: float | None
    format: str
    strong: bool = False


Cell = str | int | float | Number | None


class Column(NamedTuple):
    """A column's title, and the format of its numbers. With no format it holds text."""

    title: str
    format: str = ""

    def text(self, cell: Cell) -> str:
        """A cell as a reader sees it."""
        value, style = (cell.value, cell.format) if isinstance(cell, Number) else (cell, self.format)
        if value is None or isinstance(value, str):
            return BLANK if value is None else printable(value)
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        return format(value, f"z{style}" if style.endswith("f") and style[0] in ",." else style)


@dataclass(frozen=True)
class Table:
    """`name` is the stem of its files. If it is `grouped`, the first column is shown as headings over the rows."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    grouped: bool = False


@dataclass(frozen=True)
class Chart:
    """`name` is the stem of its files. `draw` is called once, in the report's style."""

    name: str
    title: str
    draw: Callable[[], Figure]
    note: str = ""


def printable(text: str) -> str:
    """Text on one line, without the control characters that a terminal or a typesetter would obey."""
    return _UNPRINTABLE.sub(" ", text)


def with_unit(quantity: str, unit: str) -> str:
    """The title of an axis or a column."""
    return f"{quantity} ({unit})" if unit else quantity
