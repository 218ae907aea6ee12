import re
import shlex
from dataclasses import astuple

import pytest

from ed_deap.problems import InputError, load

# Wood and Wollenberg's three units: p_min, p_max, const, linear, quadratic.
UNITS = [(100, 600, 561, 7.92, 0.001562), (100, 400, 310, 7.85, 0.00194), (50, 200, 78, 7.97, 0.00482)]
HEADER, ROW = "Unit,Pmin,Pmax,a,b,c", "{n},{0},{1},{2},{3},{4}"
SPACED = ROW.replace(",", " ")


def table(header=HEADER, row=ROW):
    return "\n".join([header, *(row.format(*unit, n=n) for n, unit in enumerate(UNITS, 1)), ""])


def costs(problem):
    return [astuple(segment)[:5] for unit in problem.units for segment in unit.segments]


LAYOUTS = {
    "quadratic first": table("Unit,Pmin,Pmax,c,b,a"),
    "greek without names": table("alpha,beta,gamma,lower,upper", "{2},{3},{4},{0},{1}"),
    "subscripts": table("Gen,Pₘᵢₙ,Pₘₐₓ,αᵢ,βᵢ,γᵢ"),
    "indices from 0": table(",Pmin,Pmax,c0,c1,c2"),
    "indices from 1": table("Unit,Pmin,Pmax,c3,c2,c1"),
    "words": table("Generator,Minimum Output [MW],Maximum Output,No-load cost,Linear cost coefficient,quad"),
    "measures after slashes": table("Unit,Pmin/MW,Pmax/MW,c/($/h),a/($/MWh),b/($/MW^2h)"),
    "a row of measures": table("Unit Pmin Pmax a b c\n(MW) (MW) ($/h) ($/MWh) ($/MW2h)", SPACED),
    "headers of two words": table("Unit no. P min P max a b c", "Unit " + SPACED),
    "fixed width": table("Unit  Pmin  Pmax  cost", "Big Creek {n}  {0}  {1}  {2} + {3} P + {4} P^2"),
    "aligning tabs": table(HEADER.replace(",", "\t"), ROW.replace(",", "\t\t")),
    "merged headers": table("Unit,Limits,,Cost,,,Emission,,\n,Pmin,Pmax,a,b,c,a,b,c", ROW + ",0.004,0.3,13"),
    "emissions by weight": table(
        HEADER + ",alpha (kg/h),beta (kg/MWh),gamma (kg/MW2h)", ROW + ",13,0.3,0.004"
    ),
    "titles and totals": "Demand,850\n\n" + table() + "Total,250,1200,,,\n\nSource: Wood, 1996\n",
    "unlabelled totals": table() + ",250,1200,,,\n",
    "a commented row": table() + "#4,10,50,78,7.97,0.00482\n",
    "a commented first row": table().replace("\n1,", "\n#0,10,50,78,7.97,0.00482\n1,"),
    "names that are letters": "unit,min,max,cost\n"
    + "".join("{},{},{},{}+{}P+{}P^2\n".format(name, *unit) for name, unit in zip("ABC", UNITS, strict=True)),
    "names with a hash": table(row="#" + ROW),
    "a section": table().replace("\n3,", "\nOil units,,,,,\n3,"),
    "a page break": table().replace("\n3,", f"\n{HEADER}\n3,"),
    "offset": ",,,\n" + table(f",,{HEADER},", f",,{ROW},"),
    "matlab": table("% Pmin Pmax a b c\ndata = [", "{0} {1} {2} {3} {4};") + "];",
    "markdown": "```\n" + table(f"|{HEADER}|\n|---|---|", f"|{ROW}|").replace(",", " | ") + "```",
    "latex": table(r"Unit,$P_i^{\min}$,$P_i^{\max}$,$a_i$,$b_i$,$c_i$ \\ \hline", ROW + r" \\").replace(
        ",", " & "
    ),
    "declared separator": "sep=:\n" + table().replace(",", ":"),
    "side by side": f"{HEADER},{HEADER}\n1,100,600,561,7.92,0.001562,3,50,200,78,7.97,0.00482\n"
    "2,100,400,310,7.85,0.00194\n",
    "a column per unit": "My system\n,,G1,G2,G3\nPmin,MW,100,100,50\nPmax,MW,600,400,200\na,$/h,561,310,78\n"
    "b,$/MWh,7.92,7.85,7.97\nc,$/MW2h,0.001562,0.00194,0.00482\nSource: a book\n",
    "formula": table("Unit,Pmin,Pmax,F(P)", "{n},{0},{1},F{n} = {4}*P{n}**2 + {3}*P{n} + {2} $/h"),
    "german formula": table("Nr;Pmin;Pmax;Kosten", "{n};{0};{1};{2} + {3} P + {4} P²").replace(".", ","),
    "kilowatts": table(
        "Unit,Pmin (kW),Pmax (kW),a,b ($/kWh),c ($/kW2h)", "{n},{0}000,{1}000,{2},{3}e-3,{4}e-6"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_units(layout, write):
    assert costs(load(write(LAYOUTS[layout]), demand=850)) == UNITS


def test_a_german_export_keeps_its_names_and_valve_points(write):
    text = table("Titel\n\nGen;P min (MW);P max (MW);a;b;c;e;f", "Süd {n};{0};{1};{2};{3};{4};300;0.0315")
    problem = load(write(text.replace(".", ",").replace("\n", "\r\n").encode("cp1252")), demand=850)
    assert problem.unit_names[0] == "Süd 1" and costs(problem) == UNITS
    assert astuple(problem.units[0].segments[0])[5:7] == (300, 0.0315)
    assert "read a as const, b as linear, c as quadratic" in " ".join(problem.notes)


def test_a_heat_rate_is_multiplied_by_the_fuel_cost(write):
    text = "name, heat rate equation, P min, P max, fuel cost\ncoal, 510+7.2P-0.00142P^2, 100, 600, 1.1\n"
    (segment,) = load(write(text), demand=500).units[0].segments
    assert astuple(segment)[:8] == (100, 600, 510, 7.2, -0.00142, 0, 0, 1.1)


def test_linear_costs_need_no_other_term_and_unused_columns_are_named(write):
    problem = load(write("generator,pmax_mw,cost_usd_per_mwh,owner\nbase,600,20,us\n"), demand=500)
    assert costs(problem) == [(0, 600, 0, 20, 0)]
    assert "not used: column owner" in problem.notes[-1] and "down to 0 MW" in problem.notes[-2]


@pytest.mark.parametrize(("header", "row"), [("a,b,c", "0,2,0.00375"), ("c,b,a", "0,2,0.00375")])
def test_a_column_of_zeros_does_not_hide_the_quadratic_term(header, row, write):
    assert costs(load(write(f"pmin,pmax,{header}\n50,200,{row}\n"), demand=99)) == [(50, 200, 0, 2, 0.00375)]


def test_rows_of_one_unit_are_its_segments_in_any_order(write):
    text = "unit,min,max,linear,UR\nA,20,30,3,\nB,0,5,1,-\n,5,9,2,\nA,10,20,4,7\n"
    a, b = load(write(text), demand=20).units
    assert [s.linear for s in a.segments] == [4, 3] and a.ramp_up == 7 and b.p_max == 9


def test_points_on_a_curve_become_linear_segments(write):
    text = "unit,P (MW),cost ($/h),UR\nA,10,100,7\n,40,900,\n,20,300,\nB,0,5,\nB,10,25,\n"
    problem = load(write(text), demand=30)
    assert costs(problem) == [(10, 20, -100, 20, 0), (20, 40, -300, 30, 0), (0, 10, 5, 2, 0)]
    assert problem.unit_names == ["A", "B"] and problem.units[0].ramp_up == 7


def test_a_group_header_gives_its_measure_and_hours_are_no_output(write):
    text = "unit,Pmax,linear,Initial (h),Ramp (MW/min),\n,,,,up,down\n1,600,7.92,8,2,3\n"
    (unit,) = load(write(text), demand=500).units
    assert (unit.ramp_up, unit.ramp_down, unit.p_initial) == (120, 180, None)


def test_a_ramp_per_minute_becomes_one_per_hour_both_ways(write):
    unit = load(write(table(HEADER + ",Ramp rate (MW/min),P0", ROW + ",2,150")), demand=850).units[0]
    assert (unit.ramp_up, unit.ramp_down, unit.p_initial) == (120, 120, 150)


@pytest.mark.parametrize(
    "cell",
    [
        "[110 120] [130 140]",
        "[110, 120], [130, 140]",
        "(110;120)(130;140)",
        '"110,120 130,140"',
        "110–120; 130-140",
    ]
    + ["110 to 120 and 130 to 140 MW", "[110 120; 130 140]", '"[110,0 120,0] [130,0 140,0]"'],
)
def test_zones_are_read_from_a_cell(cell, write):
    unit = load(write(table(HEADER + ",POZ", f"{ROW},{cell}")), demand=850).units[0]
    assert unit.prohibited_zones == ((110, 120), (130, 140))


DOUBTS = {
    "d, e and f": (table(HEADER + ",d,e,f", ROW + ",0.0042,0.33,13.9"), "emission terms"),
    "e and f too fast": (table(HEADER + ",e,f", ROW + ",0.33,13.9"), "emission terms"),
    "an exponential term": (table(HEADER + ",d,e", ROW + ",0.25,0.012"), "emission terms"),
    "a lone d": (table(HEADER + ",d", ROW + ",0.1"), "may be a cubic term"),
    "g and h": (table(HEADER + ",g,h", ROW + ",300,0.03"), "look like a valve term"),
    "two families": (table(HEADER + ",alpha,beta,gamma", ROW + ",13,0.3,0.004"), "emission terms"),
    "b is quadratic": (table("Unit,Pmin,Pmax,c,a,b"), "do not settle it"),
    "b is quadratic, c zero": (table("Unit,Pmin,Pmax,c,a,b", "{n},{0},{1},0,{3},{4}"), "do not settle it"),
    "per unit": ("a,b,c,min,max\n10,200,100,0.05,0.5\n10,150,120,0.05,0.6\n", "do not settle it"),
    "mixed orders": (table().replace("78,7.97,0.00482", "0.00482,7.97,78"), "do not settle it"),
    "indices reversed": (table("Unit,Pmin,Pmax,c2,c1,c0"), "disagree"),
    "a slip": (table("Unit,Pmin,Pmax,const,linear,quadratc"), "may be quadratic"),
    "an unknown term": (table("Unit,Pmin,Pmax,const,linear,curvature"), "no quadratic term"),
    "an unknown limit": (table("Unit,floor,Pmax,a,b,c"), "no column p_min"),
    "a price beside a curve": (table(HEADER + ",price", ROW + ",1.1"), "price of fuel"),
    "money twice": (table("Unit,Pmin,Pmax,a ($/h),b,c,fuel cost", ROW + ",1.1"), "money already"),
    "units that are off": (table(HEADER + ",status", ROW + ",0"), "marks some units as off"),
    "a slope": ("unit,pmin,pmax,dF/dP\n1,10,100,7.92+0.003P\n", "its slope"),
    "two formulas": ("unit,min,max,E(P),F(P)\n1,10,100,13+0.3P,561+7.92P\n", "which formula"),
    "a further cost": (table(HEADER + ",VOM ($/MWh)", ROW + ",2"), "further cost"),
    "a cost of capacity": ("unit,max,fixed cost ($/MW),linear\n1,100,9000,20\n", "measure of linear"),
    "a count": (table(HEADER + ",No. of units", ROW + ",4"), "identical units"),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_asked_about_and_each_flag_offered_answers_it(doubt, write):
    text, message = DOUBTS[doubt]
    with pytest.raises(InputError, match=message) as error:
        load(write(text), demand=850)
    offered = re.findall(r"--columns ('[^']+'|\S+\w)", str(error.value))
    assert offered
    for flag in offered[-1:] if "emission" in message else offered:
        assert load("units.csv", demand=850, columns=shlex.split(flag)).units


@pytest.mark.parametrize(
    "columns", [{"a": "quadratic"}, ["A=quad"], "a=quadratic,c=const", {"4": "quadratic"}]
)
def test_the_users_word_overrides_the_sizes(columns, write):
    assert costs(load(write(table()), demand=850, columns=columns))[0] == (100, 600, 0.001562, 7.92, 561)


def test_a_table_without_a_header_is_read_by_position(write):
    columns = "1=unit,2=p_min,3=p_max,4=const,5=linear,6=quadratic"
    assert costs(load(write(table("")), demand=850, columns=columns)) == UNITS


def test_all_bad_rows_are_reported_together(write):
    text = "Title\n" + table().replace("7.92", "7.9x").replace("400", "").replace(",50,", ",500,") + "4,5"
    with pytest.raises(InputError) as error:
        load(write(text), demand=850)
    assert str(error.value).splitlines() == [
        "units.csv, row 3, column b: '7.9x' is not a number.",
        "units.csv, row 4, column Pmax: the cell is empty.",
        "units.csv, row 5 (unit 3): p_min 500 is above p_max 200.",
        "units.csv, row 6: it has 2 cells, but the header has 6. A cell is missing, or the file is cut off.",
    ]


REFUSALS = {
    "is empty": "\n\n",
    "no rows of numbers": HEADER,
    "no column p_max": table(""),
    "needs quotes": table().replace(".", ","),
    "value is missing": table().replace("0.00194", "n/a"),
    "other half": table(HEADER + ",e,f", ROW + ",300,0.03").replace(",0.03\n3", ",\n3"),
    "scaled or relative": table("Unit,Pmin,Pmax,a,b,c×10⁻³"),
    "values are scaled": table() + "Note: c in 10⁻³\n",
    "what P is measured in": table("Unit,Pmin (kW),Pmax (kW),a,b,c"),
    "give each its own name": table(row="G" + ROW[3:]),
    "overlaps": "unit,min,max,linear\nG,5,5,1\nG,5,5,1\n",
    "two points or more": "unit,power,cost\nA,100,20\nB,200,30\n",
    "another point at this output": "unit,power,cost\nA,100,20\nA,100,30\n",
    "cost per hour": "unit,power,cost ($/MWh)\nA,100,20\nA,200,30\n",
    "could be segments": "min,max,linear\n0,10,1\n10,20,2\n20,30,3\n",
    "another of its rows": "unit,min,max,linear,UR\nA,0,10,1,5\nA,10,20,2,6\n",
    "not a polynomial": "pmin,pmax,cost\n1,9,2P+__import__('os').getpid()\n",
    "curves go up to": "pmin,pmax,cost\n1,9,2P+P^4\n",
    "Write a square": "pmin,pmax,cost\n1,9,5+2P+0.1P2\n",
    "not a list of zones": table(HEADER + ",zones", ROW + ",[110 120 130]"),
    "column 3, row Pmax": "Unit,A,B\nPmin,1,1\nPmax,9,x\nlinear,2,3\n",
    "more units than the limit": "pmax,linear\n" + "9,1\n" * 10_001,
    "more segments than the limit": "unit,pmax,linear\n" + "G,9,1\n" * 10_001,
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_table_is_refused_with_the_cause(message, write):
    with pytest.raises(InputError, match=f"^units.csv.*{message}"):
        load(write(REFUSALS[message]), demand=850)
