"""What a kind of problem adds to the report and to `solve --plot`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from ed_deap.core.arrays import Floats
from ed_deap.plugin.kind import ProblemKind
from ed_deap.report.analysis.comparison import Comparison
from ed_deap.report.analysis.study import Study
from ed_deap.report.items import Chart, Column, Table


class Solutions(NamedTuple):
    """The end of a problem's section, sentences for its start, and how many small panels the items draw."""

    items: Sequence[Table | Chart] = ()
    paragraphs: Sequence[str] = ()
    panels: int = 0


class ReportPart:
    """The part of a kind that has none of its own: the best solution as plain numbers."""

    height = 2.8  # of `draw`, in inches

    def draw(self, axes: Axes, problem: Any, dispatch: Floats) -> None:
        """Draw one solution."""
        axes.bar(range(1, dispatch.size + 1), dispatch.ravel())
        axes.set(xlabel="Variable", ylabel="Value")

    def solutions(self, study: Study, comparison: Comparison, panels: int) -> Solutions:
        """The tables and figures of the best solutions, with at most so many small panels."""
        if not (winner := comparison.winner):
            return Solutions()
        values = study.results.dispatch(winner.configuration, winner.best_trial).ravel().tolist()
        columns = [Column("Variable", "d"), Column("Value", ".10g")]
        return Solutions([Table("solution", "The best solution", columns, list(enumerate(values, 1)))])

    def workings(self, study: Study, comparison: Comparison) -> Iterable[Table]:
        """The tables that show methods at work, for the option `workings`."""
        return ()


def part_of(kind: ProblemKind[Any]) -> ReportPart:
    """A kind's part of the report."""
    return kind.report_part() or ReportPart()
