"""A result on the terminal and in files."""

from __future__ import annotations

import csv
import importlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from ed_deap.cli.terminal import err, out
from ed_deap.kinds import kind_of
from ed_deap.problems.errors import InputError

if TYPE_CHECKING:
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
        with dispatch_file.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(_view(result).file_rows(result))
    if plot_file is not None:
        from ed_deap.report.single import plot_result

        plot_result(result, plot_file)


def print_result(result: Result) -> None:
    """Print the dispatch, then its cost and the audit's verdict."""
    view, audit = _view(result), result.audit
    for header, *rows in view.tables(result):
        print_columns(header, rows)
        print()
    facts = view.facts(result)
    facts["audit"] = "feasible" if result.feasible else f"INFEASIBLE: {len(audit.violations)} violation(s)"
    facts["search"] = (
        f"{result.algorithm}, seed {result.seed}, {result.evaluations:,} evaluations, {result.seconds:.3f} s"
    )
    print_facts(facts)
    for violation in audit.violations[:_MOST_VIOLATIONS]:
        err.print(str(violation))
    if len(audit.violations) > _MOST_VIOLATIONS:
        err.print("--json lists the other violations.")


def print_facts(facts: Mapping[str, str]) -> None:
    """Print labelled lines, leaving out the empty ones."""
    out.print("\n".join(f"{name:<12} {value}" for name, value in facts.items() if value))


def print_columns(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns. A table by rich would cut digits to fit a narrow terminal."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print("\n".join("  ".join(map(str.rjust, line, widths)) for line in lines))


def _view(result: Result) -> ModuleType:
    """The module with `tables`, `facts` and `file_rows` for this kind of problem."""
    return importlib.import_module(f"ed_deap.cli.{kind_of(result.problem).name}")
