"""What the report says, and in which order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from ed_deap.report import convergence, published, record, style, units
from ed_deap.report.comparisons import rank_items, tests_table
from ed_deap.report.contest import Contest, Entry
from ed_deap.report.dispatch import dispatch_figure
from ed_deap.report.distribution import MOST_BOXES, distribution_figure, frequency_table
from ed_deap.report.items import Chart, Column, Table
from ed_deap.report.options import PrintedTable, is_named
from ed_deap.report.progress import ladder, progress
from ed_deap.report.runtime import runtime_table
from ed_deap.report.schedules import schedule_tables, schedules
from ed_deap.report.study import Study
from ed_deap.report.summary import summary_table
from ed_deap.report.sweeps import parameter_charts, problem_charts
from ed_deap.report.workings import workings
from ed_deap.runner.records import counted

OVERVIEW = "convergence"
_MOST_OVERVIEW_PANELS = 12
_BANDS = (
    "The best feasible result so far: lines are medians, and bands span the quartiles. A trial with nothing "
    "feasible yet counts as the worst, so a line starts when over half have something, and a band when "
    "over three quarters do."
)

Item = Table | Chart


class Section(NamedTuple):
    """A heading, some sentences, and items. A table without rows is left out."""

    title: str
    paragraphs: list[str]
    items: list[Item]


def sections(study: Study) -> list[Section]:
    """The whole report. No figure is drawn yet."""
    contents = _Contents(study)
    found = [
        Section("Results", [], list(contents.overview())),
        Section("Comparisons", [], list(contents.comparisons())),
        *map(contents.problem, contents.detailed),
        Section("Other problems", contents.left_out(), list(contents.others())),
        Section("Notes and settings", [], [record.notes_table(study), record.settings_table(study)]),
    ]
    found = [each._replace(items=[i for i in each.items if isinstance(i, Chart) or i.rows]) for each in found]
    return [each for each in found if each.items or each.paragraphs]


class _Contents:
    def __init__(self, study: Study) -> None:
        self.study, self.options = study, study.options
        self.progress = cache(partial(progress, study.results))
        firsts = set({contest.instance.label: contest for contest in reversed(study.contests)}.values())
        # The first instance of each problem, then those with published results, and then the rest.
        self._by_priority = sorted(
            study.contests, key=lambda c: (c not in firsts, not self.options.published_for(c.instance))
        )
        self.detailed = self._first(self.options.sections)
        self.units_drawn = self._share_panels()

    def overview(self) -> Iterator[Item]:
        yield summary_table(self.study)
        yield record.failures_table(self.study)
        if contests := [contest for contest in self._first(_MOST_OVERVIEW_PANELS) if contest.started]:
            panels = self._panels(contests)
            note = _BANDS + _dashes(contests)
            if any(len(lines) < len(contest.started) for contest, lines in panels):
                note += " Only the leading configurations are drawn."
            if len(contests) < len(self.study.contests):
                note += f" These are {len(contests)} of the {len(self.study.contests):,} problems."
            yield Chart(OVERVIEW, "Convergence", partial(convergence.overview_figure, panels), note)
        yield from islice(problem_charts(self.study), self.options.sections)
        yield record.problems_table(self.study)
        yield from (_printed(table) for table in self.options.tables if table.problem is None)

    def comparisons(self) -> Iterator[Item]:
        yield from rank_items(self.study)
        yield tests_table(self.study)
        yield runtime_table(self.study, self.progress)

    def problem(self, contest: Contest) -> Section:
        about = contest.about
        facts = [about.title, about.source and f"Source: {about.source}", contest.yardsticks]
        opening = " ".join(f"{fact[0].upper()}{fact[1:].rstrip('.')}." for fact in facts if fact)
        items = [*self._performance(contest), *self._published(contest, drawn=True), *self._solution(contest)]
        paragraphs = [opening, *about.caveats]
        if contest in self.units_drawn and self.units_drawn[contest] < len(contest.instance.problem.units):
            paragraphs.append("Some units' curves are left out. To draw them, raise the option unit_panels.")
        return Section(contest.name, paragraphs, list(_of(contest, items)))

    def others(self) -> Iterator[Item]:
        for contest in self.study.contests:
            if contest not in self.detailed:
                yield from _of(contest, self._published(contest, drawn=False))

    def left_out(self) -> list[str]:
        if not (count := len(self.study.contests) - len(self.detailed)):
            return []
        return [
            f"The tables above cover every problem, but there is no section for {counted(count, 'problem')}. "
            f"To draw them all: ed-deap report DIR --set sections={len(self.study.contests)}"
        ]

    def _first(self, most: int) -> list[Contest]:
        chosen = set(self._by_priority[:most])
        return [contest for contest in self.study.contests if contest in chosen]

    def _lines(self, contest: Contest, entries: list[Entry], styles: list[int]) -> list[convergence.Line]:
        return [
            convergence.Line(e, place, self.progress(contest, e) if e.configuration.stochastic else None)
            for e, place in zip(entries, styles, strict=True)
        ]

    def _panels(self, contests: list[Contest]) -> list[tuple[Contest, list[convergence.Line]]]:
        """The panels share a legend, so a name has one look in all of them."""
        places = self.study.shared_styles(contests)
        panels = []
        for contest in contests:
            entries = [entry for entry in contest.started if entry.name in places]
            panels.append((contest, self._lines(contest, entries, [places[entry.name] for entry in entries])))
        return panels

    def _performance(self, contest: Contest) -> Iterator[Item]:
        if contest.winner:
            leaders = contest.leaders()
            lines = self._lines(contest, leaders, self.study.styles(leaders))
            some = style.leading(len(leaders), len(contest.started))
            if any(line.progress for line in lines):
                draw = partial(convergence.convergence_figure, contest, lines)
                yield Chart("convergence", "Convergence", draw, _BANDS + _dashes([contest]) + some)
                note = (
                    f"The share of all pairs of a trial and a target that has been reached. There are "
                    f"{len(ladder(contest))} targets, three to a decade from 10% off the "
                    f"{contest.reference_name} down to a hit."
                )
                draw = partial(convergence.runtime_figure, lines)
                yield Chart("runtime", "Runtime distribution (ECDF)", draw, note + some)
            boxed = contest.leaders(MOST_BOXES)
            note = (
                "Dots are feasible trials, thinned where there are many. Boxes span the quartiles, whiskers all of "
                f"them, and the dotted line is the {contest.reference_name}."
            )
            places = {line.entry: line.style for line in lines}
            draw = partial(distribution_figure, contest, boxed, [places.get(entry, -1) for entry in boxed])
            some = style.leading(len(boxed), len(contest.started))
            yield Chart("distribution", f"Final {contest.quantity}s", draw, note + some)
        yield frequency_table(contest)
        yield from parameter_charts(contest)

    def _published(self, contest: Contest, drawn: bool) -> Iterator[Item]:
        if claims := published.claims(contest):
            yield published.published_table(contest, claims)
        if drawn and any(claim.statistic != "seconds" for claim in claims):
            draw = partial(published.published_figure, contest, claims)
            yield Chart("published", "Published figures and ours", draw, "Open markers are the papers'.")
        if drawn and self.options.workings:
            yield from workings(self.study.results, contest)
        yield from (
            _printed(table) for table in self.options.tables if is_named(contest.instance, table.problem)
        )

    def _solution(self, contest: Contest) -> Iterator[Item]:
        problem, winner = contest.instance.problem, contest.winner
        if contest.instance.is_market:
            if winner:
                from ed_deap.report.market import market_items

                yield from market_items(
                    problem, self.study.results.dispatch(winner.configuration, winner.best_trial)
                )
            return
        found = schedules(self.study.results, contest)
        if winner:
            best = next(each.outputs for each in found if each.entry is winner)
            cost = f"{winner.spread.best:{contest.format}} {contest.about.currency}".rstrip()
            whose = f"Trial {winner.best_trial} of {winner.name}, which costs {cost}."
            yield Chart("dispatch", "The best dispatch", partial(dispatch_figure, problem, best), whose)
            figures = {
                "cost-curves": ("Cost curves", whose, partial(units.cost_curves_figure, problem, best))
            }
            if problem.periods > 1:
                ours = [each.entry for each in found if each.entry]
                styles = self.study.styles(ours)
                styles += [place for place in range(len(found) + len(ours)) if place not in styles]
                draw = partial(units.over_time_figure, problem, found, styles[: len(found)])
                note = "Each algorithm's best trial."
                figures["unit-outputs"] = "Outputs over time", note, partial(draw, costs=False)
                figures["unit-costs"] = "Costs over time", note, partial(draw, costs=True)
            yield from self._unit_charts(contest, figures)
        yield from schedule_tables(contest, found)

    def _unit_charts(self, contest: Contest, figures: dict[str, tuple[str, str, partial]]) -> Iterator[Chart]:
        count, shown = len(contest.instance.problem.units), self.units_drawn[contest]
        for name, (title, note, draw) in figures.items():
            for start in range(0, shown, units.PANELS):
                chosen = range(start, min(shown, start + units.PANELS))
                part = f", units {start + 1} to {chosen.stop} of {count:,}" if len(chosen) < count else ""
                yield Chart(name, title + part, partial(draw, chosen), note)

    def _share_panels(self) -> dict[Contest, int]:
        """How many units get panels in each section. They are slow to draw, so there is a limit to them all."""
        left, shares = self.options.unit_panels, {}
        for contest in self._by_priority[: self.options.sections]:
            if contest.winner and not contest.instance.is_market:
                problem = contest.instance.problem
                figures = 1 if problem.periods == 1 else 3
                shares[contest] = min(len(problem.units), left // figures)
                left -= figures * shares[contest]
        return shares


def _of(contest: Contest, items: Iterable[Item]) -> Iterator[Item]:
    """Name the problem in each item, which may be used away from the page."""
    return (
        replace(i, name=f"{contest.name[:50]}-{i.name}", title=f"{contest.name}: {i.title}") for i in items
    )


def _dashes(contests: list[Contest]) -> str:
    flat = any(not entry.configuration.stochastic for contest in contests for entry in contest.leaders())
    return " A deterministic method is a dashed line." if flat else ""


def _printed(table: PrintedTable) -> Table:
    columns = [
        Column(title, "," if any(not isinstance(row[index], str) for row in table.rows) else "")
        for index, title in enumerate(table.header)
    ]
    return Table(table.title, table.title, columns, table.rows, table.note)
