"""What a DEAP user takes for granted holds for our toolboxes and operators too."""

import functools
import math
import pickle
import random
import warnings
from dataclasses import replace

import numpy as np
import pytest
from deap import algorithms, cma, tools

import ed_deap
from ed_deap import operators as op
from ed_deap.algorithms.toolbox import toolbox_around
from ed_deap.problems import InputError
from ed_deap.search.meter import Allowance, BudgetSpent
from ed_deap.search.randomness import new_rng

ENCODINGS = ["binary", "real", "gtype"]


def shipped(value):
    """What a worker receives."""
    return pickle.loads(pickle.dumps(value))


def evolve(toolbox, population, generations):
    return algorithms.eaSimple(population, toolbox, 0.9, 0.5, generations, verbose=False)[0]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_copies_of_a_toolbox_do_not_repeat_each_other(encoding):
    toolbox = ed_deap.toolbox("sinha_40", encoding, seed=1)
    parent = toolbox.individual()
    mutants = [shipped(toolbox.mutate)(toolbox.clone(parent), indpb=0.5)[0] for _ in range(8)]
    islands = [shipped(toolbox).population(n=1)[0] for _ in range(8)]
    assert len(set(map(tuple, mutants))) == len(set(map(tuple, islands))) == 8


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_random_seed_and_deaps_checkpoint_reproduce_a_run(encoding):
    toolbox = ed_deap.toolbox("sinha_13", encoding)
    random.seed(3)
    halfway = evolve(toolbox, toolbox.population(n=10), 2)
    checkpoint = shipped((halfway, random.getstate()))
    end = evolve(toolbox, halfway, 2)

    random.seed(3)
    assert evolve(toolbox, toolbox.population(n=10), 4) == end
    fresh = ed_deap.toolbox("sinha_13", encoding)
    random.setstate(checkpoint[1])
    assert evolve(fresh, checkpoint[0], 2) == end


@pytest.mark.parametrize(
    "select", [tools.selRoulette, tools.selStochasticUniversalSampling, functools.partial(tools.selRoulette)]
)
def test_a_wheel_that_cannot_minimise_is_warned_of(select):
    with pytest.warns(UserWarning, match="favour the dearest") as caught:
        ed_deap.toolbox("sinha_13").register("select", select)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        ed_deap.toolbox("sinha_13", operators={"fitness": "mga"}).register("select", select)


@pytest.mark.parametrize("fitness", ["penalty", "mga"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_individuals_class_makes_another_from_genes(encoding, fitness):
    individual = ed_deap.toolbox("sinha_13", encoding, seed=1, operators={"fitness": fitness}).initial(1)[0]
    for genes in (individual, list(individual), np.array(individual, float), iter(individual)):
        twin = type(individual)(genes)
        assert (twin, twin.typecode) == (individual, individual.typecode)
        assert twin.fitness.weights == individual.fitness.weights and not twin.fitness.valid


def test_an_individual_is_still_made_from_a_typecode():
    assert op.Individual("d", [1, 2], True).fitness.weights == (1.0,)
    assert op.Individual([1.5, 2]) == op.Individual("d", [1.5, 2])


def test_deaps_cma_runs_on_our_class():
    toolbox = ed_deap.toolbox("gaing_6", "real", seed=1, balance="spread")
    np.random.seed(1)
    strategy = cma.Strategy(np.mean([toolbox.lower, toolbox.upper], axis=0), sigma=30)
    toolbox.register("generate", strategy.generate, type(toolbox.individual()))
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 40, verbose=False)
    assert toolbox.search.meter.cost == pytest.approx(15449.9, rel=1e-3)


def test_a_toolbox_has_the_bounds_of_its_genes():
    real = ed_deap.toolbox("walters_sheble_3", "real", balance="spread")
    assert (real.lower, real.upper) == ([100, 100, 50], [600, 400, 200])
    assert real.clip([0.0, 250.0, 999.0]) == ([100, 250, 200],)
    bits = ed_deap.toolbox("walters_sheble_3", bits=2)
    assert (bits.lower, bits.upper) == ([0] * 4, [1] * 4)
    gtypes = ed_deap.toolbox("walters_sheble_3", "gtype")
    assert gtypes.upper == [len(each) - 1 for each in op.split_into_gtypes(gtypes.problem)]


@pytest.mark.parametrize("bounds", ["default", "lists", "arrays"])
def test_deaps_bounded_operators_take_genes_that_are_out_of_range(bounds):
    toolbox = ed_deap.toolbox("sinha_13", "real", seed=1)
    convert = np.array if bounds == "arrays" else list
    given = {} if bounds == "default" else {"low": convert(toolbox.lower), "up": convert(toolbox.upper)}
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, eta=2.5, **given)
    toolbox.register("mutate", tools.mutPolynomialBounded, eta=2.5, indpb=1, **given)
    for _ in range(10):
        wild = [tools.mutGaussian(each, 0, 500, 1)[0] for each in toolbox.population(n=3)]
        children = np.array([*toolbox.mate(*wild[:2]), *shipped(toolbox.mutate)(wild[2])])
        assert (toolbox.lower <= children).all() and (children <= toolbox.upper).all()


def test_deaps_bounded_operators_fill_a_slot_even_where_a_unit_cannot_move():
    operators = {
        "mate": {"use": tools.cxBlend, "alpha": 2.0},
        "mutate": {"use": "deap.tools:mutPolynomialBounded", "eta": 2.5, "indpb": 1.0},
    }
    problem = ed_deap.load("walters_sheble_3")
    unit = problem.units[2]
    fixed = replace(unit, segments=(replace(unit.segments[0], p_max=50.0),))
    problem = replace(problem, units=(*problem.units[:2], fixed))
    result = ed_deap.solve(
        problem, "ga", seed=1, encoding="real", generations=3, operators=operators, bound=False
    )
    assert result.feasible and result.dispatch[0, 2] == 50


def test_bits_written_as_floats_are_flipped():
    assert op.BitFlip()([0.0, 1.0, 0.0, 1.0], 1.0) == ([1, 0, 1, 0],)


def test_an_operator_refuses_genes_of_another_kind():
    toolbox = ed_deap.toolbox("sinha_13", "gtype", seed=1)
    population = toolbox.initial(5)
    for call in (
        lambda: op.BitFlip()([0.5, 2.0], 1.0),
        lambda: op.BitFlip()(population[0], search=toolbox.search),
        lambda: op.Differential()(population, search=toolbox.search),
        lambda: op.SwarmMove()(*population[:2], search=toolbox.search),
    ):
        with pytest.raises(InputError, match=r"works on \w+ genes, not on"):
            call()


def test_a_fitness_of_nan_is_refused_wherever_it_comes_from():
    class Broken(op.Fitness):
        def rate(self, space, scores):
            scores[:, 2] = math.nan

    toolbox = ed_deap.toolbox("sinha_13", seed=1)
    population = toolbox.initial(4)
    with pytest.raises(InputError, match="NaN"):
        population[0].fitness.values = (math.nan,)
    population[0].fitness.wvalues = (math.nan,)
    with pytest.raises(InputError, match="NaN"):
        toolbox.select(population, 2)
    for fitness in (Broken, lambda cost, violation: math.nan):
        with pytest.raises(InputError, match="operators.fitness: it gave NaN"):
            ed_deap.solve("sinha_13", "ga", seed=1, operators={"fitness": fitness})


def test_a_toolbox_around_a_search_spends_its_budget():
    plain = ed_deap.toolbox("sinha_13", seed=1)
    search = op.Search(plain.search.encoding, op.PenalisedCost(), new_rng(1), Allowance(evaluations=25))
    toolbox = toolbox_around(search, plain.problem)
    with pytest.raises(BudgetSpent):
        evolve(toolbox, toolbox.population(n=10), 50)
    assert search.meter.evaluations == 25
