"""Our best dispatches and the published ones, audited and side by side in tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.problems.audit import Audit, audit, unit_cost
from ed_deap.problems.model import Problem, Unit
from ed_deap.report.analysis.comparison import Comparison, Entry
from ed_deap.report.items import Cell, Column, Number, Table
from ed_deap.report.options import is_named
from ed_deap.store.results import Results

# Past this many outputs in a dispatch, only the winner's is tabled.
_MOST_OUTPUTS = 5_000
_MW = ",.4f"


class Schedule(NamedTuple):
    """A dispatch with its audit. It is ours if it has an entry; a paper's may cover only some periods."""

    name: str
    periods: list[int]
    outputs: Floats
    audit: Audit
    entry: Entry | None = None
    printed_cost: float | None = None


def schedules(results: Results, comparison: Comparison) -> list[Schedule]:
    """The best trial of each leading entry, and then the papers' dispatches."""
    problem: Problem = comparison.instance.problem
    every_period = list(range(1, problem.periods + 1))
    papers = [paper for paper in comparison.options.published_for(comparison.instance) if paper.dispatch]
    chosen = {comparison.winner}
    if problem.periods * len(problem.units) <= _MOST_OUTPUTS:
        chosen.update(comparison.leaders())
    for paper in papers:
        beside = (entry for entry in comparison.started if is_named(entry.configuration, paper.label))
        chosen.add(min(beside, key=lambda entry: entry.standing, default=None))
    found = []
    for entry in comparison.entries:
        if entry in chosen and entry.feasible:
            outputs = results.dispatch(entry.configuration, entry.best_trial)
            found.append(Schedule(entry.name, every_period, outputs, audit(problem, outputs), entry))
    for paper in papers:
        periods, part = paper.periods or every_period, problem
        cost = paper.best if paper.cost is None else paper.cost
        if periods != every_period:
            part = replace(problem.without_ramps(), demand=tuple(problem.demand[n - 1] for n in periods))
            cost = None
        outputs = np.array(paper.dispatch)
        found.append(
            Schedule(f"{paper.method}, published", periods, outputs, audit(part, outputs), None, cost)
        )
    return found


def schedule_tables(comparison: Comparison, found: list[Schedule]) -> Iterator[Table]:
    """The dispatches, and an audit of the published ones."""
    if found:
        yield (_by_unit if comparison.instance.problem.periods == 1 else _by_period)(comparison, found)
    if papers := [each for each in found if each.entry is None]:
        yield _audits(comparison, papers)


def _by_unit(comparison: Comparison, found: list[Schedule]) -> Table:
    units = comparison.instance.problem.units
    has_fuels = any(len({segment.fuel for segment in unit.segments}) > 1 for unit in units)
    columns = [Column("Unit")]
    rows: list[list[Cell]] = [[name] for name in comparison.instance.problem.unit_names]
    rows += [["Total"], ["Loss"], [comparison.axis_title]]
    for each in found:
        outputs = each.outputs[0].tolist()
        cells: list[Cell] = [
            *outputs,
            sum(outputs),
            each.audit.loss[0],
            Number(each.audit.cost, comparison.format),
        ]
        fuels = [*map(fuel_at, units, outputs), "", "", ""]
        columns += [Column(each.name, _MW), Column("Fuel")][: 1 + has_fuels]
        for row, cell, fuel in zip(rows, cells, fuels, strict=True):
            row += [cell, fuel][: 1 + has_fuels]
    return Table(
        "dispatch", "Best dispatches (MW)", columns, rows, "Loss and cost are recomputed from the outputs."
    )


def fuel_at(unit: Unit, output: float) -> str:
    """The fuel that a unit burns at an output: the cheaper one where two meet."""
    inside = min(max(output, unit.p_min), unit.p_max)
    segments = [segment for segment in unit.segments if segment.p_min <= inside <= segment.p_max]
    return min(segments, key=lambda segment: unit_cost(Unit(unit.name, (segment,)), inside)).fuel


def _by_period(comparison: Comparison, found: list[Schedule]) -> Table:
    problem: Problem = comparison.instance.problem
    columns = [
        Column("Algorithm"),
        Column("Period", "d"),
        *(Column(title, ",.2f") for title in ("Demand", *problem.unit_names, "Loss")),
        Column(comparison.axis_title, ",.2f"),
    ]
    rows: list[list[Cell]] = []
    for each in found:
        checked = each.audit
        figures = zip(each.periods, each.outputs.tolist(), checked.loss, checked.period_costs, strict=True)
        rows += [
            [each.name, n, problem.demand[n - 1], *outputs, loss, cost] for n, outputs, loss, cost in figures
        ]
        rows.append([each.name, "Total", *[""] * (len(problem.units) + 1), sum(checked.loss), checked.cost])
    note = "Loss and cost are recomputed from the outputs."
    return Table("dispatch", "Best dispatches (MW)", columns, rows, note, grouped=True)


def _audits(comparison: Comparison, papers: list[Schedule]) -> Table:
    columns = [
        Column("Dispatch"),
        Column("Printed cost", comparison.format),
        Column("Recomputed cost", comparison.format),
        Column("Largest imbalance (MW)", "+,.4f"),
        Column("Largest other violation (MW)", _MW),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            each.printed_cost,
            each.audit.cost,
            max(each.audit.imbalance, key=abs),
            max((broken.amount for broken in each.audit.violations if broken.kind != "balance"), default=0.0),
        ]
        for each in papers
    ]
    note = (
        "The imbalance is output less demand and loss; a shortfall makes a dispatch look cheap. The other "
        "violations are of limits, ramps and zones. Figures as small as the last printed digit come from rounding."
    )
    if any(len(each.periods) < comparison.instance.problem.periods for each in papers):
        note += " Where only some periods are printed, the cost is of those, and ramps are not checked."
    return Table("audit", "The published dispatches, audited", columns, rows, note)
