"""Tables as LaTeX. Any text compiles, and comes out as it was written."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator

from ed_deap.report.items import Cell, Column, Number, Table, printable

PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern, array, booktabs, graphicx, longtable}
\usepackage[a4paper, landscape, margin=15mm]{geometry}
"""

_ROWS_ON_A_PAGE = 32
# Wider or longer than this, a table would overflow TeX's dimensions or memory.
_MOST_COLUMNS = 16
_MOST_ROWS = 5_000
_MOST_LETTERS = 1_200
_WRAPPED = 45

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho - sigma tau upsilon"
)
_NAMES = "backslash asciitilde asciicircum less greater bar quotedbl asciigrave endash emdash ellipsis euro"
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # In braces, these cannot be read as an argument of the \\ before them, nor join into a ligature.
    **{sign: "{" + sign + "}" for sign in "[]*"},
    **{sign: f"\\text{name}{{}}" for sign, name in zip('\\~^<>|"`–—…€', _NAMES.split(), strict=True)},
    **{
        chr(ord("α") + index): f"$\\{name}$"
        for index, name in enumerate(f"{_GREEK} phi chi psi omega".split())
        if name != "-"
    },
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "Δ": r"$\Delta$",
    "Σ": r"$\Sigma$",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
}
_PLAIN = re.compile(r"(?:[A-Za-z0-9 .=()]|,(?!,))*")
_ACCENTS = "\u0300\u0301\u0302\u0303\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def escaped(text: str) -> str:
    """Text for LaTeX. A letter that pdfLaTeX lacks shows as its code there, and as itself in XeLaTeX."""
    if _PLAIN.fullmatch(text):
        return text
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(map(_letter, printable(text))))


def _letter(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    accented = letter <= "ž" and unicodedata.normalize("NFD", letter)[-1] in _ACCENTS
    if letter <= "ÿ" or accented or letter in "ĄąĘęŁłŒœĐđı":
        return letter
    return f"{{\\ifdefined\\Umathchar {letter}\\else [U+{ord(letter):04X}]\\fi}}"


def latex(table: Table, label: str) -> str:
    """A float that shrinks to the line, or a longtable if it needs more than a page. Wide tables are split."""
    first = int(table.grouped)
    others = range(first + 1, len(table.columns))
    parts = [others[start : start + _MOST_COLUMNS] for start in range(0, len(others) or 1, _MOST_COLUMNS)]
    lines = ["% Needs the packages array, booktabs, graphicx and longtable, and fontenc with T1."]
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
    note = table.note + (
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
    title = column.title[: 2 * _WRAPPED]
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
            yield rf"\multicolumn{{{len(shown)}}}{{l}}{{\itshape {escaped(str(group)[: 3 * _WRAPPED])}}} \\*"
        yield " & ".join(_cell(table.columns[index], row[index]) for index in shown) + r" \\"


def _cell(column: Column, cell: Cell) -> str:
    text = column.text(cell)
    if isinstance(cell, str):
        return escaped(text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…")
    text = escaped(text.replace("-", "−"))
    return rf"\textbf{{{text}}}" if isinstance(cell, Number) and cell.strong else text
