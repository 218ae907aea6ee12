"""What holds for every one of the papers' deterministic methods."""

import numpy as np
import pytest

import ed_deap
from ed_deap.problems import InputError, Problem, Segment, Unit, names
from tests.generated import random_problem

EQUAL_LAMBDA = ["lambda", "newton", "lambda-p"]
METHODS = [*EQUAL_LAMBDA, "mol", "bf", "zbf", "zdp"]


def solve(problem, method, **settings):
    return ed_deap.solve(problem, method, bound=False, **settings)


def plain(name, p_min, p_max, linear=10.0, quadratic=0.01, **more):
    return Unit(name, [Segment(p_min, p_max, 5.0, linear, quadratic)], **more)


@pytest.mark.parametrize("method", [*EQUAL_LAMBDA, "mol", "zdp"])
@pytest.mark.parametrize("system", names())
def test_a_bundled_system_is_dispatched_or_the_dead_end_is_named(system, method):
    result = solve(system, method)
    assert result.evaluations >= result.problem.periods
    if not result.feasible:
        assert result.problem.periods > 1 and "ramp limits allow" in result.notes[-1]
    elif result.problem.optimum.proven:
        assert result.cost > result.problem.optimum.cost - 0.02


@pytest.mark.parametrize("method", METHODS)
def test_random_problems_of_every_kind_end_feasible(method):
    for seed in range(60):
        assert solve(random_problem(seed, units=1 + seed % 3), method).feasible, seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("demand", "expected"), [(63.5, [40, 10, 13.5]), (157.8, [40, 101.7, 16.1])])
def test_demand_at_the_least_or_the_most_is_met_with_a_fixed_unit(method, demand, expected):
    units = [plain("fixed", 40, 40), plain("wide", 10, 101.7), plain("narrow", 13.5, 16.1, quadratic=0)]
    result = solve(Problem("edge", units, demand), method)
    assert result.feasible
    np.testing.assert_allclose(result.dispatch[0], expected, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("evaluations", [1, 30, 5000])
def test_a_budget_of_evaluations_is_kept_and_still_gives_a_feasible_dispatch(method, evaluations):
    whole = solve("egat_3", method)
    result = solve("egat_3", method, evaluations=evaluations)
    assert result.feasible and result.evaluations <= evaluations
    assert any("was stopped" in note for note in result.notes) == (whole.evaluations > evaluations)


def test_a_time_limit_cuts_a_long_scan_short():
    result = solve("gaing_6", "bf", step=2, seconds=0.05)
    assert result.feasible and any("was stopped" in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_the_whole_horizon_is_declined_only_where_ramps_tie_the_periods(method):
    with pytest.raises(InputError, match="one period at a time"):
        solve("egat_5", method, horizon="whole")
    assert solve("egat_3", method, horizon="whole", demand=[800, 900]).feasible


@pytest.mark.parametrize("method", EQUAL_LAMBDA)
@pytest.mark.parametrize(
    ("system", "breach"),
    [
        ("egat_3", "a falling incremental cost (units 1, 3)"),
        ("sinha_13", "valve points (units 1, 2, 3 and 10 more)"),
        ("lin_viviani_10", "a jump in cost"),
        ("lee_breipohl_15", "prohibited zones (units 2, 5, 6, 12)"),
    ],
)
def test_equal_lambda_says_which_units_break_its_assumptions(method, system, breach):
    assert breach in solve(system, method).notes[0]


@pytest.mark.parametrize("method", [*EQUAL_LAMBDA, "zdp"])
def test_convex_costs_with_losses_reach_the_known_optimum_without_a_note(method):
    result = solve("mansour_6", method)
    assert result.feasible and not result.notes
    assert result.cost == pytest.approx(313_025.65, abs=0.01)
