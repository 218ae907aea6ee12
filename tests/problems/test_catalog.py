import shutil
from dataclasses import replace

import numpy as np
import pytest

from ed_deap.problems import Goal, InputError, audit, catalog, load, names, register


@pytest.fixture(autouse=True)
def no_registered_problems():
    yield
    catalog.registered.clear()


def test_every_bundled_system_has_its_credit_and_a_known_cost():
    assert len(names()) == 25
    for name in names():
        problem = load(name)
        assert len(problem.units) == int(name.removesuffix("_loss").rpartition("_")[2])
        assert problem.about.title and problem.about.source and problem.about.currency and problem.optimum


@pytest.mark.parametrize(
    ("name", "dispatch", "cost"),
    [
        ("walters_sheble_3", [300.2669, 400, 149.7331], 8234.07),
        ("egat_3", [100, 330.62588, 376], 510396.08),
        ("lee_breipohl_15", [450, 450, 130, 130, 335, 455, 465, 60, 25, 20, 20, 55, 25, 15, 15], 32544.97),
    ],
)
def test_a_published_dispatch_has_its_published_cost(name, dispatch, cost):
    report = audit(load(name), [dispatch], tolerance=1e-3)
    assert report.feasible and report.cost == pytest.approx(cost, abs=0.05)


def test_known_costs_follow_the_demand_and_the_ramps():
    at_2400 = load("lin_viviani_10", demand="2400")
    assert at_2400.optimum.cost == 481.7226 and [record.hits for record in at_2400.published] == [91]
    at_2450 = load("lin_viviani_10", demand=2450)
    assert at_2450.optimum is None and at_2450.published == ()
    free = load("egat_5", ramps=False)
    assert free.optimum.proven and [record.method for record in free.published] == ["Brute force"]
    assert load("egat_5").optimum.cost > free.optimum.cost and not load("ded_10").optimum.proven
    assert all(unit.p_initial is None and unit.ramp_up == np.inf for unit in free.units)


def test_known_costs_do_not_survive_a_change_of_units():
    problem = load("sinha_40")
    assert len(problem.published) == 3 and load(problem, ramps=False).published == problem.published
    assert replace(problem, units=problem.units[1:]).published == ()


def test_a_folders_known_costs_hold_at_its_own_demand_only(tmp_path):
    folder = shutil.copytree(catalog.SYSTEMS / "sinha_40", tmp_path / "mine")
    assert load(folder).optimum and load(folder, demand=10_000).optimum is None


@pytest.mark.parametrize(
    ("demand", "expected"),
    [(900, (900,)), (" 1,263 ", (1263,)), ("850,5", (850.5,)), ("1e3", (1000,)), (np.float32(900), (900,))]
    + [(np.array([[900], [950]]), (900, 950)), (range(900, 902), (900, 901)), (iter([900]), (900,))],
)
def test_the_demand_may_be_a_number_a_text_or_a_sequence(demand, expected):
    assert load("sinha_13", demand=demand).demand == expected


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("sinha40", {}, "Did you mean 'sinha_40'"),
        ("no/units.csv", {}, "no such file or folder"),
        ("", {}, "unknown problem"),
        ({"p_max": [1]}, {}, "use from_table"),
        ("sinha_13", {"demand": "lots"}, "neither a number of MW nor a file"),
        ("sinha_13", {"demand": "nan"}, "neither a number of MW nor a file"),
        ("sinha_13", {"demand": float("nan")}, "period 1"),
        ("sinha_13", {"demand": [[1, 2], [3, 4]]}, "one value for each period"),
        ("sinha_13", {"columns": ["a=quadratic"]}, "only to a table of units"),
        ("sinha_13", {"columns": ["a"]}, "as in a=quadratic"),
        ("sinha_13", {"columns": {"a": "quadratc"}}, "Did you mean 'quadratic'"),
    ],
)
def test_a_bad_request_names_its_cause(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)


def test_a_registered_problem_loads_by_name_but_cannot_replace_a_bundled_one():
    register("mine", load("sinha_13", demand=2000))
    assert names()[-1] == load("mine").name == "mine" and load("mine").demand == (2000,)
    with pytest.raises(InputError, match="bundled system"):
        register("sinha_40", "mine")


def test_a_known_cost_holds_for_its_own_goal_only():
    goals = [Goal(), Goal("emission"), Goal(emission_cap=0.2), Goal(emission_cap=0.3)]
    optima = [replace(load("abido_6"), goal=goal).optimum for goal in goals]
    assert [known and known.cost for known in optima] == [600.1114, 0.1942029, 610.9788, None]


@pytest.mark.parametrize(
    "name", [name for name in names() if not load(name).optimum.proven or load(name).optimum.dispatch]
)
def test_a_best_known_dispatch_is_feasible_and_has_its_cost(name):
    assert load(name).optimum.dispatch and load(name).optimum.bound
    for known in (known for known in load(name).about.optima if known.dispatch):
        problem = replace(load(name, demand=known.demand, ramps=known.ramps), goal=known.goal)
        report = audit(problem, known.dispatch)
        assert report.feasible and report.objective == pytest.approx(known.cost, abs=0.01)
        assert known.bound is None or known.bound <= known.cost
