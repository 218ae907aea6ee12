"""A result on the terminal and in files."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from ed_deap.cli.terminal import err, out
from ed_deap.problems.audit import unit_cost
from ed_deap.problems.errors import InputError
from ed_deap.result import Result

_MOST_VIOLATIONS = 20
_PLOT_FORMATS = (".png", ".pdf", ".svg")


def check_destinations(dispatch_file: Path | None, plot_file: Path | None) -> None:
    """Refuse a file that cannot be written before the search starts, not after it."""
    for flag, path in (("--out", dispatch_file), ("--plot", plot_file)):
        if path is not None and path.is_dir():
            raise InputError(f"{flag} {path}: this is a folder; name a file.")
        if path is not None and not path.parent.is_dir():
            raise InputError(f"{flag} {path}: there is no folder {path.parent}.")
    if plot_file is not None and plot_file.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {plot_file}: the name must end in one of {', '.join(_PLOT_FORMATS)}.")


def save(result: Result, dispatch_file: Path | None, plot_file: Path | None) -> None:
    """Write the files that were asked for."""
    if dispatch_file is not None:
        from ed_deap.runner.export import csv_cell

        with dispatch_file.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["period", *map(csv_cell, result.problem.unit_names)])
            writer.writerows([period, *outputs] for period, outputs in enumerate(result.dispatch.tolist(), 1))
    if plot_file is not None:
        from ed_deap.report.single import plot_result

        plot_result(result, plot_file)


def print_result(result: Result) -> None:
    """Print the dispatch, then its cost and the audit's verdict."""
    problem, audit = result.problem, result.audit
    currency = problem.about.currency
    if problem.periods == 1:
        outputs = zip(problem.units, result.dispatch[0].tolist(), strict=True)
        print_columns(
            ["unit", "MW", "cost"], ([u.name, f"{p:,.4f}", f"{unit_cost(u, p):,.4f}"] for u, p in outputs)
        )
    else:
        periods = zip(problem.demand, result.dispatch.tolist(), audit.loss, audit.period_costs, strict=True)
        rows = (
            [str(period), *(f"{value:,.2f}" for value in (demand, *outputs, loss, cost))]
            for period, (demand, outputs, loss, cost) in enumerate(periods, 1)
        )
        print_columns(["period", "demand", *problem.unit_names, "loss", "cost"], rows)
    facts = {"cost": f"{result.cost:,.4f} {currency}".rstrip()}
    if problem.losses is not None:
        facts["loss"] = f"{sum(result.loss):,.4f} MW"
    if result.lower_bound is not None:
        facts["lower bound"] = f"{result.lower_bound:,.4f} {currency}".rstrip()
    if result.gap is not None:
        facts["gap"] = f"{max(result.gap, 0.0):.4%}"
    facts["audit"] = "feasible" if result.feasible else f"INFEASIBLE: {len(audit.violations)} violation(s)"
    facts["search"] = (
        f"{result.algorithm}, seed {result.seed}, {result.evaluations:,} evaluations, {result.seconds:.3f} s"
    )
    out.print("\n" + "\n".join(f"{name:<12} {value}" for name, value in facts.items()))
    for violation in audit.violations[:_MOST_VIOLATIONS]:
        err.print(str(violation))
    if len(audit.violations) > _MOST_VIOLATIONS:
        err.print("--json lists the other violations.")


def print_columns(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns. A table by rich would cut digits to fit a narrow terminal."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print("\n".join("  ".join(map(str.rjust, line, widths)) for line in lines))
