"""On a first run, compile the bound's kernels on another core while this one compiles the search's."""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ed_deap.core.jit import on_compiling
from ed_deap.plugin.kind import AnyProblem
from ed_deap.plugin.lookup import kind_of

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess


@contextlib.contextmanager
def bound_compiled_meanwhile(tiny: AnyProblem | None) -> Iterator[None]:
    """If the block has to compile anything, a second process bounds a tiny problem by the time it ends."""
    started: list[BaseProcess] = []

    def start() -> None:
        if tiny is not None and not started and multiprocessing.cpu_count() > 1:
            started.append(
                multiprocessing.get_context("spawn").Process(target=_compile_bound, args=(tiny,), daemon=True)
            )
            started[0].start()

    with on_compiling(start):
        yield
    for process in started:
        process.join()


def _compile_bound(tiny: AnyProblem) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback
    kind_of(tiny).lower_bound(tiny)
