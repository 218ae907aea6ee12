"""The report's files."""

from __future__ import annotations

from pathlib import Path

from ed_deap.report import style
from ed_deap.report.convergence import Line, overview_figure
from ed_deap.report.progress import progress
from ed_deap.report.study import Study


def write_files(study: Study) -> Path:
    """Write the convergence plot."""
    panels = []
    for contest in study.contests[:12]:
        entries = contest.leaders()
        lines = [
            Line(e, s, progress(study.results, contest, e) if e.configuration.stochastic else None)
            for e, s in zip(entries, study.styles(entries), strict=True)
        ]
        panels.append((contest, lines))
    path = study.results.path.parent / "convergence.png"
    path.write_bytes(style.render(lambda: overview_figure(panels), ["png"])[0])
    return path
