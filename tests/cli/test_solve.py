import csv
import json
import sys

import pytest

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
