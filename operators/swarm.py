"""The particle swarm's move."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.operators.slots import Operator
from ed_deap.search.individuals import overwrite
from ed_deap.search.population import UNPRICED, Population
from ed_deap.search.randomness import Rng, reserve_words, reserved_word, two_shares
from ed_deap.search.search import Search
from ed_deap.spaces.period.balance import clamp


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
        genes, own_best = particles.genes.copy(), bests.genes.view(np.float64)
        leader = own_best[bests.fittest()]
        self._fly(search, genes.view(np.float64), velocities, own_best, leader, search.meter.progress)
        return Population(genes, UNPRICED)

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
        self._fly(search, place[None], velocity, own_best[None], leader, progress)
        overwrite(particle, place)
        particle.speed = velocity[0].tolist()
        return (particle,)

    def _fly(
        self,
        search: Search,
        places: Floats,
        velocities: Floats,
        own_best: Floats,
        leader: Floats,
        progress: float,
    ) -> None:
        inertia = self.first_inertia + (self.last_inertia - self.first_inertia) * progress
        weights = inertia, self.cognitive, self.social, self.speed_limit
        _fly(search.rng, search.space.bounds, weights, (places, velocities, own_best), leader)


@kernel
def _fly(
    rng: Rng,
    bounds: Floats,
    weights: tuple[float, float, float, float],
    swarm: tuple[Floats, Floats, Floats],
    leader: Floats,
) -> None:
    inertia, cognitive, social, speed_limit = weights
    low, high = bounds[0], bounds[1]
    for row in range(len(swarm[0])):
        place, velocity, own_best = swarm[0][row], swarm[1][row], swarm[2][row]
        key = reserve_words(rng, len(place))
        for gene in range(len(place)):
            first, second = two_shares(reserved_word(key, gene))
            here = place[gene]
            pull = cognitive * first * (own_best[gene] - here) + social * second * (leader[gene] - here)
            velocity[gene] = inertia * velocity[gene] + pull
        for gene in range(len(place)):  # a loop of its own, as one over all these arrays would not vectorise
            here, limit = place[gene], speed_limit * (high[gene] - low[gene])
            there = clamp(here + clamp(velocity[gene], -limit, limit), low[gene], high[gene])
            place[gene], velocity[gene] = there, there - here
