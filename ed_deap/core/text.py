"""Values as words and as cells."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 trial" or "2,000 trials"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def csv_cell(value: Any) -> Any:
    """A value that a spreadsheet will not take for a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


def csv_encoding(texts: Iterable[str]) -> str:
    """UTF-8 for a CSV file with these texts. Excel reads letters beyond ASCII only after a byte-order mark."""
    return "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
