"""Standard streams for a process that has none, as under pythonw.exe or a service."""

from __future__ import annotations

import os
import sys


def open_missing_streams() -> None:
    """Put the null device in place of each missing one, before a pipe or a file takes its number."""
    for number in range(3):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # It gets the lowest free number.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
