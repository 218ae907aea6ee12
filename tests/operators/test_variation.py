import itertools
import random

import numpy as np
import pytest

import ed_deap
from ed_deap import operators as op
from ed_deap.problems import InputError


@pytest.fixture(autouse=True)
def seeded():
    random.seed(1)


def switches(genes):
    return sum(a != b for a, b in itertools.pairwise(genes))


@pytest.mark.parametrize("length", [2, 5, 64, 65, 200])
@pytest.mark.parametrize("points", [1, 2, 3])
@pytest.mark.parametrize(("first", "second"), [(0, 1), (3, 7), (0.25, 9.5)])
def test_k_point_crossover_makes_exactly_k_cuts(length, points, first, second):
    for _ in range(10):
        a, b = op.KPointCrossover(points=points)([first] * length, [second] * length)
        assert switches(a) == min(points, length - 1)
        assert a[0] == first
        assert all({x, y} == {first, second} for x, y in zip(a, b, strict=True))


def test_one_point_crossover_cuts_anywhere_alike():
    cuts = [op.OnePointCrossover()([0] * 5, [1] * 5)[0].count(0) for _ in range(2000)]
    assert np.bincount(cuts, minlength=6) == pytest.approx([0, 500, 500, 500, 500, 0], abs=70)


@pytest.mark.parametrize(("first", "second"), [(0, 1), (0.25, 9.5)])
def test_uniform_crossover_exchanges_half_the_genes(first, second):
    a, b = op.UniformCrossover()([first] * 4000, [second] * 4000)
    assert a.count(second) == b.count(first) == pytest.approx(2000, abs=130)
    assert switches(a) == pytest.approx(2000, abs=130)


def test_crossovers_lose_no_genes_of_ndarrays():
    a, b = op.KPointCrossover()(np.zeros(30), np.ones(30))
    assert (a + b == 1).all() and 0 < a.sum() < 30


@pytest.mark.parametrize("probability", [0, 0.001, 0.02, 0.3, 0.5, 0.8, 1])
def test_bit_flips_are_binomial(probability):
    search = ed_deap.toolbox("sinha_13", seed=1, bits=7).search
    population = search.random_population(4000)
    flipped = search.genome.unpack(
        op.BitFlip().apply(search, population, probability).genes ^ population.genes
    )
    variance = probability * (1 - probability)
    assert flipped.mean(axis=0) == pytest.approx([probability] * 84, abs=4.5 * (variance / 4000) ** 0.5)
    assert flipped.sum(axis=1).var() == pytest.approx(84 * variance, rel=0.25)


def test_mutation_leaves_the_spare_bits_of_a_word_clear():
    search = ed_deap.toolbox("sinha_13", seed=1, bits=7).search
    genes = op.BitFlip().apply(search, search.random_population(50), 0.9).genes
    assert (search.genome.pack(search.genome.unpack(genes)) == genes).all()


@pytest.mark.parametrize("encoding", ["real", "gtype"])
def test_uniform_mutation_covers_each_genes_range(encoding):
    toolbox = ed_deap.toolbox("sinha_13", encoding, seed=1)
    mutants = np.array([toolbox.mutate(toolbox.individual(), indpb=1)[0] for _ in range(400)])
    low, high = toolbox.search.genome.bounds
    assert (low <= mutants).all() and (mutants <= high).all()
    assert (np.ptp(mutants, axis=0) > 0.95 * (high - low)).all()


def test_uniform_mutation_of_bare_reals_asks_for_the_bounds():
    with pytest.raises(InputError, match="search=toolbox.search"):
        op.UniformMutation()([1.5, 2.5])


def test_a_particle_at_both_bests_keeps_only_its_inertia():
    toolbox = ed_deap.toolbox("walters_sheble_3", "real", seed=1)
    particle = toolbox.encode([450, 300, 100])
    particle.speed = [10.0, -10.0]
    toolbox.move(particle, toolbox.clone(particle), progress=0.5)
    assert list(particle) == pytest.approx([306.5, 93.5])


def test_a_resting_particle_is_pulled_towards_the_best_within_the_speed_limit():
    toolbox = ed_deap.toolbox("walters_sheble_3", "real", seed=1)
    steps = []
    for _ in range(500):
        particle = toolbox.encode([450, 300, 100])
        particle.speed = [0.0, 0.0]
        steps.append(toolbox.move(particle, [310.0, 200.0])[0].speed)
    assert np.mean(steps, axis=0)[0] == pytest.approx(10, rel=0.1)
    assert np.max(steps, axis=0)[1] == pytest.approx(0.2 * 150)


def test_a_differential_trial_is_a_base_plus_a_scaled_difference_of_others():
    toolbox = ed_deap.toolbox("sinha_13", "real", seed=1)
    population = toolbox.initial(5)
    genes, (low, high) = np.array(population), toolbox.search.genome.bounds
    for row, trial in enumerate(
        op.Differential(scale=0.3, crossover_rate=1)(population, search=toolbox.search)
    ):
        others = itertools.permutations(np.delete(genes, row, axis=0), 3)
        assert any(np.allclose(trial, np.clip(a + 0.3 * (b - c), low, high)) for a, b, c in others)
        assert not trial.fitness.valid
