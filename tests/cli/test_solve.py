import csv
import json
import sys

import pytest
from rich.console import Console

from ed_deap.cli.app import main
from ed_deap.problems import audit, load


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["ed-deap", "solve", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return run


def test_json_has_the_contracts_keys_and_a_dispatch_that_passes_the_audit(command):
    status, out, _ = command("gaing_6 --algorithm pso --seed 4 --evaluations 3000 --json")
    result = json.loads(out)
    audited = audit(load("gaing_6"), result["dispatch"])
    assert (status, result["feasible"], audited.feasible) == (0, True, True)
    assert (result["cost"], result["loss"]) == (audited.cost, list(audited.loss))
    assert (result["units"], result["evaluations"], result["seed"]) == (list("123456"), 3000, 4)
    assert result["lower_bound"] == pytest.approx(15_449.8995, abs=0.01)
    assert result["gap"] == pytest.approx(1 - result["lower_bound"] / result["cost"])
    assert result["seconds"] > 0


def test_the_bound_can_be_turned_off(command):
    result = json.loads(command("sinha_13 --algorithm ls --no-bound --json")[1])
    assert result["lower_bound"] is None and result["gap"] is None


def test_a_drawn_seed_is_reported_and_reproduces_the_run(command):
    first = json.loads(command("sinha_13 --algorithm ga --json")[1])
    assert (
        json.loads(command(f"sinha_13 --algorithm ga --json --seed {first['seed']}")[1])["dispatch"]
        == first["dispatch"]
    )


def test_set_takes_numbers_words_and_tables(command):
    settings = '--set population=7 --set encoding=embedded --set operators.mate={use="k-point",points=3}'
    used = json.loads(command(f"sinha_13 --algorithm mga --json {settings}")[1])["settings"]
    assert (used["population"], used["encoding"], used["operators"]["mate"]["points"]) == (7, "embedded", 3)


def test_the_dispatch_file_has_a_period_column_and_every_digit(command, tmp_path):
    _, out, _ = command("mansour_6 --algorithm pso --seed 1 --no-bound --out d.csv")
    header, *rows = csv.reader((tmp_path / "d.csv").read_text().splitlines())
    audited = audit(load("mansour_6"), [row[1:] for row in rows])
    assert header == ["period", *"123456"] and audited.feasible
    assert f"{audited.cost:,.4f}" in out


def test_an_infeasible_result_exits_with_1(command):
    status, out, err = command(
        "sinha_40 --algorithm sga --seed 1 --evaluations 1 --set operators.initial=random --demand 12700"
    )
    assert status == 1 and "INFEASIBLE" in out and "Period 1: output falls short" in err


def test_an_operator_in_the_working_folder_that_raises_exits_with_1(command, tmp_path):
    (tmp_path / "faulty_operator.py").write_text("def cross(a, b):\n    raise KeyError('x')\n")
    status, _, err = command("sinha_13 --algorithm ga --set operators.mate=faulty_operator:cross")
    assert status == 1 and "raised KeyError: 'x' (faulty_operator.py, line 2)" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sinha_41", "Did you mean 'sinha_4"),
        ("sinha_13 --algorithm psoo", "Did you mean 'pso'"),
        ("sinha_13 --set population", "KEY=VALUE"),
        ("sinha_13 --set seed=3", "unknown key 'seed'"),
        ("sinha_13 --set population=many", "population"),
        ("sinha_13 --set operators=3", "operators"),
        ("sinha_13 --seconds -1", "seconds"),
        ("sinha_13 --seed -1", "seed"),
        ("sinha_13 --horizon all", "horizon"),
        ("sinha_13 --demand 9999", "at most 2,960 MW"),
        ("sinha_13 --demand nan", "demand"),
        ("sinha_13 --out nowhere/d.csv", "there is no folder nowhere"),
        ("sinha_13 --plot d.doc", "must end in"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "") and cause in err


UNITS = "unit,p_min,p_max,linear,colour\nÅ,0,100,1,red\nb,0,100,2,blue\n"


@pytest.mark.parametrize(
    "line",
    [
        "mine/units.csv --demand 50 --out mine/units.csv",
        "mine --out mine/../mine/demand.csv",
        "mine --out link.csv",
        "sinha_13 --demand mine/demand.csv --out mine/demand.csv",
        "sinha_13 --out mine/wolves.py",
    ],
)
def test_an_input_is_never_replaced(command, tmp_path, line):
    files = {"units.csv": UNITS, "demand.csv": "demand\n50\n", "wolves.py": "pass"}
    (tmp_path / "mine").mkdir()
    for name, text in files.items():
        (tmp_path / "mine" / name).write_text(text, "utf-8")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "mine" / "units.csv")
    status, out, err = command(line)
    assert (status, out) == (2, "") and "would be lost" in err
    assert {file.name: file.read_text("utf-8") for file in (tmp_path / "mine").iterdir()} == files


def test_what_was_left_out_stands_beside_the_verdict(command, tmp_path):
    (tmp_path / "units.csv").write_text(UNITS, "utf-8")
    closing = command("units.csv --demand 50 --out best.csv")[1].splitlines()[-3:]
    assert "feasible" in closing[0] and "colour" in closing[-1]
    assert "colour" in json.loads(command("units.csv --demand 50 --json --out best.csv")[1])["notes"][0]
    assert (tmp_path / "best.csv").read_text("utf-8").startswith("\ufeffperiod,Å")  # as Excel needs it


def test_a_workbook_is_not_replaced_by_a_csv_file(command, tmp_path):
    (tmp_path / "mine.xlsx").write_text("work")
    assert command("sinha_13 --out mine.xlsx")[0] == 2 and (tmp_path / "mine.xlsx").read_text() == "work"


def test_an_option_that_is_given_twice_is_refused(command):
    status, _, err = command("sinha_13 --demand 1900 --set demand=2000")
    assert status == 2 and "demand: it is given both" in err


def test_a_cost_of_zero_has_no_gap(command, tmp_path):
    (tmp_path / "units.csv").write_text("unit,p_min,p_max,linear\nwind,0,200,0\ngas,0,100,30\n")
    result = json.loads(command("units.csv --demand 100 --json")[1])
    assert (result["cost"], result["gap"]) == (pytest.approx(0, abs=1e-9), 0)


def test_emission_is_printed_with_its_goal(command):
    out = command("abido_6 --algorithm exact --emission-cap 0.2")[1]
    assert "cost, with emission at most 0.2" in out and "610.9788" in out and "0.2000000 t/h" in out


def test_a_long_solve_shows_its_progress_on_a_terminal(command, monkeypatch):
    monkeypatch.setattr("ed_deap.cli.solve_progress.QUIET_SECONDS", 0.0)
    assert "Solving" not in command("sinha_13 --algorithm de --seconds 0.3 --no-bound")[2]
    monkeypatch.setattr("ed_deap.cli.solve_progress.err", Console(stderr=True, force_terminal=True))
    monkeypatch.setenv("TERM", "xterm")
    assert "evaluations, best cost" in command("sinha_13 --algorithm de --seconds 0.3 --no-bound")[2]
