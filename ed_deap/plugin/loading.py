"""The one way from a user's words to something that can be solved."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.core.references import is_reference, resolve
from ed_deap.plugin.kind import AnyProblem, LoadOptions, ProblemKind
from ed_deap.plugin.lookup import kind_of, kinds
from ed_deap.problems.catalog import Columns, Demand
from ed_deap.problems.own.extended import Function
from ed_deap.problems.own.model import Model

Source = AnyProblem | Model | type[Model] | str | os.PathLike[str]


def load(
    source: Source,
    *,
    demand: Demand | None = None,
    columns: Columns | None = None,
    ramps: bool = True,
    bids: str | os.PathLike[str] | None = None,
    line_limits: str | None = None,
    instance: int | None = None,
    minimize: str | None = None,
    emission_cap: float | None = None,
    emission_price: float | str | None = None,
    cost: Function | None = None,
    constraints: Mapping[str, Function] | None = None,
) -> Any:
    """A problem from a bundled or registered name, a folder, a file, a `Model`, or the "module:name" of a problem.

    `bids` makes a MATPOWER case a market, and replaces the bids of a market. Its `line_limits` are "mw" or "mva".
    `instance` gives a numbered variant of a dispatch problem. `minimize` is "cost", "emission" or "both", and with
    the cost there may be an `emission_cap`, or an `emission_price`, which is a number or "max-max".
    `cost` and `constraints` are those of `extend`.
    """
    options = LoadOptions(
        demand,
        columns or None,
        bool(ramps),
        bids,
        line_limits,
        instance,
        minimize,
        emission_cap,
        emission_price,
        cost,
        constraints,
    )
    if (
        isinstance(source, str)
        and is_reference(source)
        and source not in names()
        and not os.path.exists(source)
    ):
        source = resolve(source, noun="problem")
    kind = _kind_for(source, options)
    problem = kind.load(source, options)
    for option in options.given():
        if option not in kind.options:
            raise InputError(f"{option}: {kind.refusal(problem, option)}")
    return problem


def extend(
    problem: Source,
    cost: Function | None = None,
    constraints: Mapping[str, Function] | None = None,
    **options: Any,
) -> Any:
    """A dispatch problem with a further cost, which is added to the fuel's, and named constraints.

    Each function takes outputs in MW, as an array of candidates by periods by units. `cost` gives a number for each
    candidate, and a constraint one or more amounts for each, which must not exceed 0. `options` are those of `load`.
    """
    return load(problem, cost=cost, constraints=constraints, **options)


def register(name: str, problem: Source) -> None:
    """Make a problem or a market known by a name in this process."""
    loaded = load(problem)
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A problem's name must be text, not {name!r:.40}.")
    for kind in kinds():
        if name in kind.bundled():
            raise InputError(
                f"'{name}' is the name of a bundled {kind.heading.lower()[:-1]}. Choose another."
            )
    for kind in kinds():
        kind.registered.pop(name, None)
    kind_of(loaded).registered[name] = kind_of(loaded).renamed(loaded, name)


def names() -> list[str]:
    """The names of all bundled and registered problems."""
    return list(dict.fromkeys(name for kind in kinds() for name in (*kind.bundled(), *kind.registered)))


def suites() -> dict[str, list[str]]:
    """The names of the problems in each suite."""
    return {name: list(members) for kind in kinds() for name, members in kind.suites.items()}


def _kind_for(source: Source, options: LoadOptions) -> ProblemKind[Any]:
    """A name or a problem has one kind. A file goes to the kind that came last of those that read it."""
    for kind in kinds():
        if kind.holds(source) or (
            isinstance(source, str) and (source in kind.bundled() or source in kind.registered)
        ):
            return kind
    if isinstance(source, str) and source == Path(source).stem and not os.path.exists(source):
        raise InputError(unknown_name("problem", source, names()))
    return [kind for kind in kinds() if kind.reads(source, options)][-1]
