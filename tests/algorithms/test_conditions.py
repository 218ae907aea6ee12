import pytest

import ed_deap
from ed_deap import registry
from ed_deap.algorithms.conditions import PROBLEM_AWARE_OPERATORS
from ed_deap.operators.catalog import SLOTS, named_operators

BLACK_BOXES = ["sga", "mga", "cgsa", "pso", "ga", "ga-sa", "sa", "ls", "de", "l-shade", "cma-es", "random"]


def resolved(name, problem="egat_5", **settings):
    return registry.configure(name, settings, ed_deap.load(problem)).resolved()


def conditions(name, problem="egat_5", **settings):
    return registry.conditions_of(name, resolved(name, problem, **settings))


@pytest.mark.parametrize(("problem", "repair"), [("egat_5", "spread"), ("market_17", "reference")])
def test_equal_conditions_are_the_same_for_every_black_box(problem, repair):
    found = {conditions(name, problem, conditions="equal") for name in BLACK_BOXES}
    assert found == {(False, "own", repair, "whole")}


def test_the_papers_conditions_differ():
    assert conditions("sga") == (False, "warm", "reference", "period")
    assert conditions("ga") == (False, "feasible", "reference", "period")
    assert conditions("ga-cop") == (True, "feasible", "lambda-P", "period")
    assert conditions("mol") == (True, "none", "none", "period")


@pytest.mark.parametrize("name", ["memetic", "ga-cop", "exact"])
def test_equal_conditions_leave_a_problem_aware_algorithm_as_it_is(name):
    assert resolved(name, conditions="equal") == resolved(name, conditions="paper") == resolved(name)


def test_the_operators_decide_the_class():
    assert conditions("de", operators={"local_search": "descent"}).problem_aware
    assert conditions("memetic", operators={"local_search": "none"}, conditions="equal")[:2] == (False, "own")
    ours = [kind for slot in SLOTS for kind in named_operators(slot).values()]
    assert {kind.name for kind in ours if kind.problem_aware} == PROBLEM_AWARE_OPERATORS


def test_a_users_own_setting_wins_and_shows():
    assert conditions("de", conditions="equal", balance="reference").repair == "reference"
    with pytest.raises(ed_deap.InputError, match="'paper' or 'equal', not 'fair'"):
        resolved("exact", conditions="fair")


def test_short_trials_end_apart_when_nothing_is_handed_to_them():
    def costs(conditions):
        settings = {"evaluations": 300, "conditions": conditions, "bound": False}
        return {ed_deap.solve("sinha_13", "sga", seed=seed, **settings).cost for seed in range(10)}

    assert len(costs("paper")) < len(costs("equal")) == 10
