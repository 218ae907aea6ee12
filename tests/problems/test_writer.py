import random
from dataclasses import replace

import numpy as np
import pytest

import ed_deap
from ed_deap.problems import (
    About,
    Goal,
    InputError,
    Losses,
    Optimum,
    Problem,
    Segment,
    Unit,
    export,
    load,
    names,
)

AWKWARD_NAMES = [
    "Süd",
    "a, b",
    'the "old" one',
    "1",
    "1.250",
    "Unit 1",
    "min",
    "Note: new",
    "x;y|z",
    "発電所",
]
AWKWARD_NAMES += ["[1", "Source", "#2 Boiler", "p_max"]


@pytest.mark.parametrize("name", names())
def test_a_bundled_system_reads_back_equal_with_its_credits(name, tmp_path):
    export(load(name), tmp_path)
    assert load(tmp_path) == load(name) and load(tmp_path).about == load(name).about


def random_problem(rng):
    def value(low, high):
        return round(rng.uniform(low, high), rng.choice([0, 3, 17]))

    units = []
    for name in rng.sample(AWKWARD_NAMES, rng.randint(1, 5)):
        edges = sorted({value(-5, 20), *(value(100, 900) for _ in range(rng.randint(0, 3)))})
        segments = [
            Segment(
                low,
                high,
                value(-9, 900),
                value(1, 9),
                value(-1, 1),
                rng.choice([0, 50]),
                0.04,
                value(1, 3),
                fuel,
            )
            for low, high in zip(edges, edges[1:] or edges, strict=False)
            for fuel in [rng.choice(["", "gas", "1", "2.5"])]
        ]
        zones = [(30, value(40, 50))] * rng.randint(0, 1)
        units.append(
            Unit(name, segments, zones, rng.choice([np.inf, 0, 1.125]), 7, rng.choice([None, edges[0]]))
        )
    losses = Losses(np.eye(len(units)) * rng.choice([0, 1e-3]), np.full(len(units), 1e-4), 0.01, 250)
    return Problem("p", units, [value(1, 900) for _ in range(rng.randint(1, 4))], rng.choice([None, losses]))


@pytest.mark.parametrize("seed", range(60))
def test_any_problem_reads_back_equal(seed, tmp_path):
    problem = random_problem(random.Random(seed))
    export(problem, tmp_path)
    assert load(tmp_path) == problem


def test_known_costs_keep_their_demand_and_are_dropped_when_the_units_change(tmp_path):
    export(load("sinha_13", demand=2000), tmp_path / "moved")
    assert load(tmp_path / "moved").optimum is None
    assert load(tmp_path / "moved", demand=1800).optimum.cost == 17963.8292
    export(replace(load("sinha_13"), units=load("sinha_13").units[1:]), tmp_path / "fewer")
    assert load(tmp_path / "fewer").about.optima == ()


def test_known_costs_lapse_when_the_exported_units_are_edited(tmp_path):
    export(load("sinha_13"), tmp_path)
    units = tmp_path / "units.csv"
    units.write_text(units.read_text().replace("550", "450"))
    assert load(tmp_path).about.optima == load(tmp_path).about.published == ()


def test_a_problem_that_would_read_back_changed_is_not_left_on_disk(tmp_path):
    first, *rest = load("sinha_13").units
    with pytest.raises(InputError, match="left out as remarks: row 2 '% old"):
        export(Problem("p", (replace(first, name="% old"), *rest), 1800), tmp_path)
    assert not any(tmp_path.iterdir())


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "units.csv").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        export(load("sinha_13"), tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        export(load("sinha_13"), tmp_path / "units.csv")
    assert (tmp_path / "units.csv").read_text() == "mine"


def test_cubic_terms_availability_a_goal_and_a_best_dispatch_read_back(tmp_path):
    first, second = load("abido_6").units[:2]
    first = replace(first, segments=[replace(first.segments[0], cubic=1e-5)], availability=(40, 22.5))
    problem = Problem("p", (first, replace(second, emission=None)), (50, 60), goal=Goal(emission_cap=1))
    known = Optimum(cost=9, demand=problem.demand, emission_cap=1, bound=8, dispatch=((20, 30), (20, 40)))
    problem = replace(problem, about=About(optima=(replace(known, fingerprint=problem.fingerprint()),)))
    export(problem, tmp_path)
    again = load(tmp_path)
    assert again == problem and again.optimum == problem.optimum and not again.notes


def test_excel_is_told_the_encoding_of_names_that_are_not_ascii(tmp_path):
    export(Problem("p", (replace(load("sinha_13").units[0], name="Süd"),), 100), tmp_path)
    assert (tmp_path / "units.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert (tmp_path / "demand.csv").read_bytes().isascii()


def test_another_goal_says_that_it_drops_the_folders_own_cap(tmp_path):
    export(ed_deap.load("abido_6", emission_cap=0.2), tmp_path)
    assert ed_deap.load(tmp_path).goal.emission_cap == 0.2
    assert "own emission cap of 0.2 is left out" in ed_deap.load(tmp_path, minimize="cost").notes[-1]
