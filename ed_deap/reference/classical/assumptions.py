"""Where a problem breaks the assumptions of the classical methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ed_deap.problems.model import Problem, Segment, Unit

Traits = dict[str, Callable[[Unit], bool]]  # what a unit may have, and how to tell


def incremental_cost(segment: Segment, output: float) -> float:
    """The slope of a segment's cost, without the ripple of its valve points."""
    return segment.fuel_price * (segment.linear + 2 * segment.quadratic * output)


def _smooth_cost(segment: Segment, output: float) -> float:
    return segment.fuel_price * (segment.const + output * (segment.linear + output * segment.quadratic))


def _incremental_cost_falls(unit: Unit) -> bool:
    slopes = [incremental_cost(s, end) for s in unit.segments for end in (s.p_min, s.p_max)]
    return any(later < earlier and not math.isclose(later, earlier) for earlier, later in pairwise(slopes))


def _cost_jumps(unit: Unit) -> bool:
    return not all(
        math.isclose(_smooth_cost(below, below.p_max), _smooth_cost(above, above.p_min), abs_tol=1e-9)
        for below, above in pairwise(unit.segments)
    )


NOT_CONVEX: Traits = {
    "valve points": lambda unit: any(segment.has_valve_points for segment in unit.segments),
    "a falling incremental cost": _incremental_cost_falls,
    "a jump in cost between segments": _cost_jumps,
    "prohibited zones": lambda unit: bool(unit.prohibited_zones),
}
NOT_SMOOTH: Traits = {"several cost segments": lambda unit: len(unit.segments) > 1}
NOT_LINEAR: Traits = {
    "an incremental cost that changes with output": lambda unit: (
        len({incremental_cost(s, end) for s in unit.segments for end in (s.p_min, s.p_max)}) > 1
    )
}


def units_with(problem: Problem, traits: Traits) -> list[str]:
    """Each of these traits that some unit has, with the units' names."""
    found = []
    for trait, has_it in traits.items():
        if names := [unit.name for unit in problem.units if unit.p_min < unit.p_max and has_it(unit)]:
            found.append(f"{trait} (unit{'s' if len(names) > 1 else ''} {first_few(names, 3)})")
    return found


def concave_losses(problem: Problem) -> list[str]:
    """A loss that bends down by more than the costs bend up, at the highest λ. Equal λ is then not enough."""
    if problem.losses is None:
        return []
    segments = [segment for unit in problem.units for segment in unit.segments]
    bends = problem.losses.per_mw[0] * max(abs(incremental_cost(s, s.p_max)) for s in segments)
    own = [max(min(s.fuel_price * s.quadratic for s in unit.segments), 0.0) for unit in problem.units]
    least = np.linalg.eigvalsh(bends + np.diag(own))[0]
    return ["a loss matrix that is far from convex"] if least < -1e-9 * np.abs(bends).max() else []


def first_few(items: list[str], count: int) -> str:
    """A list for a note, cut short if it is long."""
    if len(items) <= count + 1:
        return ", ".join(items)
    return f"{', '.join(items[:count])} and {len(items) - count:,} more"


def outside(method: str, assumption: str, breaches: list[str]) -> list[str]:
    """The note that a method is used outside its assumptions, if it is."""
    if not breaches:
        return []
    return [
        f"{method} is outside its assumptions, so its dispatch may be far from the cheapest. "
        f"It needs {assumption}, but this problem has {'; '.join(breaches)}."
    ]
