"""The messages that ask what a column means, each with the option that answers it."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable

from ed_deap.core.errors import InputError
from ed_deap.problems.readers.meanings import IGNORE, Meanings, column_key
from ed_deap.problems.tables import Table


def flag(table: Table, meanings: Meanings) -> str:
    """The option that gives these columns these meanings, ready to paste."""
    keys = [column_key(header) for header in table.header]
    pairs = []
    for column in sorted(meanings):
        name = re.sub(r"\s*[(\[].*", "", table.header[column])
        usable = re.fullmatch(r"\w[\w .]*", name) and keys.count(column_key(name)) == 1
        pairs.append(f"{name if usable else column + 1}={meanings[column]}")
    return "--columns " + shlex.quote(",".join(pairs))


def question(table: Table, doubt: str, *answers: Meanings, or_ignore: Iterable[int] = ()) -> InputError:
    """The error that states a doubt and offers its answers, and the way to leave the columns out."""
    text = f"{table.name}: {doubt}."
    if answers:
        text += f" Say so with {' or '.join(flag(table, answer) for answer in answers)}."
    if ignored := dict.fromkeys(or_ignore, IGNORE):
        text += f" To leave {'them' if len(ignored) > 1 else 'it'} out, add {flag(table, ignored)}."
    return InputError(text)


def headers(table: Table, columns: Iterable[int]) -> str:
    """Some columns' headers, as a list in a sentence."""
    return ", ".join(table.header[column] for column in sorted(columns))


def note_reading(table: Table, decided: Meanings, reason: str) -> None:
    """Tell the user what was decided."""
    readings = ", ".join(f"{table.header[column]} as {decided[column]}" for column in sorted(decided))
    table.notes.append(f"{table.name}: read {readings}, {reason}.")
