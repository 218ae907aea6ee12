"""Each bundled table, saved and typed in random ways, gives the same units or a question, and never others."""

import csv
import io
import random
import re
from dataclasses import replace
from decimal import Decimal

import pytest
from openpyxl import Workbook

from ed_deap.problems import InputError, load, names
from ed_deap.problems.catalog import SYSTEMS

TERMS = [("const", "linear", "quadratic"), ("c0", "c1", "c2"), ("a", "b", "c"), ("c", "b", "a")]
TERMS += [("alpha", "beta", "gamma"), ("γ", "β", "α"), ("c_i ($/h)", "b_i ($/MWh)", "a_i ($/MW^2h)")]
VALVES = [("valve_amplitude", "valve_frequency"), ("e", "f"), ("d", "e"), ("e ($/h)", "f (rad/MW)")]
OTHERS = {
    "unit": ["Unit", "Gen", "name", "No."],
    "p_min": ["Pmin", "min", "P min (MW)", "pmin_mw", "lower"],
    "p_max": ["Pmax", "max", "P max [MW]", "pmax_mw", "upper"],
    "ramp_up": ["UR", "Ramp up (MW/h)"],
    "ramp_down": ["DR", "Ramp down (MW/h)"],
    "p_initial": ["P0", "Pinit"],
    "fuel_price": ["Fuel cost", "fuel_price"],
    "fuel": ["Fuel"],
}
LABELS = ("unit", "fuel")


def number_style(rng):
    point, group = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")])
    minus, scientific = rng.choice("-−"), rng.random() < 0.3

    def typed(text):
        value = Decimal(text)
        text = f"{value:E}" if scientific and 0 < abs(value) < 0.1 else f"{value:,f}"
        return text.translate(str.maketrans({".": point, ",": group, "-": minus}))

    return typed


def retyped(rows, rng, typed):
    """The header and rows, renamed and shuffled, with a formula in place of the terms now and then."""
    headers = {name: rng.choice(choices) for name, choices in OTHERS.items()}
    headers |= dict(zip(TERMS[0] + VALVES[0], rng.choice(TERMS) + rng.choice(VALVES), strict=True))
    if "fuel_price" in rows[0]:  # Those coefficients are heat, not money.
        headers = {name: re.sub(r" \(\$.*", "", header) for name, header in headers.items()}
    rows = [{name: cell if name in LABELS else typed(cell) for name, cell in row.items()} for row in rows]
    if rng.random() < 0.15:
        headers["formula"] = "cost"
        for row in rows:
            row["formula"] = "{}+{}*P+{}P^2".format(*map(row.pop, TERMS[0]))
    order = ["unit", *rng.sample(list(rows[0])[1:], len(rows[0]) - 1)]
    case = rng.choice([str, str.lower, str.upper])
    grid = [
        [case(headers.get(name, name)) for name in order],
        *([row[name] for name in order] for row in rows),
    ]
    if rng.random() < 0.25:
        grid = [list(column) for column in zip(*grid, strict=True)]
    if rng.random() < 0.3:
        grid.insert(rng.randrange(1, len(grid)), [])
    above = rng.choice([[], [["Table 2. Data of the 10 unit system"]], [["Test case"], []]])
    return (
        above + grid + rng.choice([[], [[], ["Source: a paper from 2003, page 7"]], [["Note: 1 MW steps"]]])
    )


def saved(grid, rng):
    if (delimiter := rng.choice([",", ";", "\t", " ", "|", "workbook"])) == "workbook":
        book, file = Workbook(), io.BytesIO()
        for row in grid:
            book.active.append(row)
        book.save(file)
        return file.getvalue()
    text, end = io.StringIO(), rng.choice(["\n", "\r\n", "\r"])
    if delimiter == " ":
        text.writelines(rng.choice([" ", "   "]).join(row) + end for row in grid)
    else:
        width = max(map(len, grid)) * rng.randrange(2)
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting)
        writer.writerows(row + [""] * (width - len(row)) for row in grid)
    legacy = ["cp1252"] if max(text.getvalue()) < "Ā" else []
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", *legacy]))


def variant(name, seed):
    rng = random.Random(f"{name} {seed}")
    rows = list(csv.DictReader((SYSTEMS / name / "units.csv").read_text().splitlines()))
    return saved(retyped(rows, rng, number_style(rng)), rng)


@pytest.mark.parametrize("name", [name for name in names() if name != "chiang_160"])
def test_a_bundled_table_saved_any_other_way_gives_the_same_units(name, write):
    expected = tuple(replace(unit, prohibited_zones=()) for unit in load(name).units)
    for seed in range(12):
        try:
            assert load(write(variant(name, seed)), demand=1000).units == expected, seed
        except InputError as error:
            # Only a table whose every other number is whole leaves 1,200 open.
            assert re.search(r"could be [\d.]+ or", str(error)), f"seed {seed}: {error}"
