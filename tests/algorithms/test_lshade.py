import itertools

import numpy as np
import pytest

import ed_deap
from ed_deap.algorithms.lshade import LShade
from ed_deap.operators import PenalisedCost, Population, Search, SuccessHistory
from ed_deap.search.encoding import RealEncoding
from ed_deap.search.meter import Allowance
from ed_deap.search.randomness import new_rng
from ed_deap.search.space import Space
from ed_deap.trials.budget import Budget
from ed_deap.trials.trial import Trial


class Disc(Space):
    """The least sum of ten variables within the unit ball, which is −√10. Hardly any random point is feasible."""

    bounds, shape, penalty = np.array([[-10.0] * 10, [10.0] * 10]), (10,), 1e6

    def complete(self, values):
        return values

    variables = complete

    def measure(self, solutions):
        excess = np.maximum((solutions**2).sum(axis=1) - 1, 0)
        return np.column_stack([solutions.sum(axis=1), excess, excess])

    def starts(self):
        return self.bounds[:1]


def search_of_disc(evaluations=30_000):
    return Search(RealEncoding(Disc()), PenalisedCost(), new_rng(1), Allowance(evaluations=evaluations))


def sizes(problem="sinha_13", **settings):
    seen = []
    result = ed_deap.solve(
        problem,
        "l-shade",
        seed=1,
        bound=False,
        callback=lambda now: seen.append((now.evaluations, len(now.population))),
        **settings,
    )
    return result, np.array(seen)


def test_by_default_the_population_falls_in_a_line_from_18_per_variable_to_4():
    result, seen = sizes()
    assert result.evaluations == 100_000 and result.feasible
    assert seen[0, 1] == 18 * 13
    assert seen[1:, 1] == pytest.approx(234 - 230 * seen[1:, 0] / 100_000, abs=0.51)


def test_it_ends_near_the_optimum_on_average():
    # One seed's path depends on the processor. Seeds end 0.03% to 0.7% above the optimum, and random search 3%.
    costs = [ed_deap.solve("sinha_13", "l-shade", seed=seed, bound=False).cost for seed in range(5)]
    assert np.mean(costs) == pytest.approx(17_963.83, rel=5e-3)


def test_a_small_budget_gets_a_small_population_and_generations_replace_the_evaluations():
    assert sizes(evaluations=3000)[1][0, 1] == 30
    assert sizes(evaluations=2)[0].evaluations == 2
    assert sizes(generations=3, population=10)[1][:, 1].tolist() == [10, 8, 6, 4]


def test_it_searches_a_whole_horizon():
    result, _ = sizes("ded_5", evaluations=1000)
    assert result.feasible and result.settings["horizon"] == "whole"
    assert LShade.configured(result.settings, result.problem).resolved() == result.settings


def test_it_finds_a_constrained_optimum_in_any_space():
    search, algorithm = search_of_disc(), LShade.configured({}, ed_deap.load("sinha_13"))
    search.fitness = algorithm.operators["fitness"]
    Trial(1, Budget()).consume(search, algorithm.evolve(algorithm._toolbox(search)))
    assert search.meter.violation == 0
    assert search.meter.cost == pytest.approx(-(10**0.5), rel=1e-3)


def test_a_trial_is_current_to_pbest_with_genes_out_of_range_halfway_to_the_bound():
    search, breeder = search_of_disc(), SuccessHistory()
    population = search.random_population(5, priced=True)
    parents = population.genes.view(float)
    trials, controls = breeder.apply(search, population, breeder.first_memory(population))
    for row, (own, trial) in enumerate(zip(parents, trials.genes.view(float), strict=True)):
        pairs = itertools.permutations(np.delete(parents, row, axis=0), 2)
        leaders = parents[population.ranking()[:2]]
        mutants = np.array(
            [own + controls[row, 0] * (best - own + a - b) for a, b in pairs for best in leaders]
        )
        mutants = np.where(abs(mutants) > 10, (own + 10 * np.sign(mutants)) / 2, mutants)
        crossed = trial != own
        assert crossed.any() and np.isclose(mutants, trial)[:, crossed].all(axis=1).any()


def test_controls_are_drawn_about_the_remembered_means():
    search, breeder = search_of_disc(), SuccessHistory()
    population = search.random_population(10_000, priced=True)
    scales, rates = breeder.apply(search, population, breeder.first_memory(population))[1].T
    tail = 0.5 - np.arctan(5) / np.pi  # of the Cauchy distribution, below 0 and likewise above 1
    assert scales.min() > 0 and (scales == 1).mean() == pytest.approx(tail / (1 - tail), abs=0.01)
    assert (rates.mean(), rates.std()) == pytest.approx((0.5, 0.1), abs=0.004)


def test_successes_set_the_weighted_lehmer_means_and_fill_the_archive():
    search, breeder = search_of_disc(), SuccessHistory()
    genes = search.random_population(4).genes
    parents, trials = Population(genes, np.zeros((4, 3))), Population(genes, np.zeros((4, 3)))
    trials.fitness[:] = 1, -1, 3, 0
    memory = breeder.first_memory(parents)
    breeder.learn(search, parents, trials, np.array([[0.2, 0.4], [0.9, 0.9], [0.6, 0.8], [0.9, 0.9]]), memory)
    assert memory.means[:2] == pytest.approx(np.array([[1.12 / 2.0, 2.08 / 2.8], [0.5, 0.5]]))
    assert (memory.archive[: memory.archived] == genes.view(float)[[0, 2]]).all()
