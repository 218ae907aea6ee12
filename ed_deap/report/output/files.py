"""The report's files: the page, each figure as PNG and PDF, and each table as CSV and LaTeX."""

from __future__ import annotations

import csv
import io
from itertools import count
from pathlib import Path

from ed_deap.core.text import csv_cell, csv_encoding
from ed_deap.report.analysis.study import Study
from ed_deap.report.contents import Item, sections
from ed_deap.report.figures import style
from ed_deap.report.items import Chart, Number, Table
from ed_deap.report.output import latex, names
from ed_deap.report.output.folder import Folder
from ed_deap.report.output.page import Placed, page


def write_files(study: Study) -> Path:
    """Write everything into the run's folder, and return the page's path."""
    path = study.results.path.parent
    names.check_folder(path)
    folder, contents = names.report_folder(path), sections(study)
    stems = _stems(folder, [item for section in contents for item in section.items])
    files: dict[str, bytes] = {}
    placed: list[list[Placed]] = []
    for section in contents:
        placed.append([])
        for item in section.items:
            stem = stems[id(item)]
            if isinstance(item, Chart):
                pair = style.render(item.draw, ["png", "pdf"])
                files.update(zip(names.file_names("figures", stem), pair, strict=True))
            else:
                pair = [_csv(item), latex.latex(item, stem).encode()]
                files.update(zip(names.file_names("tables", stem), pair, strict=True))
            placed[-1].append(Placed(item, stem, pair[0] if isinstance(item, Chart) else b""))
    if overview := files.get(f"figures/{names.OVERVIEW}.png"):
        files[f"{names.OVERVIEW}.png"] = overview
    tables = [each.stem for section in placed for each in section if isinstance(each.item, Table)]
    files[names.DOCUMENT] = latex.document(tables).encode()
    files[names.PAGE] = page(study, contents, placed).encode(errors="replace")
    folder.replace(files)
    return path / names.PAGE


def csv_text(table: Table) -> str:
    """A table with its numbers in full, and no cell that a spreadsheet would take for a formula."""
    text = io.StringIO()
    rows = ([cell.value if isinstance(cell, Number) else cell for cell in row] for row in table.rows)
    writer = csv.writer(text)
    writer.writerow(csv_cell(column.title) for column in table.columns)
    writer.writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()


def _csv(table: Table) -> bytes:
    text = csv_text(table)
    return text.encode(csv_encoding([text]), errors="replace")


def _stems(folder: Folder, items: list[Item]) -> dict[int, str]:
    """By each item's id, a stem that neither another item nor a user's file has."""
    taken, stems = {names.DOCUMENT}, {}
    for item in items:
        base = names.safe_stem(item.name) or "table"
        for number in count(1):
            stem = f"{base}-{number}" if number > 1 else base
            wanted = names.file_names("figures" if isinstance(item, Chart) else "tables", stem)
            if taken.isdisjoint(wanted) and not any(map(folder.is_foreign, wanted)):
                break
        taken.update(wanted)
        stems[id(item)] = stem
    return stems
