import csv
import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from ed_deap.cli.app import app


def ed_deap(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_dry_run_lists_and_counts_and_writes_nothing(study):
    result = ed_deap("run", study, "--dry-run", "--out", study.parent / "out")
    assert "mga (population=8)" in result.stdout and "3 configurations, 18 trials" in result.stdout
    assert not (study.parent / "out").exists()


def test_a_run_gives_a_summary_a_report_and_gaps_to_the_lower_bound(tmp_path):
    (tmp_path / "study.toml").write_text(
        'problems = ["egat_3"]\ntrials = 2\nbudget.evaluations = 200\nreport.sections = 0\n'
        'algorithms = [{ name = "mga", label = "[bold]=1+1" }]'
    )
    result = ed_deap("run", tmp_path / "study.toml", "--out", tmp_path, "--workers", 1)
    assert result.exit_code == 0 and "[bold]=1+1" in result.stdout
    assert "[bold]=1+1" in (tmp_path / "report.html").read_text("utf-8")
    rows = list(csv.DictReader((tmp_path / "trials.csv").read_text().splitlines()))
    assert len(rows) == 2
    for row in rows:
        cost, bound = float(row["cost"]), float(row["lower_bound"])
        assert 500_000 < bound <= 510_396.09
        assert float(row["gap"]) == pytest.approx(1 - bound / cost)


def test_a_replay_exits_1_if_the_cost_is_not_the_stored_one(unbroken, tmp_path):
    result = ed_deap("replay", unbroken.path.parent, 2, 7, "--json")
    assert (result.exit_code, json.loads(result.stdout)["cost"]) == (0, unbroken.trials(2)["cost"][6])
    with closing(sqlite3.connect(shutil.copy(unbroken.path, tmp_path))) as store, store:
        store.execute("UPDATE trials SET cost = cost + 1e-9")
    assert ed_deap("replay", tmp_path, 2, 7).exit_code == 1
