"""Merging 100,000 trials, and tuning `sga` on three systems.

    python benchmarks/studies.py [--only merge|tune] [--seed 1] [--evaluations 20000]

Unix only. Run it on an idle machine with two cores.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHARDS, CONFIGURATIONS, TRIALS = 4, 20, 5_000


def show(name: str, figure: str, target: str = "") -> None:
    print(f"{name:<44}{figure:>30}   {target}", flush=True)


def write_shards(folder: Path) -> None:
    """Stores as the shards of a sweep leave them. Each made-up trial has a full curve and 40 outputs."""
    from ed_deap.runner.experiment import read_experiment
    from ed_deap.runner.plan import plan
    from ed_deap.runner.shards import Shard
    from ed_deap.store.records import Finished
    from ed_deap.store.writer import open_store

    sweep = {"population": range(5, 5 + CONFIGURATIONS)}
    experiment = read_experiment(
        {"problems": ["sinha_40"], "algorithms": ["mga"], "trials": TRIALS, "sweep": sweep}
    )
    configurations = plan(experiment)
    for number in range(1, SHARDS + 1):
        with open_store(folder / str(number)) as store:
            store.begin(experiment.record(), configurations)
            for each in configurations:
                figures = True, 0.0, 1000, 0.1, "[]", 1, bytes(1600), bytes(320)
                trials = Shard(number, SHARDS).trials(each.setup, each.trials)
                store.commit(
                    [Finished(each.setup, trial, trial, 122e3 + trial / 7, *figures) for trial in trials]
                )


def merging(folder: Path) -> None:
    import ed_deap

    write_shards(folder)
    shards = [str(folder / str(number)) for number in range(1, SHARDS + 1)]
    command = [sys.executable, "-m", "ed_deap", "merge", *shards, "--out", str(folder / "all"), "--no-report"]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, merged = time.perf_counter() - start, ed_deap.load_results(folder / "all").finished
    assert not status and merged == CONFIGURATIONS * TRIALS
    show(f"merging {merged:,} trials from {SHARDS} shards", f"{seconds:.1f} s", "under 30")
    show(
        "  its peak memory",
        f"{usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB",
        "under 500",
    )


def tuning(folder: Path, seed: int, evaluations: int) -> None:
    import ed_deap

    sweep = {
        "population": {"from": 10, "to": 200, "log": True},
        "crossover_probability": {"from": 0.2, "to": 1.0},
        "mutation_probability": {"from": 0.001, "to": 0.1, "log": True},
        "operators.select": ["roulette", "tournament"],
        "operators.elitism": ["none", "best"],
    }
    experiment = {
        "problems": ["sinha_13", "gaing_6", "lin_viviani_10"],
        "algorithms": [{"name": "sga", "sweep": sweep}],
        "seed": seed,
        "budget": {"evaluations": evaluations},
        "tune": {"configurations": 60, "validate": ["sinha_40", "gaing_15"]},
    }
    start = time.perf_counter()
    found = ed_deap.tune(experiment, folder, workers=2, report=False)
    show("tuning sga, 60 configurations, 3 systems", f"{time.perf_counter() - start:.1f} s", "under 120")
    for each in found.comparisons:
        show(f"  against the defaults on {each.problem}", f"{each.verdict}, p = {each.p:.1g}", "better")
    print(found)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=["merge", "tune"])
    parser.add_argument("--seed", type=int, default=1, help="of the tuning")
    parser.add_argument("--evaluations", type=int, default=20_000, help="of each trial in the tuning")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "tune":
            merging(Path(folder))
        if options.only != "merge":
            tuning(Path(folder, "tuned"), options.seed, options.evaluations)


if __name__ == "__main__":
    main()
