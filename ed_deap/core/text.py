"""Values as words and as cells."""

from __future__ import annotations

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
