import pytest

from ed_deap.problems import InputError, load


@pytest.mark.parametrize(
    "text",
    [
        "955\n1023\n1126\n",
        "Total demand\n955\n1 023\n1 126",
        "demand\n955\n1,023\n1,126",
        "1,955\n2,1023\n3,1126",
        "hour demand\n1 955\n2 1023\n3 1126",
        "955,1023,1126",
        "955;1023,0;1126",
        "1,2,3\n955,1023,1126",
        "h1,h2,h3\n955,1023,1126",
        "Demand (MW),955,1023,1126",
        "Hour\t1\t2\nLoad\t955\t1023\nHour\t3\t\nLoad\t1126\t",
        "Hour,Load,Hour,Load\n1,955,3,1126\n2,1023",
        ",demand\n0,955\n1,1023\n2,1126",
        "Stunde,Bedarf\n1,955\n2,1023\n3,1126\nSumme,3104",
        "name,demand\nt1,955\nt2,1023\nt3,1126",
        "hour,North,South,total\n1,900,55,955\n2,1000,23,1023\n3,1100,26,1126",
        "hour,demand\n3,1126\n1,955\n2,1023",
        "hour,demand\n23,955\n24,1023\n1,1126",
        "time,MW\n23:00,955\n00:00,1023\n01:00,1126",
        "date,load\n2024-01-01 02:00,1126\n2024-01-01 01:00,1023\n2024-01-01 00:00,955",
        "Datum;Last [MW]\n01.01.2024 00:00;955\n01.01.2024 01:00;1.023\n01.01.2024 02:00;1.126",
        "Date,Hour,Price,Demand (GW)\n1/1/24,1,30,0.955\n1/1/24,2,31,1.023\n1/1/24,3,32,1.126",
    ],
)
def test_every_layout_gives_the_same_demand(text, write):
    assert load("sinha_13", demand=write(text, "load.csv")).demand == (955, 1023, 1126)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,263", "could be one number"),
        ("955,5\n942,3", "unclear which column"),
        ("Hour,Wind,Price\n1,955,30\n2,1023,31", "unclear which column"),
        ("hour,demand\n1,955\n2,1023\n4,1126", "row 4, column hour: periods are missing between 2 and 4"),
        ("hour,demand\n1,955\n2,1023\n2,1126", "comes twice"),
        ("hour,demand\n1,955\n2,1023\nPeak,1023", "'Peak' is not a period"),
        ("demand\n955\nnot known\n1023", "row 3, column demand"),
        ("hour,load (%)\n1,95\n2,100", "relative"),
        pytest.param("demand\n" + "900\n" * 10_001, "limit of 10,000", id="long"),
    ],
)
def test_an_unclear_demand_is_refused_with_the_cause(text, message, write):
    with pytest.raises(InputError, match=f"load.csv.*{message}"):
        load("sinha_13", demand=write(text, "load.csv"))


def test_periods_that_are_not_hours_get_a_note(write):
    (note,) = load("sinha_13", demand=write("time,MW\n00:00,955\n00:30,1023", "load.csv")).notes
    assert "0.5 apart" in note


@pytest.mark.parametrize("header", ["Hour,MW", "Hour, MW", "t,(MW)"])
def test_a_column_headed_mw_is_not_joined_to_the_hours(tmp_path, header):
    (tmp_path / "demand.csv").write_text(f"{header}\n1,955\n2,942\n")
    assert load("sinha_13", demand=tmp_path / "demand.csv").demand == (955, 942)


@pytest.mark.parametrize(
    "text",
    [
        "Hour,North,South\n1,900,55\n2,1000,23",
        ",1,2\n0,900,55\n1,1000,23",
        "snapshot,Load 1 (GW),Load 2\n2024-01-01 00:00,0.9,55\n2024-01-01 01:00,1,23",
        "hour,bus,load\n2,7,1000\n1,7,900\n1,9,55\n2,9,23",
        "bus,1,2\nNorth,900,1000\nSouth,55,23",
        "bus,h1,h2\nNorth,900,1000\nSouth,55,23",
    ],
)
def test_demand_by_bus_is_added_up_with_a_note(text, write):
    problem = load("sinha_13", demand=write(text, "load.csv"))
    assert problem.demand == (955, 1023) and "sum of 2 loads" in problem.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "name,power\nEast,900\nWest,55",
        "bus,Pd,Qd\n1,900,30\n2,55,4",
        "load,MW\nEast,900\nWest,55",
        "name,bus,power,voltage\nA,1,900,20\nB,1,55,20",
    ],
)
def test_named_loads_are_one_period(text, write):
    assert load("sinha_13", demand=write(text, "load.csv")).demand == (955,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",MW\nEast,900\nWest,55", "may be periods, or loads"),
        ("hour,summer,winter\n1,900,1000\n2,950,990", "unclear which column"),
        ("hour,bus,load\n1,7,900\n1,7,5\n1,9,55\n2,9,23", "'7' comes twice"),
    ],
)
def test_what_may_not_be_parts_of_one_demand_is_not_added_up(text, message, write):
    with pytest.raises(InputError, match=message):
        load("sinha_13", demand=write(text, "load.csv"))
