import statistics
import tomllib

import pytest

from ed_deap.problems import InputError
from ed_deap.runner.sweeps import read_sweep


def points(text, seed=1):
    return list(read_sweep(tomllib.loads(text), seed, "sweep").points())


def test_a_grid_is_every_combination_with_the_last_key_changing_fastest():
    found = points('population = [5, 10]\noperators.mate = ["a", { use = "b", k = 2 }]')
    mates = ["a", {"use": "b", "k": 2}]
    assert found == [{"population": size, "operators.mate": mate} for size in (5, 10) for mate in mates]


def test_steps_are_decimal_and_reach_the_end():
    assert [each["x"] for each in points("x = { from = 0.1, to = 0.4, step = 0.1 }")] == [0.1, 0.2, 0.3, 0.4]
    assert repr([each["x"] for each in points("x = { from = 4, to = 13, step = 4 }")]) == "[4, 8, 12]"


def test_samples_depend_on_the_seed_and_survive_more_samples_and_more_keys():
    few = points("samples = 5\nx = { from = 0.0, to = 1.0 }")
    more = points("samples = 9\ny = { from = 0.0, to = 1.0 }\nx = { from = 0.0, to = 1.0 }")
    assert [each["x"] for each in more[:5]] == [each["x"] for each in few]
    assert all(each["x"] != each["y"] for each in more)
    assert few != points("samples = 5\nx = { from = 0.0, to = 1.0 }", seed=2)


def test_samples_are_even_on_their_scale():
    drawn = points("samples = 2000\nx = { from = 2.0, to = 4.0 }\ny = { from = 1e-6, to = 1.0, log = true }")
    assert statistics.quantiles(each["x"] for each in drawn) == pytest.approx([2.5, 3, 3.5], abs=0.1)
    assert 0.5e-3 < statistics.median(each["y"] for each in drawn) < 2e-3
    assert all(2 <= each["x"] <= 4 and 1e-6 <= each["y"] <= 1 for each in drawn)


def test_whole_ends_give_each_whole_number_once():
    assert sorted(each["x"] for each in points("samples = 200\nx = { from = 3, to = 6 }")) == [3, 4, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 5", "sweep.x: should be a list"),
        ("x = []", "sweep.x: should be a list"),
        ("x = [1, 2, 1]", "sweep.x: 1 is listed twice"),
        ("x = { from = 1, to = 2 }", "sweep.x: a range needs a 'step', or 'samples'"),
        ("x = { from = 2, to = 1, step = 1 }", "should be below 'to'"),
        ("x = { from = 1, to = 2, stpe = 1 }", "Did you mean 'step'"),
        ("x = { from = 1, to = inf, step = 1 }", "sweep.x, to: should be a finite number"),
        ("x = { from = 0, to = 1, step = 1e-9 }", "limit of 1,000,000"),
        ("samples = 3\nx = { from = 0, to = 1, log = true }", "'log' needs a range above 0"),
        ("samples = 3\nx = [1]", "sweep.samples: there is no range"),
        ("samples = 0\nx = { from = 0, to = 1 }", "sweep.samples: should be a whole number"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_key(text, message):
    with pytest.raises(InputError, match=message):
        points(text)
