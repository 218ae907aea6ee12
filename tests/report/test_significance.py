import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from ed_deap.report.analysis.significance import friedman, holm, rank_sum, ranked, signed_rank

INF = math.inf


def test_wilcoxon_gives_the_p_value_of_darwins_maize():
    savings = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75.0])
    test = signed_rank(np.full(15, 1000.0), 1000 + savings)
    assert test == pytest.approx((13, 0, 2, (96 - 24) / 120, 0.041259765625))


@pytest.mark.parametrize("seed", range(8))
def test_wilcoxon_with_ties_agrees_with_trying_every_sign(seed):
    first, second = 100.0 + np.random.default_rng(seed).integers(4, size=(2, 10))
    savings = (second - first)[first != second]
    ranks = stats.rankdata(abs(savings))
    sums = [abs(ranks @ signs) for signs in product((1, -1), repeat=len(ranks))]
    assert signed_rank(first, second).p == pytest.approx(np.mean(sums >= abs(ranks @ np.sign(savings))))


@pytest.mark.parametrize(("count", "decimals"), [(30, 6), (30, 1), (200, 6)])
def test_wilcoxon_agrees_with_scipy_on_the_costs_themselves(count, decimals):
    first, second = (np.random.default_rng(count).random((2, count)).round(decimals) * 10**decimals).round()
    assert signed_rank(first, second).p == pytest.approx(stats.wilcoxon(first, second).pvalue)


def test_an_infeasible_trial_loses_by_the_most_and_two_of_them_tie():
    test = signed_rank(np.array([INF, INF, 1, 1]), np.array([9e9, INF, 2, 3]))
    assert test[:4] == (2, 1, 1, 0.0)


def test_differences_of_rounding_are_no_evidence():
    assert signed_rank(np.full(30, 15449.9), np.full(30, 15449.9 + 1e-9)) == (0, 30, 0, 0, 1)


def test_holm_steps_down_and_never_reverses_the_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.001, 0.5], family=10) == pytest.approx([0.01, 1])
    assert len(holm([])) == 0


def test_feasibility_ranks_before_cost_and_ties_share_a_rank():
    standings = [(0.1, 5.0), (0.0, 9.0), (0.0, 9.0 + 1e-12), (1.0, INF), (1.0, INF), (0.0, 8.0)]
    assert ranked(standings).tolist() == [4, 2.5, 2.5, 5.5, 5.5, 1]


def test_friedman_follows_the_formula_and_demsars_critical_difference():
    random = np.random.default_rng(0)
    ranks = np.array([random.permutation(4) + 1.0 for _ in range(14)])
    test = friedman(ranks, 0.05)
    assert test.statistic == pytest.approx(12 * 14 / 20 * ((ranks.mean(axis=0) ** 2).sum() - 25))
    assert test.p == pytest.approx(stats.chi2.sf(test.statistic, 3))
    assert test.critical == pytest.approx(1.25, abs=0.005)


@pytest.mark.parametrize("methods", [3, 4, 7, 30])
def test_friedmans_p_value_holds_from_no_difference_to_a_unanimous_one(methods):
    order = np.arange(1.0, methods + 1)
    assert friedman(np.array([order, order[::-1]]), 0.05).p == 1
    expected = stats.chi2.sf(20 * (methods - 1), methods - 1)
    assert friedman(np.tile(order, (20, 1)), 0.05).p == pytest.approx(expected, rel=1e-9, abs=0)


def test_friedman_makes_no_test_of_two_methods_or_of_nothing_but_ties():
    assert friedman(np.array([[1.0, 2], [1, 2]]), 0.05).p is None
    assert friedman(np.full((3, 3), 2.0), 0.05).p is None


@pytest.mark.parametrize("count", [8, 13, 30, 80])
def test_magnitudes_that_tie_share_a_rank_whatever_their_rounding(count):
    random = np.random.default_rng(count)
    savings = random.choice([-5.0, 5.0, 0.01, -0.01, 7.0], count)
    first = 121_412.54 + random.random(count)
    noisy = first + savings + random.uniform(-1e-10, 1e-10, count)
    assert signed_rank(first, noisy) == signed_rank(np.full(count, 0.0), savings)
    if count > 13:
        assert signed_rank(first, noisy).p == pytest.approx(stats.wilcoxon(savings, method="approx").pvalue)


def test_the_rank_sum_test_ties_what_agrees_and_puts_infeasible_trials_last():
    test = rank_sum(np.array([5 + 1e-11, 1, 2, INF]), np.array([5, 7, INF]))
    assert test[:3] == (8, 2, 2)
    assert test.p == stats.mannwhitneyu([5, 1, 2, 99], [5, 7, 99]).pvalue


@pytest.mark.parametrize(("methods", "level"), [(3, 0.1), (4, 0.05), (9, 0.05), (400, 0.001)])
def test_friedman_with_ties_and_nemenyis_quantile_agree_with_scipy(methods, level):
    ranks = stats.rankdata(np.random.default_rng(0).integers(4, size=(6, methods)), axis=1)
    test = friedman(ranks, level)
    assert test[1:3] == pytest.approx(tuple(stats.friedmanchisquare(*ranks.T)))
    quantile = stats.studentized_range.ppf(1 - level, methods, np.inf)
    assert test.critical == pytest.approx(quantile * math.sqrt(methods * (methods + 1) / 72))
