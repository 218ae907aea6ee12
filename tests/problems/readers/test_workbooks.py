import zipfile

import openpyxl
import pytest
import xlwt

from ed_deap.problems import InputError, load

UNITS = [["Unit", "Pmin", "Pmax", "linear"], ["A", 10, 200, 11], ["B", 20, 150, 13]]


def xlsx(sheets, hidden=()):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def with_ramp_in_xlsx(kind):
    book = openpyxl.Workbook()
    for row, ramp in zip(UNITS, ["ramp", 50, "#N/A" if kind == "error" else 0.2], strict=True):
        book.active.append([*row, ramp])
    book.active["E3"].number_format = "0.0%"
    book.save("book.xlsx")
    return "book.xlsx"


def with_ramp_in_xls(kind):
    book = xlwt.Workbook()
    sheet = book.add_sheet("units")
    for row, cells in enumerate([[*UNITS[0], "ramp"], [*UNITS[1], 50], UNITS[2]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    if kind == "error":
        sheet.row(2).set_cell_error(4, "#N/A!")
    else:
        sheet.write(2, 4, 0.2, xlwt.easyxf(num_format_str="0%"))
    book.save("book.xls")
    return "book.xls"


def with_ramp_in_ods(kind):
    def cell(value):
        typed = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={typed}><text:p>{value}</text:p></table:table-cell>"

    last = {
        "error": 'table:formula="of:=NA()" office:value-type="string" office:string-value=""><text:p>#N/A',
        "percent": 'office:value-type="percentage" office:value="0.2"><text:p>20%',
    }[kind]
    ends = [cell("ramp"), cell(50), f"<table:table-cell {last}</text:p></table:table-cell>"]
    rows = (
        f"<table:table-row>{''.join(map(cell, r))}{e}</table:table-row>"
        for r, e in zip(UNITS, ends, strict=True)
    )
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="units">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "book.ods"


@pytest.mark.parametrize("book", [with_ramp_in_xlsx, with_ramp_in_xls, with_ramp_in_ods])
@pytest.mark.parametrize(
    ("kind", "message"), [("error", "row 3, column ramp"), ("percent", "ramp=ramp_share")]
)
def test_a_cell_counts_as_what_it_shows(book, kind, message, write):
    with pytest.raises(InputError, match=message):
        load(book(kind), demand=100)


def test_a_hidden_sheet_counts_only_where_no_visible_one_does_its_job(write):
    problem = load(xlsx({"Data": UNITS, "units": UNITS[:2], "Load": [[90]]}, hidden=("units", "Load")))
    assert problem.unit_names == ["A", "B"] and problem.demand == (90,)
    assert "Load: it is hidden, and was read" in problem.notes[0] and "units (hidden)" in problem.notes[1]
    assert load("book.xlsx#units").unit_names == ["A"]


def test_a_given_demand_needs_no_sheet(write):
    xlsx({"Demand": [[90]], "Loads": [["bus", "share"], ["N", 0.7]], "Generators": UNITS})
    assert load("book.xlsx", demand=120).demand == (120,)
    with pytest.raises(InputError, match="--demand 'book.xlsx#Demand'"):
        load("book.xlsx")


@pytest.mark.parametrize("demands", [[70], [70, 95], [70, 95, 40, 35]])
def test_the_demand_may_stand_beside_the_units(demands, write):
    left = UNITS + [[None] * 4] * 2
    right = [["Hour", "Demand"], *([hour, mw] for hour, mw in enumerate(demands, 1))] + [[]] * 4
    problem = load(xlsx({"Sheet1": [[*a, None, *b] for a, b in zip(left, right, strict=False)]}))
    assert problem.unit_names == ["A", "B"] and problem.demand == tuple(demands)
