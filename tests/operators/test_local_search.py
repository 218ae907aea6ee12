import numpy as np
import pytest

import ed_deap
from ed_deap import operators as op
from ed_deap.problems import Problem, Segment, Unit, audit


@pytest.mark.parametrize("choice", ["annealing", "hill-climbing", "descent"])
@pytest.mark.parametrize("encoding", ["binary", "real"])
def test_a_local_search_improves_an_individual_and_counts_its_work(choice, encoding):
    toolbox = ed_deap.toolbox("gaing_15", encoding, seed=2, operators={"local_search": choice})
    (individual,) = toolbox.repair(toolbox.individual())
    before, counted = individual.fitness.values, toolbox.search.meter.evaluations
    toolbox.local_search(individual)
    assert toolbox.search.meter.evaluations > counted + 10
    assert individual.fitness.values == toolbox.evaluate(individual) < before
    assert audit(toolbox.problem, toolbox.decode(individual)).cost == pytest.approx(32704.45, rel=2e-3)


def test_the_stages_end_with_the_first_sigma_at_or_below_the_final_one():
    assert op.Annealing(sigma=10, cooling=0.5, final_sigma=1).stages() == 5  # 10, 5, 2.5, 1.25, 0.625
    assert op.Annealing(sigma=0.5, final_sigma=1).stages() == 1


def test_only_annealing_leaves_a_local_minimum():
    hump = Unit("a", (Segment(0, 40, linear=1, valve_amplitude=4, valve_frequency=np.pi / 20),))
    problem = Problem("hump", (hump, Unit("b", (Segment(0, 40, linear=1.05),))), (40,))
    ends = {}
    for kind in (op.Annealing, op.HillClimbing):
        toolbox = ed_deap.toolbox(problem, "real", seed=1)
        walk = kind(sigma=2, final_sigma=2, trials=20_000)
        ends[kind] = toolbox.decode(walk(toolbox.encode([0, 40]), search=toolbox.search)[0])[0]
    assert ends[op.HillClimbing] == 0
    assert ends[op.Annealing] == pytest.approx(40, abs=0.5)


def annealed_generations(**budget):
    seen = []
    settings = {"population": 10, "epoch": 4, "trials": 100, "sigma": 2, "cooling": 0.5}
    ed_deap.solve(
        "sinha_13",
        "cgsa",
        seed=1,
        bound=False,
        callback=lambda g: seen.append(g.evaluations),
        **settings,
        **budget,
    )
    return [generation for generation, used in enumerate(np.diff(seen), 1) if used > 200]


def test_annealing_comes_every_epoch_and_at_the_end():
    assert annealed_generations(generations=10) == [4, 8, 10]


def test_the_last_annealing_is_fitted_into_an_evaluation_budget():
    assert annealed_generations(evaluations=570)[1:] in ([5], [6], [7])
