"""Everything in which one kind of problem differs from another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ed_deap.core import plain
from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError
from ed_deap.problems.about import About, Optimum, Published
from ed_deap.problems.catalog import Columns, Demand
from ed_deap.trials.budget import Budget
from ed_deap.trials.front import ReferenceFront
from ed_deap.trials.result import Result

if TYPE_CHECKING:  # these import numba, which `list` and `show` do without
    from ed_deap.search.encoding import Encoding
    from ed_deap.search.search import Search
    from ed_deap.trials.representation import Representation
    from ed_deap.trials.trial import Trial

Rows = list[list[str]]  # a table of text, with its header first


class AnyProblem(Protocol):
    """All that code outside a kind may ask of a problem."""

    @property
    def name(self) -> str: ...

    @property
    def notes(self) -> tuple[str, ...]: ...

    @property
    def about(self) -> About: ...

    def fingerprint(self) -> str:
        """A hash of the data that is the same on every machine and in every release."""


class LoadOptions(NamedTuple):
    """What a user may say about a problem beside its name or path."""

    demand: Demand | None = None
    columns: Columns | None = None
    ramps: bool = True
    bids: str | PathLike[str] | None = None
    line_limits: str | None = None
    instance: int | None = None
    minimize: str | None = None
    emission_cap: float | None = None
    emission_price: float | str | None = None
    cost: Any = None  # this and the constraints are those of `extend`
    constraints: Mapping[str, Any] | None = None

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> dict[str, Any]:
        """Those of a call's keywords that are about the problem. They are removed from it."""
        return {name: keywords.pop(name) for name in cls._fields if name in keywords}

    def given(self) -> list[str]:
        """The options that are not at their defaults."""
        defaults = self._field_defaults
        return [name for name, value in self._asdict().items() if value is not defaults[name]]


ProblemType = TypeVar("ProblemType", bound=AnyProblem)


class ProblemKind(ABC, Generic[ProblemType]):
    """A kind's problems, and how they are loaded, searched, audited, printed, stored and reported.

    A stage is what one search covers: a period, a whole horizon or a market. A dispatch is a solution as the audit
    and the store take it, a table of numbers. The defaults suit a frozen dataclass that is searched in one stage.
    """

    problem_type: ClassVar[type]
    name: ClassVar[str]  # as an algorithm's `kinds` give it
    noun: ClassVar[str]  # in messages
    heading: ClassVar[str]  # over its problems in `ed-deap list`
    advice: ClassVar[str] = (
        "Use de, ga or another algorithm on real or binary genes."  # if an algorithm is unfit
    )
    default_algorithm: ClassVar[str] = "memetic"

    def holds(self, problem: object) -> bool:
        """Whether a loaded problem is of this kind, and of no other."""
        return isinstance(problem, self.problem_type)

    # Loading

    options: ClassVar[tuple[str, ...]] = ()  # the `LoadOptions` that it heeds
    suites: ClassVar[
        Mapping[str, tuple[str, ...]]
    ] = {}  # names that stand for several of its bundled problems

    def __init__(self) -> None:
        self.registered: dict[str, ProblemType] = {}

    def bundled(self) -> Mapping[str, Callable[[], ProblemType]]:
        """What loads each of the problems that come with it, by name."""
        return {}

    def reads(self, source: object, options: LoadOptions) -> bool:
        """Whether something that is no known name and no problem, such as a path, is this kind's to load."""
        return False

    def load(self, source: Any, options: LoadOptions) -> ProblemType:
        """The problem for one of its names, one of its problems, or a source that it `reads`."""
        if isinstance(source, str):
            return self.registered.get(source) or self.bundled()[source]()
        return source

    def refusal(self, problem: ProblemType, option: str) -> str:
        """Why an option that is not among `options` cannot be used."""
        return f"this does not apply to {problem.name}, which is {self.noun}."

    def renamed(self, problem: ProblemType, name: str) -> ProblemType:
        """The same problem under another name."""
        return replace(problem, name=name)  # type: ignore[type-var]

    def export(self, problem: ProblemType, folder: Path) -> list[Path]:
        """Write the files that load as this problem."""
        raise InputError(f"{problem.name} is {self.noun}, which cannot be written as files.")

    # Searching

    objective_count: ClassVar[int] = 1
    forms: ClassVar[Mapping[str, str]] = {}  # the "module:Class" that an algorithm's name stands for here

    def default_for(self, problem: ProblemType, settings: Mapping[str, Any]) -> tuple[str, tuple[str, ...]]:
        """The algorithm for a user who gives these settings but names none, and any notes on that choice."""
        return self.default_algorithm, ()

    def check(self, problem: ProblemType, budget: Budget) -> None:
        """Raise InputError if no algorithm can run this problem on this budget."""

    def defaults(
        self, problem: ProblemType, algorithm: str | None, defaults: dict[str, Any]
    ) -> dict[str, Any]:
        """An algorithm's default settings and `operators`, or with None a toolbox's, made fit for this kind."""
        return defaults

    def stages(self, problem: ProblemType, horizon: str) -> tuple[Any, int]:
        """The first stage of a run, and how many there are."""
        return problem, 1

    def stage(self, problem: ProblemType, horizon: str, period: int, previous: ArrayLike | None) -> Any:
        """The stage that a toolbox's arguments choose."""
        if period != 1 or previous is not None:
            raise InputError(
                f"period and previous do not apply: {problem.name} is {self.noun}, which has one period."
            )
        return problem

    @abstractmethod
    def encoded(self, stage: Any, representation: Representation) -> Encoding:
        """A stage's space, in an encoding."""

    def in_stages(self, problem: ProblemType, horizon: str, solve: Callable[[Any], Floats]) -> Floats:
        """The problem's dispatch, from `solve`, which gives that of one stage."""
        return np.atleast_2d(solve(problem))

    def dispatch(self, search: Search, solution: Floats) -> Floats:
        """The dispatch of a stage that a solution stands for."""
        return solution

    def solution(self, search: Search, dispatch: ArrayLike) -> ArrayLike:
        """The reverse of `dispatch`."""
        return dispatch

    # Judging

    result_type: ClassVar[type[Result]] = Result

    to_settle: ClassVar[str] = "Try more evaluations, or another algorithm."  # whether a problem is feasible

    @abstractmethod
    def audit(self, problem: ProblemType, dispatch: ArrayLike, tolerance: float) -> Any:
        """A dispatch's `cost`, whether it is `feasible`, and its `violations`, each with an `amount` and a text."""

    def completed(self, result: Any, trial: Trial) -> Any:
        """An audited result, with whatever else its trial found."""
        return result

    def remarks(self, result: Any, takes_whole_horizon: bool) -> Sequence[str]:
        """Notes to add to an audited result, of an algorithm that may or may not take a whole horizon."""
        return ()

    def lower_bound(self, problem: ProblemType) -> float | None:
        """A cost that no feasible dispatch can beat, or None where none is known."""
        return None

    def reference_front(self, problem: ProblemType) -> ReferenceFront | None:
        """With two objectives, what every run's front is measured by. Like the bound, it may take seconds."""
        return None

    def measured(self, result: Any, reference: ReferenceFront | None) -> Any:
        """A result with the measures that the problem's `reference_front` gives it."""
        return result

    def infeasibility(self, problem: ProblemType) -> str | None:
        """Why no dispatch is feasible, where that can be proved."""
        return None

    def bound_warm_up(self) -> ProblemType | None:
        """A tiny problem whose bound compiles the kernels that every bound needs, if there are any."""
        return None

    def check_dispatch(self, problem: ProblemType, dispatch: str, **options: Any) -> Any:
        """The verdict of `ed-deap check` on a file."""
        raise InputError(
            f"{problem.name}: this is {self.noun}, and check audits the dispatch of generating units."
        )

    # Printing

    def show(self, problem: ProblemType, complete: bool) -> None:
        """Print a problem for `ed-deap show`. It is not `complete` if its file left the demand open."""
        from ed_deap.core.terminal import out

        out.print(f"{problem.name}: {problem.about.title or self.noun}")

    def tables(self, result: Any) -> Iterator[Rows]:
        """What `ed-deap solve` prints of a solution."""
        header, *rows = self.file_rows(result)
        yield [header, *([f"{value:.10g}" for value in row] for row in rows)]

    def totals(self, result: Any) -> dict[str, str]:
        """The labelled lines under those tables."""
        problem = result.problem
        return {
            self.quantity_of(problem): f"{self.sign * result.objective:,.4f} {self.unit_of(problem)}".rstrip()
        }

    def file_rows(self, result: Any) -> list[list[Any]]:
        """The file of `solve --out`, with its header first."""
        return [
            [f"x{number}" for number in range(1, result.dispatch.shape[1] + 1)],
            *result.dispatch.tolist(),
        ]

    # Storing

    stored_as: ClassVar[str]  # in every release; by default the name of the problems' class

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "stored_as" not in vars(cls) and "problem_type" in vars(cls):
            cls.stored_as = cls.problem_type.__name__

    def to_stored(self, problem: ProblemType) -> str:
        """The problem as text, from which the report is made."""
        return plain.to_json(problem)

    def from_stored(self, text: str) -> ProblemType:
        """The reverse of `to_stored`. It runs none of a user's code."""
        return plain.from_json(self.problem_type, text)

    def references(self, problem: ProblemType) -> list[str]:
        """The "module:name" of each piece of a user's code in the problem. A store keeps that code."""
        return []

    columns: ClassVar[tuple[str, ...]] = ()  # that it adds to trials.csv

    def cells(self, cost: float) -> dict[str, Any]:
        """A trial's values in those columns."""
        return {}

    # Reporting

    quantity: ClassVar[str] = "cost"  # what a reader sees, which is the objective times `sign`
    sign: ClassVar[int] = 1
    summary_note: ClassVar[str] = ""  # under a table of results that has this kind

    def quantity_of(self, problem: ProblemType) -> str:
        """What a reader calls the objective."""
        return self.quantity

    def unit_of(self, problem: ProblemType) -> str:
        """What the objective is measured in, if that is known."""
        return problem.about.currency

    def optimum(self, problem: ProblemType) -> Optimum | None:
        """The proven or best known cost of exactly this problem."""
        return None

    def published(self, problem: ProblemType) -> Sequence[Published]:
        """The papers' results for exactly this problem."""
        return ()

    def published_faults(
        self, problem: ProblemType, name: str, dispatch: list[list[float]], periods: list[int]
    ) -> Iterator[str]:
        """Why a paper's dispatch, given in an experiment file, does not fit the problem that it calls `name`."""
        yield f"dispatch: {name} is {self.noun}. Put its figures in report.tables."

    def report_part(self) -> Any:
        """Its own tables and figures, as a `report.part.ReportPart`; None for the plain ones."""
        return None

    def compared(self, comparison: Any, results: Any) -> Any:
        """A `report.analysis.comparison.Comparison` of stored trials by their objective, or one by what ranks them."""
        return comparison
