"""Notebooks, Windows' habits by simulation, and folders that hold a user's own files."""

import os
import subprocess
import sys
from multiprocessing import Pipe
from pathlib import Path
from types import SimpleNamespace

import pytest

from ed_deap.cli.options import assignment
from ed_deap.problems import InputError
from ed_deap.runner import pool
from ed_deap.runner.backlog import BOUND, WARM_UP, Backlog, Report
from ed_deap.runner.experiment import read_experiment
from ed_deap.runner.plan import plan
from ed_deap.runner.session import run_experiment
from ed_deap.store import export
from ed_deap.store.records import Bound
from tests.runner.studies import ENVIRONMENT, stored

SMALL = {
    "problems": ["egat_3"],
    "algorithms": ["mga"],
    "trials": 2,
    "budget": {"evaluations": 50},
    "bound": False,
}


@pytest.mark.parametrize("name", ["trials.csv", "report.html", "tables/summary.tex"])
def test_a_users_file_is_never_replaced(inline, name):
    Path("out/tables").mkdir(parents=True)
    Path("out", name).write_text("mine")
    before = sorted(Path("out").rglob("*"))
    with pytest.raises(InputError, match=Path(name).name):
        run_experiment(SMALL, "out")
    assert sorted(Path("out").rglob("*")) == before and Path("out", name).read_text() == "mine"


def test_a_notebook_gets_one_bar_that_tells_of_compiling_and_a_summary_in_which_labels_stay_text(
    inline, monkeypatch
):
    shown = []
    handle = SimpleNamespace(
        display=lambda data, raw: shown.append(["new", data["text/plain"]]),
        update=lambda data, raw: shown.append(["update", data["text/plain"]]),
    )
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(DisplayHandle=lambda: handle))
    inline.is_compiling = True
    results = run_experiment(SMALL | {"algorithms": [{"name": "mga", "label": "<b>"}]}, report=False)
    assert (shown[0], shown[-1]) == (["new", "0 of 2 trials, compiling kernels"], ["update", "2 of 2 trials"])
    assert f"{results.trials(1)['cost'].min():,.4f}" in repr(results) and repr(results).count("\n") == 2
    assert "&lt;b&gt;" in results._repr_html_() and "<b>" not in results._repr_html_()


def test_each_set_of_kernels_is_compiled_by_one_worker_while_the_others_get_other_work():
    planned = plan(
        read_experiment(SMALL | {"problems": ["egat_3", "sinha_13"], "algorithms": ["mga", "pso"]})
    )
    backlog = Backlog([planned[0].instance], [(each, [1]) for each in planned], Path())
    first = list(iter(lambda: backlog.take(9), None))
    assert [batch.trials for batch in first] == [(WARM_UP,)] * 3
    backlog.settle(Report(first[1].failure(WARM_UP, "its worker died")))
    assert [batch.setup for batch in iter(lambda: backlog.take(9), None)] == [
        planned[0].setup,
        planned[2].setup,
    ]
    backlog.settle(Report(Bound(first[0].setup, WARM_UP, None)))
    assert backlog.take(9).trials == (BOUND,)


def test_a_table_that_excel_holds_open_is_written_beside_it(inline, monkeypatch, caplog):
    results = run_experiment(SMALL, "out", report=False)
    plain, replace = Path("out/trials.csv").read_bytes(), os.replace

    def locked(source, target):
        if target.name == "trials.csv":
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    export.write_trials(results, Path("out/trials.csv"))
    assert Path("out/trials-new.csv").read_bytes() == plain and "trials-new.csv" in caplog.text
    assert plain.startswith(
        b"problem,label,algorithm,trial,seed,cost,feasible,violation,evaluations,seconds,"
    )


def test_windows_is_never_asked_to_wait_for_more_than_63_workers(monkeypatch):
    def wait(pipes, timeout, wait=pool.wait):
        assert len(pipes) <= 63
        return wait(pipes, timeout)

    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(pool, "wait", wait)
    pipes = [Pipe() for _ in range(130)]
    for number in (3, 129):
        pipes[number][1].send(None)
    assert pool._readable([near for near, _ in pipes], 0.1) == {pipes[3][0], pipes[129][0]}


@pytest.mark.skipif(sys.platform == "win32", reason="closes the streams in a POSIX shell")
def test_a_run_needs_no_standard_streams(study):
    command = [sys.executable, "-m", "ed_deap", "run", study, "--out", study.parent / "out", "--no-report"]
    subprocess.run(
        ["sh", "-c", '"$@" --workers 1 --shard 1/6 <&- >&- 2>&-', "-", *command], env=ENVIRONMENT, check=True
    )
    assert stored(study.parent / "out") == 3


def test_planning_compiles_no_kernel(tmp_path):
    (tmp_path / "study.toml").write_text(
        'problems = ["sinha_13", "gaing_15"]\nalgorithms = ["sga", "mga", "cgsa", "ga-cop", "pso", "memetic"]'
    )
    subprocess.run(
        [sys.executable, "-m", "ed_deap", "run", tmp_path / "study.toml", "--dry-run"],
        env=ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")},
        check=True,
    )
    assert (tmp_path / "kernels").exists() and not list(tmp_path.glob("kernels/**/*.nb[ci]"))


@pytest.mark.parametrize(
    "text", ["a." * 3000 + "a=1", "a={" + "b." * 3000 + "b=1}", "a=" + "[" * 99 + "]" * 99], ids=len
)
def test_a_setting_nested_without_end_is_refused(text):
    with pytest.raises(InputError, match="at most 16 parts"):
        assignment(text)
