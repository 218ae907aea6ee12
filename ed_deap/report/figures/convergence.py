"""Figures of progress against evaluations: convergence with quartile bands, and runtime distributions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ed_deap.core.arrays import Floats
from ed_deap.report.analysis.comparison import Comparison, Entry
from ed_deap.report.analysis.progress import Progress
from ed_deap.report.analysis.statistics import quartiles
from ed_deap.report.figures import style


class Line(NamedTuple):
    """An entry as it is drawn. A method that is no search has no progress, and is a level line."""

    entry: Entry
    style: int
    progress: Progress | None


def overview_figure(panels: Sequence[tuple[Comparison, list[Line]]]) -> Figure:
    """Each problem's convergence, side by side."""
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = style.new_figure(rows * {1: 3.4, 2: 2.6, 3: 2.3}[columns])
    handles: dict[str, Artist] = {}
    for number, (comparison, lines) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(style.short(comparison.name, 100 // columns))
        handles |= _draw_convergence(axes, comparison, lines, relative=True)
        if (number - 1) % columns and comparison.excess_title == panels[number - 2][0].excess_title:
            axes.set_ylabel("")
    style.legend(figure, list(handles.values()), list(handles))
    return figure


def convergence_figure(comparison: Comparison, lines: list[Line]) -> Figure:
    """One problem's convergence, in its own unit and relative to the reference."""
    figure = style.new_figure(2.7)
    left, right = figure.subplots(1, 2)
    handles = _draw_convergence(left, comparison, lines, relative=False)
    _draw_convergence(right, comparison, lines, relative=True)
    style.legend(figure, list(handles.values()), list(handles))
    return figure


def runtime_figure(lines: list[Line]) -> Figure:
    """The empirical distribution of the evaluations that trials took to reach the targets."""
    figure = style.new_figure(2.5)
    axes = figure.add_subplot()
    handles: dict[str, Artist] = {}
    for line in lines:
        if line.progress:
            handles[line.entry.name.spelled] = _steps(
                axes, line, line.progress.evaluations, 100 * line.progress.reached
            )
    evaluations_axis(axes)
    axes.set(ylim=(-2, 102), ylabel="Targets reached (%)")
    style.legend(figure, list(handles.values()), list(handles))
    return figure


def evaluations_axis(axes: Axes) -> None:
    """A logarithmic x axis that spans at least a decade."""
    low, high = (max(1.0, end) if math.isfinite(end) else 1.0 for end in axes.dataLim.intervalx)
    high = max(high, 10.0)
    axes.set(xscale="log", xlabel="Evaluations", xlim=(min(low, high / 10) / 1.15, high * 1.15))
    axes.xaxis.set_major_locator(ticker.LogLocator(numticks=6))
    style.log_axis(axes.xaxis)


def excess_axis(axis: Axis, comparison: Comparison, values: Floats, ticks: int = 8) -> None:
    """An axis for `Comparison.excess`: logarithmic, but linear near zero so that the reference itself shows."""
    finite = values[np.isfinite(values)]
    top = max(float(finite.max(initial=0.0)), 1e-3)
    least = max(
        float(finite.min(initial=top)), min(100 * comparison.options.hit_tolerance / 10, top / 100), 1e-6
    )
    decades = range(math.floor(math.log10(least)), math.ceil(math.log10(top)) + 1)
    linear = 10.0 ** decades[0]
    reaches_zero = finite.min(initial=top) < linear
    name = style.letter(axis)
    getattr(axis.axes, f"set_{name}scale")("symlog", linthresh=linear, linscale=0.6)
    stride = math.ceil(len(decades) / ticks)
    marks = [10.0**power for power in decades][int(stride > 1 and reaches_zero) :: stride]
    axis.set_major_locator(ticker.FixedLocator([0.0, *marks]))
    limits = (-0.15 * linear if reaches_zero else linear, max(1.3 * top, 10 * linear))
    axis.axes.set(**{f"{name}lim": limits, f"{name}label": comparison.excess_title})
    style.log_axis(axis)


def _draw_convergence(
    axes: Axes, comparison: Comparison, lines: list[Line], relative: bool
) -> dict[str, Artist]:
    def scaled(costs: Floats) -> Floats:
        return comparison.excess(costs) if relative else comparison.seen(costs)

    handles: dict[str, Artist] = {}
    bands, drawn = [], [np.empty(0)]
    for line in lines:
        if line.progress:
            values = scaled(line.progress.quartiles)
            bands.append((line, line.progress.evaluations, values))
            handles[line.entry.name.spelled] = _steps(axes, line, line.progress.evaluations, values[1])
        else:
            values = scaled(quartiles(line.entry.costs.copy())[1:2])
            if np.isfinite(values[0]):
                colour = style.series(line.style)["color"]
                handles[line.entry.name.spelled] = axes.axhline(
                    values[0], color=colour, linestyle=(0, (4, 1 + line.style / 2))
                )
        drawn.append(values[np.isfinite(values)])
    evaluations_axis(axes)
    everything = np.concatenate(drawn)
    if not len(everything):
        axes.text(0.5, 0.5, "No feasible result", ha="center", transform=axes.transAxes, color=style.INK)
    if relative:
        excess_axis(axes.yaxis, comparison, everything)
    else:
        if (reference := comparison.shown(comparison.reference)) is not None:
            mark = axes.axhline(reference, color=style.INK, linestyle=":", linewidth=0.9)
            handles[f"the {comparison.reference_name}"] = mark
            everything = np.append(everything, reference)
            margin = max(0.04 * np.ptp(everything), 1e-6 * abs(reference), 1e-6)
            axes.set_ylim(everything.min() - margin, everything.max() + margin)
        axes.set_ylabel(comparison.axis_title)
        style.grouped(axes.yaxis)
    for line, evaluations, values in bands:
        low, _, high = np.where(np.isfinite(values), values, np.nan)
        colour = style.series(line.style)["color"]
        axes.fill_between(evaluations, low, high, step="post", color=colour, alpha=0.16, linewidth=0)
    return handles


def _steps(axes: Axes, line: Line, x: Floats, y: Floats) -> Artist:
    marked = [*range(2 * line.style, len(x) - 8, 24), len(x) - 1]
    finite = np.where(np.isfinite(y), y, np.nan)
    return axes.plot(x, finite, drawstyle="steps-post", markevery=marked, **style.series(line.style))[0]
