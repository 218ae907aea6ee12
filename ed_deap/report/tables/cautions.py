"""What a reader must know before comparing results."""

from __future__ import annotations

from collections.abc import Iterator

from ed_deap.core.text import counted
from ed_deap.report.analysis.comparison import Comparison
from ed_deap.report.analysis.pairs import same_budget
from ed_deap.report.analysis.statistics import rounding
from ed_deap.report.analysis.study import Study
from ed_deap.report.tables.conditions import conditions_caution

_MOST_NAMED = 3


def cautions(study: Study) -> list[str]:
    """Sentences on whatever makes the results incomplete or unfair to compare."""
    found = [*_incomplete(study), conditions_caution(study), *_foreign(study)]
    versions = [pair for each in study.results.versions for pair in each.items()]
    if len(set(versions)) > len(dict(versions)):
        found.append("The trials ran under different library versions.")
    unequal = [text for comparison in study.comparisons if (text := _unequal_budgets(comparison))]
    found += unequal[:_MOST_NAMED]
    if len(unequal) > _MOST_NAMED:
        found.append(f"Budgets are unequal on {counted(len(unequal) - _MOST_NAMED, 'more problem')}.")
    return list(filter(None, found))


def _incomplete(study: Study) -> Iterator[str]:
    finished, failed, planned = study.results.finished, len(study.results.failures), study.results.planned
    if finished + failed < planned:
        yield f"The run is unfinished: {finished:,} of {counted(planned, 'trial')} have a result."
    if failed:
        yield f"The statistics leave out {counted(failed, 'failed trial')}."
    if infeasible := finished - sum(e.feasible for each in study.comparisons for e in each.entries):
        yield (
            f"{counted(infeasible, 'trial')} ended infeasible. These are left out of the best, mean, median and "
            "worst, are never hits, and rank behind every feasible trial."
        )


def _foreign(study: Study) -> Iterator[str]:
    found = [(each, entry) for each in study.singles for entry in each.started if entry.configuration.foreign]
    if names := dict.fromkeys(entry.name for _, entry in found):
        yield f"Run elsewhere, under unknown conditions, and tested unpaired: {', '.join(names)}."
    for comparison, entry in found:
        best, bound = entry.spread.best, comparison.bound
        if not entry.audited and best is not None and bound is not None and best + rounding(best) < bound:
            yield (
                f"{entry.name} claims {comparison.seen(best):{comparison.format}} on {comparison.name}. "
                "That is beyond the bound, so no feasible dispatch has it."
            )


def _unequal_budgets(comparison: Comparison) -> str:
    """A sentence on a comparison whose searches did not get the same effort."""
    spent = {
        entry: evaluations
        for entry in comparison.started
        if entry.configuration.stochastic and (evaluations := entry.spent("evaluations")) is not None
    }
    searches = sorted(spent, key=spent.__getitem__)
    other = next((entry for entry in reversed(searches) if not same_budget(searches[0], entry)), None)
    if other is None:
        return ""
    return (
        f"Budgets are unequal on {comparison.name}: {searches[0].name} used {spent[searches[0]]:,.0f} evaluations "
        f"a trial, and {other.name} {spent[other]:,.0f}."
    )
