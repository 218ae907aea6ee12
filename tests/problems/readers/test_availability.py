import pytest

from ed_deap.problems import InputError, load

PYPSA = {
    "generators.csv": "name,bus,p_nom,p_max_pu,committable,marginal_cost\n"
    "1 Wind,1,80,0.5,False,0\nGas,2,500,0.9,True,50",
    "generators-p_max_pu.csv": ",1 Wind\n0,0.25\n1,1.0\n",
    "loads.csv": "name,bus,p_set\n1,1,0\n2,2,0\nworks,2,7\n",
    "loads-p_set.csv": ",1,2\n0,100.5,20\n1,110,30.25\n",
    "storage_units.csv": "name,p_nom\nlake,5\n",
}
FOLDER = {
    "units.csv": "unit,p_min,p_max,linear\nwind,0,80,0\ngas,20,500,50",
    "demand.csv": "demand\n100\n110",
    "availability.csv": "period,wind,gas\n2,35.5,\n1,20,400",
}


def folder(write, files):
    for name, text in files.items():
        write(text, f"grid/{name}")
    return "grid"


def test_a_pypsa_export_gives_its_shares_and_the_sum_of_its_loads(write):
    problem = load(folder(write, PYPSA))
    assert problem.demand == (127.5, 147.25) and problem.ceilings.tolist() == [[20, 450], [80, 450]]
    assert "left out: storage" in problem.notes[-1] and "1 unit(s) are committable" in " ".join(problem.notes)
    assert "give the folder" in load("grid/generators.csv", demand=100).notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        FOLDER["availability.csv"],
        "hour,wind,gas,remark\n,MW,MW,\n1,20,400,calm\n2,35.5,500,",
        "Wind (MW);Gas (GW)\n20;0,4\n35,5;0,5",
        "unit,t1,t2\nwind,20,35.5\ngas,400,500",
    ],
)
def test_every_layout_gives_the_same_availability(text, write):
    assert load(folder(write, FOLDER | {"availability.csv": text})).ceilings.tolist() == [
        [20, 400],
        [35.5, 500],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,wind\n1,20", r"it has 1 period\(s\), but the demand has 2"),
        ("period,wind\n1,20\n1,30", "the period 1 comes twice"),
        ("period,wnid\n1,20\n2,30", "unknown unit 'wnid'. Did you mean 'wind'"),
        ("period,gas\n1,20\n2,15", "row 3, column gas: 15 MW is below the unit's p_min of 20"),
        ("period,wind\n1,20\n2,NaN", "row 3, column wind: 'NaN' is not a number"),
        ("period,gas\n1,20\n2,lots", "row 3, column gas: 'lots' is not a number"),
    ],
)
def test_a_bad_availability_names_its_place(text, message, write):
    with pytest.raises(InputError, match=f"availability.csv.*{message}"):
        load(folder(write, FOLDER | {"availability.csv": text}))


def test_a_share_above_one_is_refused(write):
    with pytest.raises(InputError, match="row 2, column 1 Wind: 25 is above 1"):
        load(folder(write, PYPSA | {"generators-p_max_pu.csv": ",1 Wind\n0,25\n1,100\n"}))


def test_limits_for_other_hours_than_the_demands_are_refused(write):
    files = FOLDER | {"demand.csv": "hour,demand\n0,100\n1,110"}
    assert load(folder(write, files)).ceilings[:, 0].tolist() == [20, 35.5]
    with pytest.raises(InputError, match="starts with period 2, but .*demand.csv with period 0"):
        load(folder(write, files | {"availability.csv": "period,wind\n2,20\n3,30"}))


def test_numbered_periods_are_not_taken_for_numbered_units(write):
    files = {"units.csv": "p_max,linear\n80,0\n500,50", "availability.csv": "period,G1\n1,20\n2,30"}
    with pytest.raises(InputError, match="unknown unit 'G1'"):
        load(folder(write, FOLDER | files))


def test_a_table_of_units_alone_names_the_limits_beside_it(write):
    problem = load(f"{folder(write, FOLDER)}/units.csv", demand=100)
    assert "left out: availability.csv beside it" in problem.notes[-1]
