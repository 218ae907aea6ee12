"""Cost curves cut into pieces: stretches of allowed output with one formula and at most one arc of the sine."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats, record_type
from ed_deap.core.limits import TOLERANCE_MW
from ed_deap.problems.model import Unit

Records = NDArray[np.void]

_CURVE = ("low", "high", "const", "linear", "quadratic", "amplitude", "frequency", "origin")
_FIT = ("start", "end", "start_cost", "end_cost", "curvature")  # see parabolas.fit
PIECE = record_type(
    [
        *((name, float) for name in (*_CURVE, *_FIT)),
        ("entry", float),  # the slope from which the piece touches its unit's envelope
        ("neighbour", np.int64),  # the piece before it on that envelope
        ("unit", np.int32),
        ("one_arc", np.int32),  # 0 where there are too many arcs to list; the bound then omits the sine
    ]
)

_MOST_PIECES = 400_000
_MOST_CUTS_IN_AN_ARC = 64
_FIT_ERROR = 1e-9  # as a share of the cost


def cut_into_pieces(units: Sequence[Unit], low: Floats, high: Floats) -> Records:
    """Every unit's pieces between `low` and `high`, by unit and then by rising output."""
    ranges = enumerate(zip(units, low.tolist(), high.tolist(), strict=True))
    rows = [(index, *row) for index, bounds in ranges for row in _stretches(*bounds)]
    pieces = np.zeros(len(rows), PIECE)
    for name, column in zip(("unit", *_CURVE), np.array(rows).reshape(-1, len(_CURVE) + 1).T, strict=True):
        pieces[name] = column
    pieces["start"], pieces["one_arc"] = math.nan, 1
    return _cut_convex_arcs(_cut_at_valve_points(pieces)) if pieces["amplitude"].any() else pieces


def reach(pieces: Records) -> Floats:
    """The largest size of an output that the audit accepts on each piece."""
    return np.maximum(np.abs(pieces["low"]), np.abs(pieces["high"])) + TOLERANCE_MW


def greatest_cost(pieces: Records) -> Floats:
    """For each piece, a number that the size of no term of its cost exceeds, nor that of their sum."""
    size = reach(pieces)
    polynomial = (
        np.abs(pieces["const"]) + np.abs(pieces["linear"]) * size + np.abs(pieces["quadratic"]) * size**2
    )
    return polynomial + pieces["amplitude"]


def greatest_slope(pieces: Records) -> Floats:
    """For each piece, a number that the size of its incremental cost does not exceed."""
    ends = pieces["low"] - TOLERANCE_MW, pieces["high"] + TOLERANCE_MW
    at_low, at_high = (np.abs(pieces["linear"] + 2 * pieces["quadratic"] * end) for end in ends)
    return np.maximum(at_low, at_high) + pieces["amplitude"] * pieces["frequency"]


def _stretches(unit: Unit, low: float, high: float) -> Iterator[tuple[float, ...]]:
    """Each segment's allowed outputs. One that is missed by less than the audit's tolerance gives its end."""
    allowed = unit.allowed_intervals(unit.p_min, unit.p_max)
    for s in unit.segments:
        sine = (abs(s.valve_amplitude), abs(s.valve_frequency)) if s.has_valve_points else (0.0, 0.0)
        formula = (
            s.fuel_price * s.const,
            s.fuel_price * s.linear,
            s.fuel_price * s.quadratic,
            *sine,
            s.p_min,
        )
        for interval in allowed:
            outside_zones = _clipped(s.p_min, s.p_max, *interval)
            if outside_zones and (stretch := _clipped(*outside_zones, low, high)):
                yield *stretch, *formula


def _clipped(start: float, end: float, low: float, high: float) -> tuple[float, float] | None:
    if start > high + TOLERANCE_MW or end < low - TOLERANCE_MW:
        return None
    return min(max(low, start), end), min(max(high, start), end)


def _cut_at_valve_points(stretches: Records) -> Records:
    spacing = math.pi / np.where(stretches["amplitude"] > 0, stretches["frequency"], 1.0)
    first = np.floor((stretches["low"] - stretches["origin"]) / spacing)
    arcs = np.ceil((stretches["high"] - stretches["origin"]) / spacing) - first
    arcs = np.where(stretches["amplitude"] > 0, np.maximum(arcs, 1), 1).astype(int)
    fewest_first = np.argsort(arcs, kind="stable")
    unlisted = fewest_first[(np.cumsum(arcs[fewest_first]) > _MOST_PIECES) & (arcs[fewest_first] > 1)]
    stretches["one_arc"][unlisted], arcs[unlisted] = 0, 1
    return _cut(stretches, arcs, stretches["origin"], first, spacing)


def _cut_convex_arcs(arcs: Records) -> Records:
    """Cut the arcs that may dip below their chord, until a parabola fits each part. Others need no cuts."""
    amplitude, frequency, width = arcs["amplitude"], arcs["frequency"], arcs["high"] - arcs["low"]
    may_dip = (arcs["quadratic"] > amplitude * frequency**2 / math.pi) & (arcs["one_arc"] == 1)
    error = may_dip * amplitude * (frequency * width) ** 3 / 40
    wanted = np.cbrt(error / (_FIT_ERROR * greatest_cost(arcs) + 1e-300))
    parts = np.clip(np.ceil(wanted), 1, max(1, min(_MOST_CUTS_IN_AN_ARC, _MOST_PIECES // len(arcs)))).astype(
        int
    )
    return _cut(arcs, parts, arcs["low"], np.zeros(len(arcs)), width / parts)


def _cut(wholes: Records, counts: NDArray[np.int_], origin: Floats, first: Floats, step: Floats) -> Records:
    """Cut each row into `counts` parts, at origin + (first + 1)·step, origin + (first + 2)·step and so on."""
    whole = np.repeat(np.arange(len(wholes)), counts)
    position = np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]
    parts = wholes[whole]
    cuts = np.clip(origin[whole] + (first[whole] + position) * step[whole], parts["low"], parts["high"])
    later = np.flatnonzero(position)
    parts["low"][later] = parts["high"][later - 1] = cuts[later]
    return parts
