import random
from collections import Counter

import numpy as np
import pytest

import ed_deap
from ed_deap import operators as op
from ed_deap.problems import InputError, audit


@pytest.fixture(autouse=True)
def seeded():
    random.seed(1)


def rated(*values, maximise=False):
    individuals = [op.Individual("q", [100 + index, 0], maximise) for index in range(len(values))]
    for individual, value in zip(individuals, values, strict=True):
        individual.fitness.values = (value,)
    return individuals


def values(individuals):
    return sorted(individual.fitness.values[0] for individual in individuals)


def shares(select, individuals, draws=20_000):
    counts = Counter(map(id, select(individuals, draws)))
    return [counts[id(individual)] / draws for individual in individuals]


def test_roulette_draws_in_proportion_to_fitness():
    assert shares(op.Roulette(), rated(1, 0, 3, 4, maximise=True)) == pytest.approx(
        [1 / 8, 0, 3 / 8, 1 / 2], abs=0.015
    )


def test_roulette_minimises_a_cost():
    assert shares(op.Roulette(), rated(10, 30, 40)) == pytest.approx([0.75, 0.25, 0], abs=0.015)


def test_ranked_roulette_ignores_an_outliers_size():
    assert shares(op.Roulette(ranked=True), rated(1, 2, 1e9)) == pytest.approx(
        [3 / 6, 2 / 6, 1 / 6], abs=0.015
    )


@pytest.mark.parametrize("select", [op.Roulette(), op.Roulette(ranked=True), op.Tournament()])
def test_equal_fitness_gives_equal_chances(select):
    assert shares(select, rated(7, 7, 7, 7, 7)) == pytest.approx([0.2] * 5, abs=0.015)


def test_ga_cops_pressure_is_the_best_ones_odds_over_the_worst():
    toolbox = ed_deap.toolbox("sinha_13", "gtype", 1, operators={"fitness": "ga-cop", "select": "roulette"})
    assert shares(toolbox.select, rated(100, 120, 140)) == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.015)


def test_without_replacement_the_best_wins_exactly_twice_and_the_worst_never():
    individuals = rated(*range(10))
    for _ in range(50):
        chosen = Counter(values(op.Tournament()(individuals, 10)))
        assert (chosen[0], chosen[9], max(chosen.values())) == (2, 0, 2)


def test_selecting_unevaluated_individuals_is_explained():
    with pytest.raises(InputError, match="Evaluate it first"):
        op.Tournament()([op.Individual("b", [0, 1])], 1)


@pytest.mark.parametrize("fitness", ["mga", "cgsa"])
def test_the_papers_fitness_functions(fitness):
    toolbox = ed_deap.toolbox("walters_sheble_3", "real", reference_unit="3", operators={"fitness": fitness})
    least, most, cost = (
        audit(toolbox.problem, p).cost for p in ([100, 100, 50], [600, 400, 200], [300, 300, 200])
    )
    k = 0.001 if fitness == "mga" else 1 / (most - least)
    expected = 0.5 / (1 + k * (cost - least) ** 2) + 0.5 / (1 + 50**2 / 850)
    assert toolbox.evaluate([300.0, 300.0])[0] == pytest.approx(expected, rel=1e-12)
    assert toolbox.individual().fitness.weights == (1.0,)


def test_the_best_parent_returns_only_if_no_offspring_matches_it():
    assert values(op.KeepBest()(rated(1, 9), rated(5, 5, 5))) == [1, 5, 5]
    assert values(op.KeepBest()(rated(4, 9), rated(3, 5, 6))) == [3, 5, 6]


def test_feasible_first_keeps_the_feasible_parent_over_a_fitter_one():
    search = ed_deap.toolbox("sinha_13", seed=1).search
    genes = search.random_population(2).genes
    parents = op.Population(genes, np.array([[9.0, 0, 0.1], [1.0, 2, 0.9]]))
    offspring = op.Population(genes, np.array([[2.0, 1, 0.95], [2.0, 1, 0.95]]))
    assert sorted(op.KeepBest(feasible_first=True).apply(search, parents, offspring).cost) == [2, 9]


@pytest.mark.parametrize(
    ("elitism", "parents", "offspring", "survivors"),
    [
        (op.KeepShare(share=0.5), (1, 8, 2, 9), (5, 7, 3, 6), [1, 2, 3, 5]),
        (op.ReplaceWorst(), (1, 8, 2, 9), (20, 30), [1, 2, 20, 30]),
        (op.ReplaceWorst(), (1, 8), (20, 30), [1, 20]),
        (op.SubElitism(), (1, 2, 8, 5, 4), (3, 4, 6, 7, 9), [1, 2, 4, 5, 6]),
        (op.KeepBetter(), (1, 2, 8), (3, 4, 6), [1, 2, 6]),
        (op.KeepDistinct(), (1, 2, 8), (1, 2), [1, 2, 8]),
    ],
)
def test_who_survives(elitism, parents, offspring, survivors):
    assert values(elitism(rated(*parents), rated(*offspring))) == survivors


@pytest.mark.parametrize(("differing", "restarted"), [(4, True), (5, False)])
def test_the_restart_comes_below_five_percent_of_all_bits(differing, restarted):
    toolbox = ed_deap.toolbox("walters_sheble_3", seed=1, bits=10)  # five individuals have 100 bits
    population = [op.Individual("b", [0] * 20) for _ in range(5)]
    population[3][:differing] = [1] * differing
    for index, individual in enumerate(population):
        individual.fitness.values = (index,)
    renewed = toolbox.restart(population)
    assert renewed[0] == population[0] and renewed[0].fitness == population[0].fitness
    assert len(renewed) == 5 and all(individual.fitness.valid for individual in renewed)
    assert (renewed != population) == restarted
