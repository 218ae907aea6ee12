import numpy as np
import pytest

from ed_deap.trials.front import ReferenceFront, best_compromise, hypervolume, igd_plus, non_dominated

POINTS = np.array([[100.0, 30], [150, 15], [200, 10]])  # scaled: (0, 1), (0.5, 0.25) and (1, 0)
REFERENCE = ReferenceFront.of("proven", POINTS, POINTS)


def test_hypervolume_is_a_share_of_the_area_up_to_a_tenth_past_the_nadir():
    assert REFERENCE.reference_point == pytest.approx([210, 32])
    whole = 0.5 * 0.1 + 0.5 * 0.85 + 0.1 * 1.1
    assert hypervolume([[150, 15], [500, 0]], REFERENCE) == pytest.approx(0.6 * 0.85 / whole)
    assert (hypervolume(POINTS, REFERENCE), hypervolume([], REFERENCE)) == (1, 0)


def test_igd_plus_counts_only_what_is_worse():
    assert igd_plus([[150, 15]], REFERENCE) == pytest.approx((0.5 + 0 + 0.25) / 3)
    assert igd_plus([], REFERENCE) == np.inf


def test_the_compromise_depends_on_the_references_extremes_and_not_the_runs():
    run = np.array([[110.0, 20], [112, 19.9], [120, 15]])
    assert best_compromise(run, REFERENCE) == 2
    assert best_compromise(run, ReferenceFront.of("proven", np.array([[100.0, 90], [120, 10]]), POINTS)) == 0


def test_a_front_of_one_point_still_has_a_scale():
    single = ReferenceFront.from_json(ReferenceFront.of("proven", POINTS[:1], POINTS[:1]).to_json())
    assert hypervolume(POINTS[:1] + 1e-7, single) == pytest.approx(1, abs=1e-5)


def test_dominated_and_repeated_rows_are_dropped():
    assert non_dominated(np.array([[2.0, 2], [1, 3], [2, 2], [1, 4], [3, 2], [4, 0]])).tolist() == [1, 0, 5]
