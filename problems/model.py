"""The one model of a dispatch problem: units made of cost segments, a demand per period, and losses."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Segment:
    """A range of output, in MW, with one cost formula.

    cost(P) = fuel_price·(const + linear·P + quadratic·P²) + |valve_amplitude·sin(valve_frequency·(p_min − P))|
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

    @cached_property
    def per_mw(self) -> tuple[Floats, Floats, float]:
        """(Q, l, c) with Q symmetric, such that the loss in MW is PᵀQP + l·P + c."""
        return (self.B + self.B.T) / (2 * self.base_mva), self.B0, self.B00 * self.base_mva


@dataclass(frozen=True)
class Problem:
    """Units to dispatch against one demand per period, in MW."""

    name: str
    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    losses: Losses | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def unit_names(self) -> list[str]:
        """The units' names, in the order of a dispatch's columns."""
        return [unit.name for unit in self.units]

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(self.demand)
