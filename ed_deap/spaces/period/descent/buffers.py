"""The arrays that regrouping works in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats, Indices
from ed_deap.spaces.period.descent.shortlist import WIDTH

MOST_STATES = 2048
POOL_SAMPLES = 29
CODE_BITS = 62

# The fields of a state and of a sample of the pool: power added, and regret. A choice has its output too.
POWER, EXCESS, MW = range(3)
# The fields of a member: its number of choices, and where its choice lies in a state's code.
CHOICES, SHIFT, MASK = range(3)


class Buffers(NamedTuple):
    """Working space."""

    regrets: Floats  # of each unit's present output
    pool: Floats  # the power and the regret that the convex units add together, at rising prices
    order: Indices  # the units, shuffled
    members: Indices
    choices: Floats  # of each member; choice 0 is to stay
    states: Floats  # two layers of power added and regret
    codes: Indices
    slots: Indices  # the state that holds each bucket of power
    candidates: Floats

    @classmethod
    def empty(cls, units: int) -> Buffers:
        """Room for this many units."""
        return cls(
            regrets=np.zeros(units),
            pool=np.zeros((POOL_SAMPLES, 2)),
            order=np.arange(units),
            members=np.zeros((CODE_BITS + 1, 3), np.int64),
            choices=np.zeros((CODE_BITS + 1, WIDTH + 1, 3)),
            states=np.zeros((2, MOST_STATES, 2)),
            codes=np.zeros((2, MOST_STATES), np.int64),
            slots=np.zeros(MOST_STATES, np.int64),
            candidates=np.zeros((2, units)),
        )
