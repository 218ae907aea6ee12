"""SciPy's HiGHS, kept off standard output."""

from __future__ import annotations

import contextlib
import ctypes
import os
import warnings
from collections.abc import Iterator
from typing import Any

from scipy.optimize import OptimizeResult, milp

from ed_deap.core.arrays import Floats

_NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


def quiet_milp(
    costs: Floats, seconds: float, gap: float, *, heuristics: bool = True, **model: Any
) -> OptimizeResult:
    """`scipy.optimize.milp`. HiGHS prints some debugging lines whatever its options, which would spoil --json.

    Where only a bound is wanted, it comes several times sooner without the heuristics.
    """
    options = {"time_limit": max(seconds, 0.0), "mip_rel_gap": gap}
    with _no_standard_output(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy hands them on all the same
        if not heuristics:
            with contextlib.suppress(AttributeError):  # from a SciPy that lacks one of them
                return milp(costs, options=options | _NO_HEURISTICS, **model)
        return milp(costs, options=options, **model)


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
