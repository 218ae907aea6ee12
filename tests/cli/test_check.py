import json
import sys
from pathlib import Path

import pytest

from ed_deap.cli.app import main

TABLE_4 = Path(__file__).parents[1] / "checking" / "mansour_6_ga.csv"


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["ed-deap", *line.split(), *more])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return run


@pytest.mark.parametrize("problem", ["gaing_15", "korea_140", "egat_5 --no-ramps", "sinha_13 --demand 2520"])
def test_what_solve_writes_passes_the_check_at_the_same_cost(command, problem):
    printed = command(f"solve {problem} --algorithm exact --json --out d.csv")[1]
    Path("d.json").write_text(printed)
    cost = json.loads(printed)["cost"]
    for file in ("d.csv", "d.json"):
        status, out, err = command(f"check {problem} {file} --json --claimed-cost {cost}")
        checked = json.loads(out)
        assert (status, checked["verdict"], checked["cost"]) == (0, "feasible", cost)
        assert checked["claim"]["agreement"] == "equal" and 0 < checked["gap"] < 1e-6
        assert file not in err


def test_awkward_unit_names_survive_the_way_through_a_file(command):
    Path("u.csv").write_text(
        'unit,p_min,p_max,linear\n=A,0,90,1\nLoss,0,90,2\nh,0,90,3\n"P1, old",0,90,4\nname,0,9,5'
    )
    command("solve u.csv --demand 200 --algorithm exact --out d.csv")
    assert json.loads(command("check u.csv d.csv --demand 200 --json")[1])["dispatch"] == [[90, 90, 20, 0, 0]]


def test_a_papers_table_fails_with_its_true_cost_and_shortfall(command):
    status, out, _ = command("check mansour_6 --claimed-cost 313,040.90", str(TABLE_4))
    assert status == 1
    for words in ("312,948.78", "up to 0.38 MW", "Rounding can explain this", "INFEASIBLE", "DOES NOT MATCH"):
        assert words in out


def test_each_violation_is_named_and_an_impossible_claim_is_called_so(command):
    Path("d.csv").write_text("Unit,MW\n1,447.5\n2,150\n3,280\n4,139\n5,165\n6,130\n")
    status, out, _ = command("check gaing_6 d.csv --claimed-cost 15443.07")
    assert status == 1
    assert "Period 1, unit 2: output is inside the prohibited zone 140 to 160 by 10 MW." in out
    assert "Period 1, unit 3: the rise exceeds ramp_up 65 by 15 MW." in out
    assert "Period 1, unit 6: output is above p_max 120 by 10 MW." in out
    assert "IMPOSSIBLE: it is 6.8" in out


def test_rounding_alone_passes_unless_a_tolerance_is_set(command):
    Path("d.csv").write_text("Unit,MW\n1,100.00\n2,330.63\n3,376.00\n")
    status, out, _ = command("check egat_3 d.csv")
    assert status == 0 and "feasible but for rounding" in out
    assert command("check egat_3 d.csv --tolerance 1e-6")[0] == 1
    assert json.loads(command("check egat_3 d.csv --no-bound --json")[1])["gap"] is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("egat_3 d.csv", "no output for unit 3"),
        ("egat_3 nowhere.csv", "no such file"),
        ("egat_3 d.csv --claimed-cost low", "not a usable number"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(command, line, message):
    Path("d.csv").write_text("Unit,MW\n1,100\n2,330\n")
    status, out, err = command(f"check {line}")
    assert (status, out) == (2, "") and message in err
