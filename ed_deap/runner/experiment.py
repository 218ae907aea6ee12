"""An experiment file, read and checked key by key."""

from __future__ import annotations

import difflib
import os
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Field, field_validator, model_validator

import ed_deap.experiments
from ed_deap.core.errors import InputError, unknown_name
from ed_deap.core.settings import Settings, validated
from ed_deap.problems.files import read_text, read_toml
from ed_deap.report.options import ReportOptions
from ed_deap.trials.budget import Budget

BUNDLED = Path(ed_deap.experiments.__file__).parent


def _one_line(text: str) -> str:
    if not text.strip() or any(unicodedata.category(character) == "Cc" for character in text):
        raise ValueError(f"should be one line of text, not {text!r}")
    return text.strip()


Label = Annotated[str, AfterValidator(_one_line)]


class ProblemEntry(Settings):
    """One of a file's `problems`."""

    name: Label = Field(description="A bundled name, or a path relative to the experiment file.")
    label: Label | None = Field(None, description="What the results call it.")
    demand: Any = Field(None, description="MW, a list with one value a period, or a file.")
    columns: dict[str, str] | None = Field(None, description="What the columns of a unit table mean.")
    ramps: bool = Field(True, description="Whether ramp limits apply.")
    bids: str | None = Field(None, description="A market's table of bids.")
    sweep: dict[str, Any] = Field({}, description="Values to try on this problem.")

    @field_validator("demand")
    @classmethod
    def _is_a_demand(cls, value: object) -> object:
        numbers = value if isinstance(value, list) else [value]
        if not isinstance(value, str) and not all(type(each) in (int, float) for each in numbers):
            raise ValueError(f"should be MW, a list of MW or a file's name, not {value!r}")
        return value


class AlgorithmEntry(Settings):
    """One of a file's `algorithms`. Every other key is a setting, which the algorithm checks."""

    model_config = ConfigDict(extra="allow")

    name: Label = Field(description="The algorithm.")
    label: Label | None = Field(None, description="What the results call it.")
    problems: list[str] | None = Field(None, min_length=1, description="The only problems to run it on.")
    trials: int | None = Field(None, ge=1, description="Replaces the experiment's `trials`.")
    budget: Budget | None = Field(None, description="Replaces the experiment's `budget`.")
    sweep: dict[str, Any] = Field({}, description="Values to try with this algorithm.")

    @model_validator(mode="after")
    def _has_no_stray_key(self) -> Self:
        """The algorithm would refuse these too, but could not say what was meant."""
        own = list(AlgorithmEntry.model_fields)
        for key in self.model_extra or {}:
            if key in Budget.model_fields and key != "generations":
                raise ValueError(f"'{key}' belongs in a budget: budget = {{ {key} = ... }}")
            if key in ExperimentFile.model_fields:
                raise ValueError(f"'{key}' belongs at the top of the file, above the first [[algorithms]]")
            if key in ProblemEntry.model_fields:
                raise ValueError(f"'{key}' belongs in an entry of 'problems'")
            if difflib.get_close_matches(key, own, cutoff=0.8):
                raise ValueError(unknown_name("key", key, own))
        return self


class ExperimentFile(Settings):
    """The top level of an experiment file."""

    title: str = Field("", description="The report's heading.")
    description: str = Field("", description="The report's opening words.")
    problems: list[ProblemEntry] = Field(min_length=1)
    algorithms: list[AlgorithmEntry] = Field(min_length=1)
    trials: int = Field(30, ge=1, description="Trials of each configuration.")
    seed: int = Field(1, ge=0, description="Decides every trial's seed, and the samples of a sweep.")
    budget: Budget = Field(default_factory=Budget, description="When a trial stops.")
    sweep: dict[str, Any] = Field({}, description="Values to try with every problem and algorithm.")
    bound: bool = Field(True, description="Whether to compute each problem's lower bound.")
    report: dict[str, Any] = Field({}, description="Options of the report.")

    @field_validator("problems", "algorithms", mode="before")
    @classmethod
    def _names_are_entries(cls, entries: object) -> object:
        if not isinstance(entries, list) or not all(isinstance(entry, str | dict) for entry in entries):
            raise ValueError(
                "should be a list of names or tables; a table's heading has two brackets, [[...]]"
            )
        return [{"name": entry} if isinstance(entry, str) else entry for entry in entries]


@dataclass(frozen=True)
class Experiment:
    """A checked file, and where it lies."""

    path: Path
    source: str
    file: ExperimentFile

    @property
    def name(self) -> str:
        """The file's name without `.toml`."""
        return self.path.stem

    def record(self) -> dict[str, Any]:
        """What the store keeps of it."""
        kept = {key: getattr(self.file, key) for key in ("title", "description", "report")}
        return {"name": self.name, "source": self.source, **kept}


def read_experiment(source: str | os.PathLike[str]) -> Experiment:
    """Read a file, or a bundled experiment by its name."""
    path = _find(os.fspath(source))
    values = read_toml(path)
    for key, value in _leaves(values):
        if not isinstance(value, str | int | float):
            raise InputError(f"{path.name}, {key}: no key takes a date or a time. Put text in quotes.")
    file = validated(ExperimentFile, values, path.name)
    validated(ReportOptions, file.report, f"{path.name}, report")
    return Experiment(path.absolute(), read_text(path), file)


def _find(source: str) -> Path:
    bundled = {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}
    if os.path.isfile(source):
        return Path(source)
    if source in bundled:
        return bundled[source]
    if os.path.isdir(source):
        raise InputError(
            f"{source}: it is a folder. Give an experiment file, or a bundled experiment's name."
        )
    if Path(source).suffix or len(Path(source).parts) > 1:
        return Path(source)
    raise InputError(
        unknown_name("experiment", source, [*bundled, *(path.name for path in Path().glob("*.toml"))])
    )


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _leaves(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _leaves(inner, f"{key}[{number}]")
    else:
        yield key, value
