"""The search for a first feasible dispatch, the anchor, on which the repair falls back. Costs play no part."""

from __future__ import annotations

from typing import NamedTuple

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import search_clock
from ed_deap.problems.model import Problem
from ed_deap.spaces.horizon.limits import Limits, violation
from ed_deap.spaces.horizon.repair import repair

_SWEEPS = 48
_MOST_SECONDS = 60.0


class Anchor(NamedTuple):
    """A dispatch that keeps the balance and the ramps, or else the least unbalanced that was found."""

    dispatch: Floats
    feasible: bool


def find_anchor(problem: Problem, limits: Limits, seconds: float) -> Anchor:
    """Try sweeps, and then linear programmes, for at most so long."""
    deadline = search_clock() + min(seconds, _MOST_SECONDS)
    dispatch = (limits.low + limits.high) / 2
    for _ in range(_SWEEPS // 2):
        if repair(limits, dispatch, 2):
            return Anchor(dispatch, True)
        if search_clock() > deadline:
            break
    from ed_deap.spaces.horizon.programme import nearest_feasible

    dispatch = nearest_feasible(limits, dispatch, deadline - search_clock())
    return Anchor(dispatch, violation(limits, dispatch) == 0)
