"""The export to IOHanalyzer, read back by its authors' own library."""

import pytest

from ed_deap import InputError
from ed_deap.plugin.loading import load
from ed_deap.report import write_ioh
from tests.report.stores import HOSTILE, INFEASIBLE, PENDING, Run, instance

iohinspector = pytest.importorskip("iohinspector")


def read(run, folder):
    write_ioh(run.write(), folder)
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def test_every_trial_comes_back_with_its_curve_and_an_infeasible_one_is_the_worst(tmp_path):
    on, run = instance(HOSTILE[3]), Run(tmp_path)
    run.add(HOSTILE[4], [[(1, 1900.5), (40, 1200.125)], INFEASIBLE, [(7, 1500), (900, 1260)]], on)
    run.add("merit", [[(1, 1400)]], on, stochastic=False, evaluations=0).add(
        "theirs", [1300], on, origin="a.csv"
    )
    manager = read(run, tmp_path / "ioh")
    runs = manager.overview.sort("algorithm_name", "run_id")
    assert runs.select("algorithm_name", "function_name", "dimension", "evals", "best_y").rows() == [
        *((HOSTILE[4], HOSTILE[3], 2, 1000, cost) for cost in (1200.125, 3801, 1260)),
        ("merit", HOSTILE[3], 2, 1, 1400),
    ]
    rows = manager.select(algorithms=[HOSTILE[4]]).load(monotonic=False)
    assert rows.select("run_id", "evaluations", "raw_y", "feasible").rows() == [
        *((1, 1, 1900.5, 1), (1, 40, 1200.125, 1), (1, 1000, 1200.125, 1)),
        *((2, 1, 3801, 0), (2, 1000, 3801, 0)),
        *((3, 1, 3801, 0), (3, 7, 1500, 1), (3, 900, 1260, 1), (3, 1000, 1260, 1)),
    ]


def test_instances_are_one_function_and_a_market_is_maximised(tmp_path):
    run = Run(tmp_path).add("a", [1200, 1260], instance(instance=3)).add("a", [2000], instance(instance=8))
    run.add("a", [-1300], instance("market", load("market_17")), dispatch=[[0]])
    manager = read(run, tmp_path / "ioh")
    runs = manager.overview.sort("function_id", "run_id").select("function_id", "instance", "best_y")
    assert runs.rows() == [(1, 3, 1200), (1, 3, 1260), (1, 8, 2000), (2, 1, 1300)]
    assert {each.name: each.maximization for each in manager.functions} == {"two": False, "market": True}
    rows = manager.select(function_ids=[1]).load()
    assert rows.filter(evaluations=1000)["excess"].to_list() == [0, 5, 0]


def test_an_export_replaces_an_earlier_one_and_nothing_else(tmp_path):
    out = tmp_path / "ioh"
    write_ioh(Run(tmp_path / "old").add("old", [1200], instance()).write(), out)
    run = Run(tmp_path / "new").add("new", [1200], instance())
    assert read(run, out).overview["algorithm_name"].to_list() == ["new"]
    (out / ".ioh-files").unlink()
    with pytest.raises(InputError, match="did not write"):
        write_ioh(tmp_path / "new", out)
    with pytest.raises(InputError, match="nothing to export"):
        write_ioh(Run(tmp_path / "none").add("a", [PENDING], instance()).write(), out)
