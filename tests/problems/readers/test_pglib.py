import json
import random
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from ed_deap.problems import InputError, audit, load


def thermal(on, *points):
    return {
        "must_run": 0,
        "unit_on_t0": on,
        "power_output_t0": points[0][0] * on,
        "power_output_minimum": points[0][0],
        "power_output_maximum": points[-1][0],
        "ramp_up_limit": 90,
        "ramp_down_limit": 80,
        "startup": [{"lag": 1, "cost": 50}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    }


def instance():
    return {
        "time_periods": 2,
        "demand": [70, 160],
        "reserves": [3, 4],
        "thermal_generators": {
            "base": thermal(1, (20, 400), (60, 1000), (100, 2000)),
            "dear": thermal(0, (10, 900), (50, 4000)),
            "cheap": thermal(0, (10, 300), (50, 1500)),
            "fixed": thermal(1, (5, 77)),
        },
        "renewable_generators": {"wind": {"power_output_minimum": [0, 0], "power_output_maximum": [50, 30]}},
    }


def test_the_units_on_and_the_cheapest_needed_meet_what_renewables_leave(write):
    problem = load(write(json.dumps(instance()), "day.json"))
    assert problem.unit_names == ["base", "cheap", "fixed"] and problem.demand == (35, 130)
    assert [unit.p_initial for unit in problem.units] == [20, None, 5]
    report = audit(problem, [[20, 10, 5], [80, 45, 5]])
    assert report.feasible and report.period_costs == pytest.approx((400 + 300 + 77, 1500 + 1350 + 77))
    assert "commitment is left out" in problem.notes[0] and "15 MWh curtailed" in problem.notes[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.pop("thermal_generators"), "not a pglib-uc instance"),
        (lambda data: data.update(time_periods=3), "demand has 2 values"),
        (lambda data: data.update(demand=[70, None]), "each demand must be a number"),
        (lambda data: data["thermal_generators"]["dear"].pop("power_output_maximum"), "dear: the key"),
        (lambda data: data["thermal_generators"]["base"].update(ramp_up_limit=-1), "base: ramp_up is -1"),
        (lambda data: data["thermal_generators"].update(odd=7), "odd: it is not a generator"),
        (lambda data: data["renewable_generators"].update(sun={}), "sun: power_output_minimum"),
    ],
)
def test_a_bad_instance_is_refused_by_generator(change, message, write):
    change(data := instance())
    with pytest.raises(InputError, match=f"day.json.*{message}"):
        load(write(json.dumps(data), "day.json"))


def can_meet(generators, demand):
    """Whether some dispatch of these generators meets the demand, by a linear programme."""
    count, periods = len(generators), len(demand)
    limits = np.array([(gen["power_output_minimum"], gen["power_output_maximum"]) for gen in generators])
    ramps = np.array([gen["ramp_up_limit"] for gen in generators])
    change = np.kron(np.eye(periods) - np.eye(periods, k=-1), np.eye(count))
    start = np.r_[[gen["power_output_t0"] for gen in generators], np.zeros(count * (periods - 1))]
    room = np.r_[np.where([gen["unit_on_t0"] for gen in generators], ramps, 1e3), np.tile(ramps, periods - 1)]
    sums, bounds = np.kron(np.eye(periods), np.ones(count)), np.tile(limits, (periods, 1))
    return linprog(
        0 * start, np.r_[change, -change], np.r_[room + start, room - start], sums, demand, bounds
    ).success


@pytest.mark.parametrize("seed", range(25))
def test_a_fixed_commitment_is_found_whenever_one_exists(seed, write):
    rng, generators = random.Random(seed), {}
    for name in "abcd":
        low, ramp = rng.randint(5, 50), rng.randint(5, 40)
        generators[name] = thermal(
            rng.randint(0, 1), (low, 100), (low + rng.randint(5, 60), rng.randint(500, 900))
        )
        generators[name] |= {
            "ramp_up_limit": ramp,
            "ramp_down_limit": ramp,
            "must_run": int(rng.random() < 0.15),
        }
    demand = [rng.randint(60, 120) for _ in range(3)]
    problem = load(write(json.dumps({"demand": demand, "thermal_generators": generators}), "day.json"))
    needed = {name for name in generators if generators[name]["must_run"]}
    choices = (
        names for size in range(1, 5) for names in combinations(generators, size) if needed <= set(names)
    )
    exists = any(can_meet([generators[name] for name in names], demand) for names in choices)
    assert can_meet([generators[name] for name in problem.unit_names], demand) == exists
    assert needed <= set(problem.unit_names) and ("no fixed commitment can" in problem.notes[-1]) != exists
