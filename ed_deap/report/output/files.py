"""The report's files: the page, each figure as PNG and PDF, and each table as CSV and LaTeX."""

from __future__ import annotations

import csv
import gc
import io
import os
import re
from contextlib import suppress
from pathlib import Path

from ed_deap.core.text import csv_cell
from ed_deap.report.analysis.study import Study
from ed_deap.report.contents import OVERVIEW, Item, sections
from ed_deap.report.figures import style
from ed_deap.report.items import Chart, Number, Table
from ed_deap.report.output import latex
from ed_deap.report.output.page import Placed, page

PAGE = "report.html"
# The files of the last report, so that the next removes those that no longer hold, and none of the user's.
_LIST = ".report-files"
_OURS = re.compile(rf"(figures|tables)/[\w-]+\.(png|pdf|csv|tex)|{OVERVIEW}\.png", re.ASCII)
_DOCUMENT = "all"


def write_files(study: Study) -> Path:
    """Write everything into the run's folder, and return the page's path."""
    folder = _Folder(study.results.path.parent)
    contents = sections(study)
    # Figures make much cyclic garbage, and each collection would walk the libraries and the whole study again.
    gc.freeze()
    try:
        placed = [[_write(folder, item) for item in section.items] for section in contents]
    finally:
        gc.unfreeze()
    stems = [each.stem for section in placed for each in section if isinstance(each.item, Table)]
    folder.write(f"tables/{_DOCUMENT}.tex", latex.document(stems).encode())
    folder.write(PAGE, page(study, contents, placed).encode(errors="replace"))
    folder.remove_stale_files()
    return folder.path / PAGE


def csv_text(table: Table) -> str:
    """A table with its numbers in full, and no cell that a spreadsheet would take for a formula."""
    text = io.StringIO()
    rows = ([cell.value if isinstance(cell, Number) else cell for cell in row] for row in table.rows)
    writer = csv.writer(text)
    writer.writerow(csv_cell(column.title) for column in table.columns)
    writer.writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()


def _write(folder: _Folder, item: Item) -> Placed:
    if isinstance(item, Chart):
        stem = folder.free_stem("figures", item.name, "png")
        png, pdf = style.render(item.draw, ["png", "pdf"])
        folder.write(f"figures/{stem}.png", png)
        folder.write(f"figures/{stem}.pdf", pdf)
        if stem == OVERVIEW:
            folder.write(f"{stem}.png", png)
        return Placed(item, stem, png)
    stem = folder.free_stem("tables", item.name, "tex")
    folder.write(f"tables/{stem}.csv", csv_text(item).encode(errors="replace"))
    folder.write(f"tables/{stem}.tex", latex.latex(item, stem).encode())
    return Placed(item, stem)


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.written = {f"tables/{_DOCUMENT}.tex"}

    def free_stem(self, subfolder: str, name: str, suffix: str) -> str:
        """A file name that is safe on every system and in LaTeX, whatever the labels in `name`."""
        stem = base = "-".join(re.findall(r"[a-z0-9_]+", name.lower()))[:100] or "table"
        count = 1
        while f"{subfolder}/{stem}.{suffix}" in self.written:
            count += 1
            stem = f"{base}-{count}"
        return stem

    def write(self, name: str, contents: bytes) -> None:
        """A reader sees the old file or the new one, never a part."""
        path = self.path / name
        path.parent.mkdir(exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
        try:
            partial.write_bytes(contents)
            partial.replace(path)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            partial.unlink(missing_ok=True)
        self.written.add(name)

    def remove_stale_files(self) -> None:
        with suppress(FileNotFoundError):
            for name in (self.path / _LIST).read_text(errors="replace").split():
                if name not in self.written and _OURS.fullmatch(name):
                    (self.path / name).unlink(missing_ok=True)
        self.write(_LIST, "\n".join(sorted(self.written)).encode())
