"""Which configuration is better: tests on each problem, and ranks over all of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from ed_deap.core.arrays import Floats
from ed_deap.core.text import counted
from ed_deap.report.analysis.comparison import MOST_LINES, Comparison, Entry
from ed_deap.report.analysis.significance import friedman, holm, ranked, signed_rank
from ed_deap.report.analysis.study import Study
from ed_deap.report.figures import style
from ed_deap.report.items import Cell, Chart, Column, Table
from ed_deap.report.options import is_named
from ed_deap.report.tables.summary import same_budget

_MOST_RANKS_DRAWN = 25


def tests_table(study: Study) -> Table:
    """Wilcoxon's test for pairs of configurations on each problem."""
    columns = [
        *map(Column, ("Problem", "A", "B")),
        *(Column(title, ",d") for title in ("A wins", "Ties", "B wins")),
        Column("Effect", ".2f"),
        Column("p", ".2g"),
        Column("Holm's p", ".2g"),
        Column("Better"),
    ]
    rows = [row for comparison in study.comparisons for row in _test_rows(study, comparison)]
    note = (
        "Two-sided signed-rank tests on trials paired by seed. An infeasible trial loses to a feasible one by more "
        "than any other difference. The effect is the rank-biserial correlation, from 1 (A always wins) to -1. "
        f"Holm's correction is within each problem, and the level is {study.options.significance:g}."
    )
    if study.options.baseline is None and any(len(c.started) > MOST_LINES for c in study.comparisons):
        note += (
            f" Where there are over {MOST_LINES} configurations, only the leader's pairs are shown. It was picked "
            "from these same trials, so the correction still counts all pairs; naming a baseline gives more power."
        )
    if any(
        not entry.configuration.stochastic for comparison in study.comparisons for entry in comparison.started
    ):
        note += " A deterministic method's one result stands against each trial of the other."
    title = "Wilcoxon tests"
    return Table("tests", title, columns, rows, note + study.examined_note, grouped=True)


def _test_rows(study: Study, comparison: Comparison) -> Iterator[list[Cell]]:
    pairs, family = _pairs(comparison, study.examined(comparison))
    tested = [
        (a, b, signed_rank(*costs))
        for a, b in pairs
        if (a.configuration.stochastic or b.configuration.stochastic) and len((costs := _paired(a, b))[0])
    ]
    adjusted = holm([test.p for *_, test in tested], family)
    for (a, b, test), p in zip(tested, adjusted.tolist(), strict=True):
        better = "not significant" if p > study.options.significance else "A" if test.effect > 0 else "B"
        if a.configuration.stochastic and b.configuration.stochastic and not same_budget(a, b):
            better += " (unequal budgets)"
        yield [comparison.name, a.name, b.name, *test, p, better]


def _pairs(comparison: Comparison, entries: list[Entry]) -> tuple[list[tuple[Entry, Entry]], int | None]:
    """The pairs to test, and the size of their family if they were picked from a larger one."""
    everyone = comparison.started
    baseline = next((e for e in everyone if is_named(e.configuration, comparison.options.baseline)), None)
    if baseline is None and len(everyone) <= MOST_LINES:
        return list(combinations(everyone, 2)), None
    first = baseline or min(everyone, key=lambda entry: entry.standing)
    pairs = [(first, other) for other in entries if other is not first]
    if baseline is None:
        return pairs, math.comb(len(everyone), 2)
    return pairs, None if len(entries) == len(everyone) else len(everyone) - 1


def _paired(a: Entry, b: Entry) -> tuple[Floats, Floats]:
    if not (a.configuration.stochastic and b.configuration.stochastic):
        first, second = np.broadcast_arrays(a.costs, b.costs)
        return first, second
    _, in_a, in_b = np.intersect1d(
        a.trials["trial"], b.trials["trial"], assume_unique=True, return_indices=True
    )
    return a.costs[in_a], b.costs[in_b]


def rank_items(study: Study) -> Iterator[Table | Chart]:
    """Friedman's ranks of the configurations that have results on every problem under way."""
    fields = [{entry.name: entry for entry in comparison.started} for comparison in study.comparisons]
    fields = [field for field in fields if len(field) > 1]
    names = [name for name in (fields[0] if fields else ()) if all(name in field for field in fields)]
    if len(fields) < 2 or len(names) < 2:
        return
    ranks = np.array([ranked([field[name].standing for name in names]) for field in fields])
    test = friedman(ranks, study.options.significance)
    firsts = (ranks == ranks.min(axis=1, keepdims=True)).sum(axis=0)
    order = np.argsort(test.ranks, kind="stable").tolist()
    note = f"Ranks over {len(fields):,} problems, by the share of feasible trials and then by their mean. "
    if test.p is not None:
        note += f"Friedman's χ² is {test.statistic:,.2f}, with p = {test.p:.2g}. "
    note += (
        f"Nemenyi's critical difference at the level {study.options.significance:g} is {test.critical:,.2f}."
    )
    if len(fields) < 10:
        note += " With so few problems the p-value is rough and the test weak."
    if len({comparison.instance.label for comparison in study.comparisons}) < len(study.comparisons):
        note += " Each point of a swept problem counts as a problem, though they are not independent."
    if missing := len({name for field in fields for name in field}) - len(names):
        note += f" Left out for lack of results on some problem: {counted(missing, 'configuration')}."
    columns = [Column("Algorithm"), Column("Mean rank", ",.2f"), Column("Times first", ",d")]
    rows: list[list[Cell]] = [[names[i], float(test.ranks[i]), int(firsts[i])] for i in order]
    yield Table("ranks", "Friedman ranks", columns, rows, note)
    shown = order[:_MOST_RANKS_DRAWN]
    draw = partial(_rank_figure, [names[i] for i in shown], test.ranks[shown], test.critical, len(names))
    note = "Each bar is one critical difference long: two configurations differ if their bars do not overlap."
    yield Chart("ranks", "Mean ranks", draw, note + style.leading(len(shown), len(names)))


def _rank_figure(names: list[str], ranks: Floats, critical: float, methods: int) -> Figure:
    figure = style.new_figure(0.6 + style.ROW * len(names))
    axes = figure.add_subplot()
    axes.errorbar(ranks, range(len(names)), xerr=critical / 2, fmt="o", color=style.COLOURS[0], capsize=2)
    style.named_rows(axes, names)
    axes.set(xlabel="Mean rank (1 is best)", xlim=(0.5, methods + 0.5))
    style.grouped(axes.xaxis, 10, whole=True)
    return figure
