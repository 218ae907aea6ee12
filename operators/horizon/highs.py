"""SciPy's HiGHS, kept off standard output."""

from __future__ import annotations

import contextlib
import ctypes
import os
from collections.abc import Iterator
from typing import Any

from scipy.optimize import OptimizeResult, milp

from ed_deap.problems.model import Floats


def quiet_milp(costs: Floats, **keywords: Any) -> OptimizeResult:
    """`scipy.optimize.milp`. HiGHS prints some debugging lines whatever its options, which would spoil --json."""
    with _no_standard_output():
        return milp(costs, **keywords)


@contextlib.contextmanager
def _no_standard_output() -> Iterator[None]:
    try:
        kept = os.dup(1)
    except OSError:  # there is none
        yield
        return
    flush = ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush
    try:
        flush(None)
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        flush(None)
        os.dup2(kept, 1)
        os.close(kept)
