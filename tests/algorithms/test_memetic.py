import numpy as np
import pytest

import ed_deap
from ed_deap.problems import Problem, Segment, Unit, load
from tests.generated import copies, mixture, random_problem

OPTIMA = [
    ("egat_3", 800, 510_396.08),
    ("sinha_40", 10_500, 121_412.5355),
    ("sinha_13", 1800, 17_963.8292),
    ("sinha_13", 2520, 24_169.9177),
    ("walters_sheble_3", 850, 8_234.0717),
    ("lin_viviani_10", 2400, 481.7226),
    ("lin_viviani_10", 2500, 526.2388),
    ("chiang_10", 2700, 623.8266),
    ("lee_breipohl_15", 2650, 32_544.9704),
    ("gaing_6", 1263, 15_449.8995),
    ("gaing_15", 2630, 32_704.4501),
    ("korea_140", 49_342, 1_658_002.72),
]


@pytest.mark.parametrize(("name", "demand", "optimum"), OPTIMA)
def test_the_default_run_finds_the_proven_optimum(name, demand, optimum):
    for seed in range(3):
        result = ed_deap.solve(name, demand=demand, seed=seed, bound=False)
        assert (result.algorithm, result.feasible) == ("memetic", True)
        assert result.cost == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_it_matches_branch_and_bound_on_generated_problems(seed):
    for problem in (
        mixture(seed, 12 + 4 * seed, losses=[None, "convex", "indefinite"][seed % 3]),
        random_problem(seed, 6),
    ):
        optimum = ed_deap.solve(problem, "exact").cost
        result = ed_deap.solve(
            problem, seed=seed, target=optimum + 5e-7 * abs(optimum), evaluations=10**6, bound=False
        )
        assert result.feasible and result.cost == pytest.approx(optimum, rel=1e-6)


def test_400_units_come_within_a_hundredth_of_a_percent_of_the_bound():
    assert ed_deap.solve(copies("sinha_40", 10), seed=1, evaluations=5000).gap < 1e-4


def test_a_thousand_mixed_units_come_within_a_millionth_of_the_bound_in_the_first_population():
    problem = random_problem(3, 1000, cost="valve fuels", ramps=False, losses=None)
    assert ed_deap.solve(problem, seed=1, generations=0).gap < 1e-6


def test_a_cheaper_fuel_is_used_where_a_zone_leaves_only_its_first_output():
    two_fuels = Unit("a", (Segment(0, 50, const=100, linear=11), Segment(50, 90, linear=11)), ((50, 95),))
    problem = Problem("edge", (two_fuels, Unit("b", (Segment(0, 200, linear=10),))), (150,))
    assert ed_deap.solve(problem, seed=1, generations=0, bound=False).cost == pytest.approx(1550)


def test_a_concave_unit_may_end_between_its_limits():
    # −0.01·P² is outweighed by the other unit's 0.05·P²: 10 − 0.02·P = 0.1·(150 − P) at P = 62.5.
    concave = Unit("a", (Segment(0, 100, linear=10, quadratic=-0.01),))
    problem = Problem("pair", (concave, Unit("b", (Segment(0, 200, quadratic=0.05),))), (150,))
    assert ed_deap.solve(problem, seed=1, bound=False).dispatch[0] == pytest.approx([62.5, 87.5], abs=1e-3)


def test_a_descent_never_raises_the_cost_of_a_feasible_dispatch():
    for seed in range(40):
        search = ed_deap.toolbox(random_problem(seed, 5), "real", seed, balance="spread").search
        start = search.meter.point(search.space.starts()[0])
        end = search.meter.point(search.space.descend(search.rng, search.meter, start.solution))
        assert end.violation == 0 and end.cost <= start.cost + 1e-9 * abs(start.cost), seed


@pytest.mark.parametrize("evaluations", [1, 2, 17, 60, 150, 700])
def test_partial_pricing_never_overruns_a_budget(evaluations):
    for name in ("chiang_10", "gaing_15", "sinha_40"):
        assert ed_deap.solve(name, seed=1, evaluations=evaluations, bound=False).evaluations == evaluations
    capped = ed_deap.solve("basu_10", emission_cap=4000, seed=1, evaluations=evaluations, bound=False)
    assert capped.evaluations == evaluations


def test_its_local_search_serves_another_algorithm():
    result = ed_deap.solve(
        "sinha_13", "pso", seed=1, operators={"local_search": {"use": "descent", "epoch": 10}}
    )
    assert result.gap < 1e-6


@pytest.mark.parametrize("vary", ["differential", "self-adaptive"])
def test_differential_evolution_converges_with_losses_and_zones(vary):
    costs = [
        ed_deap.solve("gaing_6", "de", seed=seed, generations=200, operators={"vary": vary}).cost
        for seed in range(3)
    ]
    assert np.array(costs) == pytest.approx(load("gaing_6").optimum.cost, abs=0.01)
