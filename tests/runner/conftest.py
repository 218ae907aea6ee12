import pytest

from ed_deap.runner import backends, worker
from ed_deap.runner.session import run_experiment
from tests.runner.studies import write_study


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The study of 60 trials each, run by one worker with nothing going wrong."""
    study = write_study(tmp_path_factory.mktemp("unbroken"), trials=60)
    return run_experiment(study, study.parent / "out", workers=1, report=False)


class InThisProcess:
    """A back end that spares a test the start of a worker."""

    is_compiling = False

    def __init__(self):
        self.trials = 0

    def step(self, backlog, timeout):
        batch = backlog.take(1)
        self.trials += sum(trial > 0 for trial in batch.trials)
        return list(worker.run_batch(batch))

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch, tmp_path):
    """Runs go on in this process and in an empty folder. The back end counts its trials."""
    backend = InThisProcess()
    monkeypatch.setattr(backends, "Pool", lambda _: backend)
    monkeypatch.setattr(worker.gc, "freeze", lambda: None)
    monkeypatch.chdir(tmp_path)
    return backend


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("CUES", str(tmp_path))
    return write_study(tmp_path)
