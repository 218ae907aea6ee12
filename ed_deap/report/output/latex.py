"""Tables as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ed_deap.report.items import Cell, Column, Table, signed
from ed_deap.report.output.latex_paper import cell_latex, paper_latex
from ed_deap.report.output.latex_text import escaped

PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern, array, booktabs, graphicx, longtable}
\usepackage[a4paper, landscape, margin=15mm]{geometry}
"""

_NEEDS = "% Needs the packages array, booktabs, graphicx and longtable, and fontenc with T1."
_ROWS_ON_A_PAGE = 32
# Wider or longer than this, a table would overflow TeX's dimensions or memory.
_MOST_COLUMNS = 16
_MOST_ROWS = 5_000
_MOST_LETTERS = 1_200
_WRAPPED = 45


def latex(table: Table, label: str) -> str:
    """A float that shrinks to the line, or a longtable if it needs more than a page. Wide tables are split."""
    if table.for_papers:
        return "\n".join([_NEEDS, *paper_latex(table, label)]) + "\n"
    first = int(table.grouped)
    others = range(first + 1, len(table.columns))
    parts = [others[start : start + _MOST_COLUMNS] for start in range(0, len(others) or 1, _MOST_COLUMNS)]
    lines = [_NEEDS]
    for number, part in enumerate(parts):
        caption = escaped(table.title[:_MOST_LETTERS]) + (", continued" if number else "")
        caption = f"\\caption{{{caption}}}" + ("" if number else f"\\label{{tab:{label}}}")
        lines += _environment(table, [first, *part], caption, with_note=part is parts[-1])
    return "\n".join(lines) + "\n"


def document(stems: Iterable[str]) -> str:
    """A document of all the tables."""
    inputs = "".join(f"\\input{{./{stem}.tex}}\n\\clearpage\n" for stem in stems)
    return f"{PREAMBLE}\\begin{{document}}\n{inputs}\\end{{document}}\n"


def _environment(table: Table, shown: list[int], caption: str, with_note: bool) -> list[str]:
    layout = "".join(_alignment(table, index) for index in shown)
    titles = (_title(table.columns[index]) for index in shown)
    head = [r"\toprule", " & ".join(titles) + r" \\", r"\midrule"]
    body = [*_body(table, shown), r"\bottomrule"]
    note = table.footnote() + (
        f" The first {_MOST_ROWS:,} rows; the CSV file has all." * (len(table.rows) > _MOST_ROWS)
    )
    foot = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {escaped(note)}}}"] * (
        with_note and bool(note)
    )
    wrapped = sum(
        max(len(str(row[index])) for index in shown) // _WRAPPED for row in table.rows[:_ROWS_ON_A_PAGE]
    )
    if len(body) + wrapped > _ROWS_ON_A_PAGE:
        start = [
            r"{\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\begin{{longtable}}{{{layout}}}",
            caption + r" \\",
        ]
        return [*start, *head, r"\endfirsthead", *head, r"\endhead", *body, r"\end{longtable}", *foot, "}"]
    return [
        r"\begin{table}[htbp]\centering\small",
        caption + r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{layout}}}",
        *head,
        *body,
        r"\end{tabular}}",
        *foot,
        r"\end{table}",
    ]


def _alignment(table: Table, index: int) -> str:
    if table.columns[index].format:
        return "r"
    return (
        r">{\raggedright\arraybackslash}p{7cm}"
        if any(len(str(row[index])) > _WRAPPED for row in table.rows)
        else "l"
    )


def _title(column: Column) -> str:
    """A long title over numbers takes two lines."""
    title = signed(column.title)[: 2 * _WRAPPED]
    spaces = [match.start() for match in re.finditer(" ", title)]
    if not column.format or len(title) < 12 or not spaces:
        return escaped(title)
    cut = min(spaces, key=lambda place: abs(2 * place - len(title)))
    return rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{escaped(title[:cut])}\\{escaped(title[cut + 1 :])}\end{{tabular}}"


def _body(table: Table, shown: list[int]) -> Iterator[str]:
    group: Cell = None
    for row in table.rows[:_MOST_ROWS]:
        if table.grouped and row[0] != group:
            if group is not None:
                yield r"\addlinespace"
            group = row[0]
            heading = escaped(table.columns[0].text(group)[: 3 * _WRAPPED])
            yield rf"\multicolumn{{{len(shown)}}}{{l}}{{\itshape {heading}}} \\*"
        yield " & ".join(cell_latex(table.columns[index], row[index]) for index in shown) + r" \\"
