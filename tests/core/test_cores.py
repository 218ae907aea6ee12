import os

import pytest

from ed_deap.core.cores import available_cores


@pytest.mark.parametrize(("given", "cores"), [("4", 4), ("128", 64), ("0", 64), ("4(x2)", 64)])
def test_slurms_share_of_a_node_limits_the_cores(monkeypatch, given, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", given)
    assert available_cores() == cores
