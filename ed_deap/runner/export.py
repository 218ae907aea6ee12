"""The trials as one flat table, and as `trials.csv`."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ed_deap.runner.records import value_text

if TYPE_CHECKING:
    from ed_deap.runner.results import Results

_MEASURES = ("trial", "seed", "cost", "feasible", "violation", "evaluations", "seconds")


def columns(results: Results) -> list[str]:
    """The table's column names. A swept key that is also a measure's name gets the prefix `swept.`."""
    swept = [f"swept.{key}" if key in _MEASURES else key for key in _swept_keys(results)]
    benefit = ["benefit"] if any(instance.is_market for instance in results.instances) else []
    return [
        "problem",
        "label",
        "algorithm",
        *swept,
        *_MEASURES,
        "lower_bound",
        "gap",
        *benefit,
        "configuration",
    ]


def rows(results: Results) -> Iterator[list[Any]]:
    """One row for each finished trial, in the experiment's order. What is unknown is None."""
    keys = _swept_keys(results)
    has_market = any(instance.is_market for instance in results.instances)
    for configuration in results.configurations:
        instance = configuration.instance
        swept = {**instance.swept, **configuration.swept}
        values = [
            value_text(value) if isinstance(value, list | dict) else value for value in map(swept.get, keys)
        ]
        start = [instance.label, configuration.label, configuration.algorithm, *values]
        for measures in results.trials(configuration)[list(_MEASURES)].tolist():
            cost, feasible = measures[2:4]
            benefit = [-cost if instance.is_market else None] if has_market else []
            gap = instance.gap(cost) if feasible else None
            yield [*start, *measures, instance.lower_bound, gap, *benefit, configuration.number]


def _swept_keys(results: Results) -> list[str]:
    return list(
        dict.fromkeys(key for each in results.configurations for key in (*each.instance.swept, *each.swept))
    )


def csv_cell(value: Any) -> Any:
    """A value that a spreadsheet will not take for a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


def write_trials(results: Results, path: Path) -> None:
    """Write the table. An earlier file stays whole until the new one is."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(columns(results))
            writer.writerows(map(csv_cell, row) for row in rows(results))
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)
