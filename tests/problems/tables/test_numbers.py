import pytest

from ed_deap.problems import InputError
from ed_deap.problems.tables import Table
from ed_deap.problems.tables.numbers import Exact


def column(*cells, delimiter="\t", beside=""):
    rows = [[cell, beside] for cell in cells]
    table = Table("t", ["x", "y"], delimiter, rows=rows, row_numbers=list(range(2, len(rows) + 2)))
    values = table.numbers(0)
    table.raise_faults()
    return values


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−0.39", -0.39), ("– 7,92", -7.92), (".5", 0.5), (",5", 0.5), ("0,125", 0.125), ("1.5E-03", 0.0015),
        ("1,562E-03", 0.001562), ("1.5D+2", 150), ("1.5×10⁻³", 0.0015), ("1.5 x 10^-3", 0.0015),
        ("1.5×10−3", 0.0015), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\u202f234,5", 1234.5),
        ("1'234", 1234), ("1,234,567", 1234567), ("1,21,412.5", 121412.5), ("$20.50", 20.5), ("600 MW", 600),
        ("１２", 12), (Exact("1.234"), 1.234),
    ],
)  # fmt: skip
def test_a_number_is_read_however_it_is_typed(cell, value):
    assert column(cell) == [value]


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "nan",
        "inf",
        "1e999",
        "1_000",
        "1.2.3",
        "12 34",
        "1,23,4",
        "1-2",
        "5%",
        "600 kW",
        "(3)",
        "2^3",
        "1x103",
    ],
)
def test_anything_else_is_a_fault_at_its_row_and_column(cell):
    with pytest.raises(InputError, match="t, row 3, column x"):
        column("1", cell)


def test_the_rest_of_the_table_settles_a_mark_that_could_group_thousands():
    assert column("1,200", beside="7.92") == column("1.200", beside="7,92") == [1200]
    assert column("1.200", beside="7.92") == column("1,200", beside="7,92") == [1.2]
    assert column("955", "1,023") == column("955", "1.023", delimiter=";") == [955, 1023]
    assert column("300.267", "149.733") == [300.267, 149.733]


@pytest.mark.parametrize(
    ("cells", "delimiter"), [(["1,200"], "\t"), (["1.200"], ";"), (["955", "1.200"], "\t")]
)
def test_a_mark_that_nothing_settles_is_not_guessed(cells, delimiter):
    with pytest.raises(InputError, match="could be 1200 or 1.2"):
        column(*cells, delimiter=delimiter)
