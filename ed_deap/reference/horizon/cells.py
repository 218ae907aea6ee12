"""What both bounds on a horizon relax: its constraints, widened by the audit's tolerance, and cells of output."""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import NDArray

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.core.limits import TOLERANCE_MW
from ed_deap.problems.model import Problem
from ed_deap.reference.branching.fleet import Fleet
from ed_deap.reference.branching.parabolas import fit
from ed_deap.reference.branching.pieces import Records


class RelaxedHorizon:
    """A problem's arrays, such that every dispatch that passes the audit meets them once it is moved into range.

    That move costs at most `margin`. A period balances if delivered·P − PᵀQP is within `slack` of its load.
    """

    def __init__(self, problem: Problem) -> None:
        columns = [(u.p_min, u.p_max, u.ramp_up, u.ramp_down, u.p_initial) for u in problem.units]
        self.p_min, self.p_max, up, down, self.initial = np.array(columns, dtype=float).T.copy()
        width = self.p_max - self.p_min
        self.up, self.down = (np.minimum(ramp, width) + 3 * TOLERANCE_MW for ramp in (up, down))
        # p_initial may lie out of range, so the first step takes the ramps as they are given.
        self.first_low = np.fmax(self.p_min, self.initial - down - 2 * TOLERANCE_MW)
        self.first_high = np.fmin(self.p_max, self.initial + up + 2 * TOLERANCE_MW)

        fleet = Fleet(problem, self.p_min, self.p_max)
        pieces, units = fleet.arrays.pieces, fleet.arrays.units
        self.pieces = pieces[np.argsort(pieces["unit"], kind="stable")]
        self.delivered, self.shift_down, self.shift_up = (
            fleet.in_problem_order(units[name]) for name in ("delivered", "shift_down", "shift_up")
        )
        self.losses = None if problem.losses is None else problem.losses.per_mw[0]
        self.loads = np.array(problem.demand) + fleet.constant_loss
        self.slack, self.steepest = fleet.slack, fleet.steepest
        self.margin = problem.periods * fleet.margin

        # Twins may swap outputs in any period: the higher and the lower of two trajectories keep to the ramps too.
        alike: dict[tuple, list[int]] = {}
        for index, unit in enumerate(problem.units if problem.losses is None else ()):
            alike.setdefault((unit.segments, unit.prohibited_zones, *columns[index]), []).append(index)
        self.twins = [twins for twins in alike.values() if len(twins) > 1]

    def in_order(self, dispatch: Floats) -> Floats:
        """The dispatch with each set of twins' outputs rising from one to the next."""
        dispatch = dispatch.copy()
        for twins in self.twins:
            dispatch[:, twins] = np.sort(dispatch[:, twins])
        return dispatch

    def during(self, periods: slice) -> RelaxedHorizon:
        """Some of the periods, with no ramp limits to the others."""
        part = copy.copy(self)
        part.loads = self.loads[periods]
        part.margin = self.margin * len(part.loads) / len(self.loads)
        part.first_low = np.maximum(self.p_min, self.first_low - periods.start * self.down)
        part.first_high = np.minimum(self.p_max, self.first_high + periods.start * self.up)
        return part

    def coupling(self, dispatch: Floats) -> Floats:
        """QP for each period."""
        return np.zeros_like(dispatch) if self.losses is None else dispatch @ self.losses

    def net_output(self, dispatch: Floats) -> Floats:
        """What each period's outputs deliver to its load."""
        return ((self.delivered - self.coupling(dispatch)) * dispatch).sum(axis=1)


def divided(pieces: Records, counts: NDArray[np.int_]) -> Records:
    """Each piece cut into so many equal cells, with a parabola fitted under each."""
    whole = np.repeat(np.arange(len(pieces)), counts)
    position = np.arange(len(whole)) - (np.cumsum(counts) - counts)[whole]
    cells = pieces[whole]
    cuts = cells["low"] + (cells["high"] - cells["low"]) * position / counts[whole]
    later = np.flatnonzero(position)
    cells["low"][later] = cells["high"][later - 1] = cuts[later]
    fit_all(cells)
    return cells


@kernel
def fit_all(cells: Records) -> None:
    """Fit each cell's parabola to all of it."""
    for cell in cells:
        fit(cell, cell.low, cell.high)
