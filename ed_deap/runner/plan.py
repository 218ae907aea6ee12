"""From an experiment to its configurations, finding every mistake before a trial starts."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping
from functools import cache, partial
from typing import Any, NamedTuple

from ed_deap import registry, solving
from ed_deap.core.errors import unknown_name
from ed_deap.core.limits import MAX_TRIALS
from ed_deap.core.settings import validated
from ed_deap.plugin import loading
from ed_deap.plugin.lookup import kind_of
from ed_deap.problems import InputError
from ed_deap.report.options import ReportOptions
from ed_deap.runner.experiment import AlgorithmEntry, Experiment, ProblemEntry
from ed_deap.runner.sweeps import Point, Sweep, read_sweep
from ed_deap.store import user_code
from ed_deap.store.records import PROBLEM_KEYS, Configuration, Instance, shared, value_text, with_values
from ed_deap.trials.budget import Budget


def plan(experiment: Experiment) -> list[Configuration]:
    """Every configuration, problem by problem. Raises one InputError with the first mistake of each entry."""
    user_code.search(experiment.path.parent)
    configurations = _Planner(experiment).configurations()
    ReportOptions(**experiment.file.report).check(configurations, f"{experiment.path.name}, report")
    return configurations


class _Placed(NamedTuple):
    """An entry, with its key in the file."""

    place: str
    entry: Any
    label: str
    sweep: Sweep

    def named(self, point: Point) -> str:
        return with_values(f"{self.place} '{self.label}'", point)


class _Planner:
    def __init__(self, experiment: Experiment) -> None:
        self.file = experiment.file
        self.file_name = experiment.path.name
        self.folder = experiment.path.parent
        self.mistakes: dict[str, str] = {}
        self.instances: dict[tuple[int, str], Instance] = {}
        self.planned: list[Configuration] = []
        self.taken: dict[tuple[str, str], str] = {}
        self.trials = 0
        self.code = cache(partial(user_code.collect, folder=self.folder))

    def configurations(self) -> list[Configuration]:
        shared = self._placed("", self.file, "").sweep
        problems = self._problems()
        algorithms = self._algorithms(problems)
        self._raise_mistakes()
        for problem in problems:
            known_as = {problem.entry.name, problem.label}
            chosen = [each for each in algorithms if known_as & {*(each.entry.problems or known_as)}]
            if not chosen:
                self._note(problem.place, f"every algorithm's 'problems' leaves '{problem.label}' out.")
            for algorithm in chosen:
                self._add(problem, algorithm, Sweep(shared.axes + problem.sweep.axes + algorithm.sweep.axes))
        self._raise_mistakes()
        return self.planned

    def _problems(self) -> list[_Placed]:
        uses = Counter(entry.name for entry in self.file.problems if not entry.label)
        problems: list[_Placed] = []
        for number, entry in enumerate(self.file.problems, 1):
            # A problem that appears twice is told apart by what its entries set.
            own = entry.model_dump(include={*PROBLEM_KEYS}, exclude_defaults=True)
            label = entry.label or with_values(entry.name, own if uses[entry.name] > 1 else {})
            if any(label == earlier.label for earlier in problems):
                self._note(f"problems[{number}]", f"'{label}' is there twice. Give each its own 'label'.")
            problems.append(self._placed(f"problems[{number}]", entry, label))
        return problems

    def _algorithms(self, problems: list[_Placed]) -> list[_Placed]:
        known = dict.fromkeys(name for each in problems for name in (each.label, each.entry.name))
        algorithms = []
        for number, entry in enumerate(self.file.algorithms, 1):
            place = f"algorithms[{number}]"
            for name in entry.problems or ():
                if name not in known:
                    self._note(f"{place}.problems", unknown_name("problem of this experiment", name, known))
            algorithms.append(self._placed(place, entry, entry.label or entry.name))
        return algorithms

    def _placed(self, place: str, entry: Any, label: str) -> _Placed:
        try:
            sweep = _sweep_of(entry, self.file.seed, f"{self.file_name}, {place}{'.' if place else ''}sweep")
        except InputError as error:
            self.mistakes[place], sweep = str(error), Sweep()
        return _Placed(place, entry, label, sweep)

    def _add(self, problem: _Placed, algorithm: _Placed, sweep: Sweep) -> None:
        for key, count in Counter(sweep.keys).items():
            if count > 1:
                self._note(algorithm.place, f"'{key}' is in two of the sweeps that apply.")
        for index, point in enumerate(sweep.points()):
            on_problem = {key: point.pop(key) for key in PROBLEM_KEYS if key in point}
            try:
                instance = self._instance(problem.entry, problem.label, on_problem)
            except InputError as error:
                return self._note(problem.place, str(error), problem.named(on_problem))
            try:
                configuration = self._configuration(algorithm.entry, instance, point)
                first = self.taken.setdefault((instance.name, configuration.name), algorithm.place)
                if first != algorithm.place:
                    raise InputError(f"{first} has this label too. Give each its own 'label'.")
            except InputError as error:
                return self._note(algorithm.place, str(error), f"{algorithm.named(point)} on {instance.name}")
            self.planned.append(configuration)
            if index == 0:
                self._count(sweep.size * configuration.trials)
        return None

    def _count(self, trials: int) -> None:
        self.trials += trials
        if self.trials > MAX_TRIALS:
            raise InputError(
                f"{self.file_name}: its 'trials' and sweeps come to at least {self.trials:,} trials,"
                f" and the limit is {MAX_TRIALS:,}."
            )

    def _instance(self, entry: ProblemEntry, label: str, swept: Point) -> Instance:
        key = id(entry), value_text(swept)
        if key not in self.instances:
            given = validated(ProblemEntry, entry.model_dump(exclude_unset=True) | swept)
            options = given.model_dump(include={*PROBLEM_KEYS, "columns"})
            for name in ("demand", "bids"):
                options[name] = self._beside(options[name])
            source = entry.name if entry.name in loading.names() else self._beside(entry.name)
            problem = loading.load(source, **options)
            kind_of(problem).check(problem, Budget())
            self.instances[key] = Instance(label, swept, problem, problem.fingerprint())
        return self.instances[key]

    def _beside(self, value: Any) -> Any:
        """A path is relative to the experiment file, and never to where the command was typed."""
        if isinstance(value, str) and ((self.folder / value).exists() or os.path.exists(value)):
            return self.folder / value
        return value

    def _configuration(self, entry: AlgorithmEntry, instance: Instance, swept: Point) -> Configuration:
        limits = (entry.budget or self.file.budget).model_dump(exclude_none=True)
        settings = dict(entry.model_extra or {})
        for key, value in swept.items():
            if key == "budget" or key.startswith("budget."):
                limits = value if key == "budget" else limits | {key.removeprefix("budget."): value}
            else:
                settings[key] = value
        budget = validated(Budget, limits, "budget")
        algorithm = registry.configure(entry.name, settings, instance.problem)
        solving.check(instance.problem, algorithm, budget)
        resolved = shared(algorithm.resolved())
        return Configuration(
            number=len(self.planned) + 1,
            instance=instance,
            label=entry.label or entry.name,
            algorithm=algorithm.name,
            swept=swept,
            settings=resolved,
            budget=budget.model_dump(exclude_none=True),
            trials=(entry.trials or self.file.trials) if algorithm.stochastic else entry.trials or 1,
            seed=self.file.seed,
            stochastic=algorithm.stochastic,
            code=self.code(frozenset(user_code.modules_named(resolved))),
        )

    def _note(self, place: str, cause: str, words: str = "") -> None:
        lines = (f"{self.file_name}, {words or place}: {line}" for line in cause.splitlines())
        self.mistakes.setdefault(place, "\n".join(lines))

    def _raise_mistakes(self) -> None:
        if self.mistakes:
            raise InputError("\n".join(self.mistakes.values()))


def _sweep_of(entry: Any, seed: int, place: str) -> Sweep:
    sweep = read_sweep(entry.sweep, seed, place)
    fixed = entry.model_dump(exclude_unset=True, exclude={"sweep"})
    for key in sweep.keys:
        if key in ("name", "label", "problems", "algorithms", "trials", "seed"):
            raise InputError(f"{place}.{key}: only settings, operators, budgets and demand can be swept.")
        if _has(fixed, key):
            raise InputError(f"{place}.{key}: it is also set beside the sweep. Keep one of the two.")
    return sweep


def _has(table: Any, dotted_key: str) -> bool:
    head, _, rest = dotted_key.partition(".")
    return isinstance(table, Mapping) and (dotted_key in table or _has(table.get(head), rest))
