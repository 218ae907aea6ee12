from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import ed_deap


@pytest.mark.parametrize("name", ["korea_140", "deed_10", "market_30", "chp_48"])
def test_a_problem_prints_a_few_lines(name):
    problem = ed_deap.load(name)
    assert repr(problem).startswith(name) and len(repr(problem)) < 400 and name in problem._repr_html_()


def test_a_result_prints_its_cost_verdict_and_gap_and_draws_itself():
    result = ed_deap.solve(replace(ed_deap.load("walters_sheble_3"), name="<b>"), seed=1)
    for text in repr(result), result._repr_html_():
        assert "8,234.0717 $" in text and "feasible" in text and "0.0000%" in text
    assert "&lt;b&gt;" in result._repr_html_() and isinstance(result.plot(), Figure)


def test_the_audit_takes_a_name():
    assert ed_deap.audit("walters_sheble_3", [300, 400, 150]).feasible
    with pytest.raises(ed_deap.InputError, match="tolerance"):
        ed_deap.audit("walters_sheble_3", [300, 400, 150], "small")
