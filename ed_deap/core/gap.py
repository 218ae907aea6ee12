"""The gap between a cost and a lower bound."""

from __future__ import annotations


def relative_gap(cost: float, lower_bound: float | None) -> float | None:
    """(cost − bound) / |cost|, as MILP solvers report it; relative to the bound where the cost is 0."""
    if lower_bound is None:
        return None
    return (cost - lower_bound) / (abs(cost) or abs(lower_bound) or 1.0)
