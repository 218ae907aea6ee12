"""Where a problem comes from, and the costs that are known for it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

Statistic = Literal["best", "mean", "worst", "single run"]


@dataclass(frozen=True, kw_only=True)
class KnownCost:
    """A total cost, and the demand and ramp setting under which it holds.

    `fingerprint` is that of the problem it holds for, so no change to the data leaves it standing.
    """

    cost: float
    demand: tuple[float, ...]
    ramps: bool = True
    source: str = ""
    note: str = ""
    fingerprint: str = field(default="", repr=False)


@dataclass(frozen=True, kw_only=True)
class Published(KnownCost):
    """A paper's result. `algorithm` is our name for its method; `hits` of its `trials` ended at the cost."""

    method: str
    statistic: Statistic = "single run"
    algorithm: str | None = None
    trials: int | None = None
    hits: int | None = None


@dataclass(frozen=True, kw_only=True)
class Optimum(KnownCost):
    """The least cost over the whole horizon if `proven`, and otherwise the best known."""

    proven: bool = False


@dataclass(frozen=True)
class About:
    """A problem's `problem.toml`. `Problem.published` and `Problem.optimum` give what applies to it now."""

    title: str = ""
    currency: str = ""
    source: str = ""
    caveats: tuple[str, ...] = ()
    published: tuple[Published, ...] = ()
    optima: tuple[Optimum, ...] = ()
    emission_unit: str = ""
