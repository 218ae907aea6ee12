import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ed_deap
from ed_deap.operators import split_into_gtypes
from ed_deap.problems import InputError, Problem, Segment, Unit, load


def ramped_pair():
    first = Unit("a", (Segment(100, 250, linear=1),), ramp_up=50, ramp_down=80, p_initial=230)
    return Problem("pair", (first, Unit("b", (Segment(0, 500, linear=2),))), (400,))


def test_the_mga_papers_decoding_example():
    toolbox = ed_deap.toolbox(ramped_pair(), bits=10)
    assert toolbox.decode([0, 1, 1, 1, 1, 1, 1, 1, 0, 1]) == pytest.approx([199.76, 200.24], abs=0.005)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(bits=st.integers(1, 52), embedded=st.booleans(), seed=st.integers(0, 1000))
def test_decoding_agrees_with_reading_the_bits_as_text(bits, embedded, seed):
    toolbox = ed_deap.toolbox(
        "sinha_13", "embedded" if embedded else "binary", seed, bits=bits, reference_unit="13"
    )
    individual = toolbox.individual()
    text = "".join(map(str, individual))
    for index, unit in enumerate(toolbox.problem.units[:12]):
        code = int(text[index::12] if embedded else text[index * bits : (index + 1) * bits], 2)
        expected = unit.p_min + code * (unit.p_max - unit.p_min) / (2**bits - 1)
        assert toolbox.decode(individual)[index] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("encoding", ["binary", "embedded", "real"])
@pytest.mark.parametrize("name", ["sinha_40", "gaing_15", "egat_3"])
def test_an_encoded_optimum_decodes_nearby_and_stays_feasible(name, encoding):
    best = ed_deap.solve(name, seed=1, evaluations=3000, bound=False)
    toolbox = ed_deap.toolbox(name, encoding, seed=1)
    outputs = toolbox.decode(toolbox.encode(best.dispatch[0]))
    assert outputs == pytest.approx(best.dispatch[0], abs=0.2)
    assert ed_deap.audit(toolbox.problem, outputs).feasible


@pytest.mark.parametrize(
    ("genes", "cause"),
    [([0] * 9, "9 genes, but needs 10"), ([2] * 10, "neither 0 nor 1"), ([np.nan] * 10, "not a number")],
)
def test_a_malformed_individual_is_named(genes, cause):
    with pytest.raises(InputError, match=cause):
        ed_deap.toolbox(ramped_pair(), bits=10).evaluate(genes)


def test_gtypes_are_counted_as_in_ga_cops_table_3():
    counts = list(map(len, split_into_gtypes(load("sinha_40"))))
    assert counts[:17] == [3, 3, 2, 3, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 5, 5, 4]


def test_zones_split_a_unit_as_in_ga_cops_table_9():
    assert split_into_gtypes(load("lee_breipohl_15"))[11] == [(20, 30), (55, 65), (75, 80)]


@pytest.mark.parametrize(
    ("name", "demand", "types", "cost"),
    [
        ("lee_breipohl_15", 2650, [0, 3, 0, 0, 2, 3, 0, 0, 0, 0, 0, 1, 0, 0, 0], 32544.9704),
        ("lin_viviani_10", 2400, [0, 2, 0, 2, 0, 2, 0, 2, 1, 0], 481.7226),
        ("lin_viviani_10", 2700, [1, 2, 0, 2, 0, 2, 0, 2, 2, 0], 623.8092),
    ],
)
def test_the_papers_gtype_combinations_cost_what_it_prints(name, demand, types, cost):
    assert ed_deap.toolbox(name, "gtype", demand=demand).evaluate(types)[0] == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize(("name", "optimum"), [("gaing_6", 15449.8995), ("gaing_15", 32704.4501)])
def test_lambda_p_tables_with_penalty_factors_reach_the_optimum(name, optimum):
    toolbox = ed_deap.toolbox(name, "gtype", seed=1)
    assert min(map(toolbox.evaluate, toolbox.population(n=1500)))[0] == pytest.approx(optimum, abs=0.01)
