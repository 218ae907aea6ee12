import numpy as np
import pandas as pd
import pytest

from ed_deap.problems import InputError, from_table, load
from ed_deap.problems.catalog import SYSTEMS

FILE = SYSTEMS / "egat_5" / "units.csv"


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("unit"),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.to_records(index=False),
        lambda frame: {name: frame[name].to_numpy() for name in frame},
    ],
)
def test_every_container_gives_the_same_problem(shape):
    problem = load("egat_5")
    assert from_table(shape(pd.read_csv(FILE)), pd.Series(problem.demand)) == problem


def test_scalars_fill_a_column_and_zones_and_losses_are_plain_lists():
    units = {"p_min": 10, "p_max": [100, 200], "linear": [1.234, 150], "UR": [np.nan, np.inf]}
    problem = from_table(units | {"zones": [[(20, 30.125), (40, 50)], []]}, 150, losses=np.eye(2) * 1e-4)
    first, second = problem.units
    assert (
        first.segments[0].linear == 1.234 and second.p_min == 10 and first.ramp_up == second.ramp_up == np.inf
    )
    assert first.prohibited_zones == ((20, 30.125), (40, 50)) and problem.losses.base_mva == 1


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"p_max": [1, 2], "linear": [1]}, "p_max has 2, linear has 1"),
        ({"p_max": [1, np.nan], "linear": [1, 2]}, "row 2, column p_max"),
        ({"p_max": [1, 2, np.nan], "linear": [1, 2, np.nan]}, "row 3"),
        (np.ones((3, 5)), "named columns"),
        ({}, "empty"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(units, message):
    with pytest.raises(InputError, match=message):
        from_table(units, 1)
