import pytest

from ed_deap.runner.session import run_experiment
from tests.runner.studies import write_study


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The study of 60 trials each, run by one worker with nothing going wrong."""
    study = write_study(tmp_path_factory.mktemp("unbroken"), trials=60)
    return run_experiment(study, study.parent / "out", workers=1, report=False)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setenv("CUES", str(tmp_path))
    return write_study(tmp_path)
