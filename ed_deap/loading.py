"""The one way from a user's words to something that can be solved."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ed_deap.problems import catalog
from ed_deap.problems.errors import InputError, unknown_name
from ed_deap.problems.market import catalog as markets
from ed_deap.problems.market.catalog import BidsFile
from ed_deap.problems.market.model import Market
from ed_deap.problems.model import Problem

Source = catalog.Source | Market

_registered_markets: dict[str, Market] = {}


def load(
    source: Source,
    *,
    demand: catalog.Demand | None = None,
    columns: catalog.Columns | None = None,
    ramps: bool = True,
    bids: BidsFile | None = None,
) -> Problem | Market:
    """A problem or a market from a bundled or registered name, a folder or a file.

    `bids` makes a MATPOWER case a market, and replaces the bids of a market.
    """
    if (market := _market(source, bids)) is None:
        assert not isinstance(source, Market)
        problem = catalog.load(source, demand=demand, columns=columns, ramps=ramps)
        if bids is not None:
            raise InputError(
                f"bids: {problem.name} has no network. Bids go with a MATPOWER case or a market."
            )
        return problem
    for option, given in (("demand", demand is not None), ("columns", columns), ("ramps", not ramps)):
        if given:
            raise InputError(
                f"{option}: this is for dispatch problems, and {market.name} is a market of bids."
            )
    return market


def register(name: str, problem: Source) -> None:
    """Make a problem or a market known by a name in this process."""
    loaded = load(problem)
    if name in markets.market_names():
        raise InputError(f"'{name}' is the name of a bundled market. Choose another.")
    if isinstance(loaded, Market):
        if not isinstance(name, str) or not name.strip() or name in catalog.names():
            raise InputError(f"A market's name must be text that no dispatch problem has, not {name!r:.40}.")
        _registered_markets[name] = replace(loaded, name=name)
    else:
        catalog.register(name, loaded)
        _registered_markets.pop(name, None)


def names() -> list[str]:
    """The names of all bundled and registered problems and markets."""
    return list(dict.fromkeys([*catalog.names(), *markets.market_names(), *_registered_markets]))


def _market(source: Source, bids: BidsFile | None) -> Market | None:
    """The market that the source stands for, if it does."""
    if isinstance(source, str) and source in markets.market_names():
        source = markets.bundled_market(source)
    elif isinstance(source, str):
        source = _registered_markets.get(source, source)
    if isinstance(source, Market):
        return source if bids is None else markets.with_bids(source, bids)
    if not isinstance(source, str | os.PathLike) or source in catalog.names():
        return None
    path = Path(source)
    if markets.is_market_folder(path) or (bids is not None and path.suffix.lower() == ".m"):
        return markets.read_market(path, bids)
    if isinstance(source, str) and source == path.stem and not os.path.exists(source):
        raise InputError(unknown_name("problem", source, names()))
    return None
