"""What the evolutionary algorithms share: slots filled from settings, and one search per stage."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, ClassVar, Self

from deap.base import Toolbox
from pydantic import Field

from ed_deap.algorithms.base import Algorithm
from ed_deap.budget import Budget
from ed_deap.operators.catalog import as_table, filled_slots
from ed_deap.operators.fitness import Fitness
from ed_deap.operators.population import Population
from ed_deap.operators.search import Search
from ed_deap.problems.errors import InputError, number, unknown_name
from ed_deap.problems.limits import MAX_POPULATION_BYTES
from ed_deap.problems.model import Floats, Problem
from ed_deap.problems.period import Period, in_turn, is_coupled
from ed_deap.problems.settings import validated
from ed_deap.representation import Representation, Stage
from ed_deap.trial import Trial


class Evolutionary(Algorithm, Representation):
    """A loop over toolbox slots that work on whole populations."""

    stochastic = True
    slots: ClassVar[dict[str, Any]]  # each slot that the loop calls, with its default operator
    paper: ClassVar[
        dict[str, Any]
    ] = {}  # the settings in which the algorithm's source departs from the fields'

    population: int = Field(100, ge=1, description="Individuals in a generation.")
    generations: int = Field(100, ge=0, description="Generations in each period, unless a budget is given.")
    operators: dict[str, Any] = Field(default_factory=dict, description="The operator in each slot.")

    @abstractmethod
    def evolve(self, toolbox: Toolbox) -> Iterator[Population]:
        """Yield the first population, and then each generation, for ever."""

    @classmethod
    def defaults_for(cls, problem: Problem) -> dict[str, Any]:
        """The settings, and any other `operators`, that the algorithm's source gives for this kind of problem."""
        return dict(cls.paper)

    @classmethod
    def configured(cls, settings: Mapping[str, Any], problem: Problem) -> Self:
        defaults = cls.defaults_for(problem)
        slots = cls.slots | defaults.pop("operators", {})
        own = {key: value for key, value in settings.items() if key in cls.model_fields}
        choices = own.pop("operators", {})
        algorithm = validated(cls, defaults | own, cls.name)
        operators = filled_slots(slots, choices, algorithm.genome_kind)
        if others := {key: value for key, value in settings.items() if key not in cls.model_fields}:
            operators = filled_slots(
                slots, cls._with_shorthand(others, choices, operators), algorithm.genome_kind
            )
        return algorithm.model_copy(update={"operators": operators})

    def resolved(self) -> dict[str, Any]:
        operators = {
            slot: operator.resolved() if operator else "none" for slot, operator in self.operators.items()
        }
        return self.model_dump(mode="json", exclude={"operators"}) | {"operators": operators}

    def check(self, problem: Problem, budget: Budget) -> None:
        if budget.evaluations is not None and budget.evaluations < problem.periods:
            raise InputError(
                f"evaluations: {budget.evaluations} is less than one for each of {problem.periods} periods."
            )
        encoding = self.encoded(problem if self._whole(problem) else Period.after(problem))
        size = 8 * self.population * (encoding.genome.words + 2 * encoding.space.bounds.shape[1] + 3)
        if size > MAX_POPULATION_BYTES:
            raise InputError(
                f"population: {self.population:,} individuals would take {number(size / 1e9, 1)} GB; "
                f"the limit is {number(MAX_POPULATION_BYTES / 1e9)} GB."
            )

    def run(self, problem: Problem, trial: Trial) -> Floats:
        if self._whole(problem):
            return self._search(problem, 1, trial).reshape(problem.periods, -1)
        return in_turn(problem, lambda period: self._search(period, problem.periods, trial))

    def _whole(self, problem: Problem) -> bool:
        """Whether one search covers all periods. Those that no ramp ties together are best solved in turn."""
        return self.horizon == "whole" and is_coupled(problem)

    def _search(self, stage: Stage, stages: int, trial: Trial) -> Floats:
        fitness: Fitness = self.operators["fitness"]
        search = Search(self.encoded(stage), fitness, trial.rng, trial.allowance(self.generations, stages))
        toolbox = Toolbox()
        toolbox.search = search
        toolbox.register("evaluated", search.evaluated)
        for slot, operator in self.operators.items():
            if operator is None:
                toolbox.register(slot, _second if slot.endswith("elitism") else _first)
            elif operator is not fitness:
                toolbox.register(slot, operator.apply, search)
        local_search = self.operators.get("local_search")
        toolbox.register(
            "improve", partial(local_search.improve_all, search) if local_search else search.evaluated
        )
        return trial.consume(search, self.evolve(toolbox))

    @classmethod
    def _with_shorthand(
        cls, keys: dict[str, Any], choices: Mapping[str, Any], operators: dict[str, Any]
    ) -> dict[str, Any]:
        """Let a bare key such as `epoch` stand for the one operator parameter of that name."""
        owners: dict[str, list[str]] = {}
        for slot, operator in operators.items():
            for key in operator.resolved().keys() - {"use"} if operator else ():
                owners.setdefault(key, []).append(slot)
        merged = dict(choices)
        for key, value in keys.items():
            if key not in owners:
                raise InputError(
                    f"{cls.name}: {unknown_name('key', key, [*cls.model_fields, *sorted(owners)])}"
                )
            if len(owners[key]) > 1:
                raise InputError(
                    f"{cls.name}: say which {key}: "
                    + " or ".join(f"operators.{slot}.{key}" for slot in owners[key])
                )
            merged[owners[key][0]] = as_table(merged.get(owners[key][0], {})) | {key: value}
        return merged


def _first(population: Population, *_: object) -> Population:
    return population


def _second(_: Population, offspring: Population) -> Population:
    return offspring
