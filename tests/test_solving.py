import random

import numpy as np
import pytest

import ed_deap
from ed_deap.problems import InputError, Losses, Problem, Segment, Unit, audit, load
from ed_deap.problems.catalog import SYSTEMS
from ed_deap.registry import configure
from ed_deap.trials import history

SEARCHES = ["memetic", "sga", "mga", "cgsa", "ga-cop", "pso", "ga", "ga-sa", "sa", "ls", "de"]
ONE_PERIOD = [path.name for path in sorted(SYSTEMS.iterdir()) if load(path.name).periods == 1]


def solve(problem, algorithm, **settings):
    return ed_deap.solve(problem, algorithm, **{"seed": 1, "bound": False} | settings)


def unit(name, low, high, linear, **fields):
    return Unit(name, (Segment(low, high, 10, linear, 0.01),), **fields)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_every_search_is_feasible_on_every_one_period_system_within_an_exact_budget(algorithm):
    for name in ONE_PERIOD:
        result = solve(name, algorithm, evaluations=1234)
        assert (result.feasible, result.evaluations) == (True, 1234), name
        assert result.cost >= load(name).optimum.cost - 0.02
        assert result.curve[-1, 1] == pytest.approx(result.cost, rel=1e-11)


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_periods_in_turn_share_the_budget_and_keep_their_ramps(algorithm):
    for name in ["egat_5", "mansour_6", "ded_5", "ded_10"]:
        result = solve(name, algorithm, evaluations=5000, horizon="period")
        assert result.evaluations == 5000
        # Only the two tight systems can corner a search that does not look ahead, and then it must say so.
        assert result.feasible or (name.startswith("ded") and "--horizon whole" in result.notes[-1])
        assert {violation.kind for violation in result.audit.violations} <= {"balance"}


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_the_seed_alone_decides_the_result(algorithm):
    first, again, other = (solve("sinha_40", algorithm, seed=seed, evaluations=1500) for seed in (7, 7, 8))
    assert (first.dispatch == again.dispatch).all() and first.logbook == again.logbook
    assert first.curve.tolist() != other.curve.tolist()


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize(
    ("units", "demand", "expected"),
    [
        ([unit("a", 10, 90, 2)], 50, [50]),
        ([unit("a", 40, 40, 2)], 40, [40]),
        ([unit("a", 10, 90, 2), unit("b", 25, 25, 9)], 60, [35, 25]),
        ([unit("a", 10, 90, 2), unit("b", 20, 70, 3), unit("c", 5, 30, 1)], 35, [10, 20, 5]),
        ([unit("a", 10, 90, 2), unit("b", 20, 70, 3), unit("c", 5, 30, 1)], 190, [90, 70, 30]),
        ([unit("a", 0, 90, 2), unit("b", 0, 70, 3)], 0, [0, 0]),
    ],
    ids=["one unit", "only a fixed unit", "a fixed unit", "least demand", "most demand", "no demand"],
)
def test_problems_with_one_feasible_dispatch(algorithm, units, demand, expected):
    result = solve(Problem("edge", tuple(units), (demand,)), algorithm, generations=3, population=7)
    assert result.feasible
    assert result.dispatch[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("algorithm", SEARCHES)
@pytest.mark.parametrize("population", [1, 2, 5])
def test_tiny_and_odd_populations_of_equal_fitness(algorithm, population):
    free = Problem("free", tuple(Unit(name, (Segment(0, 100),)) for name in "abc"), (150,))
    size = max(population, 4) if algorithm == "de" else population
    sizes = set()
    result = solve(
        free, algorithm, population=size, generations=5, callback=lambda g: sizes.add(len(g.population))
    )
    assert (result.feasible, result.cost, max(sizes)) == (True, 0, size)


def test_a_budget_replaces_the_generation_limit():
    assert solve("sinha_13", "pso").logbook[-1]["gen"] == 100
    assert solve("sinha_13", "pso", evaluations=10_000).logbook[-1]["gen"] > 400
    assert solve("sinha_13", "pso", evaluations=10_000, generations=7).logbook[-1]["gen"] == 7


def test_a_time_limit_is_used_up():
    assert solve("sinha_13", "sga", generations=None, seconds=0.05).seconds >= 0.05


def test_a_target_stops_the_first_generation_that_reaches_it():
    *_, before, last = solve("sinha_13", "pso", target=18_300, evaluations=10**6).logbook.select("best")
    assert last <= 18_300 < before


def test_stagnation_stops_after_that_many_generations_without_gain():
    best = solve("sinha_13", "mga", stagnation=9).logbook.select("best")
    assert len(set(best[-10:])) == 1 and best[-11] > best[-1]


def test_the_callback_sees_every_generation_of_every_period_and_can_stop_one():
    seen = []
    solve("mansour_6", "ga", callback=lambda g: seen.append((g.period, g.generation)) or g.generation == 2)
    assert seen == [(period, generation) for period in range(1, 25) for generation in range(3)]


def test_the_result_is_the_best_feasible_seen_though_the_fitness_prefers_a_shortfall():
    result = solve("sinha_13", "ga", operators={"fitness": lambda cost, violation: -cost})
    assert result.feasible and result.logbook[-1]["min"] < 17_963 < result.cost


def test_the_curve_of_several_periods_falls_to_the_total():
    result = solve("mansour_6", "pso", generations=20)
    assert (np.diff(result.curve[:, 0]) > 0).all() and (np.diff(result.curve[:, 1]) <= 0).all()
    assert result.curve[-1, 1] == pytest.approx(result.cost) and result.curve[-1, 0] <= result.evaluations


def test_a_long_log_is_thinned_but_keeps_its_ends(monkeypatch):
    monkeypatch.setattr(history, "_MOST_ROWS", 50)
    generations = solve("sinha_13", "mga", generations=333).logbook.select("gen")
    assert len(generations) <= 51 and (generations[0], generations[-1]) == (0, 333)


@pytest.mark.parametrize(
    ("algorithm", "advice"), [("pso", ""), ("ga-cop", " with memetic"), ("mol", " with memetic")]
)
def test_a_dead_end_gives_the_least_violation_and_says_why(algorithm, advice):
    units = (unit("cheap", 0, 100, 1), unit("slow", 0, 100, 50, ramp_up=30, ramp_down=30))
    result = solve(Problem("trap", units, (100, 160)), algorithm)
    assert not result.feasible and result.gap is None
    assert result.notes[-1] == (
        f"Period 2 needs 160 MW, but ramp limits allow at most 130 MW. Try --horizon whole{advice}."
    )
    assert result.violation == pytest.approx(30)


def test_a_demand_beyond_what_heavy_losses_let_through_is_flagged():
    losses = Losses(np.eye(2), np.zeros(2))  # each unit delivers at most 25 MW, at 50 MW
    problem = Problem("lossy", (unit("a", 0, 100, 1), unit("b", 0, 100, 1)), (60,), losses)
    result = solve(problem, "pso")
    assert not result.feasible and audit(problem, result.dispatch).imbalance[0] == pytest.approx(
        -10, abs=0.01
    )


def test_solving_leaves_the_callers_random_state_alone():
    state = random.getstate()
    solve("sinha_13", "ga", generations=2, operators={"mate": "deap.tools:cxOnePoint"})
    assert random.getstate() == state


@pytest.mark.parametrize("algorithm", SEARCHES)
def test_resolved_settings_give_the_same_algorithm(algorithm):
    problem = load("sinha_13")
    resolved = configure(algorithm, {}, problem).resolved()
    assert configure(algorithm, resolved, problem).resolved() == resolved


def test_dotted_and_bare_keys_reach_an_operators_parameters():
    settings = {"operators": {"mate": "k-point"}, "operators.mate.points": 4, "epoch": 9}
    operators = configure("cgsa", settings, load("sinha_13")).resolved()["operators"]
    assert (operators["mate"], operators["local_search"]["epoch"]) == ({"use": "k-point", "points": 4}, 9)


@pytest.mark.parametrize(
    ("algorithm", "settings", "cause"),
    [
        ("mgaa", {}, "unknown algorithm 'mgaa'. Did you mean 'mga'"),
        ("mga", {"populaton": 5}, "unknown key 'populaton'. Did you mean 'population'"),
        ("mga", {"population": 0}, "population: should be greater than or equal to 1, not 0"),
        ("mga", {"population": True}, "population: should be a number, not true"),
        ("mga", {"crossover_probability": float("nan")}, "crossover_probability"),
        ("mga", {"evaluations": 0}, "evaluations"),
        ("mga", {"seconds": float("inf")}, "seconds"),
        ("mga", {"seed": 1.5}, "seed"),
        ("mga", {"population": 10**8}, "the limit is 2 GB"),
        ("mga", {"demand": 5000}, "period 1 needs 5,000 MW, but the units can give at most 2,960 MW"),
        ("mga", {"demand": [1800] * 5, "evaluations": 4}, "one for each of 5 periods"),
        ("pso", {"encoding": "binary"}, "operators.move: it works on real genes"),
    ],
)
def test_bad_input_names_its_place_and_cause(algorithm, settings, cause):
    with pytest.raises(InputError, match=cause):
        solve("sinha_13", algorithm, **settings)
