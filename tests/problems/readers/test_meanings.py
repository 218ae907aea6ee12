from pathlib import Path

from ed_deap.core.errors import number
from ed_deap.problems import load, names
from ed_deap.problems.readers.meanings import MEANINGS, named_meaning

DOCS = Path(__file__).parents[3] / "docs"


def row_of(page, name):
    return next(
        line for line in (DOCS / page).read_text("utf-8").splitlines() if line.startswith(f"| `{name}` |")
    )


def test_the_docs_list_every_column_with_the_names_that_give_it():
    for meaning, others in MEANINGS.items():
        assert row_of("tables.md", meaning).endswith(f"| {others} |")
        assert {named_meaning(name) for name in others.split(", ")} == {meaning}


def test_the_docs_list_every_bundled_system_with_its_optima():
    for name in names():
        assert all(number(known.cost, 7) in row_of("systems.md", name) for known in load(name).about.optima)
