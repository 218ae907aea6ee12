"""The figure of `solve --plot`: one result's dispatch and convergence."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ed_deap.plugin.lookup import kind_of
from ed_deap.report.figures import style
from ed_deap.report.figures.convergence import evaluations_axis
from ed_deap.report.figures.rendering import render
from ed_deap.report.items import number_format, with_unit
from ed_deap.report.part import part_of

if TYPE_CHECKING:
    from ed_deap.trials.result import Result


def plot_result(result: Result, path: Path) -> None:
    """Write the figure in the format that the file's name ends in."""
    path.write_bytes(render(lambda: result_figure(result), [path.suffix[1:].lower()])[0])


def shown_figure(result: Result) -> Figure:
    """The figure for `Result.plot()`. A notebook shows it, with or without pyplot."""
    with style.styled():
        return result_figure(result)


def result_figure(result: Result) -> Figure:
    """The dispatch, under the convergence if there was any."""
    problem, searched = result.problem, len(result.curve) > 1
    kind = kind_of(problem)
    quantity, sign, part = kind.quantity_of(problem), kind.sign, part_of(kind)
    unit = kind.unit_of(problem)
    heights = [2.1] * searched + [part.height]
    figure = style.new_figure(sum(heights))
    panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    verdict = (
        f"{quantity} {sign * result.objective:{number_format(result.objective)}} {unit}"
        if result.feasible
        else "infeasible"
    )
    seed = f", seed {result.seed}" if searched else ""
    figure.suptitle(style.short(f"{result.algorithm} on {problem.name}{seed}: {verdict}", 100))
    if searched:
        _draw_curve(panels[0], result, sign, with_unit(f"Best {quantity}", unit))
    part.draw(panels[-1], problem, result.dispatch)
    return figure


def _draw_curve(axes: Axes, result: Result, sign: int, title: str) -> None:
    evaluations, costs = result.curve.T
    ends = [*evaluations, max(result.evaluations, evaluations[-1])]
    axes.step(ends, [*(sign * costs), sign * costs[-1]], where="post", color=style.COLOURS[0])
    evaluations_axis(axes)
    if result.lower_bound is not None:
        bound = axes.axhline(sign * result.lower_bound, color=style.INK, linestyle=":", linewidth=0.9)
        axes.legend([bound], [f"{'Lower' if sign > 0 else 'Upper'} bound"], loc="best")
    axes.set_ylabel(title)
    style.grouped(axes.yaxis)
