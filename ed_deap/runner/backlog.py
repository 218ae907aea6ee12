"""The work that is left, handed out in batches."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ed_deap.store.records import Configuration, Failed, Instance, Outcome, trial_seed

BATCH_SECONDS = 0.25
MAX_BATCH = 500
BOUND = 0  # the trial number under which a problem's lower bound is sought


class Batch(NamedTuple):
    """Trials of one setup, with all that a worker needs. Only the worker that runs them opens the bytes."""

    setup: str
    trials: tuple[int, ...]
    seed: int
    fingerprint: str
    problem: bytes
    recipe: bytes

    def failure(self, trial: int, cause: str, traceback: str = "") -> Failed:
        """The record of one of its trials going wrong."""
        return Failed(self.setup, trial, trial_seed(self.seed, trial), cause, traceback)


class Report(NamedTuple):
    """An outcome, and how long it kept a worker."""

    outcome: Outcome
    seconds: float = 0.0


@dataclass
class _Job:
    setup: str
    instance: Instance
    configuration: Configuration | None
    waiting: deque[int]
    unsettled: set[int]
    seconds: float | None = None


class Backlog:
    """Setups take turns, so that a run under way shows all of them. Short trials travel together."""

    def __init__(
        self, bounds: Iterable[Instance], trials: Iterable[tuple[Configuration, list[int]]], folder: Path
    ) -> None:
        jobs = [_Job(each.fingerprint, each, None, deque([BOUND]), {BOUND}) for each in bounds]
        jobs += [
            _Job(each.setup, each.instance, each, deque(numbers), {*numbers})
            for each, numbers in trials
            if numbers
        ]
        self._jobs = {job.setup: job for job in jobs}
        self._turns = deque(self._jobs.values())
        self._folder = folder
        self._pickles: dict[str, bytes] = {}
        self.unsettled = self._waiting = sum(len(job.waiting) for job in self._turns)

    def take(self, workers: int) -> Batch | None:
        """The next batch. Batches shrink towards the end, so that the workers finish together."""
        if not self._turns:
            return None
        job = self._turns.popleft()
        size = 1 if job.seconds is None else int(BATCH_SECONDS / max(job.seconds, BATCH_SECONDS / MAX_BATCH))
        size = max(1, min(size, len(job.waiting), self._waiting // (2 * workers)))
        trials = tuple(job.waiting.popleft() for _ in range(size))
        self._waiting -= size
        if job.waiting:
            self._turns.append(job)
        fingerprint, each = job.instance.fingerprint, job.configuration
        if fingerprint not in self._pickles:
            self._pickles[fingerprint] = pickle.dumps(job.instance.problem)
        recipe = each and (each.algorithm, each.settings, each.budget, each.code, self._folder)
        seed = each.seed if each else 0
        return Batch(job.setup, trials, seed, fingerprint, self._pickles[fingerprint], pickle.dumps(recipe))

    def give_back(self, setup: str, trials: Iterable[int]) -> None:
        """Queue again what a lost worker did not finish."""
        job = self._jobs[setup]
        again = [trial for trial in trials if trial in job.unsettled]
        if again and not job.waiting:
            self._turns.appendleft(job)
        job.waiting.extendleft(reversed(again))
        self._waiting += len(again)

    def settle(self, report: Report) -> bool:
        """Take note of an outcome. False if it has arrived before, as it may when work is sent twice."""
        job = self._jobs[report.outcome.setup]
        if report.outcome.trial not in job.unsettled:
            return False
        job.unsettled.remove(report.outcome.trial)
        self.unsettled -= 1
        if not isinstance(report.outcome, Failed):
            job.seconds = report.seconds if job.seconds is None else (job.seconds + report.seconds) / 2
        return True
