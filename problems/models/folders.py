"""What the folders of the bundled models share: tables of named columns, and a `problem.toml`."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.core.settings import Settings, validated
from ed_deap.problems.about import About, Optimum
from ed_deap.problems.files import read_toml
from ed_deap.problems.tables import Table, read_table


class _Known(Settings):
    cost: float
    proven: bool = False
    demand: list[float] | None = None  # the demands for which it holds, if not for any
    source: str = ""


class _AboutFile(Settings):
    title: str = ""
    currency: str = ""
    source: str = ""
    caveats: tuple[str, ...] = ()
    optima: tuple[_Known, ...] = ()


class Folder:
    """Reads a folder's files, and notes every column and table that goes unread."""

    def __init__(self, path: Path) -> None:
        self.path, self._notes, self._read = path, list[str](), set[str]()

    def has(self, file: str) -> bool:
        """Whether the file is there. It then counts as read."""
        self._read.add(file)
        return (self.path / file).is_file()

    def table(
        self,
        file: str,
        required: Collection[str],
        optional: Collection[str] = (),
        texts: Collection[str] = (),
    ) -> tuple[Table, dict[str, Floats]]:
        """A table and its columns of numbers. An optional one is 0 where it is blank or absent."""
        if not self.has(file):
            raise InputError(
                f"{self.path}: there is no {file}. It needs the columns {', '.join([*texts, *required])}."
            )
        table = read_table(self.path / file, [*texts, *required, *optional])
        columns = {name: table.require(name) for name in required} | {
            name: table.find(name) for name in optional
        }
        numbers = {
            name: np.zeros(len(table.rows))
            if column is None
            else np.array(table.numbers(column, None if name in required else 0.0))
            for name, column in columns.items()
        }
        table.raise_faults()
        if not table.rows:
            raise InputError(f"{table.name}: it has no rows.")
        used = {*columns.values(), *(table.find(name) for name in texts)}
        table.note_unused([column for column in range(len(table.header)) if column not in used])
        self._notes += table.notes
        return table, numbers

    def labels(self, demand: Floats) -> dict[str, Any]:
        """A model's name, about, optimum and notes. Call it last."""
        file = self.path / "problem.toml"
        about = validated(_AboutFile, read_toml(file), str(file)) if file.is_file() else _AboutFile()
        own = demand.ravel().tolist()
        known = next((each for each in about.optima if each.demand in (None, own)), None)
        unread = sorted(
            {file.name for suffix in ("csv", "json") for file in self.path.glob(f"*.{suffix}")} - self._read
        )
        return {
            "name": self.path.resolve().name,
            "about": About(about.title, about.currency, about.source, about.caveats),
            "optimum": known
            and Optimum(cost=known.cost, demand=tuple(own), proven=known.proven, source=known.source),
            "notes": (*self._notes, *([f"{self.path}: not read: {', '.join(unread)}."] if unread else [])),
        }


def names_in(table: Table, header: str) -> tuple[str, ...]:
    """The names in a column, each of which must be new. Without the column, the rows' numbers."""
    if (column := table.find(header)) is None:
        return tuple(str(row + 1) for row in range(len(table.rows)))
    names, seen = table.texts(column), {""}
    for row, name in enumerate(names):
        if name in seen:
            table.fault(row, f"each {header} needs a name of its own", column)
        seen.add(name)
    return tuple(names)


def check_order(table: Table, numbers: dict[str, Floats], *pairs: tuple[str, str]) -> None:
    """Raise the table's faults, with each row in which the first column of a pair is above the second."""
    for low, high in pairs:
        for row in np.flatnonzero(numbers[low] > numbers[high]).tolist():
            table.fault(row, f"{low} {numbers[low][row]:g} is above {high} {numbers[high][row]:g}")
    table.raise_faults()


def check_periods(table: Table, periods: Floats) -> None:
    """Refuse numbered periods that are out of order."""
    for row in np.flatnonzero(np.diff(periods) <= 0).tolist() if periods.any() else ():
        table.fault(row + 1, "the periods must rise from row to row")
    table.raise_faults()
