"""Fronts on their way through a run, a resume, shards, a merge and a replay."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ed_deap
from ed_deap.problems import InputError
from ed_deap.report import write_ioh
from ed_deap.report.analysis.study import load_study
from ed_deap.report.contents import sections
from ed_deap.runner.merging import merge_results
from ed_deap.runner.tuning.study import tune

VERSION_2 = Path(__file__).with_name("version_2.sqlite")
FRONTS = {
    "problems": [{"name": "abido_6", "minimize": "both"}],
    "algorithms": [{"name": "nsga2", "population": 8}],
    "trials": 3,
    "budget": {"evaluations": 80},
}
MIXED = FRONTS | {
    "problems": [{"name": "abido_6", "sweep": {"minimize": ["cost", "both"]}}],
    "algorithms": ["random"],
}


def run(out, experiment=FRONTS, **options):
    return ed_deap.run_experiment(experiment, out, report=False, **options)


def figures(results):
    return {name: column for name, column in results.table().items() if name != "seconds"}


def test_a_stored_front_and_its_measures_are_those_that_solve_and_replay_give(inline):
    results = run("out")
    row = {name: column[1] for name, column in results.table().items()}
    solved = ed_deap.solve(
        "abido_6", "nsga2", minimize="both", population=8, evaluations=80, seed=row["seed"]
    )
    for result in (solved, results.replay(1, 2)):
        assert [row[name] for name in ("cost", "emission", "hypervolume", "igd_plus", "objective")] == [
            result.cost, result.emission, result.hypervolume, result.igd_plus, result.front[0].cost,
        ]  # fmt: skip
        assert np.array_equal(results.dispatch(1, 2), result.dispatch)
        assert np.array_equal(results.fronts(1)[1], result.points)
    for point in results.front(1, 2):
        audited = ed_deap.audit("abido_6", point.dispatch)
        assert audited.feasible and (audited.cost, audited.emission) == point[:2]
    assert f"hypervolume {max(results.table()['hypervolume']):.4%}" in repr(results)


def test_a_reference_that_comes_later_or_in_another_shard_gives_the_same_table(inline):
    whole = figures(run("whole"))
    assert "hypervolume" not in run("late", bound=False).table()
    assert load_study("late", {}).comparisons[0].reference_name == "best front found"
    inline.trials = 0
    assert figures(run("late")) == whole and inline.trials == 0
    parts = [run(f"part{number}", shard=f"{number}/2") for number in (1, 2)]
    assert sum(each.instances[0].reference_front is None for each in parts) == 1
    assert figures(merge_results(["part1", "part2"], "all", report=False)) == whole


def test_one_experiment_holds_one_objective_and_two(inline, caplog):
    results = run("out", MIXED)
    assert [value is None for value in results.table()["hypervolume"]] == [True] * 3 + [False] * 3
    assert [each.quantity for each in load_study("out", {}).comparisons] == ["cost", "hypervolume"]
    with pytest.raises(InputError, match="has one objective"):
        results.front(1, 1)
    write_ioh("out", "ioh")
    assert len(list(Path("ioh").glob("*/*.json"))) == 1 and "leave out abido_6 (minimize=both)" in caplog.text


def test_iohanalyzer_is_refused_where_there_are_only_fronts(inline):
    with pytest.raises(InputError, match="hold one objective"):
        write_ioh(run("out").path, "ioh")


@pytest.mark.parametrize("audited", [True, False])
def test_the_rows_of_a_foreign_trial_are_its_front(inline, audited):
    ours = run("ours")
    rows = [
        f"{trial},{cost!r},{emission!r},{' '.join(map(repr, dispatch[0].tolist())) * audited}"
        for trial in (1, 2, 3)
        for cost, emission, dispatch in ours.front(1, trial)[::-1] * 2
    ]
    Path("theirs.csv").write_text("\n".join(["run,cost,emission,dispatch", *rows]))
    results = merge_results(["ours", "theirs.csv"], "all", report=False)
    assert results.configuration(2).audited == audited
    for name in ("cost", "emission", "hypervolume", "igd_plus", "points", "objective"):
        assert results.table()[name][3:] == ours.table()[name]
    assert results.front(2, 1)[0].dispatch.size == 6 * audited
    Path("theirs.csv").write_text("cost\n600\n")
    with pytest.raises(InputError, match="Give an 'emission' or a dispatch"):
        merge_results(["ours", "theirs.csv"], "other", report=False)


def test_a_store_of_format_version_2_opens_and_resumes(inline):
    """Never make this file again: it stands for the stores that users already have."""
    Path("out").mkdir()
    results = ed_deap.load_results(shutil.copy(VERSION_2, "out/results.sqlite"))
    table = results.table()
    assert table["hypervolume"] == [None, None, 0.8080536343144564, 0.7903871774071588, 0.732638654456543]
    assert table["objective"][0] == table["emission"][0] == 0.19598929909656082
    assert results.fronts(3)[0].tolist() == [[605, 0.21], [620, 0.198]] and table["origin"][4] == "paper.csv"
    front, instance = results.front(2, 1), results.instances[1]
    audits = [ed_deap.audit(instance.problem, point.dispatch) for point in front]
    assert [each.cost for each in audits] == pytest.approx([point.cost for point in front], rel=1e-12)
    assert len(front) == 11 and instance.reference_front.ideal[0] == pytest.approx(600.1114)
    assert run("out", tomllib.loads(results.source)).table() == table and inline.trials == 0
    titles = [item.title for section in sections(load_study("out", {})) for item in section.items]
    assert "abido_6 (minimize=both): Median attainment" in titles


def test_tuning_seeks_the_greatest_hypervolume(inline):
    pytest.importorskip("optuna")
    swept = {"name": "nsga2", "population": 8, "sweep": {"mutations": [0.0, 3.0]}}
    experiment = FRONTS | {"algorithms": [swept], "tune": {"configurations": 2}}
    tuning = tune(experiment, "out", report=False)
    search = ed_deap.load_results("out/search")
    missed = [
        1 - search.measures(each)["hypervolume"].mean() for each in search.configurations if each.trials == 3
    ]
    assert tuning.default_score == pytest.approx(missed[0]) and tuning.score == pytest.approx(min(missed[1:]))
    median = np.median(tuning.results.measures(1)["hypervolume"])
    assert tuning.comparisons[0].tuned == pytest.approx(1 - median)
    with pytest.raises(InputError, match="needs its reference front"):
        tune(experiment | {"bound": False}, "other")
