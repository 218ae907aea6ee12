import random

import pytest
from deap import tools

import ed_deap
from ed_deap.core.errors import OperatorError
from ed_deap.operators import Mutation
from ed_deap.problems import InputError


def solve(algorithm="sga", **settings):
    return ed_deap.solve(
        "sinha_13", algorithm, **{"seed": 1, "generations": 4, "population": 7, "bound": False} | settings
    )


@pytest.mark.parametrize(
    "operators",
    [
        {"mate": "deap.tools:cxTwoPoint"},
        {"mate": {"use": "deap.tools:cxUniform", "indpb": 0.3}},
        {"mutate": tools.mutFlipBit},
        {"select": {"use": "deap.tools:selTournament", "tournsize": 3}},
        {"select": "deap.tools:selRoulette"},
        {"fitness": lambda cost, violation: -cost - 100 * violation},
        {
            "initial": lambda n, search: [
                [random.getrandbits(1) for _ in range(search.genome.length)] for _ in range(n)
            ]
        },
        {"elitism": lambda parents, offspring: tools.selBest(parents + offspring, len(parents))},
        {"restart": lambda individuals: [[1 - bit for bit in each] for each in individuals]},
        {"repair": lambda individual: sorted(individual)},
        {"local_search": {"use": lambda individual: individual.reverse(), "epoch": 1}},
    ],
    ids=lambda operators: next(iter(operators)),
)
def test_a_plain_function_fills_a_slot_and_is_seeded(operators):
    first, again = (solve(operators=operators).logbook.select("avg") for _ in range(2))
    assert first == again != solve().logbook.select("avg")


def test_a_functions_own_evaluations_are_counted():
    def probe(individual, search):
        for _ in range(10):
            search.evaluate(individual)

    assert solve(operators={"mutate": probe}).evaluations == solve().evaluations + 4 * 7 * 10


def test_selected_individuals_are_not_priced_again():
    assert solve(operators={"select": "deap.tools:selBest"}).evaluations == solve().evaluations


def test_a_subclass_works_on_whole_populations():
    sizes = []

    class Watch(Mutation):
        weight: int = 1

        def mutate(self, search, genes, probability):
            sizes.append((len(genes), self.weight, probability))

    solve(operators={"mutate": {"use": Watch, "weight": 3}})
    assert sizes == [(7, 3, 0.02)] * 4


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (
            {"operators": {"mate": "unifrom"}},
            "operators.mate: unknown operator 'unifrom'. Did you mean 'uniform'",
        ),
        ({"operators": {"mait": "uniform"}}, "unknown slot 'mait'. Did you mean 'mate'"),
        ({"operators": {"move": "swarm"}}, "operators.move: there is no such slot"),
        ({"operators": {"select": "none"}}, "cannot be empty"),
        ({"operators": {"select": {"use": "tournament", "sise": 3}}}, "Did you mean 'size'"),
        ({"operators": {"mate": "deap.tools:cxTwoPiont"}}, "unknown function 'cxTwoPiont'"),
        ({"operators": {"mate": "nowhere:cross"}}, "cannot import 'nowhere'"),
        ({"operators": {"mate": "deap.tools:cxUniform"}}, "missing a required argument: 'indpb'"),
        ({"operators": {"mate": 3}}, "neither an operator's name nor a function"),
        ({"operators": {"mate": lambda a, b: (a[1:], b[1:])}}, "179 genes, but needs 180"),
        ({"operators": {"fitness": "penalty", "select": tools.selRoulette}}, "cannot minimise"),
        ({"operators": {"mutate": "bit-flip"}, "encoding": "real"}, "works on binary genes"),
        ({"operators": {"local_search": {"epoch": 3}}}, "the slot is empty"),
    ],
)
def test_a_wrong_operator_is_explained(settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(**settings)


def test_an_exception_in_a_function_names_it():
    def broken(first, second):
        return 1 / 0

    with pytest.raises(OperatorError, match=r"broken raised ZeroDivisionError.*test_adapter.py, line \d+"):
        solve(operators={"mate": broken})


def test_an_operator_that_says_it_knows_the_problem_is_stored_so():
    class Knowing(Mutation):
        problem_aware = True

        def mutate(self, search, genes, probability):
            pass

    for choice in (Knowing, {"use": lambda individual: None, "problem_aware": True}):
        assert solve(operators={"mutate": choice}).settings["operators"]["mutate"]["problem_aware"]
    plain = solve(operators={"mutate": lambda individual: None})
    assert "problem_aware" not in plain.settings["operators"]["mutate"]


def test_annealing_may_start_from_a_random_point():
    handed, own = (solve("ga-sa", operators={"initial": table}) for table in ({}, {"start": "random"}))
    assert "start" not in handed.settings["operators"]["initial"]
    assert own.settings["operators"]["initial"]["start"] == "random"
    assert own.curve[0, 1] != handed.curve[0, 1]


def test_a_function_may_return_the_same_list_each_time():
    buffer = []

    def reusing(individual):
        buffer[:] = individual[::-1]
        return (buffer,)

    reused, fresh = (solve(operators={"mutate": each}) for each in (reusing, lambda genes: genes[::-1]))
    assert reused.logbook.select("avg") == fresh.logbook.select("avg")
