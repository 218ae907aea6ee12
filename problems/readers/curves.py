"""Cost segments from the points of a piecewise-linear curve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from ed_deap.core.errors import InputError, number
from ed_deap.problems.model import Segment


def through_points(points: Sequence[tuple[float, float]], p_min: float, p_max: float) -> tuple[Segment, ...]:
    """Segments from p_min to p_max through (MW, cost) points. The end pieces extend past the end points."""
    if not points or not all(math.isfinite(value) for point in points for value in point):
        raise InputError("its cost curve needs points with a finite output and cost")
    points = list(dict.fromkeys(points))
    if points[0][0] == points[-1][0] and math.isclose(p_min, p_max):
        return (Segment(p_min, p_max, points[0][1]),)
    if len(points) == 1:
        raise InputError(
            f"its cost curve has one point, but it runs from {number(p_min)} to {number(p_max)} MW"
        )
    lines = []
    for (x0, y0), (x1, y1) in pairwise(points):
        if x1 <= x0:
            raise InputError(
                f"the points of its cost curve must rise, but {number(x1)} MW follows {number(x0)} MW"
            )
        slope = (y1 - y0) / (x1 - x0)
        lines.append((y0 - slope * x0, slope))
    edges = [-math.inf, *(x for x, _ in points[1:-1]), math.inf]
    pieces = [
        Segment(max(low, p_min), min(high, p_max), *line)
        for (low, high), line in zip(pairwise(edges), lines, strict=True)
    ]
    wide = [piece for piece in pieces if piece.p_min < piece.p_max]
    # A fixed unit has no wide piece, and unsound limits have none at all: the model then names the fault.
    return tuple(
        wide or [piece for piece in pieces if piece.p_min == piece.p_max][:1] or [Segment(p_min, p_max)]
    )
