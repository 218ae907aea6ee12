"""The commands that list, show and export problems."""

from __future__ import annotations

from importlib import resources

from ed_deap.cli.options import ColumnsOption, DemandOption, ProblemArgument
from ed_deap.cli.terminal import out, print_notes


def list_command() -> None:
    """List the bundled systems, the algorithms and the bundled experiments."""
    from ed_deap.algorithms.registry import SUMMARIES
    from ed_deap.cli.describe import print_section
    from ed_deap.problems import load, names

    print_section("Systems", {name: load(name).about.title for name in names()})
    print_section("Algorithms", SUMMARIES)
    print_section("Experiments", _experiment_summaries())
    out.print("Next: ed-deap show SYSTEM, ed-deap solve SYSTEM --algorithm NAME, or ed-deap run EXPERIMENT")


def show_command(
    problem: ProblemArgument, demand: DemandOption = None, columns: ColumnsOption = None
) -> None:
    """Show a problem as it was understood: each unit's limits and cost formula, and the known results."""
    from ed_deap.cli.describe import print_problem
    from ed_deap.problems import load

    loaded = load(problem, demand=demand, columns=columns)
    print_notes(loaded.notes)
    print_problem(loaded)


def _experiment_summaries() -> dict[str, str]:
    summaries = {}
    for file in sorted(resources.files("ed_deap.experiments").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            comments = (line for line in file.read_text("utf-8").splitlines() if line.startswith("#"))
            summaries[file.name.removesuffix(".toml")] = next(comments, "").lstrip("# ")
    return summaries
