"""The commands that list, show and export problems."""

from __future__ import annotations

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from ed_deap.cli.options import BidsOption, ColumnsOption, DemandOption, ProblemArgument
from ed_deap.cli.terminal import out, print_notes


def list_command() -> None:
    """List the bundled systems and markets, the algorithms and the bundled experiments."""
    from ed_deap.algorithms.registry import SUMMARIES
    from ed_deap.cli.describe import print_section
    from ed_deap.problems import load, names
    from ed_deap.problems.market.catalog import bundled_market, market_names

    print_section("Systems", {name: load(name).about.title for name in names()})
    print_section("Markets", {name: bundled_market(name).about.title for name in market_names()})
    print_section("Algorithms", SUMMARIES)
    print_section("Experiments", _experiment_summaries())
    out.print("Next: ed-deap show SYSTEM, ed-deap solve SYSTEM --algorithm NAME, or ed-deap run EXPERIMENT")


def show_command(
    problem: ProblemArgument,
    demand: DemandOption = None,
    columns: ColumnsOption = None,
    bids: BidsOption = None,
) -> None:
    """Show a problem as it was understood: each unit's limits and cost formula, and the known results."""
    from ed_deap.cli.describe import print_problem
    from ed_deap.loading import load
    from ed_deap.problems import Market
    from ed_deap.problems.readers.assembly import MissingDemand

    try:
        loaded, has_demand = load(problem, demand=demand, columns=columns, bids=bids), True
    except MissingDemand as error:
        loaded, has_demand = error.problem, False
    print_notes(loaded.notes)
    if isinstance(loaded, Market):
        from ed_deap.cli.market import print_market

        print_market(loaded)
    else:
        print_problem(loaded, has_demand=has_demand)


def export_command(
    problem: ProblemArgument,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.", show_default=False)],
    demand: DemandOption = None,
    columns: ColumnsOption = None,
) -> None:
    """Write a problem as a folder of clean files, which reads back equal."""
    from ed_deap.loading import load
    from ed_deap.problems import InputError, Market, export

    loaded = load(problem, demand=demand, columns=columns)
    if isinstance(loaded, Market):
        raise InputError(f"{loaded.name} is a market, which is two plain files already: a case and its bids.")
    print_notes(loaded.notes)
    for file in export(loaded, folder):
        out.print(str(file))


def _experiment_summaries() -> dict[str, str]:
    summaries = {}
    for file in sorted(resources.files("ed_deap.experiments").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            comments = (line for line in file.read_text("utf-8").splitlines() if line.startswith("#"))
            summaries[file.name.removesuffix(".toml")] = next(comments, "").lstrip("# ")
    return summaries
