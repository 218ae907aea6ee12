"""Drawing figures on all cores.

The helpers are fresh interpreters that never import the caller's script, so that needs no main guard, and may be
a notebook. Whatever a helper fails to draw is drawn here, where an error reaches the caller.
"""

from __future__ import annotations

import hashlib
import io
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from ed_deap.core.cores import available_cores

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf")
_MOST_HELPERS = 7
_FIGURES_FOR_A_HELPER = 5  # fewer do not repay its start
_START = (
    f"import pickle, sys; sys.path = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)
_KNOWN_CODE = {"ed_deap", "numpy", *sys.stdlib_module_names}

Draw = Callable[[], "Figure"]


class Job(NamedTuple):
    """A figure to draw. Its `key` changes with all that the figure depends on."""

    draw: Draw
    pickled: bytes = b""
    key: str = ""

    @classmethod
    def of(cls, draw: Draw) -> Job:
        """The job for a chart's `draw`. One that needs a user's code stays in this process, and has no key."""
        file = io.BytesIO()
        try:
            _OwnCodePickler(file).dump(draw)
        except (pickle.PicklingError, AttributeError, TypeError):
            return cls(draw)
        return cls(draw, file.getvalue(), hashlib.sha256(_code_stamp() + file.getvalue()).hexdigest()[:16])


class _OwnCodePickler(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, type | FunctionType) and value.__module__.partition(".")[0] not in _KNOWN_CODE:
            raise pickle.PicklingError(value)
        return NotImplemented


class Painters:
    """This process and its helpers. They start at once, and load Matplotlib while the figures are planned."""

    def __init__(self, expected_figures: int) -> None:
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._threads: list[threading.Thread] = []
        self._waiting: deque[tuple[int, Job]] = deque()
        self._jobs: Sequence[Job] = ()
        self._drawn: dict[int, list[bytes]] = {}
        self._busy = [threading.Lock() for _ in range(_MOST_HELPERS)]
        count = min(available_cores() - 1, _MOST_HELPERS, expected_figures // _FIGURES_FOR_A_HELPER)
        with suppress(OSError):
            for _ in range(count):
                self._helpers.append(_start_helper())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.clear()
        for helper in self._helpers:
            helper.kill()
        for thread in self._threads:
            thread.join()
        for helper in self._helpers:
            with suppress(OSError), helper:  # which closes its pipes, and waits for it
                pass

    def begin(self, jobs: Sequence[Job]) -> None:
        """Let the helpers start on some figures."""
        self._jobs = jobs
        self._waiting.extend((number, job) for number, job in enumerate(jobs) if job.pickled)
        for helper, busy in zip(self._helpers, self._busy, strict=False):
            thread = threading.Thread(target=self._feed, args=(helper, busy), daemon=True)
            thread.start()
            self._threads.append(thread)

    def finish(self) -> list[list[bytes]]:
        """Join in, and give each job's files in `FORMATS`."""
        while taken := self._take():
            self._drawn[taken[0]] = _render(taken[1].draw)
        for busy in self._busy:
            with busy:
                pass
        return [self._drawn.get(number) or _render(job.draw) for number, job in enumerate(self._jobs)]

    def _take(self) -> tuple[int, Job] | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def _feed(self, helper: subprocess.Popen[bytes], busy: threading.Lock) -> None:
        assert helper.stdin and helper.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.load(helper.stdout)  # It is ready. Nobody waits for one that is slow to start.
            with busy:
                while taken := self._take():
                    pickle.dump(taken[1].pickled, helper.stdin)
                    helper.stdin.flush()
                    self._drawn[taken[0]] = pickle.load(helper.stdout)


def serve() -> None:
    """A helper's life: draw each figure that arrives, until its input ends."""
    import gc

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not get among the answers
    gc.disable()
    import ed_deap.report.contents  # noqa: F401

    gc.freeze()
    files: list[bytes] = []
    while True:
        pickle.dump(files, answers)
        answers.flush()
        gc.collect()
        job, files = pickle.load(sys.stdin.buffer), []
        with suppress(Exception):
            files = _render(pickle.loads(job))


def _render(draw: Draw) -> list[bytes]:
    from ed_deap.report.figures import rendering

    return rendering.render(draw, FORMATS)


def _start_helper() -> subprocess.Popen[bytes]:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"}
    pipe, command = subprocess.PIPE, [sys.executable or "python", "-P", "-c", _START]
    helper = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    assert helper.stdin
    with suppress(OSError):
        # The working folder is left out, where a user's `random.py` would stand in for Python's.
        pickle.dump([*filter(None, map(str, sys.path)), str(Path(__file__).parents[3])], helper.stdin)
        helper.stdin.flush()
    return helper


@cache
def _code_stamp() -> bytes:
    """What changes when our code or Matplotlib does."""
    import matplotlib

    package = Path(__file__).parents[2]
    sources = sorted(
        path for name in ("report", "problems", "kinds") for path in package.glob(f"{name}/**/*.py")
    )
    return hashlib.sha256(matplotlib.__version__.encode() + b"".join(map(Path.read_bytes, sources))).digest()
