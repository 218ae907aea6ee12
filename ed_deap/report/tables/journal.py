"""The table that papers print: mean ± deviation by problem and algorithm, with signs against a baseline."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from ed_deap.report.analysis.comparison import Comparison
from ed_deap.report.analysis.entry import Entry
from ed_deap.report.analysis.pairs import Test, are_paired, same_budget, tested
from ed_deap.report.analysis.study import Study
from ed_deap.report.items import Cell, Column, Label, Number, Table, marks_of
from ed_deap.report.tables.summary import leads, remarks, units_note

_MOST_COLUMNS = 24
_SIGNS = {"better": "+", "same": "=", "worse": "−"}
_DATA = (
    *map(Column, ("Problem", "Algorithm")),
    *(Column(title, "g") for title in ("Trials", "Feasible", "Mean", "Deviation", "Holm's p")),
    *map(Column, ("Baseline", "Against the baseline")),
)


def journal_table(study: Study) -> Table:
    """A row for each problem, and a column for each configuration. The baseline's comes first."""
    comparisons = [comparison for comparison in study.comparisons if comparison.started]
    names, count = _names(comparisons)
    rows: list[list[Cell]] = []
    data: list[list[Cell]] = []
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    every_test: list[Test] = []
    for comparison in comparisons:
        entries: dict[str, Entry] = {entry.name: entry for entry in comparison.started}
        tests = _tests(comparison, [entries.get(name) for name in names])
        every_test += tests.values()
        rows.append([comparison.name])
        for name in names:
            if (entry := entries.get(name)) is None:
                rows[-1].append(None)
                continue
            test = tests.get(entry)
            verdict = _verdict(test, study.options.significance) if test else ""
            totals[name][verdict] += 1
            rows[-1].append(_cell(comparison, entry, verdict))
            figures = (
                len(entry.trials),
                entry.feasible,
                comparison.shown(entry.spread.mean),
                entry.spread.deviation,
            )
            data.append(
                [comparison.name, entry.name, *figures, test.p if test else None, str(names[0]), verdict]
            )
    if len(names) > 1:
        counts = (" / ".join(str(totals[name][verdict]) for verdict in _SIGNS) for name in names[1:])
        rows.append([" / ".join(_SIGNS.values()), "baseline", *counts])
    note = _note(study, comparisons, names, every_test)
    if count > len(names):
        note += f" These are the leading {len(names)} of {count:,} configurations."
    columns = [Column("Problem"), *(Column(name, "f") for name in names)]
    title, plain = "Mean ± standard deviation", Table("journal", "", _DATA, data)
    table = Table("journal", title, columns, rows, note, remarks=remarks(comparisons), data=plain)
    return replace(table, for_papers=True, totals=len(names) > 1)


def _names(comparisons: list[Comparison]) -> tuple[list[Label], int]:
    """The columns, each with the marks that it has on any problem, and how many configurations there are."""
    labels: dict[str, list[Label]] = defaultdict(list)
    for entry in (entry for comparison in comparisons for entry in comparison.started):
        labels[entry.name].append(entry.name)
    names = list(labels)
    baseline = next(([each.baseline.name] for each in comparisons if each.baseline), names[:1])
    if len(names) > _MOST_COLUMNS:
        turns = (
            e.name for most in range(_MOST_COLUMNS) for each in comparisons for e in each.leaders(most + 1)
        )
        leading = set(list(dict.fromkeys([*baseline, *turns]))[:_MOST_COLUMNS])
        names = [name for name in names if name in leading]
    chosen = dict.fromkeys([*baseline, *names])
    return [Label(name, tuple(marks_of(labels[name]))) for name in chosen], len(labels)


def _tests(comparison: Comparison, entries: list[Entry | None]) -> dict[Entry, Test]:
    baseline, *others = entries
    pairs = [(entry, baseline) for entry in others if entry and baseline]
    family = len(comparison.started) - 1
    return {test.a: test for test in tested(pairs, family if family > len(pairs) else None)}


def _verdict(test: Test, significance: float) -> str:
    better = test.better(significance)
    return "same" if better is None else "better" if better is test.a else "worse"


def _cell(comparison: Comparison, entry: Entry, verdict: str) -> Number:
    deviation, trials = entry.spread.deviation, len(entry.trials)
    after = "" if deviation is None else f" ± {deviation:{comparison.format}}"
    after += f" [{entry.feasible}/{trials}]" * (entry.feasible < trials)
    after += f" {_SIGNS[verdict]}" if verdict else ""
    return Number(comparison.shown(entry.spread.mean), comparison.format, leads(comparison, entry), after)


def _note(study: Study, comparisons: list[Comparison], names: list[Label], tests: list[Test]) -> str:
    notes = [units_note(comparisons), "The best mean is bold."]
    if tests:
        unpaired = not all(are_paired(test.a, test.b) for test in tests)
        notes.append(
            f"+, = and − mean significantly better than {names[0]}, no significant difference, and significantly "
            f"worse, by Wilcoxon's signed-rank test{' (rank-sum for trials run elsewhere)' * unpaired} at the level "
            f"{study.options.significance:g}, with Holm's correction within each problem."
        )
    if any(entry.feasible < len(entry.trials) for each in comparisons for entry in each.started):
        notes.append(
            "[k/n]: only k of n trials were feasible. The mean is of those, and a greater share of feasible trials "
            "counts before it."
        )
    if any(
        a.configuration.stochastic and b.configuration.stochastic and not same_budget(a, b)
        for a, b, *_ in tests
    ):
        notes.append("The budgets are not all equal.")
    return " ".join(filter(None, notes))
