"""Whatever a file holds, it gives a problem or an InputError."""

import contextlib
import csv
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ed_deap.problems import InputError, load
from ed_deap.problems.readers.cells import polynomial
from ed_deap.problems.readers.meanings import MEANINGS

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

HEADERS = [
    *MEANINGS,
    *[
        "a",
        "b",
        "c",
        "d",
        "e",
        "f",
        "alpha",
        "beta",
        "gamma",
        "eta",
        "delta",
        "c0",
        "c1",
        "c2",
        "c3",
        "p_nom",
        "p_max_pu",
        "bus",
        "hour",
        "demand",
    ],
]
HEADERS += [
    "",
    "NOx a",
    "CO2 (t/MWh)",
    "ramp (%)",
    "Pmax (kW)",
    "output",
    "Gen ID",
    "status",
    "rgmin",
    "rgmax",
]
NUMBERS = ["0", "1", "2", "7.9", "0.002", "-3", "50", "600", "1,200", "1e400", "1e300"]
CELLS = [*NUMBERS * 3, "", "-", "nan", "20%", "G1", "Total", "# x", "[1 2]", "5+2P", '"', "12:00", "∞", "²"]
MATLAB = [
    *[
        "[",
        "]",
        ";",
        ",",
        "=",
        "'",
        "%",
        "(",
        ")",
        "{",
        "}",
        "*",
        "/",
        ":",
        "...",
        "if",
        "end",
        "function",
        "mpc.gen",
        "mpc.bus",
        "a",
        "b",
        "B",
        "Pmax",
        "Pd",
        "d",
        "1e-4",
        "10^",
    ],
    "\n",
]
SCRIPT = "Pd = 9; a = [5 6]; b = [7 8]; Pmax = [60 70];\nB = 1e-4 * [1 0; 0 1]; PZ{1} = [2 3];\n"
SCRIPT += "d = [1 2 3; 4 5 6]; c = d(:,1);"
CASE = """function mpc = c\nmpc.baseMVA = 100; mpc.bus = [1 3 40 0 0 0 1 1 0 1 1 1 1];
mpc.gen = [1 0 0 0 0 1 100 1 80 5]; mpc.branch = []; mpc.gencost = [2 0 0 2 12 3];"""


@st.composite
def tables(draw, needed):
    header = draw(st.permutations(needed + draw(st.lists(st.sampled_from(HEADERS), max_size=7))))
    row = st.lists(
        st.sampled_from(draw(st.sampled_from([NUMBERS, CELLS]))), min_size=len(header), max_size=len(header)
    )
    ragged = st.lists(st.sampled_from(CELLS + HEADERS), max_size=4)
    grid = [header, *draw(st.lists(row, max_size=4))]
    grid = [list(column) for column in zip(*grid, strict=True)] if draw(st.integers(0, 4)) == 4 else grid
    for cells in draw(st.lists(ragged, max_size=1)):
        grid.insert(draw(st.integers(0, len(grid))), cells)
    return "\n".join(map(draw(st.sampled_from(";,\t |")).join, grid))


@seeded
@given(tables(["p_max", "linear"]) | tables(["p_max"]) | tables([]) | st.text() | st.binary())
def test_any_table_of_units(write, content):
    with contextlib.suppress(InputError):
        assert load(write(content), demand=100).units


@seeded
@given(
    tables(["hour"]) | tables(["bus", "demand"]) | tables(["G1"]), st.sampled_from(["demand", "availability"])
)
def test_any_table_of_periods(write, text, role):
    write("unit,p_max,linear\nG1,100,2", f"{role}/units.csv")
    write(text, f"{role}/{role}.csv")
    with contextlib.suppress(InputError):
        assert load(role, demand=None if role == "demand" else [5, 6]).demand


@seeded
@given(
    st.sampled_from([SCRIPT, CASE]),
    st.lists(
        st.tuples(st.integers(0, 150), st.integers(0, 4), st.sampled_from(MATLAB + NUMBERS)), max_size=4
    ),
)
def test_any_matlab_script(write, text, edits):
    for at, cut, word in edits:
        text = text[:at] + word + text[at + cut :]
    with contextlib.suppress(InputError):
        assert load(write(text, "eld.m")).units


@seeded
@given(st.text("0123456789.,+-*^()Ppxe² =$", max_size=14))
def test_any_formula(write, text):
    with contextlib.suppress(InputError):
        assert load(write(f"p_max;cost\n9;2P+{text}\n"), demand=5).units


@seeded
@given(st.lists(st.floats(-1e6, 1e6), min_size=4, max_size=4), st.permutations(range(4)))
def test_a_written_polynomial_gives_its_coefficients(terms, order):
    text = " ".join(f"{terms[power]:+}" + ["", "*P", " P^2", "P**3"][power] for power in order)
    assert list(polynomial(text, float)) == terms


WORDS = st.sampled_from(
    ["Total", "Source:", "Note", "#", "% of", "unit", "max", "power", "brown coal", "3 P", "7", "a;b"]
)
TEXTS = st.lists(
    WORDS | st.text(st.characters(categories=["L", "N", "P", "Zs"]), max_size=6), max_size=4
).map(" ".join)


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 9), st.lists(TEXTS, min_size=3, max_size=3)), max_size=5),
    st.sampled_from(",;\t"),
)
def test_extra_text_columns_lose_no_unit(write, extras, delimiter):
    grid = [["name", "p_max", "linear"], ["G1", "90", "20"], ["old mill", "80", "30"], ["3", "70", "40"]]
    for header, (place, cells) in zip(["owner", "site", "remark", "kind", "maker"], extras, strict=False):
        for row, cell in zip(
            grid, [header, *(f"{cell} x" if cell[:1].isdigit() else cell for cell in cells)], strict=True
        ):
            row.insert(place, cell)
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(grid)
    assert [unit.p_max for unit in load(write(text.getvalue()), demand=100).units] == [90, 80, 70]
