"""On a first run, compile the bound's kernels on another core while this one compiles the search's."""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ed_deap.problems.jit import on_compiling
from ed_deap.problems.model import Problem, Segment, Unit

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess


@contextlib.contextmanager
def bound_compiled_meanwhile() -> Iterator[None]:
    """If the block has to compile anything, a second process fills the bound's cache by the time it ends."""
    started: list[BaseProcess] = []

    def start() -> None:
        if not started and multiprocessing.cpu_count() > 1:
            started.append(multiprocessing.get_context("spawn").Process(target=_compile_bound, daemon=True))
            started[0].start()

    with on_compiling(start):
        yield
    for process in started:
        process.join()


def _compile_bound() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    from ed_deap.reference.bounds import lower_bound

    lower_bound(Problem("warm-up", tuple(Unit(name, (Segment(0, 2, linear=1),)) for name in "ab"), (1,)))
