"""The tables that go into papers: floats across a two-column page, in type that stays large enough to read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ed_deap.report.items import Cell, Column, Number, Table, signed
from ed_deap.report.output.latex_text import breakable, escaped

# Widths count digits of 8-point Times, of which an IEEE page holds 129.
_ACROSS = 135
_LETTER = 0.9
_NAME = 24
_LINES_IN_A_FLOAT = 44
_FLOATS_IN_A_ROW = 12  # LaTeX can hold only so many back
_MOST_ROWS = 1_000


def paper_latex(table: Table, label: str) -> list[str]:
    """Columns that do not fit across the page go on in a further block, and rows in a further float."""
    floats: list[list[str]] = []
    used = _LINES_IN_A_FLOAT
    widths = [_width(table, index) for index in range(len(table.columns))]
    for shown in _blocks(table, widths):
        for rows, lines in _pages(table):
            if used + lines > _LINES_IN_A_FLOAT:
                floats.append([])
                used = 0
            floats[-1] += _tabular(table, shown, rows, widths)
            used += lines + 4
    note = table.footnote() + f" The first {_MOST_ROWS:,} rows; the CSV file has all." * (
        len(table.rows) > _MOST_ROWS
    )
    floats[-1].append(rf"\parbox{{\linewidth}}{{\scriptsize {escaped(note[:3000])}}}")
    text = []
    for number, body in enumerate(floats):
        title = escaped(table.title)
        caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title}, continued}}"
        text += [
            rf"\begin{{table*}}[tp]\centering\footnotesize\setlength{{\tabcolsep}}{{{3 if table.grouped else 6}pt}}",
            caption if number else rf"\caption{{{title}}}\label{{tab:{label}}}",
            *body,
            r"\end{table*}" + r"\clearpage" * ((number + 1) % _FLOATS_IN_A_ROW == 0),
        ]
    return text


def _blocks(table: Table, widths: list[float]) -> list[list[int]]:
    """The columns of each block. A table of groups stays in one, and shrinks if it must."""
    first = int(table.grouped)
    others = list(range(first + 1, len(table.columns)))
    room = _ACROSS - min(_NAME, widths[first])
    widest = max((max(widths[index], 10) + 3 for index in others), default=1)
    count = 1 if table.grouped else math.ceil(len(others) / max(1, room // widest))
    size = math.ceil(len(others) / count)
    return [[first, *others[start : start + size]] for start in range(0, len(others), size)]


def _width(table: Table, index: int) -> float:
    texts = (table.columns[index].text(row[index]) for row in table.rows[:_MOST_ROWS])
    return max(
        sum(0.5 if sign in ",. []/" else 1.5 if sign in "±+=−" else 1 for sign in text) for text in texts
    )


def _pages(table: Table) -> Iterator[tuple[Sequence[Sequence[Cell]], int]]:
    """Runs of rows that fit on a page, with the lines that they take. They end with a group if one ends nearby."""
    rows, start, lines = table.rows[:_MOST_ROWS], 0, 0
    for index, row in enumerate(rows):
        opens_group = table.grouped and row[0] != rows[index - 1][0]
        if lines >= _LINES_IN_A_FLOAT * (0.75 if opens_group else 1):
            yield rows[start:index], lines
            start, lines = index, 0
        lines += math.ceil(_LETTER * len(str(row[int(table.grouped)])) / _NAME) + opens_group
    yield rows[start:], lines


def _tabular(
    table: Table, shown: list[int], rows: Sequence[Sequence[Cell]], widths: list[float]
) -> Iterator[str]:
    first, *others = shown
    wraps = _LETTER * widths[first] > _NAME
    layout = (rf">{{\raggedright\arraybackslash}}p{{{_NAME / 2}em}}" if wraps else "l") + "r" * len(others)
    yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    yield rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}"
    yield r"\toprule"
    titles = (_title(table, index, widths[index]) for index in others)
    yield " & ".join([escaped(table.columns[first].title), *titles]) + r" \\ \midrule"
    group: Cell = None
    for row in rows:
        if table.grouped and row[0] != group:
            yield r"\addlinespace[2pt]" * (group is not None) + (
                rf"\multicolumn{{{len(shown)}}}{{@{{}}l}}{{\itshape {escaped(str(row[0])[:135])}}} \\"
            )
            group = row[0]
        if table.totals and row is table.rows[-1]:
            yield r"\midrule"
        name = table.columns[first].text(row[first])[:300]
        cells = (cell_latex(table.columns[index], row[index]) for index in others)
        yield " & ".join([breakable(name) if wraps else escaped(name), *cells]) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}}\par\medskip"


def _title(table: Table, index: int, room: float) -> str:
    """A title takes more lines rather than widen its column."""
    title = signed(table.columns[index].title)[:300]
    if table.grouped:
        start, _, end = title.rpartition(" ") if " gap " not in title else title.partition(" ")
        return rf"\shortstack[r]{{{escaped(start)}\\{escaped(end)}}}" if start else escaped(title)
    if _LETTER * len(title) <= max(room, 10):
        return escaped(title)
    return rf"\parbox[b]{{{max(room, 10) / 2:g}em}}{{\raggedleft {breakable(title)}}}"


def cell_latex(column: Column, cell: Cell, most_letters: int = 1_200) -> str:
    """Any table's cell."""
    text = column.text(cell)
    if isinstance(cell, str):
        return escaped(text if len(text) <= most_letters else text[:most_letters] + "…")
    text = escaped(text.replace("-", "−")).replace(" +", " $+$").replace(" =", " $=$")
    return rf"\textbf{{{text}}}" if isinstance(cell, Number) and cell.strong else text
