"""Version 1 of the store's format: its tables, and how problems and arrays are written into them."""

from __future__ import annotations

import dataclasses
import json
import sqlite3
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from ed_deap.problems.errors import InputError
from ed_deap.problems.market.model import Market
from ed_deap.problems.model import Floats, Problem

FILE_NAME = "results.sqlite"
FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"EDDP")

_KINDS = {"Problem": list[Problem], "Market": list[Market]}

# `experiment` and `configurations` mirror the file as it was last run. Nothing is ever taken out of
# `setups` or `trials`: a setup's key covers all that decides a trial's outcome, so a change makes a new one.
TABLES = """
CREATE TABLE experiment (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE runs (id INTEGER PRIMARY KEY, started TEXT NOT NULL, versions TEXT NOT NULL);
CREATE TABLE problems (fingerprint TEXT PRIMARY KEY, kind TEXT NOT NULL, data TEXT NOT NULL);
CREATE TABLE bounds (problem TEXT PRIMARY KEY REFERENCES problems, lower_bound REAL);
CREATE TABLE code (digest TEXT PRIMARY KEY, files TEXT NOT NULL);
CREATE TABLE setups (
    key TEXT PRIMARY KEY, problem TEXT NOT NULL REFERENCES problems, algorithm TEXT NOT NULL,
    settings TEXT NOT NULL, budget TEXT NOT NULL, seed INTEGER NOT NULL, stochastic INTEGER NOT NULL,
    code TEXT REFERENCES code
);
CREATE TABLE configurations (
    number INTEGER PRIMARY KEY, setup TEXT NOT NULL REFERENCES setups, problem TEXT NOT NULL,
    label TEXT NOT NULL, swept TEXT NOT NULL, trials INTEGER NOT NULL
);
CREATE TABLE trials (
    setup TEXT NOT NULL REFERENCES setups, trial INTEGER NOT NULL, run INTEGER NOT NULL REFERENCES runs,
    seed INTEGER NOT NULL, cost REAL, feasible INTEGER NOT NULL, violation REAL, evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL, notes TEXT NOT NULL, periods INTEGER NOT NULL, curve BLOB NOT NULL,
    dispatch BLOB NOT NULL, PRIMARY KEY (setup, trial)
);
CREATE TABLE failures (
    setup TEXT NOT NULL REFERENCES setups, trial INTEGER NOT NULL, run INTEGER NOT NULL REFERENCES runs,
    seed INTEGER NOT NULL, cause TEXT NOT NULL, traceback TEXT NOT NULL, PRIMARY KEY (setup, trial)
);
"""
IS_CURRENT = "setup IN (SELECT setup FROM configurations)"


def is_blank(connection: sqlite3.Connection, path: Path) -> bool:
    """Whether the file is still without tables. Refuses anything but that or a store that we can read."""
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != APPLICATION_ID:
        raise InputError(f"{path} is a database, but not a store of ed-deap results.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}."
            " Upgrade ed-deap."
        )
    return not tables


def unreadable(path: Path, error: sqlite3.Error) -> InputError:
    """The error for a file that SQLite cannot make sense of."""
    return InputError(f"{path} cannot be read as a store of results: {error}.")


def pack(array: Floats) -> bytes:
    """An array as little-endian doubles, row by row."""
    return np.asarray(array, "<f8").tobytes()


def unpack(blob: bytes, shape: tuple[int, int]) -> Floats:
    """The array that `pack` wrote."""
    return np.frombuffer(blob, "<f8").reshape(shape).astype(np.float64)


def problem_to_json(problem: Any) -> str:
    """A problem or a market as plain data: dataclasses become objects, and arrays keep their type."""
    return json.dumps(problem, default=_plain, separators=(",", ":"))


def problem_from_json(kind: str, text: str) -> Any:
    """The problem that `problem_to_json` wrote. The text cannot name a class or any other code."""
    return _adapter(kind).validate_python([json.loads(text, object_hook=_array)])[0]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"dtype": value.dtype.str, "shape": value.shape, "array": value.ravel().tolist()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, complex):
        return repr(value)
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}


def _array(data: dict[str, Any]) -> Any:
    if data.keys() == {"dtype", "shape", "array"}:
        return np.array(data["array"], data["dtype"]).reshape(data["shape"])
    return data


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    if kind not in _KINDS:
        raise InputError(f"The store holds a problem of the unknown kind '{kind}'. Upgrade ed-deap.")
    # pydantic takes a configuration for a container, but not for a bare dataclass.
    return TypeAdapter(_KINDS[kind], config=ConfigDict(arbitrary_types_allowed=True))
