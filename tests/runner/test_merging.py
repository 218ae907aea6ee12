import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ed_deap.problems import InputError
from ed_deap.runner.merging import merge_results
from ed_deap.runner.session import run_experiment
from ed_deap.runner.shards import Shard
from ed_deap.store.writer import open_store
from tests.runner import studies
from tests.runner.studies import needs_proc, outcomes, start_run, stored, wait_until

SMALL = {"problems": ["egat_3"], "algorithms": ["mga"], "trials": 4, "budget": {"evaluations": 50}}


def run(out, shard=None, **changes):
    return run_experiment(SMALL | changes, out, shard=shard, report=False)


def contents(*folders):
    return {path: path.read_bytes() for folder in folders for path in Path(folder).iterdir()}


@pytest.mark.parametrize("parts", [1, 3, 50])
def test_shards_share_the_trials_evenly_and_leave_none_out(parts):
    shares = [Shard(number, parts).trials("a setup", 31) for number in range(1, parts + 1)]
    assert sorted(trial for share in shares for trial in share) == list(range(1, 32))
    assert max(map(len, shares)) - min(map(len, shares)) <= 1


@pytest.mark.parametrize("text", ["0/3", "4/3", "2", "a/b", "1/0", ""])
def test_a_bad_shard_is_refused(text):
    with pytest.raises(InputError, match="like 2/8"):
        Shard.read(text)


@needs_proc
def test_three_shards_with_one_killed_and_resumed_merge_to_the_unbroken_run(tmp_path, unbroken, inline):
    study = studies.write_study(tmp_path, trials=60)
    (tmp_path / "hang").touch()  # so that the run cannot end first
    killed = start_run(study, "--workers", "2", "--shard", "2/3")
    wait_until(lambda: stored("out") and not (tmp_path / "hang").exists())
    killed.kill()
    killed.communicate()
    assert 0 < stored("out") < 60
    parts = ["first", "out", "third"]
    for number, folder in enumerate(parts, 1):
        assert run_experiment(study, folder, shard=f"{number}/3").finished == 60
    before = contents(*parts)
    for _ in range(2):
        merged = merge_results([*parts, "out"], "merged", report=False)
        assert outcomes(merged) == outcomes(unbroken) and contents(*parts) == before
    inline.trials = 0
    assert run_experiment(study, "merged", report=False).finished == 180 and inline.trials == 0


def test_a_merge_has_the_bounds_and_says_what_is_missing(inline, caplog):
    for number in (1, 2):
        run(f"part{number}", f"{number}/2")
    with open_store(Path("all")):  # as a merge that was stopped leaves it
        pass
    assert merge_results(["part1"], "all", report=False).finished == 2 and "lack 2 trials of 4" in caplog.text
    merged, whole = merge_results(["part2"], "all", report=False).table(), run("whole").table()
    assert merged | {"seconds": None} == whole | {"seconds": None} and None not in merged["gap"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"algorithms": [{"name": "mga", "population": 7}]}, "population is 5 in one and 7 in the other"),
        ({"budget": {"evaluations": 60}}, "budget.evaluations is 50 in one and 60"),
        ({"seed": 2}, "seed is 1 in one and 2"),
        ({"problems": [{"name": "egat_3", "demand": 900}]}, "different data for egat_3"),
    ],
)
def test_different_settings_are_never_mixed(inline, changes, message):
    run("a", "1/2"), run("b", "2/2", **changes)
    with pytest.raises(InputError, match=message):
        merge_results(["a", "b"], "all")
    assert not Path("all").exists()


def test_another_persons_algorithms_join_and_an_input_is_no_output(inline):
    run("a"), run("b", algorithms=["mga", "sga"], trials=5)
    merged = merge_results(["a", "b"], "all", report=False)
    assert [(each.name, len(merged.trials(each))) for each in merged.configurations] == [
        ("mga", 5),
        ("sga", 5),
    ]
    with pytest.raises(InputError, match="changes none of its inputs"):
        merge_results(["a", "b"], "a/../b")


def test_an_old_store_and_one_with_half_a_transaction_are_merged_and_left_as_they_are(inline):
    Path("old").mkdir()
    shutil.copy(Path(__file__).with_name("version_1.sqlite"), "old/results.sqlite")
    whole = run("live", trials=40, problems=["sinha_13"], bound=False)
    with closing(sqlite3.connect(whole.path)) as writer:
        writer.executescript(
            "PRAGMA cache_size = 1; BEGIN; UPDATE trials SET cost = 0, curve = zeroblob(90000)"
        )
        shutil.copytree("live", "crashed")
    before = contents("old", "crashed")
    merged = merge_results(["crashed", "old"], "all", report=False)
    assert Path("crashed/results.sqlite-journal") in before and contents("old", "crashed") == before
    assert merged.finished == 40 + 16 and len(merged.failures) == 1
    assert merged.trials(1)["cost"].tolist() == whole.trials(1)["cost"].tolist()
