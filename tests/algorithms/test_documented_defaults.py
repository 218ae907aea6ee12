"""The manual's tables of defaults say what the code does."""

from pathlib import Path

import pytest

import ed_deap
from ed_deap.operators.base import Operator
from ed_deap.registry import algorithm_class, configure

DOCS = Path(__file__).parents[2] / "docs"
EVOLUTIONARY = {"sga", "mga", "cgsa", "ga-sa", "sa", "ls", "ga-cop", "pso", "ga"}
REFERENCE = ["lambda", "newton", "lambda-p", "mol", "bf", "zbf", "zdp"]


def table(page, heading):
    """The first table under a heading, as a dict for each row."""
    section = (DOCS / page).read_text(encoding="utf-8").split(f"## {heading}\n")[1]
    block = next(block for block in section.split("\n\n") if block.lstrip().startswith("|"))
    header, _, *rows = (
        [cell.strip().replace("`", "") for cell in line.split("|")[1:-1]]
        for line in block.strip().splitlines()
    )
    return [dict(zip(header, row, strict=True)) for row in rows]


def configured(label):
    name, _, variant = label.partition(", ")
    problem = ed_deap.load("sinha_13" if variant == "valve points" else "gaing_6")
    return configure(name, {"encoding": variant} if variant == "embedded" else {}, problem)


def text(value):
    return f"{value:g}" if isinstance(value, float) else str(value)


def changes(operator):
    """An operator's parameters that differ from its class's defaults, in brackets."""
    plain, found = type(operator)(), []
    for key, value in operator:
        if value != getattr(plain, key):
            found.append(
                key
                + (changes(value) if isinstance(value, Operator) else f" {text(value)}" * (value is not True))
            )
    return f" ({', '.join(found)})" if found else ""


@pytest.mark.parametrize("heading", ["Settings", "Slots"])
def test_every_algorithm_has_a_row(heading):
    assert {row["algorithm"].split(",")[0] for row in table("algorithms.md", heading)} == EVOLUTIONARY


@pytest.mark.parametrize("row", table("algorithms.md", "Settings"), ids=lambda row: row["algorithm"])
def test_the_settings_are_the_codes(row):
    algorithm = configured(row["algorithm"])
    used = dict(algorithm) | ({} if algorithm.genome_kind == "binary" else {"bits": ""})
    used |= {} if algorithm.operators.get("mutate") else {"mutation_probability": ""}
    assert row == {key: text(used.get(key, "")) for key in row} | {"algorithm": row["algorithm"]}


@pytest.mark.parametrize("row", table("algorithms.md", "Slots"), ids=lambda row: row["algorithm"])
def test_the_slots_are_the_codes(row):
    operators = configured(row["algorithm"]).operators
    cells = {slot: each.name + changes(each) if each else "none" for slot, each in operators.items()}
    others = "; ".join(f"{slot} {cell}" for slot, cell in cells.items() if slot not in row and cell != "none")
    assert row == {key: cells.get(key, "") for key in row} | {"algorithm": row["algorithm"], "others": others}


def test_the_reference_methods_settings_are_the_codes():
    documented = {
        (method, row["setting"]): row["default"]
        for row in table("reference-methods.md", "Settings")
        for method in row["method"].split(", ")
    }
    assert documented == {
        (method, key): text(field.default)
        for method in REFERENCE
        for key, field in algorithm_class(method).model_fields.items()
        if key != "horizon"
    }
