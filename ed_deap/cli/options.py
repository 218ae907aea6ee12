"""The argument and options that commands share."""

import os
import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

ProblemArgument = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM",
        help="A name from `ed-deap list`, a folder, a table or workbook, a MATLAB file or MATPOWER case, "
        "pglib-uc JSON, or module:Model.",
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
InstanceOption = Annotated[
    int | None,
    typer.Option("--instance", metavar="N", help="A numbered variant of a dispatch problem, from 1."),
]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        metavar="NAME=MEANING",
        help="What a column of the unit table means, as in a=quadratic or d=ignore. May be repeated.",
    ),
]


def search_here() -> None:
    """Let "module:name" find the modules of the current folder. They come last, so that they hide no library."""
    sys.path.append(os.getcwd())


def assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE, with the value read as TOML where it is TOML and as a word otherwise."""
    from ed_deap.core.errors import InputError
    from ed_deap.core.nesting import refuse_deep_keys

    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: write KEY=VALUE, as in population=50.")
    try:
        read = tomllib.loads(f"value = {value}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        read = value
    refuse_deep_keys({key: read}, "--set")
    return key, read
