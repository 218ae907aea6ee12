"""Local worker processes. Unlike the standard pools, this one outlives a worker and knows its trial."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Protocol

from ed_deap.core.errors import RunError
from ed_deap.runner.backlog import Backlog, Batch, Report

# Each is set to 1 in a worker: one thread for linear algebra, and no imports from the working folder.
_SWITCHES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "PYTHONSAFEPATH",
)


class Backend(Protocol):
    """Runs what a backlog holds."""

    def step(self, backlog: Backlog, timeout: float) -> list[Report]:
        """Hand out work, and return what has come back, waiting at most `timeout` seconds for it."""

    def close(self) -> None:
        """Stop every worker now."""


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """One process, which runs one batch at a time and reports each trial as it ends."""

    pipe: Connection
    _process: BaseProcess

    def __init__(self) -> None:
        self.batch: Batch | None = None
        self.unreported: deque[int] = deque()
        self._false_starts = 0
        self._start()

    @property
    def is_free(self) -> bool:
        """Whether it has started up and has nothing to do."""
        return self._is_ready and not self.unreported

    def give(self, batch: Batch) -> None:
        """Start a batch."""
        self.batch, self.unreported = batch, deque(batch.trials)
        with suppress(OSError):  # `collect` finds out that it has died.
            self.pipe.send(batch)

    def collect(self) -> tuple[list[Report], list[int]]:
        """What it has reported; and if it has died, the trials that it never began. It is then replaced."""
        reports = []
        is_alive = self._process.is_alive()
        try:
            while self.pipe.poll():
                if report := self.pipe.recv():
                    reports.append(report)
                    self.unreported.popleft()
                self._is_ready = True
        except (EOFError, OSError):
            is_alive = False
        if is_alive:
            return reports, []
        self._process.join(1)
        cause = _cause_of_death(self._process.exitcode)
        self.stop()
        self._false_starts = 0 if self._is_ready else self._false_starts + 1
        if self._false_starts == 3:
            raise RunError(f"Worker processes die as they start: {cause}.")
        if self.batch and self.unreported:
            reports.append(Report(self.batch.failure(self.unreported.popleft(), cause)))
        never_begun, self.unreported = list(self.unreported), deque()
        self._start()
        return reports, never_begun

    def dismiss(self) -> None:
        """Let it exit in good order if it is idle, and kill it if not."""
        if not self.is_free:
            self._process.kill()
        self.pipe.close()

    def stop(self) -> None:
        """End the process, and wait until it has gone."""
        self.dismiss()
        self._process.join(1)
        self._process.kill()
        self._process.join()

    def _start(self) -> None:
        # Not forked: the parent has threads, a database and perhaps a solver's state.
        context = multiprocessing.get_context("spawn")
        self._is_ready = False
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _worker_environment():
            self._process.start()
        far_end.close()


class Pool:
    """The default back end."""

    def __init__(self, size: int) -> None:
        self._workers = [Worker() for _ in range(size)]
        self._checked = time.monotonic()

    def step(self, backlog: Backlog, timeout: float) -> list[Report]:
        """See `Backend`."""
        self._feed(backlog)
        heard = set(wait([worker.pipe for worker in self._workers], timeout))
        # A dead worker's pipe stays open if a child of its own holds it, so look at each now and then.
        if time.monotonic() > self._checked + 1:
            heard, self._checked = {worker.pipe for worker in self._workers}, time.monotonic()
        reports = []
        for worker in self._workers:
            if worker.pipe in heard:
                arrived, never_begun = worker.collect()
                reports += arrived
                if worker.batch and never_begun:
                    backlog.give_back(worker.batch.setup, never_begun)
        self._feed(backlog)
        return reports

    def close(self) -> None:
        """See `Backend`."""
        for worker in self._workers:
            worker.dismiss()
        for worker in self._workers:
            worker.stop()

    def _feed(self, backlog: Backlog) -> None:
        for worker in self._workers:
            if worker.is_free and (batch := backlog.take(len(self._workers))):
                worker.give(batch)


def _cause_of_death(status: int | None) -> str:
    if status is None or status >= 0:
        return f"the worker process exited with status {status}"
    hint = ", perhaps for want of memory" if status == -9 else ""
    return f"the worker process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"


@contextmanager
def _worker_environment() -> Iterator[None]:
    """What a worker inherits: the switches, deafness to Ctrl-C, and no main script to run a second time."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    unset = [name for name in _SWITCHES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # It would unblock the signal as it started.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name in unset:
            del os.environ[name]
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _die_with_parent()
    os.dup2(2, 1)  # What an operator prints is not a result.
    from ed_deap.runner.worker import run_batch
    from ed_deap.store import user_code

    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            for report in run_batch(pipe.recv()):
                sys.stdout.flush()
                pipe.send(report)
    user_code.remove_copies()
    os._exit(0)  # Taking the interpreter down piece by piece would only keep the run waiting.


def _die_with_parent() -> None:
    """Even `kill -9` on the run must leave no worker behind."""
    if sys.platform == "linux":
        import ctypes

        # The thread below cannot act while a kernel holds the interpreter's lock.
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
