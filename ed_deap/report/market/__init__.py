"""The part of the report that is about markets. `part` is its entry, and `plot_bids` is for users."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np

from ed_deap.core.errors import InputError
from ed_deap.problems.market.model import Market
from ed_deap.trials.result import Result

__all__ = ["plot_bids"]


def plot_bids(result: Result, nodes: int | Sequence[int], path: str | PathLike[str]) -> None:
    """Draw the auction at one node or several, in the format that the file's name ends in."""
    from ed_deap.report.figures.rendering import render
    from ed_deap.report.market.figures import bids_figure

    market, numbers = cast(Market, result.problem), np.atleast_1d(nodes).tolist()
    if not numbers or not set(numbers) <= {bid.node for bid in market.bids if bid.quantity}:
        raise InputError(f"nodes: should be nodes of {market.name} that have bids, not {nodes!r:.60}.")
    draw = partial(bids_figure, market, result.dispatch, numbers)
    Path(path).write_bytes(render(draw, [Path(path).suffix[1:].lower() or "png"])[0])
