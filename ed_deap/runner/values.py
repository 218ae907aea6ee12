"""An experiment's values as a TOML file holds them, whether they come from a file or from a dict."""

from __future__ import annotations

import datetime
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ed_deap.core import references
from ed_deap.core.code_digest import digest_of
from ed_deap.core.errors import InputError
from ed_deap.store import user_code


class PlainValues:
    """Turns Python's objects into text, numbers, lists and tables. A function becomes its reference."""

    def __init__(self, place: str) -> None:
        self._place = place
        self.short_names: dict[str, str] = {}  # what labels show for each function that was given itself

    def of(self, value: Any, key: str = "") -> Any:
        """The plain form of a value. Messages name its `key`."""
        if isinstance(value, Mapping):
            if not all(isinstance(name, str) for name in value):
                raise InputError(f"{self._place}{', ' if key else ''}{key}: every key should be text.")
            dot = "." if key else ""
            return {name: self.of(inner, f"{key}{dot}{name}") for name, inner in value.items()}
        if isinstance(value, list | tuple | range):
            return [self.of(inner, f"{key}[{number}]") for number, inner in enumerate(value, 1)]
        if callable(value):
            return self._named(value)
        if hasattr(value, "tolist"):  # NumPy's and pandas' values
            return self.of(value.tolist(), key)
        if references.is_reference(value) and references.module_of(value) == "__main__":
            with suppress(InputError):  # Whatever takes the name says what is wrong with it.
                return self._named(references.resolve(value))
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, datetime.date | datetime.time):
            raise InputError(f"{self._place}, {key}: no key takes a date or a time. Put text in quotes.")
        raise InputError(
            f"{self._place}, {key}: should be text, a number, a list, a dict or a function, not a"
            f" {type(value).__name__}. To hand a function any other value, use functools.partial."
        )

    def _named(self, code: Any) -> str:
        reference = references.reference_of(code)
        user_code.keep_loaded(digest_of(code).modules)
        if reference not in self.short_names:
            name = references.short_name(reference)
            earlier = sum(references.short_name(each) == name for each in self.short_names)
            self.short_names[reference] = f"{name} {earlier + 1}" if earlier else name
        return reference


def shown(value: Any, short_names: Mapping[str, str]) -> Any:
    """A plain value with its functions under their short names."""
    if isinstance(value, dict):
        return {key: shown(inner, short_names) for key, inner in value.items()}
    if isinstance(value, list):
        return [shown(inner, short_names) for inner in value]
    return short_names.get(value, value) if isinstance(value, str) else value


def toml_text(values: Mapping[str, Any]) -> str:
    """An experiment as a file: the algorithms under headings, and all else above them."""
    algorithms = values.get("algorithms", [])
    parts = ["\n".join(_pairs((key, value) for key, value in values.items() if key != "algorithms"))]
    for entry in algorithms:
        table = entry if isinstance(entry, Mapping) else {"name": entry}
        parts.append("\n".join(["[[algorithms]]", *_pairs(table.items())]))
    return "\n\n".join(parts) + "\n"


def _pairs(items: Iterable[tuple[str, Any]]) -> list[str]:
    return [
        f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"
        for key, value in items
        if value is not None
    ]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value.items()))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps("none" if value is None else value, ensure_ascii=False).replace("\x7f", "\\u007f")
