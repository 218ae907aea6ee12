"""The argument and options that every command taking a problem shares."""

from pathlib import Path
from typing import Annotated

import typer

ProblemArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A name from `ed-deap list`, a folder, a table or workbook, a MATPOWER case or pglib-uc JSON.",
        show_default=False,
    ),
]
DemandOption = Annotated[
    str | None,
    typer.Option("--demand", metavar="MW|FILE", help="The demand in MW, or a table with one per period."),
]
BidsOption = Annotated[
    Path | None, typer.Option("--bids", metavar="FILE", help="Bids that make a MATPOWER case a market.")
]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        metavar="NAME=MEANING",
        help="What a column of the unit table means, as in a=quadratic or d=ignore. May be repeated.",
    ),
]
