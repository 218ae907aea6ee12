"""The two hybrids of a GA and simulated annealing in the CGSA chapter (sections 3.1 and 3.4)."""

from __future__ import annotations

from ed_deap.algorithms.genetic import Genetic

# The chapter gives no values. These come from the bundled experiment cgsa_tuning.
_SETTINGS = {
    "population": 40,
    "generations": 300,
    "crossover_probability": 0.8,
    "mutation_probability": 0.005,
}
_SLOTS = Genetic.slots | {"fitness": "cgsa", "elitism": {"use": "best", "feasible_first": True}}


class CombinedGSA(Genetic):
    """Tournaments and sub-elitism, with the best solution annealed every epoch and at the end."""

    name = "cgsa"
    slots = _SLOTS | {"select": "tournament", "sub_elitism": "family", "local_search": "annealing"}
    paper = _SETTINGS


class AnnealedGA(Genetic):
    """A roulette GA, one of whose first individuals is the outcome of simulated annealing."""

    name = "ga-sa"
    slots = _SLOTS | {"initial": "annealed"}
    paper = _SETTINGS
