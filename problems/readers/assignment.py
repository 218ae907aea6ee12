"""The record of what each column of a unit table means, and of what is still in doubt."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.problems.readers.meanings import IGNORE, Meanings, column_key
from ed_deap.problems.tables import Table
from ed_deap.problems.tables.numbers import is_number
from ed_deap.problems.validation import MOST_FAULTS


@dataclass
class Assignment:
    """Each rule reads the columns that are still `free`, and then `decide`s, `ask`s or `offer`s."""

    table: Table
    given: Meanings  # What the user said.
    meanings: Meanings = field(default_factory=dict)
    _questions: list[str] = field(default_factory=list)
    _in_doubt: set[int] = field(default_factory=set)
    _offered: set[str] = field(default_factory=set)
    _sizes: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def keys(self) -> list[str]:
        """Each header as the rules compare it."""
        return [column_key(header) for header in self.table.header]

    def column(self, meaning: str) -> int | None:
        """The column that has a meaning."""
        return next((column for column in self.meanings if self.meanings[column] == meaning), None)

    def lacks(self, *meanings: str) -> bool:
        """Whether no column has any of these meanings, and no question offers one."""
        return not {*self.meanings.values(), *self._offered} & set(meanings)

    def free(self) -> list[int]:
        """The columns that have no meaning, and that nothing was asked or offered about."""
        return [c for c in range(len(self.keys)) if c not in self.meanings and c not in self._in_doubt]

    def free_numbers(self) -> list[int]:
        """The free columns that hold numbers."""
        return [column for column in self.free() if any(map(is_number, self.table.texts(column)))]

    def values(self, column: int | None) -> Floats:
        """A column's numbers, to judge it by: 0 for a blank or for no column, and NaN for a bad cell."""
        if column is None:
            return np.zeros(len(self.table.rows))
        if column not in self._sizes:
            self._sizes[column] = np.array(self.table.peek(column))
        return self._sizes[column]

    def headers(self, columns: Iterable[int]) -> str:
        """Some columns' headers, as a list in a sentence."""
        return ", ".join(self.table.header[c] or self.table.label(c) for c in sorted(columns))

    def decide(self, decided: Meanings, reason: str) -> None:
        """Give columns their meanings, and tell the user why."""
        if new := {column: decided[column] for column in sorted(decided) if column not in self.given}:
            self.meanings |= new
            readings = ", ".join(f"{self.headers([column])} as {new[column]}" for column in new)
            self.table.notes.append(f"{self.table.name}: read {readings}, {reason}.")

    def ask(
        self, doubt: str, *answers: Meanings, or_ignore: Iterable[int] = (), about: Iterable[str] = ()
    ) -> None:
        """Record a doubt that stops the reading, with its answers and the way to leave the columns out.

        No later rule asks about those columns, or looks for the meanings that the doubt is `about`.
        """
        self._offered |= set(about)
        ignored = dict.fromkeys(or_ignore, IGNORE)
        text = f"{self.table.name}: {doubt}.{self._options('Say so with', answers)}"
        if ignored:
            text += self._options(f"To leave {'them' if len(ignored) > 1 else 'it'} out, add", [ignored])
        self._questions.append(text)
        for answer in (*answers, ignored):
            self._in_doubt |= answer.keys()
            self._offered |= set(answer.values())

    def offer(self, doubt: str, columns: Iterable[int], *answers: Meanings) -> None:
        """Leave out columns that cannot change the cost, and note how to have them read."""
        self._in_doubt |= set(columns)
        self.table.notes.append(f"{self.table.name}: {doubt}.{self._options('To read them, add', answers)}")

    def raise_questions(self) -> None:
        """Ask every question in one error, after any bad cells that may be what left it open."""
        if not self._questions:
            return
        for column in (*self._in_doubt, self.column("p_max")):
            if column is not None and 2 * sum(map(is_number, self.table.texts(column))) > len(
                self.table.rows
            ):
                self.table.numbers(column, 0.0, percent=True)
        count = len(self._questions)
        closing = [f"Give your answers to these {count} questions in one command."] * (count > 1)
        raise InputError("\n".join(self.table.faults()[:MOST_FAULTS] + self._questions + closing))

    def _options(self, words: str, answers: Iterable[Meanings]) -> str:
        flags = dict.fromkeys(self._flag(answer) for answer in answers if answer)
        return f" {words} {' or '.join(flags)}." if flags else ""

    def _flag(self, meanings: Meanings) -> str:
        """The option that gives these columns these meanings, ready to paste."""
        pairs = []
        for column in sorted(meanings):
            name = re.sub(r"\s*[(\[].*", "", self.table.header[column], flags=re.DOTALL)
            usable = re.fullmatch(r"\w[\w .]*", name) and self.keys.count(column_key(name)) == 1
            pairs.append(f"{name if usable else column + 1}={meanings[column]}")
        return "--columns " + shlex.quote(",".join(pairs))
