"""The parabola that lies under a piece of a cost curve and meets it at both ends.

Throughout, `bend` is a multiple of P² that is added to the cost: the unit's own share of the priced losses.
"""

from __future__ import annotations

import math
from typing import Any

from ed_deap.core.jit import kernel

Record = Any  # one row of a structured array, whose fields numba gives as attributes


@kernel
def true_cost(piece: Record, output: float) -> float:
    """The cost by the piece's formula."""
    cost = piece.const + (piece.linear + piece.quadratic * output) * output
    if piece.amplitude > 0:
        cost += piece.amplitude * abs(math.sin(piece.frequency * (output - piece.origin)))
    return cost


@kernel
def fit(piece: Record, start: float, end: float) -> None:
    """Fit the parabola to the part of a piece between two outputs.

    An arc g of the sine lies above its chord by (P − start)(end − P)·m(P), where −m is the divided difference
    g[start, P, end]. That is a mean of g'' over points that move linearly with P. As −g'' is concave on an arc, so
    is m, which is therefore least at an end. That least value is what the parabola takes from the quadratic term.
    """
    piece.start, piece.end, piece.curvature = start, end, piece.quadratic
    if not piece.one_arc:
        piece.start_cost = piece.const + (piece.linear + piece.quadratic * start) * start
        piece.end_cost = piece.const + (piece.linear + piece.quadratic * end) * end
        return
    piece.start_cost, piece.end_cost = true_cost(piece, start), true_cost(piece, end)
    half = piece.frequency * (end - start) / 2
    if half > 0:
        phase = piece.frequency * (start - piece.origin) + half
        sine = math.sin(half)
        hump = abs(math.sin(phase)) * sine - abs(math.cos(phase)) * (sine / half - math.cos(half))
        piece.curvature -= piece.amplitude * piece.frequency * max(hump, 0.0) / (end - start)


@kernel
def end_slopes(piece: Record, bend: float) -> tuple[float, float]:
    """The slopes at both ends of the parabola, or of its chord if it is concave."""
    width = piece.end - piece.start
    chord = (
        (piece.end_cost - piece.start_cost) / width + bend * (piece.start + piece.end) if width > 0 else 0.0
    )
    turn = max(piece.curvature + bend, 0.0) * width
    return chord - turn, chord + turn


@kernel
def touch(piece: Record, bend: float, slope: float) -> tuple[float, float]:
    """The output at which cost − slope·output is least on the parabola, and the cost there."""
    first, last = end_slopes(piece, bend)
    if slope >= last:
        return piece.end, piece.end_cost + bend * piece.end * piece.end
    cost = piece.start_cost + bend * piece.start * piece.start
    if slope <= first:
        return piece.start, cost
    step = (piece.end - piece.start) * (slope - first) / (last - first)
    return piece.start + step, cost + step * (first + slope) / 2


@kernel
def least_net_cost(piece: Record, bend: float, slope: float) -> float:
    """The least of cost − slope·output on the parabola."""
    output, cost = touch(piece, bend, slope)
    return cost - slope * output
