"""A table of trials that were run elsewhere, as in MATLAB, with a row for each."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ed_deap.core.errors import number, unknown_name
from ed_deap.core.text import counted, csv_cell
from ed_deap.problems.tables import read_table
from ed_deap.problems.tables.headers import split_header
from ed_deap.problems.tables.numbers import read_number
from ed_deap.problems.tables.table import quoted
from ed_deap.runner.entries import one_line
from ed_deap.runner.foreign_dispatches import Dispatches
from ed_deap.runner.worker import audited_fields
from ed_deap.store import user_code
from ed_deap.store.records import UNKNOWN, Configuration, Finished, Instance, digest, value_text
from ed_deap.store.results import Results
from ed_deap.trials.history import History
from ed_deap.trials.result import Result

# A cost that is further than this share from the audit's, or below the bound, is pointed out.
CLAIM_TOLERANCE = 1e-5
_COLUMNS = {
    "problem": ("problem", "system"),
    "label": ("label",),
    "algorithm": ("algorithm", "method"),
    "trial": ("trial", "run"),
    "seed": ("seed",),
    "cost": ("cost", "total cost", "fuel cost", "best cost"),
    "objective": ("objective",),
    "feasible": ("feasible",),
    "evaluations": ("evaluations", "evals", "nfe"),
    "seconds": ("seconds", "time", "cpu time"),
    "dispatch": ("dispatch",),
}
_IN_SECONDS = {"ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Foreign(NamedTuple):
    """What a table adds to a store, and what its user should know."""

    configurations: list[Configuration]
    trials: list[Finished]
    notes: list[str]


def read_foreign(path: Path, runs: Sequence[Results], tolerance: float) -> Foreign:
    """The trials in a table, on the problems of these runs. Raises one InputError that names each faulty row."""
    return _Reader(path, runs, tolerance).read()


class _Reader:
    def __init__(self, path: Path, runs: Sequence[Results], tolerance: float) -> None:
        self.path, self.tolerance = path, tolerance
        self.table = table = read_table(path, [name for names in _COLUMNS.values() for name in names])
        self.columns = {key: at for key, names in _COLUMNS.items() if (at := table.find(*names)) is not None}
        self.used = set(self.columns.values())
        self.instances: dict[str, Instance] = {}
        self.minimises_more: set[str] = set()  # the problems whose objective is not the cost
        for run in runs:
            for each in run.configurations:
                known = self.instances.get(each.instance.name)
                if known is None or (known.lower_bound is None and not each.foreign):
                    self.instances[each.instance.name] = replace(each.instance, code=each.code)
                if (run.trials(each)["objective"] != run.trials(each)["cost"]).any() and not each.foreign:
                    self.minimises_more.add(each.instance.name)
        self.dispatches = Dispatches(table, self.columns.get("dispatch"), self.used, path.parent)
        self.values = {
            key: self._numbers(key)
            for key in ("trial", "seed", "cost", "objective", "evaluations", "seconds")
        }
        self.misquoted: set[int] = set()

    def read(self) -> Foreign:
        table = self.table
        if "problem" not in self.columns and len({each.label for each in self.instances.values()}) > 1:
            table.require("problem")
        groups: dict[tuple[str, str], dict[float, tuple[int, Finished]]] = defaultdict(dict)
        for row in range(len(table.rows)):
            try:
                instance, label = self._instance(row), self._label(row)
                trial, group = self._trial(row, instance), groups[instance.name, label]
                given = self.values["trial"][row] if "trial" in self.columns else row
                if given in group:
                    raise ValueError(
                        f"trial {given:g} of {label} is also in row {table.row_numbers[group[given][0]]}"
                    )
                group[given] = row, trial
            except ValueError as error:
                if row not in table.faulty_rows():
                    table.fault(row, str(error).rstrip("."))
        table.raise_faults()
        table.note_unused([column for column in range(len(table.header)) if column not in self.used])
        foreign = Foreign([], [], list(table.notes))
        for (name, label), group in groups.items():
            self._add(foreign, self.instances[name], label, dict(group[key] for key in sorted(group)))
        return foreign

    def _add(self, foreign: Foreign, instance: Instance, label: str, trials: dict[int, Finished]) -> None:
        content = digest([repr(each) for each in trials.values()])
        each = Configuration(
            0, instance, label, label, {}, {}, {}, len(trials), 0, True, {"trials": content},
            origin=self.path.name, audited=all(trial.periods for trial in trials.values()),
        )  # fmt: skip
        notes = list(self._remarks(instance, trials))
        foreign.configurations.append(each)
        foreign.notes.extend(f"{label} on {instance.name}: {note}" for note in notes)
        for count, trial in enumerate(trials.values(), 1):
            foreign.trials.append(trial._replace(setup=each.setup, trial=count, notes=json.dumps(notes)))

    def _remarks(self, instance: Instance, trials: dict[int, Finished]) -> Iterator[str]:
        bound = -math.inf if instance.lower_bound is None else instance.lower_bound
        floor = bound - CLAIM_TOLERANCE * abs(bound)
        failing = [row for row, each in trials.items() if each.periods and not each.feasible]
        worst = number(max((trials[row].violation for row in failing), default=0))
        findings = {
            "no dispatch, so the cost is not audited": [
                row for row, each in trials.items() if not each.periods
            ],
            f"a dispatch that fails the audit, by up to {worst} in all. If rounding is the cause, write more"
            " digits or give --tolerance": failing,
            "a cost that is not the audit's, which is used": [row for row in trials if row in self.misquoted],
            f"a claim below the proven lower bound, {number(bound, 4)}": [
                row for row, each in trials.items() if each.feasible and (each.objective or 0) < floor
            ],
        }
        for finding, rows in findings.items():
            if rows:
                first = self.table.row_numbers[min(rows)]
                share = f"{len(rows):,} of {counted(len(trials), 'trial')}"
                yield f"{share} in {self.path.name} (first in row {first}): {finding}."

    def _instance(self, row: int) -> Instance:
        """By its full name, or by its label and a column for each swept value."""
        name = (
            self._text("problem", row)
            if "problem" in self.columns
            else next(iter(self.instances.values())).label
        )
        if name in self.instances:
            return self.instances[name]
        swept = [each for each in self.instances.values() if each.label == name]
        if not swept:
            raise ValueError(unknown_name("problem", name, list(self.instances)[:50]))
        for key in swept[0].swept:
            if (column := self.table.find(key)) is not None:
                self.used.add(column)
                swept = [
                    each for each in swept if _is_written(each.swept.get(key), self.table.rows[row][column])
                ]
        if len(swept) != 1:
            example = next(each.name for each in self.instances.values() if each.label == name)
            raise ValueError(f"{name} is swept. Name one of the run's values, as in '{example}'")
        return swept[0]

    def _label(self, row: int) -> str:
        key = next((key for key in ("label", "algorithm") if key in self.columns), None)
        try:
            return one_line(self._text(key, row) if key else self.path.stem)
        except ValueError as error:
            raise ValueError(f"the algorithm's name {error}") from None

    def _trial(self, row: int, instance: Instance) -> Finished:
        seed, evaluations, seconds = (self.values[key][row] for key in ("seed", "evaluations", "seconds"))
        cost, objective = self.values["cost"][row], self.values["objective"][row]
        seed, evaluations, seconds = (
            UNKNOWN if math.isnan(each) else each for each in (seed, evaluations, seconds)
        )
        trial = Finished("", 0, int(seed), cost, True, math.nan, int(evaluations), seconds, "[]", 0, b"", b"")
        dispatch = self.dispatches.of(row, instance)
        if dispatch is None:
            if math.isnan(cost):
                raise ValueError("it has neither a cost nor a dispatch")
            if instance.name in self.minimises_more and math.isnan(objective):
                raise ValueError(
                    f"{instance.name} minimises more than the cost. Give an 'objective' or a dispatch"
                )
            claim = self._text("feasible", row).lower() if "feasible" in self.columns else "true"
            if claim not in _TRUTH:
                raise ValueError(f"'feasible' should be true or false, not {quoted(claim)}")
            return trial._replace(
                feasible=_TRUTH[claim], objective=cost if math.isnan(objective) else objective
            )
        if instance.kind.references(instance.problem):
            user_code.make_importable(instance.code)
        audit = instance.kind.audit(instance.problem, dispatch, self.tolerance)
        result: Result = instance.kind.result_type(
            instance.problem, "", {}, 0, dispatch, audit, 0, 0.0, History()
        )
        if abs(cost - result.cost) > CLAIM_TOLERANCE * abs(result.cost):
            self.misquoted.add(row)
        return trial._replace(**audited_fields(result))

    def _text(self, key: str, row: int) -> str:
        """`trials.csv` puts an apostrophe before text that looks like a formula."""
        text = self.table.rows[row][self.columns[key]]
        return text[1:] if text[:1] == "'" and csv_cell(text[1:]) == text else text

    def _numbers(self, key: str) -> list[float]:
        """A column's values, with NaN for each that is not given."""
        if (column := self.columns.get(key)) is None:
            return [math.nan] * len(self.table.rows)
        factor = _IN_SECONDS.get(split_header(self.table.header[column])[1], 1) if key == "seconds" else 1
        values = self.table.numbers(column, None if key == "trial" else math.nan, factor)
        for row, value in enumerate(values if key not in ("cost", "objective") else ()):
            if value < 0 or value >= 2**63 or (key != "seconds" and value % 1 > 0):
                kind = "a number" if key == "seconds" else "a whole number"
                self.table.fault(row, f"should be {kind} of 0 or more, not {value:g}", column)
                values[row] = math.nan
        return values


def _is_written(value: object, cell: str) -> bool:
    reading = read_number(cell)
    return cell.lower() == value_text(value).lower() or (reading is not None and reading.value == value)
