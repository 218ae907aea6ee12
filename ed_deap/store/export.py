"""The trials as one flat table, and as `trials.csv`."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ed_deap.core.text import csv_cell
from ed_deap.store.records import Configuration, value_text

_MEASURES = ("trial", "seed", "cost", "feasible", "violation", "evaluations", "seconds")


class Stored(Protocol):
    """All that the table needs of `Results`."""

    configurations: list[Configuration]

    def trials(self, configuration: Configuration) -> NDArray[np.void]: ...


def columns(results: Stored) -> list[str]:
    """The table's column names. A swept key that is also a measure's name gets the prefix `swept.`."""
    swept = [f"swept.{key}" if key in _MEASURES else key for key in _swept_keys(results)]
    own = _kinds_columns(results)
    return ["problem", "label", "algorithm", *swept, *_MEASURES, "lower_bound", "gap", *own, "configuration"]


def rows(results: Stored) -> Iterator[list[Any]]:
    """One row for each finished trial, in the experiment's order. What is unknown is None."""
    keys, own = _swept_keys(results), _kinds_columns(results)
    for configuration in results.configurations:
        instance = configuration.instance
        swept = {**instance.swept, **configuration.swept}
        values = [
            value_text(value) if isinstance(value, list | dict) else value for value in map(swept.get, keys)
        ]
        start = [instance.label, configuration.label, configuration.algorithm, *values]
        for measures in results.trials(configuration)[list(_MEASURES)].tolist():
            cost, feasible = measures[2:4]
            cells = map(instance.kind.cells(cost).get, own) if own else ()
            gap = instance.gap(cost) if feasible else None
            yield [*start, *measures, instance.lower_bound, gap, *cells, configuration.number]


def _kinds_columns(results: Stored) -> list[str]:
    return list(dict.fromkeys(name for each in results.configurations for name in each.instance.kind.columns))


def _swept_keys(results: Stored) -> list[str]:
    return list(
        dict.fromkeys(key for each in results.configurations for key in (*each.instance.swept, *each.swept))
    )


def write_trials(results: Stored, path: Path) -> None:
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
