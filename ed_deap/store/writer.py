"""The one writer of a results folder."""

from __future__ import annotations

import json
import logging
import platform
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from ed_deap.core.errors import InputError, RunError
from ed_deap.core.text import counted
from ed_deap.core.version import __version__
from ed_deap.store import schema
from ed_deap.store.records import Bound, Configuration, Failed, Finished, Outcome, digest

log = logging.getLogger("ed_deap")

LOCK_NAME = ".lock"
BUSY_SECONDS = 2.0

_INSERT_TRIAL = (
    f"INSERT INTO trials ({', '.join(Finished._fields)}, run) VALUES ({'?, ' * len(Finished._fields)}?)"
    " ON CONFLICT DO NOTHING"
)


def library_versions() -> dict[str, str]:
    """The versions of all that can change a trial's digits."""
    libraries = {name: metadata.version(name) for name in ("deap", "numba", "numpy", "scipy")}
    return {"ed-deap": __version__, "python": platform.python_version(), **libraries}


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """Make or open the folder's store, and keep other runs out until the block ends."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # SQLite's lock serves every platform, and the system frees it however the process ends.
            lock = stack.enter_context(closing(sqlite3.connect(folder / LOCK_NAME, timeout=0)))
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
            # The default rollback journal, unlike a write-ahead log, is safe on a cluster's shared disk.
            connection = sqlite3.connect(
                folder / schema.FILE_NAME, timeout=BUSY_SECONDS, isolation_level=None
            )
        except (OSError, sqlite3.Error) as error:
            if _is_busy(error):
                raise InputError(
                    f"{folder} is in use by another run. Wait for it, or choose another --out."
                ) from None
            raise InputError(
                f"Results cannot be written to {folder}: {getattr(error, 'strerror', error)}."
            ) from None
        yield Store(stack.enter_context(closing(connection)), folder / schema.FILE_NAME)


def _is_busy(error: Exception) -> bool:
    return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY


class Store:
    """Writes an experiment and its outcomes. Each call is one transaction."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection = connection
        self._path = path
        self._run: int | None = None
        with self._transaction() as database:
            schema.make_current(database, path)

    def begin(self, experiment: Mapping[str, Any], configurations: Sequence[Configuration]) -> list[str]:
        """Make these the store's configurations. Returns notes on how they differ from what is stored."""
        versions = library_versions()
        problems = {each.instance.fingerprint: each.instance for each in configurations}
        with self._transaction() as database:
            before = database.execute("SELECT label, setup FROM configurations").fetchall()
            self._run = database.execute(
                "INSERT INTO runs (started, versions) VALUES (?, ?)",
                (datetime.now(UTC).isoformat(timespec="seconds"), json.dumps(versions)),
            ).lastrowid
            database.executemany(
                "REPLACE INTO experiment VALUES (?, ?)",
                [(key, json.dumps(value)) for key, value in experiment.items()],
            )
            database.executemany(
                "REPLACE INTO problems VALUES (?, ?, ?)",
                (
                    (key, each.kind.stored_as, each.kind.to_stored(each.problem))
                    for key, each in problems.items()
                ),
            )
            database.execute("DELETE FROM configurations")
            for configuration in configurations:
                self._insert(configuration)
            return [*self._set_aside(before), *self._other_versions(versions)]

    def finished(self) -> dict[str, set[int]]:
        """The numbers of the finished trials, by setup."""
        numbers = defaultdict(set)
        with self._transaction() as database:
            for setup, trial in database.execute("SELECT setup, trial FROM trials"):
                numbers[setup].add(trial)
        return numbers

    def bounded(self) -> set[str]:
        """The fingerprints of the problems whose lower bound has been sought."""
        with self._transaction() as database:
            return {fingerprint for (fingerprint,) in database.execute("SELECT problem FROM bounds")}

    def commit(self, outcomes: Sequence[Outcome]) -> None:
        """Put outcomes on the disk. A trial's first result stands, and clears its earlier failure."""
        finished = [
            (*each._replace(objective=each.cost if each.objective is None else each.objective), self._run)
            for each in outcomes
            if isinstance(each, Finished)
        ]
        failed = [(*each[:2], self._run, *each[2:]) for each in outcomes if isinstance(each, Failed)]
        bounds = [(each.setup, each.lower_bound) for each in outcomes if isinstance(each, Bound)]
        with self._transaction() as database:
            database.executemany("REPLACE INTO bounds VALUES (?, ?)", bounds)
            database.executemany("REPLACE INTO failures VALUES (?, ?, ?, ?, ?, ?)", failed)
            database.executemany(_INSERT_TRIAL, finished)
            database.executemany(
                "DELETE FROM failures WHERE setup = ? AND trial = ?", [row[:2] for row in finished]
            )

    def _insert(self, each: Configuration) -> None:
        execute, instance = self._connection.execute, each.instance
        code = digest(each.code) if each.code else None
        if code:
            execute("INSERT OR IGNORE INTO code VALUES (?, ?)", (code, json.dumps(each.code)))
        settings, budget = json.dumps(each.settings), json.dumps(each.budget)
        execute(
            "INSERT OR IGNORE INTO setups VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                each.setup,
                instance.fingerprint,
                each.algorithm,
                settings,
                budget,
                each.seed,
                each.stochastic,
                code,
                each.origin,
                each.audited,
            ),
        )
        swept = json.dumps({**instance.swept, **each.swept})
        execute(
            "INSERT INTO configurations VALUES (?, ?, ?, ?, ?, ?)",
            (each.number, each.setup, instance.label, each.label, swept, each.trials),
        )

    def _set_aside(self, before: list[tuple[str, str]]) -> list[str]:
        query = f"SELECT setup, count(*) FROM trials WHERE NOT {schema.IS_CURRENT} GROUP BY setup"
        counts = dict(self._connection.execute(query))
        dropped = {setup: label for label, setup in before if setup in counts}
        if not dropped:
            return []
        total, labels = sum(counts[setup] for setup in dropped), ", ".join(dict.fromkeys(dropped.values()))
        return [
            f"{counted(total, 'stored trial')} of {labels} will be left out of the results: the settings,"
            " budget, seed, operator code or problem data have changed, or the entry has gone."
            " Nothing is deleted, so undoing the change brings the old results back."
        ]

    def _other_versions(self, versions: dict[str, str]) -> list[str]:
        used = f"SELECT run FROM trials WHERE {schema.IS_CURRENT}"
        rows = self._connection.execute(f"SELECT DISTINCT versions FROM runs WHERE id IN ({used})")
        changes = {
            f"{name} {version} (now {versions.get(name)})"
            for (stored,) in rows
            for name, version in json.loads(stored).items()
            if versions.get(name) != version
        }
        if not changes:
            return []
        return [
            f"Some stored trials were made with {', '.join(sorted(changes))}."
            " To run them anew, choose another --out."
        ]

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self._wait_for_readers()
            with self._connection:
                yield self._connection
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                raise schema.unreadable(self._path, error) from None
            raise RunError(f"{self._path} cannot be written: {error}.") from None

    def _wait_for_readers(self) -> None:
        """A user's open query must delay a run, not end it. Short waits let Ctrl-C through."""
        self._connection.rollback()  # Ctrl-C may have come just after the last one began.
        waits = 0
        while True:
            try:
                self._connection.execute("BEGIN EXCLUSIVE")
                return
            except sqlite3.OperationalError as error:
                if not _is_busy(error):
                    raise
            waits += 1
            if waits == 3:
                log.warning("Waiting for another program to finish reading %s.", self._path)
