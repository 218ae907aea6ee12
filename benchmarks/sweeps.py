"""How a sweep scales: over workers, per trial, and from 10,000 trials to 100,000.

    python benchmarks/sweeps.py [--trials 100000] [--backend scoop] [--folder DIR]

Run it on an idle machine with at least two cores. `--folder` picks the disk that holds the stores.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

PROBLEM, ALGORITHM = "sinha_40", "mga"
TINY_BUDGET = 25
CONFIGURATIONS = 10


class Run(NamedTuple):
    """What one run cost. The rates are per trial, from the first commit to the last."""

    folder: Path
    whole_seconds: float
    wall: float
    coordinator_cpu: float
    peak_mb: float


def measure(folder: Path, trials: int, evaluations: int, workers: int, backend: str) -> Run:
    """Run a sweep, as the coordinator."""
    start = time.perf_counter()
    from ed_deap.runner.session import run_experiment

    folder.mkdir()
    bits = list(range(11, 11 + CONFIGURATIONS))
    (folder / "sweep.toml").write_text(
        f'problems = ["{PROBLEM}"]\ntrials = {trials // CONFIGURATIONS}\nbudget.evaluations = {evaluations}\n'
        f'bound = false\n[[algorithms]]\nname = "{ALGORITHM}"\nsweep.bits = {bits}'
    )
    marks = []

    def mark(progress):
        if progress.ended:
            marks.append((progress.ended, time.perf_counter(), time.process_time()))

    results = run_experiment(
        folder / "sweep.toml", folder, workers=workers, backend=backend, report=False, progress=mark
    )
    assert results.finished == results.planned, results.failures[:1]
    ended, wall, cpu = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(folder, time.perf_counter() - start, wall / ended, cpu / ended, peak)


def bare_seconds(evaluations: int, repeats: int) -> float:
    """The time of one trial in a plain loop, with no runner around it."""
    from ed_deap import registry, solving
    from ed_deap.plugin import loading
    from ed_deap.trials.budget import Budget

    problem, budget = loading.load(PROBLEM), Budget(evaluations=evaluations)
    algorithm = registry.configure(ALGORITHM, {}, problem)
    solving.run_trial(problem, algorithm, 0, budget)
    start = time.perf_counter()
    for seed in range(repeats):
        solving.run_trial(problem, algorithm, seed, budget)
    return (time.perf_counter() - start) / repeats


def writer_rate(folder: Path) -> float:
    """Trials a second that the store commits, 250 at a time, each with a full curve and 40 outputs."""
    from ed_deap.store.records import Finished
    from ed_deap.store.results import load_results
    from ed_deap.store.writer import open_store

    configurations = load_results(folder).configurations
    rows = [
        Finished(each.setup, trial, 0, 1.0, True, 0.0, 1, 0.1, "[]", 1, bytes(1600), bytes(320))
        for trial in range(10**6, 10**6 + 2000)
        for each in configurations
    ]
    with open_store(folder) as store:
        store.begin({}, configurations)
        start = time.perf_counter()
        for first in range(0, len(rows), 250):
            store.commit(rows[first : first + 250])
        return len(rows) / (time.perf_counter() - start)


def report_seconds(folder: Path) -> float:
    """The time to write a store's report."""
    start = time.perf_counter()
    from ed_deap.report import write_report

    write_report(folder)
    return time.perf_counter() - start


def alone(function, *arguments):
    """Call a function in a fresh process, so that its memory and start-up are its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(name: str, figure: str, target: str = "") -> None:
    print(f"{name:<58}{figure:>14}   {target}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--trials", type=int, default=100_000, help="the size of the large sweep")
    parser.add_argument("--backend", choices=["process", "scoop"], default="process")
    parser.add_argument("--folder", type=Path, help="where the temporary stores go")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as temporary:

        def run(name: str, trials: int, evaluations: int, workers: int) -> Run:
            return alone(measure, Path(temporary, name), trials, evaluations, workers, options.backend)

        tenth = round(20_000 * 0.1 / alone(bare_seconds, 20_000, 10))
        one, two = (run(f"workers-{workers}", 300, tenth, workers) for workers in (1, 2))
        show(
            f"two workers against one, on trials of {one.wall:.2f} s",
            f"{one.wall / two.wall:.2f} x",
            "at least 1.8",
        )
        show("  the same 300 trials, with start-up", f"{one.whole_seconds / two.whole_seconds:.2f} x")

        single = run("overhead", 5_000, TINY_BUDGET, 1)
        overhead = single.wall - alone(bare_seconds, TINY_BUDGET, 5_000)
        show("overhead per trial, over a plain loop", f"{overhead * 1e3:.2f} ms", "at most 2")

        sizes = options.trials // 10, options.trials
        small, large = (run(f"trials-{trials}", trials, TINY_BUDGET, 2) for trials in sizes)
        for trials, each in zip(sizes, (small, large), strict=True):
            show(f"time per trial, of {trials:,}", f"{each.wall * 1e3:.3f} ms", "flat")
            show("  the coordinator's peak memory", f"{each.peak_mb:.0f} MB", "under 500")
        show(
            f"report of {options.trials:,} trials", f"{alone(report_seconds, large.folder):.1f} s", "under 60"
        )

        rate = alone(writer_rate, large.folder)
        show("the writer alone", f"{rate:,.0f} /s")
        # Trials of 0.1 s travel in small batches, so they cost the coordinator more each than tiny ones.
        capacity = 1 / (max(two.coordinator_cpu, large.coordinator_cpu) + 1 / rate)
        show("the whole coordinator, at the least", f"{capacity:,.0f} /s")
        show(
            "workers that it can feed, on trials of 0.1 s and of 1 s",
            f"{capacity / 10:,.0f}; {capacity:,.0f}",
        )


if __name__ == "__main__":
    main()
