import math
import statistics

import numpy as np
import pytest

from ed_deap.report.analysis.statistics import (
    expected_evaluations,
    frequencies,
    quartiles,
    round_edges,
    rounding,
    spread,
)

INF = math.inf


@pytest.mark.parametrize("count", [2, 3, 10, 11])
def test_spread_agrees_with_the_standard_library_and_skips_infeasible_trials(count):
    costs = (68e6 + np.random.default_rng(count).random(count)).tolist()
    expected = (
        min(costs),
        statistics.mean(costs),
        statistics.median(costs),
        max(costs),
        statistics.stdev(costs),
    )
    assert spread(np.array([INF, *costs])) == pytest.approx(expected, rel=1e-12)


def test_one_trial_has_no_deviation_and_none_has_no_statistic():
    assert spread(np.array([5.0])) == (5, 5, 5, 5, None)
    assert set(spread(np.array([INF]))) == {None}


@pytest.mark.parametrize("count", range(1, 10))
def test_quartiles_agree_with_numpy(count):
    costs = np.random.default_rng(count).random((count, 4))
    assert quartiles(costs.copy()) == pytest.approx(np.quantile(costs, [0.25, 0.5, 0.75], axis=0))


def test_infeasible_trials_push_the_quartiles_up():
    assert quartiles(np.array([INF, 1, INF, 2, 3])).tolist() == [2, 3, INF]


def test_a_range_includes_its_lower_end():
    assert frequencies(np.array([9.9, 10, 19.9, 20, 50, INF]), [10, 20]) == [1, 2, 2]


def test_edges_are_round_and_few_at_any_scale():
    assert round_edges(np.array([121_417.4, 122_243.0])) == [121_600, 121_800, 122_000, 122_200]
    random = np.random.default_rng(1)
    for _ in range(300):
        values = random.normal() * 10 ** random.uniform(-2, 9) + 10 ** random.uniform(-14, 6) * random.random(
            5
        )
        edges = round_edges(values)
        assert 1 <= len(edges) <= 8
        assert edges == sorted(set(edges))
        assert frequencies(values, edges)[0] > 0


def test_expected_evaluations_charge_the_unsuccessful_trials():
    used = np.array([1000.0, 1000, 1000])
    assert expected_evaluations(np.array([100, INF, 300]), used) == (100 + 1000 + 300) / 2
    assert expected_evaluations(np.full(3, INF), used) == INF


def test_rounding_is_half_the_last_printed_digit():
    assert [rounding(value) for value in (481.7226, 68364198.0, 313000.0)] == pytest.approx([5e-5, 0.5, 0.5])
