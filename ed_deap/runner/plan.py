"""From an experiment to its configurations, finding every mistake before a trial starts."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from ed_deap import loading, solving
from ed_deap.algorithms import registry
from ed_deap.budget import Budget
from ed_deap.problems import InputError, names
from ed_deap.problems.errors import unknown_name
from ed_deap.problems.limits import MAX_TRIALS
from ed_deap.problems.settings import validated
from ed_deap.runner import user_code
from ed_deap.runner.experiment import AlgorithmEntry, Experiment, ProblemEntry
from ed_deap.runner.records import PROBLEM_KEYS, Configuration, Instance, value_text, with_values
from ed_deap.runner.sweeps import Point, Sweep, read_sweep


def plan(experiment: Experiment) -> list[Configuration]:
    """Every configuration, problem by problem. Raises one InputError with the first mistake of each entry."""
    user_code.search(experiment.path.parent)
    return _Planner(experiment).configurations()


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
        problems = {f"problems[{number}]": entry for number, entry in enumerate(self.file.problems, 1)}
        algorithms = {f"algorithms[{number}]": entry for number, entry in enumerate(self.file.algorithms, 1)}
        entries: dict[str, Any] = {"": self.file, **problems, **algorithms}
        sweeps = {}
        for place, entry in entries.items():
            with self._noting(place, prefixed=False):
                sweeps[place] = self._sweep(entry, f"{self.file_name}, {place}.sweep".replace(" .", " "))
        labels = self._problem_labels(problems)
        for place, algorithm in algorithms.items():
            known = [*labels.values(), *(entry.name for entry in problems.values())]
            with self._noting(f"{place}.problems"):
                for name in algorithm.problems or ():
                    if name not in known:
                        raise InputError(
                            unknown_name("problem of this experiment", name, dict.fromkeys(known))
                        )
        self._raise_mistakes()
        for problem_place, problem in problems.items():
            for place, algorithm in algorithms.items():
                if algorithm.problems is None or {problem.name, labels[problem_place]} & {
                    *algorithm.problems
                }:
                    sweep = Sweep(sweeps[""].axes + sweeps[problem_place].axes + sweeps[place].axes)
                    if not {problem_place, place} & self.mistakes.keys():
                        self._add(problem_place, problem, labels[problem_place], place, algorithm, sweep)
        self._raise_mistakes()
        return self.planned

    def _sweep(self, entry: Any, place: str) -> Sweep:
        sweep = read_sweep(entry.sweep, self.file.seed, place)
        fixed = entry.model_dump(exclude_unset=True, exclude={"sweep"})
        for key in sweep.keys:
            if key in ("name", "label", "problems", "algorithms", "trials", "seed"):
                raise InputError(f"{place}.{key}: only settings, operators, budgets and demand can be swept.")
            if _has(fixed, key):
                raise InputError(f"{place}.{key}: it is also set beside the sweep. Keep one of the two.")
        return sweep

    def _problem_labels(self, problems: Mapping[str, ProblemEntry]) -> dict[str, str]:
        """A problem that appears twice is told apart by what its entries set."""
        uses = Counter(entry.name for entry in problems.values() if not entry.label)
        labels: dict[str, str] = {}
        for place, entry in problems.items():
            own = (
                entry.model_dump(include={*PROBLEM_KEYS}, exclude_defaults=True)
                if uses[entry.name] > 1
                else {}
            )
            label = entry.label or with_values(entry.name, own)
            with self._noting(place):
                if label in labels.values():
                    raise InputError(
                        f"'{label}' is in the experiment twice. Give each entry its own 'label'."
                    )
            labels[place] = label
        return labels

    def _add(
        self,
        problem_place: str,
        problem: ProblemEntry,
        label: str,
        place: str,
        algorithm: AlgorithmEntry,
        sweep: Sweep,
    ) -> None:
        twice = [key for key, count in Counter(sweep.keys).items() if count > 1]
        if twice:
            self.mistakes[place] = (
                f"{self.file_name}, {place}: '{twice[0]}' is in two of the sweeps that apply."
            )
            return
        for index, point in enumerate(sweep.points()):
            on_problem = {key: point.pop(key) for key in PROBLEM_KEYS if key in point}
            with self._noting(problem_place, with_values(f"{problem_place} '{label}'", on_problem)):
                instance = self._instance(problem, label, on_problem)
            if problem_place in self.mistakes:
                return
            where = with_values(f"{place} '{algorithm.label or algorithm.name}'", point)
            with self._noting(place, f"{where} on {instance.name}"):
                configuration = self._configuration(algorithm, instance, point)
                if self.taken.setdefault((instance.name, configuration.name), place) != place:
                    raise InputError(
                        f"{self.taken[instance.name, configuration.name]} has this label too. Set 'label'."
                    )
                self.planned.append(configuration)
            if place in self.mistakes:
                return
            if index == 0:
                self._count(sweep.size * configuration.trials)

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
            options = entry.model_dump(include={*PROBLEM_KEYS, "columns"}) | swept
            if not isinstance(options["ramps"], bool):
                raise InputError(f"ramps: should be true or false, not {options['ramps']!r}.")
            for name in ("demand", "bids"):
                options[name] = self._beside(options[name])
            source = entry.name if entry.name in names() else self._beside(entry.name)
            problem = loading.load(source, **options)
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
        resolved = json.loads(json.dumps(algorithm.resolved()))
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

    @contextmanager
    def _noting(self, place: str, words: str = "", prefixed: bool = True) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            prefix = f"{self.file_name}, {words or place}: " if prefixed else ""
            self.mistakes[place] = "\n".join(prefix + line for line in str(error).splitlines())

    def _raise_mistakes(self) -> None:
        if self.mistakes:
            raise InputError("\n".join(self.mistakes.values()))


def _has(table: Any, dotted_key: str) -> bool:
    head, _, rest = dotted_key.partition(".")
    return isinstance(table, Mapping) and (dotted_key in table or _has(table.get(head), rest))
