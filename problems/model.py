"""The one model of a dispatch problem: units made of cost segments, a demand per period, and losses."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ed_deap.problems import validation
from ed_deap.problems.about import About, Optimum, Published
from ed_deap.problems.errors import InputError
from ed_deap.problems.validation import SEGMENT_NUMBERS, as_float

Floats = NDArray[np.float64]

# The classes are frozen, and each constructor puts its fields in their one canonical form.
_set = object.__setattr__


@dataclass(frozen=True)
class Segment:
    """A range of output, in MW, with one cost formula.

    cost(P) = fuel_price·(const + linear·P + quadratic·P²)
              + |valve_amplitude·sin(valve_frequency·(p_min − P))|
    """

    p_min: float
    p_max: float
    const: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    fuel_price: float = 1.0
    fuel: str = ""

    def __post_init__(self) -> None:
        for name in SEGMENT_NUMBERS:
            _set(self, name, as_float(getattr(self, name), name))
        _set(self, "fuel", str(self.fuel).strip())

    @property
    def has_valve_points(self) -> bool:
        """Whether the sine term adds anything."""
        return self.valve_amplitude != 0 and self.valve_frequency != 0

    def valve_points(self) -> Floats:
        """The outputs strictly inside the segment at which the sine term is zero."""
        if not self.has_valve_points:
            return np.empty(0)
        spacing = math.pi / abs(self.valve_frequency)
        points = self.p_min + spacing * np.arange(1, math.floor((self.p_max - self.p_min) / spacing) + 1)
        return points[points < self.p_max]


@dataclass(frozen=True)
class Unit:
    """A generating unit. Its segments rise and meet end to end; its zones are open intervals, in order."""

    name: str
    segments: tuple[Segment, ...]
    prohibited_zones: tuple[tuple[float, float], ...] = ()
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    p_initial: float | None = None

    def __post_init__(self) -> None:
        _set(self, "name", " ".join(str(self.name).split()))
        if not self.name:
            raise InputError("A unit needs a name.")
        place = f"Unit {self.name}"
        _set(self, "segments", _tuple_of(Segment, self.segments, f"{place}: segments"))
        try:
            zones = [(float(low), float(high)) for low, high in self.prohibited_zones]
        except (TypeError, ValueError):
            raise InputError(f"{place}: prohibited_zones must be pairs of numbers, (low, high).") from None
        for zone in zones:
            if fault := validation.zone_fault(*zone):
                raise InputError(f"{place}: {fault}.")
        _set(self, "prohibited_zones", validation.merged_zones(zones))
        for name in ("ramp_up", "ramp_down", *(() if self.p_initial is None else ("p_initial",))):
            _set(self, name, as_float(getattr(self, name), f"{place}: {name}"))
        validation.check_unit(self)

    @property
    def p_min(self) -> float:
        """The least output, in MW."""
        return self.segments[0].p_min

    @property
    def p_max(self) -> float:
        """The greatest output, in MW."""
        return self.segments[-1].p_max

    def allowed_intervals(self, low: float, high: float) -> list[tuple[float, float]]:
        """What the prohibited zones leave of [low, high], as closed intervals that may be single points."""
        intervals = []
        for zone_low, zone_high in self.prohibited_zones:
            if low <= min(zone_low, high):
                intervals.append((low, min(zone_low, high)))
            low = max(low, zone_high)
        return [*intervals, (low, high)] if low <= high else intervals


@dataclass(frozen=True, eq=False)
class Losses:
    """B coefficients, per unit on `base_mva`: loss in MW = PᵀBP / base_mva + B0·P + B00·base_mva."""

    B: Floats
    B0: Floats
    B00: float = 0.0
    base_mva: float = 100.0

    def __post_init__(self) -> None:
        matrix, linear = _finite_array(self.B, "B"), _finite_array(self.B0, "B0").ravel()
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"The loss matrix B must be square, but has the shape {matrix.shape}.")
        if len(linear) != len(matrix):
            raise InputError(f"B0 has {len(linear)} entries, but B is {len(matrix)} by {len(matrix)}.")
        _set(self, "B", matrix)
        _set(self, "B0", linear)
        _set(self, "B00", as_float(self.B00, "B00"))
        _set(self, "base_mva", as_float(self.base_mva, "base_mva"))
        _finite_array(self.B00, "B00")
        if not 0 < self.base_mva < math.inf:
            raise InputError(f"base_mva is {self.base_mva}, but must be a number above 0.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Losses) and self._bytes() == other._bytes()

    def __hash__(self) -> int:
        return hash(self._bytes())

    def _bytes(self) -> bytes:
        return np.concatenate([self.B.ravel(), self.B0, [self.B00, self.base_mva]]).astype("<f8").tobytes()

    @cached_property
    def per_mw(self) -> tuple[Floats, Floats, float]:
        """(Q, l, c) with Q symmetric, such that the loss in MW is PᵀQP + l·P + c."""
        return (self.B + self.B.T) / (2 * self.base_mva), self.B0, self.B00 * self.base_mva


@dataclass(frozen=True)
class Problem:
    """Units to dispatch against one demand per period, in MW. Problems with the same data are equal."""

    name: str = field(compare=False)
    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    losses: Losses | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    about: About = field(default=About(), compare=False, repr=False)

    def __post_init__(self) -> None:
        _set(self, "units", _tuple_of(Unit, self.units, f"{self.name}: units"))
        demand = np.atleast_1d(np.asarray(self.demand, dtype=object))
        _set(self, "demand", tuple(as_float(value, f"{self.name}: each demand") for value in demand))
        _set(self, "notes", tuple(self.notes))
        if not isinstance(self.losses, Losses | None):
            raise InputError(f"{self.name}: losses must be a Losses or None.")
        validation.check_problem(self)

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    @property
    def unit_names(self) -> list[str]:
        """The units' names, in the order of a dispatch's columns."""
        return [unit.name for unit in self.units]

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.demand)

    @property
    def published(self) -> tuple[Published, ...]:
        """The published results that hold for exactly this data, demand and ramp limits included."""
        return tuple(record for record in self.about.published if record.fingerprint == self._fingerprint)

    @property
    def optimum(self) -> Optimum | None:
        """The proven or best known cost of exactly this data, if there is one."""
        return next((known for known in self.about.optima if known.fingerprint == self._fingerprint), None)

    def without_ramps(self) -> Problem:
        """The same problem with no ramp limits and no initial outputs."""
        return replace(self, units=tuple(Unit(u.name, u.segments, u.prohibited_zones) for u in self.units))

    def fingerprint(self) -> str:
        """A hash of the units, demand and losses that is the same in every process and on every machine."""
        return self._fingerprint

    @cached_property
    def _fingerprint(self) -> str:
        units = [
            (u.name, u.prohibited_zones, u.ramp_up, u.ramp_down, u.p_initial)
            + tuple([s.fuel, *(getattr(s, name) for name in SEGMENT_NUMBERS)] for s in u.segments)
            for u in self.units
        ]
        losses = b"" if self.losses is None else self.losses._bytes()
        return hashlib.sha256(json.dumps([units, self.demand]).encode() + losses).hexdigest()


def _tuple_of(kind: type, items: object, what: str) -> tuple:
    found = tuple(items) if isinstance(items, Iterable) else (None,)
    if not all(isinstance(item, kind) for item in found):
        raise InputError(f"{what} must be a sequence of {kind.__name__} objects.")
    return found


def _finite_array(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C", ndmin=1) + 0.0
    except (TypeError, ValueError):
        raise InputError(f"The loss coefficients {name} must be numbers, in rows of equal length.") from None
    for index in np.argwhere(~(np.abs(array) < validation.LARGEST))[:1]:
        where = f"{name}[{', '.join(str(i + 1) for i in index)}]" if array.size > 1 else name
        raise InputError(f"The loss coefficient {where} is {array[tuple(index)]}, which is no usable number.")
    return array
