"""One run of an experiment: find what the store lacks, have workers do it, and commit it as it comes."""

from __future__ import annotations

import logging
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from ed_deap.core.errors import InputError, RunError, unknown_name
from ed_deap.core.text import counted
from ed_deap.runner.backlog import BOUND, Backlog
from ed_deap.runner.experiment import Experiment, read_experiment
from ed_deap.runner.plan import plan
from ed_deap.runner.pool import Backend, Pool, available_cores
from ed_deap.runner.worker import warm_up
from ed_deap.store.export import write_trials
from ed_deap.store.records import Configuration, Failed, Outcome
from ed_deap.store.results import Results, load_results
from ed_deap.store.writer import Store, open_store

log = logging.getLogger("ed_deap")

COMMIT_SECONDS = 0.25
MAX_WORKERS = 10_000

StartBackend = Callable[[int], Backend]
PathLike = str | os.PathLike[str]


class Progress(NamedTuple):
    """Of the trials that this run has to do, how many have ended, and how many of those failed."""

    total: int
    ended: int = 0
    failed: int = 0


def run_experiment(
    experiment: PathLike,
    out: PathLike | None = None,
    *,
    workers: int | None = None,
    backend: str | None = None,
    hostfile: PathLike | None = None,
    bound: bool = True,
    report: bool = True,
    progress: Callable[[Progress], None] | None = None,
) -> Results:
    """Run or resume an experiment, as `ed-deap run` does. Failed trials are in the results' `failures`."""
    start_backend = _choose_backend(backend, workers, hostfile)
    read = read_experiment(experiment)
    configurations = plan(read)
    folder = results_folder(read, out)
    with open_store(folder) as store:
        notes = [
            f"{each.instance.label}: {note}"
            for each in configurations
            for note in each.instance.problem.notes
        ]
        for note in [*dict.fromkeys(notes), *store.begin(read.record(), configurations)]:
            log.warning("%s", note)
        try:
            # An earlier run's files would no longer say what the store does.
            for name in ("trials.csv", "report.html"):
                (folder / name).unlink(missing_ok=True)
            _fill(store, configurations, bound and read.file.bound, read.path.parent, start_backend, progress)
            return _write_files(folder, report)
        except KeyboardInterrupt:
            with suppress(OSError):
                _write_files(folder, report=False)
            raise
        except OSError as error:
            raise RunError(f"{error.filename or folder}: {error.strerror or error}.") from None


def results_folder(experiment: Experiment, out: PathLike | None) -> Path:
    """Where a run writes."""
    return Path("results", experiment.name) if out is None else Path(out)


def launched_by_scoop() -> bool:
    """Whether this process is the origin of `python -m scoop`."""
    return getattr(sys.modules.get("scoop"), "IS_RUNNING", False)


def _choose_backend(name: str | None, workers: int | None, hostfile: PathLike | None) -> StartBackend:
    if name not in (None, "process", "scoop"):
        raise InputError(unknown_name("back end", name, ["process", "scoop"]))
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers: should be from 1 to {MAX_WORKERS:,}, not {workers}.")
    if name == "process" and hostfile:
        raise InputError("--hostfile is for --backend scoop; the process pool stays on this machine.")
    if name == "process" or not (name or hostfile or launched_by_scoop()):
        return lambda tasks: Pool(min(tasks, workers or available_cores()))
    from ed_deap.runner.cluster import hosts, origin

    if not launched_by_scoop():
        found = hosts.find_hosts(Path(hostfile) if hostfile else None, workers)
        return lambda _: origin.OwnCluster(found)
    if workers or hostfile:
        raise InputError(
            "Under `python -m scoop`, give -n and --hostfile to SCOOP, before the script's name."
        )
    return lambda _: origin.LaunchedCluster(sys.modules["scoop"].SIZE)


def _fill(
    store: Store,
    configurations: Sequence[Configuration],
    bound: bool,
    folder: Path,
    start_backend: StartBackend,
    show: Callable[[Progress], None] | None,
) -> None:
    finished, bounded = store.finished(), store.bounded()
    # Entries that come to the same setup share their trials, so the one that asks for most stands for all.
    setups = {each.setup: each for each in sorted(configurations, key=lambda each: each.trials)}
    missing = [
        (each, [trial for trial in range(1, each.trials + 1) if trial not in finished[setup]])
        for setup, each in setups.items()
    ]
    instances = {each.instance.fingerprint: each.instance for each in configurations}
    unbounded = [each for key, each in instances.items() if bound and key not in bounded]
    total = sum(len(trials) for _, trials in missing)
    if stored := sum(each.trials for each in setups.values()) - total:
        log.info("Resuming, with %s stored and %s to run.", counted(stored, "trial"), f"{total:,}")
    backlog = Backlog(unbounded, missing, folder)
    if backlog.unsettled:
        with closing(start_backend(backlog.unsettled)) as backend:
            _compile_kernels([each for each, trials in missing if trials])
            names = {key: each.name for key, each in instances.items()}
            names |= {key: f"{each.name} on {each.instance.name}" for key, each in setups.items()}
            _drain(backlog, backend, _Ledger(store, names, Progress(total), show))


class _Ledger:
    """Holds outcomes for a moment, so that many share one write to the disk."""

    def __init__(
        self, store: Store, names: dict[str, str], progress: Progress, show: Callable[[Progress], None] | None
    ) -> None:
        self._store, self._names, self._progress, self._show = store, names, progress, show
        self._held: list[Outcome] = []

    def add(self, outcome: Outcome) -> None:
        if isinstance(outcome, Failed) and outcome.trial == BOUND:
            log.warning("%s has no lower bound: %s", self._names[outcome.setup], outcome.cause)
            return
        self._held.append(outcome)
        if isinstance(outcome, Failed) and (name := self._names.pop(outcome.setup, None)):
            log.warning("Trial %s of %s has failed: %s", outcome.trial, name, outcome.cause)

    def commit(self) -> None:
        if self._held:
            self._store.commit(self._held)
        total, ended, failed = self._progress
        ended += sum(outcome.trial != BOUND for outcome in self._held)
        failed += sum(isinstance(outcome, Failed) for outcome in self._held)
        self._held, self._progress = [], Progress(total, ended, failed)
        if self._show:
            self._show(self._progress)


def _drain(backlog: Backlog, backend: Backend, ledger: _Ledger) -> None:
    due = 0.0
    try:
        while backlog.unsettled:
            for report in backend.step(backlog, max(0, due - time.monotonic())):
                if backlog.settle(report):
                    ledger.add(report.outcome)
            if time.monotonic() >= due:
                ledger.commit()
                due = time.monotonic() + COMMIT_SECONDS
    finally:
        ledger.commit()


def _compile_kernels(configurations: Sequence[Configuration]) -> None:
    """Run each entry for a moment here, so that the workers do not all compile the same kernels."""
    # A user's code stays out of this process, where its crash would end the run.
    entries = {(each.label, each.instance.label): each for each in configurations if not each.code}
    for each in entries.values():
        warm_up(each.algorithm, each.settings, each.instance.problem)


def _write_files(folder: Path, report: bool) -> Results:
    results = load_results(folder)
    write_trials(results, folder / "trials.csv")
    if report:
        from ed_deap.report import write_report

        write_report(folder)
    return results
