"""The particle swarm's move."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.operators.base import Operator
from ed_deap.search.individuals import overwrite
from ed_deap.search.population import UNPRICED, Population, Words
from ed_deap.search.randomness import random_bits, two_shares
from ed_deap.search.search import Search
from ed_deap.spaces.period.balance import clamp

_Swarm = tuple[
    Floats, Floats, Floats, Floats
]  # places, velocities, own best places, and the swarm's best place


class Move(Operator):
    """Moves particles."""

    genomes = ("real",)

    def first_velocities(self, search: Search, count: int) -> Floats:
        """The velocities that a swarm starts with."""
        return np.zeros((count, search.genome.length))

    @abstractmethod
    def apply(
        self, search: Search, particles: Population, velocities: Floats, bests: Population
    ) -> Population:
        """The particles in their new places, not yet priced. `velocities` changes in place."""


class SwarmMove(Move):
    """V ← ω·V + C₁·R₁·(Pbest − P) + C₂·R₂·(gbest − P), then P ← P + V (Mansour et al., eqs. 11 to 13).

    ω falls in a straight line over the budget. A particle that meets a bound stops there.
    """

    name = "swarm"
    cognitive: float = Field(2.0, ge=0, description="C₁: the pull towards a particle's own best place.")
    social: float = Field(2.0, ge=0, description="C₂: the pull towards the swarm's best place.")
    first_inertia: float = Field(0.9, ge=0, description="ω at the start.")
    last_inertia: float = Field(0.4, ge=0, description="ω at the end.")
    speed_limit: float = Field(0.2, gt=0, description="The longest step, as a share of a variable's range.")

    def first_velocities(self, search: Search, count: int) -> Floats:
        places = search.genome.random(search.rng, count).view(np.float64)
        return 2 * self.speed_limit * (places - search.space.bounds.mean(axis=0))

    def apply(
        self, search: Search, particles: Population, velocities: Floats, bests: Population
    ) -> Population:
        places, own_best = particles.genes.view(np.float64), bests.genes.view(np.float64)
        swarm = places, velocities, own_best, own_best[bests.fittest()]
        return Population(self._flown(search, swarm, search.meter.progress).view(np.uint64), UNPRICED)

    def __call__(self, particle: Any, best: Any, progress: float = 0.0, *, search: Search) -> tuple[Any]:
        """Move one particle towards the swarm's `best`, when `progress` (0 to 1) of the run has passed.

        As in DEAP's own example, `particle.best` is its own best place and `particle.speed` its velocity.
        """
        self.context_for([particle], search)
        own = getattr(particle, "best", None)
        place, own_best, leader = search.genome.pack([particle, particle if own is None else own, best]).view(
            float
        )
        speed = getattr(particle, "speed", None)
        velocity = (
            self.first_velocities(search, 1) if speed is None else search.genome.pack([speed]).view(float)
        )
        overwrite(particle, self._flown(search, (place[None], velocity, own_best[None], leader), progress)[0])
        particle.speed = velocity[0].tolist()
        return (particle,)

    def _flown(self, search: Search, swarm: _Swarm, progress: float) -> Floats:
        inertia = self.first_inertia + (self.last_inertia - self.first_inertia) * progress
        weights = inertia, self.cognitive, self.social, self.speed_limit
        count, length = swarm[0].shape
        moved = np.empty((count, length))
        _fly(random_bits(search.rng, count, 64 * length), search.space.bounds, weights, swarm, moved)
        return moved


@kernel
def _fly(
    draws: Words, bounds: Floats, weights: tuple[float, float, float, float], swarm: _Swarm, moved: Floats
) -> None:
    inertia, cognitive, social, speed_limit = weights
    places, velocities, own_best, leader = swarm
    for row in range(len(places)):
        for gene in range(places.shape[1]):
            here, low, high = places[row, gene], bounds[0, gene], bounds[1, gene]
            first, second = two_shares(draws[row, gene])
            pull = cognitive * first * (own_best[row, gene] - here) + social * second * (leader[gene] - here)
            limit = speed_limit * (high - low)
            there = clamp(here + clamp(inertia * velocities[row, gene] + pull, -limit, limit), low, high)
            moved[row, gene], velocities[row, gene] = there, there - here
