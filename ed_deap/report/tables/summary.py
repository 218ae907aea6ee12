"""The table of every configuration's results, and what a reader must know before comparing its rows."""

from __future__ import annotations

from collections.abc import Iterator

from ed_deap.core.text import counted
from ed_deap.report.analysis.comparison import Comparison, Entry
from ed_deap.report.analysis.study import Study
from ed_deap.report.items import Cell, Column, Number, Table

COLUMNS = (
    Column("Algorithm"),
    Column("Trials", ",d"),
    Column("Feasible (%)", ".4g"),
    *(Column(title, ",.2f") for title in ("Best", "Mean", "Median", "Worst", "Deviation")),
    Column("Hits (%)", ".4g"),
    Column("Best gap (%)", ".4f"),
    Column("Mean gap (%)", ".4f"),
    Column("Evaluations", ",.0f"),
    Column("Seconds", ",.3f"),
)
_UNEQUAL = 1.1
_MOST_NAMED = 3


def summary_table(study: Study) -> Table:
    """A row for each configuration."""
    rows = [
        [comparison.name, *row]
        for comparison in study.comparisons
        for row in summary_rows(comparison, comparison.entries)
    ]
    note = (
        "Best, mean, median, worst and sample deviation are of the feasible trials. Hits are a share of all "
        "finished trials. The gap is to the lower bound. Evaluations and seconds are means per trial. Bold marks "
        "the best mean among the rows with the greatest share of feasible trials."
    )
    currency, *others = {comparison.about.currency for comparison in study.comparisons}
    if others or currency:
        note += " Money is in each problem's own currency." if others else f" Money is in {currency}."
    note = " ".join(
        filter(None, dict.fromkeys([note, *(each.instance.kind.summary_note for each in study.comparisons)]))
    )
    return Table("summary", "Results", [Column("Problem"), *COLUMNS], rows, note, grouped=True)


def summary_rows(comparison: Comparison, entries: list[Entry]) -> Iterator[list[Cell]]:
    """The cells of `COLUMNS` for some of a comparison's entries."""
    lead = min((entry.standing for entry in comparison.started), default=(1.0, 0.0))
    for entry in entries:
        if not (count := len(entry.trials)):
            yield [entry.name, 0, *[None] * (len(COLUMNS) - 2)]
            continue
        best, mean, median, worst, deviation = entry.spread
        leads = (
            entry.standing[0] == lead[0] < 1
            and f"{mean:{comparison.format}}" == f"{lead[1]:{comparison.format}}"
        )
        yield [
            entry.name,
            count,
            100 * entry.feasible / count,
            Number(comparison.shown(best), comparison.format),
            Number(comparison.shown(mean), comparison.format, strong=leads),
            Number(comparison.shown(median), comparison.format),
            Number(comparison.shown(worst), comparison.format),
            Number(deviation, comparison.format),
            100 * comparison.hits(entry) / count,
            comparison.gap(best),
            comparison.gap(mean),
            float(entry.trials["evaluations"].mean()),
            float(entry.trials["seconds"].mean()),
        ]


def cautions(study: Study) -> list[str]:
    """Sentences on whatever makes the results incomplete or unfair to compare."""
    results, found = study.results, []
    finished, failed = results.finished, len(results.failures)
    if finished + failed < results.planned:
        found.append(
            f"The run is unfinished: {finished:,} of {counted(results.planned, 'trial')} have a result."
        )
    if failed:
        found.append(f"The statistics leave out {counted(failed, 'failed trial')}.")
    if infeasible := finished - sum(
        e.feasible for comparison in study.comparisons for e in comparison.entries
    ):
        found.append(
            f"{counted(infeasible, 'trial')} ended infeasible. These are left out of the {_quantities(study)}, "
            "are never hits, and rank behind every feasible trial."
        )
    if len(results.versions) > 1:
        found.append("The trials ran under different library versions.")
    unequal = [text for comparison in study.comparisons if (text := unequal_budgets(comparison))]
    found += unequal[:_MOST_NAMED]
    if len(unequal) > _MOST_NAMED:
        found.append(f"Budgets are unequal on {counted(len(unequal) - _MOST_NAMED, 'more problem')}.")
    return found


def same_budget(first: Entry, second: Entry) -> bool:
    """Whether two searches had the same limit on evaluations or time, or else spent about as much."""
    budget = first.configuration.budget
    if budget == second.configuration.budget and budget.keys() & {"evaluations", "seconds"}:
        return True
    low, high = sorted(map(_spent, (first, second)))
    limits = {entry.configuration.budget.get("evaluations") for entry in (first, second)} - {None}
    return len(limits) < 2 and high <= _UNEQUAL * low


def unequal_budgets(comparison: Comparison) -> str:
    """A sentence on a comparison whose searches did not get the same effort."""
    searches = sorted((entry for entry in comparison.started if entry.configuration.stochastic), key=_spent)
    other = next((entry for entry in reversed(searches) if not same_budget(searches[0], entry)), None)
    if other is None:
        return ""
    return (
        f"Budgets are unequal on {comparison.name}: {searches[0].name} used {_spent(searches[0]):,.0f} evaluations "
        f"a trial, and {other.name} {_spent(other):,.0f}."
    )


def _spent(entry: Entry) -> float:
    return float(entry.trials["evaluations"].mean())


def _quantities(study: Study) -> str:
    return " and ".join(dict.fromkeys(f"{comparison.quantity}s" for comparison in study.comparisons))
