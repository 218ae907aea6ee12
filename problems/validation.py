"""What makes a unit or a problem unsound. The model's constructors raise what is found here."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ed_deap.problems.errors import InputError, number
from ed_deap.problems.limits import MAX_PERIODS, MAX_SEGMENTS, MAX_UNITS, MAX_VALVE_POINTS, TOLERANCE_MW

if TYPE_CHECKING:
    from ed_deap.problems.model import Problem, Segment, Unit

SEGMENT_NUMBERS = (
    "p_min", "p_max", "const", "linear", "quadratic", "valve_amplitude", "valve_frequency", "fuel_price",
)  # fmt: skip

# Past this, a product of a few values is no longer a finite float.
LARGEST = 1e30
MOST_FAULTS = 100


class UnitError(InputError):
    """An unsound unit. Each fault has its segment's index, if any, so that a reader can name the row."""

    faults: tuple[tuple[int | None, str], ...] = ()


def as_float(value: Any, what: str) -> float:
    """A Python float, so that equal data compares, hashes and compiles alike."""
    try:
        return float(value) + 0.0  # The sum turns -0.0 into 0.0.
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a number, not {value!r}.") from None


def raise_together(faults: list[str]) -> None:
    """Raise one error for all faults in a file, if it has any."""
    if faults:
        more = [f"... and {len(faults) - MOST_FAULTS:,} more."] if len(faults) > MOST_FAULTS else []
        raise InputError("\n".join(faults[:MOST_FAULTS] + more))


def check_limit(count: int, limit: int, things: str, place: str) -> None:
    """Refuse a count past one of the limits."""
    if count > limit:
        raise InputError(f"{place}: {count:,} {things} are more than the limit of {limit:,}.")


def merged_zones(zones: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Zones in order, with overlapping ones joined. Zones that only touch keep their shared, allowed edge."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(zones):
        if merged and low < merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


def zone_fault(low: float, high: float) -> str | None:
    """Why these cannot be the edges of a prohibited zone."""
    if math.isfinite(low) and math.isfinite(high) and low < high:
        return None
    return f"the prohibited zone {number(low)} to {number(high)} needs a finite low edge below its high edge"


def check_unit(unit: Unit) -> None:
    """Raise every fault of a unit together."""
    faults = list(_segment_faults(unit.segments)) or [(None, cause) for cause in _operating_faults(unit)]
    if faults:
        lines = []
        for index, cause in faults:
            segment = f", segment {index + 1}" if index is not None and len(unit.segments) > 1 else ""
            lines.append(f"Unit {unit.name}{segment}: {cause}.")
        error = UnitError("\n".join(lines))
        error.faults = tuple(faults)
        raise error


def check_problem(problem: Problem) -> None:
    """Raise the first fault in how units, demand and losses fit together."""
    name, units = problem.name, problem.units
    if not units:
        raise InputError(f"{name}: there are no units.")
    if not problem.demand:
        raise InputError(f"{name}: there is no demand.")
    check_limit(len(units), MAX_UNITS, "units", name)
    check_limit(problem.periods, MAX_PERIODS, "periods", name)
    for unit_name, count in Counter(problem.unit_names).items():
        if count > 1:
            raise InputError(f"{name}: {count} units are named {unit_name}. Each needs a name of its own.")
    for period, demand in enumerate(problem.demand, 1):
        if not abs(demand) < LARGEST:
            raise InputError(f"{name}, period {period}: the demand is {demand}, which is no usable number.")
    if problem.losses is not None and (size := len(problem.losses.B)) != len(units):
        raise InputError(f"{name}: the loss matrix is {size} by {size}, but there are {len(units)} units.")


def _segment_faults(segments: tuple[Segment, ...]) -> Iterator[tuple[int | None, str]]:
    if not segments:
        yield None, "it has no cost segment"
    if len(segments) > MAX_SEGMENTS:
        yield None, f"{len(segments):,} segments are more than the limit of {MAX_SEGMENTS:,}"
        return
    faults = [(index, cause) for index, segment in enumerate(segments) for cause in _value_faults(segment)]
    if faults:
        yield from faults
        return
    for index, (before, segment) in enumerate(pairwise(segments), 1):
        if segment.p_min != before.p_max or before.p_min == segment.p_max:
            kind = "leaves a gap after" if segment.p_min > before.p_max else "overlaps"
            here, there = (f"{number(s.p_min, 12)} to {number(s.p_max, 12)} MW" for s in (segment, before))
            yield index, f"the segment {here} {kind} the segment {there}; segments must meet end to end"
    arcs = sum((s.p_max - s.p_min) * abs(s.valve_frequency) for s in segments if s.has_valve_points)
    if (points := math.floor(arcs / math.pi)) > MAX_VALVE_POINTS:
        yield None, f"{points:,} valve points are more than the limit of {MAX_VALVE_POINTS:,}"


def _value_faults(segment: Segment) -> Iterator[str]:
    for name in SEGMENT_NUMBERS:
        if not abs(value := getattr(segment, name)) < LARGEST:
            yield f"{name} is {value}, which is no usable number"
    if segment.p_min > segment.p_max:
        yield f"p_min {number(segment.p_min)} is above p_max {number(segment.p_max)}"
    if segment.fuel_price < 0:
        yield f"fuel_price {number(segment.fuel_price)} is negative"


def _operating_faults(unit: Unit) -> Iterator[str]:
    ramps = {"ramp_up": unit.ramp_up, "ramp_down": unit.ramp_down}
    if bad := {name: ramp for name, ramp in ramps.items() if not ramp >= 0}:
        yield from (f"{name} is {number(ramp)}, but must be 0 or more" for name, ramp in bad.items())
    elif not unit.allowed_intervals(unit.p_min, unit.p_max):
        yield f"a prohibited zone covers its whole range, {number(unit.p_min)} to {number(unit.p_max)} MW"
    elif (start := unit.p_initial) is None:
        return
    elif not abs(start) < LARGEST:
        yield f"p_initial is {start}, which is no usable number"
    else:
        low, high = start - unit.ramp_down, start + unit.ramp_up
        slack = TOLERANCE_MW / 1000  # The sums above may round past a limit that they meet exactly.
        if not unit.allowed_intervals(max(low - slack, unit.p_min), min(high + slack, unit.p_max)):
            zones = ", less its prohibited zones" if unit.prohibited_zones else ""
            yield (
                f"from p_initial {number(start)} its ramp limits reach only {number(low)} to {number(high)} "
                f"MW, outside its range of {number(unit.p_min)} to {number(unit.p_max)} MW{zones}"
            )
