import csv
import random
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from ed_deap.problems import InputError, export, load

GAING = load("gaing_6")
UNITS = [["Unit", "Pmin", "Pmax", "linear"], ["A", 1, 9, 1.234], ["B", 100, 900, 200]]


@pytest.fixture
def folder(write):
    export(GAING, "system")
    return Path("system")


def workbook(sheets, corner=(1, 1)):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                sheet.cell(row, column, cell)
    book.save("book.xlsx")
    return "book.xlsx"


def test_a_workbook_holds_each_part_on_its_own_sheet(folder):
    def rows(name):
        return list(csv.reader((folder / name).read_text().splitlines()))

    sheets = {
        "About": [["Typed in from the paper"]],
        "Table 1": rows("units.csv"),
        "Load": rows("demand.csv"),
    }
    sheets |= {"POZ": rows("zones.csv"), "B": GAING.losses.B.tolist(), "B0": [[b] for b in GAING.losses.B0]}
    problem = load(workbook(sheets | {"B00": [[GAING.losses.B00]]}, corner=(3, 2)))
    assert problem == GAING and any("sheets not used: About" in note for note in problem.notes)
    assert load("sinha_13", demand="book.xlsx").demand == (1263,)


def test_one_of_several_unit_sheets_must_be_named(write):
    workbook({"Small": UNITS[:2], "Large": UNITS})
    with pytest.raises(InputError, match="book.xlsx#Small"):
        load("book.xlsx", demand=5)
    assert [unit.segments[0].linear for unit in load("book.xlsx#Large", demand=500).units] == [1.234, 200]
    with pytest.raises(InputError, match="unknown sheet 'Huge'"):
        load("book.xlsx#Huge", demand=5)


@pytest.mark.parametrize("cell", ["=1+1", "#DIV/0!"])
def test_a_formula_without_a_value_is_not_taken_for_a_blank(cell, write):
    workbook({"Units": [[*UNITS[0], "UR"], [*UNITS[1], 5], [*UNITS[2], cell]]}, corner=(4, 3))
    with pytest.raises(InputError, match="book.xlsx, sheet Units, row 6, column UR"):
        load("book.xlsx", demand=500)


def test_a_workbook_past_the_limits_is_refused(write):
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 50_000_001)
    with pytest.raises(InputError, match="unpacked: it is larger than the limit of 50 MB"):
        load("bomb.xlsx", demand=5)
    with pytest.raises(InputError, match="spans more than the limit"):
        load(workbook({"Units": UNITS}, corner=(1_000_000, 16_000)), demand=5)


@pytest.mark.parametrize(
    "layout",
    ["Unit;POZ\n{0};[{1} {2}] [{3} {4}]", "Unit Zone 1 Zone 2\n{0} [{1}, {2}] [{3}, {4}]"]
    + [
        "Gen,Zone,From (MW),To (MW)\n{0},1,{1},{2}\n,2,{3},{4}",
        "unit,low1,high1,low2,high2\n{0},{1},{2},{3},{4}",
    ],
)
def test_every_layout_gives_the_same_zones(layout, folder):
    header, row = layout.split("\n", 1)
    rows = [row.format(unit.name, *sum(unit.prohibited_zones, ())) for unit in GAING.units]
    (folder / "zones.csv").write_text("\n".join([header, *rows]))
    assert load(folder) == GAING


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("zones.csv", "unit,low,high\n9,1,2", "row 2, column unit: there is no unit '9'"),
        ("zones.csv", "unit,low,high\n1,240,210", "row 2: the prohibited zone 240 to 210"),
        ("zones.csv", "unit,low,high\n3,0,900", r"row 2 \(unit 3\): a prohibited zone covers"),
        ("units.tsv", "", "both units.csv and units.tsv"),
        ("problem.toml", 'titel = "x"', "Did you mean 'title'"),
        ("problem.toml", '[[published]]\nmethod = "GA"', "published entry 1: the key 'cost' is missing"),
        ("problem.toml", '[[optima]]\ncost = "low"', "cost must be a number"),
    ],
)
def test_a_bad_file_in_a_folder_is_named(name, text, message, folder):
    (folder / name).write_text(text)
    with pytest.raises(InputError, match=message):
        load(folder)


def test_a_missing_demand_names_the_flag(folder):
    with pytest.raises(InputError, match="--demand"):
        load(folder / "units.csv")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["units.csv", "zones.csv", "demand.csv", "loss.json", "problem.toml", "book.xlsx"]
)
def test_a_cut_or_damaged_file_gives_a_problem_or_a_message(name, folder):
    file = Path(workbook({"Units": UNITS, "Demand": [[500]]})) if name == "book.xlsx" else folder / name
    whole, rng, refused = file.read_bytes(), random.Random(name), 0
    for _ in range(40):
        at = rng.randrange(len(whole))
        junk = rng.choice([b"", rng.randbytes(3), bytes([rng.choice(b'\n,;"[] \t-e0')])])
        file.write_bytes(whole[:at] + junk + rng.choice([b"", whole[at + rng.randrange(9) :]]))
        try:
            assert load(file if name == "book.xlsx" else folder).units
        except InputError:
            refused += 1
    assert refused
