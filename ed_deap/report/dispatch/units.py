"""Figures with a panel for each unit: its cost curve, and its output and cost over time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ed_deap.core.arrays import Floats
from ed_deap.problems.audit import unit_cost
from ed_deap.problems.model import Problem, Unit
from ed_deap.report.dispatch.schedules import Schedule
from ed_deap.report.figures import style
from ed_deap.report.items import with_unit

PANELS = 40
_SAMPLES = 160
_MOST_KINKS = 300


def cost_curves_figure(problem: Problem, dispatch: Floats, chosen: range) -> Figure:
    """The chosen units' cost curves, each with the points at which it runs."""
    keys: dict[str, Artist] = {}
    units = [problem.units[index] for index in chosen]
    figure, panels = _panels(units)
    for axes, unit, index in zip(panels, units, chosen, strict=True):
        outputs = _samples(unit)
        keys["Cost"] = axes.plot(
            outputs, [unit_cost(unit, p) for p in outputs], color=style.COLOURS[0], lw=1
        )[0]
        points = np.unique(dispatch[:, index].round(3)).tolist()
        name = "Operating point" if problem.periods == 1 else "Operating points"
        size = 4 if problem.periods == 1 else 2.5
        keys[name] = axes.plot(points, [unit_cost(unit, p) for p in points], "ok", ms=size, zorder=4)[0]
        for low, high in unit.prohibited_zones:
            if (low := max(low, unit.p_min)) < (high := min(high, unit.p_max)):
                keys["Prohibited zone"] = axes.axvspan(low, high, color=style.COLOURS[4], alpha=0.45, lw=0)
    _finish(figure, "Output (MW)", with_unit("Cost per period", problem.about.currency), list(keys.items()))
    return figure


def over_time_figure(
    problem: Problem, schedules: list[Schedule], styles: list[int], chosen: range, costs: bool
) -> Figure:
    """The chosen units' output or cost in each period. Ours are lines, and the papers' are open markers."""
    units = [problem.units[index] for index in chosen]
    figure, panels = _panels(units)
    keys: list[tuple[str, Artist]] = []
    for axes, unit, index in zip(panels, units, chosen, strict=True):
        keys = []
        for each, place in zip(schedules, styles, strict=True):
            outputs = each.outputs[:, index].tolist()
            look = style.series(place)
            look |= {"linewidth": 0.9, "markersize": 2.5}
            if each.entry is None:
                look |= {
                    "linestyle": "",
                    "markerfacecolor": "none",
                    "markersize": 3.5,
                    "markeredgewidth": 0.6,
                }
            else:
                stride = math.ceil(problem.periods / 6)
                look["markevery"] = (place * max(1, stride // len(schedules)) % stride, stride)
            values = [unit_cost(unit, output) for output in outputs] if costs else outputs
            keys.append((each.name, axes.plot(each.periods, values, **look)[0]))
        style.least_span(axes.yaxis, 1e-3)
        style.grouped(axes.xaxis, 4, whole=True)
    _finish(figure, "Period", with_unit("Cost", problem.about.currency) if costs else "Output (MW)", keys)
    return figure


def _samples(unit: Unit) -> list[float]:
    """Outputs at which to draw a curve: even steps, its valve points, and both sides of each join."""
    joins = np.array([segment.p_min for segment in unit.segments[1:]])
    kinks = np.concatenate([joins - 1e-6, joins + 1e-6, *(s.valve_points() for s in unit.segments)])
    even = np.linspace(unit.p_min, unit.p_max, _SAMPLES)
    return np.union1d(even, kinks if len(kinks) <= _MOST_KINKS else []).tolist()


def _panels(units: Sequence[Unit]) -> tuple[Figure, list[Axes]]:
    """A grid that is laid out by hand, since a layout engine takes seconds over forty panels."""
    count = len(units)
    columns = count if count < 3 else 2 if count == 4 else 3 if count < 10 else 4 if count < 13 else 5
    rows = math.ceil(count / columns)
    figure = style.new_figure(rows * {5: 1.0, 4: 1.25, 3: 1.6}.get(columns, 2.1) + 0.25)
    figure.set_layout_engine(None)
    grid = figure.add_gridspec(rows, columns)
    panels = [figure.add_subplot(grid[place]) for place in range(count)]
    for axes, unit in zip(panels, units, strict=True):
        # With its height given, a title does not measure the axes at every drawing.
        axes.set_title(style.unit_name(unit.name, 80 // columns), size=7.5, pad=2, y=1)
        axes.tick_params(labelsize=6.5, length=2, pad=1.5)
        axes.grid(count < 13)
        for axis in (axes.xaxis, axes.yaxis):
            style.grouped(axis, 3 if columns == 5 else 4)
            axis.set_label_coords(0, 0)
    return figure, panels


def _finish(figure: Figure, x_title: str, y_title: str, keys: list[tuple[str, Artist]]) -> None:
    before = figure.get_figheight()
    style.legend(figure, [handle for _, handle in keys], [name for name, _ in keys])
    width, height = figure.get_size_inches()
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    digits = max(len(f"{end:,.0f}") for axes in figure.axes for end in axes.get_ylim())
    labels = 0.16 + 0.055 * max(digits, 4)
    left, right, bottom, top = 0.17 + labels, width - 0.12, height - before + 0.36, height - 0.17
    panel_width = (right - left - (columns - 1) * labels) / columns
    panel_height = (top - bottom - (rows - 1) * 0.36) / rows
    spaces = labels / panel_width, 0.36 / panel_height
    figure.subplots_adjust(left / width, bottom / height, right / width, top / height, *spaces)
    figure.text((left + right) / 2 / width, (bottom - 0.32) / height, x_title, ha="center")
    figure.text(0.04 / width, (bottom + top) / 2 / height, y_title, rotation=90, va="center")
