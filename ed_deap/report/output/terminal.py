"""The summary on a terminal. Where it is narrow, columns go and long names get a line, but no digit is cut."""

from __future__ import annotations

from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ed_deap.core.text import counted
from ed_deap.report.analysis.comparison import Comparison
from ed_deap.report.analysis.study import Study
from ed_deap.report.items import BLANK, Number, printable
from ed_deap.report.tables.summary import COLUMNS, cautions, summary_rows

_MOST_PROBLEMS = 20
_MOST_ROWS = 20
_NAME_WIDTH = 24

# Our titles for the summary's columns, in the order in which they are kept.
_TITLES = {
    "Mean": "mean",
    "Best": "best",
    "Feasible (%)": "feasible",
    "Worst": "worst",
    "Mean gap (%)": "gap %",
    "Hits (%)": "hits",
    "Seconds": "seconds",
    "Deviation": "deviation",
    "Evaluations": "evaluations",
    "Median": "median",
}


def print_study(study: Study, console: Console) -> None:
    """Print a table for each problem, and then the cautions."""
    lines = [
        line
        for comparison in study.comparisons[:_MOST_PROBLEMS]
        for line in _lines(comparison, console.width)
    ]
    if (more := len(study.comparisons) - _MOST_PROBLEMS) > 0:
        lines.append(Text(f"The report has {counted(more, 'more problem')}."))
    lines += [Text(printable(caution)) for caution in cautions(study)]
    for line in lines:
        console.print(line, soft_wrap=True)


def _lines(comparison: Comparison, width: int) -> Iterator[Text]:
    entries = comparison.entries if len(comparison.entries) <= _MOST_ROWS else comparison.leaders(_MOST_ROWS)
    rows = list(summary_rows(comparison, entries))
    columns = {
        column.title: [_TITLES[column.title], *(column.text(row[index]) for row in rows)]
        for index, column in enumerate(COLUMNS)
        if column.title in _TITLES
    }
    columns["Feasible (%)"][1:] = [f"{entry.feasible}/{len(entry.trials)}" for entry in entries]
    columns["Hits (%)"][1:] = [str(comparison.hits(entry)) for entry in entries]
    names = [comparison.quantity, *(printable(entry.name) for entry in entries)]
    longest = max(map(cell_len, names))
    widths = _fitting(columns, width - min(longest, _NAME_WIDTH))
    name_width = min(longest, max(len(comparison.quantity), width - sum(widths.values())))
    strong = [False, *(any(isinstance(cell, Number) and cell.strong for cell in row) for row in rows)]

    yield Text.assemble((printable(comparison.name), "bold"), f": {printable(comparison.yardsticks)}")
    for index, name in enumerate(names):
        if cell_len(name) > name_width:
            yield Text(name)
            name = ""
        cells = "".join(
            texts[index].rjust(widths[title]) for title, texts in columns.items() if title in widths
        )
        style = "bold" if strong[index] else "" if index else "underline"
        yield Text(name + " " * (name_width - cell_len(name)) + cells, style)
    if len(entries) < len(comparison.entries):
        yield Text(
            f"These lead among {len(comparison.entries):,} configurations; tables/summary.csv has them all."
        )
    yield Text()


def _fitting(columns: dict[str, list[str]], room: int) -> dict[str, int]:
    """The widths of the columns that fit. The first three always stay."""
    widths: dict[str, int] = {}
    for title in _TITLES:
        needed = max(map(len, columns[title])) + 2
        if len(widths) < 3 or (needed <= room and set(columns[title][1:]) != {BLANK}):
            widths[title] = needed
            room -= needed
    return widths
