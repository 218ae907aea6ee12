from dataclasses import replace

import numpy as np
import pytest

from ed_deap.problems import audit
from ed_deap.problems.goal import Goal, Weights
from ed_deap.problems.period import Period
from ed_deap.spaces.period.space import PeriodSpace
from tests.spaces.period.emitting import emitting_problem


def random_solutions(space, count=5):
    return space.complete(np.random.default_rng(0).uniform(*space.bounds, (count, space.bounds.shape[1])))


@pytest.mark.parametrize("goal", [Goal(), Goal("emission"), Goal(emission_price=3.5)])
def test_every_goal_is_priced_as_the_audit_prices_it(goal):
    for seed in range(10):
        problem = replace(emitting_problem(seed, 5), goal=goal)
        space = PeriodSpace(Period.after(problem), "spread")
        solutions = random_solutions(space)
        audits = np.array([(a.objective, a.cost, a.emission) for a in (audit(problem, x) for x in solutions)])
        assert space.measure(solutions)[:, 0] == pytest.approx(audits[:, 0], rel=1e-12)
        assert space.objectives.apart(solutions) == pytest.approx(audits[:, 1:], rel=1e-12)
        blended = space.objectives.weighted(Weights(0.25, 2.0)).totals(solutions)
        assert blended == pytest.approx(audits[:, 1:] @ [0.25, 2.0], rel=1e-12)


def test_a_cap_is_broken_by_the_same_mw_in_any_unit_of_emission_and_agrees_with_the_audit():
    violations = []
    for scale in (1e-4, 1e3):
        problem = emitting_problem(1, 5, scale=scale, zones=False)
        solution = random_solutions(PeriodSpace(Period.after(problem), "spread"), 1)
        emission = audit(problem, solution).emission
        for share in (1.0, 1 - 2e-9, 0.9):
            capped = replace(problem, goal=Goal(emission_cap=share * emission))
            violation = PeriodSpace(Period.after(capped), "spread").measure(solution)[0, 1]
            assert (violation == 0) == audit(capped, solution).feasible == (share == 1)
        violations.append(violation)
    assert violations[0] == pytest.approx(violations[1])
