import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ed_deap.problems import InputError, Losses, Problem, Segment, Unit, load

RANGE = (Segment(10, 100, 5, 2, 0.01),)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"segments": [Segment(150, 120)]}, "Unit G6: p_min 150 is above p_max 120."),
        ({"segments": [Segment(0, 9, linear=math.nan)]}, "linear is nan"),
        ({"segments": [Segment(0, math.inf)]}, "p_max is inf"),
        ({"segments": [Segment(0, 9, fuel_price=-1)]}, "fuel_price -1 is negative"),
        ({"segments": []}, "no cost segment"),
        ({"segments": [(0, 9)]}, "sequence of Segment"),
        ({"segments": [Segment(0, 5), Segment(6, 9)]}, "segment 2: the segment 6 to 9 MW leaves a gap"),
        ({"segments": [Segment(0, 5), Segment(4, 9)]}, "overlaps the segment 0 to 5 MW"),
        ({"segments": [Segment(i, i + 1) for i in range(10_001)]}, "segments are more than the limit"),
        ({"segments": [Segment(0, 400, 0, 1, 0, 5, 100)]}, "12,732 valve points are more than the limit"),
        ({"prohibited_zones": [(40, 30)]}, "zone 40 to 30"),
        ({"prohibited_zones": [30, 40]}, "pairs of numbers"),
        ({"prohibited_zones": [(0, 60), (50, 101)]}, "covers its whole range"),
        ({"ramp_up": -1}, "ramp_up is -1"),
        ({"ramp_down": math.nan}, "ramp_down is nan"),
        ({"ramp_up": "fast"}, "ramp_up must be a number"),
        ({"p_initial": 0, "ramp_up": 5}, "from p_initial 0"),
        ({"p_initial": 50, "ramp_up": 5, "ramp_down": 5, "prohibited_zones": [(40, 60)]}, "prohibited zones"),
    ],
)
def test_an_unsound_unit_is_refused_with_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Unit(**{"name": "G6", "segments": RANGE} | fields)


def test_a_fixed_unit_and_a_start_below_p_min_are_sound():
    assert Unit("fixed", [Segment(50, 50)]).p_max == 50
    assert Unit("cold", RANGE, ramp_up=10, p_initial=0).p_initial == 0


def test_zones_are_sorted_and_merged_but_touching_ones_keep_their_edge():
    unit = Unit("G", RANGE, [(60, 70), (20, 40), (30, 50), (50, 55), (32, 33)])
    assert unit.prohibited_zones == ((20, 50), (50, 55), (60, 70))
    assert (50, 50) in unit.allowed_intervals(10, 100)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"units": []}, "no units"),
        ({"units": [Unit("G", RANGE)] * 2}, "2 units are named G"),
        ({"units": [Unit("G", RANGE)] * 10_001}, "limit of 10,000"),
        ({"demand": []}, "no demand"),
        ({"demand": [50, math.nan]}, "period 2"),
        ({"demand": [50] * 10_001}, "limit of 10,000"),
        ({"losses": Losses(np.eye(2), np.zeros(2))}, "2 by 2, but there are 1 units"),
    ],
)
def test_an_unsound_problem_is_refused_with_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"name": "p", "units": [Unit("G", RANGE)], "demand": 50} | fields)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], [0]), "must be square"),
        (([[1, 2], [3]], [0, 0]), "rows of equal length"),
        (([[1, 2], [3, math.inf]], [0, 0]), r"B\[2, 2\] is inf"),
        (([[1]], [0, 0]), "B0 has 2 entries"),
        (([[1]], [0], math.nan), "B00 is nan"),
        (([[1]], [0], 0, 0), "base_mva is 0"),
    ],
)
def test_unsound_losses_are_refused_with_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Losses(*arguments)


def test_problems_compare_hash_and_pickle_by_their_data():
    problem = load("gaing_6")
    copy = pickle.loads(pickle.dumps(replace(problem, name="other", demand=1263)))
    assert copy == problem and hash(copy) == hash(problem) and copy.about == problem.about


def test_every_change_of_data_changes_the_fingerprint():
    problem = load("gaing_6")
    first, *rest = problem.units
    units = [
        replace(first, prohibited_zones=()),
        replace(first, p_initial=441),
        replace(first, segments=[replace(first.segments[0], const=240.0000001)]),
    ]
    variants = [
        problem,
        replace(problem, demand=1264),
        problem.without_ramps(),
        replace(problem, losses=None),
    ]
    variants += [replace(problem, losses=replace(problem.losses, B00=0))]
    variants += [replace(problem, units=(unit, *rest)) for unit in units]
    assert len({variant.fingerprint() for variant in variants}) == len(set(variants)) == len(variants)


def test_another_process_has_the_same_fingerprint_and_needs_no_heavy_library():
    code = (
        "import sys; from ed_deap.problems import load; print(load('gaing_6').fingerprint()); "
        "print([name for name in ('numba', 'scipy', 'pandas') if name in sys.modules])"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [load("gaing_6").fingerprint(), "[]"]


def test_a_ceiling_is_what_can_still_ramp_down_to_each_later_availability():
    unit = Unit("a", [Segment(0, 1)], [(0.2, 0.8)], ramp_down=0.7, availability=[5, 0.5, 1, 0.1])
    assert 0.1 + 0.7 < 0.8  # and yet the zone's far edge counts as reached
    assert Problem("p", [unit], [0] * 4).ceilings.ravel() == pytest.approx([0.9, 0.2, 0.8, 0.1])
