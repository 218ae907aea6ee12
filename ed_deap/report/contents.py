"""What the report says, and in which order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from ed_deap.core.text import counted
from ed_deap.report.analysis.comparison import Comparison
from ed_deap.report.analysis.study import Study
from ed_deap.report.figures.sweeps import problem_charts
from ed_deap.report.items import Chart, Column, Table
from ed_deap.report.options import PrintedTable, is_named
from ed_deap.report.part import Solutions, part_of
from ed_deap.report.performance import Performance
from ed_deap.report.tables import published, record
from ed_deap.report.tables.conditions import conditions_table
from ed_deap.report.tables.journal import journal_table
from ed_deap.report.tables.rankings import rank_items, tests_table
from ed_deap.report.tables.runtime import runtime_table
from ed_deap.report.tables.summary import instances_table, summary_table

_MOST_OVERVIEW_PANELS = 12

Item = Table | Chart


class Section(NamedTuple):
    """A heading, some sentences, and items. A table without rows is left out."""

    title: str
    paragraphs: list[str]
    items: list[Item]
    notes: Sequence[str] = ()  # of its problem's reader


def sections(study: Study) -> list[Section]:
    """The whole report. No figure is drawn yet."""
    contents = _Contents(study)
    found = [
        Section("Results", [], list(contents.overview())),
        Section("Comparisons", [], list(contents.rankings())),
        *map(contents.problem, contents.detailed),
        Section("Other problems", contents.left_out(), list(contents.others())),
        Section("Notes and settings", [], list(contents.details())),
    ]
    found = [each._replace(items=[i for i in each.items if isinstance(i, Chart) or i.rows]) for each in found]
    return [each for each in found if each.items or each.paragraphs]


class _Contents:
    def __init__(self, study: Study) -> None:
        self.study, self.options = study, study.options
        self.performance = Performance(study)
        firsts = set(
            {comparison.instance.label: comparison for comparison in reversed(study.comparisons)}.values()
        )
        # The first instance of each problem, then those with published results, and then the rest.
        self._by_priority = sorted(
            study.comparisons, key=lambda c: (c not in firsts, not self.options.published_for(c.instance))
        )
        self.detailed = self._first(self.options.sections)
        self.solutions = self._share_panels()

    def overview(self) -> Iterator[Item]:
        yield summary_table(self.study)
        yield record.failures_table(self.study)
        yield conditions_table(self.study)
        yield from self.performance.overview(self._first(_MOST_OVERVIEW_PANELS))
        yield from islice(problem_charts(self.study), self.options.sections)
        yield record.problems_table(self.study)
        yield from (_printed(table) for table in self.options.tables if table.problem is None)

    def rankings(self) -> Iterator[Item]:
        yield journal_table(self.study)
        yield from rank_items(self.study)
        yield tests_table(self.study)
        yield runtime_table(self.study, self.performance.progress)

    def problem(self, comparison: Comparison) -> Section:
        about, example = comparison.about, _example(comparison)
        facts = [about.title, about.source and f"Source: {about.source}", comparison.yardsticks]
        opening = " ".join(f"{fact[0].upper()}{fact[1:].rstrip('.')}." for fact in facts if fact)
        solutions = self.solutions[comparison]
        items = [
            *_of(example, part_of(example.instance.kind).performance(self.study, example)),
            *_of(comparison, self.performance.on(comparison)),
            *self._published(comparison, drawn=example),
            *_of(example, solutions.items),
        ]
        paragraphs = [opening, *about.caveats, *solutions.paragraphs]
        return Section(comparison.name, paragraphs, items, comparison.notes)

    def others(self) -> Iterator[Item]:
        for comparison in self.study.comparisons:
            if comparison not in self.detailed:
                yield from self._published(comparison, drawn=None)

    def details(self) -> Iterator[Item]:
        yield instances_table(self.study)
        yield record.notes_table(self.study)
        yield record.settings_table(self.study)

    def left_out(self) -> list[str]:
        if not (count := len(self.study.comparisons) - len(self.detailed)):
            return []
        return [
            f"The tables above cover every problem, but there is no section for {counted(count, 'problem')}. "
            f"To draw them all: ed-deap report DIR --set sections={len(self.study.comparisons)}"
        ]

    def _first(self, most: int) -> list[Comparison]:
        chosen = set(self._by_priority[:most])
        return [comparison for comparison in self.study.comparisons if comparison in chosen]

    def _published(self, comparison: Comparison, drawn: Comparison | None) -> Iterator[Item]:
        """What papers print of each of a comparison's instances, with figures for the one that is `drawn`."""
        printed = list(self.options.tables)
        for member in comparison.members:
            items: list[Item] = []
            if claims := published.claims(member):
                items.append(published.published_table(member, claims))
            if member is drawn and any(claim.statistic != "seconds" for claim in claims):
                draw = partial(published.published_figure, member, claims)
                items.append(
                    Chart("published", "Published figures and ours", draw, "Open markers are the papers'.")
                )
            if member is drawn and self.options.workings:
                items += part_of(member.instance.kind).workings(self.study, member)
            items += [_printed(table) for table in printed if is_named(member.instance, table.problem)]
            printed = [table for table in printed if not is_named(member.instance, table.problem)]
            yield from _of(member, items)

    def _share_panels(self) -> dict[Comparison, Solutions]:
        """Each section's solutions. Small panels are slow to draw, so the sections share a limit to them."""
        left, found = self.options.unit_panels, {}
        for comparison in self._by_priority[: self.options.sections]:
            part = part_of(comparison.instance.kind)
            found[comparison] = part.solutions(self.study, _example(comparison), left)
            left -= found[comparison].panels
        return found


def _of(comparison: Comparison, items: Iterable[Item]) -> Iterator[Item]:
    """Name the problem in each item, which may be used away from the page."""
    return (
        replace(i, name=f"{comparison.name[:50]}-{i.name}", title=f"{comparison.name}: {i.title}")
        for i in items
    )


def _example(comparison: Comparison) -> Comparison:
    """The one of a comparison's instances whose solutions are shown."""
    return next((member for member in comparison.members if member.winner), comparison.members[0])


def _printed(table: PrintedTable) -> Table:
    columns = [
        Column(title, "," if any(not isinstance(row[index], str) for row in table.rows) else "")
        for index, title in enumerate(table.header)
    ]
    return Table(table.title, table.title, columns, table.rows, table.note)
