"""The origin's bookkeeping, against a broker that is a list and a clock that the test sets."""

from types import SimpleNamespace

import pytest

from ed_deap.core.errors import RunError
from ed_deap.plugin.loading import load
from ed_deap.runner.backlog import Backlog, Report
from ed_deap.runner.cluster import origin
from ed_deap.runner.cluster.relay import Message
from ed_deap.store.records import Bound, Configuration, Instance


class Cluster:
    def __init__(self, monkeypatch, trials):
        self.now, self.queue = 0.0, []
        monkeypatch.setattr(origin, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(
            origin.link, "send", lambda _, number, batch: self.queue.append((number, *batch.trials))
        )
        monkeypatch.setattr(origin.link, "replies", lambda _: self.messages)
        self.configuration = Configuration(
            1, Instance("p", {}, load("egat_3"), "f"), "a", "a", {}, {}, {}, trials, 1, False, {}
        )
        self.backlog = Backlog([], [(self.configuration, list(range(1, trials + 1)))], None)
        self.origin = origin.Origin(1)
        self.step(0)

    def step(self, seconds, *messages):
        self.now, self.messages = self.now + seconds, messages
        reports = self.origin.step(self.backlog, 0)
        self.messages = []
        reports += self.origin.step(self.backlog, 0)
        return [report.outcome for report in reports if self.backlog.settle(report)]

    def done(self, number, trial):
        return Message(number, "worker", [Report(Bound(self.configuration.setup, trial, None), 9.0)])


def test_a_long_trial_and_the_batch_queued_behind_it_are_not_sent_again(monkeypatch):
    cluster = Cluster(monkeypatch, trials=2)
    cluster.step(100)  # a slow start
    for _ in range(100):
        cluster.step(5, Message(1, "worker", []))
    assert cluster.queue == [(1, 1), (2, 2)]


def test_a_batch_that_a_later_one_has_passed_is_sent_again_and_counts_once(monkeypatch):
    cluster = Cluster(monkeypatch, trials=2)
    cluster.step(2, cluster.done(2, 2))
    cluster.step(20)
    assert cluster.queue[2:] == [(3, 1)]
    assert [outcome.trial for outcome in cluster.step(1, cluster.done(1, 1), cluster.done(3, 1))] == [1]


def test_a_trial_that_takes_three_workers_down_is_recorded_as_failed(monkeypatch):
    cluster, outcomes = Cluster(monkeypatch, trials=1), []
    for number in (1, 2, 3):
        outcomes += cluster.step(2, Message(number, f"worker {number}", [])) + cluster.step(20)
    assert [outcome.cause for outcome in outcomes] == [
        "3 SCOOP workers died while they ran it, the last being worker 3"
    ]
    assert cluster.backlog.unsettled == 0


def test_a_run_that_no_worker_answers_ends(monkeypatch):
    with pytest.raises(RunError, match="No SCOOP worker has answered"):
        Cluster(monkeypatch, trials=1).step(200)
