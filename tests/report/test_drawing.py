"""Figures are drawn by several processes, and only when they have changed."""

import sys
from functools import partial

import numpy as np
import pytest

from ed_deap.report import write_report
from ed_deap.report.figures import rendering
from ed_deap.report.figures.ranks import critical_difference_figure
from ed_deap.report.output import drawing
from ed_deap.report.output.drawing import Job, Painters
from tests.report.stores import Run, instance

DRAW = partial(critical_difference_figure, ["a", "b"], np.array([1.0, 2.0]), 0.5, 2)


def a_users_figure():
    return DRAW()


@pytest.fixture
def drawn_here(monkeypatch):
    """What this process draws, on a machine with two cores."""
    calls, render = [], rendering.render
    monkeypatch.setattr(drawing, "available_cores", lambda: 2)
    monkeypatch.setattr(
        rendering, "render", lambda draw, formats: calls.append(draw) or render(draw, formats)
    )
    return calls


def test_a_helper_draws_the_same_bytes_and_hands_back_what_it_cannot(drawn_here):
    jobs = [Job.of(DRAW), Job(partial(DRAW), b"no pickle"), Job.of(a_users_figure)]
    assert not jobs[2].key
    with Painters(5) as painters:
        painters.begin(jobs)
        painters._threads[0].join(60)
        first, *others = painters.finish()
    assert drawn_here == [job.draw for job in jobs[1:]]
    assert others == [first, first]


def test_figures_are_drawn_although_no_helper_can_start(drawn_here, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with Painters(5) as painters:
        painters.begin([Job.of(DRAW)])
        assert painters.finish()[0][1].startswith(b"%PDF")


def test_a_figure_is_drawn_again_only_if_it_or_its_data_has_changed(drawn_here, tmp_path):
    def count(*trials):
        write_report(Run(tmp_path, sections=0).add("a", list(trials), instance()).write())
        return len(drawn_here)

    assert [count(1200), count(1200), count(1200, 1300)] == [1, 1, 2]
    (tmp_path / "figures/convergence.pdf").unlink()
    assert count(1200, 1300) == 3
