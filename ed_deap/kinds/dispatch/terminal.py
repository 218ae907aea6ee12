"""The result of a dispatch problem on the terminal and in files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ed_deap.core.text import csv_cell
from ed_deap.problems.audit import unit_cost
from ed_deap.trials.result import Result


def tables(result: Result) -> Iterator[list[list[str]]]:
    """The dispatch, with its header first: a row per unit, or per period if there are several."""
    problem, audit = result.problem, result.audit
    if problem.periods == 1:
        outputs = zip(problem.units, result.dispatch[0].tolist(), strict=True)
        yield [
            ["unit", "MW", "cost"],
            *([u.name, f"{p:,.4f}", f"{unit_cost(u, p):,.4f}"] for u, p in outputs),
        ]
    else:
        periods = zip(problem.demand, result.dispatch.tolist(), audit.loss, audit.period_costs, strict=True)
        rows = (
            [str(period), *(f"{value:,.2f}" for value in (demand, *outputs, loss, cost))]
            for period, (demand, outputs, loss, cost) in enumerate(periods, 1)
        )
        yield [["period", "demand", *problem.unit_names, "loss", "cost"], *rows]


def totals(result: Result) -> dict[str, str]:
    """The totals."""
    currency = result.problem.about.currency
    found = {"cost": f"{result.cost:,.4f} {currency}".rstrip()}
    if result.problem.losses is not None:
        found["loss"] = f"{sum(result.loss):,.4f} MW"
    if result.lower_bound is not None:
        found["lower bound"] = f"{result.lower_bound:,.4f} {currency}".rstrip()
    if result.gap is not None:
        found["gap"] = f"{max(result.gap, 0.0):.4%}"
    return found


def file_rows(result: Result) -> list[list[Any]]:
    """The file of `--out`: a row per period and a column per unit."""
    periods = enumerate(result.dispatch.tolist(), 1)
    return [["period", *map(csv_cell, result.problem.unit_names)], *([period, *mw] for period, mw in periods)]
