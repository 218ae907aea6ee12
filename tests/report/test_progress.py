import math

import numpy as np
import pytest

from ed_deap.report.analysis.progress import ladder, progress
from tests.report.stores import INFEASIBLE, Run, instance


def reduced(tmp_path, trials, **options):
    study = Run(tmp_path).add("a", trials, instance()).study(**options)
    (comparison,) = study.comparisons
    return comparison, progress(study.results, comparison, comparison.entries[0])


def test_expected_evaluations_count_up_to_each_target(tmp_path):
    trials = [[(10, 1210), (200, 1201), (400, 1200)], [(30, 1500), (50, 1205)], INFEASIBLE]
    _, found = reduced(tmp_path, trials)
    assert found.expected == [(10 + 50 + 1000) / 2, 200 + 1000 + 1000, 400 + 1000 + 1000]


def test_a_target_that_no_trial_reaches_takes_for_ever(tmp_path):
    assert reduced(tmp_path, [1200], targets={"two": 1100})[1].expected[-1] == math.inf


def test_bands_and_the_runtime_distribution_agree_with_a_plain_count(tmp_path):
    random = np.random.default_rng(3)
    curves = [
        list(
            zip(
                np.sort(random.choice(999, 6, replace=False)) + 1,
                1200 + np.sort(random.random(6) ** 6)[::-1] * 200,
                strict=True,
            )
        )
        for _ in range(8)
    ]
    comparison, found = reduced(tmp_path, [*curves, INFEASIBLE])
    targets = ladder(comparison)
    assert len(targets) == 10
    assert found.evaluations[-1] == 1000
    for step, evaluations in enumerate(found.evaluations):
        best = [
            min((cost for when, cost in curve if when <= evaluations), default=math.inf)
            for curve in [*curves, []]
        ]
        assert found.quartiles[:, step].tolist() == pytest.approx(sorted(best)[2:7:2], abs=1e-4)
        assert found.reached[step] == pytest.approx(
            np.mean([cost <= goal for cost in best for goal in targets])
        )
