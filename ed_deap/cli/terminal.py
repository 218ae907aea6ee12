"""Where the commands write: results to standard output, everything else to standard error."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from rich.console import Console

# Names come from users' files, so brackets and colons in them must stay text.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user what was decided or left out."""
    for note in notes:
        err.print(f"Note: {note}")


def print_json(value: Any) -> None:
    """Print one strict JSON value."""
    print(json.dumps(value, allow_nan=False))
