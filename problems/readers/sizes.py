"""Whether columns have the sizes of real units' coefficients.

`a` is the quadratic term in some sources and the constant in others. Each term's share of a unit's cost
at full output tells them apart: the wrong order makes the quadratic term thousands of times the linear one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.readers.assignment import Assignment
from ed_deap.problems.readers.meanings import TERMS, Meanings
from ed_deap.problems.tables.headers import split_header

Order = dict[str, int]  # The column of const, of linear and of quadratic.

# Each term at full output over the linear term, for the median unit. Real systems lie well inside.
_QUADRATIC_SHARE = (0.0, 20.0)
_CONST_SHARE = (1e-3, 50.0)
_ABSURD_SHARE = 1000.0
# Published valve terms have 1 to 10 arcs over a unit's range; those of multi-fuel units up to 300.
_ARCS, _MULTI_FUEL_ARCS = (0.2, 100.0), (0.2, 1000.0)
# Published emission curves have exponents of up to 8, and an amplitude far below their constant.
_MOST_EXPONENT, _MOST_AMPLITUDE = 20.0, 0.1


class Sizes:
    """Judges columns beside the units' limits, which are the assigned ones unless two columns are given."""

    def __init__(self, columns: Assignment, limits: tuple[int, int] | None = None) -> None:
        self._columns = columns
        self.p_min, self.p_max = map(columns.values, limits or map(columns.column, ("p_min", "p_max")))

    def _of(self, column: int) -> Floats:
        return np.abs(self._columns.values(column))

    def fit(self, order: Order) -> bool:
        """Whether the curves are those of real units when the terms are these columns."""
        p_max = np.abs(self.p_max)
        sound = np.isfinite(p_max + sum(map(self._of, order.values()))) & (p_max > 0)
        if "linear" not in order or not (rows := sound & (self._of(order["linear"]) > 0)).any():
            return False
        for term, power, (low, high) in (("const", -1, _CONST_SHARE), ("quadratic", 1, _QUADRATIC_SHARE)):
            if term not in order or not (values := self._of(order[term])[rows]).any():
                continue
            shares = values * p_max[rows] ** power / self._of(order["linear"])[rows]
            if not low <= np.median(shares[values > 0]) <= high:
                return False
            # A few rows in the other order, as when two sources are pasted together.
            if term == "quadratic" and np.any((shares > _ABSURD_SHARE) & (values > 1)):
                return False
        return True

    def fit_unusually(self, order: Order) -> bool:
        """As `fit`, for an order such as aP + bP² + c, which must also have the sizes of costs in dollars."""
        if not self.fit(order):
            return False
        medians = {term: np.nanmedian(self._of(column)) for term, column in order.items()}
        return bool(medians["linear"] > 0.05 and 0 < medians.get("quadratic", 0.1) < 0.5)

    def polynomials(self, spare: list[int]) -> Iterator[Meanings]:
        """The ways to read three neighbours among some columns as a credible cost."""
        for middle in (column for column in spare if column - 1 in spare and column + 1 in spare):
            for step in (1, -1):
                order = dict(zip(TERMS, (middle - step, middle, middle + step), strict=True))
                if self.fit(order) and np.median(self._of(order["quadratic"]) < self._of(order["linear"])):
                    yield {column: term for term, column in order.items()}

    def is_linear(self, order: Order) -> bool:
        """Whether all but the linear term are zero, so that their order does not matter."""
        return not any(self._of(column).any() for term, column in order.items() if term != "linear")

    def fit_cubic(self, linear: int, cubic: int) -> bool:
        """Whether a column could multiply P³."""
        return bool(np.median(self._of(cubic) * self.p_max**2 <= _QUADRATIC_SHARE[1] * self._of(linear)))

    def fit_valves(self, amplitude: int, frequency: int) -> bool:
        """Whether two columns look like a valve term."""
        if "rad" in split_header(self._columns.table.header[frequency])[1]:
            return True
        p_min, p_max, heights, rates = self.p_min, self.p_max, self._of(amplitude), self._of(frequency)
        if not (rows := (heights > 0) & (rates > 0) & (p_max > p_min)).any():
            return False
        multi_fuel = 3 * np.sum(p_min[1:] == p_max[:-1]) >= len(p_max) > 3
        low, high = _MULTI_FUEL_ARCS if multi_fuel else _ARCS
        # The exponential term of an emission curve also has two coefficients, but a small first one.
        is_ripple = multi_fuel or np.median(heights[rows]) >= 1
        return bool(is_ripple and low <= np.median((rates * (p_max - p_min))[rows]) / math.pi <= high)

    def fit_exponential(self, const: int, amplitude: int, rate: int) -> bool:
        """Whether two columns look like the exponential term of an emission curve with this constant."""
        is_small = np.median(self._of(amplitude) <= _MOST_AMPLITUDE * self._of(const))
        return bool(is_small and np.all(self._of(rate) * self.p_max <= _MOST_EXPONENT))
